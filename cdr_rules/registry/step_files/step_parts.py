"""The parts that the entries of a step file declare."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import attrs
from attrs import evolve

from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.steps import Gauge, Parameter, Part
from cdr_rules.declarations.traced import Repeat, Written
from cdr_rules.declarations.well_formed import well_formed
from cdr_rules.messages import Fault, Place, RulesError, counted, suggest
from cdr_rules.registry.schema import structure
from cdr_rules.registry.step_files.step_format import (
    REDUCTIONS,
    CaseEntry,
    CheckEntry,
    ColumnEntry,
    Head,
    ParameterEntry,
    QuantityEntry,
    TableEntry,
)

_RULES = ("value", "case", *REDUCTIONS, "pairs")

T = TypeVar("T")
_fields: Any = cache(attrs.fields_dict)


_NAMED = ("parameters", "columns", "tables")
_LISTED = ("check", "gauge", "repeat")
_MISSPELT = ("parameter", "column", "table", "checks", "gauges", "slots")
_HEAD = tuple(attrs.fields_dict(Head))


def head_of(data: Mapping[str, Any], file: str) -> Head:
    return structure({key: value for key, value in data.items() if key in _HEAD}, Head, file)


def parts_of(data: Mapping[str, Any], file: str, old: Mapping[str, declared.Definition] | None) -> list[Written]:
    """In the order of `data`. `old` has the quantities of the step that this file amends."""
    found = []
    faults: list[Fault] = []
    for section, name, key, raw in _entries(data):
        place = Place(file, key=key)
        try:
            found.append((_part(section, name, unwrapped(raw), place, old), place))
        except RulesError as error:
            faults += error.faults
        except ValueError as error:
            faults.append(Fault(str(error), place))
    if faults:
        raise RulesError(faults)
    return found


def _entries(data: Mapping[str, Any]) -> Iterator[tuple[str, str, str, object]]:
    """Each entry's section, name, key and contents. A section that is not reserved is a table of quantities."""
    for section, held in data.items():
        if section in _HEAD:
            continue
        if section in _LISTED and isinstance(held, list):
            yield from ((section, "", f"{section} {number}", each) for number, each in enumerate(held, 1))
        elif section not in _LISTED and isinstance(held, dict) and section not in _MISSPELT:
            yield from ((section, name, f"{section}.{name}", each) for name, each in held.items())
        else:
            yield "", section, section, held


def unwrapped(raw: object, depth: int = 0) -> Any:
    """A long text or formula may run over several lines."""
    if isinstance(raw, str):
        return raw.strip() if raw.isprintable() else " ".join(line.strip() for line in raw.strip().splitlines())
    if depth > 4:
        raise ValueError("it is nested more deeply than anything in a step file.")
    if isinstance(raw, list):
        return [unwrapped(each, depth + 1) for each in raw]
    return {key: unwrapped(each, depth + 1) for key, each in raw.items()} if isinstance(raw, dict) else raw


def _read(raw: object, cls: type[T], place: Place) -> T:
    try:
        return structure(raw, cls, place.file)
    except RulesError as error:
        faults = []
        for fault in error.faults:
            key = re.sub(r"^case\.(\d+)\.?", lambda found: f"case {int(found[1]) + 1}, ", fault.place.key)
            faults.append(evolve(fault, place=evolve(place, key=f"{place.key}, {key}".rstrip(", "))))
        raise RulesError(faults) from None


def _given(entry: Any) -> dict[str, Any]:
    return {key: value for key in entry.__match_args__ if (value := getattr(entry, key)) is not None}


def _part(section: str, name: str, raw: Any, place: Place, old: Mapping[str, declared.Definition] | None) -> Any:
    match section:
        case "" if name in _LISTED:
            raise ValueError(f"write each one under [[{name}]], with two brackets.")
        case "" if name in _NAMED:
            raise ValueError(f"write it as [{name}], with one bracket.")
        case "" if name in ("extends", "slots"):
            raise ValueError("this is a key of a ruleset, not of a step file. Name a ruleset with --rules.")
        case "":
            raise ValueError(f"unknown key. {suggest(name, (*_HEAD, *_NAMED, *_LISTED))}")
        case "parameters":
            return _parameter(name, raw, place)
        case "columns":
            given = _given(_read(raw, ColumnEntry, place))
            return _checked(Column(name, given.pop("label", name), **given))
        case "tables":
            if isinstance(raw, dict):
                raw |= {key: [raw[key]] for key in ("of", "by") if isinstance(raw.get(key), str)}
            return _checked(declared.Table(name, **_given(_read(raw, TableEntry, place))))
        case "check":
            return _check(_given(_read(raw, CheckEntry, place)))
        case "gauge":
            return _read(raw, Gauge, place)
        case "repeat":
            return _read(raw, Repeat, place)
    changed = None if old is None else f"Changed in {Path(place.file).name}"
    return amended_quantity(raw, place, (old or {}).get(place.key), changed)


def amended_quantity(raw: object, place: Place, old: declared.Definition | None, changed: str | None) -> Any:
    """The quantity that `place` names. What it changes of an `old` one is cited as `changed`."""
    if not isinstance(raw, dict):
        raise ValueError(f"a quantity stands under a heading of its own, as [{place.key}], with label and value.")
    return _quantity(place.key, _given(_read(unwrapped(raw), QuantityEntry, place)), old, changed)


