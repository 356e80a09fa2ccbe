"""Writes tables as Parquet, CSV or a workbook."""

from __future__ import annotations

import os
from pathlib import Path

import polars as pl

from cdr_rules.analysis.describe.result_tables import frame, table_names
from cdr_rules.atomic import replacing
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.render.export.suffixes import refuse_suffix

_GROUP = 32_768  # rows; small groups are quicker to write
# A spreadsheet would run a cell that begins so. An apostrophe before it keeps it text.
_RUNS = r"^([=+\-@\t\r])"


def write_tables(run: CheckedRun, path: str | os.PathLike[str], table: str | None = None) -> None:
    """A workbook gets every table, and the others the input rows, unless a `table` is named."""
    refuse_suffix(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from cdr_rules.render.export.values_workbook import write_values

        return write_values(run, path, [table] if table else table_names(run.model))
    found = frame(run, table or run.model.rows)
    with replacing(path) as scratch, scratch.open("wb") as file:
        if suffix == ".parquet":
            about = {"cdr_rules": run.model.header.name, "cdr_fingerprint": run.model.fingerprint}
            found.lazy().sink_parquet(
                file, compression="snappy", statistics=False, row_group_size=_GROUP, metadata=about
            )
        else:  # Excel takes a file for UTF-8 only if it has the mark
            found.with_columns(pl.col(pl.String).str.replace(_RUNS, "'${1}")).write_csv(file, include_bom=True)
    return None
