"""Jinja, set up so that users' text stays text."""

from __future__ import annotations

from jinja2 import BaseLoader, Environment, StrictUndefined
from markupsafe import Markup

from cdr_rules.messages import visible
from cdr_rules.render.output.document import Document
from cdr_rules.render.output.markup import html


def html_environment(loader: BaseLoader) -> Environment:
    return Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _as_text(value: object) -> object:
    return visible(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def html_blocks(document: Document) -> list[Markup]:
    return [Markup(html([block])) for block in document]
