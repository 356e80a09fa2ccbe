"""Writes a run as the report or as the workbook, by the file's suffix."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from cdr_rules.messages import CdrError, Fault, Place

if TYPE_CHECKING:
    from cdr_rules.analysis.compare.comparison import Compared
    from cdr_rules.engine.outcome import CheckedRun


def write_report(run: CheckedRun, path: str | os.PathLike[str], comparison: Compared | None = None) -> None:
    """A `comparison` that ends in this run adds its waterfall to the report."""
    suffix, place = Path(path).suffix.lower(), Place(os.fspath(path))
    if suffix in (".html", ".htm"):
        from cdr_rules.render.report import write_html

        write_html(run, path, comparison)
    elif suffix != ".xlsx":
        raise CdrError(Fault("the name must end in .html for the report, or in .xlsx for the workbook.", place))
    elif comparison is not None:
        raise CdrError(Fault("a workbook holds one ruleset. Write a comparison to an .html file.", place))
    else:
        from cdr_rules.render.workbook import write_workbook

        write_workbook(run, path)
