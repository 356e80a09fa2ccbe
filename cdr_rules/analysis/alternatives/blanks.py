"""The blank cells and facts that a run rests on, and the other ways to fill them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT, Formula
from cdr_rules.engine.masks import Mask, both, either, negated, settled
from cdr_rules.engine.outcome import CheckedRun, flagged
from cdr_rules.engine.rerun import Change, Rerun
from cdr_rules.formulas.units import TEXT_UNITS, Value, show
from cdr_rules.inputs.cells.bounds import bounds
from cdr_rules.inputs.portfolio import Values
from cdr_rules.messages import RulesError
from cdr_rules.registry.altering import amendments, defined
from cdr_rules.registry.model import Input, Model, Quantity


@frozen(eq=False)
class Fill:
    """Other values for these blank `rows`. `declared` is the plugin's alternative, if it gave one."""

    rows: Mask
    values: Values
    title: str
    declared: Alternative | None = None


@frozen(eq=False)
class Blank:
    """`rows` are those on which the column's default is used. With `is_open`, a number could be any amount more."""

    quantity: Quantity
    column: Column
    rows: Mask
    fills: list[Fill]
    is_open: bool

    def change(self, run: CheckedRun, fill: Fill) -> Change:
        name = self.column.name
        if self.quantity.table == ROOT:
            return Change(facts={name: run.texts.decode(float(fill.values), self.column.unit)})
        given = run.portfolio.values.get(name, np.nan)
        return Change(values={name: fill.values if fill.rows is True else np.where(fill.rows, fill.values, given)})

    def admissible(self, run: CheckedRun, fill: Fill) -> tuple[Fill, Rerun]:
        """Without the rows on which the rules refuse that value, if that leaves any."""
        rerun, model = Rerun(run, self.change(run, fill)), run.model
        refused: Mask = False
        for check in (each for each in model.checks if each.kind == "error" and self.quantity.table != ROOT):
            table = model.quantities[check.quantity].table
            if table != ROOT and (rows := flagged(rerun, check)) is not False:
                refused = either(refused, rerun.link(model.rows, table).down_mask(rows))
        rows = both(fill.rows, negated(_whole_names(run, self.column, True, refused)))
        if refused is False or rows is False:
            return fill, rerun
        return (fill := evolve(fill, rows=rows)), Rerun(run, self.change(run, fill))

    def holders(self, run: CheckedRun, rows: Mask) -> int:
        """How many separate figures these blanks stand for: rows that describe one name have one."""
        if self.quantity.table == ROOT:
            return 1
        names = np.broadcast_to(run.portfolio.values.get(self.column.describes, np.nan), run.portfolio.size)
        own = names if rows is True else names[rows]
        return int(np.isnan(own).sum()) + len(np.unique(own[~np.isnan(own)]))


def blanks(run: CheckedRun, model: Model) -> Iterator[Blank]:
    """`model` is the run's, as it was linked."""
    request, used = run.request(), run.dependence
    offered = request.registry.alternatives(request.plain.header).values() if request else ()
    for name, quantity in model.quantities.items():
        if not isinstance(quantity.rule, Input) or (name not in used.rows and name not in used.asked):
            continue
        column, blank = quantity.rule.column, negated(run.evaluated(name).given)
        rows = column.default is not None and both(blank, used.rows.get(name, False))
        rows = _whole_names(run, column, blank, rows)
        asked = both(blank, either(used.rows.get(name, False), used.asked.get(name, False)))
        own = [each for each in offered if each.kind == "default" and each.column == column.header]
        declared = (_declared(run, model, quantity, each, asked if each.where else rows) for each in own)
        fills = [evolve(each, rows=_whole_names(run, column, blank, each.rows)) for each in declared if each]
        is_open = False
        if rows is not False and all(each.declared and each.declared.where for each in fills):
            values, is_open = _other_values(column)
            fills += [Fill(rows, np.float64(run.texts.encode(each)), show(each, column.unit)) for each in values]
        if fills or rows is not False:
            yield Blank(quantity, column, rows, fills, is_open)


def _other_values(column: Column) -> tuple[list[Value], bool]:
    """What needs no declaring: the other of yes and no, each other choice, or a number's bounds."""
    if column.unit == "flag":
        return [not column.default], False
    if column.unit in TEXT_UNITS:
        return [choice for choice in column.choices if choice != column.default], False
    low, high = bounds(column)
    if math.isinf(high):
        return [], True
    return [end for end in (low, high) if math.isfinite(end) and end != column.default], False


def _whole_names(run: CheckedRun, column: Column, blank: Mask, rows: Mask) -> Mask:
    """A fact about a name holds for all its rows, also for those on which no result reads it."""
    names = run.portfolio.values.get(column.describes)
    if names is None or isinstance(rows, bool):
        return rows
    names = np.broadcast_to(names, run.portfolio.size)
    return both(blank, settled(rows | np.isin(names, names[rows])))


def declared_fill(model: Model, table: str, column: Column, alternative: Alternative) -> tuple[str, Change]:
    """A quantity that has the other value where it applies, with its helpers. Raises RulesError if it does not fit."""
    helpers = amendments(model, alternative).quantities
    name = f"{table}._otherwise"
    formula = Formula(name, alternative.title, alternative.value, unit=column.unit, where=alternative.where or None)
    own = defined(evolve(model, quantities={**model.quantities, **helpers}), [formula], alternative.file)
    return name, Change({**helpers, **own})


def _declared(run: CheckedRun, model: Model, quantity: Quantity, alternative: Alternative, rows: Mask) -> Fill | None:
    assert isinstance(quantity.rule, Input)
    if rows is False:
        return None
    try:
        name, change = declared_fill(model, quantity.table, quantity.rule.column, alternative)
    except RulesError:  # it is for other steps; cdr check finds one that fits none
        return None
    values = Rerun(run, change, change.quantities).evaluated(name).values
    rows = both(rows, settled(~np.isnan(values)))
    return None if rows is False else Fill(rows, values, alternative.title, alternative)
