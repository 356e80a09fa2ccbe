"""The law outside a run: a step as a file to edit, and a formula as sympy."""

from __future__ import annotations

from typing import Any, Unpack

from cdr_rules.analysis.describe.expression import expression
from cdr_rules.analysis.explain.subjects import find_quantities
from cdr_rules.api.selection import RuleChoices, Selection, select
from cdr_rules.messages import CdrError, RulesError, suggest
from cdr_rules.registry.model import Key
from cdr_rules.registry.registry import RulesName
from cdr_rules.render.pages.ruleset import parameter_text
from cdr_rules.render.starters.step_toml import step_source


def formula(rules: RulesName, quantity: str, *, rows: int = 2, **choices: Unpack[RuleChoices]) -> Any:
    """A sympy expression in the quantities' names, with the ruleset's values for the parameters.

    A sum over rows is written out for this many `rows`.
    """
    if rows < 1:
        raise CdrError("rows must be at least 1.")
    model = select(rules, choices).model()
    named = [model.quantities[name] for name in find_quantities(model, quantity)]
    return expression(model, min(named, key=lambda each: isinstance(each.rule, Key)), rows)


def source(rules: RulesName, slot: str, **choices: Unpack[RuleChoices]) -> str:
    """The step in this slot as one step file, to edit and pass back in `steps`."""
    return source_of(select(rules, choices), slot)


def source_of(selection: Selection, slot: str) -> str:
    model, ruleset = selection.model(), selection.ruleset
    if slot not in model.slots:
        raise RulesError(f"{ruleset.header.id} has no slot '{slot}'. {suggest(slot, ruleset.slots)}")
    if slot not in ruleset.slots:
        options = [name for name, option in ruleset.options.items() if slot in option.slots]
        offered = f" Add --with and one of the options that fill it: {', '.join(options)}." if options else ""
        raise RulesError(f"slot '{slot}' has no step in {ruleset.header.id}.{offered}")
    step = selection.registry.step(model.header.calculation, slot, ruleset.slots[slot])[1]
    filling = model.slots[slot]
    remarks = [
        f"Step {filling.step} of slot {slot} in {model.header.name} ({filling.citation}).",
        f"Edit it, then run it with --use {slot}=FILE.toml. Change the cite of whatever you change.",
        "Formulas use the names in the headings, not the printed symbols. The ruleset gives the parameters' values.",
        *([f"The step must define {', '.join(filling.produces)}."] if filling.produces else []),
    ]
    bounds = {name.partition(".")[2]: bound for name, bound in model.parameters.items() if name.startswith(f"{slot}.")}
    values = {name: f"{parameter_text(bound)} ({bound.setting.citation})" for name, bound in bounds.items()}
    return step_source(step, remarks, values)
