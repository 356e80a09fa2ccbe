"""Polars' part in reading a large CSV file. It needs no rules, so it can start before they are loaded."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import IO, Literal, NamedTuple

import polars as pl

from cdr_rules.threads import meanwhile

Shape = Literal["digit", "whole", "decimal"]

DELIMITERS = ",;\t|"
HEAD_BYTES = 500_000
LARGE_BYTES = 10_000_000
_MOST_AHEAD_BYTES = 200_000_000  # above it there is little to gain, and a wrong guess would keep a refusal waiting
_PIECE_BYTES = 1 << 22
# A quotation mark, and the marks of other encodings and of old exports.
_IRREGULAR = (b'"', b"\0", b"\x1a")


class Grid(NamedTuple):
    """`above` counts the rows above the header. The columns are named by their positions."""

    delimiter: str
    above: int
    width: int

    def scan(self, source: IO[bytes] | bytes) -> pl.LazyFrame:
        schema = {str(index): pl.String for index in range(self.width)}
        return pl.scan_csv(source, has_header=False, separator=self.delimiter, skip_lines=self.above + 1, schema=schema)

    def read(self, file: IO[bytes], *columns: pl.Expr) -> pl.DataFrame:
        file.seek(0)
        return self.scan(file).select(columns).collect(engine="streaming")


def shapes_of(first: pl.DataFrame) -> dict[str, Shape]:
    """Of the columns whose first cells are plain numbers."""
    found: dict[str, Shape] = {}
    for text in first:
        if text.cast(pl.Int64, strict=False).null_count() == text.null_count():
            found[text.name] = "whole" if (text.str.len_bytes() > 1).any() else "digit"
        elif text.cast(pl.Float64, strict=False).null_count() == text.null_count():
            found[text.name] = "decimal"
    return found


def read_shaped(file: IO[bytes], grid: Grid, shapes: Mapping[str, Shape]) -> pl.DataFrame:
    """These columns as numbers, each with a second that says which cells are empty, and the others as text."""
    started = _started.pop(_version(file), None)
    if (ahead := started and started()) is None or ahead.grid != grid or not shapes.items() <= ahead.shapes.items():
        return _read(file, grid, shapes)
    others = [name for name in ahead.shapes if name not in shapes]  # such as names that are numbers
    return ahead.frame.with_columns(grid.read(file, pl.col(others))) if others else ahead.frame


def _read(file: IO[bytes], grid: Grid, shapes: Mapping[str, Shape]) -> pl.DataFrame:
    return grid.read(file, pl.exclude(list(shapes)), *(each for pair in shapes.items() for each in _as_numbers(*pair)))


def _as_numbers(name: str, shape: Shape) -> tuple[pl.Expr, pl.Expr]:
    """The numbers, which are null in a cell of another shape, and whether each cell is empty."""
    text = pl.col(name)
    numbers = text.cast({"digit": pl.Int8, "whole": pl.Int64, "decimal": pl.Float64}[shape], strict=False)
    if shape == "digit":
        numbers = pl.when(text.str.len_bytes() == 1).then(numbers)
    return numbers, text.is_null().alias(f"{name} is empty")


def regular_lines(file: IO[bytes]) -> int | None:
    """How many lines it has; None unless it is all regular UTF-8."""
    started = _started.get(_version(file))
    return ahead.lines if started and (ahead := started()) else _lines(file)


def _lines(file: IO[bytes]) -> int | None:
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


def count(file: IO[bytes], character: str) -> int:
    return sum(_count(piece, character) for piece in _pieces(file))


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(_PIECE_BYTES):
        yield piece


def _count(piece: bytes, character: str) -> int:
    import numpy as np  # late, so that Polars is at work while it loads

    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord(character)))


class _Ahead(NamedTuple):
    grid: Grid
    shapes: Mapping[str, Shape]
    frame: pl.DataFrame
    lines: int | None


_started: dict[tuple[int, ...], Callable[[], _Ahead | None]] = {}


def read_ahead(path: str) -> None:
    """Guesses that the first line is the header. The reader takes the result only if it finds the same."""
    with suppress(OSError, ValueError):  # the reader will say what is wrong
        if LARGE_BYTES < os.path.getsize(path) <= _MOST_AHEAD_BYTES:
            file = open(path, "rb")  # noqa: SIM115  the other thread closes it
            _started[_version(file)] = meanwhile(lambda: _guessed(file), is_worth_it=True)


def _guessed(file: IO[bytes]) -> _Ahead | None:
    with file, suppress(OSError, pl.exceptions.PolarsError):
        head = file.read(HEAD_BYTES).rpartition(b"\n")[0]
        header = head.partition(b"\n")[0].decode(errors="replace")
        delimiter = max(DELIMITERS, key=header.count)
        if b'"' not in head and delimiter in header:
            grid = Grid(delimiter, 0, header.count(delimiter) + 1)
            shapes = shapes_of(grid.scan(head).collect())
            return _Ahead(grid, shapes, _read(file, grid, shapes), _lines(file))
    return None


def _version(file: IO[bytes]) -> tuple[int, ...]:
    about = os.fstat(file.fileno())
    return about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns
