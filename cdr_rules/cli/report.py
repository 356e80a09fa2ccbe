from __future__ import annotations

import re
import sys
from typing import Any

import click
from click.core import ParameterSource

from cdr_rules.cli.loading import refuse_overwriting, result_of
from cdr_rules.cli.options import format_option, rules_option, run_choices
from cdr_rules.cli.output import emit, emit_shown, progress
from cdr_rules.messages import visible
from cdr_rules.render.pages.registry import SCHEMA


@click.command("report")
@click.argument("file")
@rules_option(required=False)
@click.option("--out", metavar="OUT", help="The file to write: .html or .xlsx, or for a form .xlsx, .csv or .json.")
@click.option("--form", "template", metavar="NAME", help="A reporting template; cdr plugins lists them.")
@click.option("--distribution", is_flag=True, help="Add the loss distribution to the report.")
@click.option("--stress", is_flag=True, help="Add the job's scenarios and the standard stresses to the report.")
@format_option("csv")
@run_choices
def command(file: str, rules: str | None, out: str | None, template: str | None, form: str, **choices: Any) -> None:
    """Write the report (.html) or the workbook with live formulas (.xlsx). FILE is a portfolio, job or record.

    With --form, fill that reporting template instead, and print it or write it to OUT.
    """
    challenges = {name: choices.pop(name) for name in ("distribution", "stress")}
    if template is not None and any(challenges.values()):
        raise click.UsageError("--distribution and --stress are for the .html report, and not for a --form.")
    if template is None and not out:
        raise click.UsageError("Give --out report.html or --out workbook.xlsx, or name a template with --form.")
    formatted = click.get_current_context().get_parameter_source("form") is not ParameterSource.DEFAULT
    if out and formatted and form != "json" and not out.lower().endswith(f".{form}"):
        raise click.UsageError(f"--format {form} does not fit '{out}': the file's suffix decides what is written.")
    refuse_overwriting(out, choices, file, rules)
    result = result_of(file, rules, choices)
    with progress("Preparing the report"):
        filled = None if template is None else result.form(template)
        if out and filled:
            filled.write(out)
        elif out:
            result.report(out, **challenges)
    if out and form == "json":
        emit("json", list, lambda: {"schema": SCHEMA, "written": out})
    elif out:
        click.echo(f"Wrote {out}.", err=True)
    elif filled and form == "csv":
        click.echo(_shown(filled.to_csv()) if sys.stdout.isatty() else filled.to_csv(), nl=False, color=True)
    elif filled:
        emit_shown(form, filled)


def _shown(text: str) -> str:
    """A terminal would act on the control characters in a name."""
    return "\n".join(visible(line) for line in re.split(r"\r?\n", text))
