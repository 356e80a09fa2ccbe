"""What a sheet shows that its bare values do not. Each format has a module that finds these marks."""

from __future__ import annotations

import re
from collections import defaultdict

from attrs import Factory

from cdr_rules.classes import define
from cdr_rules.inputs.cells.currencies import named_in
from cdr_rules.inputs.table import LITERAL, Look

# Error values as the binary formats number them.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BUILT_IN: dict[int, Look] = {9: "percent", 10: "percent"}
_BUILT_IN |= dict.fromkeys((*range(14, 23), 45, 46, 47), "date")


@define
class Marks:
    """Rows and columns count from 0. `errors` and `looks` are by column. `strays` are lone cells far off."""

    errors: defaultdict[int, dict[int, str]] = Factory(lambda: defaultdict(dict))
    looks: defaultdict[tuple[Look, int], list[int]] = Factory(lambda: defaultdict(list))
    merged: list[tuple[int, int, int]] = Factory(list)  # first row, last row, first column
    hidden_rows: list[int] = Factory(list)
    strays: list[tuple[int, int, str]] = Factory(list)  # row, column, text
    hidden: bool = False
    height: int = 0  # with `width`, how far the cells reach
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)


def look_of(format_id: int, code: str | None) -> Look | None:
    """How a number format shows a number. A quoted or escaped % is mere text and does not scale."""
    if code is None:
        return _BUILT_IN.get(format_id)
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General', "", code, flags=re.IGNORECASE)
    if "%" in bare:
        return "percent"
    if re.search("[dmyhs]", bare, re.IGNORECASE):
        return "date"
    # [$€-407] is a sign with its locale, and _€ only leaves room for one. A comma after the digits divides by 1,000.
    first = re.sub(r'("[^"]*"|\\.)|;.*', r"\1", code)
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General", r" \1 ", first)
    text = " ".join(
        re.sub(
            r'"([^"]*)"|\\(.)|(?<=[0#])[Ee][+-]|(?<=[?0#])/\d*|[#0?.,@]+',
            lambda found: found[1] or found[2] or " ",
            shown,
        ).split()
    )
    if re.search(r"[0#?],+(?![0#?,])", re.sub(r'"[^"]*"', "", first)):
        text = " ".join(named_in(text))
    return literal(text)


def literal(text: str) -> Look | None:
    """Of a format that shows this text beside the number."""
    return LITERAL + text if re.search(r"[^\s()+-]", text := text.strip()) else None
