"""Reasoning about formulas, with no numbers."""