def _checked(part: Part) -> Part:
    try:
        well_formed(part)
    except RulesError as error:
        raise ValueError(str(error).partition(": ")[2]) from None
    return part


def _parameter(name: str, raw: object, place: Place) -> Part:
    if isinstance(raw, Decimal | int | str) or (isinstance(raw, dict) and "value" in raw):
        raise ValueError(
            f'a step only declares a parameter, as {name} = {{ label = "..." }}. '
            f"Its value goes in a ruleset, or in --set SLOT.{name}=VALUE."
        )
    given = _given(_read(raw, ParameterEntry, place))
    if given["minimum"] == "none":
        given["minimum"] = None
    elif not isinstance(given["minimum"], int | float):
        raise ValueError('minimum is a number, or "none".')
    return _checked(Parameter(name, **given))


def _check(given: dict[str, Any]) -> declared.Require | declared.Notice:
    if ("require" in given) == ("when" in given):
        raise ValueError("give either require, for a condition that must hold, or when, for one that adds a note.")
    if "when" in given:
        return _built(declared.Notice, given, "when")
    return _built(declared.Require, {"condition": given.pop("require"), **given}, "require")


def _built(cls: type[T], given: Mapping[str, Any], chosen_by: str) -> T:
    fields = _fields(cls)
    if stray := [key for key in given if key not in fields]:
        raise ValueError(f"'{stray[0]}' does not go with '{chosen_by}'.")
    if missing := [key for key, each in fields.items() if each.default is attrs.NOTHING and key not in given]:
        raise ValueError(f"'{missing[0]}' is required but missing.")
    return cls(**given)


def _quantity(name: str, given: dict[str, Any], old: declared.Definition | None, changed: str | None) -> Part:
    """What an amendment does not state stays, except the citation of a formula that it changes."""
    rules = [key for key in _RULES if key in given]
    if len(rules) > 1 or not (rules or old):
        found = f"It has {' and '.join(rules)}." if rules else "It has none, and changes no quantity of that name."
        raise ValueError(f"give one of {', '.join(_RULES)}. {found}")
    kept = attrs.asdict(old, recurse=False) if old else {}
    cases = given.get("case") or []
    in_place = any(case.replaces or case.before for case in cases)
    if old and not in_place and given.keys() - {"label", "symbol", "unit", "cite", "evidence"}:
        kept |= {"cite": changed, "evidence": "text"}
    cls: type = type(old)
    if rules:
        cls = REDUCTIONS.get(rules[0], declared.Pairs if rules == ["pairs"] else declared.Formula)
        rule = given.pop(rules[0])
        if rules == ["case"]:
            rule = _amended_cases(old, cases, changed) if in_place else _all_cases(old, cases)
        given[{declared.Formula: "value", declared.Pairs: "coefficient"}.get(cls, "term")] = rule
    if ("over" in _fields(cls)) != ("over" in kept):
        kept.pop("where", None)  # it was a condition on the rows of another table
    kept = {key: value for key, value in kept.items() if key in _fields(cls)}
    given |= {"where": None} if given.get("where") == "" else {}
    part: Part = _built(cls, {**kept, "name": name, **given}, rules[0] if rules else "this quantity")
    return part


def _case(entry: CaseEntry, at: int, **kept: Any) -> declared.Case | declared.Refuse:
    given = _given(evolve(entry, replaces=None, before=None))
    try:
        if "refuse" in given:
            return _built(
                declared.Refuse, {"when": kept.get("when"), "message": given.pop("refuse"), **given}, "refuse"
            )
        return _built(declared.Case, {"when": None, **kept, **given}, "value")
    except ValueError as error:
        raise ValueError(f"in case {at + 1}, {error}") from None


def _all_cases(old: declared.Definition | None, entries: list[CaseEntry]) -> list[declared.Case | declared.Refuse]:
    """A case that is pasted into an amendment would silently be the whole formula."""
    cases = old.cases if isinstance(old, declared.Formula) else []
    reasons = {case.why for case in cases if isinstance(case, declared.Case) and case.why}
    if len(entries) < len(cases) and (pasted := [entry.why for entry in entries if entry.why in reasons]):
        raise ValueError(
            f"this would be the whole formula, with {counted(len(entries), 'case')} in the place of {len(cases)}. "
            f'To change one, write replaces = "{pasted[0]}" instead of why. To remove one, edit the whole --source.'
        )
    return [_case(entry, at) for at, entry in enumerate(entries)]


def _amended_cases(
    old: declared.Definition | None, entries: list[CaseEntry], changed: str | None
) -> list[declared.Case | declared.Refuse]:
    if not isinstance(old, declared.Formula):
        raise ValueError("'replaces' and 'before' need a formula of this name in the step that 'amends' names.")
    cases = old.cases
    replaced: list[object] = []
    for number, entry in enumerate(entries):
        if bool(entry.replaces) == bool(entry.before):
            raise ValueError("give each case either 'replaces' or 'before', or else write the whole formula again.")
        at = declared.case_named(old.name, cases, entry.replaces or entry.before or "")
        if entry.before:
            cases.insert(at, _case(entry, number, cite=changed))
        elif any(cases[at] is each for each in replaced):
            raise ValueError(f"case {number + 1} replaces '{entry.replaces}' a second time. Keep one.")
        else:
            kept = {key: getattr(cases[at], key) for key in ("when", "value", "why") if hasattr(cases[at], key)}
            cases[at] = _case(entry, number, **kept, cite=changed)
            replaced.append(cases[at])
    return cases
