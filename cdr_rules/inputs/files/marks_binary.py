"""Finds the marks of xls and xlsb workbooks."""

from __future__ import annotations

import io
from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from cdr_rules.inputs.files.marks import ERRORS, Look, Marks, look_of
from cdr_rules.inputs.files.marks_xml import related_parts

# Record types of xlsb.
_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _BEGIN_CELL_STYLES, _END_CELL_STYLES = 0, 44, 47, 156, 176, 617, 618
_VALUE_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def xls_marks(data: bytes) -> dict[str, Marks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = {key: found.format_str for key, found in book.format_map.items()}
    looks = [look_of(style.format_key, codes.get(style.format_key)) for style in book.xf_list]
    sheets = {}
    for sheet in book.sheets():
        marks = sheets[sheet.name] = Marks()
        marks.merged = [(first, end - 1, column) for first, end, column, _ in sheet.merged_cells]
        marks.hidden_rows = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks.errors[column][row] = ERRORS.get(sheet.cell_value(row, column), "#VALUE!")
                elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (
                    look := looks[sheet.cell_xf_index(row, column)]
                ):
                    marks.looks[look, column].append(row)
    return sheets


def xlsb_marks(archive: ZipFile) -> dict[str, Marks]:
    parts = related_parts(archive, "xl/workbook.bin")
    looks = _looks(archive.read(parts["styles"])) if "styles" in parts else {}
    sheets = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET and (link := _string(body, 8)) in parts:
            sheets[_string(body, 12 + 2 * len(link))] = _sheet_marks(archive.read(parts[link]), looks)
    return sheets


def _looks(styles: bytes) -> dict[int, Look | None]:
    codes: dict[int, str] = {}
    looks: dict[int, Look | None] = {}
    of_cells = False
    for kind, body in _records(styles):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _string(body, 2)
        elif kind in (_BEGIN_CELL_STYLES, _END_CELL_STYLES):
            of_cells = kind == _BEGIN_CELL_STYLES
        elif kind == _STYLE and of_cells:
            [format_id] = unpack_from("<H", body, 2)
            looks[len(looks)] = look_of(format_id, codes.get(format_id))
    return looks


def _sheet_marks(sheet: bytes, looks: dict[int, Look | None]) -> Marks:
    marks, row = Marks(), 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            [row] = unpack_from("<I", body)
            if body[11] & 0x10:
                marks.hidden_rows.append(row)
        elif kind in _VALUE_CELLS:
            column, style = unpack_from("<II", body)
            marks.reach(row, column)
            if kind in _ERROR_CELLS:
                marks.errors[column][row] = ERRORS.get(body[8], "#VALUE!")
            elif look := looks.get(style & 0xFFFFFF):
                marks.looks[look, column].append(row)
        elif kind == _MERGE:
            marks.merged.append(unpack_from("<III", body))
    return marks


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number() -> int:
        """Seven bits a byte, lowest first; the top bit says that more follow."""
        nonlocal at
        value = shift = 0
        while True:
            value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
            if data[at - 1] < 0x80:
                return value

    while at < len(data):
        kind, size = number(), number()
        at += size
        yield kind, data[at - size : at]


def _string(body: bytes, at: int) -> str:
    [length] = unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")
