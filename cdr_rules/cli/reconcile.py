from __future__ import annotations

from typing import Any

import click

from cdr_rules.analysis.alternatives.search import MOST_CHANGES
from cdr_rules.analysis.alternatives.target import read_target
from cdr_rules.api.findings import reconciled
from cdr_rules.cli.finding import show_finding
from cdr_rules.cli.options import chart_option, format_option, rules_option, run_choices


@click.command("reconcile")
@click.argument("file")
@rules_option(required=False)
@click.option("--to", metavar="NUMBER", required=True, help="Their figure, to the digits known: 1,345,009 or 1.35m.")
@click.option("--quantity", metavar="NAME", help="The result that it is, if not the headline.")
@click.option(
    "--changes",
    type=click.IntRange(1, MOST_CHANGES),
    default=MOST_CHANGES,
    show_default=True,
    help="The most to combine.",
)
@chart_option
@format_option()
@run_choices
def command(to: str, quantity: str | None, changes: int, **given: Any) -> None:
    """Find the slips, readings, options and steps of other versions that give someone else's figure for FILE.

    Exits with 1 if none do.
    """
    target = read_target(to, given["decimal"])
    if not show_finding("Trying changes", lambda result: reconciled(result._run, target, quantity, changes), given):
        raise SystemExit(1)
