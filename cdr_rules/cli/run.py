from __future__ import annotations

import sys
from typing import Any

import click

from cdr_rules.cli.loading import refuse_overwriting, result_of
from cdr_rules.cli.options import format_option, rules_option, run_choices
from cdr_rules.cli.output import emit, progress
from cdr_rules.messages import visible
from cdr_rules.render.export.suffixes import refuse_suffix


@click.command("run")
@click.argument("file")
@rules_option(required=False)
@click.option("--detail", is_flag=True, help="Also every row and name, and each assumption in full.")
@click.option("--sensitivities", is_flag=True, help="Also the derivative of the result by each parameter.")
@click.option("--record", metavar="OUT", help="Write a record (.json or .json.gz) that cdr verify replays.")
@click.option("--out", metavar="OUT", help="Write the tables as values: .xlsx, .csv or .parquet.")
@click.option("--table", metavar="NAME", help="The one table to write. For .csv and .parquet, else the input rows.")
@click.option("--strict", is_flag=True, help="Exit with 1 while an assumption that favours the firm is not accepted.")
@format_option()
@run_choices
def command(file: str, rules: str | None, detail: bool, form: str, **choices: Any) -> None:
    """Compute the result for FILE, a portfolio or a job, or show that of a record."""
    sensitivities, strict = choices.pop("sensitivities"), choices.pop("strict")
    record, out, table = (choices.pop(name) for name in ("record", "out", "table"))
    _refuse_early(out, table)
    for each in (record, out):
        refuse_overwriting(each, choices, file, rules)
    result = result_of(file, rules, choices)
    from cdr_rules.render.pages.result import sensitivity_table

    with progress("Writing"):
        if out:
            result.write(out, table)
        if record:
            result.record(record)
    more: dict[str, Any] = {"sensitivities": result.sensitivities()} if sensitivities else {}
    if strict:
        with progress("Pricing the assumptions"):
            more["unsettled"] = result.assumptions().unsettled
    if detail and form == "json":
        from cdr_rules.render.export.json_stream import with_tables

        sys.stdout.writelines(with_tables(result.to_dict() | more, result._run))
    else:
        emit(
            form,
            lambda: [*result._document(detail), *(sensitivity_table(result._run) if sensitivities else ())],
            lambda: result.to_dict() | more,
        )
    if out and form != "json":
        click.echo(f"Wrote {visible(out)}.", err=True)
    if more.get("unsettled"):
        lines = str(result.assumptions()._refusal()).split("\n")
        click.echo("\nStrict: " + "\n".join(map(visible, lines)), err=True)
        raise SystemExit(1)


def _refuse_early(out: str | None, table: str | None) -> None:
    if table is not None and out is None:
        raise click.UsageError("--table goes with --out.")
    if out is not None:
        refuse_suffix(out)
