"""Finds a filing's tables among the sources. Most runs have none, and load nothing more of filings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from attrs import Factory

from cdr_rules.classes import define
from cdr_rules.inputs.sheets.parts import Part, holds_rows, named_sheet
from cdr_rules.messages import Note

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Layout
    from cdr_rules.inputs.filings.blocks import Block
    from cdr_rules.inputs.filings.statement import Stated


@define(eq=False)
class Filed:
    """parts: the templates' rows. taken: the tables that are accounted for here. passed: other templates' tables."""

    layouts: list[Layout] = Factory(list)
    parts: list[Part] = Factory(list)
    taken: list[Part] = Factory(list)
    blocks: list[Block] = Factory(list)
    passed: list[Part] = Factory(list)
    stated: Stated | None = None
    filed: dict[str, bool] = Factory(dict)
    notes: list[Note] = Factory(list)


def find_blocks(tables: Sequence[Part]) -> list[Block]:
    """A source's coded tables. A workbook that also has a plain list is that list, unless a layout is named."""
    source = tables[0].source
    tables = [named_sheet(tables)] if source.sheet is not None else [each for each in tables if not each.table.hidden]
    if not source.layout and any(holds_rows(part) and not part.headers.are_codes(part.table) for part in tables):
        return []
    from cdr_rules.inputs.filings.blocks import blocks_of

    layouts = tables[0].headers.templates() if tables else []
    return [block for part in tables for block in blocks_of(part, layouts)] if layouts else []
