"""A resolved ruleset: its parents, options and what-ifs applied."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, TypeVar

from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.steps import Step
from cdr_rules.formulas.units import EVIDENCE, Evidence
from cdr_rules.messages import Place
from cdr_rules.registry.parameter_values import ParameterValue, RowKey, part_named, row_name, rows_named, with_part

Status = Literal["law", "advice", "study", "provisional", "challenger"]


@frozen
class Setting:
    """A parameter's value. `source` is the ruleset, option or what-if that set it, and `act` the act responsible.

    `marks` gives a different evidence mark to single rows of a table. `warning` is shown when a result uses it.
    `currency` is that in which the law sets an amount. With a `rate`, the value has been converted from it.
    `formerly` names the rows and lines of a table that were once parameters of their own.
    """

    value: ParameterValue
    citation: str
    evidence: Evidence
    source: str = ""
    act: str = ""
    marks: Mapping[str, Evidence] = field(factory=dict)
    warning: str = ""
    place: Place = field(default=Place(), eq=False)
    currency: str = ""
    rate: Decimal | None = None
    formerly: Mapping[str, str] = field(factory=dict)

    @property
    def row_marks(self) -> dict[RowKey, Evidence]:
        return {key: mark for name, mark in self.marks.items() for key in rows_named(self.value, name)}

    def part(self, name: str) -> Setting | None:
        """One row or line of a table, as a setting of its own."""
        if (value := part_named(self.value, name)) is None:
            return None
        marks = (self.row_marks.get(key, self.evidence) for key in rows_named(self.value, name))
        return evolve(self, value=value, evidence=max(marks, key=EVIDENCE.index), marks={}, formerly={})

    def former_parts(self) -> dict[str, Setting]:
        return {old: part for old, name in self.formerly.items() if (part := self.part(name))}


def with_setting(table: Setting | None, name: str, part: Setting) -> Setting:
    """A table with one row or line from another source, which keeps its own evidence mark and citation."""
    table = table or evolve(part, value=(), marks={})
    value = with_part(table.value, name, part.value, adds=True)
    replaced = rows_named(table.value, name)
    marks = {row_name(key): mark for key, mark in table.row_marks.items() if key not in replaced}
    marks |= {name: part.evidence} if part.evidence != table.evidence else {}
    marks |= {f"{name}.{row}": mark for row, mark in part.marks.items()}
    before, shared, after = table.citation.rpartition(f": {part.citation}")
    citation = f"{before}, {name}{shared}{after}" if shared else f"{table.citation}; for {name}: {part.citation}"
    citation = table.citation if table.citation == part.citation else citation
    warning = " ".join(dict.fromkeys(filter(None, [table.warning, part.warning])))
    about = {"source": part.source, "act": part.act, "place": part.place}
    return evolve(table, value=value, marks=marks, citation=citation, warning=warning, **about)  # type: ignore[arg-type]


@frozen
class Choice:
    """The step in a slot, and its parameters. `plugin` supplied the ruleset that named it, and is asked first.

    `read` is the step itself, if it was named by its file.
    """

    step: str
    citation: str
    evidence: Evidence
    parameters: Mapping[str, Setting] = field(factory=dict)
    source: str = ""
    act: str = ""
    plugin: str = ""
    place: Place = field(default=Place(), eq=False)
    read: Step | None = None


@frozen
class Overlay:
    """What one file or option says of a slot. No `choice` keeps the step; a choice of step "" empties the slot."""

    choice: Choice | None
    parameters: Mapping[str, Setting]
    place: Place


@frozen
class Option:
    """A choice that the law leaves to the firm. `conditions` are those that only the firm can confirm."""

    name: str
    title: str
    citation: str
    evidence: Evidence
    conditions: tuple[str, ...] = ()
    slots: Mapping[str, Overlay] = field(factory=dict, eq=False)


@frozen
class Header:
    """What identifies a ruleset to a reader. `options` are those elected; with `what_ifs` it is not the law."""

    id: str
    title: str
    calculation: str
    status: Status
    act: str = ""
    series: str = ""
    applies_from: date | None = None
    applies_to: date | None = None
    extends: tuple[str, ...] = ()
    caution: str = ""
    options: tuple[Option, ...] = ()
    what_ifs: tuple[str, ...] = ()
    addresses: Mapping[str, str] = field(factory=dict, hash=False)

    def address(self, citation: str) -> str:
        """Of the act that it cites, by the longest of the beginnings in `addresses`; or ""."""
        fitting = [start for start in self.addresses if citation.startswith(start)]
        return self.addresses[max(fitting, key=len)] if fitting else ""

    def applies_on(self, day: date) -> bool:
        return (self.applies_from or date.min) <= day <= (self.applies_to or date.max)

    def offers(self, alternative: Alternative) -> bool:
        """A variant that is not itself law has the alternatives of the ruleset that it extends."""
        ids = {self.id, *(self.extends[:1] if self.status != "law" else ())}
        is_named = not alternative.rulesets or not ids.isdisjoint(alternative.rulesets)
        return self.calculation in alternative.calculations and is_named

    @property
    def seniority(self) -> tuple[date, bool]:
        """Sorts studies first, then advice, the law by date, and last what has no date."""
        drafted = self.status in ("study", "advice")
        return self.applies_from or (date.min if drafted else date.max), self.status != "study"

    @property
    def dates(self) -> str:
        start, end = self.applies_from, self.applies_to
        if end:
            return f"{start} to {end}" if start else f"to {end}"
        return f"from {start}" if start else ""

    @property
    def name(self) -> str:
        """The id with whatever was elected or changed."""
        return " + ".join([self.id, *(option.name for option in self.options), *self.what_ifs])


@frozen
class Ruleset:
    """`options` are those on offer. `plugins` supplied this ruleset and its parents.

    `alternatives` are the other readings and the slips that were elected. They are applied as it is linked.
    """

    header: Header
    slots: Mapping[str, Choice]
    options: Mapping[str, Option]
    plugins: tuple[str, ...]
    place: Place
    alternatives: tuple[Alternative, ...] = ()


Marked = TypeVar("Marked", Setting, Choice, Option)


def weakened(ruleset: Ruleset, ceiling: Evidence) -> Ruleset:
    """No mark better than `ceiling`: for a text that is taken to follow another, but was not itself read."""

    def mark(each: Marked) -> Marked:
        return evolve(each, evidence=max(each.evidence, ceiling, key=EVIDENCE.index))

    def settings(found: Mapping[str, Setting]) -> dict[str, Setting]:
        return {name: mark(each) for name, each in found.items()}

    def overlay(each: Overlay) -> Overlay:
        return evolve(each, choice=each.choice and mark(each.choice), parameters=settings(each.parameters))

    if ceiling == "text":
        return ruleset
    slots = {name: evolve(mark(each), parameters=settings(each.parameters)) for name, each in ruleset.slots.items()}
    options = {
        name: evolve(mark(option), slots={slot: overlay(each) for slot, each in option.slots.items()})
        for name, option in ruleset.options.items()
    }
    return evolve(ruleset, slots=slots, options=options)
