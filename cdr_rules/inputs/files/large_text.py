"""A large CSV file with nothing irregular in it, read from the disk with no copy of it in memory."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from cdr_rules.inputs.files.delimited import check_lines, find_header, header_end, regular_frame, table_of
from cdr_rules.inputs.sheets.headers import Headers
from cdr_rules.inputs.table import Table

_PIECE_BYTES = 1 << 20
_ORDINARY_START = re.compile(rb"(?!sep=|mime-version:|PAR1|PK)\w", re.IGNORECASE)
# A quotation mark, and the marks of other encodings and of old exports.
_IRREGULAR = (b'"', b"\0", b"\x1a")


def read_large_text(file: IO[bytes], head: bytes, name: str, headers: Headers) -> Table | None:
    """None if it needs the reader that holds the whole file. Else the same table as that one gives."""
    head = head[: head.rfind(b"\n") + 1].removeprefix(codecs.BOM_UTF8)
    if not _ORDINARY_START.match(head) or (lines := _lines(file)) is None:
        return None
    check_lines(lines, name)
    delimiter, top, header = find_header(head, name, headers)
    start = header_end(head, len(top))
    if start is None or head.count(b"\n") <= headers.reach:
        return None
    file.seek(0)
    if (frame := regular_frame(file, delimiter, len(top), len(header))) is None:
        return None
    if frame.to_series(len(header) - 1).null_count():  # Polars pads a short row in silence
        found = sum(_count(piece, delimiter) for piece in _pieces(file)) - head.count(delimiter.encode(), 0, start)
        if found != frame.height * (len(header) - 1):
            return None
    return table_of(frame.get_columns(), top, header, name)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(_PIECE_BYTES):
        yield piece


def _count(piece: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord(character)))


def _lines(file: IO[bytes]) -> int | None:
    """None unless it is all regular UTF-8."""
    lines, decoder = 0, codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in _pieces(file):
            if any(mark in piece for mark in _IRREGULAR):
                return None
            if not piece.isascii() or decoder.getstate()[0]:
                decoder.decode(piece)
            lines += _count(piece, "\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return lines
