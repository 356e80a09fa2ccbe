"""Finds the header row, and which declared column each header means."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

from attrs import Factory, define

from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells import currencies
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.source import ReadOptions
from cdr_rules.inputs.table import Addresses, letter
from cdr_rules.inputs.text import fold, squeeze, tidy
from cdr_rules.messages import Fault, InputError, Note, suggest

_SUFFIX = re.compile(
    rf"(.+?)(?:[\s_,(\[]+(?:in[\s_])?(?:(?P<amount>{currencies.CURRENCY})|(?P<years>years)|(?P<flag>y/n|yes/no)"
    r"|pct|per ?cent)|[\s_(\[]*(?:in )?%)[)\]]?",
    re.IGNORECASE,
)
_SCALED = re.compile(
    rf"(?<![^\W_])(?:thousands?|millions?|billions?|tausend|milliers|mio|mn|bn|bps?|(?<![\d.,])(?<!\d['’ ])000s?"
    rf"|[kmt](?:{currencies.CURRENCY})|(?:{currencies.CURRENCY}) ?[km]|(?<=\()[km](?=\)))(?![^\W_])",
    re.IGNORECASE,
)
_AS_THEY_STAND = "Figures are read as they stand, never as thousands or millions."
# Words that leave a header's meaning as it is, or scale it.
_FILLER = re.compile(
    rf"\d+|{currencies.CURRENCY}|[kmt](?:{currencies.CURRENCY})|in|of|the|k|m|mn|mio|bn|000s|thousands?|millions?"
    "|amount|amt|value|total|net|gross|name|id|code|flag|bps?",
    re.IGNORECASE,
)
_CHOSEN, _EXACT, _SYNONYM = range(3)


@define
class Match:
    """What a table's headers mean. Its faults count only if the table is then read."""

    indexes: dict[str, int] = Factory(dict)
    near: set[str] = Factory(set)  # the columns that a misspelt header was probably meant to be
    currency_columns: list[int] = Factory(list)
    currency_headers: dict[int, str] = Factory(dict)
    faults: list[Fault] = Factory(list)
    notes: list[Note] = Factory(list)

    @property
    def meant(self) -> list[str]:
        return list(dict.fromkeys([*self.indexes, *sorted(self.near)]))


