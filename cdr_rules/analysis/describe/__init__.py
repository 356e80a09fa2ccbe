"""What can be said of a model or a run without working a figure out: notes, tables, lineage."""
