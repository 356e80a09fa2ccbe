"""Reads large CSV files on a guess while the rest is imported. The reader uses one only if it finds the same grid."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import IO, NamedTuple

import polars as pl

from cdr_rules.inputs.files import scanning
from cdr_rules.inputs.files.scanning import DELIMITERS, Grid, Shape, read_shaped, regular_lines, shapes_of
from cdr_rules.threads import meanwhile

# Beyond these there is little to gain, and a wrong guess would keep a refusal waiting.
_MOST_BYTES, _MOST_COLUMNS = 200_000_000, 500


class Ahead(NamedTuple):
    """`frame` has every column of plain numbers as numbers, whatever it turns out to mean."""

    grid: Grid
    shapes: Mapping[str, Shape]
    frame: pl.DataFrame
    lines: int | None

    def shaped(self, file: IO[bytes], grid: Grid, shapes: Mapping[str, Shape]) -> pl.DataFrame:
        """What `read_shaped` gives, and perhaps more columns."""
        if grid != self.grid or not shapes.items() <= self.shapes.items():
            return read_shaped(file, grid, shapes)
        as_text = [name for name in self.shapes if name not in shapes]  # such as names that are numbers
        return self.frame.with_columns(grid.read(file, pl.col(as_text))) if as_text else self.frame


_started: dict[tuple[int, ...], Callable[[], Ahead | None]] = {}


def start(paths: Iterable[str]) -> None:
    room = _MOST_BYTES
    for path in dict.fromkeys(paths):
        with suppress(OSError, ValueError):  # the reader will say what is wrong
            if scanning.LARGE_BYTES < (about := os.stat(path)).st_size <= room:
                room -= about.st_size
                _started[_version(about)] = meanwhile(partial(_guessed, path, _version(about)), is_worth_it=True)


def take(file: IO[bytes]) -> Ahead | None:
    """What was read of just this version of the file."""
    started = _started.pop(_version(os.fstat(file.fileno())), None)
    return started() if started else None


def _version(about: os.stat_result) -> tuple[int, ...]:
    return about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns


def _guessed(path: str, version: tuple[int, ...]) -> Ahead | None:
    """The guess is that the first line is the header."""
    with suppress(OSError, pl.exceptions.PolarsError), open(path, "rb") as file:
        head = file.read(scanning.HEAD_BYTES).rpartition(b"\n")[0]
        header = head.partition(b"\n")[0].decode(errors="replace")
        delimiter = max(DELIMITERS, key=header.count)
        grid = Grid(delimiter, 0, header.count(delimiter) + 1)
        if 1 < grid.width <= _MOST_COLUMNS and not scanning.has_irregular(head):
            shapes = shapes_of(grid.scan(head).collect())
            found = Ahead(grid, shapes, read_shaped(file, grid, shapes), regular_lines(file))
            return found if _version(os.fstat(file.fileno())) == version else None
    return None
