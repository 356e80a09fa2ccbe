"""Reads a step file with the files that it includes, within stated limits."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property, lru_cache
from pathlib import Path

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import Definition
from cdr_rules.declarations.steps import Parameter, Part, Step
from cdr_rules.declarations.traced import (
    Deferred,
    Written,
    as_traced,
    is_read,
    name_of,
    traced,
    without_idle_parameters,
)
from cdr_rules.messages import Fault, Place, RulesError
from cdr_rules.registry.schema import check_format, parse_toml, read_text
from cdr_rules.registry.step_files.step_format import FORMAT, Head
from cdr_rules.registry.step_files.step_parts import head_of, parts_of

MOST_BYTES = 500_000  # of a step file and all that it includes
MOST_FILES = 100
MOST_LEVELS = 8  # of files that include, or amend, one another
MOST_PARTS = 1_000
_ALIKE = 0.9

_HEADING = re.compile(r"^[ \t]*\[\[?([^\]\n]+)\]", re.MULTILINE)

# Finds an installed step by name, as its plugin's name and the step.
Installed = Callable[[str, Place], tuple[str, Step]]


@frozen
class StepFile:
    """A plugin's step, whose parts are read when a ruleset needs them."""

    name: str
    calculation: str
    slot: str
    path: Path

    @property
    def title(self) -> str:
        return _File.read(self.path).head.title or self.path.stem


def is_step_file(name: object) -> bool:
    return isinstance(name, os.PathLike) or (isinstance(name, str) and name.lower().endswith(".toml"))


def holds_a_step(path: Path) -> bool:
    """As against a ruleset."""
    try:
        return is_step_file(str(path)) and bool({"slot", "amends"} & parse_toml(read_text(path, MOST_BYTES), "").keys())
    except RulesError:
        return False


def step_file(path: Path) -> StepFile:
    head = _File.read(path).head
    for key in ("calculation", "slot"):
        if not getattr(head, key):
            raise RulesError(Fault("is required but missing.", Place(str(path), key=key)))
    return StepFile(path.stem, head.calculation, head.slot, path)


def parts_in(path: str | os.PathLike[str]) -> Sequence[Part]:
    """The parts that a file declares, with those of the files that it includes: for a calculation's `parts`."""
    return Deferred(lambda: traced(_Reader(None).written(_File.read(Path(path)), included=True)))


def read_step(
    path: Path, name: str, calculation: str, slot: str, installed: Installed, below: tuple[Path, ...] = ()
) -> Step:
    file = _File.read(path)
    for key, wanted in (("calculation", calculation), ("slot", slot)):
        if (given := getattr(file.head, key)) not in ("", wanted):
            raise RulesError(Fault(f"the step is for '{given}', and is used for '{wanted}'.", file.place(key)))
    if not (amends := file.head.amends):
        parts = traced(_Reader(None).written(file))
        return Step(name, file.head.title or name, parts, calculation=calculation, slot=slot)
    plugins: list[str] = []
    if is_step_file(amends):
        below = (*below, path.resolve())
        other = _next(path, amends, below, file.place("amends"))[0]
        base = read_step(other, amends, calculation, slot, installed, below)
    else:
        plugin, base = installed(amends, file.place("amends"))
        plugins.append(plugin)
    old = as_traced(base.parts)
    changes = _Reader({part.name: part for part in old if isinstance(part, Definition)}).written(file)
    parts = traced(_merged(old.written, changes), [*plugins, *old.plugins])
    title = file.head.title or f"{base.title} (amended)"
    return Step(name, title, parts, calculation=calculation, slot=slot)


def _merged(old: Sequence[Written], changes: Sequence[Written]) -> list[Written]:
    """A change stands where the part of its name stood. Anything new comes last."""
    by_name = {name_of(each[0]): each for each in changes if name_of(each[0])}
    kept = [by_name.pop(name_of(each[0]), each) for each in old]
    added = [each for each in changes if not name_of(each[0]) or name_of(each[0]) in by_name]
    _refuse_slips(old, added, changes)
    return without_idle_parameters([*kept, *added], changes)


