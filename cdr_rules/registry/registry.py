"""The registry: what the plugins supply, and rulesets found by id, path, or series and date."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import evolve

from cdr_rules.declarations.steps import Calculation, Form, Parameter, Step
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.installed_steps import InstalledSteps
from cdr_rules.registry.plugins import UNPACKAGED, Catalogue, Plugin
from cdr_rules.registry.rulesets import Choice, Header, Option, Overlay, Ruleset, Setting, weakened, with_setting
from cdr_rules.registry.schema import RulesetFile, SlotFile, load_ruleset, read_toml, read_top
from cdr_rules.registry.step_files.step_reading import StepFile, is_step_file

if TYPE_CHECKING:  # these formats are loaded when they are asked for, as a plain run needs none
    from cdr_rules.declarations.alternatives import Alternative
    from cdr_rules.declarations.challenges import LossModel, Stresses
    from cdr_rules.declarations.layouts import Layout

MAX_EXTENDS = 16

T = TypeVar("T")
RulesName = str | os.PathLike[str]


class Registry:
    def __init__(self, plugins: Iterable[Plugin]) -> None:
        self.plugins = {plugin.name: plugin for plugin in plugins}
        self.calculations: Catalogue[Calculation] = Catalogue("calculation", self.plugins)
        self.forms: Catalogue[Form] = Catalogue("form", self.plugins)
        self.layouts: Catalogue[Path] = Catalogue("layout", self.plugins)
        self.linked: dict[object, Any] = {}  # the linker's cache
        self._steps = InstalledSteps(self.plugins)
        self._files: Catalogue[Path] = Catalogue("ruleset", self.plugins)
        self._series: Catalogue[list[str]] = Catalogue("series", self.plugins)
        self._installed: set[Path] = set()
        self._resolved: dict[Path, Ruleset] = {}
        self._layouts: dict[Path, Layout] = {}
        for plugin in self.plugins.values():
            self._add(plugin)

    def _add(self, plugin: Plugin) -> None:
        for calculation in plugin.calculations:
            self.calculations.add(calculation.name, plugin, calculation)
        for form in plugin.forms:
            self.forms.add(form.name, plugin, form)
        for path in plugin.layouts:
            self.layouts.add(path.stem, plugin, path)
        series: dict[str, list[str]] = {}
        for path in plugin.rulesets:
            data: dict[str, Any] = {}
            try:
                data = read_top(path) if plugin.built_in else read_toml(path)
                self._installed.add(path)
            except RulesError as error:
                plugin.note(error)  # and raised again if that ruleset is asked for
            name = str(data.get("id") or path.stem)
            self._files.add(name, plugin, path)
            if data.get("series"):
                series.setdefault(str(data["series"]), []).append(name)
        for name, members in series.items():
            self._series.add(name, plugin, members)

    def steps(self, calculation: str, slot: str) -> Catalogue[Step | StepFile]:
        return self._steps.of(calculation, slot)

    def calculation(self, ruleset: Ruleset) -> tuple[Plugin, Calculation]:
        place = evolve(ruleset.place, key="calculation")
        return self.calculations.get(ruleset.header.calculation, place, next(reversed(ruleset.plugins), ""))

    def step(self, calculation: str, slot: str, choice: Choice) -> tuple[Plugin, Step]:
        if choice.read:
            return self.plugins.get(choice.plugin) or Plugin(UNPACKAGED), choice.read
        return self._steps.get(calculation, slot, choice.step, choice.place, choice.plugin)

    def _with_file(self, calculation: str, slot: str, choice: Choice) -> Choice:
        """A step file is looked for from the folder of the ruleset that names it."""
        if choice.read or not is_step_file(choice.step) or choice.step in self.steps(calculation, slot):
            return choice
        path = Path(choice.place.file).parent / choice.step
        if not os.path.isfile(path):
            raise RulesError(Fault(f"there is no step file '{path}'.", choice.place))
        return evolve(choice, read=self._steps.from_file(calculation, slot, path, path.name, choice.plugin))

    def layout(self, name: str, place: Place | None = None) -> Layout:
        from cdr_rules.registry.layout_files import load_layout

        path = self.layouts.get(name, place)[1]
        if path not in self._layouts:
            calculations = (each for plugin in self.plugins.values() for each in plugin.calculations)
            columns_of = {each.name: [column.header for column in each.columns] for each in calculations}
            self._layouts[path] = load_layout(path, columns_of)
        return self._layouts[path]

    def usable_layouts(self) -> list[Layout]:
        """Every installed layout that loads. Another's fault is noted on its plugin."""
        found = []
        for plugin in self.plugins.values():
            for path in plugin.layouts:
                try:
                    found.append(self.layout(path.stem))
                except RulesError as error:
                    plugin.note(error)
        return list({layout.name: layout for layout in found}.values())

    def _loaded(self, kind: str, load: Callable[[Path], T]) -> list[tuple[Plugin, T]]:
        """Every file of one kind that loads, the built-in ones first. Another's fault is noted on its plugin."""
        found: dict[Path, tuple[Plugin, T]] = {}
        for plugin in self.plugins.values():
            for path in (path for path in getattr(plugin, kind) if path not in found):
                try:
                    found[path] = plugin, load(path)
                except RulesError as error:
                    plugin.note(error)
        return list(found.values())

    @cached_property
    def all_alternatives(self) -> list[tuple[Plugin, Alternative]]:
        from cdr_rules.registry.alternative_files import load_alternative

        return self._loaded("alternatives", load_alternative)

    @cached_property
    def all_loss_models(self) -> list[tuple[Plugin, LossModel]]:
        from cdr_rules.registry.challenge_files import load_loss_model

        return self._loaded("loss_models", load_loss_model)

    @cached_property
    def all_stresses(self) -> list[tuple[Plugin, Stresses]]:
        from cdr_rules.registry.challenge_files import load_stresses

        return self._loaded("stresses", load_stresses)

    def loss_models(self, calculation: str) -> dict[str, LossModel]:
        """By name, the usual one first."""
        found: dict[str, LossModel] = {}
        for _, each in self.all_loss_models:
            if each.calculation == calculation:
                found.setdefault(each.name, each)
        return found

    def stresses(self, calculation: str) -> Stresses:
        from cdr_rules.declarations.challenges import Stresses

        own = (each for _, each in self.all_stresses if each.calculation == calculation)
        return next(own, Stresses(calculation))

    def alternatives(self, header: Header) -> dict[str, Alternative]:
        """Those on offer for a ruleset, by name. No newcomer takes the name of another."""
        found: dict[str, Alternative] = {}
        for plugin, each in self.all_alternatives:
            if header.offers(each):
                found.setdefault(f"{plugin.name}:{each.name}" if each.name in found else each.name, each)
        return {name: evolve(each, name=name) for name, each in found.items()}

    def ids(self) -> list[str]:
        return self._files.names()

    def rulesets(self) -> list[Ruleset]:
        """Every installed ruleset that loads, by calculation and date. Another's fault is noted on its plugin."""
        found = []
        for plugin in self.plugins.values():
            for path in plugin.rulesets:
                try:
                    found.append(self._resolve(path, plugin.name, ()))
                except RulesError as error:
                    plugin.note(error)
        order = list(dict.fromkeys(each.header.calculation for each in found))
        return sorted(found, key=lambda each: (order.index(each.header.calculation), each.header.seniority))

    def is_series(self, name: RulesName) -> bool:
        """Whether the name means a series. One that is built in wins over a newcomer's ruleset of that name."""
        if not isinstance(name, str) or name not in self._series:
            return False
        return name not in self._files or self._series.get(name)[0].built_in

    def series(self, name: str) -> list[Ruleset]:
        """The versions of a series, oldest first."""
        plugin, ids = self._series.get(name)
        members = [self._resolve(self._files.get(each, asker=plugin.name)[1], plugin.name, ()) for each in ids]
        members.sort(key=lambda each: each.header.applies_from or date.min)
        for earlier, later in pairwise(members):
            if earlier.header.applies_on(later.header.applies_from or date.min):
                cause = (
                    f"its dates ({later.header.dates}) overlap those of '{earlier.header.id}' "
                    f"({earlier.header.dates}) in series '{name}'."
                )
                raise RulesError(Fault(cause, evolve(later.place, key="applies_from")))
        return members

    def find(self, name: RulesName, as_of: date | None = None) -> Ruleset:
        if self.is_series(name):
            return self._in_force(str(name), as_of)
        if isinstance(name, str) and name not in self._files and not _is_path(name):
            try:
                self._files.get(name)
            except RulesError as error:
                series = f" Series, with --as-of: {', '.join(self._series.names())}." if self._series.names() else ""
                raise RulesError(f"{error}{series}") from None
        return self._resolve(*self._locate(name, Path(), Place(), ""), ())

    def _in_force(self, series: str, day: date | None) -> Ruleset:
        members = self.series(series)
        for ruleset in members:
            if day and ruleset.header.applies_on(day):
                return ruleset
        versions = "; ".join(f"{each.header.id} ({each.header.dates})" for each in members)
        cause = f"has no version in force on {day}" if day else "needs a date: add --as-of YYYY-MM-DD"
        raise RulesError(f"the series '{series}' {cause}. Its versions: {versions}.")

    def _locate(self, name: RulesName, folder: Path, place: Place, asker: str) -> tuple[Path, str]:
        if not isinstance(name, str) or (name not in self._files and _is_path(name)):
            path = folder / name
            return path, asker if path in self._installed else ""
        plugin, path = self._files.get(name, place, asker)
        return path, plugin.name

    def _resolve(self, path: Path, plugin: str, below: tuple[Path, ...]) -> Ruleset:
        if path in self._resolved and plugin:
            return self._resolved[path]
        file = load_ruleset(read_toml(path), str(path))
        parent = None
        if file.extends:
            place = Place(str(path), key="extends")
            if path.resolve() in below:
                raise RulesError(Fault("the rulesets extend each other in a circle.", place))
            if len(below) >= MAX_EXTENDS:
                raise RulesError(Fault(f"more than {MAX_EXTENDS} rulesets extend one another.", place))
            parent = self._resolve(*self._locate(file.extends, path.parent, place, plugin), (*below, path.resolve()))
        ruleset = self._amend(parent, file, path, plugin)
        if plugin:  # a user's file may change between two runs
            self._resolved[path] = ruleset
        return ruleset

    def _amend(self, parent: Ruleset | None, file: RulesetFile, path: Path, plugin: str) -> Ruleset:
        header = _header(parent, file, path)
        if not plugin and header.id in self._files and self._files.get(header.id)[1].resolve() != path.resolve():
            cause = f"'{header.id}' is the id of an installed ruleset. Give this file an id of its own."
            raise RulesError(Fault(cause, Place(str(path), key="id")))
        parent = parent and weakened(parent, file.inherited_evidence)
        options = dict(parent.options) if parent else {}
        for name in file.withdrawn_options:
            if options.pop(name, None) is None:
                cause = f"unknown option '{name}'. {suggest(name, options)}"
                raise RulesError(Fault(cause, Place(str(path), key="withdrawn_options")))
        for name, option in file.options.items():
            place = Place(str(path), key=f"options.{name}.slots")
            overlays = _overlays(option.slots, f"option {name}", file.act, plugin, place)
            conditions = tuple(option.conditions)
            options[name] = Option(name, option.title, option.citation, option.evidence, conditions, overlays)
        plugins = (*([plugin] if plugin else []), *(parent.plugins if parent else ()))
        ruleset = Ruleset(header, parent.slots if parent else {}, options, plugins, Place(str(path)))
        ruleset = self.overlaid(
            ruleset, _overlays(file.slots, header.id, file.act, plugin, Place(str(path), key="slots"))
        )
        for slot in self.calculation(ruleset)[1].slots:
            if slot.default and slot.name not in ruleset.slots:
                choice = Choice(slot.default, "The calculation's default step", "text", place=ruleset.place)
                ruleset = self.overlaid(ruleset, {slot.name: Overlay(choice, {}, ruleset.place)})
        # So that a faulty option shows before anyone elects it. For the built-in ones, the tests see to that.
        for name in () if plugin and self.plugins[plugin].built_in else file.options:
            self.overlaid(ruleset, options[name].slots)
        return ruleset

    def overlaid(self, ruleset: Ruleset, overlays: Mapping[str, Overlay]) -> Ruleset:
        """A new step keeps those of the slot's parameters that it also has; one that it does not have cannot be set."""
        calculation = self.calculation(ruleset)[1]
        names = [slot.name for slot in calculation.slots]
        slots, faults = dict(ruleset.slots), []
        for slot, overlay in overlays.items():
            if slot not in names:
                faults.append(Fault(f"unknown slot '{slot}'. {suggest(slot, names)}", overlay.place))
                continue
            old = slots.pop(slot, None)
            choice = overlay.choice or old
            if choice is None or not choice.step:
                if overlay.parameters or choice is None:
                    faults.append(Fault(f"slot '{slot}' has no step in {ruleset.header.id}.", overlay.place))
                continue
            choice = self._with_file(calculation.name, slot, choice)
            declared = declared_parameters(self.step(calculation.name, slot, choice)[1])
            settings = _inherited(old, declared)
            for given, setting in overlay.parameters.items():
                name, _, row = current_name(declared, given).partition(".")
                try:
                    if name not in declared or (row and not declared[name].keys):
                        raise ValueError(f"step '{choice.step}' has no parameter '{given}'. {suggest(given, declared)}")
                    settings[name] = with_setting(settings.get(name), row, setting) if row else setting
                except ValueError as error:
                    faults.append(Fault(str(error), setting.place))
            own = {
                name: evolve(settings[name], formerly=declared[name].formerly) for name in declared if name in settings
            }
            slots[slot] = evolve(choice, parameters=own)
        if faults:
            raise RulesError(faults)
        return evolve(ruleset, slots=slots)


