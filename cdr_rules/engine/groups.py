"""Groups rows by their keys, and reduces a column to its groups."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl

from cdr_rules.blocks import BLOCK, blocks, blockwise
from cdr_rules.engine.arithmetic import cancelled
from cdr_rules.engine.masks import Indices, Mask, at, both, settled
from cdr_rules.inputs.cells.distinct import distinct, numbered_by_appearance
from cdr_rules.inputs.portfolio import Values

# Above this many terms, the rounding error of a running sum could outgrow the tie that decides boundaries.
_LONG_SUM = 200


class Link:
    """For each row of one table, the row of another that it belongs to, or -1. That other table has `size` rows."""

    def __init__(self, parents: Indices, size: int) -> None:
        self.parents, self.size = parents, size

    @cached_property
    def members(self) -> Mask:
        return self.size > 0 and settled(self.parents >= 0)

    @cached_property
    def one_to_one(self) -> bool:
        return len(self.parents) == self.size and bool(np.array_equal(self.parents, np.arange(self.size)))

    @cached_property
    def longest(self) -> int:
        return int(np.bincount(self.parents if self.members is True else self.parents[self.members]).max(initial=0))

    def then(self, other: Link) -> Link:
        if other.one_to_one:
            return self
        return Link(np.append(other.parents, -1)[self.parents], other.size)

    def down(self, values: Values) -> Values:
        """The parent's value on each row; blank on a row with no parent."""
        if self.members is not True:
            return np.append(np.broadcast_to(values, self.size), np.nan)[self.parents]
        return values if self.one_to_one else at(values, self.parents)

    def down_mask(self, mask: Mask) -> Mask:
        if isinstance(mask, bool):
            return both(mask, self.members)
        return mask if self.one_to_one else settled(np.append(mask, False).take(self.parents))

    def up_mask(self, mask: Mask) -> Mask:
        """The parents that have a row in the mask."""
        if mask is False or self.one_to_one:
            return mask
        found = np.zeros(self.size + 1, dtype=bool)
        found[self.parents if mask is True else self.parents[mask]] = True
        return settled(found[:-1])

    def reduce(self, how: str, values: Values, rows: Mask) -> Values:
        """The "sum", "max" or "min" by parent, over `rows`. With no rows a sum is 0, and the others are blank."""
        rows, empty = both(rows, self.members), np.float64(0 if how == "sum" else "nan")
        if rows is False or (how == "sum" and not isinstance(values, np.ndarray) and values == 0):
            return empty
        if self.one_to_one:
            return values if rows is True else np.where(rows, values, empty)
        terms, parents = values if np.ndim(values) else np.broadcast_to(values, len(self.parents)), self.parents
        is_most = rows is not True and 2 * np.count_nonzero(rows) > len(rows) > BLOCK
        if is_most and how == "sum" and self.members is True:
            terms = np.where(rows, terms, 0)  # one copy, where to pick the rows makes two
        elif rows is not True:
            terms, parents = terms[rows], parents[rows]
        if how == "sum":
            return self._sum(terms, parents)
        start = -np.inf if how == "max" else np.inf
        found = np.full(self.size, start)
        (np.maximum if how == "max" else np.minimum).at(found, parents, terms)
        return np.where(found == start, np.nan, found)

    def _sum(self, terms: Values, parents: Indices) -> Values:
        def add_up(column: Values) -> Values:
            return np.array([column.sum()]) if self.size == 1 else np.bincount(parents, column, self.size)

        if self.size > 1 and len(terms) > _LONG_SUM and self.longest > _LONG_SUM:
            total = self._long_sum(terms, parents)
        else:
            total = add_up(terms)
        return total if terms.min() >= 0 else cancelled(total, add_up(np.maximum(terms, 0)))

    def _long_sum(self, terms: Values, parents: Indices) -> Values:
        """The coarse parts lie on a grid on which they add up exactly; the rest is too small to go wrong."""
        pieces = list(blocks(len(terms))) if self.size < BLOCK else [slice(None)]
        grids = 4 * sum(np.bincount(parents[rows], abs(terms[rows]), self.size) for rows in pieces)
        totals = np.zeros((2, self.size))
        for rows in pieces:
            grid = np.take(grids, parents[rows])
            coarse = (terms[rows] + grid) - grid
            totals += [np.bincount(parents[rows], part, self.size) for part in (coarse, terms[rows] - coarse)]
        return totals[0] + totals[1]


def numbered(amounts: Values) -> Values:
    """A whole number for each distinct amount, and one for all blanks."""
    return np.unique(amounts, return_inverse=True)[1] + 0.0 if isinstance(amounts, np.ndarray) else amounts


def group(keys: Sequence[Values], count: int) -> tuple[Indices, Indices]:
    """Each row's group, numbered by first appearance, and each group's first row. Keys are whole numbers or blank."""
    codes, span = np.broadcast_to(np.intp(0), count), 1
    for key in keys:
        if not isinstance(key, np.ndarray) or count == 0:
            continue
        low, high = key.min(), key.max()
        if np.isnan(low):
            key = np.nan_to_num(key, nan=np.nanmin(key, initial=0) - 1)
            low, high = key.min(), key.max()
        if high - low > 4 * count + 1000:
            key, low, high = np.unique(key, return_inverse=True)[1], 0, count
        width, digits = int(high - low) + 1, _counted_from(key, low)
        codes, span = digits if span == 1 else codes * width + digits, span * width
        if span > 4 * count + 1000:
            found = distinct(pl.Series(codes))
            codes, span = found.codes, len(found.firsts)
    if span == count and np.array_equal(codes, rows := np.arange(count)):
        return rows, rows
    return numbered_by_appearance(codes, span)


@blockwise
def _counted_from(key: Values, low: float) -> Indices:
    return np.asarray(key - low, np.intp)
