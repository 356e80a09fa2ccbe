"""Keeps the rows that a source asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from cdr_rules.inputs.cells.dates import read_date
from cdr_rules.inputs.cells.distinct import FEW, distinct
from cdr_rules.inputs.cells.names import tidy_and_fold
from cdr_rules.inputs.findings import listed, quoted, rows_named
from cdr_rules.inputs.job.source import DateOrder
from cdr_rules.inputs.job.toml_lines import either
from cdr_rules.inputs.table import Rows, Table
from cdr_rules.inputs.text import fold, header_key, tidy
from cdr_rules.messages import Fault, InputError, Note, counted


def filtered(
    table: Table, only: Mapping[str, tuple[Any, ...]], order: DateOrder | None, may_be_empty: bool = False
) -> tuple[Table, list[Note]]:
    """A header that the table does not have is passed over."""
    notes, keys = [], [header_key(header) for header in table.addresses.headers]
    for header, wanted in only.items():
        if header_key(header) not in keys or not table.size:
            continue
        index, addresses = keys.index(header_key(header)), table.addresses
        found = distinct(table.cells(index).as_text())
        words = [tidy(word or "") for word in found.values]
        fitting = [any(_same(word, value, order) for value in wanted) for word in words]
        kept = np.array(fitting)[found.codes]
        condition = f"{quoted(addresses.headers[index])} is {' or '.join(quoted(str(value)) for value in wanted)}"
        others = list(dict.fromkeys(word for word, fits in zip(words, fitting, strict=True) if word and not fits))
        if not kept.any() and not may_be_empty:
            cause = f"has no row where {condition}. It has {listed(map(quoted, others)) or 'only blanks'}."
            raise InputError(Fault(cause, addresses.whole, source_lines=(either(("only", header), others),)))
        blank = np.flatnonzero(np.array([not word for word in words])[found.codes] & ~kept)
        text = f"Only the rows of {addresses.whole} where {condition} were read."
        if others:
            text += f" Left out: {counted(int((~kept).sum()) - len(blank), 'row')} with {listed(map(quoted, others))}."
        notes.append(Note("info", text))
        if len(blank):
            text = f"{rows_named(addresses, blank)}: left out, as {quoted(addresses.headers[index])} is blank."
            notes.append(Note("warning", text))
        table = table.without(np.flatnonzero(~kept), f"only those where {condition} are wanted")
    return table, notes


def rows_having(table: Table, header: str, wanted: Sequence[Any], order: DateOrder | None) -> tuple[int, Rows]:
    """The index of this header, and the rows that have one of these values under it."""
    keys = [header_key(each) for each in table.addresses.headers]
    if header_key(header) not in keys:
        return 0, np.empty(0, np.intp)
    found = distinct(table.cells(index := keys.index(header_key(header))).as_text())
    fitting = [any(_same(tidy(word or ""), value, order) for value in wanted) for word in found.values]
    return index, np.flatnonzero(np.array(fitting, bool)[found.codes])


def without_skipped(table: Table, skip: Sequence[int | str]) -> tuple[Table, list[Note]]:
    """A row goes by its number, or by the whole text of any of its cells, or by all of them with " | " between."""
    is_skipped = np.isin(table.numbers, [each for each in skip if isinstance(each, int)])
    words = [fold(tidy(each)) for each in skip if isinstance(each, str)]
    if words:
        is_skipped |= _cells_among(table, words) > 0
    for word in (word for word in words if " | " in word):
        is_skipped[_rows_saying(table, word)] = True
    if not len(rows := np.flatnonzero(is_skipped)):
        return table, []
    said = [table.said(row) for row in rows[:FEW].tolist()]
    held = listed(map(quoted, said[:3]), len(rows))
    note = Note("info", f"{rows_named(table.addresses, rows)}: skipped, as asked. Left out: {held}.")
    return table.without(rows, "as asked", said), [note]


def _rows_saying(table: Table, text: str) -> list[int]:
    cells = [cell for cell in text.split(" | ") if not cell.endswith("%")]  # which a workbook stores as a fraction
    fitting = np.flatnonzero(_cells_among(table, cells) >= len(cells))
    return [row for row in fitting.tolist() if fold(table.said(row)) == text]


def _cells_among(table: Table, words: Sequence[str]) -> Rows:
    """For each row, how many of its cells are one of these folded words."""
    counts = np.zeros(table.size, np.intp)
    for index in range(len(table.addresses.headers)):
        found = distinct(table.cells(index).as_text())
        counts += tidy_and_fold(found.values)[1].is_in(words).to_numpy()[found.codes]
    return counts


def _same(cell: str, wanted: Any, order: DateOrder | None) -> bool:
    """A date or a number is the same however it is written."""
    text = tidy(str(wanted))
    if fold(cell) == fold(text):
        return True
    days = set(read_date(text, 9999)) - {None}
    if isinstance(wanted, date) or len(days) == 1:
        readings = read_date(cell, 9999)
        return not days.isdisjoint(readings if order is None else [readings[order == "mdy"]])
    try:
        return not isinstance(wanted, str | bool) and Decimal(cell.replace(",", ".")) == Decimal(text)
    except InvalidOperation:
        return False
