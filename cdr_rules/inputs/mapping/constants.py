"""Gives the rows that have no value the constant that their source names."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import TEXT_UNITS, Value, show
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.places import Way
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Rows, rows_where
from cdr_rules.inputs.text import squeeze
from cdr_rules.messages import counted

FILLED = "filled in, for the rows that have none"


def fill(stack: Stack, tables: Sequence[Mapped], name: str, as_typed: Container[str]) -> bool:
    """Says whether it filled any row."""
    column, filled = stack.columns[name], False
    for number, mapped in enumerate(tables):
        value = mapped.part.source.fill.get(name)
        says_none = isinstance(value, str) and (column.unit not in TEXT_UNITS or _is_blank_word(value, column))
        if value is None or says_none or mapped.part.key:
            continue
        rows = unanswered(mapped, column, np.flatnonzero(np.isnan(stack.of_table(name, number))))
        if len(rows):
            code = stack.pool.add([str(value)], name in as_typed)[0] if column.unit == "name" else None
            stack.assign(name, number, rows, stack.texts.encode(value) if code is None else code, Way((), FILLED))
            note_filled(mapped, column, value, len(rows))
            filled = True
    return filled


def unanswered(mapped: Mapped, column: Column, blank: Rows) -> Rows:
    """A word such as NR is read as a blank, but is an answer."""
    if not column.blanks or column.name not in mapped.feeds or not len(blank):
        return blank
    cells = mapped.feeds[column.name][0].cells.take(blank).as_text()
    answers = [word for word in cells.drop_nulls().unique() if _is_blank_word(word, column)]
    return blank[rows_where(~cells.is_in(answers).fill_null(False))]


def note_filled(mapped: Mapped, column: Column, value: Value, rows: int) -> None:
    where = f"{counted(rows, 'row')} of {mapped.table.addresses.whole}"
    mapped.findings.note("info", f"'{column.header}' was filled in as {show(value, column.unit, 15)} on {where}.")


def _is_blank_word(word: str, column: Column) -> bool:
    return squeeze(word) in map(squeeze, column.blanks)
