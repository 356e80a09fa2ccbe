"""Finds the distinct values among millions, so that each is interpreted once."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cdr_rules.blocks import blocks
from cdr_rules.classes import frozen
from cdr_rules.inputs.table import Floats, Rows

# Up to this many values plain Python is quicker than a call into Polars.
FEW = 500
_HANDFUL = 6  # values. To compare a column with each is quicker than to hash it
_BLOCKS = 16  # at a time, as each call waits its turn while another thread imports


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
        return Distinct(series if len(seen) == size else series[firsts], firsts, np.searchsorted(firsts, first))
    if handful := _handful(series):
        return handful
    hashes = np.empty(size, np.uint64)
    for rows in blocks(size, _BLOCKS):
        hashes[rows] = series[rows].hash(seed).to_numpy()
    first_rows = _first_with_same(hashes)
    firsts = np.flatnonzero(first_rows == np.arange(size, dtype=np.int32))
    if len(firsts) == size:
        return Distinct(series, firsts, firsts)
    values, codes = series[firsts].rechunk(), hashes.view(np.intp)  # the hashes are done with
    codes[firsts] = np.arange(len(firsts))
    for rows in blocks(size, _BLOCKS):
        codes[rows] = codes.take(first_rows[rows])
        # Two values with one hash are all but impossible, but would be a wrong figure.
        if not values.gather(codes[rows]).eq_missing(series[rows]).all():
            return distinct(series, seed + 1)
    return Distinct(values, firsts, codes)


def distinct_numbers(numbers: Floats) -> Distinct:
    """A blank is one value."""
    if not numbers.strides[0]:  # one value for all rows
        return _one_value(pl.Series(numbers[:1].copy(), nan_to_null=True), len(numbers))
    if len(numbers) > FEW and (low := numbers.min()) > numbers.max() - len(numbers):  # so there is no blank
        slots = (numbers - low).astype(np.intp)
        if np.array_equal(slots + low, numbers):  # codes, which need no hashing
            codes, firsts = numbered_by_appearance(slots, int(slots.max()) + 1)
            return Distinct(pl.Series(numbers[firsts]), firsts, codes)
    return distinct(pl.Series(numbers, nan_to_null=True))


def numbered_by_appearance(slots: Rows, span: int) -> tuple[Rows, Rows]:
    """For whole numbers from 0 to below `span`: each row's place among the distinct ones, and the first row of each."""
    count = len(slots)
    first = np.full(span, count)
    for rows in blocks(count):
        np.minimum.at(first, slots[rows], np.arange(rows.start, rows.stop))
    firsts = np.sort(first[first < count])
    if np.array_equal(first, firsts):  # as names are
        return slots, firsts
    number = np.empty(span, dtype=np.intp)
    number[slots[firsts]] = np.arange(len(firsts))
    return number[slots], firsts


def _handful(series: pl.Series) -> Distinct | None:
    """If its first rows have only a handful of values, and the others no more."""
    firsts = series.head(FEW).arg_unique().to_list()
    if len(firsts) > _HANDFUL or all(series[at] != series[-1] for at in firsts):
        return None
    rows = [series.eq_missing(series[at : at + 1]) for at in firsts]
    if sum(each.sum() for each in rows) != len(series):
        return None
    if len(rows) == 1:
        return _one_value(series.head(1), len(series))
    codes = sum(code * rows[code].to_numpy().view(np.uint8) for code in range(1, len(rows)))
    return Distinct(series[firsts], np.array(firsts, np.intp), np.asarray(codes, np.intp))


def _one_value(value: pl.Series, size: int) -> Distinct:
    return Distinct(value, np.zeros(1, np.intp), np.broadcast_to(np.intp(0), size))


def _first_with_same(hashes: NDArray[np.uint64]) -> NDArray[np.int32]:
    """For each row, the first row with its hash. Several times as quick as a sort, a join or a cast to categories.

    Rows are written into a table from last to first. Those whose slot was won by another hash go round again.
    """
    size, bits = len(hashes), len(hashes).bit_length()

    def slots(rows: slice) -> NDArray[np.int64]:
        return ((hashes[rows] * np.uint64(0x9E3779B97F4A7C15 + 2 * size)) >> np.uint64(64 - bits)).view(np.int64)

    table, first, lost = np.empty(1 << bits, np.int32), np.empty(size, np.int32), []
    for rows in reversed(list(blocks(size, _BLOCKS))):
        table[slots(rows)[::-1]] = np.arange(rows.stop - 1, rows.start - 1, -1, dtype=np.int32)
    for rows in blocks(size, _BLOCKS):
        first[rows] = table.take(slots(rows))
        lost.append(rows.start + np.flatnonzero(hashes.take(first[rows]) != hashes[rows]))
    if len(again := np.concatenate(lost)):
        first[again] = again[_first_with_same(hashes[again])]
    return first
