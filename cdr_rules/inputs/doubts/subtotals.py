"""Finds complete rows that are the sum of their neighbours, whatever they are called.

Round figures often add up by chance, so a sum counts only with some further sign.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cdr_rules.blocks import blocks
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.mapping.amounts import added
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.sheets.totals import TOTAL_LABEL
from cdr_rules.inputs.table import Floats, Rows
from cdr_rules.inputs.text import fold

# A file with subtotals has them throughout, so its first rows tell. Only a sum from the very top is sought further.
_FIRST_ROWS = 20_000
_MOST_SUMS = 300
_CHANCE = 0.01  # of one such sum anywhere in a table


def doubt_subtotals(stack: Stack, number: int, mapped: Mapped) -> None:
    columns = [stack.columns[name] for name in mapped.feeds]
    amounts = [column.name for column in columns if column.required and column.name in mapped.amounts]
    names = [column.name for column in columns if column.unique] + [
        c.name for c in columns if c.unit == "name" and c.required
    ]
    if not amounts or not names or mapped.part.match.layout or mapped.table.size < 2:
        return
    values = added([each.values for each in mapped.amounts[amounts[0]]])
    under = _Search(stack, number, mapped, values, names, is_upward=False)
    rows = under.totals() or _Search(stack, number, mapped, values, names, is_upward=True).totals()
    if rows:
        place, labels = mapped.table.addresses.place, {row: under.name(row) for row in sorted(rows)}
        said = listed((f"{quoted(label)} in row {place(None, row).row}" for row, label in labels.items()), most=5)
        where = mapped.table.addresses.whole
        text = f"{where}: these were counted, though each is the sum of the rows beside it: {said}."
        mapped.findings.doubt(next(iter(labels.values())), text, "Leave a total out with --skip and its name or row.")


def _cents(values: Floats) -> Floats:
    cents: Floats = np.rint(np.where(np.isfinite(values), values, 0) * 100)
    return cents


class _Search:
    """For totals under their rows or, read from the bottom up, over them. Positions are in the order of reading."""

    def __init__(
        self, stack: Stack, number: int, mapped: Mapped, values: Floats, names: Sequence[str], is_upward: bool
    ) -> None:
        self.stack, self.table, self.is_upward = stack, mapped.table, is_upward
        self.names = [stack.of_table(name, number) for name in names]
        self._known_words: dict[int, set[str]] = {}
        self.values = values[: -_FIRST_ROWS - 1 : -1] if is_upward else values
        self.size, self.cents = len(self.values), _cents(self.values[:_FIRST_ROWS])
        has_cents = (np.rint(self.cents / 100) * 100 != self.cents).any()
        self.unit = 1 if has_cents else 100  # to which the figures were rounded

    def name(self, row: int) -> str:
        """A row's own code, if it has one, and else its name."""
        found = (self.stack.texts.decode(float(each[row]), "name") for each in self.names)
        return str(next(filter(None, found), ""))

    def totals(self) -> set[int]:
        sums = dict(self._sums())
        words = {at: self._words(at) for at in sums}
        found = {at for at, start in sums.items() if self._is_total(start, at, sums)} | self._tiling(sums)
        # A word that several such rows have, and no other row, is that language's for a total.
        for word in (word for word, count in Counter(w for own in words.values() for w in own).items() if count > 1):
            own = {at for at in sums if word in words[at]}
            others = (at for at in range(min(self.size, _MOST_SUMS)) if at not in own)
            is_telling = len(own) > 2 or any(at - sums[at] > 1 for at in own)
            if is_telling and not any(word in self._words(at) for at in others):
                found |= own
        return {self._row(at) for at in found}

    def _row(self, at: int) -> int:
        return self.table.size - 1 - at if self.is_upward else at

    def _words(self, at: int) -> set[str]:
        if at not in self._known_words:
            self._known_words[at] = set(re.findall(r"[^\W\d]{2,}", fold(self.name(self._row(at)))))
        return self._known_words[at]

    def _sums(self) -> Iterator[tuple[int, int]]:
        """Each position that holds the sum of those from some start up to it, with that start."""
        cents, size = self.cents, len(self.cents)
        before = np.cumsum(cents) - cents
        slack = np.minimum(2 * self.unit, np.floor(np.abs(cents) / 1000))  # each figure may have been rounded
        order = np.argsort(before, kind="stable")
        nearest = np.searchsorted(before[order], before - cents - slack).clip(max=size - 1)
        starts: Rows = order[nearest]
        fits = (np.abs(before[starts] - (before - cents)) <= slack) & (starts < np.arange(size)) & (cents != 0)
        found = np.flatnonzero(fits)[:_MOST_SUMS]
        yield from zip(found.tolist(), starts[found].tolist(), strict=True)
        above = cents.sum()
        for rows in blocks(self.size - size):
            later = _cents(self.values[size:][rows])
            sums = above + np.cumsum(later)
            if len(from_top := np.flatnonzero((2 * later == sums) & (later != 0))):
                yield size + rows.start + int(from_top[0]), 0
                return
            above = sums[-1]

    def _is_total(self, start: int, at: int, sums: dict[int, int]) -> bool:
        name = fold(self.name(self._row(at)))
        if at - start == 1:
            return bool(TOTAL_LABEL.search(name)) and fold(self.name(self._row(start))) in name
        block = _cents(self.values[start : at + 1])
        step = np.gcd.reduce(block.clip(-(2**62), 2**62).astype(np.int64))
        step = max(step, 5 * self.unit * (block[:-1].sum() != block[-1]))
        if self.table.size * step < _CHANCE * np.abs(block[:-1]).mean():
            return True
        if start and start - 1 not in sums and not TOTAL_LABEL.search(name):
            return False
        if TOTAL_LABEL.search(name) or (start == 0 and at == self.size - 1 and self._stands_out(at)):
            return True
        own, first, last = (self.table.row(self._row(each)) for each in (at, start, at - 1))
        shared = [fold(one) for one, other in zip(first, last, strict=True) if one == other and len(one) > 2]
        lacks_a_cell = any(one and other and not cell for cell, one, other in zip(own, first, last, strict=True))
        names_them = name != fold(self.name(self._row(start))) and any(each in name for each in shared if each != name)
        return names_them or (lacks_a_cell and (at == self.size - 1 or at + 1 in sums.values()))

    def _stands_out(self, at: int) -> bool:
        """Of the sum of all other rows: they are many, or their names have a shape that its name has not."""
        others = [self._words(each) for each in range(min(at, _MOST_SUMS))]
        is_shorter = len(self._words(at)) == 1 < min(map(len, others))
        return at > 3 or is_shorter or bool(set.intersection(*others) - self._words(at) and at > 2)

    def _tiling(self, sums: dict[int, int]) -> set[int]:
        """The sums of two or more blocks that fill the table, with or without a grand total."""
        for last in (self.size - 1, self.size - 2):
            chain, at = [], last
            while at in sums:
                chain.append(at)
                at = sums[at] - 1
            if at == -1 and sum(each - sums[each] > 1 for each in chain) > 1:
                return set(chain)
        return set()
