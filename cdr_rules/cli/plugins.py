from __future__ import annotations

import click

from cdr_rules.api.selection import registry_for
from cdr_rules.cli.options import format_option, plugins_option
from cdr_rules.cli.output import emit
from cdr_rules.render.pages.registry import plugins_document, plugins_json


@click.command("plugins")
@format_option()
@plugins_option
def command(form: str, plugins: list[str] | None) -> None:
    """List the installed plugins, what each supplies, and any trouble with them."""
    registry = registry_for({"plugins": plugins})
    registry.usable_layouts()  # which notes on each plugin those that do not load
    found = (list(registry.plugins.values()), registry.rulesets())
    emit(form, lambda: plugins_document(*found), lambda: plugins_json(*found))
