"""What a plugin declares: columns, quantities, steps, calculations and forms."""
