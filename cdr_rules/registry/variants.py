"""Elects options and applies what-ifs to a ruleset."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches

from attrs import evolve

from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.parameter_values import keys_of, parameter_value, row_name, with_part
from cdr_rules.registry.plugins import UNPACKAGED
from cdr_rules.registry.registry import Registry, current_name, declared_parameters
from cdr_rules.registry.rulesets import Choice, Option, Overlay, Ruleset, Setting

WHAT_IF = "what-if"
_ALIKE = 0.8
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


def vary(
    registry: Registry,
    ruleset: Ruleset,
    options: Iterable[str] = (),
    steps: Mapping[str, tuple[str, str]] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Ruleset:
    """The ruleset with `options` elected, then `steps` swapped in by slot, then `parameters` set.

    A step is its name and the plugin to ask first, if any.
    """
    names = sorted(set(options))
    others = switches(registry, ruleset) if set(names) - ruleset.options.keys() else {}
    ruleset = _elect(registry, ruleset, [name for name in names if name not in others], others)
    for name in (name for name in names if name in others):
        ruleset = _switched(ruleset, others[name])
    for slot, (step, plugin) in (steps or {}).items():
        given = {key.split(".")[1] for key in parameters or {} if key.startswith(f"{slot}.") and key.count(".") == 1}
        ruleset = _marked(_use(registry, ruleset, slot, step, plugin, given), f"{slot}={step}")
    for key, value in (parameters or {}).items():
        ruleset = _marked(_set(registry, ruleset, key, value), f"{key}={value}")
    return ruleset


def _marked(ruleset: Ruleset, what_if: str) -> Ruleset:
    return evolve(ruleset, header=evolve(ruleset.header, what_ifs=(*ruleset.header.what_ifs, what_if)))


def switches(registry: Registry, ruleset: Ruleset) -> dict[str, Alternative]:
    """The readings and slips that can be elected like an option."""
    found = registry.alternatives(ruleset.header)
    return {name: each for name, each in found.items() if each.kind != "default" and name not in ruleset.options}


def _switched(ruleset: Ruleset, alternative: Alternative) -> Ruleset:
    """Another reading is still the law. A slip is not."""
    ruleset = evolve(ruleset, alternatives=(*ruleset.alternatives, alternative))
    if alternative.kind == "slip":
        return _marked(ruleset, alternative.name)
    option = Option(alternative.name, alternative.title, alternative.cite, "reading")
    return evolve(ruleset, header=evolve(ruleset.header, options=(*ruleset.header.options, option)))


def _elect(registry: Registry, ruleset: Ruleset, names: list[str], switched: Iterable[str]) -> Ruleset:
    claims: dict[str, tuple[str, object]] = {}
    for name in names:
        if name not in ruleset.options:
            others = [each.header.id for each in registry.rulesets() if name in each.options]
            hint = f"It exists in {', '.join(others)}." if others else ""
            near = get_close_matches(name, list(switched), n=1, cutoff=_ALIKE)
            hint = hint or (f"Did you mean '{near[0]}'?" if near else suggest(name, ruleset.options))
            raise RulesError(f"{ruleset.header.id} has no option '{name}'. {hint}")
        for slot, overlay in ruleset.options[name].slots.items():
            wants: dict[str, object] = {f"{slot}.{key}": each.value for key, each in overlay.parameters.items()}
            wants |= {slot: overlay.choice.step} if overlay.choice else {}
            for target, value in wants.items():
                rival, claimed = claims.setdefault(target, (name, value))
                if claimed != value:
                    raise RulesError(f"options '{rival}' and '{name}' both decide '{target}'. Elect one of them.")
        ruleset = registry.overlaid(ruleset, ruleset.options[name].slots)
    return evolve(ruleset, header=evolve(ruleset.header, options=tuple(ruleset.options[name] for name in names)))


def _use(registry: Registry, ruleset: Ruleset, slot: str, name: str, plugin: str, given: set[str]) -> Ruleset:
    """`name` is a step, or a ruleset whose step and parameters for that slot are taken whole.

    A step brings each parameter on which the rulesets that use it agree. Any other keeps the value that it has here.
    """
    place = Place(key=f'steps["{slot}"]' if plugin == UNPACKAGED else f"--use {slot}={name}")
    calculation = ruleset.header.calculation
    if name not in registry.steps(calculation, slot) and name in registry.ids():
        donor = registry.find(name)
        if donor.header.calculation != calculation or slot not in donor.slots:
            raise RulesError(Fault(f"{name} has no step for slot '{slot}' of {calculation}.", place))
        return evolve(ruleset, slots={**ruleset.slots, slot: donor.slots[slot]})
    choice = Choice(name, WHAT_IF, "text", source=WHAT_IF, plugin=plugin, place=place)
    before, ruleset = ruleset.slots.get(slot), registry.overlaid(ruleset, {slot: Overlay(choice, {}, place)})
    if not name or (before and before.step == name and not plugin and not before.read):
        return ruleset
    kept, brought = ruleset.slots[slot].parameters, {}
    choice = ruleset.slots[slot]
    usual = _usual_settings(registry, calculation, slot, choice)
    declared = declared_parameters(registry.step(calculation, slot, choice)[1])
    given = {current_name(declared, key).partition(".")[0] for key in given}
    lines = (key for settings in usual.values() for key in settings if key not in declared)
    for key in dict.fromkeys([*declared, *lines]):
        found = {rules: settings[key] for rules, settings in usual.items() if key in settings}
        values = {setting.value for setting in found.values()}
        if len(values) == 1 and (key not in kept or kept[key].value not in values):
            brought[key] = next(iter(found.values()))
        elif key in declared and key not in kept and key not in given:
            whole = f", or take the slot from a ruleset: --use {slot}={' or '.join(found)}" if found else ""
            way = f'parameters={{"{slot}.{key}": VALUE}}' if plugin == UNPACKAGED else f"--set {slot}.{key}=VALUE"
            cause = f"the step needs '{key}'. Give it with {way}{whole}."
            raise RulesError(Fault(cause, place))
    return registry.overlaid(ruleset, {slot: Overlay(None, brought, place)})


def _usual_settings(registry: Registry, calculation: str, slot: str, new: Choice) -> dict[str, Mapping[str, Setting]]:
    """The step's parameters in each ruleset of its own plugin that uses it, so that no other plugin has a say."""
    plugin, found = registry.step(calculation, slot, new)[0], {}
    for ruleset in registry.rulesets():
        if ruleset.header.calculation == calculation and ruleset.plugins[0] == plugin.name:
            uses = [
                (o.slots[slot].choice, o.slots[slot].parameters) for o in ruleset.options.values() if slot in o.slots
            ]
            uses += [(ruleset.slots[slot], ruleset.slots[slot].parameters)] if slot in ruleset.slots else []
            for choice, settings in uses:
                if choice and choice.step == new.step:
                    found[ruleset.header.id] = settings
    return found


