"""What `cdr check` asks of a model, beyond what the linker asks at every run."""
