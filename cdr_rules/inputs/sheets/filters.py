"""Keeps the rows that a source asks for."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from cdr_rules.inputs.cells.dates import read_date
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.findings import listed, quoted, rows_named
from cdr_rules.inputs.job.source import DateOrder
from cdr_rules.inputs.job.toml_lines import either
from cdr_rules.inputs.table import Table
from cdr_rules.inputs.text import fold, header_key, tidy
from cdr_rules.messages import Fault, InputError, Note, counted


def filtered(table: Table, only: Mapping[str, tuple[Any, ...]], order: DateOrder | None) -> tuple[Table, list[Note]]:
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
        if not kept.any():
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
        table = table.without(np.flatnonzero(~kept))
    return table, notes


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
