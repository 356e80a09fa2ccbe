"""Keeps what was uploaded from naming any file but those uploaded with it, which all lie in one folder."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath

from cdr_rules.api.selection import with_paths
from cdr_rules.inputs.job.toml_lines import settings_in
from cdr_rules.messages import Fault, InputError, Place, visible

_LONGEST_NAME = 200  # bytes
_ELSEWHERE = re.compile(r"[/\\]|(?<![\w-])[A-Za-z]:")
_KEYS_OF_PATHS = {"extends", "step", "amends", "include"}
_ONLY_UPLOADS = "The page reads only the files that were dropped on it: drop that one too, and name it with no folder."


def file_name(path: str) -> str:
    """The last part of a path, as written on any system."""
    name = PureWindowsPath(path).name
    if not name.strip(". ") or name != visible(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
        raise InputError(f"'{path[:_LONGEST_NAME]}' cannot be the name of a file here. Rename the file.")
    return name


def check_rules(rules: str, trusted: Collection[str]) -> None:
    """`trusted` are the paths in a job that was named on the command line."""
    if _ELSEWHERE.search(with_paths(rules, lambda path: "" if path in trusted else path)):
        raise InputError(f"The rules '{rules}' name a file elsewhere. {_ONLY_UPLOADS}")


def check_rules_file(data: Mapping[str, object], name: str) -> None:
    """A ruleset or a step file."""
    for key, value in settings_in(data):
        for each in value if isinstance(value, list) else [value]:
            if key[-1] in _KEYS_OF_PATHS and isinstance(each, str) and _ELSEWHERE.search(each):
                raise InputError(Fault(f"names '{each}'. {_ONLY_UPLOADS}", Place(name, key=".".join(key))))
