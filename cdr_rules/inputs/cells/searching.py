"""Works through a column of text, on all cores if it is long."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

import polars as pl

from cdr_rules.blocks import BLOCK
from cdr_rules.inputs.table import Rows, rows_where


def each_cell(text: pl.Series, work: Callable[[Any], Any]) -> pl.Series:
    """`work` takes a series or an expression alike. As an expression, all cores share a long column."""
    if len(text) <= BLOCK:
        found: pl.Series = work(text)
        return found
    return text.to_frame().lazy().select(work(pl.first())).collect(engine="streaming").to_series()


def rows_matching(text: pl.Series, *patterns: str) -> Rows:
    """One pattern of them all would take longer to compile, and be no quicker."""
    return rows_where(each_cell(text, lambda own: reduce(or_, map(own.str.contains, patterns))))
