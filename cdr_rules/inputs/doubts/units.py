"""Text and formats that suggest another scale, currency or sign than the one that the figures were taken in."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np

from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.bounds import SAYS_PERCENT
from cdr_rules.inputs.cells.currencies import CURRENCY, HEADERS, meanings, named_in
from cdr_rules.inputs.doubts.figures import has_amounts
from cdr_rules.inputs.findings import argument, listed, quoted
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.candidates import currency_of, holds_currencies, sample
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.scales import AS_THEY_STAND, may_be_scale, says_per_cent, scale_in
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import FOOTER, LITERAL
from cdr_rules.inputs.text import DASHES, header_key

_LARGE_AMOUNT = 1000
_COVER_ROWS = 30
_MOST_UNITS = 4  # in a column of them
_FACTORS = ("1", "1000", "1,000", "1.000", "1000000", "1,000,000", "1.000.000")
# The words of a column of signs, and those among them that turn an amount.
_SIGNS = re.compile(
    r"[+−-]1?|1|[dcshk]|[dc]r\.?|[dc]t|d[eé]bito?|cr[eé]dito?|soll|haben|debe|haber|dare|avere|debet|kredit|af|bij|wn|ma"
    r"|md|dal|assets?|liabilit(?:y|ies)|aktiv|passiv|actif|passif|(?:receiv|pay)able|plus|minus"
)
_NEGATIVE = re.compile(
    r"[−-]1?|[chkl]|cr\.?|ct|cr[eé]dito?|haben|haber|avere|kredit|af|ma|dal|liab.*|passi.|short|pay.*|minus|neg.*"
)
# These mean many things, and count as signs only right beside the amounts.
_LOOSE_SIGNS = re.compile(r"[al]|long|short|pos\w*|neg\w*")


class Units:
    """`currency` is that of the run or, while it has none, the first that any table suggests."""

    def __init__(self, stack: Stack, currency: str) -> None:
        self.stack, self.findings, self.currency = stack, stack.findings, currency

    def doubt(self, mapped: Mapped, said: Sequence[str], default: str) -> None:
        """`said` are the currencies that were read in the table, and `default` is that of an amount which says none."""
        for text, name in _texts(mapped):
            self._scale(mapped, text, name)
            if mapped.amounts and not said:
                self._currency(mapped, text, default)
        read = said or [each for each in [default or self.currency] if each]
        self._formats(mapped, read)
        for index in mapped.part.match.unread if mapped.amounts and not mapped.part.match.layout else ():
            self._unread(mapped, index, read)
        match = mapped.part.match
        if mapped.amounts and not default and not match.currency_columns:
            for name in sorted(match.chosen & match.indexes.keys()):
                self._taken(mapped, match.indexes[name][0])

    def _taken(self, mapped: Mapped, index: int) -> None:
        """A header that would say the rows' currency says so no longer, once it is named for another column."""
        table, header = mapped.table, mapped.table.addresses.headers[index]
        words = sample(table, index, whole=True) if header_key(header) in HEADERS else []
        if holds_currencies(words):
            signs = [currency_of(word) or word for word in words]
            if _differ([*signs, self.currency or signs[0]]):
                remedy = f"If amounts are in it, also give --column {argument(f'currency={header}')}"
                text = f"{_has(mapped, header, words)}, and nothing is converted by it."
                mapped.findings.doubt(header, text, f"{remedy}, and --convert if only some are.")

    def _scale(self, mapped: Mapped, text: str, name: str) -> None:
        """`name` is the column that the text heads, if it heads just one."""
        source, headed = mapped.part.source, f"{mapped.table.addresses.whole} is headed {quoted(text)}"
        columns = [self.stack.columns[each] for each in ([name] if name else mapped.feeds)]
        scales = {source.scales.get(c.name, source.scale) for c in columns if c.unit == "amount"}
        rates = [c for c in columns if c.unit in ("share", "ratio") and c.name not in source.scales]
        rates = [c for c in rates if not _has_per_cent(mapped, c.name)]
        said = scale_in(text)
        if scales == {None} and said != 0 and may_be_scale(text):
            flag = f"--scale-column {columns[0].header}=N" if name else "--scale N"
            self.findings.doubt(text, f"{headed}. {AS_THEY_STAND}", f"If that is a scale, give {flag}.")
        elif said and scales and said not in scales:
            self.findings.doubt(text, f"{headed}, but its scale is {show(max(filter(None, scales)), 'amount', 15)}.")
        elif rates and (said == 0 or says_per_cent(text)):
            remedy = f"If it is in {'basis points' if said == 0 else 'per cent'}, give --scale-column"
            remedy += f" {rates[0].header}={'0.0001' if said == 0 else '0.01'}."
            self.findings.doubt(text, f"{headed}, but '{rates[0].header}' was read as fractions.", remedy)

    def _currency(self, mapped: Mapped, text: str, default: str) -> None:
        if not (signs := named_in(text)):
            return
        self.currency = self.currency or signs[0]
        taken = default or self.currency
        if all(meanings(taken).isdisjoint(meanings(sign)) for sign in signs):
            said = f"{mapped.table.addresses.whole} is headed {quoted(text)}, but its amounts are taken in {taken}."
            self.findings.doubt(text, said, "If that is wrong, give its [[source]] a currency.")

    def _formats(self, mapped: Mapped, read: Sequence[str]) -> None:
        """A format may be no more than the default of whoever made the sheet, so nothing is converted by it."""
        table, signs = mapped.table, list[str]()
        columns = {feed.index: name for name, feeds in mapped.feeds.items() for feed in feeds}
        for look, index in table.looks:
            if not look.startswith(LITERAL) or index not in columns or not len(table.rows_with(look, index)):
                continue
            text, column, source = look.removeprefix(LITERAL), self.stack.columns[columns[index]], mapped.part.source
            is_scaled = column.name in source.scales or (column.unit == "amount" and source.scale)
            if column.unit == "amount":
                signs += named_in(text) or re.findall(rf"(?i)^(?:{CURRENCY})$", text)
            rest = re.sub(rf"(?i)(?<![^\W\d])(?:{CURRENCY}|years?|months?)(?![^\W\d])|%|^x$", "", text)
            if column.unit != "name" and not is_scaled and re.search(r"\w", rest):
                said = f"The format of {table.addresses.place(index, None)} adds {quoted(text)} to each figure."
                remedy = f"If that is a scale, give --scale-column {column.header}=N."
                self.findings.doubt(text, f"{said} {AS_THEY_STAND}", remedy)
        signs = list(dict.fromkeys(signs))
        self.currency = self.currency or "".join(signs[:1])
        if any(all(meanings(sign).isdisjoint(meanings(other)) for other in read or signs[:1]) for sign in signs):
            text = (
                f"The amounts of {table.addresses.whole} are formatted as {listed(map(quoted, signs))}, and nothing is "
                "converted by a format."
            )
            remedy = "To convert them, add a column 'currency', or give its [[source]] a currency."
            self.findings.doubt("currency format", text, remedy)

    def _unread(self, mapped: Mapped, index: int, read: Sequence[str]) -> None:
        table, header = mapped.table, mapped.table.addresses.headers[index]
        words = sample(table, index, dashes=True)
        if holds_currencies(words) or 0 < len(words) <= _MOST_UNITS:
            words = sample(table, index, whole=True, dashes=True)
        if holds_currencies(named := [word for word in words if word not in DASHES]):
            words = named
        has = _has(mapped, header, words)
        ignore = f"if it does not count, give --ignore-column {argument(header)}."
        if holds_currencies(words):
            signs = [currency_of(word) or word for word in words]
            self.currency = self.currency or signs[0]
            if _differ([*signs, *(read or [self.currency])]):
                text = f"{has}, and nothing is converted by it. If it is the currency of all amounts in its row, give"
                self.findings.note("warning", f"{text} --column {argument(f'currency={header}')}; {ignore}")
        elif not 0 < len(words) <= _MOST_UNITS:
            return
        elif negative := _negative_among(words, mapped, index):
            text = f"{has}, which may be the amounts' sign. If it is, give --negate"
            self.findings.note("warning", f"{text} {argument(f'{header}={negative}')}; {ignore}")
        elif remedy := self._unit_among(words, mapped):
            self.findings.note("warning", f"{has}, which may be a unit. If it is, {remedy}; {ignore}")

    def _unit_among(self, words: Sequence[str], mapped: Mapped) -> str:
        """What to do about it, unless that is done."""
        source, columns = mapped.part.source, [self.stack.columns[name] for name in mapped.feeds]
        rates = [c for c in columns if c.unit in ("share", "ratio") and c.name not in source.scales]
        if rates and "%" in words:
            return f"give --scale-column {rates[0].header}=0.01"
        is_factor = all(word in _FACTORS for word in words) and list(words) != ["1"]
        if not is_factor and not any(
            scale_in(w) or (len(w.split()) < 4 and may_be_scale(w)) or w in "kK" for w in words
        ):
            return ""
        if len(words) > 1 and all(len(word.split()) < 4 for word in words):
            return "give the rows of each unit a [[source]] of their own, with only and scale"
        return "" if source.scale or source.scales.keys() >= mapped.amounts.keys() else "give --scale"


