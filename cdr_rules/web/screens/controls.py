"""The fields of a form, and the one that fits each setting of a job."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal

from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.job.job import is_job
from cdr_rules.inputs.text import header_key
from cdr_rules.messages import CdrError
from cdr_rules.registry.rulesets import Header
from cdr_rules.render.starters.input_file import entry_help, words_of
from cdr_rules.web.edits import KeyPath, field_name, text_at
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.workspace import JobData, names_in

Options = Mapping[str, Mapping[str, str]]  # under each heading, each value with its text
Kind = Literal["text", "date", "list", "check"]


@frozen
class Control:
    """A list has `options`, which for text are only offered. `hint` stands in an empty field. A check posts `value`."""

    name: str
    label: str
    kind: Kind = "text"
    value: str = ""
    options: Options = field(factory=dict)
    hint: str = ""
    checked: bool = False

    @property
    def is_listed(self) -> bool:
        return not self.value or any(self.value in group for group in self.options.values())

    def suggesting(self, value: str) -> Control:
        """It is put first, and never chosen for the user."""
        if not value:
            return self
        if self.kind != "list":
            return evolve(self, hint=f"perhaps {value}", options={"": {value: value}})
        text = next((group[value] for group in self.options.values() if value in group), value)
        rest = {
            heading or "Others": {key: each for key, each in group.items() if key != value}
            for heading, group in self.options.items()
        }
        return evolve(self, options={"Perhaps": {value: text}, **rest})


def plain(values: Iterable[str]) -> Options:
    return {"": {value: value for value in values}}


def column_options(columns: Iterable[Column]) -> dict[str, str]:
    """Each header, with its label where that says more."""
    found = {each.header: each.label for each in sorted(columns, key=lambda each: each.header)}
    return {
        name: name if header_key(name) == header_key(label) else f"{name}: {label}" for name, label in found.items()
    }


def setting(job: JobData, path: KeyPath, label: str, options: Options | None = None, hint: str = "") -> Control:
    kind: Kind = "date" if path == ("as_of",) else "text" if options is None else "list"
    return Control(field_name(*path), label, kind, text_at(job, path), options or {}, hint)


def for_column(job: JobData, path: KeyPath, label: str, column: Column) -> Control:
    """A value that the column takes."""
    if path[0] == "source" and column.unit == "amount":  # it is scaled and converted like the cells beside it
        return setting(job, path, label, hint="in the sheet's own unit")
    if not (words := words_of(column)):
        return setting(job, path, label, hint=entry_help(column))
    free = {word: word for word in words if word in column.uncharged}
    return setting(job, path, label, {**plain(word for word in words if word not in free), "With no charge here": free})


def rules_options(job: OpenJob, calculation: str = "") -> Options:
    """With a `calculation`, only its versions. Without, also each series, whose version the date chooses."""
    found: dict[str, dict[str, str]] = {}
    rulesets = sorted(job.registry.rulesets(), key=lambda each: each.header.seniority)
    for ruleset in rulesets:
        header = ruleset.header
        if calculation in ("", header.calculation):
            group = found.setdefault(job.registry.calculation(ruleset)[1].title, {})
            if header.series and not calculation:
                group[header.series] = f"{header.series}: the version in force on the date"
            group[header.id] = _named(header.id, header)
    for name in filter(is_job, names_in(Path())):
        with suppress(CdrError):  # such as a step file
            header = job.registry.find(name).header
            if calculation in ("", header.calculation):
                found.setdefault("Your own", {})[name] = _named(name, header)
    return found


def _named(name: str, header: Header) -> str:
    return f"{name}: {header.title} ({header.dates or header.status})"


def rules_and_date(job: OpenJob) -> list[Control]:
    return [
        setting(job.data, ("rules",), "Rules", rules_options(job), "Choose"),
        setting(job.data, ("as_of",), "Reporting date (--as-of)"),
    ]
