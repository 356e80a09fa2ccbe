"""`cdr rules ID --lineage QUANTITY`."""

from __future__ import annotations

import click

from cdr_rules.analysis.describe.lineage import lineage
from cdr_rules.analysis.explain.subjects import find_quantities
from cdr_rules.cli.output import emit
from cdr_rules.registry.model import Model
from cdr_rules.render.pages.lineage import as_json, document, mermaid


def show_lineage(model: Model, quantity: str, form: str) -> None:
    """A name that several tables have means that of the widest, as it does in `explain`."""
    name, *namesakes = find_quantities(model, quantity)
    found = lineage(model, name)
    if form == "mermaid":
        click.echo(mermaid(model, found))
    else:
        emit(form, lambda: document(model, found, namesakes), lambda: as_json(model, found))
