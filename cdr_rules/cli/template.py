from __future__ import annotations

from pathlib import Path
from typing import Any, cast

import click

from cdr_rules.api.selection import RuleChoices, select
from cdr_rules.atomic import replacing
from cdr_rules.cli.options import rule_choices, rules_option
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.messages import counted
from cdr_rules.registry.input_columns import input_columns
from cdr_rules.render.starters.input_file import template_csv, template_xlsx


@click.command("template")
@rules_option()
@click.option("--out", metavar="X.xlsx|X.csv", required=True, help="The file to write.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@rule_choices
def command(rules: str, out: str, force: bool, **choices: Any) -> None:
    """Write a starter input file with every column and a few example rows.

    A workbook also has drop-down lists and a sheet that describes each column.
    """
    path = Path(out)
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise click.BadParameter(f"'{out}' must end in .xlsx or .csv.", param_hint="'--out'")
    if not force and path.is_file() and path.stat().st_size:  # it may be a starter file that has been filled in
        raise click.UsageError(f"'{out}' exists. Choose another name, or give --force to replace it.")
    selection = select(rules, cast(RuleChoices, choices))
    columns = input_columns(selection.registry, selection.ruleset)
    example = selection.registry.calculation(selection.ruleset)[1].example
    if path.suffix.lower() == ".csv":
        content = template_csv(columns, example)
    else:
        content = template_xlsx(columns, example, selection.model().inputs(ROOT))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    click.echo(f"Wrote {out}: {counted(len(columns), 'column')}, {counted(len(example), 'example row')}.", err=True)
