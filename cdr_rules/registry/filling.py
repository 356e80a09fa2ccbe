"""Puts a step in a slot, and gives its parameters the values that the ruleset has for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.steps import Calculation, Slot, Step
from cdr_rules.messages import Fault, Place
from cdr_rules.registry.model import Bound, Filling
from cdr_rules.registry.registry import Registry, declared_parameters
from cdr_rules.registry.rulesets import Choice
from cdr_rules.registry.soundness import parameter_fault


@frozen(eq=False)
class Filled:
    """`former` has, for a parameter that has become part of a table, that table and the row."""

    choice: Choice
    step: Step
    filling: Filling
    place: Place
    adds_columns: bool
    parameters: Mapping[str, Bound]
    former: Mapping[str, tuple[str, str]]
    faults: Sequence[Fault]


def filled(registry: Registry, calculation: Calculation, slot: Slot, choice: Choice) -> Filled:
    """A what-if leaves most slots as they were, so the last filling of each is kept."""
    last: Filled | None = registry.linked.get(id(slot))
    if last is None or last.choice is not choice:
        last = registry.linked[id(slot)] = _filled(registry, calculation, slot, choice)
    return last


def _filled(registry: Registry, calculation: Calculation, slot: Slot, choice: Choice) -> Filled:
    plugin, step = registry.step(calculation.name, slot.name, choice)
    parameters, former, faults = {}, dict[str, tuple[str, str]](), []
    for name, parameter in declared_parameters(step).items():
        setting = choice.parameters.get(name)
        if setting is None:
            faults.append(Fault(f"step '{step.name}' needs the parameter '{name}' ({parameter.label}).", choice.place))
        elif cause := parameter_fault(parameter, setting):
            faults.append(Fault(cause, setting.place))
        else:
            key = f"{slot.name}.{name}"
            shape = (parameter.label, parameter.symbol, parameter.unit, parameter.keys)
            former |= {f"{slot.name}.{old}": (key, row) for old, row in parameter.formerly.items()}
            parameters[key] = Bound(key, *shape, setting, parameter.second_keys)
    about = (step.name, step.title, plugin.name, choice.citation, choice.evidence, choice.source, choice.act)
    filling = Filling(slot.name, slot.label, tuple(slot.produces), *about)
    place = Place(key=f"step '{step.name}' of slot '{slot.name}'")
    adds_columns = any(isinstance(part, Column) for part in step.parts)
    return Filled(choice, step, filling, place, adds_columns, parameters, former, faults)
