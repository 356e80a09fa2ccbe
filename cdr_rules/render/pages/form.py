"""A filled reporting template as a document, JSON, CSV and a workbook."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from typing import Any

from cdr_rules.classes import frozen
from cdr_rules.declarations.steps import Block, Cell, Form
from cdr_rules.formulas.units import Value, show, show_brief
from cdr_rules.render.output import document as page
from cdr_rules.render.pages.registry import SCHEMA

_CSV_HEADER = ("form", "block", "row", "row_label", "column", "column_label", "value", "unit", "note")
_NUMBER_FORMATS = {"amount": "#,##0.00", "share": "0.0000%", "ratio": "0.00%", "integer": "0"}
_FIGURE_WIDTH, _WIDEST, _LINE = 19, 70, 16


@frozen
class Filled:
    """`rules` says in words, and `ruleset` as JSON, which rules gave the figures. The `warnings` are the run's."""

    form: Form
    blocks: Sequence[Block]
    rules: str
    ruleset: dict[str, Any]
    warnings: Sequence[str]

    @property
    def title(self) -> str:
        return f"{self.form.name} {self.form.title}"


def _reasons(block: Block) -> dict[str, str]:
    """A mark for each distinct reason why a cell of the block is empty."""
    found = dict.fromkeys(cell.why for _, _, cells in block.rows for cell in cells.values() if cell.why)
    return {why: f"[{number}]" for number, why in enumerate(found, 1)}


def _is_text(block: Block, column: str) -> bool:
    return all(cells[column].unit in ("name", "choice") for _, _, cells in block.rows if column in cells)


def document(filled: Filled) -> list[page.Block]:
    found: list[page.Block] = [page.Heading(filled.title, 1), page.Paragraph(filled.rules, "quiet")]
    found += [page.Paragraph(note) for note in filled.form.notes]
    for block in filled.blocks:
        marks = _reasons(block)
        legend = "; ".join(f"{code} {heading}" for code, heading in block.columns.items())
        rows = [
            [code, label, *(_shown(cells.get(column), marks) for column in block.columns)]
            for code, label, cells in block.rows
        ]
        align = "ll" + "".join("l" if _is_text(block, column) else "r" for column in block.columns)
        strong = [number for number, row in enumerate(rows) if row[0] in block.totals]
        found += [page.Heading(block.title), page.Paragraph(legend, "quiet")]
        found.append(page.Grid(["", "", *block.columns], rows, align, strong))
        if notes := [*(f"{mark} Empty: {why}" for why, mark in marks.items()), *block.notes]:
            found.append(page.Bullets(notes, "quiet"))
    if filled.warnings:
        found += [page.Heading("Warnings of the run"), page.Bullets(filled.warnings, "warning")]
    return found


def _shown(cell: Cell | None, marks: dict[str, str]) -> str:
    if cell is None:
        return ""
    return marks.get(cell.why, "") if cell.value is None else show_brief(cell.value, cell.unit)


def as_json(filled: Filled) -> dict[str, Any]:
    def cell_json(cell: Cell) -> dict[str, Any]:
        return {"value": cell.value, "unit": cell.unit} | ({"why": cell.why} if cell.why else {})

    blocks = [
        {
            "title": block.title,
            "columns": dict(block.columns),
            "rows": [
                {"code": code, "label": label, "cells": {column: cell_json(cell) for column, cell in cells.items()}}
                for code, label, cells in block.rows
            ],
            "notes": list(block.notes),
        }
        for block in filled.blocks
    ]
    about = {"form": filled.form.name, "title": filled.form.title, "ruleset": filled.ruleset}
    return {"schema": SCHEMA, **about, "blocks": blocks, "notes": [*filled.form.notes, *filled.warnings]}


def _csv_value(value: Value) -> Value:
    """CSV cannot mark a cell as text, so text that a spreadsheet would run gets an apostrophe before it."""
    if isinstance(value, bool):
        return show(value, "flag")
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def as_csv(filled: Filled) -> str:
    """A line for each cell, and one with no codes for each note."""
    lines: list[list[Value]] = []
    for block in filled.blocks:
        for code, label, cells in block.rows:
            lines += (
                [block.title, code, label, column, heading, cell.value, cell.unit, cell.why]
                for column, heading in block.columns.items()
                if (cell := cells.get(column))
            )
    notes = [("", note) for note in (filled.rules, *filled.form.notes, *filled.warnings)]
    notes += [(block.title, note) for block in filled.blocks for note in block.notes]
    lines += ([title, *[None] * 6, note] for title, note in notes)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_CSV_HEADER, *([_csv_value(value) for value in (filled.form.name, *line)] for line in lines)]
    )
    return text.getvalue()


