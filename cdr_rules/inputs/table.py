"""A table as it stands in a file or frame, before any cell is interpreted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
import polars as pl
from attrs import Factory, evolve
from numpy.typing import NDArray

from cdr_rules.classes import frozen
from cdr_rules.inputs.files.scanning import Shape
from cdr_rules.inputs.text import tidy
from cdr_rules.messages import Note, Place

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

# How a workbook shows a cell. A number format's own text follows LITERAL.
Look = str
HIDDEN, STRUCK, RAISED, LITERAL = "hidden", "struck", "raised", "literal:"
# Why rows were skipped, where that is looked at again.
EMPTY, FOOTER, STRAY, TOTAL = "empty", "text under the table", "a lone cell far under the table", "a total"


@frozen(eq=False)
class PlainText:
    """A long column whose every cell is empty or a plain number of one shape, held as numbers to save time and memory.

    `top` is the text of its first cells, and `whole` reads all of it again.
    """

    numbers: pl.Series
    shape: Shape
    top: pl.Series
    whole: Callable[[], pl.Series]

    def gather(self, rows: Rows) -> pl.Series | PlainText:
        if not len(later := np.flatnonzero(rows >= len(self.top))):
            return self.top.gather(rows)
        top = self.top.gather(rows[: later[0]])
        return PlainText(self.numbers.gather(rows), self.shape, top, cache(lambda: self.whole().gather(rows)))


@frozen(eq=False)
class Cells:
    """One column. A cell is text, a stored number or empty; dates, truth values and error values come as text."""

    _text: pl.Series | PlainText | None = None
    numbers: pl.Series | None = None
    percent: Mask | None = None  # stored numbers that a workbook shows as per cent
    merged: Mask | None = None  # cells that repeat the one above, with which a workbook has merged them

    @property
    def text(self) -> pl.Series | None:
        return self._text.whole() if isinstance(self._text, PlainText) else self._text

    @property
    def plain(self) -> PlainText | None:
        return self._text if isinstance(self._text, PlainText) else None

    @property
    def is_full(self) -> bool:
        """A quick proof that no cell is empty."""
        held = (self.plain.numbers if self.plain else self.text, self.numbers)
        return any(each is not None and not each.null_count() for each in held)

    def marked_text(self, among: int | None = None) -> pl.Series | None:
        """The text of so many first cells, unless it is known to have nothing but whole numbers."""
        if (plain := self.plain) and plain.shape != "decimal":
            return None
        text = plain.top if plain and among and among <= len(plain.top) else self.text
        return text if text is None or among is None else text.head(among)

    def take(self, rows: Rows) -> Cells:
        return Cells(
            None if self._text is None else self._text.gather(rows),
            None if self.numbers is None else self.numbers.gather(rows),
            None if self.percent is None else self.percent[rows],
            None if self.merged is None else self.merged[rows],
        )

    def replaced(self, rows: Rows, others: Cells) -> Cells:
        """With `others`, one for each of these rows, in their place."""
        size = len(self.text if self.text is not None else self.as_text())

        def scattered(own: pl.Series | None, new: pl.Series | None, kind: type[pl.DataType]) -> pl.Series | None:
            if own is None and new is None:
                return None
            start = pl.repeat(None, size, dtype=kind, eager=True) if own is None else own.cast(kind).clone()
            return start.scatter(rows, None if new is None else new.cast(kind))

        percent = None
        if self.percent is not None or others.percent is not None:
            percent = np.zeros(size, bool) if self.percent is None else self.percent.copy()
            percent[rows] = False if others.percent is None else others.percent
        text, numbers = (
            scattered(self.text, others.text, pl.String),
            scattered(self.numbers, others.numbers, pl.Float64),
        )
        return Cells(text, numbers, percent, self.merged)

    def as_text(self) -> pl.Series:
        if self.numbers is None:
            assert self.text is not None
            return self.text
        written = self.numbers.cast(pl.String)
        if self.numbers.dtype.is_float():
            written = written.str.strip_suffix(".0")
        return written if self.text is None else self.text.fill_null(written)

    def shown(self, row: int) -> str:
        """The cell as the user sees it."""
        if self.percent is not None and self.numbers is not None and self.percent[row]:
            return f"{self.numbers[row] * 100:.12g}%"
        return str(self.take(np.array([row])).as_text()[0] or "").strip()


@frozen(eq=False)
class Addresses:
    """Where a table's cells are. It outlives the cells, so that a result can point to them.

    A table that was put together from others has `locate`, which finds a cell by its index and its row's number.
    """

    file: str
    sheet: str
    headers: Sequence[str]
    row_numbers: Sequence[int] | Rows
    header_row: int | None = None  # None if the source is no grid, and so has no column letters
    template: str = ""
    locate: Callable[[int | None, int], Place] | None = None

    @property
    def whole(self) -> Place:
        return Place(self.file, self.sheet, template=self.template)

    def place(self, index: int | None, row: int | None) -> Place:
        """A cell. With no index it is the row alone, and with no row the header."""
        if self.locate and row is not None:
            return self.locate(index, int(self.row_numbers[row]))
        number = self.header_row if row is None else int(self.row_numbers[row])
        column = () if index is None else (self.headers[index], letter(index) if self.header_row else "")
        return Place(self.file, self.sheet, number, *column, template=self.template)


@frozen(eq=False)
class Skipped:
    """Rows that are not read, by their numbers. `texts` has what each says, where that is of interest."""

    why: str
    numbers: Rows
    texts: tuple[str, ...] = ()


@frozen(eq=False)
class Table:
    """`cells(index)` loads a column on demand. `above` has the rows over the header.

    looks: the numbers of the rows that a workbook shows in this way, by column.
    """

    addresses: Addresses
    cells: Callable[[int], Cells]
    notes: tuple[Note, ...] = ()
    hidden: bool = False
    above: tuple[tuple[str, ...], ...] = ()
    looks: Mapping[tuple[Look, int], Rows] = Factory(dict)
    skipped: tuple[Skipped, ...] = ()

    @property
    def size(self) -> int:
        return len(self.addresses.row_numbers)

    @property
    def numbers(self) -> Rows:
        own = self.addresses.row_numbers
        return np.arange(own.start, own.stop) if isinstance(own, range) else np.asarray(own)

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(cell for row in self.above for cell in row if cell))

    def row(self, row: int) -> list[str]:
        return [tidy(self.cells(index).shown(row)) for index in range(len(self.addresses.headers))]

    def said(self, row: int) -> str:
        return " | ".join(filter(None, self.row(row)))

    def rows_with(self, look: Look, index: int) -> Rows:
        if (look, index) not in self.looks:
            return np.empty(0, np.intp)
        return np.flatnonzero(np.isin(self.numbers, self.looks[look, index]))

    def without(self, rows: Rows, why: str, texts: Sequence[str] = ()) -> Table:
        """With no reason, the rows are another table's."""
        if not len(rows):
            return self
        kept, numbers = np.delete(np.arange(self.size), rows), self.numbers
        return evolve(
            self,
            addresses=evolve(self.addresses, row_numbers=numbers[kept]),
            cells=cache(lambda index: self.cells(index).take(kept)),
            skipped=(*self.skipped, *[Skipped(why, numbers[rows], tuple(texts))] * bool(why)),
        )

    def empty_rows(self, among: Rows) -> Rows:
        """Those of the rows that hold nothing but spaces."""
        for index in range(len(self.addresses.headers)):
            if len(among):
                text = self.cells(index).take(among).as_text()
                among = among[(text.str.strip_chars() == "").fill_null(True).to_numpy()]
        return among


@frozen
class About:
    """What a filing says of itself. `filed` has the templates that it names, each with whether it is filed."""

    entity: str = ""
    date: str = ""
    currency: str = ""
    version: str = ""
    filed: Mapping[str, bool] = Factory(dict)
    is_xbrl: bool = False  # its amounts are in units, with a decimal point


def tidied(rows: Sequence[Sequence[str | None]]) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(tidy(cell or "") for cell in row) for row in rows)


def letter(index: int) -> str:
    """A spreadsheet's name for a column, counted from 0."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@cache
def index_of(letters: str) -> int:
    return sum((ord(each) - 64) * 26**power for power, each in enumerate(reversed(letters))) - 1


def rows_where(mask: pl.Series) -> Rows:
    return np.flatnonzero((mask.fill_null(False) if mask.has_nulls() else mask).to_numpy())
