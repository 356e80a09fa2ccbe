"""All tables one under another as columns of numbers, and the rules that relate one row to another.

A side table is joined by the rule that rows of one name agree and fill each other's blanks; its rows are then cut off.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np
import polars as pl

from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.formulas.units import Value, show
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.cells.names import NamePool
from cdr_rules.inputs.findings import REFUSED, Findings, listed, quoted
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.table import Floats, Mask, Rows
from cdr_rules.messages import Fault, Place


class Places:
    """Finds the cell behind a value. It holds no cells, so the file's text is freed after reading."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.starts = [0, *accumulate(part.table.size for part in parts)]
        self.origins: dict[str, Rows] = {}  # for a column whose blanks were filled, the row that each value came from
        self.sources: dict[str, Sequence[str]] = {}  # for a derived column, those it was read from
        self._tables = [(part.table.addresses, part.match.indexes) for part in parts]

    def __call__(self, column: str, row: int) -> Place:
        if column in self.origins:
            row = int(self.origins[column][row])
        at = bisect_right(self.starts, row) - 1
        addresses, indexes = self._tables[at]
        if column in self.sources and column not in indexes:
            given = (place for source in self.sources[column] if (place := self(source, row)).column)
            return next(given, self("", row))
        return addresses.place(indexes.get(column), int(row) - self.starts[at])


