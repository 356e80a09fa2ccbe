"""Runs a model, and refuses a run whose checks fail or whose results rest on a value that does not exist."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from string import Formatter
from typing import Any

import numpy as np
from attrs import evolve

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.arithmetic import COMPARE
from cdr_rules.engine.compiler import value_of
from cdr_rules.engine.dependence import Dependence, dependence, lifted, read_from
from cdr_rules.engine.masks import Mask, at, both, either, indices, negated, settled
from cdr_rules.engine.run import Memo, Run
from cdr_rules.formulas.expressions import symbols
from cdr_rules.formulas.printing import Printer
from cdr_rules.formulas.units import Value, show
from cdr_rules.inputs.job.toml_lines import line, rate_line
from cdr_rules.inputs.portfolio import CellFaults, Portfolio
from cdr_rules.messages import FAULTS_SHOWN, Fault, InputError, Place
from cdr_rules.registry.model import Bound, Cases, Check, Input, Model, Quantity, Reduce
from cdr_rules.registry.request import Request


class CheckedRun(Run):
    """A run that `execute` has passed. `request` finds the installed rules behind it, if there are any."""

    request: Callable[[], Request | None] = staticmethod(lambda: None)

    @cached_property
    def dependence(self) -> Dependence:
        errors = (check.quantity for check in self.model.checks if check.kind == "error")
        reported = [name for name in self.model.results if self.value(name) is not None or self.evaluated(name).failed]
        return dependence(self, [*reported, *errors])

    @property
    def unconverted(self) -> list[Bound]:
        """The parameters that the results rest on, and that the law sets in a currency other than the portfolio's."""
        used = (self.model.parameters[name] for name in self.dependence.parameters)
        return [
            each
            for each in used
            if each.setting.currency not in ("", self.portfolio.currency) and not each.setting.rate
        ]


def execute(model: Model, portfolio: Portfolio, facts: Mapping[str, Value], memo: Memo | None = None) -> CheckedRun:
    run = CheckedRun(model, portfolio, facts, memo)
    if portfolio.stated and run.unconverted:
        raise InputError([_needs_rate(bound, portfolio.currency) for bound in run.unconverted])
    errors = [check for check in model.checks if check.kind == "error"]
    found = _Faults(run)
    found.add_checks(errors)
    # A failed key or membership spoils a grouping without showing in any sum, so those count as results.
    keys = {f"{child}.{key}" for table in model.tables.values() for child in table.of for key in table.by}
    keys.update(flag for table in model.tables.values() for flag in table.members)
    roots: dict[str, Mask] = {name: rows for name, rows in run.dependence.rows.items() if name in keys}
    roots |= dict.fromkeys([*model.results, *(check.quantity for check in errors)], True)
    missing = {name: both(rows, run.evaluated(name).failed) for name, rows in roots.items()}
    missing[model.results[0]] = run.value(model.results[0]) is None
    if any(rows is not False for rows in missing.values()):
        found.trace(missing)
    if found.faults:
        raise InputError(sorted(found.faults, key=lambda fault: fault.place.row or 0), found.more)
    return run


def set_in_currency(bound: Bound) -> str:
    setting = bound.setting
    return f"The law sets '{bound.label}' at {show(bound.plain, bound.unit)} {setting.currency} ({setting.citation})"


def _needs_rate(bound: Bound, currency: str) -> Fault:
    code = bound.setting.currency
    cause = f"{set_in_currency(bound)}, and the run is in {currency}. Give --rate {code}=RATE: what 1 {code} is worth."
    return Fault(cause, job_lines=(rate_line(code, currency),))


def with_row_checks(error: CellFaults, model: Model) -> InputError:
    """The reader's faults together with those of the calculation's own checks on single rows, so all show at once."""
    if error.partial is None:
        return error
    found = _Faults(Run(model, error.partial, {}))
    found.seen = {_row_of(fault.place) for fault in error.faults}

    def on_cells(check: Check) -> bool:
        operands = (model.quantities.get(name) for name in model.quantities[check.quantity].operands)
        return all(each and isinstance(each.rule, Input) and each.table == model.rows for each in operands)

    found.add_checks(check for check in model.checks if check.kind == "error" and on_cells(check) and not error.more)
    faults = sorted([*error.faults, *found.faults], key=lambda fault: fault.place.row or 0)
    return InputError(faults, error.more + found.more)


def flagged(run: Run, check: Check) -> Mask:
    table = run.model.quantities[check.quantity].table
    return run.size(table) > 0 and settled(run.evaluated(check.quantity).values == 1)


def message(run: Run, check: Check, row: int) -> str:
    """The check's message with that row's values put in, and its citation."""
    table, pieces = run.model.quantities[check.quantity].table, []
    for text, name, _, _ in Formatter().parse(check.message):
        pieces.append(text)
        if name:
            pieces.append(_shown(run, check.shown[name], table, row, 4))
    return cited("".join(pieces), check.cite)


def cited(sentence: str, cite: str) -> str:
    return f"{sentence.rstrip('.')} ({cite})." if cite else f"{sentence.rstrip('.')}."


def _shown(run: Run, name: str, table: str, row: int, digits: int = 7) -> str:
    if bound := run.model.parameters.get(name):
        return name if bound.keys else show(bound.plain, bound.unit, digits)
    quantity = run.model.quantities[name]
    parent = run.parent(table, row, quantity.table)
    return show(run.value(name, parent) if parent >= 0 else None, quantity.unit, digits)


def _row_of(place: Place) -> Place:
    return Place(place.file, place.sheet, place.row)


