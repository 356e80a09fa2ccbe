"""The steps that plugins supply, and those in a user's files."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from cdr_rules.declarations.steps import Step
from cdr_rules.declarations.traced import Traced
from cdr_rules.messages import Fault, Place, RulesError
from cdr_rules.registry.plugins import Catalogue, Plugin
from cdr_rules.registry.step_files.step_reading import MOST_LEVELS, StepFile, read_step


class InstalledSteps:
    def __init__(self, plugins: Mapping[str, Plugin]) -> None:
        self._plugins = plugins
        self._slots: dict[tuple[str, str], Catalogue[Step | StepFile]] = {}
        self._read: dict[Path, Step] = {}
        for plugin in plugins.values():
            for step in plugin.steps:
                self.of(step.calculation, step.slot).add(step.name, plugin, step)

    def of(self, calculation: str, slot: str) -> Catalogue[Step | StepFile]:
        return self._slots.setdefault((calculation, slot), Catalogue(f"'{slot}' step", self._plugins))

    def get(
        self, calculation: str, slot: str, name: str, place: Place, asker: str, depth: int = 0
    ) -> tuple[Plugin, Step]:
        plugin, step = self.of(calculation, slot).get(name, place, asker)
        if depth > MOST_LEVELS:
            raise RulesError(Fault(f"the steps amend each other in a circle, or more than {MOST_LEVELS} deep.", place))
        if isinstance(step, StepFile):
            if step.path not in self._read:
                self._read[step.path] = self.from_file(calculation, slot, step.path, name, plugin.name, depth)
            step = self._read[step.path]
        for other in step.parts.plugins if isinstance(step.parts, Traced) else ():
            if other not in self._plugins or not self._plugins[other].loaded:
                cause = f"step '{name}' amends a step of plugin '{other}', which is not loaded. Add it to --plugins."
                raise RulesError(Fault(cause, place))
        return plugin, step

    def from_file(self, calculation: str, slot: str, path: Path, name: str, asker: str, depth: int = 0) -> Step:
        def installed(amended: str, place: Place) -> tuple[str, Step]:
            # A step may take the name of the built-in one that it amends.
            plugin, step = self.get(calculation, slot, amended, place, "" if amended == name else asker, depth + 1)
            return plugin.name, step

        return read_step(path, name, calculation, slot, installed)
