"""Applies an alternative to a linked model, whichever steps that has."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.quantities import Definition
from cdr_rules.declarations.steps import Parameter
from cdr_rules.formulas.units import Evidence
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.definitions import rule_of
from cdr_rules.registry.model import Bound, Model, Quantity
from cdr_rules.registry.ordering import in_order
from cdr_rules.registry.rulesets import Setting
from cdr_rules.registry.scopes import Scopes
from cdr_rules.registry.soundness import parameter_fault, unsound
from cdr_rules.registry.step_files.step_parts import amended_quantity


@frozen
class Amendments:
    """What an alternative changes in one model. `passed_over` has, by key, why each other entry does not fit it."""

    quantities: Mapping[str, Quantity]
    parameters: Mapping[str, Bound]
    passed_over: Mapping[str, Fault]


def amendments(model: Model, alternative: Alternative) -> Amendments:
    """An entry for a quantity, case or parameter that these rules lack is passed over. Any other misfit is raised."""
    for slot, step in alternative.steps.items():
        if slot not in model.slots or model.slots[slot].step != step:
            raise RulesError(Fault(f"it is for step '{step}' of slot '{slot}'.", Place(alternative.file, key="steps")))
    passed_over: dict[str, Fault] = {}
    parts: dict[str, Definition] = {}
    for name, entry in alternative.quantities.items():
        old, place = model.quantities.get(name), Place(alternative.file, key=name)
        try:
            if name.partition(".")[0] not in model.tables or (old and not old.declared):
                raise ValueError("these rules have no such formula.")
            parts[name] = amended_quantity(entry, place, old.declared if old else None, alternative.cite)
        except ValueError as error:
            passed_over[name] = Fault(str(error), place)
    parameters = {}
    for name, value in alternative.parameters.items():
        place = Place(alternative.file, key=f"set.{name}")
        if name not in model.parameters:
            passed_over[name] = Fault(f"unknown parameter. {suggest(name, model.parameters)}", place)
        elif model.parameters[name].setting.value != value:
            parameters[name] = _set(model.parameters[name], value, alternative, place)
    if alternative.kind != "default" and not parameters and parts.keys().isdisjoint(model.quantities):
        return Amendments({}, {}, passed_over)
    return Amendments(defined(model, parts.values(), alternative.file), parameters, passed_over)


def fits(model: Model, alternative: Alternative) -> bool:
    try:
        found = amendments(model, alternative)
    except RulesError:
        return False
    return bool(found.quantities or found.parameters)


def defined(model: Model, parts: Iterable[Definition], file: str, slot_of_new: str = "") -> dict[str, Quantity]:
    """These definitions as quantities of the model. They may read any slot's parameter, as slot.parameter."""
    parts, found = list(parts), {}
    names = {*model.quantities, *(part.name for part in parts)}
    scopes = Scopes(model.tables, names, model.parameters, {}, {}, (), (), sees_all_parameters=True)
    for part in parts:
        old, place = model.quantities.get(part.name), Place(file, key=part.name)
        slot, symbol = (old.slot, old.symbol) if old else (slot_of_new, part.name.partition(".")[2])
        try:
            about = (rule_of(part, slot, place, scopes), slot, part.cite, part.evidence, place, part)
        except ValueError as error:
            raise RulesError(Fault(str(error), place)) from None
        found[part.name] = Quantity(part.name, part.label, part.symbol or symbol, part.unit, *about)
    for quantity, cause in unsound({**model.quantities, **found}, model.parameters, model.slots, found):
        raise RulesError(Fault(cause, quantity.place))
    return found


def altered(model: Model, alternative: Alternative) -> Model:
    found = amendments(model, alternative)
    if not found.quantities and not found.parameters:
        cause = f"'{alternative.name}' changes nothing in {model.header.id}. Leave it out."
        raise RulesError(f"{cause} cdr rules {model.header.id} lists the readings and slips that fit.")
    quantities = dict(in_order(model.tables, {**model.quantities, **found.quantities}, {alternative.file}))
    model = evolve(model, quantities=quantities, parameters={**model.parameters, **found.parameters})
    # A comparison lays each change on a slot, so a changed formula that is no step's joins the nearest.
    slots = {name: _nearest_slot(model, name) for name in found.quantities}
    return evolve(model, quantities=quantities | {name: evolve(quantities[name], slot=slots[name]) for name in slots})


def _set(bound: Bound, value: Any, alternative: Alternative, place: Place) -> Bound:
    evidence: Evidence = "reading" if alternative.kind == "reading" else "text"
    setting = Setting(value, alternative.cite, evidence, alternative.name, place=place, formerly=bound.setting.formerly)
    shape = Parameter(bound.id, bound.label, bound.unit, keys=bound.keys, second_keys=bound.second_keys, minimum=None)
    if cause := parameter_fault(shape, setting):
        raise RulesError(Fault(cause, place))
    return evolve(bound, setting=setting)


def _nearest_slot(model: Model, name: str) -> str:
    waiting, seen = deque([name]), {name}
    while waiting:
        quantity = model.quantities[waiting.popleft()]
        if quantity.slot and model.slots[quantity.slot].step:
            return quantity.slot
        readers = (each.id for each in model.quantities.values() if quantity.id in each.operands)
        operands = (each for each in quantity.operands if each in model.quantities and model.quantities[each].declared)
        waiting += (new := [each for each in dict.fromkeys([*readers, *operands]) if each not in seen])
        seen.update(new)
    return ""
