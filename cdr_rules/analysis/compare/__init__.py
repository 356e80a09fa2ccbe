"""What moves the result between versions or portfolios."""
