"""All tables one under another as columns of numbers, and the rules that relate one row to another.

A side table is joined by the rule that rows of one name agree and fill each other's blanks; its rows are then cut off.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.distinct import distinct_numbers
from cdr_rules.inputs.cells.names import NamePool
from cdr_rules.inputs.findings import Findings, listed, quoted
from cdr_rules.inputs.job.toml_lines import line
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.places import Places, Way, rerouted
from cdr_rules.inputs.table import Cells, Floats, Mask, Rows
from cdr_rules.messages import Fault


class Stack:
    def __init__(self, parts: Sequence[Part], columns: Sequence[Column], findings: Findings) -> None:
        self.columns = {column.name: column for column in columns}
        self.findings = findings
        self.places = Places([part.table.addresses for part in parts])
        self.size = sum(part.table.size for part in parts if not part.key)
        self.texts = Texts()
        self.pool = NamePool(self.texts, findings)
        self.values: dict[str, Floats] = {}
        self.declined: dict[str, Rows] = {}  # the rows that have a column's code for "there is none"
        self.refused: list[Rows] = []  # of each table, the rows that its layout refuses

    def put(self, name: str, start: int, values: Floats) -> None:
        if len(values) == self.places.starts[-1]:
            self.values[name] = values
        else:
            if name not in self.values:
                self.values[name] = np.full(self.places.starts[-1], np.nan)
            self.values[name][start : start + len(values)] = values

    def of_table(self, name: str, table: int) -> Floats:
        """A column on the rows of one table."""
        start, end = self.places.starts[table : table + 2]
        return self.values[name][start:end] if name in self.values else np.full(end - start, np.nan)

    def assign(
        self,
        name: str,
        table: int,
        rows: Rows,
        code: float | Floats,
        way: Way,
        written: Mapping[int, Cells] | None = None,
    ) -> None:
        """Gives these rows of a table a value, or one each, which came about in this way."""
        values = self.of_table(name, table).copy()
        values[rows] = code
        if name in self.values and not self.values[name].flags.writeable:
            self.values[name] = self.values[name].copy()
        self.put(name, self.places.starts[table], values)
        traces = self.places.tables[table].traces
        traces[name] = rerouted(traces.get(name), len(values), rows, way, written or {})

    def shown(self, name: str, row: int) -> str:
        unit = self.columns[name].unit
        return quoted(show(self.texts.decode(self.values[name][row], unit), unit, 15))

    def agree(self, name: str, key: str, parts: Floats | None = None) -> None:
        """Rows with the same key, or in the same one of its `parts`, must have one value, which their blanks take."""
        if name not in self.values or key not in self.values:
            return
        values = self.values[name]
        keyed, first = _first_rows(self.values[key] if parts is None else parts, np.isfinite(values))
        if len(clashes := keyed[np.isfinite(values[keyed]) & (values[keyed] != values[first])]):

            def fault(row: int) -> Fault:
                other = int(first[np.searchsorted(keyed, row)])
                cause = (
                    f"{self.shown(key, row)} has {self.shown(name, row)} here, but {self.shown(name, other)} in "
                    f"{self._relative(name, other, row)}. It can have only one."
                )
                return Fault(cause, self.places(name, row), source_lines=self._as_other(name, row, other))

            self.findings.refuse(clashes, fault)
        if (blank := np.isnan(values[keyed])).any():
            origins = self.places.origins.get(name, np.arange(len(values))).copy()
            origins[keyed[blank]] = origins[first[blank]]
            values = values.copy()
            values[keyed[blank]] = values[first[blank]]
            self.values[name], self.places.origins[name] = values, origins

    def _as_other(self, name: str, row: int, other: int) -> tuple[str, ...]:
        if self.columns[name].unit != "name":
            return ()
        own, theirs = (str(self.texts.decode(self.values[name][at], "name")) for at in (row, other))
        return (line(("map", self.columns[name].header, own), theirs, "if they are one"),)

    def merge(self, name: str, code: str) -> None:
        """Names that share a code become the first of them, wherever they stand."""
        if name not in self.values or code not in self.values:
            return
        # A group may have the code of one of its members, so the names that it describes are merged with it.
        member = self.columns[name].describes
        pairs = [(member, c.name) for c in self.columns.values() if member and c.identifies == member]
        pairs = [(name, code), *(pair for pair in pairs if set(pair) <= self.values.keys())]
        names, codes = (np.concatenate([self.values[each] for each in side]) for side in zip(*pairs, strict=True))
        coded, first = _first_rows(codes, np.isfinite(names))
        # A code that stands in for a name gives way to a real one.
        named, real = _first_rows(codes, np.isfinite(names) & (names != codes))
        first[np.searchsorted(coded, named)] = real
        other = np.isfinite(names[coded]) & (names[coded] != names[first])
        if not other.any():
            return
        old, at = np.unique(names[coded[other]].astype(np.intp), return_index=True)
        rows, firsts = coded[other][at], first[other][at]
        shown = [[quoted(self.texts.names[int(each)]) for each in names[side[:5]]] for side in (rows, firsts)]
        merged = listed(map(" as ".join, zip(*shown, strict=True)), len(old))
        self.findings.note("info", f"Names that share their '{self.columns[code].header}' were read as one: {merged}.")
        renamed = np.arange(len(self.texts.names), dtype=float)
        renamed[old] = names[firsts]
        for column in self.columns.values():
            if column.unit == "name" and column.name in self.values and not column.identifies and not column.unique:
                values = self.values[column.name] = self.values[column.name].copy()
                given = np.isfinite(values)
                values[given] = renamed[values[given].astype(np.intp)]

    def cut_side_tables(self) -> None:
        self.values = {name: values[: self.size] for name, values in self.values.items()}

    def check_unique(self, name: str) -> None:
        values = self.values[name]
        if np.all(values[1:] > values[:-1]):  # names are numbered as they come
            return
        found = distinct_numbers(values)
        first = found.firsts[found.codes]

        def fault(row: int) -> Fault:
            earlier = self._relative(name, int(first[row]), row)
            return Fault(
                f"{self.shown(name, row)} is also in {earlier}. Each row needs its own.", self.places(name, row)
            )

        self.findings.refuse(np.flatnonzero(np.isfinite(values) & (first != np.arange(self.size))), fault)

    def check_given(self, name: str, start: int, end: int) -> None:
        column = self.columns[name]
        values = self.values[name][start:end] if name in self.values else np.full(end - start, np.nan)
        cause = f"is blank, but every row needs '{column.header}'. Fill it in or delete the row."
        remedy = (line(("fill", column.header), remark="for the rows that have none"),) * bool(column.choices)
        blank = np.flatnonzero(np.isnan(values)) + start
        blank = np.setdiff1d(blank, np.concatenate(self.refused)) if len(blank) else blank
        self.findings.refuse(blank, lambda row: Fault(cause, self.places(name, row), source_lines=remedy))

    def check_matched(self, part: Part, start: int) -> None:
        """A side table's name that no row has is likely to be misspelt."""
        keys = self.values[part.key]
        rows = np.arange(start, start + part.table.size)
        rows = rows[np.isfinite(keys[rows]) & ~np.isin(keys[rows], keys[: self.size])]
        if len(rows):
            names = listed((self.shown(part.key, row) for row in rows[:8]), len(rows))
            self.findings.note("warning", f"{part.table.addresses.whole} describes names that no row has: {names}.")

    def _relative(self, name: str, row: int, seen_from: int) -> str:
        place, here = self.places(name, row), self.places(name, seen_from)
        return f"row {place.row}" if (place.file, place.sheet) == (here.file, here.sheet) else str(place)


def _first_rows(keys: Floats, given: Mask) -> tuple[Rows, Rows]:
    """The rows whose key has some row among the `given`, and for each the first such row."""
    keyed = np.flatnonzero(np.isfinite(keys))
    numbers = keys[keyed].astype(np.intp)
    numbers -= numbers.min(initial=0)
    none = len(given)
    firsts = np.full(numbers.max(initial=0) + 1, none)
    np.minimum.at(firsts, numbers, np.where(given[keyed], keyed, none))
    first = firsts[numbers]
    return keyed[first < none], first[first < none]
