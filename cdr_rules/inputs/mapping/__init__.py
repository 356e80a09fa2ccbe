"""From a table's own cells to the calculation's columns: words, constants, sums, rates and layouts."""
