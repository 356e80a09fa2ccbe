"""Changes a portfolio as a scenario says: a downgrade, amounts scaled, a name's default."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from cdr_rules.analysis.challenge.quadrature import Floats
from cdr_rules.analysis.explain.subjects import name_codes, rows_named
from cdr_rules.classes import frozen
from cdr_rules.declarations.challenges import Stresses
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import Formula
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.engine.outcome import CheckedRun, execute
from cdr_rules.engine.rerun import Change, Rerun
from cdr_rules.formulas.units import Unit, show
from cdr_rules.inputs.origins import Origin
from cdr_rules.inputs.portfolio import taken
from cdr_rules.messages import CdrError, Note, RulesError, counted, suggest
from cdr_rules.registry.altering import defined
from cdr_rules.registry.challenge_files import scenario_of
from cdr_rules.registry.model import Input

Flags = NDArray[np.bool_]

_JOINT = re.compile(r"\+(?=\s*(?:(?:downgrade|default|for)\s*=|\w+\s*\*))")
_DEEPEST = 4  # of funds within funds


def written(scenario: Scenario) -> str:
    """As --scenario takes it."""
    keys = {"downgrade": scenario.downgrade, "for": scenario.only, "default": scenario.default}
    times = (f"{column}*{factor:.12g}" for column, factor in scenario.times.items())
    return "+".join([*times, *(f"{key}={value}" for key, value in keys.items() if value)])


def parsed(text: str) -> Scenario:
    """The inverse. Raises ValueError with the cause."""
    keys: dict[str, object] = {"times": (times := dict[str, str]())}
    for part in _JOINT.split(text):
        if not (found := re.fullmatch(r"\s*(\w+)\s*([=*])(.*)", part, re.DOTALL)):
            raise ValueError("write its name, or what it does, as in downgrade=2+for=NAME, default=NAME or value*1.2.")
        (times if found[2] == "*" else keys)[found[1]] = found[3].strip()
    return scenario_of(keys)


def described(scenario: Scenario) -> str:
    only, parts = scenario.only, []
    if scenario.downgrade:
        parts.append(f"{only or 'All names'} down {counted(scenario.downgrade, 'step')}")
    for column, factor in scenario.times.items():
        parts.append(f"{'Its' if only and parts else 'Every' if not only else f'{only}:'} {column} × {factor:.12g}")
    parts += [f"Default of {scenario.default}"] if scenario.default else []
    return scenario.name or "; ".join(parts)


@frozen(eq=False)
class Stressed:
    """`run` is None if no row is left. `loss` is what a default costs. `unmoved` rows had no step to lose."""

    scenario: Scenario
    run: CheckedRun | None
    loss: float | None
    unmoved: Flags
    changes_nothing: bool


class Stressor:
    def __init__(self, run: CheckedRun, declared: Stresses) -> None:
        self.run, self.declared, self.size = run, declared, run.portfolio.size
        self.columns = {each.header: each for each in run.model.inputs(run.model.rows)}

    @cached_property
    def steps(self) -> tuple[Floats, Flags]:
        """Each row's credit step, and whether it is one that a downgrade cannot reach."""
        if not (own := self.declared.downgrade):
            raise CdrError(f"the calculation {self.run.model.header.calculation} declares no downgrade.")
        return self._formula(own.step, "integer"), self._formula(own.unmoved, "flag") == 1

    def stressed(self, scenario: Scenario) -> Stressed:
        """Raises CdrError if it names nothing, or the rules refuse the changed portfolio."""
        run, edit = self.run, _Edit(self.run)
        rows, backed = self._named(scenario.only)
        unmoved = np.zeros(self.size, bool)
        if scenario.downgrade:
            unmoved = rows & self.steps[1]
            self._downgrade(edit, scenario.downgrade, rows, backed)
        for header, factor in scenario.times.items():
            column = self._amount(header)
            edit.put(column.name, rows, factor * edit.column(column.name), f"× {factor:.12g}")
        gone = np.zeros(self.size, bool)
        if scenario.default:
            gone, backed = self._named(scenario.default)
        gone = self._with_holdings(gone)
        self._move_stakes(edit, np.zeros(self.size, bool))
        loss = self._loss(edit, gone) if scenario.default else None
        if gone.any():
            self._move_stakes(edit, gone)
        if scenario.default and (backer := self.declared.backer):
            edit.clear([backer.name, backer.step, *backer.clears], backed)
        note = Note("warning", f"This is a scenario, and not the portfolio as it stands: {described(scenario)}.")
        portfolio = evolve(run.portfolio, values=edit.values, origin=edit.origin, notes=(note, *run.portfolio.notes))
        found = None
        if not gone.all():
            found = execute(run.model, taken(portfolio, np.flatnonzero(~gone)) if gone.any() else portfolio, run.facts)
            found.request = run.request
        return Stressed(scenario, found, loss, unmoved, not edit.changes and not gone.any())

    def _formula(self, text: str, unit: Unit) -> Floats:
        name = f"{self.run.model.rows}._stressed"
        change = Change(defined(self.run.model, [Formula(name, "", text, unit=unit)], self.declared.file))
        return Rerun(self.run, change, change.quantities).column(name)

    def _amount(self, header: str) -> Column:
        amounts = {name: each for name, each in self.columns.items() if each.unit == "amount"}
        if header not in amounts:
            raise CdrError(f"there is no column of amounts '{header}'. {suggest(header, amounts)}")
        return amounts[header]

    def _named(self, name: str) -> tuple[Flags, Flags]:
        """The rows of a name, and those on which it or a member of it stands in for another."""
        if not name:
            return np.ones(self.size, bool), np.ones(self.size, bool)
        run, backers = self.run, _Edit(self.run).column(self.declared.backer.name if self.declared.backer else "")
        backed = np.isin(backers, name_codes(run, name).to_numpy())
        try:
            rows = rows_named(run, name)
        except CdrError:
            if not backed.any():
                raise
            return np.zeros(self.size, bool), backed
        own = run.column(f"{run.model.rows}.{run.model.titled_by[0]}")
        rows &= ~backed | (own == backers)
        return rows, backed | np.isin(backers, own[rows])

    def _downgrade(self, edit: _Edit, by: int, rows: Flags, backed: Flags) -> None:
        own, backer = self.declared.downgrade, self.declared.backer
        assert own
        targets = [(own.column, self.steps[0], rows)]
        targets += [(backer.step, edit.column(backer.step), backed)] if backer else []
        for name, steps, chosen in targets:
            worst = self._rule(name).column.maximum
            worse = np.minimum(steps + by, np.inf if worst is None else worst)
            edit.clear(own.clears if name == own.column else [], chosen & (worse > steps))
            edit.put(name, chosen & (worse > steps), worse, f"down {counted(by, 'step')}", steps)

    def _rule(self, name: str) -> Input:
        quantity = self.run.model.quantities.get(f"{self.run.model.rows}.{name}")
        if quantity is None or not isinstance(quantity.rule, Input):
            raise RulesError(f"{self.declared.file} names the column '{name}', which the calculation lacks.")
        return quantity.rule

    @cached_property
    def _funds(self) -> list[tuple[Flags, Flags]]:
        """For each, the rows of the stakes in it and those of its holdings."""
        if not (own := self.declared.holdings) or own.held_by not in self.run.portfolio.values:
            return []
        held_by, names = map(_Edit(self.run).column, (own.held_by, own.name))
        is_stake = (self._formula(own.where, "flag") == 1) & np.isin(names, held_by)
        return [(is_stake & (names == fund), held_by == fund) for fund in np.unique(names[is_stake])]

    def _with_holdings(self, gone: Flags) -> Flags:
        """What a fund holds goes with the last stake in it."""
        for stakes, held in self._funds * _DEEPEST:
            gone = gone | held if gone[stakes].all() else gone
        return gone

    def _move_stakes(self, edit: _Edit, gone: Flags) -> None:
        """A stake moves with what the fund holds, so that its other holdings keep their size."""
        name = self.declared.holdings.amount if self.declared.holdings else ""
        before, was_scaled = edit.column(name), np.zeros(self.size, bool)
        if not gone.any():
            before = _Edit(self.run).column(name)
            was_scaled = edit.column(name) != before
        for stakes, held in self._funds * _DEEPEST:
            if total := before[held].sum():
                ratio = (edit.column(name) * ~gone)[held].sum() / total
                edit.put(name, stakes & ~was_scaled, ratio * before, "moves with the fund's holdings", before)

    def _loss(self, edit: _Edit, gone: Flags) -> float | None:
        """As the rest of the scenario leaves it. There is none for part of a row of the loss's table."""
        run, quantity = self.run, self.run.model.quantities.get(self.declared.loss)
        if quantity is None:
            return None
        parents = run.link(run.model.rows, quantity.table).parents
        if np.isin(parents[~gone], rows := np.unique(parents[gone])).any():
            return None
        change = Change(values={name: edit.values[name] for name in edit.changes})
        return float(np.nansum(Rerun(run, change).column(quantity.id)[rows]))


