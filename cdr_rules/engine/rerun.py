"""A run that differs from an earlier one in a few cells, formulas or parameters, and works out only what those move."""

from __future__ import annotations

from collections.abc import Container, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.groups import Link
from cdr_rules.engine.masks import Indices
from cdr_rules.engine.outcome import execute, flagged
from cdr_rules.engine.run import Evaluated, Run
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.portfolio import Values
from cdr_rules.registry.model import Bound, Cases, Grouping, Input, Key, Model, Quantity
from cdr_rules.registry.ordering import in_order


@frozen(eq=False)
class Change:
    """What is new or different. `values` are whole input columns. `removed` names what the changed rules lack."""

    quantities: Mapping[str, Quantity] = field(factory=dict)
    parameters: Mapping[str, Bound] = field(factory=dict)
    tables: Mapping[str, Grouping] = field(factory=dict)
    values: Mapping[str, Values] = field(factory=dict)
    facts: Mapping[str, Value] = field(factory=dict)
    removed: frozenset[str] = frozenset()

    @classmethod
    def between(cls, old: Model, new: Model) -> Change:
        def rule(name: str) -> object:
            return old.quantities[name].rule if name in old.quantities else None

        def value(name: str) -> object:
            return old.parameters[name].setting.value if name in old.parameters else None

        return cls(
            {name: each for name, each in new.quantities.items() if each.rule != rule(name)},
            {name: each for name, each in new.parameters.items() if each.setting.value != value(name)},
            {name: each for name, each in new.tables.items() if each != old.tables.get(name)},
            removed=frozenset({*old.quantities, *old.parameters} - {*new.quantities, *new.parameters}),
        )

    @cached_property
    def names(self) -> frozenset[str]:
        """All that it decides. The flags behind checks decide no figure."""
        figures = (name for name in (*self.quantities, *self.removed) if "_check_" not in name)
        return frozenset([*figures, *self.parameters, *self.values, *(f"{ROOT}.{name}" for name in self.facts)])

    @cached_property
    def operands(self) -> frozenset[str]:
        return frozenset(name for each in self.quantities.values() if each.id in self.names for name in each.operands)

    def clashes(self, other: Change) -> bool:
        """Whether both decide one thing, or one needs what the other takes away."""
        return bool(self.names & other.names or self.removed & other.operands or other.removed & self.operands)


class Rerun(Run):
    """Its quantities are in no order. `reach`, if given, has all that the change could move, and saves looking."""

    def __init__(self, earlier: Run, change: Change, reach: Container[str] | None = None) -> None:
        old, portfolio = earlier.model, earlier.portfolio
        model = evolve(
            old,
            quantities=_with(old.quantities, change.quantities),
            parameters=_with(old.parameters, change.parameters),
            tables=_with(old.tables, change.tables),
        )
        if change.values:
            portfolio = evolve(portfolio, values=_with(portfolio.values, change.values))
        super().__init__(model, portfolio, _with(earlier.facts, change.facts))
        self.earlier, self.change, self._reach = earlier, change, reach
        self.recomputed: set[str] = set()
        self.moved: set[str] = set(change.parameters)
        self.regrouped: set[str] = set()

    def checked(self) -> Run:
        """Raises InputError where a fresh run would be refused."""
        model = self.model
        refusals = (check for check in model.checks if check.kind == "error")
        is_sound = self.value(model.results[0]) is not None and all(flagged(self, each) is False for each in refusals)
        if is_sound and not self.regrouped and not any(self.evaluated(name).failed for name in model.results):
            return self
        return execute(
            evolve(model, quantities=in_order(model.tables, model.quantities, ())), self.portfolio, self.facts
        )

    def evaluated(self, name: str) -> Evaluated:
        if name not in self._evaluated:
            if (self._reach is not None and name not in self._reach) or self._stands(name):
                self._evaluated[name] = self.earlier.evaluated(name)
            else:
                found, table = super().evaluated(name), name.partition(".")[0]
                self.recomputed.add(name)
                is_old = name in self.earlier.model.quantities and self._same_rows(table)
                if not (is_old and _alike(found, self.earlier.evaluated(name))):
                    self.moved.add(name)
        return self._evaluated[name]

    def link(self, table: str, ancestor: str) -> Link:
        is_same = self._same_rows(table) and self._same_rows(ancestor)
        return self.earlier.link(table, ancestor) if is_same else super().link(table, ancestor)

    def _stands(self, name: str) -> bool:
        """Whether all that the earlier run read for it is unchanged."""
        quantity, change = self.model.quantities[name], self.change
        if name in change.quantities or not self._same_rows(quantity.table):
            return False
        if isinstance(rule := quantity.rule, Input):
            return quantity.name not in (change.facts if quantity.table == ROOT else change.values)
        if isinstance(rule, Key):
            return all(map(self._same, rule.sources))
        if not isinstance(rule, Cases) and not self._same_rows(rule.over):
            return False
        return all(self._same(read.name) for read in self.earlier.evaluated(name).reads)

    def _same(self, name: str) -> bool:
        if name not in self._evaluated and name not in self.model.parameters:
            self.evaluated(name)
        return name not in self.moved

    def _same_rows(self, table: str) -> bool:
        if table != self.model.rows and table != ROOT and table not in self._groupings:
            self._grouping(table)
        return table not in self.regrouped

    def _grouping(self, table: str) -> tuple[dict[str, Link], Indices]:
        if table not in self._groupings:
            own = self.model.tables[table]
            key = self.model.quantities[f"{table}.{own.by[0]}"]
            is_beyond = self._reach is not None and key.id not in self._reach
            is_old = table not in self.change.tables and (is_beyond or all(map(self._same_rows, own.of)))
            if is_old and (is_beyond or all(map(self._same, self.model.needs(key)))):
                self._groupings[table] = self.earlier._grouping(table)
            else:
                links = super()._grouping(table)[0]
                old = self.earlier._grouping(table)[0] if is_old else {}
                if not old or not all(np.array_equal(links[each].parents, old[each].parents) for each in links):
                    self.regrouped.add(table)
        return self._groupings[table]


def _with(old: Mapping[str, Any], new: Mapping[str, Any]) -> Mapping[str, Any]:
    return {**old, **new} if new else old


def _alike(one: Evaluated, other: Evaluated) -> bool:
    def same(a: Values, b: Values) -> bool:
        if a is b or not (isinstance(a, np.ndarray) or isinstance(b, np.ndarray)):
            return a is b or bool(a == b or (a != a and b != b))
        return bool(((a == b) | ((a != a) & (b != b))).all())

    return same(one.values, other.values) and same(one.failed, other.failed) and same(one.given, other.given)
