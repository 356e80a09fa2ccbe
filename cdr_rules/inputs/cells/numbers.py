"""Reads the numeric columns of one file together, since one cell's decimal mark or date order settles another's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from cdr_rules.blocks import blocks
from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.bounds import LONGEST_SPAN, check_bounds, within_bounds
from cdr_rules.inputs.cells.currencies import CURRENCY, Signs
from cdr_rules.inputs.cells.dates import DAYS_A_YEAR, read_date, years_between
from cdr_rules.inputs.cells.distinct import FEW, distinct
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.findings import Field, quoted, rows_named
from cdr_rules.inputs.job import toml_lines
from cdr_rules.inputs.job.source import DecimalMark, Source
from cdr_rules.inputs.table import Cells, Floats, Mask, Rows, rows_where
from cdr_rules.inputs.text import DASHES, squeeze, tidy, unusable

# A dash that is padded, or has a currency's sign beside it.
_ACCOUNTING_ZERO = rf"(?i)\s*(?:(?:{CURRENCY})\s*[-–]|[-–]\s*(?:{CURRENCY})|[-–]\s\s)\s*"
_NONE: Rows = np.empty(0, np.intp)
_MAYBE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_EITHER_WAY = r"^[^\d.,]*[1-9][0-9]{0,2}[.,][0-9]{3}[^\d.,]*$"
_TWO_MARKS = r"[.,' ][0-9]{3}[.,][0-9]"


@frozen
class _Convention:
    """A choice between two ways of writing, which a file makes once."""

    key: str
    words: tuple[str, str]
    ways: tuple[str, str]

    @property
    def flags(self) -> list[str]:
        return [f"--{self.key.replace('_', '-')} {word}" for word in self.words]


_DECIMAL = _Convention("decimal", ("point", "comma"), ("a decimal point", "a decimal comma"))
_ORDER = _Convention("date_order", ("dmy", "mdy"), ("the day first", "the month first"))


@frozen(eq=False)
class _Readings:
    """Some rows of a column, each with its value under either way of a convention, or NaN."""

    figures: _Figures
    rows: Rows
    ways: tuple[Floats, Floats]


@frozen(eq=False)
class _Witness:
    field: Field
    row: int
    way: int


@frozen(eq=False)
class Numbers:
    """A column as read. `signs` are those beside its amounts. `declined` rows have its code for "there is none"."""

    values: Floats
    signs: Signs | None = None
    declined: Mask | None = None


class _Figures:
    """One column on its way from cells to numbers. Cells that are plain numbers never reach the slower steps."""

    def __init__(self, field: Field, as_of: date | None) -> None:
        self.field, self.as_of = field, as_of
        self.signs: pl.Series | None = None
        self.numerals: list[_Readings] = []
        self.dates: list[_Readings] = []
        self.percent: Mask | None = field.cells.percent
        self.values, infinite, self._others = _plain_numbers(field.cells)
        field.refuse(self.values, infinite, "is not a finite number.")
        if len(self._others) and (text := field.cells.text) is not None:
            self._read_others(text, self._others)

    def _plain(self, among: int | None = None) -> pl.Series | None:
        """The text of the cells that are plain numbers, if it may have a point."""
        if (text := self.field.cells.marked_text(among)) is None:
            return None
        others = self._others[self._others < len(text)]
        return text.clone().scatter(others, None) if len(others) else text

    def _read_others(self, text: pl.Series, rows: Rows) -> None:
        column = self.field.column
        if len(rows) > FEW:
            rows = self._read_bare_commas(text, rows)
        if column.blanks and len(rows):
            blank = {squeeze(word) for word in column.blanks}
            found = distinct(text.gather(rows))
            rows = rows[np.array([squeeze(word) not in blank for word in found.values], bool)[found.codes]]
        if len(rows):
            rows = self.read_numerals(text, rows)
        if not len(rows):
            return
        found = distinct(text.gather(rows))
        words = [tidy(word) for word in found.values]
        if column.unit == "amount":
            is_zero = np.array([bool(re.fullmatch(_ACCOUNTING_ZERO, word)) for word in found.values], bool)
            if column.required:  # for want of a blank
                is_zero |= self._doubt_dashes(
                    rows, np.array([word in DASHES for word in words]) & ~is_zero, found.codes
                )
            self.values[rows[is_zero[found.codes]]] = 0
            words = ["" if zero else word for word, zero in zip(words, is_zero, strict=True)]
        # A bare dash may be 0 or a blank. In an amount it passes only where these come to the same.
        dash_is_blank = not column.required and (column.unit != "amount" or column.default == 0)
        wrong = np.array([bool(word) and not (dash_is_blank and word in DASHES) for word in words], bool)[found.codes]
        if column.unit == "years":
            wrong &= ~self._read_dates(rows, words, found.codes)
        self.field.refuse(self.values, rows[wrong], self._why_no_number)

    def _doubt_dashes(self, rows: Rows, is_dash: Mask, codes: Rows) -> Mask:
        if not self.field.addresses.file:  # a fact or a setting
            return np.zeros(len(is_dash), bool)
        if is_dash.any():
            where = rows_named(self.field.addresses, rows[is_dash[codes]])
            self.field.findings.doubt("dash", f"{where}: the dash in {quoted(self.field.header)} was read as 0.")
        return is_dash

    def _read_bare_commas(self, text: pl.Series, rows: Rows) -> Rows:
        """A short cut for 1234,56, as most of Europe writes a plain number. Returns the other rows."""
        cells = text if len(rows) == len(text) else text.gather(rows)
        pointed = cells.str.replace(",", ".", literal=True)
        values = pointed.cast(pl.Float64, strict=False).to_numpy()
        bare: Mask = np.isfinite(values) & ~pointed.str.contains(_MAYBE_THOUSANDS).to_numpy()
        self.numerals.append(_Readings(self, rows[bare], (np.broadcast_to(np.nan, bare.sum()), values[bare])))
        return rows[~bare]

    def read_numerals(self, text: pl.Series, rows: Rows) -> Rows:
        """Reads the rows that hold numerals, and returns the others."""
        found = distinct(text.gather(rows))
        read = read_numerals(found.values)
        valid = (np.isfinite(read.point) | np.isfinite(read.comma)).take(found.codes)
        codes, taken = found.codes[valid], rows[valid]
        self.numerals.append(_Readings(self, taken, (read.point[codes], read.comma[codes])))
        if read.percent.any():
            self.percent = np.zeros(len(self.values), bool) if self.percent is None else self.percent.copy()
            self.percent[taken] = read.percent[codes]
        if self.field.column.unit == "amount" and read.currency.null_count() < len(read.currency):
            if self.signs is None:
                self.signs = pl.repeat(None, len(self.values), dtype=pl.String, eager=True)
            self.signs.scatter(taken, read.currency.gather(codes))
        return rows[~valid]

    def _read_dates(self, rows: Rows, words: Sequence[str], codes: Rows) -> Mask:
        """Reads the rows that hold dates, and says which those are."""
        as_of = self.as_of
        read = [read_date(word, as_of.year if as_of else 9999) for word in words]
        ways = [[years_between(as_of or day, day) if day else np.nan for day in pair] for pair in read]
        spans = np.array(ways)[codes]
        dated: Mask = ~np.isnan(spans).all(axis=1)
        if as_of is None:
            cause = "is a date. Give --as-of, the date to count the years from."
            self.field.refuse(self.values, rows[dated], cause, job_lines=("as_of = YYYY-MM-DD",))
        elif dated.any():
            years = spans[dated]
            self.dates.append(_Readings(self, rows[dated], (years[:, 0], years[:, 1])))
            text = f"Dates were read as years from {as_of:%Y-%m-%d}: whole months, and days at {DAYS_A_YEAR} a year."
            self.field.findings.note("info", text)
        return dated

    def read_compact_dates(self) -> None:
        """20271231 passed for a number."""
        rows = np.flatnonzero((self.values >= LONGEST_SPAN) & np.isfinite(self.values))
        if len(rows):
            found = distinct(self.field.cells.take(rows).as_text())
            self._read_dates(rows, found.values.to_list(), found.codes)

    def plain_witness(self, among: int | None) -> _Witness | None:
        """The first plain number, among so many rows, whose point cannot be a thousands separator."""
        if (text := self._plain(among)) is not None:
            dotted = text.str.contains(".", literal=True)
            if dotted.any() and len(rows := rows_where(dotted & ~text.str.contains(_MAYBE_THOUSANDS))):
                return _Witness(self.field, int(rows[0]), 0)
        return None

    def doubt_plain_points(self) -> None:
        if (text := self._plain()) is not None and (dotted := text.str.contains(".", literal=True)).any():
            rows = rows_where(dotted)
            self.read_numerals(text, rows[np.isfinite(self.values[rows])])

    def finished(self) -> Numbers:
        field, declined = self.field, None
        for code in filter(str.isdigit, field.column.blanks):
            if (rows := self.values == float(code)).any():
                self.values[rows] = np.nan
                declined = rows if declined is None else declined | rows
        if field.factor is not None:  # a figure with a per cent sign of its own has been divided already
            bare = np.isfinite(self.values) & (field.factor != 1) & (True if self.percent is None else ~self.percent)
            self.values[bare] = [float(f"{each:.15g}") for each in (self.values * field.factor)[bare].tolist()]
            if field.column.unit in ("share", "ratio"):
                self.percent = np.ones(len(bare), bool)
        check_bounds(field, self.values, self.percent)
        signs = None if self.signs is None else Signs.of_cells(self.signs, field.addresses, field.index)
        return Numbers(self.values, signs, declined)

    def _why_no_number(self, row: int) -> str:
        column, text = self.field.column, self.field.cells.shown(row)
        if cause := unusable(text):
            return cause
        if column.unit == "years":
            return "is neither a number of years nor a date such as 2027-12-31."
        if any(read_date(text, 9999)):
            return "is a date, not a number. A spreadsheet may have turned what was typed into a date."
        blank = f", or leave the cell empty{_or_write(column)}" if not column.required else ""
        return f"is not a number. Give the figure in full{blank}."


def _plain_numbers(cells: Cells) -> tuple[Floats, Rows, Rows]:
    """The cells that are plain numbers, the rows where those are not finite, and the rows with other text."""
    if plain := cells.plain:
        values = plain.numbers.to_numpy(writable=True).astype(np.float64, copy=False)
        is_finite = np.count_nonzero(np.isfinite(values)) == plain.numbers.count()
        return values, _NONE if is_finite else rows_where(~plain.numbers.is_finite()), _NONE
    text, stored = cells.text, cells.numbers
    size = max(len(each) for each in (text, stored) if each is not None)
    values, infinite, others = np.empty(size), [_NONE], [_NONE]
    for rows in blocks(size):
        numbers = None if stored is None else stored[rows].cast(pl.Float64)
        if text is not None:
            cast = (words := text[rows]).cast(pl.Float64, strict=False)
            if cast.null_count() > words.null_count():
                others.append(rows.start + rows_where(cast.is_null() & words.is_not_null()))
            numbers = cast if numbers is None else numbers.fill_null(cast)
        assert numbers is not None
        values[rows] = numbers.to_numpy()
        if len(numbers) - np.count_nonzero(np.isfinite(values[rows])) > numbers.null_count():
            infinite.append(rows.start + rows_where(~numbers.is_finite()))
    return values, np.concatenate(infinite), np.concatenate(others)


def _or_write(column: Column) -> str:
    return f" or write {column.blanks[0].upper()}" if column.blanks else ""


def read_figures(fields: Sequence[Field], source: Source, as_of: date | None) -> list[Numbers]:
    columns = [_Figures(field, as_of) for field in fields]
    _settle_decimals(columns, source.decimal)
    for column in columns:
        if column.field.column.unit == "years":
            column.read_compact_dates()

    dates = [readings for column in columns for readings in column.dates]
    witness = None if source.date_order else _first_witness(dates)
    way = witness.way if witness else None
    if source.date_order:
        way = ("dmy", "mdy").index(source.date_order)
    for readings in dates:
        _settle(readings, _ORDER, way, witness)

    return [column.finished() for column in columns]


def _settle_decimals(columns: Sequence[_Figures], mark: DecimalMark | None) -> None:
    # Plain numbers are looked at closely only if the file does not soon prove to use a decimal point.
    witness = None
    if mark is None and not _failures(_numerals(columns))[0]:
        witness = _first_witness(_numerals(columns))
        for among in (FEW, None):
            witness = witness or next(filter(None, (column.plain_witness(among) for column in columns)), None)
    if mark != "." and witness is None:
        for column in columns:
            column.doubt_plain_points()
        if mark is None and all(_failures(_numerals(columns))):
            # Rates typed by hand beside exported amounts. Having no thousands, they can be read cell by cell.
            small = [column for column in columns if column.field.column.unit in ("share", "ratio", "years")]
            columns = [column for column in columns if column not in small]
            for readings in _numerals(small):
                _settle(readings, _DECIMAL, None, None)
        witness = None if mark else _first_witness(_numerals(columns))
    way = witness.way if witness else None
    if mark:
        way = ".,".index(mark)
    for readings in _numerals(columns):
        _settle(readings, _DECIMAL, way, witness)
    if witness:
        _doubt_decimals([column for column in columns if column.field.column.unit == "amount"], witness)


def _doubt_decimals(amounts: Sequence[_Figures], witness: _Witness) -> None:
    """One slip of the finger, or a rate typed by hand, should not decide between 1.25 and 1,250."""
    for among in (FEW, None):
        cells = [(each.field, each.field.cells.marked_text(among)) for each in amounts]
        marked = [(field, text.str.strip_chars()) for field, text in cells if text is not None]
        marked = [(field, text) for field, text in marked if text.str.contains_any([".", ","]).any()]
        telling = (text.filter(text.str.contains(r"\d[.,]\d") & ~text.str.contains(_EITHER_WAY)) for _, text in marked)
        if sum(len(text) + text.str.contains(_TWO_MARKS).sum() for text in telling) > 1:  # two marks are no slip
            return
    for field, text in marked:
        if len(rows := rows_where(text.str.contains(_EITHER_WAY))):
            cell, (first, second) = quoted(witness.field.cells.shown(witness.row)), _DECIMAL.flags
            said = (
                f"{quoted(field.cells.shown(int(rows[0])))} in {field.place(int(rows[0]))} was read with "
                f"{_DECIMAL.ways[witness.way]}, only because of {cell} in {witness.field.place(witness.row)}."
            )
            field.findings.note("warning", f"{said} To settle the decimal mark, give {first} or {second}.")
            return


def _numerals(columns: Sequence[_Figures]) -> list[_Readings]:
    return [readings for column in columns for readings in column.numerals]


def _failures(found: Sequence[_Readings]) -> list[int]:
    """For each way, how many cells cannot be read in it."""
    return [sum(int(np.count_nonzero(np.isnan(readings.ways[way]))) for readings in found) for way in (0, 1)]


def _first_witness(found: Sequence[_Readings]) -> _Witness | None:
    """The first telling cell of the way that most telling cells follow, so that the odd one out is the one refused."""
    failures = _failures(found)
    way = int(failures[0] > failures[1])
    for readings in found:
        if len(telling := readings.rows[np.isnan(readings.ways[1 - way])]):
            return _Witness(readings.figures.field, int(telling[0]), way)
    return None


def _settle(readings: _Readings, convention: _Convention, way: int | None, witness: _Witness | None) -> None:
    field, values, rows = readings.figures.field, readings.figures.values, readings.rows
    if way is not None:
        values[rows] = readings.ways[way]
        if len(odd := rows[np.isnan(readings.ways[way])]):
            reason = f"{convention.flags[way]} was given"
            if witness:
                cell = quoted(witness.field.cells.shown(witness.row))
                reason = f"{cell} in {witness.field.place(witness.row)} has {convention.ways[way]}"
            field.refuse(values, odd, f"needs {convention.ways[1 - way]}, but {reason}. Write them all one way.")
        return
    first, second = readings.ways
    values[rows] = first
    doubtful = first != second
    if convention is _DECIMAL:  # a ratio of 1.250 cannot be 1250
        percent = None if readings.figures.percent is None else readings.figures.percent[rows]
        fits = [within_bounds(field, reading, percent) for reading in readings.ways]
        values[rows] = np.where(fits[1] | np.isnan(first), second, first)
        doubtful &= fits[0] & fits[1]
    cause = f"can be read in two ways, and no other cell settles which. Give {' or '.join(convention.flags)}."
    field.refuse(values, rows[doubtful], cause, (toml_lines.either(convention.key, convention.words),))
