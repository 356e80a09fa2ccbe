from __future__ import annotations

from pathlib import Path
from typing import Any, cast

import click

from cdr_rules.api.selection import RuleChoices, select
from cdr_rules.api.starter import write_starter
from cdr_rules.cli.options import rule_choices, rules_option
from cdr_rules.messages import counted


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
    columns, rows = write_starter(select(rules, cast(RuleChoices, choices)), path)
    click.echo(f"Wrote {out}: {counted(columns, 'column')}, {counted(rows, 'example row')}.", err=True)
