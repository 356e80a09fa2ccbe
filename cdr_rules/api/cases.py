"""Test cases as TOML: a portfolio, the rules, and the figures that a publication or a separate calculation gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import field

from cdr_rules.api.running import run
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.run import Run
from cdr_rules.messages import CdrError, suggest
from cdr_rules.registry.schema import Citation, read_toml, structure

BLANK = "blank"
COPIES, MOST_COPIES = "copies", 1_000_000


@frozen
class Example:
    """One [[case]]. It runs under each of `rules`.

    source: where the expected values come from.
    rows: the portfolio. A row with `copies = 3` stands three times, with {n} in its text as 1, 2, 3.
    expect: a result's value; for "table.quantity", a list in row order or a table by the rows' titles.
    notes, no_notes: words that some note must, or no note may, contain.
    refused: words of the error, if the run must be refused.
    tolerance: absolute. Without one, figures must agree to nine significant digits.
    """

    name: str
    source: Citation
    rules: list[str]
    rows: list[dict[str, Any]]
    options: list[str] = field(factory=list)
    parameters: dict[str, Any] = field(factory=dict)
    facts: dict[str, Any] = field(factory=dict)
    as_of: date | None = None
    expect: dict[str, Any] = field(factory=dict)
    notes: list[str] = field(factory=list)
    no_notes: list[str] = field(factory=list)
    refused: str = ""
    tolerance: Decimal = Decimal(0)

    def __attrs_post_init__(self) -> None:
        if not self.rules:
            raise ValueError("the case names no rules, so it would never run.")
        for row in self.rows:
            if type(copies := row.get(COPIES, 1)) is not int or not 0 < copies <= MOST_COPIES:
                raise ValueError(f"{COPIES} must be a whole number from 1 to {MOST_COPIES:,}, not '{copies}'.")
        if empty := [name for name, expected in self.expect.items() if expected == {}]:
            raise ValueError(f"expect.{empty[0]} is empty, so it would always pass.")

    def portfolio(self) -> list[dict[str, Any]]:
        return [
            {key: _plain(value, number) for key, value in row.items() if key != COPIES}
            for row in self.rows
            for number in range(1, row.get(COPIES, 1) + 1)
        ]

    def given_facts(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in self.facts.items()}

    def failures(self, rules: str, **choices: Any) -> list[str]:
        """How the run departs from what is expected; empty if it passes."""
        if not (self.expect or self.notes or self.no_notes or self.refused):
            return ["the case expects nothing. Give it expect, notes or refused."]
        own: dict[str, Any] = {"options": self.options, "parameters": self.parameters, "as_of": self.as_of}
        try:
            result = run(self.portfolio(), rules, facts=self.given_facts(), **own | choices)
        except CdrError as error:
            return [] if self.refused and self.refused in str(error) else [f"the run was refused: {error}"]
        found = [f"the run was not refused with '{self.refused}'."] if self.refused else []
        notes = "\n".join(result.notes) if self.notes or self.no_notes else ""
        found += [f"no note says '{words}'. The notes:\n{notes}" for words in self.notes if words not in notes]
        found += [f"a note says '{words}'." for words in self.no_notes if words in notes]
        for name, expected in self.expect.items():
            if name in result._run.model.tables and isinstance(expected, Mapping):
                found.append(f'put the name in quotes: "{name}.{next(iter(expected))}" = ...')
                continue
            found += self._mismatches(result._run, name if "." in name else f"{ROOT}.{name}", expected)
        return found

    def _mismatches(self, run: Run, name: str, expected: Any) -> Iterator[str]:
        if name not in run.model.quantities:
            yield f"there is no quantity '{name}'. {suggest(name, run.model.quantities)}"
            return
        table = name.partition(".")[0]
        titles = [run.title(table, row) if table != ROOT else "" for row in range(run.size(table))]
        if isinstance(expected, Mapping):
            yield from (
                f"{table} has no row '{each}'. {suggest(each, titles)}" for each in expected.keys() - set(titles)
            )
            wanted = {row: expected[title] for row, title in enumerate(titles) if title in expected}
        else:
            wanted = dict(enumerate(expected if isinstance(expected, list) else [expected] * len(titles)))
            if len(wanted) != len(titles) or not titles:
                yield f"{table} has {len(titles)} rows, and the case expects {len(wanted) or 'some'}."
                return
        for row, value in wanted.items():
            if not self._agrees(actual := run.value(name, row), _plain(value)):
                yield f"{name}{titles[row] and f' of {titles[row]!r}'} is {actual}, and the case expects {value}."

    def _agrees(self, actual: object, expected: object) -> bool:
        if isinstance(actual, float) and isinstance(expected, int | float) and not isinstance(expected, bool):
            return math.isclose(actual, expected, rel_tol=1e-9, abs_tol=float(self.tolerance))
        return (BLANK if actual is None else actual) == expected


@frozen
class _CaseFile:
    case: list[Example]


def load_cases(path: Path) -> list[Example]:
    return structure(read_toml(path), _CaseFile, str(path)).case


def located(rules: str, case_file: Path) -> str:
    """A ruleset that a case names by path is looked for beside the case's file."""
    return str(case_file.parent / rules) if ".toml" in rules.lower() else rules


def _plain(value: Any, number: int = 0) -> Any:
    if isinstance(value, str):
        return value.replace("{n}", str(number))
    return float(value) if isinstance(value, Decimal) else value
