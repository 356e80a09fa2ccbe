"""A ruleset's step as a file to edit."""

from __future__ import annotations

from typing import Unpack

from cdr_rules.api.selection import RuleChoices, Selection, select
from cdr_rules.messages import RulesError, suggest
from cdr_rules.registry.registry import RulesName
from cdr_rules.render.pages.ruleset import parameter_text
from cdr_rules.render.starters.step_toml import step_source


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
