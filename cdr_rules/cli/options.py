"""Flags that several commands share. They arrive as the keyword arguments of the Python API."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _assignments(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for each in given:
        name, equals, value = (part.strip() for part in each.partition("="))
        if not equals or not name:
            raise click.BadParameter(f"'{each}' must be written as {option.metavar}.")
        if found.setdefault(name, value) != value:
            raise click.BadParameter(f"'{name}' is given twice, as {found[name]} and as {value}.")
    return found


def pairs(flag: str, name: str, metavar: str, text: str) -> Decorator:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=_assignments, help=text)


def _words(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, dict[str, str]]:
    """Their word may hold any sign, so it runs from the first colon to the last equals sign."""
    found: dict[str, dict[str, str]] = {}
    for each in given:
        column, _, rest = each.partition(":")
        theirs, equals, ours = (part.strip() for part in rest.rpartition("="))
        if not equals or not column.strip():
            raise click.BadParameter(f"'{each}' must be written as {option.metavar}.")
        if found.setdefault(column.strip(), {}).setdefault(theirs, ours) != ours:
            raise click.BadParameter(f"'{theirs}' is given twice, as {found[column.strip()][theirs]} and as {ours}.")
    return found


def _values(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for each in given:
        for header, value in _assignments(context, option, [each]).items():
            found.setdefault(header, []).append(value)
    return found


def _reasons(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    return {name.strip(): reason.strip() for name, _, reason in (each.partition("=") for each in given)}


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def rules_option(required: bool = True) -> Decorator:
    def only_one(context: click.Context, option: click.Parameter, given: Sequence[str]) -> str | None:
        if len(given) > 1:
            raise click.BadParameter("give it once. To set versions side by side, use cdr compare.")
        if required and not given:
            raise click.UsageError("Missing option '--rules'. There is no default; cdr rules lists the rulesets.")
        return given[0] if given else None

    text = "A ruleset's id, a TOML file, or a series with --as-of."
    return click.option("--rules", metavar="ID", multiple=True, callback=only_one, help=text)


def format_option(*more: str) -> Decorator:
    choices = click.Choice(["text", "markdown", "json", *more], case_sensitive=False)
    return click.option("--format", "form", type=choices, default="text", show_default=True, help="How to print.")


chart_option = click.option("--out", metavar="FILE.svg", help="Also write the chart.")

plugins_option = click.option(
    "--plugins",
    metavar="NAMES",
    callback=lambda context, option, given: given and given.replace(",", " ").split(),
    help="Load only these plugins, separated by commas; 'built-in' means those shipped with cdr.",
)

rule_choices = _together(
    click.option("--as-of", metavar="DATE", help="The reporting date, as YYYY-MM-DD."),
    click.option("--with", "options", metavar="OPTION", multiple=True, help="Elect an option of the ruleset."),
    pairs("--set", "parameters", "SLOT.PARAMETER=VALUE", "What if a parameter had this value?"),
    pairs("--use", "steps", "SLOT=STEP", "What if a slot had this step, this step file, or the step of this ruleset?"),
    plugins_option,
)

run_choices = _together(
    rule_choices,
    pairs("--fact", "facts", "NAME=VALUE", "An input for the whole portfolio."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read."),
    click.option("--add", metavar="FILE", multiple=True, help="A file with more rows."),
    click.option("--extra", metavar="FILE", multiple=True, help="A further table that goes with the file."),
    pairs("--column", "columns", "OURS=THEIRS", "Read the file's column THEIRS as column OURS."),
    click.option("--ignore-column", "ignore", metavar="HEADER", multiple=True, help="Pass over this column."),
    click.option(
        "--map", metavar="COLUMN:THEIRS=OURS", multiple=True, callback=_words, help="Read a word of the file as ours."
    ),
    pairs("--fill", "fill", "COLUMN=VALUE", "A value for the rows that have none."),
    click.option("--only", metavar="HEADER=VALUE", multiple=True, callback=_values, help="Keep only these rows."),
    click.option("--skip", metavar="ROW|TEXT", multiple=True, help="Leave out this row, or those with this cell."),
    click.option("--header-row", metavar="ROW", help="The row of the header."),
    click.option("--fill-down", metavar="COLUMN", multiple=True, help="A blank or ditto mark means the cell above."),
    click.option("--confirm", metavar="TEXT", multiple=True, help="What a warning doubts is right as it was read."),
    click.option("--accept", metavar="ID[=REASON]", multiple=True, callback=_reasons, help="Confirm an assumption."),
    click.option("--scenario", metavar="NAME", help="Change the portfolio first, as a scenario of cdr stress does."),
    click.option("--scale", metavar="N", help="Amounts are in units of N, such as 1000."),
    pairs("--scale-column", "scales", "COLUMN=N", "The units of one column, such as 1000, or 0.01 for per cent."),
    click.option("--negate", metavar="HEADER=VALUE", multiple=True, callback=_values, help="Turn these rows' sign."),
    click.option("--currency", metavar="CODE", help="The reporting currency, such as EUR."),
    pairs("--rate", "rates", "CODE=RATE", "What one unit of another currency is worth in it."),
    click.option("--convert", metavar="COLUMN", multiple=True, help="Only this amount is in the row's currency."),
    click.option("--layout", metavar="NAME", help="A standard layout, where it is not recognised; or none."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark, if the file does not settle it."),
    click.option("--date-order", metavar="dmy|mdy", help="Day or month first, if the file does not settle it."),
    click.option("--encoding", metavar="NAME", help="The text file's encoding, such as cp1250."),
)