def as_workbook(filled: Filled) -> bytes:
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        sheet = _Sheet(book, filled)
        sheet.lines([filled.title], bold=True, font_size=14)
        sheet.lines([filled.rules, *filled.form.notes])
        for block in filled.blocks:
            sheet.block(block)
        if filled.warnings:
            sheet.heading("Warnings of the run")
            sheet.lines(filled.warnings, font_color="#B45309")
    return buffer.getvalue()


def _widths(blocks: Sequence[Block]) -> list[int]:
    """Of the code, the label and each column of figures, wide enough for the longest entry."""
    widths = [0, 0, *[_FIGURE_WIDTH] * max([4, *(len(block.columns) for block in blocks)])]
    for block in blocks:
        for code, label, cells in block.rows:
            for column, text in enumerate([code, label, *(_shown(cells.get(name), {}) for name in block.columns)]):
                widths[column] = min(max(widths[column], len(text) + 5), _WIDEST)
    return widths


class _Sheet:
    """Writes downwards. Text always goes in as a string, so that none of it becomes a formula or a link."""

    def __init__(self, book: Any, filled: Filled) -> None:
        self.book, self.row = book, 0
        self.sheet = book.add_worksheet("".join(c for c in filled.form.name if c.isalnum() or c in ".- ")[:31] or None)
        widths = _widths(filled.blocks)
        self.last, self.width = len(widths) - 1, sum(widths)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def _style(self, **style: Any) -> Any:
        return self.book.add_format({"valign": "top", "text_wrap": True, **style})

    def lines(self, texts: Sequence[str], **style: Any) -> None:
        for text in texts:
            self.sheet.merge_range(self.row, 0, self.row, self.last, "", self._style(**style))
            self.sheet.write_string(self.row, 0, text, self._style(**style))
            # A merged cell does not grow with its text.
            self.sheet.set_row(self.row, style.get("font_size", 0) / 3 + _LINE * (1 + len(text) // self.width))
            self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.lines([text], bold=True, font_size=12)

    def block(self, block: Block) -> None:
        self.heading(block.title)
        head = self._style(bold=True, border=1, bg_color="#DDE5F0", align="center")
        self.sheet.set_row(self.row, 2 * _LINE)
        for texts in (block.columns.values(), block.columns):
            for column, text in enumerate(texts, 2):
                self.sheet.write_string(self.row, column, text, head)
            self.row += 1
        marks = _reasons(block)
        for code, label, cells in block.rows:
            style = {"border": 1, "bold": code in block.totals}
            self.sheet.write_string(self.row, 0, code, self._style(**style, bg_color="#DDE5F0"))
            self.sheet.write_string(self.row, 1, label, self._style(**style))
            for column, name in enumerate(block.columns, 2):
                self._cell(column, cells.get(name), marks, style)
            self.row += 1
        self.lines([*(f"{mark} Empty: {why}" for why, mark in marks.items()), *block.notes], font_color="#595959")

    def _cell(self, column: int, cell: Cell | None, marks: dict[str, str], style: dict[str, Any]) -> None:
        place = (self.row, column)
        if cell is None:
            self.sheet.write_blank(*place, None, self._style(**style, bg_color="#E7E7E7"))
        elif cell.value is None:  # it stays empty for whoever copies the figures, so the reason is a comment
            self.sheet.write_blank(*place, None, self._style(**style))
            if cell.why:
                self.sheet.write_comment(*place, f"{marks[cell.why]} {cell.why}", {"x_scale": 2})
        elif isinstance(cell.value, str | bool):
            self.sheet.write_string(*place, show(cell.value, cell.unit), self._style(**style, num_format="@"))
        else:
            shown = _NUMBER_FORMATS.get(cell.unit, "General")
            self.sheet.write_number(*place, cell.value, self._style(**style, num_format=shown))
