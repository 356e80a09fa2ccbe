"""The outcome of checking rulesets and plugins, as a document and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import asdict

from cdr_rules.classes import frozen
from cdr_rules.messages import counted
from cdr_rules.render.output.document import Block, Bullets, Grid, Heading, Paragraph
from cdr_rules.render.pages.registry import SCHEMA

CHECKS = {
    "loads": "Plugins load, and reuse no name",
    "links": "Slots are filled, symbols defined, parameters cited and used; no cycles",
    "units": "Units agree, and values keep within them",
    "coverage": "Cases cover every input, and each can be reached",
    "precision": "NumPy and mpmath agree on generated inputs",
    "cases": "Test cases pass",
}
WARNING = "symbols"
_NOUNS = {"loads": "plugin", "cases": "run"}
_MOST_NAMED = 3


@frozen
class Failure:
    """`rules` are the rulesets, with their options, in which it shows."""

    check: str
    where: str
    cause: str
    rules: Sequence[str] = ()

    def __str__(self) -> str:
        more = len(self.rules) - _MOST_NAMED
        under = ", ".join([*self.rules[:_MOST_NAMED], *([f"{more} more"] if more > 0 else [])])
        return f"{self.where}{self.where and ': '}{self.cause}{under and f' [{under}]'}"


def as_json(
    subject: str, tried: dict[str, int], failures: Sequence[Failure], warnings: Sequence[Failure]
) -> dict[str, Any]:
    outcome = {"schema": SCHEMA, "ok": not failures, "checked": subject, "tried": tried}
    return outcome | {"failures": list(map(asdict, failures)), "warnings": list(map(asdict, warnings))}


def document(
    subject: str, tried: dict[str, int], failures: Sequence[Failure], warnings: Sequence[Failure]
) -> list[Block]:
    failed = {check: [str(each) for each in failures if each.check == check] for check in CHECKS}
    rows = []
    for check, text in CHECKS.items():
        unfailed = "passed" if tried[check] else "not run"
        rows.append(
            ["FAILED" if failed[check] else unfailed, text, counted(tried[check], _NOUNS.get(check, "variant"))]
        )
    blocks: list[Block] = [Heading(f"Check of {subject}", 1), Grid([], rows, "llr")]
    for check, found in failed.items():
        blocks += [Heading(f"Failed: {CHECKS[check]}"), Bullets(found, "warning")] if found else []
    blocks += [Heading("Warnings"), Bullets([str(each) for each in warnings], "warning")] if warnings else []
    return [*blocks, Paragraph(f"{counted(len(failures), 'failure')}." if failures else "No check failed.", "strong")]
