"""A ruleset linked with its calculation and steps: plain data that needs no plugin to be run, shown or stored.

Quantities are known as "table.name" and parameters as "slot.name". Those are also the symbols in the formulas.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property

from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import Definition, Reducer
from cdr_rules.declarations.steps import Gauge, Summary
from cdr_rules.formulas.expressions import Expr, fold, split_index, symbols
from cdr_rules.formulas.printing import indexed
from cdr_rules.formulas.units import Evidence, Unit, Value, show
from cdr_rules.messages import Place
from cdr_rules.registry.parameter_values import Rows
from cdr_rules.registry.rulesets import Header, Setting

DOES_NOT_APPLY = "Does not apply"
NOT_FILLED = "Not part of these rules"


@frozen
class Input:
    """`read_from` gives, for a column that a notation derives, the columns in which the user wrote it."""

    column: Column
    read_from: tuple[str, ...] = ()


@frozen
class Key:
    """One of the values by which this table's rows are grouped. `sources` is that quantity in each grouped table."""

    sources: tuple[str, ...]


@frozen
class Branch:
    """`when` is None for 'otherwise'. A branch with a `refusal` stops the run, naming `column`."""

    when: Expr | None
    value: Expr
    why: str = ""
    cite: str = ""
    evidence: Evidence = "text"
    warning: str = ""
    refusal: str = ""
    column: str = ""


@frozen
class Cases:
    branches: tuple[Branch, ...]


@frozen
class Reduce:
    how: Reducer
    over: str
    term: Expr
    where: Expr | None = None


@frozen
class PairSum:
    """`weight` is a quantity of `over`. In `coefficient` and `only`, its quantities carry the index @j or @k."""

    over: str
    coefficient: Expr
    weight: str
    weight_symbol: str
    where: Expr | None = None
    only: Expr | None = None

    @property
    def keys(self) -> list[str]:
        """The quantities in which the rows of one class are alike."""
        named = map(split_index, symbols(self.coefficient, self.only))
        return list(dict.fromkeys(quantity for quantity, index in named if index))


Rule = Input | Key | Cases | Reduce | PairSum


def expressions(rule: Rule) -> Iterator[Expr]:
    found: tuple[Expr | None, ...] = ()
    match rule:
        case Cases(branches):
            found = tuple(node for branch in branches for node in (branch.when, branch.value))
        case Reduce():
            found = (rule.where, rule.term)
        case PairSum():
            found = (rule.where, rule.only, rule.coefficient)
    return (node for node in found if node is not None)


