"""Binds what a source says to the columns of the calculation, and refuses what does not fit them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.inputs.cells.single import read_value
from cdr_rules.inputs.cells.words import presumption
from cdr_rules.inputs.findings import quoted
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.source import NO_LAYOUT, Source
from cdr_rules.inputs.text import header_key
from cdr_rules.messages import Fault, InputError, Note, suggest
from cdr_rules.registry.schema import currency_code

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Layout

# It is read like a column, and no formula sees it.
CURRENCY = Column("_currency", "Currency of the row's amounts", "name", header="currency")
_SCALED = ("amount", "share", "ratio", "number", "years")


@frozen(eq=False, slots=False)
class Target:
    """What the rows are read for. `others` are the columns of the calculations that can read the same list."""

    columns: Sequence[Column]
    notations: Sequence[Notation] = ()
    others: Sequence[Column] = ()
    calculation: str = ""
    layouts: Callable[[], Sequence[Layout]] = tuple

    @cached_property
    def by_key(self) -> dict[str, Column]:
        own = {column.name: column for column in self.columns}
        borrowed = {key: own[column.name] for key, column in self.foreign.items() if column.name in own}
        return borrowed | _by_key([CURRENCY, *self.columns])

    @cached_property
    def foreign(self) -> dict[str, Column]:
        return _by_key(self.others)


def _by_key(columns: Sequence[Column]) -> dict[str, Column]:
    found = {header_key(word): column for column in columns for word in (column.name, *column.synonyms)}
    return found | {header_key(column.header): column for column in columns}


def bound(job: Job, target: Target) -> Job:
    """With every column under its own name, and each value of `fill` and `map` as its column reads it."""
    faults: list[Fault] = []
    flags, *sources = (_Binding(source, job, target, faults).source() for source in (job.flags, *job.sources))
    if faults:
        raise InputError(faults)
    return evolve(job, flags=flags, sources=tuple(sources))


def presumptions(job: Job, target: Target) -> Iterator[Note]:
    """Of the words in `fill` and `map`, before they are bound."""
    for source in (job.flags, *job.sources):
        filled = ((f"fill.{name}", name, word) for name, word in source.fill.items())
        mapped = ((f"map.{name}", name, word) for name, words in source.map.items() for word in words.values())
        for key, name, word in (*filled, *mapped):
            if (column := target.by_key.get(header_key(name))) and (text := presumption(str(word), column)):
                yield Note("warning", str(source.fault(key, text)))


class _Binding:
    def __init__(self, given: Source, job: Job, target: Target, faults: list[Fault]) -> None:
        self.given, self.job, self.target, self.faults = given, job, target, faults

    def source(self) -> Source:
        given = self.given
        chosen, words = self._named("columns", given.columns), self._named("map", given.map)
        self._check_chosen(chosen)
        self._check_layout()
        # One job serves several calculations. What it says of another's columns has no effect here.
        foreign = (headers for ours, headers in given.columns.items() if header_key(ours) not in self.target.by_key)
        return evolve(
            given,
            ignore=(*given.ignore, *(header for headers in foreign for header in headers)),
            fill_down=self._names("fill_down", given.fill_down, lambda column: column.unit != "amount", "no amount"),
            convert=self._names("convert", given.convert, lambda column: column.unit == "amount", "an amount"),
            scales=self._scales(),
            columns={column.name: headers for column, headers in chosen},
            fill={c.name: self._value(f"fill.{c.header}", c, raw) for c, raw in self._named("fill", given.fill)},
            map={
                c.name: {theirs: self._value(f"map.{c.header}.{theirs}", c, raw) for theirs, raw in own.items()}
                for c, own in words
            },
        )

    def _named(self, setting: str, given: Mapping[str, Any]) -> list[tuple[Column, Any]]:
        found: dict[str, tuple[Column, Any]] = {}
        for ours, value in given.items():
            key, column = f"{setting}.{ours}", self.target.by_key.get(header_key(ours))
            if column is None and header_key(ours) not in self.target.foreign:
                hint = suggest(ours, [column.header for column in (*self.target.columns, CURRENCY)])
                self.faults.append(self.given.fault(key, f"there is no column {quoted(ours)}. {hint}"))
            elif column and column.name in found:
                self.faults.append(self.given.fault(key, f"the column '{column.header}' is given twice."))
            elif column:
                found[column.name] = column, value
        return list(found.values())

    def _names(
        self, setting: str, given: Iterable[str], fits: Callable[[Column], bool], wanted: str
    ) -> tuple[str, ...]:
        columns = [column for column, _ in self._named(setting, dict.fromkeys(given))]
        for column in (column for column in columns if not fits(column)):
            self.faults.append(self.given.fault(setting, f"'{column.header}' must be {wanted} for this."))
        return tuple(column.name for column in columns)

    def _scales(self) -> dict[str, float]:
        scales, count = self.given.scales, len(self.faults)
        self._names("scales", scales, lambda column: column.unit in _SCALED, "an amount, a rate or a number")
        return {} if len(self.faults) > count else {c.name: scale for c, scale in self._named("scales", scales)}

    def _check_chosen(self, chosen: Sequence[tuple[Column, tuple[str, ...]]]) -> None:
        amounts: set[str] = set()
        for column, headers in chosen:
            key = f"columns.{column.header}"
            if len(headers) > 1 and column.unit != "amount":
                self.faults.append(self.given.fault(key, "only amounts can be added up. Give one header."))
            for header in headers if column.unit == "amount" else ():
                if header_key(header) in amounts:
                    cause = f"{quoted(header)} would count twice, in one sum or in two columns. Name it once."
                    self.faults.append(self.given.fault(key, cause))
                amounts.add(header_key(header))

    def _check_layout(self) -> None:
        if (name := self.given.layout) not in (None, NO_LAYOUT):
            known = [layout.name for layout in self.target.layouts()]
            if name not in known:
                cause = f"this calculation has no layout {quoted(name)}. {suggest(name, [*known, NO_LAYOUT])}"
                self.faults.append(self.given.fault("layout", cause))

    def _value(self, key: str, column: Column, raw: object) -> Any:
        """An empty text blanks a cell that is mapped."""
        try:
            if raw == "" and key.startswith("map."):
                return None
            if column is CURRENCY:
                return currency_code(raw)
            return read_value(column, raw, self.given.under(self.job.flags), self.job.as_of, keep_blanks=True)
        except ValueError as error:
            self.faults.append(self.given.fault(key, str(error)))
            return None
