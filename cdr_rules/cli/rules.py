from __future__ import annotations

import json
from typing import Any, cast

import click

from cdr_rules.api.selection import RuleChoices, as_date, registry_for, select
from cdr_rules.cli.options import format_option, rule_choices
from cdr_rules.cli.output import emit
from cdr_rules.render.pages.registry import SCHEMA, rulesets_document, rulesets_json


@click.command("rules")
@click.argument("rules", metavar="[ID]", required=False)
@click.option("--history", metavar="SLOT.PARAMETER", help="One parameter across all versions, or those of series ID.")
@click.option("--lineage", metavar="QUANTITY", help="The inputs, parameters and articles that a quantity depends on.")
@click.option("--source", metavar="SLOT", help="The slot's step as one TOML file, to edit and run with --use.")
@format_option("mermaid")
@rule_choices
def command(
    rules: str | None, history: str | None, lineage: str | None, source: str | None, form: str, **given: Any
) -> None:
    """List the rulesets, or show the steps, formulas, parameters and options of ruleset ID."""
    choices = cast(RuleChoices, given)
    if (lineage and not rules) or (lineage and history) or (form == "mermaid" and not lineage):
        raise click.UsageError("--lineage needs a ruleset's ID and no --history; --format mermaid needs --lineage.")
    if source and (not rules or lineage or history):
        raise click.UsageError("--source needs a ruleset's ID, and no --history or --lineage.")
    registry = registry_for(choices)
    if rules and source:
        from cdr_rules.api.law import source_of

        selection = select(rules, choices)
        text = source_of(selection, source)
        data = {"schema": SCHEMA, "rules": selection.ruleset.header.name, "slot": source, "source": text}
        forms = {"text": text, "markdown": f"````toml\n{text}````\n", "json": json.dumps(data, indent=2) + "\n"}
        click.echo(forms[form], nl=False)
    elif history:
        from cdr_rules.analysis.describe.history import history as versions_of
        from cdr_rules.render.pages.history import as_json, document

        versions = versions_of(registry, history, rules)
        emit(form, lambda: document(history, versions), lambda: as_json(history, versions))
    elif rules and lineage:
        from cdr_rules.cli.lineage import show_lineage

        show_lineage(select(rules, choices).model(), lineage, form)
    elif rules and (given["as_of"] or not registry.is_series(rules)):
        from cdr_rules.render.pages import ruleset

        selection = select(rules, choices)
        shown = (selection.model(), selection.ruleset.options, selection.alternatives())
        emit(form, lambda: ruleset.document(*shown), lambda: ruleset.as_json(*shown))
    else:
        day = as_date(given["as_of"])
        found = registry.series(rules) if rules else registry.rulesets()
        found = [each for each in found if not day or (each.header.applies_from and each.header.applies_on(day))]
        emit(form, lambda: rulesets_document(found), lambda: rulesets_json(found))
