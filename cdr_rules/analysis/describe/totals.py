"""Puts amounts into a note about several rows."""

from __future__ import annotations

import math
import re

import numpy as np

from cdr_rules.blocks import blocks
from cdr_rules.engine.masks import Mask
from cdr_rules.engine.run import Run
from cdr_rules.formulas.units import show_brief

_TOTAL = re.compile(r"\{(\w+):total\}")


def with_totals(run: Run, text: str, table: str, rows: Mask | int) -> str:
    """Each {name:total} becomes the sum of that quantity over these rows, or this one, without regard to sign."""

    def total(found: re.Match[str]) -> str:
        quantity = run.model.quantities.get(f"{table}.{found[1]}")
        if quantity is None or quantity.unit != "amount":
            return found[0]
        values = run.column(quantity.id)
        values = np.atleast_1d(values if rows is True else values[rows])
        return show_brief(math.fsum(np.nansum(np.abs(values[block])) for block in blocks(len(values))), "amount")

    return _TOTAL.sub(total, text)
