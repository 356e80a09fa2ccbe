"""Challenges to the charge: the loss distribution of a model, and stresses. Neither is part of it."""
