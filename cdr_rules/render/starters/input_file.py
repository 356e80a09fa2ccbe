"""Writes a starter input file: every column, the example rows and, in a workbook, drop-down lists and a guide."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import TEXT_UNITS, Value, show
from cdr_rules.inputs.cells.bounds import bounds

Example = Sequence[Mapping[str, Value]]

_LAST_ROW = 1_048_575
_FORMATS = {"amount": "#,##0.00", "share": "0.00##%", "ratio": "0.00##%", "name": "@"}
_ENTRIES = {
    "amount": "An amount in the reporting currency",
    "share": "A fraction (0.05) or a percentage (5%)",
    "ratio": "A fraction (1.5) or a percentage (150%)",
    "integer": "A whole number",
    "years": "Years, or a date if --as-of is given",
    "year": "A calendar year",
    "flag": "yes or no",
    "choice": "Any word",
    "name": "Any text",
}


def template_csv(columns: Sequence[Column], example: Example) -> bytes:
    """With a byte-order mark, without which Excel does not take the file for UTF-8."""
    columns, rows = _table(columns, example)
    text = io.StringIO()
    csv.writer(text).writerows([[column.header for column in columns], *(map(_written, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def template_xlsx(columns: Sequence[Column], example: Example, facts: Sequence[Column] = ()) -> bytes:
    from xlsxwriter import Workbook

    columns, rows = _table(columns, example)
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(file, options) as book:
        sheet = book.add_worksheet("Portfolio")
        _write_guide(book, columns, facts)
        lists = _Lists(book)
        for at, column in enumerate(columns):
            cells = [show(row[at], "flag") if isinstance(row[at], bool) else row[at] for row in rows]
            style = book.add_format({"num_format": _FORMATS.get(column.unit, "General")})
            widths = [len(show(cell, column.unit)) + 3 for cell in cells]
            sheet.set_column(at, at, max(len(column.header) + 3, 12, *widths), style)
            align = "left" if column.unit in (*TEXT_UNITS, "flag") else "right"
            sheet.write_string(0, at, column.header, _heading(book, column.required, align))
            sheet.write_column(1, at, cells)
            tip = {"input_title": column.header[:32], "input_message": _meaning(column)[:255]}
            sheet.data_validation(1, at, _LAST_ROW, at, lists.rule(column) | tip)
        sheet.freeze_panes(1, 1)
    return file.getvalue()


def example_rows(columns: Sequence[Column], example: Example) -> list[dict[str, str]]:
    """As they would be typed, in the columns that are required or used."""
    columns, rows = _table(columns, example)
    used = [at for at, column in enumerate(columns) if column.required or any(row[at] is not None for row in rows)]
    return [{columns[at].header: _written(row[at]) for at in used} for row in rows]


def _table(columns: Sequence[Column], example: Example) -> tuple[list[Column], list[list[Value]]]:
    """The columns that are required or that the example uses come first. Its keys are headers or names."""

    def cell(row: Mapping[str, Value], column: Column) -> Value:
        return row.get(column.header, row.get(column.name))

    ordered = sorted(columns, key=lambda c: not c.required and all(cell(row, c) is None for row in example))
    return ordered, [[cell(row, column) for column in ordered] for row in example]


def _written(value: Value) -> str:
    if value is None or isinstance(value, bool | str):
        return "" if value is None else show(value, "flag")
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # 1.125 could be a thousand and more


class _Lists:
    """Drop-down lists stand on a hidden sheet, as one written into the rule may have only 255 characters."""

    def __init__(self, book: Any) -> None:
        self._sheet = book.add_worksheet("Lists")
        self._sheet.hide()
        self._used = 0

    def rule(self, column: Column) -> dict[str, object]:
        words = words_of(column)
        low, high = bounds(column)
        if column.unit == "integer" and high - low <= 20:
            words = [*map(str, range(int(low), int(high) + 1)), *(word.upper() for word in column.blanks[:1])]
        if not words:
            return {"validate": "any"}
        self._sheet.write_column(self._used, 0, words)
        first, self._used = self._used + 1, self._used + len(words)
        # Only a warning, since the reader also takes other spellings.
        return {"validate": "list", "source": f"=Lists!$A${first}:$A${self._used}", "error_type": "warning"}


def _write_guide(book: Any, columns: Sequence[Column], facts: Sequence[Column]) -> None:
    sheet = book.add_worksheet("Guide")
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    widths = (30, 60, 50, 36, 40)
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width, wrapped)
    row = 0
    for title, declared in (("Column", columns), ("Fact (--fact NAME=VALUE)", facts)):
        if declared:
            headings = (title, "Meaning", "What to enter", "If left blank", "Also known as")
            sheet.write_row(row, 0, headings, _heading(book, strong=True))
            for column in declared:
                row += 1
                cells = (
                    column.header,
                    _meaning(column),
                    entry_help(column),
                    if_blank(column),
                    ", ".join(column.synonyms),
                )
                sheet.write_row(row, 0, cells)
                lines = max(len(wrap(cell, width)) for cell, width in zip(cells, widths, strict=True))
                sheet.set_row(row, 15 * lines + 4)  # not every spreadsheet fits a row to its text on opening
            row += 2
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _heading(book: Any, strong: bool, align: str = "left") -> Any:
    colours = {"bg_color": "#1F3864", "font_color": "#FFFFFF"} if strong else {"bg_color": "#DDE3EE"}
    return book.add_format({"bold": True, "align": align, **colours})


def _meaning(column: Column) -> str:
    sentences = [f"{column.label}.", column.description]
    if column.describes:
        sentences.append(f"One for each {column.describes}, on any of its rows or in a sheet of its own.")
    if column.unique:
        sentences.append("Different on every row.")
    return " ".join(filter(None, sentences))


def words_of(column: Column) -> list[str]:
    return ["yes", "no"] if column.unit == "flag" else list(column.choices)


def entry_help(column: Column) -> str:
    if column.choices:
        return "One of: " + ", ".join(column.choices)
    if column.codes:
        return f"A code, such as {next(iter(column.codes.values()))}"
    low, high = bounds(column)
    limits = [
        f"{words} {show(end, column.unit)}"
        for words, end in (("at least", low), ("at most", high))
        if math.isfinite(end)
    ]
    blanks = [f"or {column.blanks[0].upper()} for none"] if column.blanks else []
    return ", ".join([_ENTRIES.get(column.unit, "A number"), *limits, *blanks])


def if_blank(column: Column) -> str:
    if column.required:
        return "Refused: it is required"
    taken = "Not given" if column.default is None else f"Taken as {show(column.default, column.unit)}"
    return f"{taken}: {column.assumption}" if column.assumption else taken
