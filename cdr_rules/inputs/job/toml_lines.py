"""Lines of a job, as a refusal or a draft shows them. Users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

# What the user has to replace. It is valid TOML, and no valid setting.
OPEN = "..."
MOST_LINES = 40  # of one kind


def string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(char if char.isprintable() else f"\\U{ord(char):08X}" for char in escaped) + '"'


def strings(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(string, texts))}]"


def line(key: str | Sequence[str], value: object = OPEN, remark: str = "") -> str:
    """`key` is a name, or the names of a dotted key."""
    names = [key] if isinstance(key, str) else key
    dotted = ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else string(name) for name in names)
    return f"{dotted} = {_written(value)}{remark and '  # '}{remark}"


def _written(value: object) -> str:
    match value:
        case str():
            return string(value)
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.15g}"
        case Mapping():
            return f"{{ {', '.join(line(name, each) for name, each in value.items())} }}"
        case Sequence():
            return f"[{', '.join(map(_written, value))}]"
    return str(value)


def settings_in(table: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value, with the names of its dotted key."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from (((name, *key), each) for key, each in settings_in(value))
        else:
            yield (name,), value


def job_text(job: Mapping[str, Any]) -> str:
    """A whole job, from what TOML reads it as."""

    def is_tables(value: object) -> bool:
        return isinstance(value, list) and all(isinstance(each, Mapping) for each in value)

    lines = [line(key, value) for key, value in settings_in(job) if len(key) > 1 or not is_tables(value)]
    for name, tables in job.items():
        for table in tables if is_tables(tables) else ():
            lines += ["", f"[[{line(name).rpartition(' = ')[0]}]]", *(line(*each) for each in settings_in(table))]
    return "\n".join(lines) + "\n"


def either(key: str | Sequence[str], values: Sequence[str], most: int = 12) -> str:
    """The first value, with the others as a remark."""
    others = ", ".join(map(string, values[1:most])) + (", ..." if len(values) > most else "")
    return line(key, values[0], others and f"or {others}") if values else line(key)


def rate_line(currency: str, reporting: str) -> str:
    return line(("rates", currency), remark=f"what 1 {currency} is worth in {reporting or 'the reporting currency'}")
