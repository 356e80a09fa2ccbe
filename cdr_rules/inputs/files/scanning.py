"""The passes over a large CSV file. They need no rules, and so can start before those are loaded."""

from __future__ import annotations

import codecs
from collections.abc import Iterator, Mapping
from typing import IO, Literal, NamedTuple

import polars as pl

Shape = Literal["digit", "whole", "decimal"]

DELIMITERS = ",;\t|"
HEAD_BYTES = 500_000
LARGE_BYTES = 10_000_000
_PIECE_BYTES = 1 << 22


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
    return grid.read(file, pl.exclude(list(shapes)), *(each for pair in shapes.items() for each in _as_numbers(*pair)))


def _as_numbers(name: str, shape: Shape) -> tuple[pl.Expr, pl.Expr]:
    """The numbers, which are null in a cell of another shape, and whether each cell is empty."""
    text = pl.col(name)
    numbers = text.cast({"digit": pl.Int8, "whole": pl.Int64, "decimal": pl.Float64}[shape], strict=False)
    if shape == "digit":
        numbers = pl.when(text.str.len_bytes() == 1).then(numbers)
    return numbers, text.is_null().alias(f"{name} is empty")


def has_irregular(piece: bytes) -> bool:
    """A quotation mark, or a mark of another encoding or of an old export."""
    return any(mark in piece for mark in (b'"', b"\0", b"\x1a"))


def regular_lines(file: IO[bytes]) -> int | None:
    """How many lines it has; None unless it is all regular UTF-8."""
    lines, decoder = 0, codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in _pieces(file):
            if has_irregular(piece):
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
