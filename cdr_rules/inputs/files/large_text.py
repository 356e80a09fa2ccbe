"""A large CSV file with nothing irregular in it, read from the disk with no copy of it in memory."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from io import BufferedReader
from typing import IO

import polars as pl

from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.inputs.files import ahead
from cdr_rules.inputs.files.delimited import check_lines, find_header, header_end, regular_frame, table_of
from cdr_rules.inputs.files.scanning import Grid, Shape, count, read_shaped, regular_lines, shapes_of
from cdr_rules.inputs.sheets.headers import Headers
from cdr_rules.inputs.table import PlainText, Table

_ORDINARY_START = re.compile(rb"(?!sep=|mime-version:|PAR1|PK)\w", re.IGNORECASE)
Reopen = Callable[[], AbstractContextManager[BufferedReader]]


def read_large_text(file: IO[bytes], head: bytes, name: str, headers: Headers, reopen: Reopen) -> Table | None:
    """None if it needs the reader that holds the whole file. Else the same table as that one gives."""
    head = head[: head.rfind(b"\n") + 1].removeprefix(codecs.BOM_UTF8)
    early = ahead.take(file)
    if not _ORDINARY_START.match(head) or (lines := early.lines if early else regular_lines(file)) is None:
        return None
    check_lines(lines, name)
    delimiter, top, header = find_header(head, name, headers)
    start, width = header_end(head, len(top)), len(header)
    if start is None or head.count(b"\n") <= headers.reach:
        return None
    grid = Grid(delimiter, len(top), width)
    if (first := regular_frame(head, grid)) is None:
        return None
    shapes = _shapes(first, header, headers)

    @cache
    def text_again() -> pl.DataFrame:
        with reopen() as again:
            return grid.read(again, pl.col(list(shapes)))

    try:
        frame = (early.shaped if early else read_shaped)(file, grid, shapes)
    except pl.exceptions.PolarsError:
        return None
    if frame[first.columns[-1]].null_count():  # Polars pads a short row in silence
        found = count(file, delimiter) - head.count(delimiter.encode(), 0, start)
        if found != frame.height * (width - 1):
            return None
    return table_of([_column(frame, each, shapes, text_again) for each in first], frame.height, top, header, name)


def _shapes(first: pl.DataFrame, header: Sequence[str], headers: Headers) -> dict[str, Shape]:
    """Of the columns that are read as figures, and whose first cells are plain numbers."""
    figures = {column.name for column in headers.columns if column.unit not in (*TEXT_UNITS, "flag")}
    return shapes_of(first[:, [at for at, own in enumerate(header) if headers.meaning(own) in figures]])


def _column(
    frame: pl.DataFrame, top: pl.Series, shapes: Mapping[str, Shape], text_again: Callable[[], pl.DataFrame]
) -> pl.Series | PlainText:
    name = top.name
    if name not in shapes:
        return frame[name]
    if frame[name].null_count() > frame[f"{name} is empty"].sum():
        return text_again()[name]
    return PlainText(frame[name], shapes[name], top, lambda: text_again()[name])
