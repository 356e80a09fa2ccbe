from __future__ import annotations

from typing import Any

import click

from cdr_rules.api.challenges import split_parameters
from cdr_rules.cli.finding import show_finding
from cdr_rules.cli.options import chart_option, format_option, rules_option, run_choices


@click.command("distribution")
@click.argument("file")
@rules_option(required=False)
@click.option("--level", metavar="LEVEL", help="The confidence level, such as 99.9%, if not the law's.")
@click.option("--model", metavar="NAME", help="The loss model, if not the usual one. --set model.NAME=VALUE varies it.")
@chart_option
@format_option()
@run_choices
def command(level: str | None, model: str | None, **given: Any) -> None:
    """Show the loss distribution of FILE, and the confidence level that its charge really has.

    It is a challenger, not the law.
    """
    given["parameters"], own = split_parameters(given["parameters"])
    show_finding("Working out the distribution", lambda result: result.distribution(level, model, own), given)
