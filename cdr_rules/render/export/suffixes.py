"""The kinds of file that tables are written as. A wrong one is refused before anything is loaded."""

from __future__ import annotations

import os
from pathlib import Path

from cdr_rules.messages import CdrError, Fault, Place

SUFFIXES = (".xlsx", ".csv", ".parquet")


def refuse_suffix(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        cause = "tables are written as .xlsx, .csv or .parquet. For a report or a record, see cdr report and --record."
        raise CdrError(Fault(cause, Place(os.fspath(path))))
