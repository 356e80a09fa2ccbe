"""Reads a template of fixed rows, such as a balance sheet, whether its rows stand under or beside each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.numbers import read_figures
from cdr_rules.inputs.filings.blocks import Block, row_codes
from cdr_rules.inputs.filings.codes import code_in
from cdr_rules.inputs.findings import Field, Findings
from cdr_rules.inputs.job.source import Source
from cdr_rules.inputs.table import Cells, Table
from cdr_rules.messages import Fault, InputError, Place

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Layout

_AMOUNT = Column("amount", "Amount", default=0)


@frozen(eq=False)
class Stated:
    """`amounts` are as written, by row. `rest` has the rows that go into the portfolio, as a code and an amount."""

    layout: Layout
    where: Place
    source: Source
    amounts: dict[str, float]
    rest: Table


def read_statement(blocks: Sequence[Block], source: Source) -> Stated:
    block = blocks[0]
    layout, addresses = block.layout, block.table.addresses
    assert layout.statement
    every = ((code, each.table, index, row) for each in blocks for code, index, row in _cells(each))
    found = [each for each in every if each[0] in layout.statement.rows]
    codes, places = [each[0] for each in found], [table.addresses.place(index, row) for _, table, index, row in found]
    places = [
        place if code in place.column.upper() else evolve(place, key=f"key {code}")
        for code, place in zip(codes, places, strict=True)
    ]
    for at, code in enumerate(codes):
        if codes.index(code) < at:
            raise InputError(Fault(f"repeats row {code} of {places[codes.index(code)]}. Keep one.", places[at]))

    def locate(index: int | None, number: int) -> Place:
        place = places[number]  # one with no key has its row's code in its header
        return evolve(place, column="", letter="") if place.key and not index else place

    headers = [layout.fields[name].code for name in block.coded.needs]
    own = evolve(addresses, headers=headers, row_numbers=range(len(found)), locate=locate)
    cells = Cells(pl.Series([None] * len(found), dtype=pl.String))
    for at, (_, table, index, row) in enumerate(found):
        cells = cells.replaced(np.array([at]), table.cells(index).take(np.array([row])))
    values = read_figures([Field(_AMOUNT, cells, own, 1, findings := Findings())], source, None)[0].values
    if findings.count:
        raise InputError(*findings.faults())
    columns = Cells(pl.Series(codes, dtype=pl.String)), Cells(numbers=pl.Series(values, nan_to_null=True))
    ties = layout.statement.ties_of(block.part.headers.target.calculation)
    rests = [code for tie in ties if tie.holds == "rest" for code in tie.rows]
    kept = np.isin(codes, rests) & (np.nan_to_num(values) != 0)
    rest = Table(own, columns.__getitem__, above=block.table.above).without(np.flatnonzero(~kept), "")
    return Stated(layout, addresses.whole, source, dict(zip(codes, np.nan_to_num(values).tolist(), strict=True)), rest)


def _cells(block: Block) -> list[tuple[str, int, int]]:
    """Each row's code, with the index and the row of its amount."""
    filing, table = block.layout.filing, block.table
    assert filing
    column, at = block.layout.fields[block.coded.needs[1]].code, row_codes(table, filing)
    if at is not None and at >= 0:
        return [(code_in(filing.row, code), block.codes[column], row) for row, code in enumerate(block.text(at))]
    rows = np.setdiff1d(np.arange(table.size), table.empty_rows(np.arange(table.size))).tolist()
    headers = [(index, h) for index, h in enumerate(table.addresses.headers) if code_in(filing.column, h) == column]
    return [(code_in(filing.row, header), index, row) for row in rows for index, header in headers]
