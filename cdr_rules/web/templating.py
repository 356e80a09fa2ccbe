"""The page's templates, which build on the report's."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from cdr_rules.messages import counted
from cdr_rules.render.output.templating import html_environment
from cdr_rules.web import edits, workspace

TEMPLATES = Path(__file__).parent / "templates"
# By its path, as to import the report would load NumPy and sympy into the server.
LOADER = FileSystemLoader([TEMPLATES, TEMPLATES.parents[1] / "render" / "report" / "templates"])
NAMES = {"key": edits.field_name, "ADD": edits.ADD, "LIMIT": workspace.LIMIT, "MOST_BYTES": workspace.MOST_BYTES}


@cache
def _environment() -> Environment:
    environment = html_environment(LOADER)
    environment.globals |= NAMES
    environment.filters["counted"] = counted
    return environment


def render(template: str, **names: Any) -> str:
    return _environment().get_template(f"{template}.jinja").render(names)


def macros(template: str) -> Any:
    return _environment().get_template(f"{template}.jinja").module
