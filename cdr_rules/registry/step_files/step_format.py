"""The keys of a step file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Evidence, Unit
from cdr_rules.registry.schema import FormulaText, Plain

FORMAT = 1
REDUCTIONS: Mapping[str, type[declared.Reduction]] = {
    "sum": declared.Sum,
    "highest": declared.Highest,
    "lowest": declared.Lowest,
    "agreed": declared.Agreed,
}


@frozen
class Head:
    format: int = FORMAT
    title: str = ""
    calculation: str = ""
    slot: str = ""
    amends: str = ""
    include: list[str] = field(factory=list)


@frozen
class ParameterEntry:
    label: str
    unit: Unit = "share"
    symbol: str = ""
    keys: Unit | None = None
    second_keys: Unit | None = None
    formerly: dict[str, str] = field(factory=dict)
    minimum: Plain = 0  # type: ignore[assignment]


@frozen
class TableEntry:
    noun: str
    of: list[str]
    by: list[str]
    where: FormulaText | None = None


@frozen
class CaseEntry:
    why: str | None = None
    when: FormulaText | None = None
    value: FormulaText | None = None
    refuse: str | None = None
    column: str | None = None
    cite: str | None = None
    evidence: Evidence | None = None
    warning: str | None = None
    replaces: str | None = None
    before: str | None = None


@frozen
class QuantityEntry:
    label: str | None = None
    symbol: str | None = None
    unit: Unit | None = None
    cite: str | None = None
    evidence: Evidence | None = None
    where: FormulaText | None = None
    value: FormulaText | None = None
    case: list[CaseEntry] | None = None
    sum: FormulaText | None = None
    highest: FormulaText | None = None
    lowest: FormulaText | None = None
    agreed: FormulaText | None = None
    pairs: FormulaText | None = None
    over: str | None = None
    weight: str | None = None
    weight_symbol: str | None = None
    only: FormulaText | None = None


@frozen
class CheckEntry:
    table: str
    message: str
    require: FormulaText | None = None
    when: FormulaText | None = None
    kind: Literal["warning", "assumption", "info"] | None = None
    column: str | None = None
    cite: str = ""


# A column's keys are the keywords of Column, so they are listed once.
_AS_WRITTEN: dict[str, Any] = {
    "str": str,
    "bool": bool,
    "Unit": Unit,
    "Sequence[str]": list[str],
    "Mapping[str, str]": dict[str, str],
}
ColumnEntry = attrs.make_class(
    "ColumnEntry",
    {
        each.name: field(type=_AS_WRITTEN.get(str(each.type), Plain), default=None)
        for each in attrs.fields(Column)
        if each.name != "name"
    },
)
