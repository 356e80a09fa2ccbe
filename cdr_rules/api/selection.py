"""Turns what a user asks for (rules, options, what-ifs, plugins) into a model."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypedDict

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.steps import Step
from cdr_rules.declarations.well_formed import well_formed
from cdr_rules.messages import CdrError, RulesError
from cdr_rules.registry.plugins import ALLOW_LIST, UNPACKAGED, Plugin, discover, load
from cdr_rules.registry.registry import Registry, RulesName
from cdr_rules.registry.request import Request
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.step_files.step_reading import is_step_file
from cdr_rules.registry.variants import converted, switches

if TYPE_CHECKING:
    from cdr_rules.registry.model import Model


# A plus sign in a path is no joint, unless a what-if follows it.
_JOINED = re.compile(r"\+(?=\s*[A-Za-z_][^/\\]*(?:$|(?<!\s)\s*=))")


class RuleChoices(TypedDict, total=False):
    """Keyword arguments that vary the rules; see docs/python.md."""

    options: Iterable[str]
    parameters: Mapping[str, object]
    steps: Mapping[str, str | os.PathLike[str] | Step]
    as_of: date | str | None
    plugins: Sequence[object] | None


@frozen
class Selection:
    """`rules` may carry its own options and what-ifs: "eu-2019+five-sigma+type2.ordinary_shock=20%"."""

    request: Request
    ruleset: Ruleset
    as_of: date | None

    @property
    def registry(self) -> Registry:
        return self.request.registry

    def model(self) -> Model:
        from cdr_rules.registry.linker import link

        return link(self.registry, self.ruleset)

    def alternatives(self) -> list[Alternative]:
        """The other readings and the slips that fit these rules."""
        from cdr_rules.registry.altering import fits

        model, offered = self.model(), switches(self.registry, self.ruleset).values()
        return [each for each in offered if each.name in self.request.options or fits(model, each)]

    def at_rates(self, rates: Mapping[str, Decimal]) -> Selection:
        return evolve(self, request=evolve(self.request, rates=rates), ruleset=converted(self.ruleset, rates))


@lru_cache(maxsize=8)
def _installed(allowed: tuple[str, ...] | None, environment: str) -> Registry:
    return Registry(discover(allowed))


def registry_for(choices: RuleChoices) -> Registry:
    """Names among `plugins` restrict which installed ones load. Modules, and steps given as objects, are added."""
    plugins = as_list(choices.get("plugins") or ())
    names = tuple(each for each in plugins if isinstance(each, str)) or None
    modules = [each for each in plugins if not isinstance(each, str)]
    steps = [each for each in (choices.get("steps") or {}).values() if isinstance(each, Step)]
    if not modules and not steps:
        return _installed(names, os.environ.get(ALLOW_LIST, ""))
    for step in steps:
        well_formed(step)
    installed = discover(names)
    modules = [each for each in modules if not any(each is plugin.module for plugin in installed)]
    added = [load(Plugin(getattr(each, "__name__", type(each).__name__)), lambda each=each: each) for each in modules]  # type: ignore[misc]
    if broken := [plugin for plugin in added if not plugin.loaded]:
        raise RulesError(f"plugin '{broken[0].name}' {broken[0].problems[0]}")
    return Registry([*installed, *added, Plugin(UNPACKAGED, loaded=True, steps=[*steps])])


def as_date(value: date | str | None) -> date | None:
    if value is None or isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except (ValueError, TypeError):
        raise CdrError(f"--as-of: '{value}' is not a date. Write it as YYYY-MM-DD.") from None


def split_rules(rules: RulesName) -> tuple[RulesName, list[str]]:
    """The ruleset's own name, and the options and what-ifs joined to it with +."""
    if not isinstance(rules, str) or os.path.isfile(rules):
        return rules, []
    name, *extras = (part.strip() for part in _JOINED.split(rules))
    return name, extras


def with_paths(rules: RulesName, located: Callable[[str], str]) -> str:
    """The same rules, with the path of a ruleset or step file among them as `located` gives it."""
    name, extras = split_rules(rules)
    named = [("", "", os.fspath(name)), *(extra.partition("=") for extra in extras)]
    return "+".join(
        key + sign + (located(value.strip()) if is_step_file(value) else value) for key, sign, value in named
    )


def select(rules: RulesName, choices: RuleChoices, registry: Registry | None = None) -> Selection:
    registry, as_of = registry or registry_for(choices), as_date(choices.get("as_of"))
    name, extras = split_rules(rules)
    options = as_list(choices.get("options") or ())
    steps, parameters = dict(choices.get("steps") or {}), dict(choices.get("parameters") or {})
    for extra in extras:
        key, is_what_if, value = (part.strip() for part in extra.partition("="))
        if not is_what_if:
            options.append(key)
        elif "." in key:
            parameters[key] = value
        else:
            steps[key] = value
    ruleset = registry.find(name, as_of)
    for slot, step in steps.items():
        if isinstance(step, Step) and (step.calculation, step.slot) != (ruleset.header.calculation, slot):
            raise RulesError(
                f"step '{step.name}' fills slot '{step.slot}' of {step.calculation}, not slot '{slot}' here."
            )
    named = {
        slot: (step.name, UNPACKAGED) if isinstance(step, Step) else (os.fspath(step), "")
        for slot, step in steps.items()
    }
    request = Request(registry, ruleset, tuple(options), named, parameters)
    return Selection(request, request.ruleset(), as_of)


def as_list(items: Iterable[Any]) -> list[Any]:
    return [items] if isinstance(items, str) else list(items)
