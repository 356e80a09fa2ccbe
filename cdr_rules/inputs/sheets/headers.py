"""Finds the header row, and which declared column each header means."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from attrs import Factory

from cdr_rules.classes import define
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs import limits
from cdr_rules.inputs.cells import currencies
from cdr_rules.inputs.filings.codes import code_in, codes_row
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.binding import CURRENCY, Target
from cdr_rules.inputs.job.source import NO_LAYOUT, Source
from cdr_rules.inputs.job.toml_lines import either, line, strings
from cdr_rules.inputs.sheets.layout_headers import fields_among, is_recognised
from cdr_rules.inputs.sheets.near_misses import SUFFIX, near
from cdr_rules.inputs.sheets.scales import AS_THEY_STAND, scale_in
from cdr_rules.inputs.table import About, Addresses, Table, letter
from cdr_rules.inputs.text import header_key, tidy
from cdr_rules.messages import Fault, InputError, Note, Place

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Layout

# A borrowed word is another calculation's synonym for a required column.
_CHOSEN, _EXACT, _SYNONYM, _BORROWED = range(4)

_FURTHEST_HEADER = 500
_LETTER_AND_DIGITS = re.compile(r"[A-Za-z]\d")

Row = Sequence[str | None]


@define
class Match:
    """What a table's headers mean. Its faults count only if the table is then read.

    indexes: by column, where its header stands, or those that are added up. chosen: the columns that the user named.
    fields: where each field of the `layout` stands. laid_out: the columns that the layout gives.
    details: where the columns begin that a key leads to. about: what the filing says of itself.
    """

    indexes: dict[str, tuple[int, ...]] = Factory(dict)
    chosen: set[str] = Factory(set)
    near: dict[int, str] = Factory(dict)  # the column that a misspelt header was probably meant to be
    unread: list[int] = Factory(list)
    currency_columns: list[int] = Factory(list)
    layout: Layout | None = None
    fields: dict[str, int] = Factory(dict)
    laid_out: list[Column] = Factory(list)
    details: int | None = None
    about: About = Factory(About)
    applied: Sequence[str] = ()  # headers by which the rows were filtered before the table was put together
    faults: list[Fault] = Factory(list)
    notes: list[Note] = Factory(list)

    @property
    def meant(self) -> list[str]:
        laid_out = (column.name for column in self.laid_out if column is not CURRENCY)
        return list(dict.fromkeys([*self.indexes, *laid_out, *sorted(self.near.values())]))


class Headers:
    """The headers that a calculation knows, and those that a source names. The `flags` win where they fit."""

    def __init__(self, target: Target, source: Source, flags: Source) -> None:
        self.target, self.columns, self.source = target, target.columns, source
        self._choices = [*flags.columns.items(), *source.columns.items()]
        self._named = {header_key(header): name for name, headers in self._choices for header in headers}
        self._ignored = {header_key(header) for header in (*source.ignore, *source.only, *flags.only, *source.negate)}
        self._known = {header_key(word): column for column in self.columns for word in (column.name, *column.synonyms)}
        self._known |= {header_key(column.header): column for column in self.columns}
        self._unread = {header_key(header) for header in source.ignore}

    def score(self, row: Row) -> int:
        """How many declared columns a row names, or fields of a layout."""
        layout = self._layout(row)
        return len(self._names(row)) + (len(fields_among(layout, row)) if layout else self._codes(row))

    def is_complete(self, row: Row) -> bool:
        """Whether a row names several columns, and all that are required."""
        return len(names := self._names(row)) > 1 and not self.missing(names)

    def templates(self) -> list[Layout]:
        """The layouts of a filing's templates that this source may be in."""
        wanted = self.source.layout
        return [each for each in self.target.layouts() if each.template and wanted in (None, each.name)]

    def are_codes(self, table: Table) -> bool:
        """Whether a table is a template's, though --column or --fill may make it pass for a plain list."""
        said = self.source.fill or self._named
        return bool(table.addresses.template or (said and self._codes(table.addresses.headers) > 1))

    def _codes(self, row: Row) -> int:
        patterns = {each.filing.column for each in self.templates() if each.filing} if _may_be_codes(row) else ()
        return sum(bool(code_in(pattern, cell)) for pattern in patterns for cell in row)

    @property
    def stated_row(self) -> int | None:
        return self.source.header_row

    @property
    def reach(self) -> int:
        """How many rows `find_row` needs. Past the limit, it only looks whether that is why there is no header."""
        return max(self.stated_row or 0, _FURTHEST_HEADER)

    def find_row(self, rows: Sequence[Row], where: Place) -> int:
        found = self._likeliest_row(rows[: limits.TITLE_ROWS + 1])
        if self.stated_row and rows:  # but a workbook's other sheets have theirs where they have it
            stated = min(self.stated_row, len(rows)) - 1
            return found if where.sheet and not self.score(rows[stated]) and self.score(rows[found]) > 1 else stated
        if len(rows) > limits.TITLE_ROWS + 1 and self.score(rows[found]) < 2:
            later = (at for at, row in enumerate(rows) if at > limits.TITLE_ROWS and self.is_complete(row))
            if at := next(later, None):
                cause = f"has {at} rows above its header; the limit is {limits.TITLE_ROWS}. Give --header-row {at + 1}."
                raise InputError(Fault(cause, where, source_lines=(line("header_row", at + 1),)))
        return found

    def _likeliest_row(self, rows: Sequence[Row]) -> int:
        """The first row that names the most columns or, if none names any, the first of the fullest.

        A template's row of codes prevails over the labels above it.
        """
        best, best_score = 0, (0, 0)
        for at, row in enumerate(rows):
            named, filled = self.score(row), sum(1 for cell in row if cell and cell.strip())
            score = (named, 0) if named > 1 or named == filled > 0 else (0, filled)
            if score > best_score:
                best, best_score = at, score
            if named > 1 and not self.missing(self._names(row)):
                best = at
                rows = rows[: at + 2] if self.source.fill or self._named else ()
                break
        coded = codes_row(self.templates(), rows) if any(map(_may_be_codes, rows)) else None
        return best if coded is None else coded

    def meaning(self, header: str) -> str:
        """The name of the column that a header stands for, if any."""
        found = self._find(header)
        return self._named.get(header_key(header)) or (found[0].name if found else "")

    def missing(self, found: Iterable[str]) -> list[Column]:
        """The required columns that only the rows themselves can give, and that are not found or filled."""
        names = {*found, *self.source.fill}
        return [c for c in self.columns if c.required and c.name not in names and c.describes not in names]

    def match(self, addresses: Addresses, layout: Layout | None = None, own: dict[int, str] | None = None) -> Match:
        """A template's `layout` is known already, and so are its `own` headers, each with its field if it is read."""
        match = Match(layout=layout or self._layout(addresses.headers))
        taken = self._match_chosen(addresses, match) | self._match_layout(addresses, match, own)
        claims: dict[str, list[tuple[int, int]]] = {}
        unknown = []
        for index, header in enumerate(addresses.headers):
            key = header_key(header)
            if index in taken or not header:
                continue
            if found := self._find(header):
                claims.setdefault(found[0].name, []).append((found[1], index))
            elif key in currencies.HEADERS and key not in self._unread and CURRENCY.name not in match.chosen:
                match.currency_columns.append(index)
            else:
                unknown.append(index)
        for column in self.columns:
            if column.name in claims:
                _choose(column, sorted(claims[column.name]), addresses, match)
        self._judge_unknown(unknown, addresses, match)
        return match

    def _names(self, row: Row) -> set[str]:
        cells = [cell for cell in row if cell and len(cell) < 200]
        named = {self._named[header_key(cell)] for cell in cells if header_key(cell) in self._named}
        plain = (self._find(cell) for cell in cells if header_key(cell) not in self._named)
        return named | {found[0].name for found in plain if found}

    def _layout(self, row: Row) -> Layout | None:
        """Unless it is named, a layout is looked for only where the plain headers do not do."""
        wanted = self.source.layout
        if wanted == NO_LAYOUT or sum(map(bool, row)) < 2 or (wanted is None and not self.missing(self._names(row))):
            return None
        for layout in (each for each in self.target.layouts() if not each.template):
            named = layout.name == wanted and sum(map(bool, fields_among(layout, row).values())) > 1
            if named or (wanted is None and is_recognised(layout, row)):
                return layout
        return None

    def _match_chosen(self, addresses: Addresses, match: Match) -> set[int]:
        keys, taken = [header_key(header) for header in addresses.headers], set[int]()
        for name, headers in self._choices:
            places = [[at for at, key in enumerate(keys) if key == header_key(header)] for header in headers]
            if name in match.chosen or not all(places):
                continue
            # Headers that differ only in punctuation are told apart if one is named exactly.
            exact = (
                [at for at in own if addresses.headers[at] == tidy(header)] or own
                for header, own in zip(headers, places, strict=True)
            )
            places = list(exact)
            match.faults += [_repeated(addresses, own[0], other) for own in places for other in own[1:]]
            match.chosen.add(name)
            taken.update(at for own in places for at in own)
            if name == CURRENCY.name:
                match.currency_columns = [places[0][0]]
            else:
                match.indexes[name] = tuple(own[0] for own in places)
        return taken

    def _match_layout(self, addresses: Addresses, match: Match, own: dict[int, str] | None) -> set[int]:
        if match.layout is None:
            return set()
        found = own or fields_among(match.layout, addresses.headers)
        for index, name in found.items():
            unread = not name or header_key(addresses.headers[index]) in self._unread
            if not unread and match.fields.setdefault(name, index) != index:
                match.faults.append(_repeated(addresses, match.fields[name], index))
        columns = (self.target.by_key.get(header_key(name)) for name in match.layout.columns)
        match.laid_out = [column for column in columns if column]
        return set(found)

    def _judge_unknown(self, indexes: Sequence[int], addresses: Addresses, match: Match) -> None:
        ignored = []
        # A column that the user named has no near misses.
        candidates = {key: column for key, column in self._known.items() if column.name not in match.chosen}
        for index in indexes:
            header = addresses.headers[index]
            key = header_key(header)
            if key in self._ignored:
                ignored += [quoted(header)] * (key in self._unread)
                continue
            match.unread.append(index)
            meant = None if self._is_foreign(header) else near(header, candidates, match.indexes)
            if meant and not meant.lenient:
                match.near[index] = meant.name
                match.faults.append(_near_miss(addresses, index, meant))
                continue
            ignored.append(quoted(header))
        if ignored:
            match.notes.append(
                Note("info", f"Columns of {addresses.whole} that were ignored: {listed(ignored, most=30)}.")
            )

    def _is_foreign(self, header: str) -> bool:
        """Whether it is the very name of a column that only another calculation reads."""
        column = self.target.foreign.get(header_key(header))
        return column is not None and header_key(column.header) == header_key(header)

    def _find(self, header: str) -> tuple[Column, int] | None:
        key = header_key(header)
        if not key or key in self._unread:
            return None
        if (found := self._ranked(key)) or not (suffix := SUFFIX.fullmatch(tidy(header))):
            return found
        # 'Value (EUR)' is the value, but 'Value (%)' is something else.
        found = self._ranked(header_key(suffix[1]))
        units = [unit for unit, text in suffix.groupdict().items() if text] or ["share", "ratio"]
        return found if found and found[0].unit in units else None

    def _ranked(self, key: str) -> tuple[Column, int] | None:
        if column := self._known.get(key):
            return column, _EXACT if key == header_key(column.header) else _SYNONYM
        column = self.target.by_key.get(key)
        return (column, _BORROWED) if column and column.required else None