def _refuse_slips(old: Sequence[Written], added: Sequence[Written], changes: Sequence[Written]) -> None:
    """A heading that misses the quantity which it was meant to change would change nothing."""
    parameters = {part.name for part, _ in old if isinstance(part, Parameter)}
    quantities = {part.name.partition(".")[2]: part.name for part, _ in old if isinstance(part, Definition)}
    for part, place in added:
        name = part.name.partition(".")[2] if isinstance(part, Definition) else ""
        if name in parameters:
            cause = f"'{name}' is a parameter of the step. Its value goes in a ruleset, or in --set SLOT.{name}=VALUE."
            raise RulesError(Fault(cause, place))
        meant = get_close_matches(name, quantities, n=1, cutoff=_ALIKE) if name else []
        if meant and not is_read(name, changes):
            cause = f"the step has no such quantity, and nothing here reads it. Did you mean [{quantities[meant[0]]}]?"
            raise RulesError(Fault(f"{cause} If it is new, give it a name that is less alike.", place))


def _next(path: Path, name: str, below: tuple[Path, ...], place: Place) -> tuple[Path, Path]:
    """The file that another names, and its real path. `below` are the real paths that led here, this one's last."""
    other = Path(os.path.normpath(path.parent / name.replace("\\", "/")))
    if not is_step_file(name) or not os.path.isfile(other):
        raise RulesError(Fault(f"there is no TOML file '{name}'. The path is taken from this file's folder.", place))
    if (real := other.resolve()) in below:
        raise RulesError(Fault(f"'{name}' leads back to this file, in a circle.", place))
    if len(below) > MOST_LEVELS:
        raise RulesError(Fault(f"the files are nested more than {MOST_LEVELS} deep.", place))
    return other, real


@frozen
class _File:
    path: Path
    text: str
    data: Mapping[str, object]
    head: Head

    @classmethod
    def read(cls, path: Path) -> _File:
        return _parsed(path, read_text(path, MOST_BYTES))

    @cached_property
    def own(self) -> list[Written]:
        return self.parts(None)

    def place(self, key: str) -> Place:
        return Place(str(self.path), key=key)

    def parts(self, old: Mapping[str, Definition] | None) -> list[Written]:
        """TOML gathers a table's quantities together. They are shown in the order of their headings."""
        positions: dict[str, int] = {}
        seen = Counter[str]()
        for position, heading in enumerate(_HEADING.findall(self.text)):
            key = re.sub(r"""[\s"']""", "", heading).removesuffix(".case")
            seen[key] += 1
            positions.setdefault(key if "." in key or key == "parameters" else f"{key} {seen[key]}", position)

        def position_of(key: str) -> int:
            return positions.get(key, positions.get(key.partition(".")[0], -1))

        return sorted(parts_of(self.data, str(self.path), old), key=lambda each: position_of(each[1].key))


@lru_cache(maxsize=512)
def _parsed(path: Path, text: str) -> _File:
    """Many steps include one article."""
    data = parse_toml(text, str(path))
    check_format(data, FORMAT, str(path))
    return _File(path, text, data, head_of(data, str(path)))


class _Reader:
    """Gathers the parts of one step. A file that two others include counts once."""

    def __init__(self, old: Mapping[str, Definition] | None) -> None:
        self.old, self.size = old, 0
        self.seen: set[Path] = set()
        self.places: dict[object, Place] = {}
        self.count = 0

    def written(self, file: _File, below: tuple[Path, ...] = (), included: bool = False) -> list[Written]:
        self.seen.add(here := file.path.resolve())
        self.size += len(file.text.encode())
        self._at_most(len(self.seen), MOST_FILES, "files", file)
        self._at_most(self.size, MOST_BYTES, "bytes", file)
        if included and file.head.amends:
            raise RulesError(Fault("only a step's own file can amend another step.", file.place("amends")))
        found = []
        for name in file.head.include:
            other, real = _next(file.path, name, (*below, here), file.place("include"))
            if real not in self.seen:
                found += self.written(_File.read(other), (*below, here), included=True)
        own = file.own if self.old is None else file.parts(self.old)
        self.count += len(own)
        self._at_most(self.count, MOST_PARTS, "parts", file)
        for part, place in own:
            if (name_and_kind := name_of(part)) and self.places.setdefault(name_and_kind, place) != place:
                first = evolve(self.places[name_and_kind], key="")
                raise RulesError(Fault(f"it is already declared in {first}. To change it, use 'amends'.", place))
        return [*found, *own]

    def _at_most(self, found: int, most: int, noun: str, file: _File) -> None:
        if found > most:
            raise RulesError(Fault(f"with this file, the step is past the limit of {most:,} {noun}.", file.place("")))
