from __future__ import annotations

from typing import Any

import click

from cdr_rules.cli.loading import refuse_overwriting, result_of
from cdr_rules.cli.options import format_option, rules_option, run_choices
from cdr_rules.cli.output import emit, progress
from cdr_rules.messages import visible


@click.command("run")
@click.argument("file")
@rules_option(required=False)
@click.option("--detail", is_flag=True, help="Also every row and name, and each assumption in full.")
@click.option("--sensitivities", is_flag=True, help="Also the derivative of the result by each parameter.")
@click.option("--record", metavar="OUT", help="Write a record (.json or .json.gz) that cdr verify replays.")
@click.option("--strict", is_flag=True, help="Exit with 1 while an assumption that favours the firm is not accepted.")
@format_option()
@run_choices
def command(
    file: str,
    rules: str | None,
    detail: bool,
    sensitivities: bool,
    record: str | None,
    strict: bool,
    form: str,
    **choices: Any,
) -> None:
    """Compute the result for FILE, a portfolio or a job, or show that of a record."""
    from cdr_rules.render.pages.result import sensitivity_table

    refuse_overwriting(record, choices, file, rules)
    result = result_of(file, rules, choices)
    if record:
        with progress("Writing the record"):
            result.record(record)
    more: dict[str, Any] = {"sensitivities": result.sensitivities()} if sensitivities else {}
    if strict:
        with progress("Pricing the assumptions"):
            more["unsettled"] = result.assumptions().unsettled
    emit(
        form,
        lambda: [*result._document(detail), *(sensitivity_table(result._run) if sensitivities else ())],
        lambda: result.to_dict(detail) | more,
    )
    if more.get("unsettled"):
        lines = str(result.assumptions()._refusal()).split("\n")
        click.echo("\nStrict: " + "\n".join(map(visible, lines)), err=True)
        raise SystemExit(1)