def _texts(mapped: Mapped) -> Iterator[tuple[str, str]]:
    """All the text that may give a unit, each with the column that it heads, if it heads just one."""
    table, match = mapped.table, mapped.part.match
    footers = (text for each in table.skipped if each.why == FOOTER for text in each.texts)
    remarks = (table.addresses.headers[index] for index in match.unread if not sample(table, index))
    stem = re.sub(r"[\d_-]+|[^ -ɏ€]", " ", PurePath(table.addresses.file).stem).strip()
    # A template's labels stand above its codes, and speak of many columns that are not read.
    titles = [cell for row in table.above for cell in row if cell and (not match.layout or sum(map(bool, row)) < 3)]
    for text in filter(None, dict.fromkeys([*titles, table.addresses.sheet, *footers, *remarks])):
        yield text, ""
    if scale_in(stem):
        yield stem, ""
    if not mapped.part.key and not match.layout:
        yield from ((text, "") for text in _cover_sheets(mapped.part) if scale_in(text))
    for name in sorted(match.chosen & mapped.feeds.keys()):
        yield from ((table.addresses.headers[index], name) for index in match.indexes[name])


def _cover_sheets(part: Part) -> Iterator[str]:
    """The cells of the short sheets that hold no table of amounts."""
    for table in part.opened.tables:
        is_other = table.addresses.sheet != part.table.addresses.sheet and not table.hidden
        if is_other and table.size < _COVER_ROWS and not has_amounts(table):
            yield from (
                *table.titles,
                *table.addresses.headers,
                *(c for at in range(table.size) for c in table.row(at)),
            )


