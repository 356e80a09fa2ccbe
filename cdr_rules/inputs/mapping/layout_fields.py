"""A table in a layout: its fields, and the columns that the layout's readings make of them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.distinct import Distinct, distinct
from cdr_rules.inputs.mapping.feeds import Feed, reversed_sign, with_map
from cdr_rules.inputs.sheets.headers import Match
from cdr_rules.inputs.sheets.places import Trace, Way
from cdr_rules.inputs.table import Cells, Mask, Rows, Table, rows_where

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import CodeTable, LayoutColumn, Reading

_NAMED = re.compile(r"\{(\w+)\}")


class Fields:
    """`indexes` says where each field stands. One that the table does not have is empty on every row."""

    def __init__(self, match: Match, table: Table, calculation: str) -> None:
        assert match.layout
        self.layout, self.indexes, self.about = match.layout, match.fields, match.about
        self.table, self.calculation = table, calculation
        self.columns: dict[str, Feed] = {}  # those that are done, by header
        self._texts: dict[str, pl.Series] = {}
        self._distinct: dict[str, Distinct] = {}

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
            if found.any():
                words = self._words(name)
                found &= words.values.str.contains(f"(?is)^(?:{pattern})$").to_numpy()[words.codes]
        return found

    def doubts(self) -> Iterator[tuple[str, Rows]]:
        for doubt in self.layout.doubts:
            if doubt.calculation in ("", self.calculation):
                yield doubt.warning, np.flatnonzero(self.holds(doubt.when))

    def added(self, column: Column) -> list[Feed]:
        """The fields that are added to the column."""
        names = (name for name in self.layout.columns[column.header].add if name in self.indexes)
        blanks = ((self.indexes[name], rows_where(self.text(name) == "")) for name in names)
        return [
            Feed(self.table.cells(index).replaced(rows, Cells()), Trace((Way((index,)),))) for index, rows in blanks
        ]

    def feed(self, column: Column, words: Mapping[str, Value]) -> Feed:
        """By the first reading that holds on each row, unless the user's own `words` say otherwise."""
        own: LayoutColumn = self.layout.columns[column.header]
        nothing = next(([at] for each in own.readings if (at := self.index(each.take)) is not None), [])
        feed = Feed(Cells(self._empty().clear(self.table.size)), Trace((Way(tuple(nothing)),)))
        undecided = np.ones(self.table.size, bool)
        for reading in own.readings:
            applies = reading.calculation in ("", self.calculation) and undecided.any()
            if applies and len(rows := np.flatnonzero(undecided & self._applies(reading))):
                undecided[rows] = False
                feed = feed.replaced(self.table, rows, self._cells(reading).take(rows), self._way(reading))
        keys = own.keys or [reading.take for reading in own.readings if reading.take]
        for name in reversed(keys if words else []):
            if (index := self.index(name)) is not None:
                feed = with_map(feed, self.table, self.text(name), index, words, column)
        return feed

    def _empty(self) -> pl.Series:
        return pl.repeat("", self.table.size, dtype=pl.String, eager=True)

    def _words(self, name: str) -> Distinct:
        """Patterns are tried once for each distinct cell."""
        if name not in self._distinct:
            self._distinct[name] = distinct(self.text(name))
        return self._distinct[name]

    def _field(self, name: str) -> pl.Series:
        field = self.layout.fields[name]
        if field.about:
            return pl.repeat(getattr(self.about, field.about), self.table.size, dtype=pl.String, eager=True)
        if field.of:
            words = self._words(field.of)
            if field.part:
                return words.values.str.extract(f"(?is)^(?:{field.part})$").fill_null("").gather(words.codes)
            return _looked_up(words.values, self.layout.tables[field.table]).gather(words.codes)
        if name not in self.indexes:
            return self._empty()
        text = self.table.cells(self.indexes[name]).as_text().fill_null("").str.strip_chars()
        blanks = "|".join(map(re.escape, self.layout.blanks))
        return text.set(text.str.contains(f"(?i)^(?:{blanks})$"), "")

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
            cells = self.table.cells(self.indexes[reading.take])
            return reversed_sign(cells) if reading.reverse else cells
        if reading.take:
            return Cells(self.text(reading.take))
        if named := _NAMED.findall(reading.value or ""):
            return Cells(
                pl.select(pl.format(_NAMED.sub("{}", reading.value or ""), *map(self.text, named))).to_series()
            )
        return Cells(pl.repeat(reading.value or None, self.table.size, dtype=pl.String, eager=True))

    def _way(self, reading: Reading) -> Way:
        names = (reading.take, *_NAMED.findall(reading.value or ""), *reading.when, *reading.same)
        indexes = dict.fromkeys(index for name in names if (index := self.index(name)) is not None)
        fields = (self.layout.fields[name] for name in names if name in self.layout.fields)
        tables = [self.layout.tables[name] for name in dict.fromkeys(field.table for field in fields) if name]
        reasons = [_cited(reading.why or reading.warning.partition(". ")[0], reading.cite)]
        reasons += [_cited(f"by {table.title}", table.cite) for table in tables]
        why = "; ".join(filter(None, reasons))
        if not why and reading.take not in self.indexes:
            why = f"by the layout {self.layout.name}"
        return Way(tuple(indexes), why, _cited(reading.warning, reading.cite), reading.refusal)


def _looked_up(cells: pl.Series, table: CodeTable) -> pl.Series:
    """By the whole cell, by the code before a label, or else by the label."""
    words = {code.lower(): word for word, own in table.codes.items() for code in own}
    text = pl.col("cell").str.to_lowercase().str.replace(r"^(\d+)\.0+$", "$1")
    numbered = r"(?s)^(\w{1,3})\s*[-–—:]\s*(\D.*)$"
    label = text.str.extract(numbered, 2).fill_null(text)
    coded = (each.replace_strict(words, default=None) for each in (text, text.str.extract(numbered, 1), label))
    labelled = (pl.when(label.str.contains(f"(?is)^(?:{p})$")).then(pl.lit(word)) for word, p in table.labels.items())
    return cells.to_frame("cell").select(pl.coalesce(*coded, *labelled, pl.lit(""))).to_series()


def _cited(text: str, cite: str) -> str:
    return f"{text} ({cite})" if text and cite else text
