"""Applies a form to the job. A field's name is the path of its key, as JSON: ["source", 0, "scale"].

A blank field takes its key out. A path that ends in ADD adds to a list. Two paths stand for no one key: `fill` at the
top is for every source, and READ under a source has a header and what it was read as.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from cdr_rules.inputs.job.settings import several
from cdr_rules.messages import InputError
from cdr_rules.web.workspace import JobData

ADD, READ, IGNORED, CURRENCY = "+", "read", "-", "currency"
_NUMBERS = ("scale", "scales", "rates", "header_row", "skip")

KeyPath = tuple[str | int, ...]


def field_name(*path: str | int) -> str:
    return json.dumps(path)


def value_at(job: Any, path: KeyPath) -> Any:
    for key in path:
        if isinstance(job, list) and isinstance(key, int):
            job = job[key] if key < len(job) else None
        else:
            job = job.get(key) if isinstance(job, Mapping) else None
    return job


def text_at(job: JobData, path: KeyPath) -> str:
    value = value_at(job, path)
    return "" if value is None else str(value)


def path_of(name: str) -> KeyPath:
    path = json.loads(name)
    if not (isinstance(path, list) and path and all(isinstance(key, str | int) for key in path)):
        raise ValueError(name)
    return tuple(path)


def edited(job: JobData, fields: Iterable[tuple[str, str]]) -> JobData:
    """Where a form has one key twice, the field that was changed wins."""
    given: dict[KeyPath, list[str]] = {}
    removed: list[KeyPath] = []
    for name, text in fields:
        if name == "remove":
            removed.append(path_of(text))
        elif name.startswith("["):
            given.setdefault(path_of(name), []).append(text)
    read = {path: texts for path, texts in given.items() if path[:1] == ("source",) and path[2:3] == (READ,)}
    changes = {path: _change(job, path, texts) for path, texts in given.items() if path not in read}
    _move_to_headers(changes, read)
    for number in {path[1] for path in read}:
        columns = {(str(path[3]), str(path[4])): texts for path, texts in read.items() if path[1] == number}
        _read_as(job["source"][number], columns)
    for path in removed:
        _remove(job, path)
    for path, texts in changes.items():
        if texts == [""]:
            _remove(job, path)
        else:
            for text in texts:
                _set(job, path, text)
    return job


def _move_to_headers(changes: dict[KeyPath, list[str]], read: Mapping[KeyPath, list[str]]) -> None:
    """A header that is chosen for a column is as that column chosen over the header, so that the two add up."""
    for (*source, _, header, was), texts in read.items():
        named = [path for path, own in changes.items() if path[:3] == (*source, "columns") and own == [header]]
        for path in named:
            if path[3] != CURRENCY or not was:  # a header can be the currency, and another column too
                texts.append(str(path[3]))
                del changes[path]


def _change(job: JobData, path: KeyPath, texts: Sequence[str]) -> list[str]:
    """What to write: nothing to leave the key, and one blank to take it out."""
    was = text_at(job, path)
    new = [text for text in texts if text.strip() and text != was]
    if path[-1] == ADD or new:
        return new if path[-1] == ADD else new[:1]
    return [""] if was and was not in texts else []


def _set(job: JobData, path: KeyPath, text: str) -> None:
    if path[0] == "fill":
        for source in job["source"]:
            source.setdefault("fill", {}).setdefault(path[1], text)
        return
    if path[0] == "source" and path[1] == len(job["source"]):
        job["source"].append({})
    *tables, last = path[:-1] if path[-1] == ADD else path
    table: Any = job
    for key in tables:
        table = table[key] if isinstance(key, int) else table.setdefault(key, {})
    value = _typed(str(path[2 if path[0] == "source" else 0]), text)
    table[last] = list(dict.fromkeys([*several(table.get(last, [])), value])) if path[-1] == ADD else value


def _typed(setting: str, text: str) -> object:
    if setting in _NUMBERS and re.fullmatch(r"[0-9]{1,15}(\.[0-9]+)?", text.strip()):
        return Decimal(text) if "." in text else int(text)
    if setting == "as_of":
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise InputError(f"'{text}' is not a date. Write it as YYYY-MM-DD.") from None
    return True if (setting, text) == ("accept", "true") else text


def _remove(job: JobData, path: KeyPath) -> None:
    """A table or list that is left empty goes too."""
    if value_at(job, path) is not None:
        table = value_at(job, path[:-1])
        del table[path[-1]]
        if not table and path[:-1] not in ((), ("source",)):
            _remove(job, path[:-1])


def _read_as(source: JobData, fields: Mapping[tuple[str, str], Sequence[str]]) -> None:
    """Each of our columns that gains or loses a header is named anew, with all the headers that it now has."""
    now = {(header, was): next((text for text in texts if text != was), was) for (header, was), texts in fields.items()}
    changed = {(header, was): ours for (header, was), ours in now.items() if ours != was}
    columns, ignored = source.pop("columns", {}), list(several(source.pop("ignore", [])))
    for (header, was), ours in changed.items():
        ignored = [each for each in ignored if each != header]
        # A header that the reader knows is read again unless it is ignored.
        ignored += [header] if ours == IGNORED or (not ours and was != IGNORED) else []
        for name in sorted({was, ours} - {"", IGNORED}):
            headers = [each for (each, _), own in now.items() if own == name]
            columns[name] = headers[0] if len(headers) == 1 else headers
    columns = {name: headers for name, headers in columns.items() if headers}
    source |= {key: value for key, value in (("columns", columns), ("ignore", ignored)) if value}
