from __future__ import annotations

from typing import Any

import click

from cdr_rules.cli.finding import show_finding
from cdr_rules.cli.options import chart_option, format_option, rules_option, run_choices


@click.command("assumptions")
@click.argument("file")
@rules_option(required=False)
@chart_option
@format_option()
@run_choices
def command(**given: Any) -> None:
    """Show the result of FILE if each default and reading that it rests on were otherwise, largest first."""
    show_finding("Pricing the assumptions", lambda result: result.assumptions(), given)
