"""Derives a step from an installed one, so that an amendment states only what it changes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import attrs
from attrs import evolve, field, frozen

from cdr_rules.declarations.quantities import Case, Expression, Formula
from cdr_rules.declarations.steps import Parameter, Part, Step
from cdr_rules.formulas.units import Evidence
from cdr_rules.messages import RulesError, suggest
from cdr_rules.registry.plugins import BUILT_IN, discover

_WITH_FORMULAS = {"value", "where", "when", "term", "coefficient", "only", "condition", "thresholds"}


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
    old = _installed(plugin, calculation, slot, step).parts
    added = [each for each in parts if not isinstance(each, Replace)]
    names = {_name(each) for each in added} - {None}
    kept = [each for each in old if _name(each) not in names]
    for change in parts:
        if isinstance(change, Replace):
            formulas = {each.name: at for at, each in enumerate(kept) if isinstance(each, Formula)}
            if change.quantity not in formulas:
                hint = suggest(change.quantity, formulas)
                raise RulesError(f"step '{step}' has no formula '{change.quantity}' to amend. {hint}")
            kept[formulas[change.quantity]] = _replaced(kept[formulas[change.quantity]], change)
    needed = set(_words([*kept, *added]))
    kept = [each for each in kept if not isinstance(each, Parameter) or each.name in needed]
    return Step(name, title, (*added, *kept), calculation=calculation, slot=slot)


def _installed(plugin: str, calculation: str, slot: str, name: str) -> Step:
    offered = (step for each in discover([plugin]) for step in each.steps)
    steps = {step.name: step for step in offered if (step.calculation, step.slot) == (calculation, slot)}
    if name not in steps:
        raise RulesError(
            f"plugin '{plugin}' has no step '{name}' for '{slot}' of {calculation}. {suggest(name, steps)}"
        )
    return steps[name]


def _name(part: object) -> tuple[bool, str] | None:
    """A parameter and a column may have one name."""
    return (isinstance(part, Parameter), name) if (name := getattr(part, "name", "")) else None


def _replaced(formula: Part, change: Replace) -> Formula:
    assert isinstance(formula, Formula)
    cases = list(formula.value) if isinstance(formula.value, list | tuple) else []
    found = [at for at, each in enumerate(cases) if isinstance(each, Case) and change.case in (each.why, each.cite)]
    if len(found) != 1:
        hint = suggest(change.case, [each.why for each in cases if isinstance(each, Case) and each.why])
        raise RulesError(f"{len(found)} cases of '{formula.name}' are named '{change.case}', not one. {hint}")
    about = {"evidence": change.evidence, "warning": change.warning}
    cases[found[0]] = Case(cases[found[0]].when, change.value, change.why, change.cite, **about)  # type: ignore[arg-type]
    return evolve(formula, value=cases)


def _words(held: object) -> Iterator[str]:
    """The bare names in all the formulas. They are not parsed, since loading a plugin must not wait for sympy."""
    if isinstance(held, list | tuple):
        for each in held:
            yield from _words(each)
    elif attrs.has(type(held)):
        yield from _words([getattr(held, name) for name in _WITH_FORMULAS if hasattr(held, name)])
    else:
        yield from re.findall(r"(?<![\w.'\"])[^\W\d]\w*", str(held))
