"""Writes cells: one look for each role that a cell has, and users' text always as text."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cdr_rules.messages import CdrError
from cdr_rules.render.workbook.cell_formulas import Formula
from cdr_rules.render.workbook.plan import Content
from cdr_rules.render.workbook.references import LONGEST_FORMULA, length
from cdr_rules.render.workbook.streaming import Body, Cells, writable

Sheet = Any  # XlsxWriter ships no annotations

_LONGEST_OVER_PAIRS = 8192  # all that a cell can hold
_LONGEST_TEXT = 32_767
_LINE_POINTS = 13.5
NAVY, GREY, RED, GREEN = "#1F3864", "#666666", "#9C0006", "#1E6B34"
ALARM = {"font_color": RED, "bg_color": "#FFC7CE"}

_NUMBERS = {
    "amount": "#,##0.00",
    "amount_squared": "0.000000E+00",
    "share": "0.00####%",
    "ratio": "0.00####%",
    "number": "#,##0.0#####",
    "years": "0.00##",
    "flag": '"yes";"yes";"no"',
    "bound": '"above";"none"',
}
_FIGURES = ("Value", "As written", "Slope", "Band starts", "Band ends", "Raised", "First at row")
_LINE = {"border": 1, "border_color": "#D9D9D9"}
_WRAPPED: dict[str, object] = {"text_wrap": True}
_HEAD = {"bg_color": "#DDE3EE", "left": 1, "right": 1, "border_color": "#FFFFFF", **_WRAPPED}
_ROLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": NAVY},
    "section": {
        "bold": True,
        "font_size": 12,
        "font_color": NAVY,
        "bottom": 1,
        "border_color": NAVY,
        "valign": "bottom",
    },
    "quiet": {"font_color": GREY},
    "text": _WRAPPED,
    "strong": {"bold": True, **_WRAPPED},
    "warning": {"font_color": RED, **_WRAPPED},
    "status": {"bold": True, "font_color": GREEN, "bg_color": "#E2F0D9", "valign": "vcenter", **_WRAPPED},
    "link": {"font_color": "#0563C1", "underline": 1, **_WRAPPED},
    "band": {"bold": True, "font_size": 9, "bg_color": NAVY, "font_color": "#FFFFFF"},
    "heading": {"bold": True, "bg_color": NAVY, "font_color": "#FFFFFF", **_WRAPPED},
    "label": {"bold": True, **_HEAD},
    "symbol": {"italic": True, **_HEAD},
    "symbol link": {"italic": True, "font_color": "#0563C1", "underline": 1, **_HEAD},
    "small": {"font_size": 8, **_HEAD},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5", **_LINE},
    "fixed": {"font_color": "#444444", "bg_color": "#F2F2F2", **_LINE},
    "formula": _LINE,
    "working": {"font_color": GREY, **_LINE},
    "result": {"bold": True, **_LINE},
}


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.bodies: dict[int, Body] = {}  # what is left to be streamed, by the sheet's position
        self._styles: dict[tuple[str, str], Any] = {}

    def style(self, role: str, unit: str = "") -> Any:
        if (role, unit) not in self._styles:
            look = {"font_size": 10, "valign": "top", **_ROLES[role]}
            if unit in ("name", "choice"):  # so that what is typed there stays text too
                look |= {"align": "left", "indent": 1} | ({"num_format": "@"} if role == "input" else {})
            elif unit:  # with no indent, which LibreOffice drops on some rows
                look |= {"num_format": _NUMBERS.get(unit, "General"), "align": "right"}
            self._styles[role, unit] = self.workbook.add_format(look)
        return self._styles[role, unit]

    def sheet(self, name: str, title: str, about: str) -> Sheet:
        sheet = self.workbook.get_worksheet_by_name(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.set_row(0, 24)
        self.put(sheet, 0, 0, title, "title")
        self.put(sheet, 1, 0, about, "quiet")
        return sheet

    def listing(self, name: str, about: str, headings: dict[str, int]) -> Sheet:
        """A sheet with one item on each line. `headings` gives each column's width."""
        sheet = self.sheet(name, name, about)
        for at, (heading, width) in enumerate(headings.items()):
            sheet.set_column(at, at, width)
            self.put(sheet, 2, at, heading, "heading", "integer" if heading in _FIGURES else "")
        sheet.freeze_panes(3, 0)
        sheet.repeat_rows(2)
        sheet.fit_to_pages(1, 0)
        return sheet

    def line(
        self,
        sheet: Sheet,
        row: int,
        texts: Sequence[str | None],
        headings: dict[str, int],
        fold: Mapping[str, object] | None = None,
    ) -> None:
        """The text cells of one line of a listing, and a height that shows them whole."""
        cells = [
            (at, text, width) for at, (text, width) in enumerate(zip(texts, headings.values(), strict=True)) if text
        ]
        for at, text, _ in cells:
            self.put(sheet, row, at, text, "text")
        sheet.set_row(row, max((height(text, width) for _, text, width in cells), default=height("", 1)), None, fold)

    def put(self, sheet: Sheet, row: int, column: int, value: Content, role: str, unit: str = "") -> None:
        style = self.style(role, unit)
        _check_text(value)
        if value is None or value == "":
            sheet.write_blank(row, column, None, style)
        elif not isinstance(value, str):
            sheet.write_number(row, column, value, style)
        elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, column, value[:1], style, value[1:], style)
        else:
            sheet.write_string(row, column, value, style)

    def link(self, sheet: Sheet, row: int, column: int, text: str, target: str, role: str = "link") -> None:
        sheet.write_url(row, column, f"internal:{target}", self.style(role), text)

    def calculate(
        self, sheet: Sheet, row: int, column: int, formula: Formula, value: Content, role: str, unit: str
    ) -> None:
        """One formula, with the value that it has."""
        _check_formula(formula)
        style, text = self.style(role, unit), f"{{={formula.text}}}" if formula.array else f"={formula.text}"
        if isinstance(value, str) and not formula.array:  # XlsxWriter escapes only an array formula's text
            value = writable(value)
        sheet.write_formula(row, column, text, style, value)

    def cells(
        self,
        values: Sequence[Content],
        role: str,
        unit: str = "",
        formula: Formula | None = None,
        looks: Mapping[int, tuple[str, str]] | None = None,
    ) -> Cells:
        """A column for `fill`. `looks` gives the role and unit of the rows that have others."""
        if formula:
            _check_formula(formula)
        for value in set(values):
            _check_text(value)
        styles = {row: self.style(*look)._get_xf_index() for row, look in (looks or {}).items()}
        return Cells(values, self.style(role, unit)._get_xf_index(), formula, styles)

    def fill(self, sheet: Sheet, first_row: int, columns: Sequence[Cells], heights: Sequence[float] = ()) -> None:
        """All of a large sheet below its headings, from a row counted from 1. It reaches the file through `save`."""
        self.bodies[sheet.index] = Body(first_row, columns, heights)

    def highlight(self, sheet: Sheet, cells: tuple[int, int, int, int], condition: str, **look: object) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": self.workbook.add_format(look)}
        sheet.conditional_format(*cells, rule)


def _check_text(value: Content) -> None:
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        raise CdrError(f"a cell holds at most {_LONGEST_TEXT:,} characters. Shorten '{value[:40]}…'.")


def _check_formula(formula: Formula) -> None:
    most = _LONGEST_OVER_PAIRS if formula.over_pairs else LONGEST_FORMULA
    if length(formula.text) > most:
        raise ValueError(f"its formula cannot be cut into parts of {most:,} characters")


def height(text: str, width: float) -> float:
    """Of a row that shows the text whole. No spreadsheet works it out for merged cells or for a formula's text."""
    return min(_LINE_POINTS * sum(max(math.ceil(len(line) / width), 1) for line in text.split("\n")) + 2, 409)
