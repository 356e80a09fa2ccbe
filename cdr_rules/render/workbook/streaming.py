"""Writes the rows of the large sheets straight into the file.

XlsxWriter would hold every cell in memory and search each formula anew. So it writes only the headings of those
sheets, and their rows are put in as the file is copied. A column's formula is stored once, as a shared formula.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from pathlib import Path
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from attrs import field
from xlsxwriter.utility import xl_col_to_name

from cdr_rules.classes import frozen
from cdr_rules.render.workbook.cell_formulas import Formula
from cdr_rules.render.workbook.plan import Content
from cdr_rules.render.workbook.references import ROW

_ROWS_AT_ONCE = 500
_COMPRESSION = 2  # higher levels take several times as long
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@frozen
class Cells:
    """One column of data. `style` is a number in the file; `styles` has the rows with another."""

    values: Sequence[Content]
    style: int
    formula: Formula | None = None
    styles: Mapping[int, int] = field(factory=dict)


@frozen
class Body:
    """A sheet's data, from row `first`, counted from 1. With no `heights`, the rows have the usual one."""

    first: int
    columns: Sequence[Cells]
    heights: Sequence[float] = ()


def writable(text: str) -> str:
    """With the characters that XML cannot hold in the form that spreadsheets give them."""
    return _UNWRITABLE.sub(lambda character: f"_x{ord(character[0]):04X}_", text)


def save(package: io.BytesIO, bodies: Mapping[int, Body], path: Path) -> None:
    """`bodies` are by the sheet's position, from 0."""
    parts = {f"xl/worksheets/sheet{at + 1}.xml": body for at, body in bodies.items()}
    with ZipFile(package) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as target:
        for name in source.namelist():
            with target.open(name, "w") as part:
                if name not in parts:
                    part.write(source.read(name))
                    continue
                for piece in _sheet(source.read(name).decode(), parts[name]):
                    part.write(piece.encode())


def _sheet(headings: str, body: Body) -> Iterator[str]:
    columns, size = body.columns, len(body.columns[0].values)
    before, end, after = headings.partition("</sheetData>")
    corner = f"{xl_col_to_name(len(columns) - 1)}{body.first - 1 + size}"
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', before, count=1)
    letters = [*map(xl_col_to_name, range(len(columns)))]
    numbers = count()
    formulas = [_formulas(cells, letter, body.first, numbers) for cells, letter in zip(columns, letters, strict=True)]
    for start, stop in pairwise([0, *range(1, size, _ROWS_AT_ONCE), size]):
        own = (later if start else first for first, later in formulas)
        block = [_column(*each, start, stop) for each in zip(columns, letters, own, strict=True)]
        for at, row in enumerate(zip(*block, strict=True), start):
            height = f' ht="{body.heights[at]}" customHeight="1"' if body.heights else ""
            yield f'<row r="{ROW}"{height}>{"".join(row)}</row>'.replace(ROW, str(body.first + at))
    yield end + after


def _formulas(cells: Cells, letter: str, first: int, numbers: Iterator[int]) -> tuple[str, str]:
    """The formula's element on the first row, and on each later one. Shared formulas take the next of the `numbers`."""
    if cells.formula is None:
        return "", ""
    text = escape(ROW.join(map(writable, cells.formula.text.split(ROW))))
    if cells.formula.array:
        element = f'<f t="array" ref="{letter}{ROW}">{text}</f>'
    elif "!" in text or len(cells.values) == 1:  # not every reader moves another sheet's cell down a column
        element = f"<f>{text}</f>"
    else:
        shared, last = f'<f t="shared" si="{next(numbers)}"', first - 1 + len(cells.values)
        return f'{shared} ref="{letter}{first}:{letter}{last}">{text}</f>', f"{shared}/>"
    return element, element


def _column(cells: Cells, letter: str, formula: str, start: int, stop: int) -> list[str]:
    values = cells.values[start:stop]
    distinct = {value: _cell(letter, cells.style, formula, value) for value in set(values)}
    found = [distinct[value] for value in values]
    for row in range(start, stop) if cells.styles else ():
        if row in cells.styles:
            found[row - start] = _cell(letter, cells.styles[row], formula, values[row - start])
    return found


def _cell(letter: str, style: int, formula: str, value: Content) -> str:
    start = f'<c r="{letter}{ROW}" s="{style}"'
    if value is None or value == "":
        return f"{start}>{formula}</c>"
    if not isinstance(value, str):
        return f"{start}>{formula}<v>{repr(float(value)).removesuffix('.0')}</v></c>"
    if formula:
        return f'{start} t="str">{formula}<v>{escape(writable(value))}</v></c>'
    return f'{start} t="inlineStr"><is><t xml:space="preserve">{escape(writable(value))}</t></is></c>'
