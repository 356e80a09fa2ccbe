"""The `cdr` command. Each subcommand is a module with a `command`, imported only when it is called."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from cdr_rules.cli import process

COMMANDS = {
    "serve": "Open a page in the browser that leads from your files to the result.",
    "init": "Draft a job that reads your own files as they are.",
    "run": "Compute the result for a portfolio or a job.",
    "explain": "Show how a figure came about, down to the input cells.",
    "assumptions": "Put a price on each default and reading that the result rests on.",
    "reconcile": "Find what someone else did to reach their figure.",
    "stress": "Show the result after downgrades, a default, or amounts scaled.",
    "distribution": "Challenge the charge with its model's own loss distribution.",
    "compare": "Show what moves the result between versions or portfolios.",
    "diff": "Show how two versions of the rules differ.",
    "report": "Write the report, the workbook or a reporting template.",
    "verify": "Replay a recorded run at 50 digits.",
    "rules": "List the rulesets, or show one.",
    "plugins": "List the plugins and what they supply.",
    "template": "Write a starter input file.",
    "check": "Check a ruleset or a plugin.",
    "new-plugin": "Write a new plugin package.",
}
BAD_INPUT, INTERRUPTED = 2, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            from cdr_rules.messages import suggest

            ctx.fail(f"No such command '{cmd_name}'. {suggest(cmd_name, COMMANDS)}")
        command: click.Command = import_module(f"cdr_rules.cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        from cdr_rules.messages import CdrError, visible

        try:
            done = super().invoke(ctx)
            sys.stdout.flush()  # so that a full disk is met here
            return done
        except CdrError as error:
            click.echo("Error: " + "\n".join(map(visible, error.lines())), err=True)
            ctx.exit(BAD_INPUT)
        except OSError as error:
            if isinstance(error, BrokenPipeError):  # click ends quietly
                raise
            with suppress(OSError):
                click.echo(
                    f"Error: {visible(str(error.filename or 'the output'))}: {error.strerror or error}.", err=True
                )
            _drop_output()
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(INTERRUPTED)


def _drop_output() -> None:
    """Or Python would try again to write what is left, as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group("cdr", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="cdr-rules", prog_name="cdr")
def cdr() -> None:
    """Counterparty risk capital, with the formula and article behind each figure.

    Exit status: 0 done, 1 a verification, check, strict run or reconciliation failed, 2 bad input or usage.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # formulas have σ and ×, which a legacy code page lacks
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    process.tune()
    cdr()


def script() -> None:
    """`main`, for a process that does nothing else."""
    process.run_and_leave(main)
