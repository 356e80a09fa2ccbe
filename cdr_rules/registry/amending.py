"""Derives a step from an installed one in Python, so that an amendment states only what it changes."""

from __future__ import annotations

import re
from collections.abc import Sequence

from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import Case, Expression, Formula, case_named
from cdr_rules.declarations.steps import Parameter, Part, Step
from cdr_rules.declarations.traced import Written, as_traced, formulas_in, name_of, traced, without_idle_parameters
from cdr_rules.formulas.units import Evidence
from cdr_rules.messages import Place, RulesError, suggest
from cdr_rules.registry.installed_steps import InstalledSteps
from cdr_rules.registry.plugins import BUILT_IN, discover_allowed


@frozen
class Replace:
    """Gives one case of a formula a new value. `case` is its `why` or its citation. It keeps its condition."""

    quantity: str
    case: str
    value: Expression
    why: str
    cite: str
    evidence: Evidence = field(default="text", kw_only=True)
    warning: str = field(default="", kw_only=True)


def amend(
    step: str,
    name: str,
    title: str,
    parts: Sequence[Part | Replace],
    *,
    calculation: str,
    slot: str,
    plugin: str = BUILT_IN,
) -> Step:
    """A new step that is `step` of `plugin` with these `parts`.

    A part takes the place of one of the same name, or else is added. A parameter that no formula needs any more goes.
    """
    supplier, base = _installed(plugin, calculation, slot, step)
    old = as_traced(base.parts)
    added: list[Written] = [(each, Place()) for each in _with_former_parameters(parts, old)]
    names = {name_of(part) for part, _ in added} - {None}
    kept: list[Written] = [each for each in zip(old, old.places, strict=True) if name_of(each[0]) not in names]
    for change in parts:
        if isinstance(change, Replace):
            formulas = {part.name: (at, part) for at, (part, _) in enumerate(kept) if isinstance(part, Formula)}
            if change.quantity not in formulas:
                hint = suggest(change.quantity, formulas)
                raise RulesError(f"step '{step}' has no formula '{change.quantity}' to amend. {hint}")
            at, formula = formulas[change.quantity]
            kept[at] = (_replaced(formula, change), Place())
    amended = traced(without_idle_parameters([*added, *kept], added), [supplier, *old.plugins])
    return Step(name, title, amended, calculation=calculation, slot=slot)


def _with_former_parameters(parts: Sequence[Part | Replace], old: Sequence[Part]) -> list[Part]:
    """The parts to add. One may declare or interpolate what was a parameter, and has become part of a table."""
    added = [each for each in parts if not isinstance(each, Replace)]
    formulas = " ".join(formulas_in(list(parts)))
    for table in (each for each in old if isinstance(each, Parameter) and each.formerly):
        interpolated = [name for name in table.formerly if re.search(rf"interpolate\(\s*{name}\b", formulas)]
        again = {each.name: each for each in added if isinstance(each, Parameter) and each.name in table.formerly}
        line = evolve(table, keys=table.second_keys, second_keys=None, formerly={})
        added += [evolve(line, name=name) for name in interpolated if name not in again]
        for name, each in again.items():
            if name not in interpolated and each.keys == (None if "." in table.formerly[name] else table.second_keys):
                least = None if None in (each.minimum, table.minimum) else min(each.minimum or 0, table.minimum or 0)
                added = [part for part in added if part is not each and part is not table]
                added.append(table := evolve(table, minimum=least))
    return added


def _installed(plugin: str, calculation: str, slot: str, name: str) -> tuple[str, Step]:
    plugins = {each.name: each for each in discover_allowed(plugin)}
    own = [each for each in plugins.values() if each.name == plugin or (plugin == BUILT_IN and each.built_in)]
    steps = {s.name: each for each in own for s in each.steps if (s.calculation, s.slot) == (calculation, slot)}
    if name not in steps:
        raise RulesError(
            f"plugin '{plugin}' has no step '{name}' for '{slot}' of {calculation}. {suggest(name, steps)}"
        )
    return steps[name].name, InstalledSteps(plugins).get(calculation, slot, name, Place(), steps[name].name)[1]


def _replaced(formula: Formula, change: Replace) -> Formula:
    cases = formula.cases
    try:
        at = case_named(formula.name, cases, change.case)
    except ValueError as error:
        raise RulesError(str(error)) from None
    about = {"evidence": change.evidence, "warning": change.warning}
    cases[at] = Case(cases[at].when, change.value, change.why, change.cite, **about)  # type: ignore[arg-type]
    return evolve(formula, value=cases)
