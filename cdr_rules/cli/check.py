from __future__ import annotations

import click

from cdr_rules.cli.options import format_option, plugins_option
from cdr_rules.cli.output import emit_shown, progress


@click.command("check")
@click.argument("target", metavar="[RULESET|STEP|PLUGIN]", required=False)
@click.option(
    "--cases", metavar="PATH", multiple=True, help="Also run this TOML file of test cases, or folder of them."
)
@format_option()
@plugins_option
def command(target: str | None, cases: tuple[str, ...], form: str, plugins: list[str] | None) -> None:
    """Check a ruleset (an id or a TOML file) with each of its options, a step file, a plugin, or everything installed.

    The exit status is 1 if a check fails.
    """
    from cdr_rules.api.checking import check

    with progress("Checking"):
        checked = check(target, cases, plugins)
    emit_shown(form, checked)
    if not checked.ok:
        raise SystemExit(1)
