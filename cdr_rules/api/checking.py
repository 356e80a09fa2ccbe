"""Checks rulesets and plugins against the contract."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import evolve

from cdr_rules.analysis.check.agreement import disagreements
from cdr_rules.analysis.check.coverage import gaps, unreachable
from cdr_rules.analysis.check.dimensions import unit_faults
from cdr_rules.analysis.check.fitting import challenge_misfits, misfits
from cdr_rules.analysis.check.naming import borrowed_citations, dangling, idle_names, misleading_symbols
from cdr_rules.analysis.check.ranges import outside_units
from cdr_rules.analysis.record import unrecordable
from cdr_rules.api.cases import load_cases, located
from cdr_rules.api.selection import RuleChoices, registry_for, select, split_rules
from cdr_rules.api.shown import Shown
from cdr_rules.declarations.challenges import LossModel, Stresses
from cdr_rules.declarations.steps import Step
from cdr_rules.messages import CdrError, Fault, Place, RulesError, suggest
from cdr_rules.registry.linker import link
from cdr_rules.registry.model import Input, Model, Quantity
from cdr_rules.registry.plugins import NOT_ALLOWED, Plugin, toml_files
from cdr_rules.registry.registry import RulesName
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.step_files.step_reading import StepFile, holds_a_step, step_file
from cdr_rules.registry.variants import vary
from cdr_rules.render.output.document import Document
from cdr_rules.render.pages import check as page

_Finder = Callable[[Model], Iterable[tuple[Quantity, str]]]
_OF_MODELS: dict[str, tuple[_Finder, ...]] = {
    "links": (dangling,),
    "units": (unit_faults, outside_units),
    "coverage": (gaps, unreachable),
    "precision": (disagreements,),
}
_ON_GENERATED_ROWS = (outside_units, disagreements)


class Checked(Shown):
    def __init__(self, subject: str, tried: dict[str, int], found: Sequence[page.Failure]) -> None:
        failures = [each for each in found if each.check != page.WARNING]
        self._found = (subject, tried, failures, [each for each in found if each.check == page.WARNING])
        self.ok = not failures

    def to_dict(self) -> dict[str, Any]:
        return page.as_json(*self._found)

    def _document(self) -> Document:
        return page.document(*self._found)


def check(
    target: object = None, cases: Sequence[str | os.PathLike[str]] = (), plugins: Sequence[object] | None = None
) -> Checked:
    """`target` is a ruleset's id or path, or a plugin's name or module; None is everything installed."""
    is_module = target is not None and not isinstance(target, str | os.PathLike)
    checker = _Checker([*(plugins or ()), *([target] if is_module else [])])
    registry, extra = checker.registry, toml_files(cases)
    if missing := [path for path in map(Path, cases) if not all(map(Path.is_file, toml_files([path]) or [path]))]:
        raise CdrError(Fault("there is no TOML file of cases here.", Place(str(missing[0]))))
    found = [each for each in registry.plugins.values() if target in (each.name, each.module)]
    if target is None:
        subject = "everything installed"
        checker.plugins([each for each in registry.plugins.values() if each.problems != [NOT_ALLOWED]])
    elif found:
        subject = f"plugin {found[0].name}"
        checker.plugins(found)
    else:
        assert isinstance(target, str | os.PathLike)
        is_step = holds_a_step(Path(target))
        subject = f"{'step' if is_step else 'ruleset'} {os.fspath(target)}"
        (checker.step if is_step else checker.named)(target)
    for path in extra:
        checker.cases(path)
    failures = [page.Failure(*key, list(dict.fromkeys(filter(None, rules)))) for key, rules in checker.found.items()]
    return Checked(subject, checker.tried, failures)


class _Checker:
    def __init__(self, plugins: Sequence[object]) -> None:
        self.choices: RuleChoices = {"plugins": plugins}
        self.registry = registry_for(self.choices)
        self.tried = dict.fromkeys(page.CHECKS, 0)
        self.found: dict[tuple[str, str, str], list[str]] = {}  # one fault may show in many rulesets
        self.defined: dict[str, set[str]] = {}  # by calculation
        self.used: set[tuple[str, str, str, str]] = set()

    def _fail(self, check: str, where: object, cause: str, rules: str = "") -> None:
        self.found.setdefault((check, str(where), cause), []).append(rules)

    def _refused(self, check: str, error: CdrError, rules: str = "") -> None:
        for fault in error.faults:
            self._fail(check, fault.place, fault.cause, rules)

    def plugins(self, plugins: Sequence[Plugin]) -> None:
        rulesets = self.registry.rulesets()  # which notes on each plugin the files that do not load
        self.registry.usable_layouts()
        alternatives = self.registry.all_alternatives
        challenges: list[tuple[Plugin, LossModel | Stresses]] = [
            *self.registry.all_loss_models,
            *self.registry.all_stresses,
        ]
        for plugin in plugins:
            self.tried["loads"] += 1
            for problem in plugin.problems:
                self._fail("loads", f"plugin '{plugin.name}'", problem)
            own = [each for each in rulesets if each.plugins[0] == plugin.name]
            for series in {each.header.series for each in own} - {""}:
                try:
                    self.registry.series(series)
                except RulesError as error:
                    self._refused("links", error)
            for ruleset in own:
                self._ruleset(ruleset)
            for step in plugin.steps if not plugin.problems else ():  # its ruleset may be what failed to load
                if (plugin.name, step.calculation, step.slot, step.name) not in self.used:
                    self._loose_step(step, plugin.name, rulesets)
            for each in (each for each in plugin.calculations if each.name in self.defined):
                for cause in idle_names(each, self.defined[each.name]):
                    self._fail("links", f"calculation '{each.name}'", cause)
            for alternative in (each for supplier, each in alternatives if supplier is plugin):
                hosts = [each for each in rulesets if each.header.offers(alternative)]
                self._fitted(misfits(alternative, self._models(hosts), self.registry.ids()))
            for challenge in (each for supplier, each in challenges if supplier is plugin):
                hosts = [each for each in rulesets if each.header.calculation == challenge.calculation]
                self._fitted(challenge_misfits(challenge, self._models(hosts)))
            for path in plugin.cases:
                self.cases(path)

    def step(self, path: RulesName) -> None:
        try:
            step = evolve(step_file(Path(path)), name=os.fspath(path))
        except RulesError as error:
            return self._refused("links", error)
        return self._loose_step(step, "", self.registry.rulesets())

    def named(self, rules: RulesName) -> None:
        registry, name = self.registry, split_rules(rules)[0]
        if not (name in registry.ids() or registry.is_series(name) or os.path.isfile(name)):
            hint = suggest(os.fspath(name), [*registry.plugins, *registry.ids()])
            raise RulesError(f"'{os.fspath(name)}' is not a plugin, a ruleset or a file. {hint}")
        try:
            found = registry.series(str(name)) if registry.is_series(rules) else [select(rules, {}, registry).ruleset]
        except RulesError as error:
            self.tried["links"] += 1
            return self._refused("links", error)
        for ruleset in found:
            self._ruleset(ruleset)
        for path in (path for each in registry.plugins.values() for path in each.cases):
            self.cases(path, only=[each.header.id for each in found])
        return None

    def _ruleset(self, ruleset: Ruleset) -> None:
        """As it stands, and with each of its options."""
        self._variant(ruleset, ruleset.header.name)
        for option in () if ruleset.header.options or ruleset.header.what_ifs else ruleset.options:
            # The replay is slow, so an option gets it only with the ruleset that declares the option.
            own = any(each.place.file == ruleset.place.file for each in ruleset.options[option].slots.values())
            name = f"{ruleset.header.id} + {option}"
            try:
                varied = vary(self.registry, ruleset, [option])
                link(self.registry, varied)
            except RulesError as error:
                self.tried["links"] += 1
                if own:
                    self._refused("links", error, name)
                elif self._links(ruleset):
                    cause = (
                        f"the inherited option '{option}' no longer fits: {error.faults[0].cause} Add it to this list."
                    )
                    self._fail("links", evolve(ruleset.place, key="withdrawn_options"), cause, name)
            else:
                self._variant(varied, name, own)

    def _links(self, ruleset: Ruleset) -> bool:
        try:
            link(self.registry, ruleset)
        except RulesError:
            return False
        return True

    def _variant(self, ruleset: Ruleset, name: str, replayed: bool = True) -> None:
        self.tried["links"] += 1
        calculation = ruleset.header.calculation
        try:
            for slot, choice in ruleset.slots.items():
                self.used.add((self.registry.step(calculation, slot, choice)[0].name, calculation, slot, choice.step))
            model = link(self.registry, ruleset)
        except RulesError as error:
            return self._refused("links", error, name)
        if replayed and (cause := unrecordable(model)):
            return self._fail("links", "", cause, name)
        self.defined.setdefault(calculation, set()).update(model.quantities)
        for check, finders in _OF_MODELS.items():
            wanted = [each for each in finders if replayed or each not in _ON_GENERATED_ROWS]
            self.tried[check] += bool(wanted) and check != "links"
            for quantity, cause in (found for finder in wanted for found in finder(model)):
                self._fail(check, _place(model, quantity), cause, name)
        own, law = self._authored(model)
        for quantity, cause in (*misleading_symbols(model, own, law), *borrowed_citations(own, law)):
            self._fail(page.WARNING, _place(model, quantity), cause, name)
        return None

    def _authored(self, model: Model) -> tuple[list[Quantity], list[Quantity]]:
        """The quantities that are not the built-in law, nor an unchanged copy of it; and that law, if there are any."""
        built_in = {name for name, plugin in self.registry.plugins.items() if plugin.built_in}
        owner = self.registry.calculations.get(model.header.calculation)[0].name
        suppliers = {"": owner} | {name: slot.plugin or owner for name, slot in model.slots.items()}
        own = [each for each in model.quantities.values() if suppliers[each.slot] not in built_in]
        law = self._law(model.header.calculation) if own else []
        copies = {(each.id, each.symbol, each.rule) for each in law}
        own = [each for each in own if not isinstance(each.rule, Input)]
        return [each for each in own if (each.id, each.symbol, each.rule) not in copies], law

    def _law(self, calculation: str) -> list[Quantity]:
        rulesets = (each for each in self.registry.rulesets() if each.header.calculation == calculation)
        models = (link(self.registry, each) for each in rulesets if self.registry.plugins[each.plugins[0]].built_in)
        return [each for model in models for each in model.quantities.values() if not isinstance(each.rule, Input)]

    def _loose_step(self, step: Step | StepFile, plugin: str, rulesets: Sequence[Ruleset]) -> None:
        """A step that no ruleset of its plugin names is tried as --use would try it."""
        where = f"step '{step.name}' of slot '{step.slot}'"
        hosts = [each for each in rulesets if each.header.calculation == step.calculation]
        if not hosts:
            hint = suggest(step.calculation, self.registry.calculations.names())
            return self._fail("links", where, f"no ruleset is for the calculation '{step.calculation}'. {hint}")
        errors = []
        for host in sorted(hosts, key=lambda each: (each.header.status == "law", each.header.seniority), reverse=True):
            try:
                varied = vary(self.registry, host, steps={step.slot: (step.name, plugin)})
                link(self.registry, varied)
            except RulesError as error:
                errors.append((host.header.id, error))
            else:
                return self._variant(varied, varied.header.name)
        self.tried["links"] += 1
        for fault in errors[0][1].faults:
            cause = f"no ruleset names it, and with --use it fails: {fault.cause}" if plugin else fault.cause
            self._fail("links", fault.place if fault.place.file else where, cause, errors[0][0])
        return None

    def _fitted(self, faults: Sequence[Fault]) -> None:
        self.tried["links"] += 1
        for fault in faults:
            self._fail("links", fault.place, fault.cause)

    def _models(self, rulesets: Sequence[Ruleset]) -> Iterator[Model]:
        """Each as it stands, and then with each of its options."""
        plain = [(each, ()) for each in rulesets]
        for ruleset, options in [*plain, *((each, (name,)) for each in rulesets for name in each.options)]:
            with suppress(RulesError):  # which is reported with the ruleset
                yield link(self.registry, vary(self.registry, ruleset, options))

    def cases(self, path: Path, only: Sequence[str] | None = None) -> None:
        try:
            cases = load_cases(path)
        except CdrError as error:
            return self._refused("cases", error) if only is None else None
        for case in cases:
            for rules in case.rules:
                if only is None or split_rules(rules)[0] in only:
                    self.tried["cases"] += 1
                    for failure in case.failures(located(rules, path), **self.choices):
                        self._fail("cases", f"{path}, case '{case.name}'", failure, rules)
        return None


def _place(model: Model, quantity: Quantity) -> str:
    if quantity.place.file:
        return str(quantity.place)
    slot = model.slots.get(quantity.slot)
    author = f"step '{slot.step}' of slot '{slot.slot}'" if slot else f"calculation '{model.header.calculation}'"
    messages = (check.message for check in model.checks if check.quantity == quantity.id)
    return f"{author}, {next((f'the check {text!r}' for text in messages), quantity.id)}"
