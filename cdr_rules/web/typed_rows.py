"""The rows that are typed into the grid. They are kept as JSON, which no spreadsheet takes for formulas."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from cdr_rules.messages import InputError
from cdr_rules.web.workspace import TYPED, JobData, Workspace

MOST_ROWS = 200

Rows = list[dict[str, str]]


def typed_in(folder: Path) -> Rows:
    """Nothing if the file is not the grid's own."""
    try:
        rows = json.loads((folder / TYPED).read_text(encoding="utf-8"))
        return [{header: str(cell or "") for header, cell in row.items()} for row in rows[:MOST_ROWS]]
    except (OSError, ValueError, TypeError, AttributeError, KeyError):
        return []


def rows_of(headers: Sequence[str], cells: Sequence[str], more: Sequence[str]) -> Rows:
    """`cells` run along each row. `more` are columns to add."""
    rows = [dict(zip(headers, cells[at : at + len(headers)], strict=True)) for at in range(0, len(cells), len(headers))]
    while len(rows) > 1 and not _has_content(rows[-1]):
        rows.pop()
    if len(rows) > MOST_ROWS:
        raise InputError(f"The grid takes {MOST_ROWS} rows. Put more in a file.")
    return [row | {header: "" for header in more if header and header not in row} for row in rows]


def keep(workspace: Workspace, rows: Rows, settings: JobData) -> None:
    """They are a source for as long as any cell is filled."""
    scratch = workspace.root / TYPED
    records = [{header: cell.strip() or None for header, cell in row.items()} for row in rows]
    scratch.write_text(json.dumps(records, indent=1), encoding="utf-8")
    job = workspace.job | settings
    if not any(map(_has_content, rows)):
        job["source"] = [source for source in job["source"] if source["file"] != TYPED]
    elif all(source["file"] != TYPED for source in job["source"]):
        job["source"].append({"file": TYPED})
    workspace.save(job, {TYPED: scratch})


def _has_content(row: Mapping[str, str]) -> bool:
    return any(cell.strip() for cell in row.values())