class Headers:
    """The headers that a calculation knows."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self.columns = columns
        self._ignored = {_key(header) for header in options.ignore}
        self._known = {_key(word): (column, _SYNONYM) for column in columns for word in (column.name, *column.synonyms)}
        self._known |= {_key(column.header): (column, _EXACT) for column in columns}
        chosen: dict[str, tuple[Column, int]] = {}
        for ours, theirs in options.columns.items():
            if _key(ours) not in self._known:
                hint = suggest(ours, [column.header for column in columns])
                raise InputError(f"--column {ours}={theirs}: there is no column {quoted(ours)} to fill. {hint}")
            if _key(theirs) in chosen:
                raise InputError(f"--column gives {quoted(theirs)} to two columns. It can fill only one.")
            chosen[_key(theirs)] = self._known[_key(ours)][0], _CHOSEN
        self._known |= chosen
        self._chosen = options.columns

    def score(self, row: Iterable[str | None]) -> int:
        """How many declared columns a row names."""
        return len({found[0].name for cell in row if cell and len(cell) < 200 and (found := self._find(cell))})

    def find_row(self, rows: Sequence[Sequence[str | None]]) -> int:
        """The first row that names the most columns or, if none names any, the first of the fullest."""
        best, best_score = 0, (0, 0)
        for at, row in enumerate(rows):
            named, filled = self.score(row), sum(1 for cell in row if cell and cell.strip())
            score = (named, 0) if named > 1 or named == filled > 0 else (0, filled)
            if score > best_score:
                best, best_score = at, score
            if named > 1 and not self.missing({found[0].name for cell in row if cell and (found := self._find(cell))}):
                return at
        return best

    def missing(self, found: Iterable[str]) -> list[Column]:
        """The required columns that only the rows themselves can give, and that are not among those found."""
        names = set(found)
        return [c for c in self.columns if c.required and c.name not in names and c.describes not in names]

    def check_chosen(self, tables: Sequence[Addresses]) -> None:
        present = [header for addresses in tables for header in addresses.headers if header]
        for ours, theirs in self._chosen.items():
            if _key(theirs) not in map(_key, present):
                cause = f"has no header {quoted(theirs)} (--column {ours}={theirs}). {suggest(theirs, present)}"
                raise InputError(Fault(cause, tables[0].whole))

    def match(self, addresses: Addresses) -> Match:
        match = Match()
        claims: dict[str, list[tuple[int, int]]] = {}
        unknown = []
        for index, header in enumerate(addresses.headers):
            if found := self._find(header):
                claims.setdefault(found[0].name, []).append((found[1], index))
            elif _key(header) in currencies.HEADERS and _key(header) not in self._ignored:
                match.currency_columns.append(index)
            else:
                unknown.append(index)
        for column in self.columns:
            if column.name in claims:
                _choose(column, sorted(claims[column.name]), addresses, match)
        self._judge_unknown([index for index in unknown if addresses.headers[index]], addresses, match)
        for column in self.columns:
            if column.unit == "amount" and (index := match.indexes.get(column.name, -1)) >= 0:
                suffix = _SUFFIX.fullmatch(addresses.headers[index])
                if suffix and suffix["amount"]:
                    match.currency_headers[index] = suffix["amount"]
        return match

    def _judge_unknown(self, indexes: Sequence[int], addresses: Addresses, match: Match) -> None:
        ignored, hints = [], []
        for index in indexes:
            header = addresses.headers[index]
            if _key(header) in self._ignored:
                ignored.append(quoted(header))
            elif near := self._near(header, match):
                cause = (
                    f"is not a known column, but is close to '{near.header}'. If it is that, rename it or give "
                    f'--column "{near.header}={header}"; if not, give --ignore-column "{header}".'
                )
                if _SCALED.search(header):
                    cause += f" {_AS_THEY_STAND}"
                elif "%" in header and near.unit == "amount":
                    cause += f" '{near.header}' is an amount, not a percentage."
                match.near.add(near.name)
                match.faults.append(Fault(cause, addresses.place(index, None)))
            else:
                ignored.append(quoted(header))
                absent = (column.header for column in self.columns if column.name not in match.indexes)
                if ours := next((ours for ours in absent if _reminds_of(header, ours)), None):
                    hints.append(f""" If {quoted(header)} is '{ours}', give --column "{ours}={header}".""")
        if ignored:
            text = f"Columns of {addresses.whole} that were ignored: {listed(ignored, most=30)}.{''.join(hints[:3])}"
            match.notes.append(Note("warning" if hints else "info", text))

    def _find(self, header: str) -> tuple[Column, int] | None:
        key = _key(header)
        if not key or key in self._ignored:
            return None
        if key in self._known or not (suffix := _SUFFIX.fullmatch(tidy(header))):
            return self._known.get(key)
        # 'Value (EUR)' is the value, but 'Value (%)' is something else.
        found = self._known.get(_key(suffix[1]))
        units = [unit for unit, text in suffix.groupdict().items() if text] or ["share", "ratio"]
        return found if found and found[0].unit in units else None

    def _near(self, header: str, match: Match) -> Column | None:
        """The column that an unknown header was probably meant to be."""
        suffix = _SUFFIX.fullmatch(header)
        key = _key(suffix[1] if suffix else header)
        owners = {_key(c.header) for c in self.columns if c.unit == "name" and c.required}
        for known, (column, rank) in self._known.items():
            if column.name in match.indexes:  # a second one, as in 'value2' or pandas' 'value.1'
                if (rank == _EXACT or column.unit == "amount") and len(known) > 3 and _edits(key, known, 1):
                    return column
                continue
            around = _around(header, known)
            if around and all(word in owners or _FILLER.fullmatch(word) for word in around):
                return column
            if _edits(key, known, 0 if len(known) < 4 else 1 if len(known) < 9 else 2):
                return column
        return None


def title_notes(above: Sequence[Sequence[str | None]], addresses: Addresses) -> tuple[Note, ...]:
    """A title is skipped, but not in silence if it says that the figures are scaled."""
    titles = [quoted(tidy(cell)) for row in above for cell in row if cell and _SCALED.search(cell)]
    return (Note("warning", f"{addresses.whole} is headed {titles[0]}. {_AS_THEY_STAND}"),) if titles else ()


def _choose(column: Column, claims: list[tuple[int, int]], addresses: Addresses, match: Match) -> None:
    rank, index = claims[0]
    match.indexes[column.name] = index
    header = addresses.headers[index]
    for other_rank, other in claims[1:]:
        rival = addresses.headers[other]
        if other_rank > rank:
            text = f"Column {quoted(rival)} of {addresses.whole} was ignored: {quoted(header)} gives '{column.header}'."
            match.notes.append(Note("warning", text))
        elif _key(rival) == _key(header):
            where = f"column {letter(index)}" if addresses.header_row else quoted(header)
            match.faults.append(
                Fault(f"repeats the header of {where}. Keep one of them.", addresses.place(other, None))
            )
        else:
            cause = (
                f"means '{column.header}', and so does {quoted(header)}. If both hold figures that count, put them in "
                f'one column; otherwise choose one, as in --column "{column.header}={header}".'
            )
            match.faults.append(Fault(cause, addresses.place(other, None)))


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    return re.sub(r"[-:*?()\"']", "", squeeze(header))


def _reminds_of(header: str, ours: str) -> bool:
    """'S&P rating' holds a known header, and 'Mitigation' is a long word of one."""
    stem = _key(header)[:7]
    long_word = len(stem) == 7 and header.isalpha() and any(word.startswith(stem) for word in ours.split("_"))
    return long_word or bool(_around(header, _key(ours)))


def _around(header: str, key: str) -> list[str]:
    """The other words of a header that holds a known one."""
    if key in _key(header):
        words = re.findall(r"[^\W\d_]+|\d+s?|[€£$]", fold(header))[:20]
        for start, end in combinations(range(len(words) + 1), 2):
            if "".join(words[start:end]) == key:
                return words[:start] + words[end:]
    return []


def _edits(one: str, other: str, most: int) -> bool:
    """Whether so few slips of the finger turn one into the other. With none allowed, two letters may still swap."""
    if abs(len(one) - len(other)) > most:
        return False
    at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    one, other = one[at:], other[at:]
    if one == other or (len(one) + at > 2 and one[1::-1] + one[2:] == other):
        return True
    pairs = [(one[1:], other), (one, other[1:]), (one[1:], other[1:]), (one[1::-1] + one[2:], other)]
    return most > 0 and any(a == b or (most > 1 and _edits(a, b, most - 1)) for a, b in pairs)
