"""The account of a run's files: what was read, and what was skipped."""

from __future__ import annotations

from cdr_rules.classes import frozen


@frozen
class SkippedRows:
    """`rows` and `texts` are the first few of `count`."""

    why: str
    count: int
    rows: tuple[int, ...] = ()
    texts: tuple[str, ...] = ()


@frozen
class ColumnIntake:
    """`read_as` is empty if it was not read. `total` is of the figures as written, on the rows that were read.

    resembles: for one that nobody has said to ignore, the absent columns that it could be.
    """

    header: str
    letter: str = ""
    read_as: tuple[str, ...] = ()
    total: float | None = None
    resembles: tuple[str, ...] = ()


@frozen
class TableIntake:
    """A sheet, a table of a filing, or a file that has only one. `use` says what it was read as, or why it was not."""

    file: str
    sheet: str
    read: bool
    use: str
    header_row: int | None = None
    titles: tuple[str, ...] = ()
    rows_read: int = 0
    rows_skipped: int = 0
    skipped: tuple[SkippedRows, ...] = ()
    columns: tuple[ColumnIntake, ...] = ()
