"""Turns each kind of file or frame into tables of cells."""
