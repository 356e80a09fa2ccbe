"""A portfolio as read: checked columns of numbers, with the place that each cell came from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from attrs import evolve, field
from numpy.typing import NDArray

from cdr_rules.classes import frozen
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.formulas.units import TEXT_UNITS, Value
from cdr_rules.inputs.intake import TableIntake
from cdr_rules.inputs.origins import Origin
from cdr_rules.messages import Fault, InputError, Note, Place

# A float64 per row, or a single one that holds for every row. NaN is blank, a flag is 0 or 1, text is its code.
Values = Any


class Texts:
    """Codes for text, so that every column is numeric. Names count up from 0, words (choices) down from -1."""

    def __init__(self, names: pl.Series | None = None) -> None:
        self.names = pl.Series(dtype=pl.String) if names is None else names
        self._codes: dict[str, float] = {}
        self._words: list[str] = []

    def code(self, word: str) -> float:
        if word not in self._codes:
            self._words.append(word)
            self._codes[word] = -float(len(self._words))
        return self._codes[word]

    def encode(self, value: Value) -> float:
        """The number that stands for a figure, flag, word or blank."""
        if value is None:
            return math.nan
        return self.code(value) if isinstance(value, str) else float(value)

    def decode(self, number: float, unit: str) -> Value:
        if math.isnan(number):
            return None
        if unit in TEXT_UNITS:
            return str(self.names[int(number)]) if number >= 0 else self._words[int(-number) - 1]
        return bool(number) if unit == "flag" else float(number) + 0.0

    def decoded(self, codes: pl.Series) -> pl.Series:
        """The same for a whole column of text, in which a blank is null."""
        words = pl.Series(self._words[::-1], dtype=pl.String)
        return pl.concat([words, self.names]).gather(codes.cast(pl.Int64) + len(words)).alias(codes.name)

    def decode_all(self, numbers: NDArray[np.float64], unit: str) -> list[Value]:
        if unit in TEXT_UNITS:
            texts: list[Value] = [*self.names.to_list(), None, *reversed(self._words)]
            return [texts[index] for index in np.nan_to_num(numbers, nan=len(self.names)).astype(np.intp).tolist()]
        return [self.decode(number, unit) for number in numbers.tolist()]


@frozen
class FileRead:
    """A file or frame that was read. A frame has no hash."""

    name: str
    sheet: str = ""
    sha256: str = ""


@frozen
class TiedRow:
    """Rows of a filing's statement against what was read, if anything is. `unnamed` is the part that only they hold."""

    code: str
    label: str
    stated: float
    read: float | None = None
    unnamed: float = 0.0
    agrees: bool = True

    @property
    def difference(self) -> float | None:
        return None if self.read is None else round(self.read - self.stated, 2) + 0.0


@frozen
class Accepted:
    """An assumption that the firm has confirmed: the default of a column or fact, or a reading."""

    id: str
    reason: str = ""


@frozen(eq=False)
class Portfolio:
    """`values` has the columns that were given, by name. Defaults are not applied: the engine lists those it uses.

    `place(column, row)` is the cell behind a value; for a column that was not given, or "", it is the row alone.
    `origin(column, row)` says how the value came from the cells, if it is not simply that cell's.
    `currency` is empty if nothing says it, and `stated` if the user did and not just the file. `title`, `firm`,
    `as_of`, `accepted` and `scenarios` are the job's.
    """

    size: int
    values: Mapping[str, Values]
    texts: Texts
    place: Callable[[str, int], Place]
    sources: Callable[[], tuple[FileRead, ...]] = field(default=tuple)  # called late, as a large file hashes slowly
    notes: tuple[Note, ...] = ()
    origin: Callable[[str, int], Origin | None] = field(default=lambda column, row: None)
    currency: str = ""
    stated: bool = False
    title: str = ""
    tie_out: tuple[TiedRow, ...] = ()
    intake: tuple[TableIntake, ...] = ()
    accepted: tuple[Accepted, ...] = ()
    as_of: str = ""
    firm: str = ""
    scenarios: tuple[Scenario, ...] = ()


def taken(portfolio: Portfolio, rows: NDArray[np.intp]) -> Portfolio:
    """The portfolio of these rows alone."""
    return evolve(
        portfolio,
        size=len(rows),
        values={name: each[rows] if np.ndim(each) else each for name, each in portfolio.values.items()},
        place=lambda column, row: portfolio.place(column, int(rows[row])),
        origin=lambda column, row: portfolio.origin(column, int(rows[row])),
    )


class CellFaults(InputError):
    """Some cells were refused. `partial` has them blank, so that the rules' own checks can add their faults."""

    def __init__(self, faults: Sequence[Fault], more: int = 0, partial: Portfolio | None = None) -> None:
        super().__init__(faults, more)
        self.partial = partial
