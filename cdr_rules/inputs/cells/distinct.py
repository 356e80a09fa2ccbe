"""Finds the distinct values among millions, so that each is interpreted once."""

from __future__ import annotations

import numpy as np
import polars as pl
from attrs import frozen
from numpy.typing import NDArray

from cdr_rules.inputs.table import Rows

# Up to this many values plain Python is quicker than a call into Polars.
FEW = 500


@frozen(eq=False)
class Distinct:
    """The distinct values in order of appearance (null is one), the first row of each, and each row's index."""

    values: pl.Series
    firsts: Rows
    codes: Rows

    @classmethod
    def of_each_row(cls, series: pl.Series) -> Distinct:
        rows = np.arange(len(series))
        return cls(series, rows, rows)


def distinct(series: pl.Series, seed: int = 0) -> Distinct:
    size = len(series)
    if size <= FEW:
        seen: dict[object, int] = {}
        first = np.array([seen.setdefault(value, row) for row, value in enumerate(series.to_list())], dtype=np.intp)
        firsts = np.fromiter(seen.values(), np.intp)
        return Distinct(series if len(seen) == size else series.gather(firsts), firsts, np.searchsorted(firsts, first))
    if series[0] == series[-1] and series.eq_missing(series.head(1)).all():
        return Distinct(series.head(1), np.zeros(1, np.intp), np.broadcast_to(np.intp(0), size))
    first_rows = _first_with_same(series.hash(seed).to_numpy())
    firsts = np.flatnonzero(first_rows == np.arange(size, dtype=np.int32))
    if len(firsts) == size:
        return Distinct(series, firsts, firsts)
    ranks = np.empty(size, np.intp)
    ranks[firsts] = np.arange(len(firsts))
    found = Distinct(series.rechunk().gather(firsts), firsts, ranks.take(first_rows))
    # Two values with one hash are all but impossible, but would be a wrong figure.
    return found if found.values.gather(found.codes).eq_missing(series).all() else distinct(series, seed + 1)


def _first_with_same(hashes: NDArray[np.uint64]) -> NDArray[np.int32]:
    """For each row, the first row with its hash. Several times as quick as a sort, a join or a cast to categories.

    Rows are written into a table from last to first. Those whose slot was won by another hash go round again.
    """
    bits = len(hashes).bit_length() + 1
    slots = (hashes * np.uint64(0x9E3779B97F4A7C15 + 2 * len(hashes))) >> np.uint64(64 - bits)
    table = np.empty(1 << bits, np.int32)
    table[slots.view(np.int64)[::-1]] = np.arange(len(hashes) - 1, -1, -1, dtype=np.int32)
    first = table.take(slots.view(np.int64))
    if len(lost := np.flatnonzero(hashes.take(first) != hashes)):
        first[lost] = lost[_first_with_same(hashes[lost])]
    return first
