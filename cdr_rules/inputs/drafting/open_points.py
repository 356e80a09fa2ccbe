"""What a table leaves open, each point with the lines of a job that would settle it."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.currencies import likeliest_first, meanings, named_in
from cdr_rules.inputs.cells.distinct import FEW
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.cells.single import read_value
from cdr_rules.inputs.cells.words import typo_for, valid_words
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.toml_lines import MOST_LINES, OPEN, either, line
from cdr_rules.inputs.mapping.feeds import lookup
from cdr_rules.inputs.sheets.candidates import (
    columns_for,
    headers_for,
    holds_currencies,
    holds_periods,
    lines_for_missing,
    sample,
)
from cdr_rules.inputs.sheets.headers import currency_in
from cdr_rules.inputs.sheets.parts import Part, holds_figures, holds_rows
from cdr_rules.inputs.sheets.scales import scale_in

_MOST_PERIODS = 8


@frozen
class Point:
    """`needed`: the job does not run until this is settled."""

    question: str
    lines: tuple[str, ...] = ()
    needed: bool = False


def open_points(part: Part) -> list[Point]:
    found = [*_missing(part), *_faults(part), *_words(part), *_scale(part), *_decimal(part)]
    explained = {index for index in part.match.unread if any(_is_offered(part, index, point) for point in found)}
    unread = [index for index in part.match.unread if index not in part.match.near]
    for index in unread:
        found += _unread(part, index, index in explained)
    return found


def _is_offered(part: Part, index: int, point: Point) -> bool:
    return any(f'"{part.table.addresses.headers[index]}"' in each for each in point.lines)


def currencies_in(part: Part) -> list[str]:
    """The currencies that a table's titles, headers and cells speak of. A dollar sign is offered as USD."""
    table, match = part.table, part.match
    signs = [sign for text in (*table.titles, *table.addresses.headers) if not match.layout for sign in named_in(text)]
    for index in (*match.currency_columns, *(at for at in match.unread if holds_currencies(sample(table, at)))):
        signs += sample(table, index)
    for index in (*match.unread, *(at for own in match.indexes.values() for at in own)):
        signs += read_numerals(table.cells(index).as_text().head(200)).currency.drop_nulls().unique().sort().to_list()
    return _codes(signs)


def titled_currency(part: Part, reporting: str) -> Iterator[Point]:
    """A title is never taken for the currency, so without this line a rate would convert nothing."""
    if not (part.match.layout or part.match.currency_columns or part.source.currency or part.key):
        headers = (header for header in part.table.addresses.headers if not currency_in(header))
        for text in (*part.table.titles, *headers):
            if foreign := [code for code in _codes(named_in(text)) if code != reporting]:
                yield Point(f"It is headed {quoted(text)}. Is that its currency?", (either("currency", foreign),))
                return


def _codes(signs: list[str]) -> list[str]:
    codes = (likeliest_first(meanings(sign))[0] for sign in signs)
    return [code for code in dict.fromkeys(codes) if re.fullmatch("[A-Z]{3}", code)]


def _missing(part: Part) -> Iterator[Point]:
    for column in () if part.key else part.headers.missing(part.match.meant):
        yield Point(
            f"Where is '{column.header}'? {column.description}".strip(), tuple(lines_for_missing(part, column)), True
        )
        if column.choices and (headers := headers_for(part, column)):
            yield from _unknown_words(part, column, part.table.addresses.headers.index(headers[0]), needed=False)
        elif column.choices:
            yield Point(valid_words(column))


def _faults(part: Part) -> Iterator[Point]:
    for fault in part.match.faults:
        yield Point(f"{quoted(fault.place.column)} {fault.cause.partition('. ')[0]}.", fault.source_lines, True)


def _words(part: Part) -> Iterator[Point]:
    for column in part.headers.columns:
        if (column.choices or column.unit == "flag") and column.name in part.match.indexes and not column.lenient:
            yield from _unknown_words(part, column, part.match.indexes[column.name][0], needed=True)


def _unknown_words(part: Part, column: Column, index: int, needed: bool) -> Iterator[Point]:
    mapped, unknown = lookup(part.source.map.get(column.name, {})), []
    for word in sample(part.table, index, whole=True)[: 10 * MOST_LINES]:
        try:
            read_value(column, word, part.source, None, keep_blanks=True)
        except ValueError:
            unknown += [word] * (mapped(word) is None)
    if unknown:
        valid = valid_words(column) if column.choices else "Valid: yes, no."
        lines = tuple(
            line(("map", column.header, word), typo_for(word, column) or OPEN) for word in unknown[:MOST_LINES]
        )
        yield Point(f"What do the words of {quoted(part.table.addresses.headers[index])} mean? {valid}", lines, needed)


def _scale(part: Part) -> Iterator[Point]:
    texts = (*part.table.titles, *(() if part.match.layout else part.table.addresses.headers))
    if part.source.scale is None and (
        said := next(((text, scale) for text in texts if (scale := scale_in(text))), None)
    ):
        yield Point(f"It is headed {quoted(said[0])}. Are the amounts scaled?", (line("scale", said[1]),))


def _decimal(part: Part) -> Iterator[Point]:
    """A trial run finds this out for the columns that are read already."""
    for index in part.match.unread if part.source.decimal is None and not holds_rows(part) else ():
        text = part.table.cells(index).text
        words = [] if text is None else text.drop_nulls().head(FEW).to_list()
        read = read_numerals(pl.Series(words, dtype=pl.String))
        either_way = np.isfinite(read.point) & np.isfinite(read.comma)
        settled = (np.isfinite(read.point) != np.isfinite(read.comma)).any()
        if not settled and len(doubtful := np.flatnonzero(either_way & (read.point != read.comma))):
            marks = ("point", "comma") if "," in words[doubtful[0]] else ("comma", "point")
            question = f"{quoted(words[doubtful[0]])} can be read in two ways. Which is the decimal mark?"
            yield Point(question, (either("decimal", marks),))
            return


def _unread(part: Part, index: int, explained: bool) -> Iterator[Point]:
    header, words = part.table.addresses.headers[index], sample(part.table, index, whole=True)
    repeats = 1 < len(words) <= _MOST_PERIODS and len(words) < part.table.size
    if holds_currencies(words):
        yield Point(
            f"Is {quoted(header)} the currency of each row's amounts?", (line(("columns", "currency"), header),)
        )
    elif repeats and holds_periods(words):
        question = f"{quoted(header)} has {listed(map(quoted, words))}. If these are reporting dates, which one counts?"
        yield Point(question, (either(("only", header), words[::-1]),))
    elif columns := columns_for(part, index):
        others = f"or {', '.join(column.header for column in columns[1:5])}" if columns[1:] else ""
        remedy = line(("columns", columns[0].header), header, others)
        yield Point(f"{quoted(header)} is not read. Is it '{columns[0].header}' ({columns[0].label})?", (remedy,))
    elif not explained and holds_figures(part.table, index):
        amounts = [c.header for c in part.headers.columns if c.unit == "amount" and c.name not in part.match.meant]
        remedy = line(("columns", OPEN), header, f"such as {', '.join(amounts[:5])}")
        yield Point(f"{quoted(header)} holds figures, and is not read. Does it count?", (remedy,))
