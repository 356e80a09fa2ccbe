"""What the commands share that work something out from a result and can draw it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from cdr_rules.api.findings import Finding, refuse_chart_name
from cdr_rules.api.result import Result
from cdr_rules.cli.loading import result_of
from cdr_rules.cli.output import emit_shown, progress

F = TypeVar("F", bound=Finding)


def show_finding(doing: str, find: Callable[[Result], F], given: dict[str, Any]) -> F:
    """`given` has the command's file, rules, out and form, and the choices of a run."""
    file, rules, out, form = (given.pop(name) for name in ("file", "rules", "out", "form"))
    if out is not None:
        refuse_chart_name(out)
    result = result_of(file, rules, given)
    with progress(doing):
        found = find(result)
        if out is not None:
            found._write_chart(out)
    emit_shown(form, found)
    return found