def _has_per_cent(mapped: Mapped, name: str) -> bool:
    """Whether its own cells or header say so, and it has been read so."""
    feed = mapped.feeds[name][0]
    is_shown = feed.cells.percent is not None and feed.cells.percent.any()
    text = None if feed.cells.plain else feed.cells.text
    is_written = text is not None and text.str.contains("%", literal=True).any()
    is_formatted = (LITERAL + "%", feed.index) in mapped.table.looks
    return bool(
        is_shown
        or is_written
        or is_formatted
        or SAYS_PERCENT.search(mapped.table.addresses.headers[feed.index].replace("_", " "))
    )


def _negative_among(words: Sequence[str], mapped: Mapped, index: int) -> str:
    """The word that turns the sign, if these are two signs, or one that some rows have."""
    spelt = {word.lower(): word for word in words}
    is_beside = any(abs(feed.index - index) == 1 for name in mapped.amounts for feed in mapped.feeds[name])
    if not all(_SIGNS.fullmatch(word) or (is_beside and _LOOSE_SIGNS.fullmatch(word)) for word in spelt):
        return ""
    negative = [spelt[word] for word in spelt if _NEGATIVE.fullmatch(word)] or [spelt.get("d", "")] * ("md" in spelt)
    is_alone = len(spelt) == 1 and mapped.table.cells(index).as_text().has_nulls()
    is_telling = len(spelt) == 2 or (is_alone and (is_beside or words[0] not in DASHES))
    return negative[0] if len(negative) == 1 and is_telling else ""


def _has(mapped: Mapped, header: str, words: Sequence[str]) -> str:
    return f"Column {quoted(header)} of {mapped.table.addresses.whole} has {listed(map(quoted, words))}"


def _differ(signs: Sequence[str]) -> bool:
    """Whether they cannot all mean one currency."""
    return not frozenset.intersection(*map(meanings, signs))


def doubt_rates(stack: Stack) -> None:
    """A column of amounts that never exceed 1, beside large ones, probably holds rates."""
    amounts = (column for column in stack.columns.values() if column.unit == "amount" and column.name in stack.values)
    largest = {column.header: np.fmax.reduce(stack.values[column.name], axis=None) for column in amounts}
    for header, figure in largest.items():
        if 0 < figure <= 1 and max(largest.values()) >= _LARGE_AMOUNT:
            stack.findings.doubt(header, f"Column '{header}' is read as amounts, but its figures look like rates.")
