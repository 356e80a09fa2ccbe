"""A table in a layout: its fields, and the columns that the layout's readings make of them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.layouts import Layout, LayoutColumn, Reading
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.mapping.feeds import Feed, with_map
from cdr_rules.inputs.sheets.places import Trace, Way
from cdr_rules.inputs.table import Cells, Mask, Table


class Fields:
    """`indexes` says where each field stands. One that the table does not have is empty on every row."""

    def __init__(self, layout: Layout, table: Table, indexes: Mapping[str, int], calculation: str) -> None:
        self.layout, self.table, self.indexes, self.calculation = layout, table, indexes, calculation
        self.columns: dict[str, Feed] = {}  # those that are done, by header
        self._texts: dict[str, pl.Series] = {}

    def index(self, name: str) -> int | None:
        """Of the cells that a field is, or is worked out from."""
        field = self.layout.fields.get(name)
        return self.index(field.of) if field and field.of else self.indexes.get(name)

    def text(self, name: str) -> pl.Series:
        """A field, or else a column that is done. An empty cell is ""."""
        if name not in self.layout.fields:
            return self.columns[name].cells.as_text().fill_null("") if name in self.columns else self._empty()
        if name not in self._texts:
            self._texts[name] = self._field(name)
        return self._texts[name]

    def holds(self, when: Mapping[str, str]) -> Mask:
        found = np.ones(self.table.size, bool)
        for name, pattern in when.items():
            found &= self.text(name).str.contains(f"(?is)^(?:{pattern})$").to_numpy()
        return found

    def feed(self, column: Column, words: Mapping[str, Value]) -> Feed:
        """By the first reading that holds on each row, unless the user's own `words` say otherwise."""
        own: LayoutColumn = self.layout.columns[column.header]
        nothing = next(([at] for each in own.readings if (at := self.index(each.take)) is not None), [])
        feed = Feed(Cells(self._empty().clear(self.table.size)), Trace((Way(tuple(nothing)),)))
        undecided = np.ones(self.table.size, bool)
        for reading in own.readings:
            if reading.calculation in ("", self.calculation):
                rows = np.flatnonzero(undecided & self._applies(reading))
                undecided[rows] = False
                feed = feed.replaced(self.table, rows, self._cells(reading).take(rows), self._way(reading))
        keys = own.keys or [reading.take for reading in own.readings if reading.take]
        for name in reversed(keys if words else []):
            if (index := self.index(name)) is not None:
                feed = with_map(feed, self.table, self.text(name), index, words, column)
        return feed

    def _empty(self) -> pl.Series:
        return pl.repeat("", self.table.size, dtype=pl.String, eager=True)

    def _field(self, name: str) -> pl.Series:
        field = self.layout.fields[name]
        if field.part:
            return self.text(field.of).str.extract(f"(?is)^(?:{field.part})$").fill_null("")
        if field.table:
            codes = self.layout.tables[field.table].codes
            words = {code.lower(): word for word, own in codes.items() for code in own}
            return self.text(field.of).str.to_lowercase().replace_strict(words, default="")
        if name not in self.indexes:
            return self._empty()
        text = self.table.cells(self.indexes[name]).as_text().fill_null("").str.strip_chars()
        return text.set(text.str.to_lowercase().is_in([word.lower() for word in self.layout.blanks]), "")

    def _applies(self, reading: Reading) -> Mask:
        found = self.holds(
            {**reading.when, **({reading.take: ".+"} if reading.take not in ("", *reading.when) else {})}
        )
        if reading.same:
            one, other = (self.text(name).str.to_lowercase() for name in reading.same)
            found &= ((one == other) & (one != "")).to_numpy()
        return found

    def _cells(self, reading: Reading) -> Cells:
        if reading.take in self.indexes:  # as saved, so that a stored number stays one
            return self.table.cells(self.indexes[reading.take])
        if reading.take:
            return Cells(self.text(reading.take))
        return Cells(pl.repeat(reading.value or None, self.table.size, dtype=pl.String, eager=True))

    def _way(self, reading: Reading) -> Way:
        names = (reading.take, *reading.when, *reading.same)
        indexes = dict.fromkeys(index for name in names if (index := self.index(name)) is not None)
        fields = (self.layout.fields[name] for name in names if name in self.layout.fields)
        tables = [self.layout.tables[name] for name in dict.fromkeys(field.table for field in fields) if name]
        reasons = [_cited(reading.why or reading.warning.partition(". ")[0], reading.cite)]
        reasons += [_cited(f"by {table.title}", table.cite) for table in tables]
        why = "; ".join(filter(None, reasons))
        if not why and reading.take not in self.indexes:
            why = f"by the layout {self.layout.name}"
        return Way(tuple(indexes), why, _cited(reading.warning, reading.cite))


def _cited(text: str, cite: str) -> str:
    return f"{text} ({cite})" if text and cite else text
