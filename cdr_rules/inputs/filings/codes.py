"""Finds a filing's codes in headers and names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cdr_rules.declarations.filings import CodedTable, Filing
    from cdr_rules.declarations.layouts import Layout


_LONGEST_HEADER = 300


def code_in(pattern: str, text: str | None) -> str:
    """A code that stands by itself: C0170 is in 'Amount (C0170)', but not in 'EC0170'."""
    if not text or len(text) > _LONGEST_HEADER:
        return ""
    found = re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", text, re.IGNORECASE)
    return found[0].upper() if found else ""


def table_code_in(filing: Filing, text: str | None) -> str:
    """With full stops between its parts, however it was written: s0602_01 is S.06.02.01."""
    return ".".join(re.findall(r"[A-Z]+|\d\d", code_in(filing.table, text)))


def needed_codes(layout: Layout, table: CodedTable) -> list[str]:
    return [layout.fields[name].code for name in table.needs]


def coded_tables(layout: Layout) -> list[CodedTable]:
    return list(filter(None, (layout.template.lines, layout.template.details))) if layout.template else []


def codes_row(layouts: Iterable[Layout], rows: Sequence[Sequence[str | None]]) -> int | None:
    """The first row that has the column codes of some template's table."""
    found: dict[str, list[set[str]]] = {}
    candidates = []
    for layout in layouts:
        if not (filing := layout.filing):
            continue
        if filing.column not in found:
            found[filing.column] = [{code_in(filing.column, cell) for cell in row} for row in rows]
        for table in coded_tables(layout):
            # The codes of a statement's rows stand under its header, or in it.
            needed = needed_codes(layout, table)[bool(layout.statement) :]
            for at in (at for at, codes in enumerate(found[filing.column]) if codes.issuperset(needed)):
                if not layout.statement or any(code_in(filing.row, cell) for row in rows[at:] for cell in row):
                    candidates.append(at)
    return min(candidates, default=None)
