"""One parameter across versions of the rules."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.messages import RulesError, suggest
from cdr_rules.registry.model import Bound
from cdr_rules.registry.parameter_values import row_name
from cdr_rules.registry.registry import Registry, declared_parameters
from cdr_rules.registry.rulesets import Header, Ruleset


@frozen
class Version:
    """`bound` is None in a version that has no such parameter. With an `option`, it holds only if that is elected."""

    header: Header
    step: str
    bound: Bound | None
    option: str = ""


def history(registry: Registry, parameter: str, series: str | None = None) -> list[Version]:
    """`parameter` is SLOT.PARAMETER, or SLOT.PARAMETER.ROW for one row of a table. Versions come oldest first."""
    rulesets = registry.rulesets() if series is None else _series(registry, series)
    slot, name, row = [*parameter.split(".", 2), "", ""][:3]
    found: list[Version] = []
    for ruleset in rulesets:
        own = _version(registry, ruleset, slot, name)
        options = (option for option in ruleset.options.values() if slot in option.slots)
        varied = {each.name: registry.overlaid(ruleset, each.slots) for each in options}
        elective = [_version(registry, each, slot, name, option) for option, each in varied.items()]
        elective = [each for each in elective if _sets(ruleset, slot, each, own)]
        found += [own, *elective] if own.bound or not elective else elective
    if not any(each.bound for each in found):
        raise RulesError(f"no version has the parameter '{parameter}'. {suggest(parameter, _known(rulesets, slot))}")
    calculations = {each.header.calculation for each in found if each.bound}
    found = [each for each in found if each.header.calculation in calculations]
    return _of_row(found, parameter, row) if row else found


def _sets(ruleset: Ruleset, slot: str, elected: Version, own: Version) -> bool:
    """Whether the option sets the parameter, or some part of it."""
    if elected.bound is None:
        return False
    is_named = elected.bound.id.partition(".")[2] in ruleset.options[elected.option].slots[slot].parameters
    return is_named or not own.bound or own.bound.setting.value != elected.bound.setting.value


def _series(registry: Registry, name: str) -> list[Ruleset]:
    """A series, or a ruleset after those that it extends."""
    if registry.is_series(name):
        return registry.series(name)
    last = registry.find(name)
    return [*(registry.find(each) for each in reversed(last.header.extends) if each in registry.ids()), last]


def _version(registry: Registry, ruleset: Ruleset, slot: str, name: str, option: str = "") -> Version:
    choice = ruleset.slots.get(slot)
    if choice is None:
        return Version(ruleset.header, "", None)
    bounds: dict[str, Bound] = {}
    for own, declared in declared_parameters(registry.step(ruleset.header.calculation, slot, choice)[1]).items():
        if setting := choice.parameters.get(own):
            about = (declared.label, declared.symbol, declared.unit, declared.keys, setting, declared.second_keys)
            bound = Bound(f"{slot}.{own}", *about)
            bounds |= {each.id: each for each in (*bound.former_parts(), bound)}
    return Version(ruleset.header, choice.step, bounds.get(f"{slot}.{name}"), option)


def _known(rulesets: Sequence[Ruleset], slot: str) -> list[str]:
    settings = [each.slots for each in rulesets] + [o.slots for each in rulesets for o in each.options.values()]
    names = list(
        dict.fromkeys(f"{own}.{name}" for slots in settings for own in slots for name in slots[own].parameters)
    )
    return [each for each in names if each.startswith(f"{slot}.")] or names


def _of_row(versions: Sequence[Version], parameter: str, row: str) -> list[Version]:
    found = [evolve(each, bound=each.bound and each.bound.part(row, parameter)) for each in versions]
    if not any(each.bound for each in found):
        known = dict.fromkeys(row_name(key) for each in versions if each.bound for key, _ in each.bound.rows)
        hint = suggest(row, known) if known else "It is not a table."
        raise RulesError(f"no version has the row '{parameter}'. {hint}")
    return found