def _may_be_codes(row: Row) -> bool:
    """A quick look, which spares most files the loading of every layout."""
    return any(cell and _LETTER_AND_DIGITS.search(cell) for cell in row)


def currency_in(header: str) -> str:
    """The sign in a header such as 'Value (EUR)'."""
    suffix = SUFFIX.fullmatch(header)
    return (suffix and suffix["amount"]) or ""


def _near_miss(addresses: Addresses, index: int, meant: Column) -> Fault:
    header = addresses.headers[index]
    cause = (
        f"is not a known column, but is close to '{meant.header}'. If it is that, rename it or give "
        f'--column "{meant.header}={header}"; if not, give --ignore-column "{header}".'
    )
    lines = [line(("columns", meant.header), header, f"or {line('ignore', [header])}")]
    if (scale := scale_in(header)) is not None:
        cause += f" {AS_THEY_STAND}"
        lines += [line("scale", scale)] if scale else []
    elif "%" in header and meant.unit == "amount":
        cause += f" '{meant.header}' is an amount, not a percentage."
    return Fault(cause, addresses.place(index, None), source_lines=tuple(lines))


def _repeated(addresses: Addresses, first: int, other: int) -> Fault:
    where = f"column {letter(first)}" if addresses.header_row else quoted(addresses.headers[first])
    return Fault(f"repeats the header of {where}. Keep one of them.", addresses.place(other, None))


def _choose(column: Column, claims: list[tuple[int, int]], addresses: Addresses, match: Match) -> None:
    if column.name in match.chosen:
        claims = [(_CHOSEN, match.indexes[column.name][0]), *claims]
    rank, index = claims[0]
    match.indexes.setdefault(column.name, (index,))
    header = addresses.headers[index]
    for other_rank, other in claims[1:]:
        rival = addresses.headers[other]
        if other_rank > rank or column.lenient:
            text = f"Column {quoted(rival)} of {addresses.whole} was ignored: {quoted(header)} gives '{column.header}'."
            match.notes.append(Note("info" if other_rank == _BORROWED else "warning", text))
        elif header_key(rival) == header_key(header):
            match.faults.append(_repeated(addresses, index, other))
        else:
            cause = (
                f"means '{column.header}', and so does {quoted(header)}. If both hold figures that count, put them in "
                f'one column; otherwise choose one, as in --column "{column.header}={header}".'
            )
            remedy = either(("columns", column.header), [header, rival])
            remedy += f", or their sum: {strings([header, rival])}" * (column.unit == "amount")
            match.faults.append(Fault(cause, addresses.place(other, None), source_lines=(remedy,)))
