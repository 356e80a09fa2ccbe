"""The result that a command works on: a fresh run, or a recorded one."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

import click

from cdr_rules.cli import process
from cdr_rules.cli.output import progress
from cdr_rules.messages import CdrError

if TYPE_CHECKING:
    from cdr_rules.api.result import Result


def result_of(file: str, rules: str | None, choices: dict[str, Any]) -> Result:
    """A record brings its own rules, so `rules` may only repeat them."""
    with progress("Reading and computing"):
        if file.lower().endswith(".toml") or (rules is not None and not _is_record(file)):
            _start_on(_with_sources(file, *choices.get("add", ())))
            from cdr_rules.api.running import run

            return run(file, rules, **choices)
        if not file.lower().endswith((".json", ".gz")):
            raise click.UsageError("Missing option '--rules'. There is no default; cdr rules lists the rulesets.")
        from cdr_rules.api.selection import RuleChoices, select

        allowed = RuleChoices.__optional_keys__ if rules else {"plugins"}
        if any(value for name, value in choices.items() if name not in {*allowed, "scenario"}):
            raise click.UsageError("A record brings its own rules and inputs. Leave out the flags that change them.")
        from cdr_rules.api.verifying import load

        result = load(file, plugins=choices.get("plugins"))
        recorded = result._run.model
        asked = select(rules, cast(RuleChoices, choices)).at_rates(recorded.rates) if rules else None
        if asked and asked.model().fingerprint != recorded.fingerprint:
            cause = f"'{file}' is the record of a run under {recorded.header.name}, and those rules are not the same."
            raise click.UsageError(f"{cause} Leave out --rules.")
        return result.under(choices["scenario"]) if choices.get("scenario") else result


def _start_on(files: Sequence[str]) -> None:
    """Gives the other cores work on large files, while this one imports."""
    process.fetch_memory_for(files)
    from cdr_rules.inputs.files import ahead

    ahead.start(files)


def _is_record(file: str) -> bool:
    if not file.lower().endswith(".json") or not os.access(file, os.R_OK) or not os.path.isfile(file):
        return file.lower().endswith(".json.gz")
    from cdr_rules.analysis.record.record_format import FORMAT

    with open(file, "rb") as stream:
        return f'"{FORMAT}"'.encode() in stream.read(100)


def refuse_overwriting(out: str | None, choices: Mapping[str, Any], *files: str | None) -> None:
    """Also of the files that a job names."""
    if not out or not os.path.exists(out):
        return
    named = [*_with_sources(*filter(None, files)), *choices["add"], *choices["extra"]]
    if any(os.path.exists(each) and os.path.samefile(out, each) for each in named):
        raise click.UsageError(f"'{out}' is an input of this command. Write to another file.")


def _with_sources(*files: str) -> list[str]:
    """The files, and those that the jobs among them name."""
    named = list(files)
    for file in (each for each in files if each.lower().endswith(".toml") and os.path.isfile(each)):
        from cdr_rules.inputs.job.job import make_job

        with suppress(CdrError):  # it is a ruleset, or the run will say what is wrong with it
            named += [os.fspath(source.file) for source in make_job(file, {}).sources]
    return named
