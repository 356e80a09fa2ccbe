"""Warns where a table suggests another scale or currency than the one that its amounts were taken in."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.currencies import meanings, named_in
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.sheets.candidates import holds_currencies, sample
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.scales import AS_THEY_STAND, scale_in


def doubts(part: Part, said: Sequence[str], taken: str, amounts: Collection[str]) -> Iterator[str]:
    """`said` are the currencies that were read in the table, and `taken` is that of an amount which says none."""
    yield from _of_titles(part, "" if said else taken)
    read = said or [taken] * bool(taken)
    yield from _of_formats(part, read, amounts)
    if amounts and not part.match.layout:
        yield from _of_unread_columns(part, read)


def _of_titles(part: Part, taken: str) -> Iterator[str]:
    table, match, scale = part.table, part.match, part.source.scale
    chosen = [table.addresses.headers[index] for name in match.chosen for index in match.indexes.get(name, ())]
    for text in (*table.titles, *sorted(chosen)):
        headed, said = f"{table.addresses.whole} is headed {quoted(text)}", scale_in(text)
        if said is not None and scale is None:
            yield f"{headed}. {AS_THEY_STAND}"
        elif said and said != scale:
            yield f"{headed}, but its scale is {show(scale, 'amount', 15)}."
        signs = named_in(text) if taken else []
        if signs and not any(taken in meanings(sign) for sign in signs):
            yield f"{headed}, but its amounts are taken in {taken}. If that is wrong, give its [[source]] a currency."


def _of_formats(part: Part, read: Sequence[str], amounts: Collection[str]) -> Iterator[str]:
    """A format may be no more than the default of whoever made the sheet, so nothing is converted by it."""
    indexes = {index for name in amounts for index in part.match.indexes.get(name, ())}
    signs = list(dict.fromkeys(sign for sign, index in part.table.signs if index in indexes))
    if any(all(meanings(sign).isdisjoint(meanings(other)) for other in read or signs[:1]) for sign in signs):
        yield (
            f"The amounts of {part.table.addresses.whole} are formatted as {listed(map(quoted, signs))}, and nothing "
            "is converted by a format. To convert them, add a column 'currency', or give its [[source]] a currency."
        )


def _of_unread_columns(part: Part, read: Sequence[str]) -> Iterator[str]:
    table = part.table
    for index in (index for index in part.match.unread if holds_currencies(sample(table, index))):
        header, words = table.addresses.headers[index], sample(table, index, whole=True)
        if not frozenset.intersection(*map(meanings, (*words, *read))):
            yield (
                f"Column {quoted(header)} of {table.addresses.whole} has {listed(map(quoted, words))}, and nothing is "
                f'converted by it. If it is the currency of all amounts in its row, give --column "currency={header}"; '
                f'if it does not count, give --ignore-column "{header}".'
            )
