"""Steps written as TOML. See docs/step-files.md."""