class Stack:
    def __init__(self, parts: Sequence[Part], columns: Sequence[Column], findings: Findings) -> None:
        self.columns = {column.name: column for column in columns}
        self.findings = findings
        self.places = Places(parts)
        self.size = sum(part.table.size for part in parts if not part.key)
        self.texts = Texts()
        self.pool = NamePool(self.texts, findings)
        self.values: dict[str, Floats] = {}

    def put(self, name: str, start: int, values: Floats) -> None:
        if len(values) == self.places.starts[-1]:
            self.values[name] = values
        else:
            if name not in self.values:
                self.values[name] = np.full(self.places.starts[-1], np.nan)
            self.values[name][start : start + len(values)] = values

    def shown(self, name: str, row: int) -> str:
        unit = self.columns[name].unit
        return quoted(show(self.texts.decode(self.values[name][row], unit), unit, 15))

    def agree(self, name: str, key: str) -> None:
        """Rows with the same key must have the same value, which their blanks then take."""
        if name not in self.values or key not in self.values:
            return
        values = self.values[name]
        keyed, first = self._first_rows(key, np.isfinite(values))
        if len(clashes := keyed[np.isfinite(values[keyed]) & (values[keyed] != values[first])]):

            def fault(row: int) -> Fault:
                other = int(first[np.searchsorted(keyed, row)])
                cause = (
                    f"{self.shown(key, row)} has {self.shown(name, row)} here, but {self.shown(name, other)} in "
                    f"{self._relative(name, other, row)}. It can have only one."
                )
                return Fault(cause, self.places(name, row))

            self.findings.refuse(clashes, fault)
        if (blank := np.isnan(values[keyed])).any():
            origins = self.places.origins.get(name, np.arange(len(values))).copy()
            origins[keyed[blank]] = origins[first[blank]]
            values = values.copy()
            values[keyed[blank]] = values[first[blank]]
            self.values[name], self.places.origins[name] = values, origins

    def merge(self, name: str, code: str) -> None:
        """Names that share a code become the first of them, wherever they stand."""
        if name not in self.values or code not in self.values:
            return
        names = self.values[name]
        coded, first = self._first_rows(code, np.isfinite(names))
        other = np.isfinite(names[coded]) & (names[coded] != names[first])
        if not other.any():
            return
        old, at = np.unique(names[coded[other]].astype(np.intp), return_index=True)
        rows, firsts = coded[other][at], first[other][at]
        pairs = [f"{self.shown(name, a)} as {self.shown(name, b)}" for a, b in zip(rows[:5], firsts[:5], strict=True)]
        header = self.columns[code].header
        self.findings.note("info", f"Names that share their '{header}' were read as one: {listed(pairs, len(old))}.")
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
        found = distinct(pl.Series(values, nan_to_null=True))
        first = found.firsts[found.codes]

        def fault(row: int) -> Fault:
            earlier = self._relative(name, int(first[row]), row)
            return Fault(
                f"{self.shown(name, row)} is also in {earlier}. Each row needs its own.", self.places(name, row)
            )

        self.findings.refuse(np.flatnonzero(np.isfinite(values) & (first != np.arange(self.size))), fault)

    def check_given(self, name: str, start: int, end: int) -> None:
        blank = np.flatnonzero(np.isnan(self.values[name][start:end])) + start
        cause = f"is blank, but every row needs '{self.columns[name].header}'. Fill it in or delete the row."
        self.findings.refuse(blank, lambda row: Fault(cause, self.places(name, row)))

    def check_matched(self, part: Part, start: int) -> None:
        """A side table's name that no row has is likely to be misspelt."""
        keys = self.values[part.key]
        rows = np.arange(start, start + part.table.size)
        rows = rows[np.isfinite(keys[rows]) & ~np.isin(keys[rows], keys[: self.size])]
        if len(rows):
            names = listed((self.shown(part.key, row) for row in rows[:8]), len(rows))
            self.findings.note("warning", f"{part.table.addresses.whole} describes names that no row has: {names}.")

    def derive(self, notation: Notation) -> None:
        given = [name for name in notation.sources if name in self.values]
        if not given:
            return
        found = distinct(pl.Series(self.values[given[0]], nan_to_null=True))
        for name in given[1:]:
            further = distinct(pl.Series(self.values[name], nan_to_null=True))
            found = distinct(pl.Series(found.codes * len(further.firsts) + further.codes))
        read: list[Mapping[str, Value]] = []
        causes: dict[int, str] = {}
        for at, row in enumerate(found.firsts.tolist()):
            cells = {name: float(self.values[name][row]) for name in given}
            read.append({})
            if REFUSED not in cells.values() and not all(np.isnan(cell) for cell in cells.values()):
                decoded = {name: self.texts.decode(cell, self.columns[name].unit) for name, cell in cells.items()}
                try:
                    read[at] = notation.read(**(dict.fromkeys(notation.sources) | decoded))
                except ValueError as error:
                    causes[at] = str(error)
        if causes:
            rows = np.flatnonzero(np.isin(found.codes, list(causes)))
            self.findings.refuse(rows, lambda row: Fault(causes[found.codes[row]], self.places(given[0], row)))
        for column in notation.columns:
            codes = self._encode(column, [result.get(column.name) for result in read])
            codes[list(causes)] = REFUSED
            if not np.isnan(codes).all():
                values = codes.take(found.codes)
                if column.name in self.values:
                    values = np.where(np.isnan(values), self.values[column.name], values)
                self.values[column.name] = values
                self.columns[column.name] = column
                self.places.sources[column.name] = [name for name in given if name != column.name]

    def _encode(self, column: Column, values: Sequence[Value]) -> Floats:
        if column.unit != "name":
            return np.array([self.texts.encode(value) for value in values])
        codes = np.full(len(values), np.nan)
        given = {at: str(value) for at, value in enumerate(values) if value is not None}
        codes[list(given)] = self.pool.add(list(given.values()))
        return codes

    def _first_rows(self, key: str, given: Mask) -> tuple[Rows, Rows]:
        """The rows whose key has some row among the `given`, and for each the first such row."""
        keyed = np.flatnonzero(np.isfinite(self.values[key]))
        keys = self.values[key][keyed].astype(np.intp)
        keys -= keys.min(initial=0)
        none = len(given)
        firsts = np.full(keys.max(initial=0) + 1, none)
        np.minimum.at(firsts, keys, np.where(given[keyed], keyed, none))
        first = firsts[keys]
        return keyed[first < none], first[first < none]

    def _relative(self, name: str, row: int, seen_from: int) -> str:
        place, here = self.places(name, row), self.places(name, seen_from)
        return f"row {place.row}" if (place.file, place.sheet) == (here.file, here.sheet) else str(place)
