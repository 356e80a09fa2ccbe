"""Finds plugins through pluggy. One that is broken is reported and harms no other."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from contextvars import ContextVar
from importlib import metadata
from pathlib import Path
from typing import Any, Generic, TypeVar

import pluggy
from attrs import field

from cdr_rules.classes import define
from cdr_rules.declarations.steps import Calculation, Form, Step
from cdr_rules.declarations.well_formed import well_formed
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.step_files.step_reading import StepFile, step_file

API_VERSION = 1
GROUP = "cdr_rules"
DISTRIBUTION = "cdr-rules"
ALLOW_LIST = "CDR_PLUGINS"
BUILT_IN, UNPACKAGED = "built-in", "unpackaged"
NOT_ALLOWED = "not among the plugins allowed"

T = TypeVar("T")

# While plugins load under a list of those allowed, `amend` must import no other.
_allowed: ContextVar[set[str] | None] = ContextVar("allowed", default=None)

hook = pluggy.HookimplMarker(GROUP)
_spec = pluggy.HookspecMarker(GROUP)


class Hooks:
    """All that a plugin can supply."""

    @_spec
    def cdr_calculations(self) -> None:
        """Returns Calculation objects."""

    @_spec
    def cdr_steps(self) -> None:
        """Returns paths of step files, or of folders of them, and Step objects."""

    @_spec
    def cdr_rulesets(self) -> None:
        """Returns paths of ruleset files, or of folders of them."""

    @_spec
    def cdr_forms(self) -> None:
        """Returns Form objects."""

    @_spec
    def cdr_cases(self) -> None:
        """Returns paths of files of test cases, or of folders of them, for `cdr check`."""

    @_spec
    def cdr_layouts(self) -> None:
        """Returns paths of layout files, or of folders of them."""

    @_spec
    def cdr_alternatives(self) -> None:
        """Returns paths of files of alternatives, or of folders of them."""

    @_spec
    def cdr_loss_models(self) -> None:
        """Returns paths of files of loss models, or of folders of them."""

    @_spec
    def cdr_stresses(self) -> None:
        """Returns paths of files that say how a calculation is stressed."""


@define
class Plugin:
    """What one plugin supplied. One that did not load supplies nothing, and `problems` says why."""

    name: str
    package: str = ""
    version: str = ""
    loaded: bool = False
    problems: list[str] = field(factory=list)
    calculations: list[Calculation] = field(factory=list)
    steps: list[Step | StepFile] = field(factory=list)
    rulesets: list[Path] = field(factory=list)
    forms: list[Form] = field(factory=list)
    cases: list[Path] = field(factory=list)
    layouts: list[Path] = field(factory=list)
    alternatives: list[Path] = field(factory=list)
    loss_models: list[Path] = field(factory=list)
    stresses: list[Path] = field(factory=list)
    module: object = None

    @property
    def built_in(self) -> bool:
        return self.package == DISTRIBUTION

    def note(self, error: RulesError) -> None:
        self.problems += [str(fault) for fault in error.faults if str(fault) not in self.problems]


def discover(allowed: Iterable[str] | None = None) -> list[Plugin]:
    """The installed plugins. Given `allowed`, or the variable CDR_PLUGINS, no other is imported."""
    names = _from_environment() if allowed is None else set(allowed)
    token = _allowed.set(names)
    try:
        return _discover(names)
    finally:
        _allowed.reset(token)


def discover_allowed(plugin: str) -> list[Plugin]:
    """The built-in plugins and this one, for a step that amends one of theirs."""
    names = _allowed.get() or _from_environment()
    built_in = [each.name for each, _ in _installed() if each.built_in]
    if names is not None and plugin not in (BUILT_IN, *built_in, *names):
        raise RulesError(f"it amends a step of plugin '{plugin}', which is {NOT_ALLOWED}. Allow that one too.")
    return _discover({BUILT_IN, plugin})


def _from_environment() -> set[str] | None:
    return set(os.environ.get(ALLOW_LIST, "").replace(",", " ").split()) or None


def _discover(names: set[str] | None) -> list[Plugin]:
    found = _installed()
    valid = [BUILT_IN, *(plugin.name for plugin, _ in found)]
    if unknown := sorted((names or set()) - set(valid)):
        raise RulesError(f"unknown plugin '{unknown[0]}'. {suggest(unknown[0], valid)}")
    for plugin, point in found:
        if names is None or plugin.name in names or (plugin.built_in and BUILT_IN in names):
            load(plugin, point.load)
        else:
            plugin.problems = [NOT_ALLOWED]
    return [plugin for plugin, _ in found]


def _installed() -> list[tuple[Plugin, metadata.EntryPoint]]:
    """The built-in plugins, and then the others by package, whatever their order on disk."""
    points = list(metadata.entry_points(group=GROUP))
    packages = {id(point.dist): point.dist.metadata for point in points if point.dist}
    found = []
    for point in points:
        about = packages.get(id(point.dist))
        found.append((Plugin(point.name, *((about["Name"], about["Version"]) if about else ())), point))
    found.sort(key=lambda pair: (not pair[0].built_in, str(pair[0].package)))
    taken = {BUILT_IN, UNPACKAGED}
    for plugin, _ in found:
        if plugin.name in taken:
            plugin.problems.append(f"the plugin name '{plugin.name}' is taken; this one is known by its package too")
            plugin.name = f"{plugin.package}:{plugin.name}"
        taken.add(plugin.name)
    return found


def load(plugin: Plugin, importer: Callable[[], object]) -> Plugin:
    try:
        with redirect_stdout(sys.stderr):  # what a plugin prints must not end up in a result
            _load(plugin, importer())
    except (Exception, SystemExit) as error:
        plugin.problems.append(f"failed to load: {_cause(error)}")
    return plugin


def _load(plugin: Plugin, module: object) -> None:
    plugin.module = module
    if (version := getattr(module, "CDR_API", None)) != API_VERSION:
        raise RulesError(f"it declares CDR_API = {version!r}, and this release needs CDR_API = {API_VERSION}")
    # A manager of its own, so that each item is known by its supplier and hook order decides nothing.
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(Hooks)
    manager.register(module, plugin.name)
    hooks = [name for name in vars(Hooks) if name.startswith("cdr_")]
    for name, caller in vars(manager.hook).items():
        if name not in hooks:
            raise RulesError(f"unknown hook '{name}'. {suggest(name, hooks)}")
        if hasattr(module, name) and not caller.get_hookimpls():
            raise RulesError(f"{name} needs the decorator @hook")
    supplied = _call(manager, "cdr_steps", Step | str | os.PathLike)
    calculations = _call(manager, "cdr_calculations", Calculation)
    steps: list[Step | StepFile] = []
    for each in supplied:
        if isinstance(each, Step):
            steps.append(each)
        elif plugin.built_in:  # each lies in its slot's folder, and need not be opened until it is used
            steps += (StepFile(path.stem, calculations[0].name, path.parent.name, path) for path in toml_files([each]))
        else:
            steps += map(step_file, toml_files([each]))
    forms = _call(manager, "cdr_forms", Form)
    kinds = ("rulesets", "cases", "layouts", "alternatives", "loss_models", "stresses")
    files = [toml_files(_call(manager, f"cdr_{kind}", str | os.PathLike)) for kind in kinds]
    for item in () if plugin.built_in else (*calculations, *steps, *forms):  # the tests see to the built-in ones
        if not isinstance(item, StepFile):
            well_formed(item)
    plugin.calculations, plugin.steps, plugin.forms = calculations, steps, forms
    plugin.rulesets, plugin.cases, plugin.layouts, plugin.alternatives, plugin.loss_models, plugin.stresses = files
    plugin.loaded = True


def _call(manager: pluggy.PluginManager, name: str, wanted: Any) -> list[Any]:
    answers = getattr(manager.hook, name)()
    items = [item for answer in answers for item in ([answer] if isinstance(answer, wanted) else answer)]
    for item in items:
        if not isinstance(item, wanted):
            noun = "Step or a path" if name == "cdr_steps" else getattr(wanted, "__name__", "path")
            raise RulesError(f"{name} returned a {type(item).__name__}, not a {noun}")
    return items


def _cause(error: BaseException) -> str:
    """With the line of the plugin's own code, since its author gets no traceback."""
    text = " ".join(map(str, error.faults)) if isinstance(error, RulesError) else f"{type(error).__name__}: {error}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        package, file = str(frame.f_globals.get("__name__")).partition(".")[0], frame.f_code.co_filename
        if package not in (GROUP, "pluggy", "importlib") and not file.startswith("<"):
            return f"{text} ({file}, line {line})"
    return text


