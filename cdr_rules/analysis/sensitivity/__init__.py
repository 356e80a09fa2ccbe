"""Derivatives of the result: contributions and sensitivities."""