def _set(registry: Registry, ruleset: Ruleset, key: str, raw: object) -> Ruleset:
    """`key` is SLOT.PARAMETER, or SLOT.PARAMETER.ROW for one row of a table."""
    place = Place(key=f"--set {key}")
    declared = {
        slot: declared_parameters(registry.step(ruleset.header.calculation, slot, choice)[1])
        for slot, choice in ruleset.slots.items()
    }
    slot, _, rest = key.partition(".")
    name, _, row = current_name(declared.get(slot, {}), rest).partition(".")
    if name not in declared.get(slot, {}):
        known = [f"{own}.{each}" for own in ([slot] if declared.get(slot) else declared) for each in declared[own]]
        raise RulesError(Fault(f"unknown parameter '{key}'. {suggest(key, known)}", place))
    old = ruleset.slots[slot].parameters.get(name)
    try:
        value = parameter_value(_FLAGS.get(raw.lower(), raw) if isinstance(raw, str) else _nested(raw, old))
        if row:
            value = with_part(old.value if old else (), row, value, adds=rest in declared[slot][name].formerly)
    except ValueError as error:
        raise RulesError(Fault(str(error), place)) from None
    setting = Setting(value, WHAT_IF, "text", WHAT_IF, place=place)
    if row and old:  # the other rows are still the ruleset's
        setting = evolve(old, value=value, citation=f"{old.citation}; row {row} is a {WHAT_IF}", place=place)
    return registry.overlaid(ruleset, {slot: Overlay(None, {name: setting}, place)})


def _nested(raw: object, old: Setting | None) -> object:
    """A grid may be given as a result gives it, by the names of its rows."""
    rows = {row_name(key): key for key, _ in old.value} if old and isinstance(old.value, tuple) else {}
    if not isinstance(raw, dict) or not all(isinstance(rows.get(name), tuple) for name in raw):
        return raw
    lines: dict[str, dict[str, object]] = {}
    for name, value in raw.items():
        first, second = map(row_name, keys_of(rows[name]))
        lines.setdefault(first, {})[second] = value
    return lines


def converted(ruleset: Ruleset, rates: Mapping[str, Decimal]) -> Ruleset:
    """With each amount that the law sets in one of these currencies turned into the reporting currency."""
    if not rates:
        return ruleset

    def convert(setting: Setting) -> Setting:
        if setting.currency not in rates or not isinstance(setting.value, Decimal):
            return setting
        rate = rates[setting.currency]
        citation = f"{setting.citation}: {setting.value:,f} {setting.currency} at a rate of {rate:f}"
        return evolve(setting, value=setting.value * rate, rate=rate, citation=citation)

    slots = {
        slot: evolve(choice, parameters={name: convert(setting) for name, setting in choice.parameters.items()})
        for slot, choice in ruleset.slots.items()
    }
    return evolve(ruleset, slots=slots)
