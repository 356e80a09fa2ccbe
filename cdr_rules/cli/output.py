"""Prints a command's result in the form asked for, and shows progress while it works."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from cdr_rules.api.shown import Shown
from cdr_rules.progress import listening
from cdr_rules.render.output.document import Document

PATIENCE = 2.0
_STARTED = time.monotonic()


def emit(form: str, document: Callable[[], Document], data: Callable[[], Any]) -> None:
    """Only the form that is asked for is built."""
    with progress("Preparing the output"):
        content = json.dumps(data(), indent=2, allow_nan=False) if form == "json" else document()
    if isinstance(content, str):
        click.echo(content)
    elif form == "markdown":
        from cdr_rules.render.output.markup import markdown

        click.echo(markdown(content), nl=False)
    else:
        from cdr_rules.render.output.terminal import show

        show(content)


def emit_shown(form: str, shown: Shown) -> None:
    emit(form, shown._document, shown.to_dict)


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """On a terminal, a command that outlasts a moment gets a spinner, a clock and any count on standard error."""
    if not sys.stderr.isatty():
        yield
        return
    done, said = threading.Event(), [doing]

    def count(parts: int, total: int) -> None:
        said[0] = f"{doing}: {parts:,} of {total:,}"

    def spin() -> None:
        if done.wait(max(_STARTED + PATIENCE - time.monotonic(), 0.2)):
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(said[0], total=None)
            bar.tasks[0].start_time = _STARTED
            while not done.wait(0.1):
                bar.update(task, description=said[0])

    spinner = threading.Thread(target=spin, daemon=True)
    spinner.start()
    try:
        with listening(count):
            yield
    finally:
        done.set()
        spinner.join()
