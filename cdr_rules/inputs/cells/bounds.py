"""Checks numbers against what their column can hold."""

from __future__ import annotations

import math
import re

import numpy as np

from cdr_rules.blocks import blockwise
from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import show
from cdr_rules.inputs.findings import Field, quoted
from cdr_rules.inputs.table import Floats, Mask

# A span of this many years is a calendar year, or a date that has lost its format.
LONGEST_SPAN = 1000
_FRACTIONS = ("share", "ratio")
SAYS_PERCENT = re.compile(r"%|\b(?:pct|per ?cent)\b", re.IGNORECASE)


def bounds(column: Column) -> tuple[float, float]:
    low, high = (0.0, 1.0) if column.unit == "share" else (-math.inf, math.inf)
    return low if column.minimum is None else column.minimum, high if column.maximum is None else column.maximum


def within_bounds(field: Field, values: Floats, percent: Mask | None) -> Mask:
    column = field.column
    low, high = bounds(column)
    if _in_percent(field):
        values, percent = np.where(False if percent is None else percent, values, values / 100), np.ones(1, bool)
    fits = (values >= low) & (values <= high)
    if column.percent_above is not None:
        fits &= (values <= column.percent_above) | (False if percent is None else percent)
    if column.unit == "years":
        fits &= np.abs(values) < LONGEST_SPAN
    if column.unit in ("integer", "year"):
        fits &= values == np.rint(values)
    return fits


def check_bounds(field: Field, values: Floats, percent: Mask | None) -> None:
    column = field.column

    def refuse(wrong: Mask, cause: str) -> None:
        if wrong.any():
            field.refuse(values, np.flatnonzero(wrong & np.isfinite(values)), cause)

    if _in_percent(field):
        bare = np.isfinite(values) & (True if percent is None else ~percent)
        header = quoted(field.header)
        if (values[bare] > (column.percent_above or bounds(column)[1])).any():
            values[bare] = [float(f"{value:.15f}e-2") for value in values[bare].tolist()]
            field.findings.note("info", f"Column {header} was read as per cent, as its header says.")
        else:
            cause = "may be a fraction or a percentage. Add % to the cell, or take it out of the header."
            refuse(bare & (values != 0), cause)
    elif column.percent_above is not None:
        lost = (values > column.percent_above) & (True if percent is None else ~percent)
        refuse(lost, "seems to have lost its per cent sign. Write it with % or as a fraction: 150% or 1.5.")
    if percent is not None and column.unit not in (*_FRACTIONS, "number"):
        wanted = "an amount" if column.unit == "amount" else "a plain number"
        refuse(percent & (values != 0), f"is a percentage, but this column takes {wanted}.")
    if column.unit == "amount" and field.cells.merged is not None and not column.describes:
        refuse(field.cells.merged, "is merged over several rows. Unmerge it and give each row its own amount.")
    if column.unit in ("integer", "year"):
        refuse(blockwise(lambda each: each != np.rint(each))(values), "is not a whole number.")
    if column.unit == "years":
        cause = "is too long for a span of years. If it is a date, write it as one, such as 2027-12-31."
        refuse(np.abs(values) >= LONGEST_SPAN, cause)
    low, high = bounds(column)
    if low > -math.inf:
        below = "is negative, which this column cannot be." if low == 0 else f"is below {show(low, column.unit)}."
        if column.unit == "years":
            below = f"comes to less than {show(low, 'years')} years from the as-of date."
        refuse(values < low, below)
    if high < math.inf:
        hint = " Write a fraction such as 0.05, or 5% with its sign." if column.unit in _FRACTIONS else ""
        refuse(values > high, f"is above {show(high, column.unit)}, the most that this column can be.{hint}")


def _in_percent(field: Field) -> bool:
    header = field.header.replace("_", " ")
    return field.column.unit in _FRACTIONS and bool(SAYS_PERCENT.search(header))
