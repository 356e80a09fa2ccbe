"""The cells that a column is read from, with the user's own words and official codes put into ours."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.files.frames import value_cells
from cdr_rules.inputs.findings import Field, Findings
from cdr_rules.inputs.sheets.places import Trace, Way, rerouted
from cdr_rules.inputs.table import Cells, Rows, Table, rows_where
from cdr_rules.inputs.text import DITTO, fold, tidy

MAPPED = "as mapped"


@frozen(eq=False)
class Feed:
    cells: Cells
    trace: Trace

    @classmethod
    def plain(cls, table: Table, index: int) -> Feed:
        return cls(table.cells(index), Trace((Way((index,)),)))

    @property
    def index(self) -> int:
        """Of the column that it is mainly read from."""
        return next((way.indexes[0] for way in self.trace.ways if way.indexes), 0)

    def field(self, column: Column, table: Table, findings: Findings) -> Field:
        firsts = np.array([next(iter(way.indexes), -1) for way in self.trace.ways])
        indexes = None if self.trace.taken is None else firsts[self.trace.taken]
        return Field(column, self.cells, table.addresses, self.index, findings, indexes)

    def replaced(self, table: Table, rows: Rows, cells: Cells, way: Way) -> Feed:
        """With these cells on these rows, which came about in this way."""
        if not len(rows):
            return self
        written = {index: table.cells(index) for index in way.indexes if way.why}
        return Feed(self.cells.replaced(rows, cells), rerouted(self.trace, table.size, rows, way, written))


def lookup(words: Mapping[str, Value]) -> Callable[[str], str | None]:
    """Finds the key of a map that a cell has. Case and spacing count only where they tell two keys apart."""
    exact = {tidy(key): key for key in words}
    folded = {fold(word): key for word, key in exact.items()}
    return lambda cell: exact.get(word := tidy(cell), folded.get(fold(word)))


def with_map(feed: Feed, table: Table, keys: pl.Series, index: int, words: Mapping[str, Value], column: Column) -> Feed:
    """The rows whose `keys`, from the cells at `index`, are among the user's words get what those stand for."""
    found, find = distinct(keys), lookup(words)
    meant = [find(word or "") for word in found.values]
    rows = np.flatnonzero(np.array([key is not None for key in meant])[found.codes])
    cells = value_cells([None if key is None else words[key] for key in meant]).take(found.codes[rows])
    if column.unit in ("share", "ratio"):  # a fraction already, whatever the header says
        cells = Cells(cells.text, cells.numbers, np.ones(len(rows), bool))
    return feed.replaced(table, rows, cells, Way((index,), MAPPED))


def with_rewrites(feed: Feed, table: Table, column: Column) -> Feed:
    is_digits = feed.cells.plain and feed.cells.plain.shape == "digit"
    if not column.rewrites or is_digits or (text := feed.cells.text) is None:
        return feed
    rows = rows_where(text.str.len_bytes() > 1)
    if not len(rows):
        return feed
    found = distinct(text.gather(rows))
    words = new = found.values.str.strip_chars()
    for pattern, replacement in column.rewrites.items():
        new = new.str.replace(f"(?i)^(?:{pattern})$", replacement)
    changed = (new != words).to_numpy()[found.codes]
    rows, codes = rows[changed], found.codes[changed]
    taken = np.zeros(len(rows), np.intp) if feed.trace.taken is None else feed.trace.taken[rows]
    for number, way in enumerate(feed.trace.ways):
        own = taken == number
        official = evolve(way, why=way.why or "an official code")
        feed = feed.replaced(table, rows[own], Cells(new.gather(codes[own])), official)
    return feed


def filled_down(feed: Feed, table: Table) -> Feed:
    """A blank or a ditto mark takes the nearest cell above it."""
    text = feed.cells.as_text().fill_null("").str.strip_chars()
    is_own = ~text.str.contains(f"(?i)^(?:{DITTO})?$").to_numpy()
    sources = np.maximum.accumulate(np.where(is_own, np.arange(table.size), -1))
    rows = np.flatnonzero(~is_own & (sources >= 0))
    return feed.replaced(table, rows, feed.cells.take(sources[rows]), Way((feed.index,), "as the cell above it"))


def reversed_sign(cells: Cells) -> Cells:
    text = cells.text
    if text is not None:
        text = text.str.strip_chars()
        bare = text.str.replace_all(r"[-−()]", "")
        is_negative = text.str.contains(r"^[^\d]*[-−(]|[-−]\D*$")
        text = bare.zip_with(is_negative, "-" + text.str.strip_prefix("+")).zip_with(text.str.contains(r"\d"), text)
    return Cells(text, None if cells.numbers is None else -cells.numbers, cells.percent, cells.merged)
