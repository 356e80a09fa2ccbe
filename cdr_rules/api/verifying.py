"""Verifies a record, and loads one as a result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cache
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
from cdr_rules.registry.request import Request
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.step_files.step_reading import is_step_file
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


def load(record: str | os.PathLike[str], *, plugins: Sequence[object] | None = None) -> Result:
    """The recorded run, to explain or report. It needs no plugin. Raises CdrError if the record was changed.

    Its assumptions are priced with the alternatives of the installed `plugins`, if those have the same rules.
    """
    run = restored(read_record(record))
    run.request = cache(lambda: _same_request(run.model, registry_for({"plugins": plugins})))
    return Result(run)


def _same_request(recorded: Model, registry: Registry) -> Request | None:
    if recorded.header.id not in registry.ids() or any(is_step_file(each) for each in recorded.header.what_ifs):
        return None
    try:
        request = _request(recorded, registry, registry.find(recorded.header.id))
        return request if link(registry, request.ruleset()).fingerprint == recorded.fingerprint else None
    except RulesError:
        return None


def _installed(recorded: Model, registry: Registry, rules: RulesName | None) -> Installed:
    header = recorded.header
    name = header.id if rules is None else os.fspath(rules)
    asked = None if rules is None else select(rules, {}, registry).ruleset
    if asked is None and name not in registry.ids():  # a record's id is never taken for a path
        return Installed(name, "unknown", ("No installed ruleset has this id. For a file, give --rules PATH.",))
    for slot, (step, _) in _what_ifs(recorded)[0].items():
        if is_step_file(step) and asked is None:  # nor is a record's step
            cause = f"Slot {slot} came from a file. To compare with it, give --rules {name}+{slot}=FILE."
            return Installed(name, "unknown", (cause,))
    try:
        now = link(registry, _request(recorded, registry, asked or registry.find(name)).ruleset())
    except RulesError as error:
        return Installed(name, "unknown", tuple(map(str, error.faults)))
    if now.header.calculation != header.calculation:
        return Installed(name, "unknown", (f"It is of {now.header.calculation}, not {header.calculation}.",))
    same = recorded.fingerprint == now.fingerprint
    return Installed(name, "same" if same else "different", tuple(verification.changes(recorded, now)))


def _request(recorded: Model, registry: Registry, plain: Ruleset) -> Request:
    """That ruleset with what the record elected and changed, but for steps that came from a file."""
    header, (steps, parameters) = recorded.header, _what_ifs(recorded)
    elected = (*(option.name for option in header.options), *(each for each in header.what_ifs if "=" not in each))
    named = {slot: step for slot, step in steps.items() if not is_step_file(step[0])}
    return Request(registry, plain, elected, named, parameters, recorded.rates)


def _what_ifs(model: Model) -> tuple[dict[str, tuple[str, str]], dict[str, object]]:
    """The steps by name, and the parameters with the exact values that the record holds."""
    steps = {}
    parameters: dict[str, object] = {}
    for what_if in (each for each in model.header.what_ifs if "=" in each):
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
