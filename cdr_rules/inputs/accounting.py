"""Draws up the intake, so that every sheet, row and column of a file is read, or skipped and listed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.inputs.cells.distinct import FEW, distinct
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.doubts.resembling import resembles
from cdr_rules.inputs.filings.finding import Filed
from cdr_rules.inputs.intake import ColumnIntake, SkippedRows, TableIntake
from cdr_rules.inputs.job.binding import CURRENCY
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Cells, Floats, Table, letter
from cdr_rules.inputs.text import header_key

_LISTED_ROWS = 20
_NUMBERS = ("amount", "share", "ratio", "number", "integer", "years")


def intake(
    stack: Stack, tables: Sequence[Mapped], filed: Filed, unread: Mapping[Part, str], sources: Sequence[Sequence[Part]]
) -> tuple[TableIntake, ...]:
    """In the order of the sources. Amounts must still be as written."""
    found = [
        _read(stack, number, mapped) for number, mapped in enumerate(tables) if not mapped.table.addresses.template
    ]
    found += _of_filing(tables, filed)
    found += (
        _unread(part.table, why) for part, why in {**unread, **dict.fromkeys(filed.passed, "another template")}.items()
    )
    seen = {(each.file, each.sheet) for each in found}
    for part in (part for parts in sources for part in parts):
        addresses = part.table.addresses
        if (addresses.file, addresses.sheet) not in seen:
            seen.add((addresses.file, addresses.sheet))
            own = _unread(part.table, "it has no rows to read")
            found.append(evolve(own, read=True, use="the filing's parameters") if part in filed.taken else own)
    for opened in dict.fromkeys(parts[0].opened for parts in sources):
        found += (TableIntake(opened.name, PurePath(each).name, False, "not read") for each in opened.unread)
    files = list(dict.fromkeys(part.table.addresses.file for parts in sources for part in parts))
    return tuple(sorted(found, key=lambda each: files.index(each.file) if each.file in files else len(files)))


def _sum(values: Floats) -> float:
    """To pass over blanks takes a copy of the column."""
    return float(np.nansum(values) if np.isnan(total := values.sum()) else total)


def _read(stack: Stack, number: int, mapped: Mapped) -> TableIntake:
    part, totals = mapped.part, dict[int, float | None]()
    for name, feeds in mapped.feeds.items() if not part.match.layout else ():
        if name in mapped.amounts:
            totals |= {f.index: _sum(n.values) for f, n in zip(feeds, mapped.amounts[name], strict=True)}
        elif stack.columns[name].unit in _NUMBERS:
            totals[feeds[0].index] = _sum(stack.of_table(name, number))
        else:
            totals.setdefault(feeds[0].index, None)
    read_as = _read_as(mapped)
    columns = []
    for column, index in _columns(part.table, range(len(part.table.addresses.headers)), totals):
        alike = resembles(stack, number, mapped, index) if index in part.match.unread else ()
        columns.append(evolve(column, read_as=tuple(read_as.get(index, ())), resembles=alike))
    use = f"facts about each {stack.columns[part.key].header}" if part.key else "rows"
    return _described(part.table, f"{use}, as a {part.match.layout.title}" if part.match.layout else use, columns)


def _read_as(mapped: Mapped) -> dict[int, list[str]]:
    match, source, headers = mapped.part.match, mapped.part.source, mapped.table.addresses.headers
    named = {column.name: column.header for column in mapped.part.headers.columns}
    found: dict[int, list[str]] = {}
    for header, feeds in (
        *((named[name], own) for name, own in mapped.feeds.items()),
        (CURRENCY.header, mapped.currencies),
    ):
        for index in dict.fromkeys(index for feed in feeds for way in feed.trace.ways for index in way.indexes):
            found.setdefault(index, []).append(header)
    for field, index in match.fields.items():
        found.setdefault(index, [field.replace("_", " ")])
    for use, own in (("filter", source.only), ("sign", source.negate)):
        keys = {header_key(each) for each in own}
        found |= {at: [*found.get(at, []), use] for at, header in enumerate(headers) if header_key(header) in keys}
    return found


def _of_filing(tables: Sequence[Mapped], filed: Filed) -> Iterator[TableIntake]:
    for block in filed.blocks:
        own = [mapped for mapped in tables if mapped.fields and mapped.fields.layout is block.layout]
        by_header = {m.table.addresses.headers[at]: uses for m in own for at, uses in _read_as(m).items()}
        table = block.table
        for mapped in own if block.coded is (block.layout.template and block.layout.template.lines) else ():
            if mapped.table.addresses.whole == table.addresses.whole and not block.layout.statement:
                gone = np.flatnonzero(~np.isin(table.numbers, mapped.table.numbers))
                table = evolve(table.without(gone, ""), skipped=mapped.table.skipped)
        columns = []
        for column, index in _columns(table, block.indexes, {}):
            is_stated = block.layout.statement and index in block.codes.values()
            columns.append(evolve(column, read_as=tuple(by_header.get(column.header, ["tie-out"] * bool(is_stated)))))
        yield _described(table, f"{block.coded.code}, {block.layout.title}", columns)


def _unread(table: Table, why: str) -> TableIntake:
    columns = [column for column, _ in _columns(table, range(len(table.addresses.headers)), {})]
    found = _described(table, f"not read{why and ': '}{why}", columns)
    return evolve(found, read=False, rows_read=0, rows_skipped=found.rows_read + found.rows_skipped)


def _described(table: Table, use: str, columns: Sequence[ColumnIntake]) -> TableIntake:
    addresses, skipped = table.addresses, []
    for why in dict.fromkeys(each.why for each in table.skipped):
        own = [each for each in table.skipped if each.why == why]
        numbers, texts = np.concatenate([each.numbers for each in own]), [text for each in own for text in each.texts]
        skipped.append(
            SkippedRows(why, len(numbers), tuple(numbers[:_LISTED_ROWS].tolist()), tuple(texts[:_LISTED_ROWS]))
        )
    titles = tuple(" | ".join(filter(None, row)) for row in table.above if any(row))
    counts = table.size, sum(each.count for each in skipped)
    return TableIntake(
        addresses.file,
        addresses.sheet,
        True,
        use,
        addresses.header_row,
        titles,
        *counts,
        tuple(skipped),
        tuple(columns),
    )


def _columns(table: Table, indexes: range, totals: Mapping[int, float | None]) -> Iterator[tuple[ColumnIntake, int]]:
    """Those with a header or a cell."""
    for index in indexes:
        header, cells = table.addresses.headers[index], table.cells(index)
        if header or cells.as_text().str.strip_chars().ne("").any():
            total = totals[index] if index in totals else _total(cells)
            shown = float(f"{total:.15g}") if total is not None and math.isfinite(total) else None
            yield ColumnIntake(header, letter(index) if table.addresses.header_row else "", total=shown), index


def _total(cells: Cells) -> float | None:
    """If most of its cells are numbers. They are read with the decimal mark that fits more of them."""
    stored = pl.Series(dtype=pl.Float64) if cells.numbers is None else cells.numbers.drop_nulls().cast(pl.Float64)
    text = pl.Series(dtype=pl.String) if cells.text is None else cells.text.drop_nulls()
    total, count = float(stored.sum()), len(stored)
    if not count and not any(map(_may_be_number, text.head(FEW // 10))):
        return None
    plain = text.cast(pl.Float64, strict=False)
    if not plain.has_nulls():
        return total + float(plain.sum())
    found = distinct(text)
    read = read_numerals(found.values)
    values = max((read.point, read.comma), key=lambda each: np.isfinite(each).sum())[found.codes]
    return total + float(np.nansum(values)) if 2 * (count + np.isfinite(values).sum()) > count + len(text) else None


def _may_be_number(text: str) -> bool:
    return any(map(str.isdigit, text)) and sum(map(str.isalpha, text)) < 4 and text.count("-") < 2
