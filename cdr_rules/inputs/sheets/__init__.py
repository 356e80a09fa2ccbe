"""Tables on their way to rows: headers, totals, and how several combine."""
