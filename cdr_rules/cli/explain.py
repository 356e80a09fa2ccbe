from __future__ import annotations

import sys
from typing import Any

import click

from cdr_rules.api.result import Explanation, Result
from cdr_rules.cli.loading import result_of
from cdr_rules.cli.options import format_option, rules_option, run_choices
from cdr_rules.cli.output import emit, emit_shown
from cdr_rules.render.output.document import Document
from cdr_rules.render.output.terminal import height
from cdr_rules.render.pages.overview import MOST_LINES, overviews


@click.command("explain")
@click.argument("file")
@click.argument("quantity", required=False)
@rules_option(required=False)
@click.option("--for", "name", metavar="NAME", help="A name in the portfolio, or a row: 6, or '6 of Banks'.")
@click.option("--depth", type=click.IntRange(0), help="How many levels to show.")
@click.option("--all", "whole", is_flag=True, help="On a terminal too, show every level. A pipe always gets them.")
@click.option("--terms", type=click.IntRange(1), default=3, show_default=True, help="How many terms of a sum to show.")
@format_option("latex")
@run_choices
def command(
    file: str,
    quantity: str | None,
    rules: str | None,
    name: str | None,
    depth: int | None,
    whole: bool,
    terms: int,
    form: str,
    **choices: Any,
) -> None:
    """Show how QUANTITY came about, down to the input cells. FILE is a portfolio, a job or a record.

    QUANTITY is a name such as scr_def or lgd, or table.name; it defaults to the headline result.
    On a terminal, with no --depth, it shows as much as fits in 60 lines.
    """
    result = result_of(file, rules, choices)
    explanation = result.explain(quantity, name, depth=depth, terms=terms)
    if form == "latex":
        click.echo(explanation.to_latex(), nl=False)
    elif form == "text" and depth is None and not whole and sys.stdout.isatty() and explanation._nodes:
        emit(form, lambda: _overview(result, explanation, name is not None), dict)
    else:
        emit_shown(form, explanation)


def _overview(result: Result, explanation: Explanation, is_for_one: bool) -> Document:
    """The fullest that fits, or else the shortest."""
    for document in overviews(result._run, explanation._title, explanation._remarks, explanation._nodes, is_for_one):
        if height(document) <= MOST_LINES:
            break
    return document
