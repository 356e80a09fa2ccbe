"""The result that a command works on: a fresh run, or a recorded one."""

from __future__ import annotations

import os
from typing import Any, cast

import click

from cdr_rules.api.result import Result
from cdr_rules.api.selection import RuleChoices, select
from cdr_rules.cli.output import progress


def result_of(file: str, rules: str | None, choices: dict[str, Any]) -> Result:
    """A record brings its own rules, so `rules` may only repeat them."""
    with progress("Reading and computing"):
        if rules is not None and not _is_record(file):
            from cdr_rules.api.running import run

            return run(file, rules, **choices)
        if not file.lower().endswith((".json", ".gz")):
            raise click.UsageError("Missing option '--rules'. There is no default; cdr rules lists the rulesets.")
        allowed = RuleChoices.__optional_keys__ if rules else {"plugins"}
        if any(value for name, value in choices.items() if name not in allowed):
            raise click.UsageError("A record brings its own rules and inputs. Leave out the flags that change them.")
        from cdr_rules.api.verifying import load

        result = load(file)
        recorded = result._run.model
        if rules and select(rules, cast(RuleChoices, choices)).model().fingerprint != recorded.fingerprint:
            cause = f"'{file}' is the record of a run under {recorded.header.name}, and those rules are not the same."
            raise click.UsageError(f"{cause} Leave out --rules.")
        return result


def _is_record(file: str) -> bool:
    if not file.lower().endswith(".json") or not os.access(file, os.R_OK) or not os.path.isfile(file):
        return file.lower().endswith(".json.gz")
    from cdr_rules.analysis.record.record_format import FORMAT

    with open(file, "rb") as stream:
        return f'"{FORMAT}"'.encode() in stream.read(100)


def refuse_overwriting(out: str | None, *inputs: object) -> None:
    for each in inputs if out and os.path.exists(out) else ():
        if isinstance(each, str) and os.path.exists(each) and os.path.samefile(str(out), each):
            raise click.UsageError(f"'{out}' is an input of this command. Write to another file.")