def declared_parameters(step: Step) -> dict[str, Parameter]:
    return {part.name: part for part in step.parts if isinstance(part, Parameter)}


def current_name(declared: Mapping[str, Parameter], name: str) -> str:
    """A parameter that has become part of a table is now known as TABLE.ROW."""
    old, dot, row = name.partition(".")
    now = {former: f"{table}.{part}" for table, each in declared.items() for former, part in each.formerly.items()}
    return name if old in declared else now.get(old, old) + dot + row


def _inherited(old: Choice | None, declared: Mapping[str, Parameter]) -> dict[str, Setting]:
    settings = dict(old.parameters) if old else {}
    former = {name: part for each in settings.values() for name, part in each.former_parts().items()}
    return {name: each for name, each in (former | settings).items() if name in declared}


def _is_path(name: str) -> bool:
    return name.lower().endswith(".toml") or "/" in name or os.sep in name


def _header(parent: Ruleset | None, file: RulesetFile, path: Path) -> Header:
    """Status, series and dates are never inherited: a variant of the law is not the law."""
    calculation = file.calculation or (parent.header.calculation if parent else "")
    problems = {
        "calculation": (not calculation and "is required in a ruleset that extends none.")
        or (parent and calculation != parent.header.calculation and f"differs from that of '{parent.header.id}'."),
        "applies_from": file.series and not file.applies_from and "is required in a ruleset of a series.",
        "applies_to": (file.applies_to or date.max) < (file.applies_from or date.min) and "lies before applies_from.",
    }
    if faults := [Fault(cause, Place(str(path), key=key)) for key, cause in problems.items() if cause]:
        raise RulesError(faults)
    name = file.id or path.stem
    extends = (parent.header.id, *parent.header.extends) if parent else ()
    title = file.title or (f"A variant of {extends[0]}" if extends else name)
    dates = (file.applies_from, file.applies_to)
    caution = file.caution or (parent.header.caution if parent and parent.header.status == file.status else "")
    addresses = {**(parent.header.addresses if parent else {}), **file.addresses}
    return Header(
        name, title, calculation, file.status, file.act, file.series, *dates, extends, caution, addresses=addresses
    )


def _overlays(slots: Mapping[str, SlotFile], source: str, act: str, plugin: str, at: Place) -> dict[str, Overlay]:
    overlays = {}
    for name, slot in slots.items():
        place = evolve(at, key=f"{at.key}.{name}")
        choice = None
        if slot.step is not None or slot.citation or slot.evidence:
            if slot.step is None or not slot.citation or not slot.evidence:
                raise RulesError(Fault("give step, citation and evidence together, or none of them.", place))
            choice = Choice(slot.step, slot.citation, slot.evidence, {}, source, act, plugin, place)
        parameters = {}
        for key, each in slot.parameters.items():
            where = evolve(place, key=f"{place.key}.parameters.{key}")
            value: Any = each.value
            about = (source, each.act or act, each.marks, each.warning, where, each.currency or "")
            parameters[key] = Setting(value, each.citation, each.evidence, *about)
        overlays[name] = Overlay(choice, parameters, place)
    return overlays
