"""Finds the cells behind a value. Of the file's text it keeps only what was turned into something else."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np
from attrs import Factory, evolve

from cdr_rules.classes import define, frozen
from cdr_rules.inputs.origins import Origin, Written
from cdr_rules.inputs.table import Addresses, Cells, Floats, Rows
from cdr_rules.messages import Place


@frozen
class Way:
    """One way in which a column got values: from the cells at `indexes` and, unless as they stand, `why`."""

    indexes: tuple[int, ...]
    why: str = ""
    warning: str = ""
    refusal: str = ""


@frozen(eq=False)
class Trace:
    """`taken` is each row's way, where there are several. `written` has the cells of the ways with a `why`."""

    ways: tuple[Way, ...]
    taken: Rows | None = None
    written: Mapping[int, Cells] = Factory(dict)

    def way(self, row: int) -> Way:
        return self.ways[0 if self.taken is None else self.taken[row]]


@frozen(eq=False)
class Addend:
    """A column of amounts as written. `codes` point into `rates`: each row's currency, and its rate if converted."""

    trace: Trace
    values: Floats
    rates: Sequence[tuple[str, float | None]] = ()
    codes: Rows | None = None

    def factors(self, scale: float) -> Floats | float:
        if self.codes is None:
            return scale
        found: Floats = (scale * np.array([rate or 1.0 for _, rate in self.rates]))[self.codes]
        return found


@define
class TablePlaces:
    """`amounts` has the columns that were added up, scaled or converted. `legs` has the rows added to each row."""

    addresses: Addresses
    traces: dict[str, Trace] = Factory(dict)
    amounts: dict[str, list[Addend]] = Factory(dict)
    scales: dict[str, float] = Factory(dict)
    legs: dict[int, list[int]] = Factory(dict)
    heads: dict[int, int] = Factory(dict)  # the row that a leg was added to
    legs_why: str = ""
    once: set[str] = Factory(set)  # the amounts that a contract's legs repeat
    reduced: dict[tuple[str, int], tuple[float, float]] = Factory(dict)  # by column and row: by how much, and to what

    @property
    def emptied(self) -> list[int]:
        """The rows whose amounts stand on others."""
        return [*self.heads, *(row for (_, row), (_, rest) in self.reduced.items() if not rest)]

    def reduce(self, column: str, row: int, value: float, rest: float, addends: list[Addend]) -> None:
        self.amounts.setdefault(column, addends)
        self.reduced[column, row] = value - rest, rest

    def place(self, trace: Trace | None, row: int) -> Place:
        return self.addresses.place(next(iter(trace.way(row).indexes), None) if trace else None, row)

    def origin(self, column: str, row: int) -> Origin | None:
        trace = self.traces.get(column)
        if column in self.amounts and (found := self._sum(column, row)):
            return found
        if trace is None or not (way := trace.way(row)).why:
            return None
        cells = ((index, trace.written[index].shown(row)) for index in way.indexes)
        return Origin(tuple(Written(self.addresses.place(at, row), text) for at, text in cells if text), why=way.why)

    def _sum(self, column: str, row: int) -> Origin | None:
        if row in self.heads:
            return Origin(why=f"added to row {self.addresses.row_numbers[self.heads[row]]}: {self.legs_why}")
        legs = [] if column in self.once else self.legs.get(row, [])
        less = self.reduced.get((column, row), (0.0,))[0]
        scale = self.scales.get(column, 1.0)
        cells, whys = [], [self.legs_why] * bool(legs)
        for at, addend in ((at, addend) for at in (row, *legs) for addend in self.amounts[column]):
            if (value := float(addend.values[at])) == value:
                currency, rate = ("", None) if addend.codes is None else addend.rates[addend.codes[at]]
                cells.append(Written(self.place(addend.trace, at), value, currency, rate))
                whys.append(addend.trace.way(at).why)
                whys += ["not converted, as only its share of the whole counts"] * bool(currency and not rate)
        if len(cells) == 1 and scale == 1 and not cells[0].currency and not legs and not less:
            return None
        return Origin(tuple(cells), scale, "; ".join(dict.fromkeys(filter(None, whys))), less) if cells else None


class Places:
    """For the rows of all tables, one under another."""

    def __init__(self, addresses: Sequence[Addresses]) -> None:
        self.tables = [TablePlaces(each) for each in addresses]
        self.starts = [0, *accumulate(len(each.row_numbers) for each in addresses)]
        self.origins: dict[str, Rows] = {}  # for a column whose blanks were filled, the row that each value came from
        self.sources: dict[str, Sequence[str]] = {}  # for a derived column, those it was read from

    def __call__(self, column: str, row: int) -> Place:
        table, column, row = self._locate(column, row)
        return table.place(table.traces.get(column), row)

    def origin(self, column: str, row: int) -> Origin | None:
        table, column, row = self._locate(column, row)
        return table.origin(column, row)

    def rows(self) -> list[tuple[Place, Rows]] | None:
        """Each table with its rows' numbers, unless one was put together from others."""
        addresses = [each.addresses for each in self.tables]
        if any(each.locate for each in addresses):
            return None
        return [(Place(each.file, each.sheet), _as_array(each.row_numbers)) for each in addresses]

    def along_rows(self, column: str) -> bool:
        """Whether each value is in its own row, and in one column of each table."""
        varied = any(column in each.traces and each.traces[column].taken is not None for each in self.tables)
        varied |= any(each.addresses.locate for each in self.tables)
        return not varied and column not in self.origins and column not in self.sources

    def mapped(self, column: str) -> bool:
        """Whether some value may have an origin."""
        names = (column, *self.sources.get(column, ()))
        traces = (table.traces[name] for table in self.tables for name in names if name in table.traces)
        return any(way.why for trace in traces for way in trace.ways) or any(column in t.amounts for t in self.tables)

    def _locate(self, column: str, row: int) -> tuple[TablePlaces, str, int]:
        if column in self.origins:
            row = int(self.origins[column][row])
        at = bisect_right(self.starts, row) - 1
        table = self.tables[at]
        for source in () if column in table.traces else self.sources.get(column, ()):
            theirs, name, own = self._locate(source, row)
            if name in theirs.traces:
                return theirs, name, own
        return table, column, int(row) - self.starts[at]


def _as_array(numbers: Sequence[int] | Rows) -> Rows:
    return np.arange(numbers.start, numbers.stop, numbers.step) if isinstance(numbers, range) else np.asarray(numbers)


def rerouted(trace: Trace | None, size: int, rows: Rows, way: Way, written: Mapping[int, Cells]) -> Trace:
    """The trace in which these rows took another way."""
    trace = trace or Trace((Way(()),))
    taken = np.zeros(size, np.intp) if trace.taken is None else trace.taken.copy()
    taken[rows] = len(trace.ways)
    return evolve(trace, ways=(*trace.ways, way), taken=taken, written={**trace.written, **written})
