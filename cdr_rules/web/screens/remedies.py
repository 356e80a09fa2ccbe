"""Turns the lines of a job that would settle a point into the controls that write them."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import tomli
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.inputs.findings import quoted
from cdr_rules.inputs.job.settings import several
from cdr_rules.inputs.job.source import NO_LAYOUT
from cdr_rules.inputs.job.toml_lines import OPEN, line, settings_in
from cdr_rules.inputs.sheets.candidates import sample
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.text import header_key
from cdr_rules.web.edits import ADD, KeyPath, field_name
from cdr_rules.web.screens.controls import Control, Options, for_column, plain, setting
from cdr_rules.web.screens.open_job import OpenJob

# With each label, the flag by which messages know it.
SETTINGS = {
    "scale": "Multiply amounts by (--scale)",
    "currency": "Currency of its amounts",
    "decimal": "Decimal mark (--decimal)",
    "date_order": "Dates (--date-order)",
    "header_row": "Header in row (--header-row)",
    "layout": "Layout (--layout)",
    "encoding": "Encoding (--encoding)",
}
_OF_JOB = {"currency": "Reporting currency (--currency)", "as_of": "Reporting date (--as-of)"}
_LISTS = {"ignore": "{} does not count", "skip": "Leave out {}", "fill_down": "Fill {} down", "convert": "Convert {}"}
_FIXED = {
    "decimal": {"point": "point, as in 1,234.5", "comma": "comma, as in 1.234,5"},
    "date_order": {"dmy": "day first", "mdy": "month first"},
}
# What a control beside it says better: a flag to give, and the valid words.
_SAID_BY_CONTROLS = re.compile(
    r"(?<=[.?]) (?:(?:Give|Or give|Name it with) --[a-z-]+(?: (?:and|or) --[a-z-]+)?\.|Valid: .*)$"
)
_CONFIRM = re.compile(r" If it is right as read, give --confirm (.+)\.$")


@frozen
class OpenPoint:
    """`needed`: there is no result until it is settled."""

    text: str
    controls: Sequence[Control] = ()
    needed: bool = False

    @property
    def said(self) -> str:
        return _SAID_BY_CONTROLS.sub("", self.text) if self.controls else self.text


def doubt_in(warning: str) -> tuple[str, str]:
    """The warning without its last sentence, and what confirms it; or the whole of one that is no doubt."""
    with suppress(ValueError, IndexError):
        if found := _CONFIRM.search(warning):
            return warning[: found.start()], shlex.split(found[1])[0]
    return warning, ""


def _parsed(lines: Iterable[str]) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """Each key, with the values that are suggested for it."""
    for text in lines:
        try:
            parsed = tomli.loads(text)
        except tomli.TOMLDecodeError:  # its value is only a pattern
            parsed = {text.partition(" = ")[0]: OPEN}
        for key, value in settings_in(parsed):
            yield key, [str(each) for each in several(value) if each != OPEN]


def job_controls(job: OpenJob, lines: Iterable[str]) -> list[Control]:
    found = [(key, values) for key, values in _parsed(lines) if key != ("rules",) and OPEN not in key]
    return [job_setting(job, key).suggesting("".join(values[:1])) for key, values in found]


def job_setting(job: OpenJob, key: tuple[str, ...]) -> Control:
    if key[0] == "rates":
        reporting = job.data.get("currency") or "the reporting currency"
        return setting(job.data, key, f"1 {key[1]} in {reporting} (--rate)", hint="such as 0.92")
    facts = job.facts if key[0] == "facts" else ()
    if fact := next((each for each in facts if key[1] in (each.name, each.header)), None):
        return for_column(job.data, key, fact.label, fact)
    return setting(job.data, key, _OF_JOB.get(key[0], " ".join(key).capitalize()))


def source_controls(job: OpenJob, number: int, part: Part | None, lines: Iterable[str]) -> list[Control]:
    found = []
    for key, values in _parsed(lines):
        if key[0] in _LISTS:
            name = field_name("source", number, *key, ADD)
            found += [Control(name, _LISTS[key[0]].format(quoted(each)), "check", each) for each in values]
        # Each sheet has a button, and a sum is made in the lists over its columns.
        elif key != ("sheet",) and OPEN not in key and len(values) < 2:
            found.append(source_setting(job, number, part, key).suggesting("".join(values)))
    return found


def declining(lines: Iterable[str]) -> list[str]:
    """The lines that answer no, where these suggest a column for a header."""
    return [line("ignore", values) for key, values in _parsed(lines) if key[0] == "columns" and len(values) == 1]


def source_setting(job: OpenJob, number: int, part: Part | None, key: tuple[str, ...]) -> Control:
    path: KeyPath = ("source", number, *key)
    headers = list(part.table.addresses.headers) if part else []
    column = job.target.by_key.get(header_key(key[1])) if key[1:] else None
    if column and key[0] in ("fill", "map"):
        label = f"{quoted(key[2])} means" if key[2:] else f"Where none is given, {column.header} is"
        return for_column(job.data, path, label, column)
    if key[0] == "columns":
        return evolve(setting(job.data, path, f"{key[1]} is in", plain(filter(None, headers))), hint="Choose a column")
    if part and key[0] in ("only", "negate") and key[1] in headers:
        words = plain(sample(part.table, headers.index(key[1]), whole=True))
        verb = "Keep the rows" if key[0] == "only" else "Turn the sign"
        return setting(job.data, path, f"{verb} where {quoted(key[1])} is", words)
    options: Options | None = {"": _FIXED[key[0]]} if key[0] in _FIXED else None
    if key == ("layout",):
        options = plain([*(each.name for each in job.target.layouts()), NO_LAYOUT])
    return setting(job.data, path, SETTINGS.get(key[0], " ".join(key).capitalize()), options, "Not set" * bool(options))
