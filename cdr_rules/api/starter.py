"""Writes the starter input file of a ruleset."""

from __future__ import annotations

from pathlib import Path

from cdr_rules.api.selection import Selection
from cdr_rules.atomic import replacing
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.registry.input_columns import input_columns
from cdr_rules.render.starters.input_file import template_csv, template_xlsx


def write_starter(selection: Selection, path: Path) -> tuple[int, int]:
    """As .csv, or else as a workbook. Returns how many columns and example rows it has."""
    columns = input_columns(selection.registry, selection.ruleset)
    example = selection.registry.calculation(selection.ruleset)[1].example
    if path.suffix.lower() == ".csv":
        content = template_csv(columns, example)
    else:
        content = template_xlsx(columns, example, selection.model().inputs(ROOT))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return len(columns), len(example)