class _Faults:
    def __init__(self, run: Run) -> None:
        self.run, self.model = run, run.model
        self.faults: list[Fault] = []
        self.seen: set[Place] = set()
        self.more = 0

    def _add(self, table: str, rows: Mask, column: str, cause: Any, *remedy: str) -> None:
        """A fault for each row, except those that a check has already explained."""
        if rows is False:
            return
        found = indices(rows, self.run.size(table))
        self.more += max(len(found) - FAULTS_SHOWN, 0)
        for row in found[:FAULTS_SHOWN].tolist():
            place = self.run.place(table, row, column)
            if table not in (ROOT, self.model.rows):
                place = evolve(place, key=f"{self.model.tables[table].noun} '{self.run.title(table, row)}'")
            fault = Fault(cause(row), place, source_lines=remedy)
            if (place.row is None or _row_of(place) not in self.seen) and fault not in self.faults:
                self.faults.append(fault)

    def add_checks(self, checks: Iterable[Check]) -> None:
        for check in checks:
            table = self.model.quantities[check.quantity].table
            self._add(table, flagged(self.run, check), check.column, lambda row, c=check: message(self.run, c, row))
        self.seen |= {_row_of(fault.place) for fault in self.faults}

    def trace(self, missing: dict[str, Mask]) -> None:
        """Follows each missing value back to the cell or formula where it began."""
        wanted_by: dict[str, Quantity] = {}
        for name, quantity in reversed(list(self.model.quantities.items())):
            if (rows := missing.get(name, False)) is False:
                continue
            if isinstance(quantity.rule, Input):
                self._blank_input(quantity, rows, wanted_by[name])
                continue
            table, behind = read_from(self.run, quantity, rows)
            scope = self.run.scope(table)
            explained: Mask = False
            for read in self.run.evaluated(name).reads:
                if read.name in self.model.parameters:
                    continue
                absent = scope.failed(read.name) if read.optional else settled(np.isnan(scope.values(read.name)))
                if (culprits := both(both(behind, read.live), absent)) is not False:
                    theirs = lifted(self.run, table, culprits, read.name)
                    missing[read.name] = either(missing.get(read.name, False), theirs)
                    wanted_by[read.name] = quantity
                    own = read.name.partition(".")[0]
                    if own not in (table, ROOT):  # a row outside the group has nothing to hand the blame to
                        culprits = both(culprits, self.run.link(table, own).members)
                    explained = either(explained, lifted(self.run, table, culprits, name))
            self._origin(quantity, both(rows, negated(explained)), wanted_by.get(name))

    def _blank_input(self, quantity: Quantity, rows: Mask, user: Quantity) -> None:
        need = cited(f"it is needed for '{user.label}'", self.model.citation(user))
        if quantity.table == ROOT:
            cause = f"is not given, but {need} Add --fact {quantity.name}=VALUE: {quantity.label}."
            self.faults.append(
                Fault(cause, Place(key=f"fact '{quantity.name}'"), job_lines=(line(("facts", quantity.name)),))
            )
        else:
            header = quantity.rule.column.header if isinstance(quantity.rule, Input) else quantity.name
            cause = f"'{header}' ({quantity.label}) is blank, but {need} Fill it in."
            remedy = line(("fill", header), remark="for the rows that have none")
            self._add(quantity.table, rows, quantity.name, lambda row: cause, remedy)

    def _clash(self, quantity: Quantity, rule: Reduce, row: int) -> str:
        """The first row of a group, and the first that differs from it."""
        run = self.run
        rows = run.members(quantity.id, row)
        terms = np.broadcast_to(at(value_of(rule.term)(run.scope(rule.over), True), rows), len(rows))
        other = np.argmin(COMPARE["eq"](terms, terms[0]) | (np.isnan(terms) & np.isnan(terms[0])))
        values = ((run.texts.decode(float(terms[each]), quantity.unit), int(rows[each])) for each in (0, other))
        return ", but ".join(
            f"{show(value, quantity.unit)} in row {run.row_number(r, rule.over)}" for value, r in values
        )

    def _is_table(self, name: str) -> bool:
        return name in self.model.parameters and bool(self.model.parameters[name].keys)

    def _origin(self, quantity: Quantity, rows: Mask, user: Quantity | None) -> None:
        evaluated, rule = self.run.evaluated(quantity.id), quantity.rule
        for number, taken in evaluated.taken.items():
            if (branch := quantity.branches[number]).refusal:
                text = cited(branch.refusal, branch.cite)
                self._add(quantity.table, both(rows, taken), branch.column, lambda row, text=text: text)
                rows = both(rows, negated(taken))

        def cause(row: int) -> str:
            what = f"'{quantity.label}' ({quantity.id})"
            if not at(evaluated.failed, row):
                return f"{what} does not apply here, but {f'{user.id!r} needs it' if user else 'it is the result'}."
            if isinstance(rule, Reduce) and rule.how == "agreed":
                return (
                    f"its rows differ in '{quantity.label}': {self._clash(quantity, rule, row)}. Give them one value."
                )
            if not isinstance(rule, Cases):
                formula = rule.term if isinstance(rule, Reduce) else getattr(rule, "coefficient", None)
                return f"{what} has no finite value: a term {Printer(self.model.symbol).print(formula)} has none."
            number = self.run.branch(quantity.id, row)
            if number is None:
                return f"no case of {what} can be decided for this row."
            value = rule.branches[number].value
            numbers = Printer(lambda name: _shown(self.run, name, quantity.table, row)).print(value)
            hint = " A table may have no row for this key." * any(map(self._is_table, symbols(value)))
            return f"{what} has no finite value: {Printer(self.model.symbol).print(value)} = {numbers}.{hint}"

        self._add(quantity.table, rows, "", cause)