@frozen
class Quantity:
    """`slot` is empty for inputs and for what the calculation itself defines. `place` is where its author wrote it.

    `declared` is what was written, for an alternative to amend. A record does not keep it.
    """

    id: str
    label: str
    symbol: str
    unit: Unit
    rule: Rule
    slot: str = ""
    cite: str = ""
    evidence: Evidence = "text"
    place: Place = field(default=Place(), eq=False)
    declared: Definition | None = field(default=None, eq=False, repr=False)

    @property
    def table(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.id.partition(".")[2]

    @property
    def branches(self) -> tuple[Branch, ...]:
        return self.rule.branches if isinstance(self.rule, Cases) else ()

    @property
    def default(self) -> Value:
        return self.rule.column.default if isinstance(self.rule, Input) else None

    @cached_property
    def operands(self) -> tuple[str, ...]:
        """The quantities and parameters that its rule names."""
        named = [split_index(name)[0] for name in symbols(*expressions(self.rule))]
        if isinstance(self.rule, Key):
            named += self.rule.sources
        if isinstance(self.rule, PairSum):
            named.append(self.rule.weight)
        return tuple(dict.fromkeys(named))


@frozen
class Bound:
    """A parameter with the value that a ruleset gave it."""

    id: str
    label: str
    symbol: str
    unit: Unit
    keys: Unit | None
    setting: Setting
    second_keys: Unit | None = None

    @property
    def key_units(self) -> list[Unit]:
        return [unit for unit in (self.keys, self.second_keys) if unit]

    @property
    def rows(self) -> Rows:
        """Empty unless it is a table."""
        return self.setting.value if isinstance(self.setting.value, tuple) else ()

    def part(self, row: str, name: str = "") -> Bound | None:
        """One row or line of a table, as a parameter of its own."""
        if (setting := self.setting.part(row)) is None:
            return None
        keys = self.second_keys if isinstance(setting.value, tuple) else None
        return evolve(self, id=name or f"{self.id}.{row}", keys=keys, second_keys=None, setting=setting)

    def former_parts(self) -> list[Bound]:
        """Programs still find these under the names that they had as parameters."""
        slot = self.id.partition(".")[0]
        return [part for old, row in self.setting.formerly.items() if (part := self.part(row, f"{slot}.{old}"))]

    @property
    def plain(self) -> Value:
        """Its value as a number or flag; None for a table."""
        value = self.setting.value
        if isinstance(value, tuple):
            return None
        return value if isinstance(value, bool) else float(value)


@frozen
class Grouping:
    """A table. Input rows and the portfolio have no `of`. `members` has each grouped table's 'belongs' flag, if any."""

    name: str
    noun: str
    of: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    slot: str = ""


@frozen
class Check:
    """`quantity` is a flag that is true on the rows to report. `shown` maps the message's {names} to symbols."""

    quantity: str
    kind: str  # "error", or the kind of note
    message: str
    cite: str
    column: str
    shown: Mapping[str, str]


@frozen
class Filling:
    """A slot and the step in it; `step` is empty for an optional slot that is not filled."""

    slot: str
    label: str
    produces: tuple[str, ...]
    step: str = ""
    title: str = ""
    plugin: str = ""
    citation: str = ""
    evidence: Evidence = "text"
    source: str = ""
    act: str = ""


@frozen(eq=False)
class Model:
    """`quantities` come in an order in which each follows all that it needs. `plugins` maps names to versions."""

    header: Header
    title: str
    rows: str
    titled_by: tuple[str, ...]
    slots: Mapping[str, Filling]
    tables: Mapping[str, Grouping]
    quantities: Mapping[str, Quantity]
    parameters: Mapping[str, Bound]
    checks: tuple[Check, ...]
    results: tuple[str, ...]
    summary: Summary | None
    gauges: tuple[Gauge, ...]
    plugins: Mapping[str, str]

    def inputs(self, table: str) -> list[Column]:
        own = self.quantities.values()
        return [each.rule.column for each in own if isinstance(each.rule, Input) and each.table == table]

    def figures(self, table: str) -> list[Quantity]:
        """A table's quantities, less the flags behind checks and groupings, whose names begin with an underscore."""
        return [each for each in self.quantities.values() if each.table == table and not each.name.startswith("_")]

    def symbol(self, name: str) -> str:
        """How a formula shows a quantity or parameter: by the law's symbol, or a plain rate by its value."""
        name, index = split_index(name)
        if bound := self.parameters.get(name):
            by_name = bound.keys or bound.unit == "flag"
            return bound.symbol or (name.partition(".")[2] if by_name else show(bound.plain, bound.unit, 15))
        return indexed(self.quantities[name].symbol, index)

    def citation(self, quantity: Quantity) -> str:
        """Its own, or else the one that the ruleset gives for its slot."""
        return quantity.cite or (self.slots[quantity.slot].citation if quantity.slot else "")

    def path(self, table: str, ancestor: str) -> list[str] | None:
        """The tables from one up to another, both included, or None if its rows belong to no row of the other."""
        return path(self.tables, table, ancestor)

    def may_be_orphan(self, table: str, ancestor: str) -> bool:
        """Whether a row may belong to no row of the other table."""
        above = (self.path(table, ancestor) or [])[1:]
        return any(any(self.tables[each].members) for each in above)

    def needs(self, quantity: Quantity) -> tuple[str, ...]:
        """Its operands, and the keys of the groupings that it relies on."""
        return needs(self.tables, quantity)

    @property
    def rates(self) -> dict[str, Decimal]:
        """Those at which its parameters were converted, by currency."""
        settings = (bound.setting for bound in self.parameters.values())
        return {setting.currency: setting.rate for setting in settings if setting.rate is not None}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that can change a figure: formulas, groupings, defaults, checks and parameter values."""
        lines = [f"{each.id}={_canonical_rule(each.rule)}" for each in self.quantities.values()]
        lines += [f"{each.id}={_canonical_value(each.setting.value)}" for each in self.parameters.values()]
        lines += [f"{each.name}={each.of}{each.by}{each.members}" for each in self.tables.values()]
        return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]


def path(tables: Mapping[str, Grouping], table: str, ancestor: str) -> list[str] | None:
    if table == ancestor:
        return [table]
    if ancestor == "portfolio":
        return [table, ancestor]
    for child in tables[ancestor].of:
        if below := path(tables, table, child):
            return [*below, ancestor]
    return None


def needs(tables: Mapping[str, Grouping], quantity: Quantity) -> tuple[str, ...]:
    found = list(quantity.operands)
    own = tables[quantity.table]
    if isinstance(quantity.rule, Key):
        found += [f"{child}.{key}" for child in own.of for key in own.by] + [flag for flag in own.members if flag]
    else:
        over = [quantity.rule.over] if isinstance(quantity.rule, Reduce | PairSum) else []
        found += [f"{name}.{key}" for name in (own.name, *over) for key in tables[name].by]
    return tuple(dict.fromkeys(found))


def _canonical(node: Expr | None) -> str:
    return "" if node is None else fold(node, lambda operation, *own: f"{operation}({','.join(map(str, own))})")


def _canonical_rule(rule: Rule) -> str:
    match rule:
        case Input(column):
            return f"input({float(column.default) if isinstance(column.default, int) else column.default})"
        case Key(sources):
            return f"key{sources}"
        case Cases(branches):
            return ";".join(f"{_canonical(b.when)}:{'refuse' if b.refusal else _canonical(b.value)}" for b in branches)
        case Reduce():
            return f"{rule.how}({rule.over},{_canonical(rule.term)},{_canonical(rule.where)})"
    conditions = f"{_canonical(rule.where)},{_canonical(rule.only)}"
    return f"pairs({rule.over},{_canonical(rule.coefficient)},{rule.weight},{conditions})"


def _canonical_value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{','.join(map(_canonical_value, value))}]"
    return str(value.normalize() if isinstance(value, Decimal) else value)
