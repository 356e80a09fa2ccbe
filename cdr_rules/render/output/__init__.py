"""A document, and the forms that it is printed in."""
