"""A table's cells under the calculation's columns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import partial
from operator import attrgetter

import numpy as np
from attrs import evolve

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.currencies import Signs
from cdr_rules.inputs.cells.names import distinct_names, spellings
from cdr_rules.inputs.cells.numbers import Numbers, read_figures
from cdr_rules.inputs.cells.words import read_words
from cdr_rules.inputs.findings import REFUSED, Field, Findings, listed, quoted, rows_named
from cdr_rules.inputs.job.binding import CURRENCY
from cdr_rules.inputs.mapping.feeds import Feed, filled_down, reversed_sign, with_map, with_rewrites
from cdr_rules.inputs.mapping.layout_fields import Fields
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.sheets.filters import rows_having
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.places import Addend, Way
from cdr_rules.inputs.table import LITERAL, Cells, Rows
from cdr_rules.messages import Fault


class Mapped:
    """`feeds` has each column's cells, or those that are added up for it. `amounts` has what those were read as."""

    def __init__(self, part: Part, findings: Findings) -> None:
        self.part, self.table, self.findings = part, part.table, findings
        self.feeds: dict[str, list[Feed]] = {}
        self.amounts: dict[str, list[Numbers]] = {}
        self.currencies = [self._own(CURRENCY, index) for index in part.match.currency_columns]
        self.fields: Fields | None = None
        match, columns = part.match, {column.name: column for column in part.headers.columns}
        for name, indexes in sorted(match.indexes.items(), key=lambda item: item[1]):
            feeds = [self._own(columns[name], index) for index in indexes]
            is_lenient = columns[name].lenient and name not in match.chosen
            if is_lenient and columns[name].unit in ("flag", "choice"):
                feeds[0] = self._known_words(feeds[0], columns[name], or_none=True)
            if not is_lenient or self._is_readable(columns[name], feeds[0]):
                self.feeds[name] = feeds
        if match.layout:
            self.fields = Fields(match, part.table, part.headers.target.calculation)
            for column in match.laid_out:
                self._lay_out(self.fields, column)
        signed = (c.name for c in columns.values() if c.required and c.unit == "amount" and c.minimum is None)
        for name in (name for name in signed if name in self.feeds):
            self.feeds[name] = [self._negated(feed) for feed in self.feeds[name]]

    def fields_of(self, column: Column) -> list[Field]:
        """With the factor of a figure that is no amount, as its source says or else as its format shows."""
        found = [feed.field(column, self.table, self.findings) for feed in self.feeds[column.name]]
        if column.unit == "amount":
            return found
        feed, factor = self.feeds[column.name][0], np.ones(0)
        if (scale := self.part.source.scales.get(column.name)) is not None:
            factor, why = np.full(self.table.size, scale), f"in units of {show(scale, 'number', 15)}"
        elif column.unit in ("share", "ratio") and len(rows := self.table.rows_with(LITERAL + "%", feed.index)):
            factor, why = np.ones(self.table.size), "as per cent, which its format shows"
            factor[rows] = 0.01
            header = found[0].header
            text = f"{found[0].place(None)} was read as per cent, since its format adds a % sign."
            self.findings.doubt(header, text, f"If it holds fractions, give --scale-column {column.header}=1.")
        if not len(factor):
            return found
        rows = np.flatnonzero(factor != 1)
        self.feeds[column.name] = [feed.replaced(self.table, rows, feed.cells.take(rows), Way((feed.index,), why))]
        return [evolve(found[0], factor=factor)]

    def _negated(self, feed: Feed) -> Feed:
        for header, values in self.part.source.negate.items():
            index, rows = rows_having(self.table, header, values, self.part.source.date_order)
            way = Way((feed.index,), f"with its sign turned, by {quoted(self.table.addresses.headers[index])}")
            feed = feed.replaced(self.table, rows, reversed_sign(feed.cells.take(rows)), way)
        return feed

    def signs(self) -> list[Signs]:
        """What the table's columns of currencies say."""
        fields = (feed.field(CURRENCY, self.table, self.findings) for feed in self.currencies)
        return [Signs.of_cells(each.cells.as_text(), each.addresses, each.index, is_column=True) for each in fields]

    def addends(self, name: str) -> list[Addend]:
        """A column's amounts as they were written."""
        pairs = zip(self.feeds.get(name, []), self.amounts.get(name, []), strict=True)
        return [Addend(feed.trace, numbers.values) for feed, numbers in pairs]

    def warn(self, emptied: Collection[int]) -> None:
        """Of the layout's readings that rest on a presumption, except on rows whose amounts went to another."""
        for warning, rows in (*self._by_way(attrgetter("warning")), *(self.fields.doubts() if self.fields else ())):
            if len(rows := np.setdiff1d(rows, list(emptied)).astype(np.intp)):
                self.findings.note("warning", f"{rows_named(self.table.addresses, rows)}: {warning}.")

    def refuse(self) -> Rows:
        """Reports the rows that the layout cannot read, and returns them."""
        refused = [np.empty(0, np.intp)]
        for cause, rows in self._by_way(attrgetter("refusal")):
            self.findings.refuse(rows, partial(self._fault, cause))
            refused.append(rows)
        return np.concatenate(refused)

    def _fault(self, cause: str, row: int) -> Fault:
        return Fault(f"{cause}.", self.table.addresses.place(None, row))

    def _by_way(self, text_of: Callable[[Way], str]) -> Iterator[tuple[str, Rows]]:
        for feed in (feed for feeds in self.feeds.values() for feed in feeds if feed.trace.taken is not None):
            texts = list(map(text_of, feed.trace.ways))
            for text in dict.fromkeys(filter(None, texts)):
                yield text, np.flatnonzero(np.array([each == text for each in texts])[feed.trace.taken])

    def _own(self, column: Column, index: int) -> Feed:
        feed = Feed.plain(self.table, index)
        if column.name in self.part.source.fill_down:
            feed = filled_down(feed, self.table)
        if words := self.part.source.map.get(column.name):
            feed = with_map(feed, self.table, feed.cells.as_text(), index, words, column)
        return with_rewrites(feed, self.table, column)

    def _lay_out(self, fields: Fields, column: Column) -> None:
        """A column that the table has under our own header, or that the user named, prevails."""
        feed = fields.feed(column, self.part.source.map.get(column.name, {}))
        own = self.currencies if column is CURRENCY else self.feeds.get(column.name, [])
        if own and column.name not in self.part.match.chosen:  # where it is blank, the layout still speaks
            rows = np.flatnonzero((own[0].cells.as_text().str.strip_chars() != "").fill_null(False).to_numpy())
            for number, way in enumerate(own[0].trace.ways):
                taken = rows if own[0].trace.taken is None else rows[own[0].trace.taken[rows] == number]
                feed = feed.replaced(self.table, taken, own[0].cells.take(taken), way)
        elif own:
            fields.columns[column.header] = own[0]
            return
        feed = with_rewrites(feed, self.table, column)
        fields.columns[column.header] = feed = self._known_words(feed, column) if column.codes else feed
        if column is CURRENCY:
            self.currencies = [feed] * (feed.trace.taken is not None)
        elif feeds := [feed] * (column.required or feed.trace.taken is not None) + (
            [] if own else fields.added(column)
        ):
            self.feeds[column.name] = feeds

    def _known_words(self, feed: Feed, column: Column, or_none: bool = False) -> Feed:
        """An unknown word neither stops the run nor costs the other rows their answer.

        With `or_none`, a column that has no known word is left as it is, since it means something else.
        """
        values = read_words(feed.field(column, self.table, Findings()), Texts())
        if or_none and not np.isfinite(values).any():
            return feed
        rows = np.flatnonzero(values == REFUSED)
        words = listed(map(quoted, feed.cells.take(rows).as_text().unique(maintain_order=True)))
        warning = f"'{column.header}' is left blank, as these are not known: {words}"
        return feed.replaced(self.table, rows, Cells(), Way((feed.index,), "not a known word", warning))

    def _is_readable(self, column: Column, feed: Feed) -> bool:
        field = feed.field(column, self.table, trial := Findings())
        if column.unit == "name":
            found = spellings(field, distinct_names(field.cells.as_text()))
            rows = found.found.firsts[found.refused]
            cause = f"{field.place(int(rows[0]))} cannot be read." if len(rows) else ""
        else:
            if column.unit in ("flag", "choice"):
                read_words(field, Texts())
            else:
                read_figures([field], self.part.source, None)
            cause = str(trial.faults()[0][0]) if trial.count else ""
        if cause:
            self.findings.note("warning", f"Column {quoted(field.header)} was not read, on any row. {cause}")
        return not cause
