"""A grid to type a few rows into, with the charge beside it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from starlette.datastructures import QueryParams

from cdr_rules.analysis.describe.notes import assumptions, remarks
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.text import header_key
from cdr_rules.messages import CdrError
from cdr_rules.render.starters.input_file import entry_help, example_rows, words_of
from cdr_rules.web.screens.controls import Control, column_options, rules_and_date
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.typed_rows import MOST_ROWS, typed_in
from cdr_rules.web.workspace import TYPED

_SPARE = 3  # blank rows
_FIRST_COLUMNS = 5


def screen(job: OpenJob, query: QueryParams) -> str:
    rows, columns = typed_in(Path()), job.target.columns
    headers = list(dict.fromkeys(header for row in rows for header in row))
    required = [column.header for column in columns if column.required]
    if job.likely and not headers:
        example = example_rows(columns, job.registry.calculation(job.likely.ruleset)[1].example)
        headers = [
            header for n, header in enumerate(example[0] if example else ()) if n < _FIRST_COLUMNS or header in required
        ]
    known = {header: job.target.by_key.get(header_key(header)) for header in headers}
    known |= {each.header: each for each in columns if each.required and each not in known.values()}
    others = column_options(each for each in columns if each not in known.values())
    return job.page(
        "rows",
        "rows",
        controls=rules_and_date(job),
        columns={header: _described(column) for header, column in known.items() if job.likely},
        rows=[*rows, *[{}] * _SPARE][:MOST_ROWS],
        most=MOST_ROWS,
        adder=Control("more", "Add a column", "list", options={"": others}, hint="Choose"),
        **_outcome(job),
    )


def _described(column: Column | None) -> tuple[str, str, list[str]]:
    """Its label, what to enter, and the words that it takes."""
    return (column.label, entry_help(column), words_of(column)) if column else ("Not read by these rules", "", [])


def outcome(job: OpenJob, query: QueryParams) -> str:
    return job.page("outcome", "rows", **_outcome(job))


def _outcome(job: OpenJob) -> dict[str, Any]:
    files = [source["file"] for source in job.data["source"] if source["file"] != TYPED]
    said = {"files": list(dict.fromkeys(files)), "headline": job.headline, "TYPED": TYPED}
    if isinstance(job.outcome, CdrError):
        return said | {"faults": job.outcome.faults if job.data["source"] else ()}
    warnings = [note.text for note in remarks(job.run) if note.kind == "warning"]
    return said | {"rules": job.run.model.header.name, "warnings": warnings, "defaults": len(assumptions(job.run))}
