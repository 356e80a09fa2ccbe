"""Reads cells: numbers, dates, names and words."""
