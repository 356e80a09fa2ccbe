"""A run's tables as values, to take away."""
