"""One parameter across versions of the rules."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from attrs import evolve, frozen

from cdr_rules.messages import RulesError, suggest
from cdr_rules.registry.model import Bound, row_name
from cdr_rules.registry.registry import Registry, declared_parameters
from cdr_rules.registry.rulesets import Header, Ruleset
from cdr_rules.registry.schema import table_key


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
        elective = [
            _version(registry, registry.overlaid(ruleset, option.slots), slot, name, option.name)
            for option in ruleset.options.values()
            if slot in option.slots and name in option.slots[slot].parameters
        ]
        found += [own, *elective] if own.bound or not elective else elective
    if not any(each.bound for each in found):
        raise RulesError(f"no version has the parameter '{parameter}'. {suggest(parameter, _known(rulesets, slot))}")
    calculations = {each.header.calculation for each in found if each.bound}
    found = [each for each in found if each.header.calculation in calculations]
    return _of_row(found, parameter, row) if row else found


def _series(registry: Registry, name: str) -> list[Ruleset]:
    """A series, or a ruleset after those that it extends."""
    if registry.is_series(name):
        return registry.series(name)
    last = registry.find(name)
    return [*(registry.find(each) for each in reversed(last.header.extends) if each in registry.ids()), last]


def _version(registry: Registry, ruleset: Ruleset, slot: str, name: str, option: str = "") -> Version:
    choice = ruleset.slots.get(slot)
    if choice is None or name not in choice.parameters:
        return Version(ruleset.header, choice.step if choice else "", None)
    declared = declared_parameters(registry.step(ruleset.header.calculation, slot, choice)[1])[name]
    about = (declared.label, declared.symbol, declared.unit, declared.keys)
    return Version(ruleset.header, choice.step, Bound(f"{slot}.{name}", *about, choice.parameters[name]), option)


def _known(rulesets: Sequence[Ruleset], slot: str) -> list[str]:
    settings = [each.slots for each in rulesets] + [o.slots for each in rulesets for o in each.options.values()]
    names = list(
        dict.fromkeys(f"{own}.{name}" for slots in settings for own in slots for name in slots[own].parameters)
    )
    return [each for each in names if each.startswith(f"{slot}.")] or names


def _of_row(versions: Sequence[Version], parameter: str, row: str) -> list[Version]:
    def rows(version: Version) -> dict[Decimal | str, Decimal]:
        value = version.bound and version.bound.setting.value
        return dict(value) if isinstance(value, tuple) else {}

    def one(version: Version) -> Version:
        if not version.bound or key not in rows(version):
            return evolve(version, bound=None)
        setting = version.bound.setting
        mark = next((mark for name, mark in setting.marks.items() if table_key(name) == key), setting.evidence)
        setting = evolve(setting, value=rows(version)[key], evidence=mark)
        return evolve(version, bound=evolve(version.bound, id=parameter, keys=None, setting=setting))

    try:
        key = table_key(row)
    except ValueError:
        key = row
    found = [one(each) for each in versions]
    if not any(each.bound for each in found):
        known = dict.fromkeys(row_name(name) for each in versions for name in rows(each))
        raise RulesError(
            f"no version has the row '{parameter}'. {suggest(row, known) if known else 'It is not a table.'}"
        )
    return found