def toml_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    return [file for path in map(Path, paths) for file in (sorted(path.glob("*.toml")) if path.is_dir() else [path])]


class Catalogue(Generic[T]):
    """Things of one kind, by name. A name that is supplied twice is reported, and is never settled by order."""

    def __init__(self, noun: str, plugins: Mapping[str, Plugin]) -> None:
        self._noun = noun
        self._plugins = plugins
        self._items: dict[str, list[tuple[Plugin, T]]] = {}

    def add(self, name: str, plugin: Plugin, item: T) -> None:
        rivals = self._items.setdefault(name, [])
        for rival, _ in rivals:
            plugin.problems.append(f"reuses the {self._noun} name '{name}' of plugin '{rival.name}'")
        rivals.append((plugin, item))

    def __contains__(self, name: str) -> bool:
        return name in self._items

    def names(self) -> list[str]:
        return list(self._items)

    def get(self, name: str, place: Place | None = None, asker: str = "") -> tuple[Plugin, T]:
        """A plugin's rulesets get its own item, and built-in names are reserved, so no newcomer changes a result."""
        rivals = self._items.get(name, [])
        own = [pair for pair in rivals if pair[0].name == asker]
        found = own or [pair for pair in rivals if pair[0].built_in] or rivals
        if len(found) == 1:
            return found[0]
        if found:
            suppliers = " and ".join(f"'{plugin.name}'" for plugin, _ in found)
            cause = f"the {self._noun} '{name}' is supplied by plugins {suppliers}. Allow only one with --plugins."
        else:
            cause = f"unknown {self._noun} '{name}'. {suggest(name, self._items)}{self._trouble()}"
            cause += " A file's name must end in .toml." * (".toml." in name.lower())
        raise RulesError(Fault(cause, place or Place()))

    def _trouble(self) -> str:
        absent = (plugin for plugin in self._plugins.values() if not plugin.loaded)
        return "".join(f" Plugin '{plugin.name}' is not loaded ({plugin.problems[-1]})." for plugin in absent)
