"""Verifies a record, and loads one as a result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from cdr_rules.analysis.record import Record, read_record
from cdr_rules.analysis.record.restored import restored
from cdr_rules.analysis.record.verdict import Installed, replayed
from cdr_rules.analysis.replay import Replayed
from cdr_rules.api.result import Result
from cdr_rules.api.selection import registry_for, select
from cdr_rules.api.shown import Shown
from cdr_rules.messages import RulesError
from cdr_rules.registry.linker import link
from cdr_rules.registry.model import Model
from cdr_rules.registry.parameter_values import as_written, part_named
from cdr_rules.registry.registry import Registry, RulesName
from cdr_rules.registry.step_files.step_reading import is_step_file
from cdr_rules.registry.variants import converted, vary
from cdr_rules.render.output.document import Document
from cdr_rules.render.pages import verification


class Verification(Shown):
    """What `verify` found. It is true if the record passed."""

    def __init__(self, record: Record, found: Replayed, installed: Installed) -> None:
        self._record, self._found, self._installed = record, found, installed

    @property
    def ok(self) -> bool:
        """Whether no part was changed and every value replays. The installed rules have no say in it."""
        return verification.passed(self._record, self._found)

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return verification.as_json(self._record, self._found, self._installed)

    def _document(self) -> Document:
        return verification.document(self._record, self._found, self._installed)


def verify(
    record: str | os.PathLike[str], *, rules: RulesName | None = None, plugins: Sequence[object] | None = None
) -> Verification:
    """Replays a record at 50 digits, and compares its rules with those installed under its id, or with `rules`.

    The replay needs no plugin; `plugins` only says which to load for that comparison.
    Raises CdrError if the file is not a well-formed record.
    """
    read = read_record(record)
    installed = _installed(read.model, registry_for({"plugins": plugins}), rules)
    return Verification(read, replayed(read), installed)


def load(record: str | os.PathLike[str]) -> Result:
    """The recorded run, to explain or report. It needs no plugin. Raises CdrError if the record was changed."""
    return Result(restored(read_record(record)))


def _installed(recorded: Model, registry: Registry, rules: RulesName | None) -> Installed:
    header = recorded.header
    name = header.id if rules is None else os.fspath(rules)
    asked = None if rules is None else select(rules, {}, registry).ruleset
    if asked is None and name not in registry.ids():  # a record's id is never taken for a path
        return Installed(name, "unknown", ("No installed ruleset has this id. For a file, give --rules PATH.",))
    steps, parameters = _what_ifs(recorded)
    for slot in [slot for slot, (step, _) in steps.items() if is_step_file(step)]:  # nor is a record's step
        if asked is None:
            cause = f"Slot {slot} came from a file. To compare with it, give --rules {name}+{slot}=FILE."
            return Installed(name, "unknown", (cause,))
        del steps[slot]
    try:
        options = [option.name for option in header.options]
        varied = vary(registry, asked or registry.find(name), options, steps, parameters)
        now = link(registry, converted(varied, recorded.rates))
    except RulesError as error:
        return Installed(name, "unknown", tuple(map(str, error.faults)))
    if now.header.calculation != header.calculation:
        return Installed(name, "unknown", (f"It is of {now.header.calculation}, not {header.calculation}.",))
    same = recorded.fingerprint == now.fingerprint
    return Installed(name, "same" if same else "different", tuple(verification.changes(recorded, now)))


def _what_ifs(model: Model) -> tuple[dict[str, tuple[str, str]], dict[str, object]]:
    """The steps by name, and the parameters with the exact values that the record holds."""
    steps = {}
    parameters: dict[str, object] = {}
    for what_if in model.header.what_ifs:
        key, _, text = what_if.partition("=")
        slot, name, row = [*key.split(".", 2), "", ""][:3]
        if not name:
            steps[slot] = (text, "")
            continue
        bound = model.parameters.get(f"{slot}.{name}")
        value = bound and (part_named(bound.setting.value, row) if row else bound.setting.value)
        if value is None:
            parameters[key] = text
        else:
            parameters[key] = as_written(value) if isinstance(value, tuple) else value
    return steps, parameters
