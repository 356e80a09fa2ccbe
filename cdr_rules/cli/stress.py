from __future__ import annotations

from typing import Any

import click

from cdr_rules.cli.finding import show_finding
from cdr_rules.cli.options import chart_option, format_option, pairs, rules_option, run_choices


@click.command("stress")
@click.argument("file")
@rules_option(required=False)
@click.option("--downgrade", metavar="STEPS", type=int, help="Lower the credit quality step of every rated name.")
@click.option("--default", metavar="NAME", help="This name defaults: its loss, and the result without it.")
@pairs("--times", "times", "COLUMN=FACTOR", "Multiply a column of amounts.")
@click.option("--for", "name", metavar="NAME", help="Downgrade or multiply only this name.")
@chart_option
@format_option()
@run_choices
def command(**given: Any) -> None:
    """Show the result of FILE under a scenario. Flags that are given together make one.

    With none, it runs the job's own scenarios, a standard set, and the reverse stress.
    """
    asked = {key: given.pop(key) for key in ("downgrade", "default", "times", "name")}
    show_finding("Running the scenarios", lambda result: result.stress(**asked), given)