@frozen(eq=False)
class _Changed:
    rows: Flags
    old: Floats
    how: str


class _Edit:
    """The columns of a portfolio as they are changed, with what each changed cell was."""

    def __init__(self, run: CheckedRun) -> None:
        self.run, self.values = run, dict(run.portfolio.values)
        self.changes: dict[str, list[_Changed]] = {}

    def column(self, name: str) -> Floats:
        return np.broadcast_to(self.values.get(name, np.nan), self.run.portfolio.size)

    def put(self, name: str, rows: Flags, values: Floats | float, how: str, old: Floats | None = None) -> None:
        now = self.column(name)
        if (rows := rows & (now != values) & ~(np.isnan(now) & np.isnan(values))).any():
            self.changes.setdefault(name, []).append(_Changed(rows, now if old is None else old, how))
            self.values[name] = np.where(rows, values, now)

    def clear(self, names: list[str], rows: Flags) -> None:
        """And the columns that were read from them."""
        model = self.run.model
        sources = {f"{model.rows}.{name}" for name in names}
        for each in model.quantities.values():
            if isinstance(each.rule, Input) and not sources.isdisjoint([each.id, *each.rule.read_from]):
                self.put(each.name, rows, np.nan, "")

    def origin(self, column: str, row: int) -> Origin | None:
        changed = next((each for each in self.changes.get(column, ()) if each.rows[row] and each.how), None)
        if changed is None:
            return self.run.portfolio.origin(column, row)
        return Origin(why=f"the scenario changes it: {show(float(changed.old[row]), 'number', 15)} {changed.how}")
