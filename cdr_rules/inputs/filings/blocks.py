"""Tells which table of which template an export holds, by its name or else by its columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.inputs.cells.distinct import FEW
from cdr_rules.inputs.filings.codes import code_in, coded_tables, needed_codes, table_code_in
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.toml_lines import either, line
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.table import Table, rows_where
from cdr_rules.inputs.text import header_key
from cdr_rules.messages import Fault, InputError

if TYPE_CHECKING:
    from cdr_rules.declarations.filings import CodedTable, Filing
    from cdr_rules.declarations.layouts import Layout


@frozen(eq=False)
class Block:
    """One table of a template: the columns at `indexes`, of which those in `codes` have a code."""

    part: Part
    layout: Layout
    coded: CodedTable
    table: Table
    indexes: range
    codes: dict[str, int]

    def index(self, field: str) -> int | None:
        return self.codes.get(self.layout.fields[field].code)

    def text(self, index: int) -> pl.Series:
        return self.table.cells(index).as_text().str.strip_chars().replace("", None)


def name_of(part: Part, table: Table, filing: Filing) -> str:
    """The code by which a table goes in its headers, its title, its sheet's name or its file's."""
    addresses = table.addresses
    titles = [text for text in reversed(table.titles) if table_code_in(filing, text.split()[0].strip(":,"))]
    file = PurePath(addresses.file).stem if len(part.opened.tables) == 1 else ""
    return next(
        filter(None, (table_code_in(filing, t) for t in (*addresses.headers, *titles, addresses.sheet, file))), ""
    )


def blocks_of(part: Part, layouts: Sequence[Layout]) -> list[Block]:
    """Empty if the table is none of these templates. Raises InputError if it is one, but cannot be read."""
    filing = layouts[0].filing
    assert filing
    if not any(code_in(filing.column, header) for header in part.table.addresses.headers):
        return []
    return [block for table in _under_each_other(part.table, filing) for block in _recognised(part, table, layouts)]


def _under_each_other(table: Table, filing: Filing) -> Iterator[Table]:
    """A later row of codes begins another table. The titles and labels above that row belong to neither."""
    addresses, width = table.addresses, len(table.addresses.headers)
    starts: list[int] = []
    if addresses.header_row and table.size:
        pattern = rf"(?i)(?:^|[^\w])(?:{filing.column})(?:$|[^\w])"
        coded = (table.cells(index).text for index in range(width))
        counts = sum(text.str.contains(pattern).fill_null(False).cast(pl.Int32) for text in coded if text is not None)
        many = rows_where(counts > 1).tolist()[:FEW] if isinstance(counts, pl.Series) else []
        starts = [row for row in many if all(code_in(filing.column, cell) for cell in table.row(row) if cell)]
    above = table.above
    for start, end in pairwise([-1, *starts, table.size]):
        last = end
        while end < table.size and last > start + 1 and _is_heading(table, last - 1, is_next=last == end):
            last -= 1
        own = table.without(np.r_[0 : start + 1, last : table.size], "")
        if start >= 0:
            header = {"headers": table.row(start), "header_row": int(addresses.row_numbers[start])}
            own = evolve(own, addresses=evolve(own.addresses, **header), above=above, notes=())  # type: ignore[arg-type]
        above = tuple(tuple(table.row(row)) for row in range(last, end))
        yield own


def _is_heading(table: Table, row: int, is_next: bool) -> bool:
    cells = list(filter(None, table.row(row)))
    return all(re.search(r"[^\W\d]", cell) for cell in cells) and (is_next or len(cells) < 3)


def _recognised(part: Part, table: Table, layouts: Sequence[Layout]) -> list[Block]:
    filing = layouts[0].filing
    assert filing
    name, whole = name_of(part, table, filing), table.addresses.whole
    for each in filing.unsupported:
        if each.tables and re.fullmatch(each.tables, name, re.IGNORECASE):
            raise InputError(Fault(f"is {name}: {each.why}.", whole))
    ignored = {header_key(header) for header in part.source.ignore}
    codes = [code_in(filing.column, h) * (header_key(h) not in ignored) for h in table.addresses.headers]
    if name:
        layouts = [each for each in layouts if each.template and re.fullmatch(each.template.named, name, re.IGNORECASE)]
    found = {layout.name: blocks for layout in layouts if (blocks := _blocks(part, layout, table, codes))}
    if name and layouts and not found:
        wanted = " or ".join(" with ".join(needed_codes(layouts[0], each)) for each in coded_tables(layouts[0]))
        raise InputError(Fault(f"is named {name}, but lacks the columns of its tables: {wanted}.", whole))
    if not name and not part.source.layout:
        fits = {each.name: _fit(each, table, codes) for each in layouts if each.name in found}
        found = {key: found[key] for key, fit in fits.items() if fit == max(fits.values()) >= 0}
    if len(found) > 1:
        cause = f"could be {listed(found)}. Put the table's code in its name, or give --layout."
        raise InputError(Fault(cause, whole, source_lines=(either("layout", list(found)),)))
    blocks = next(iter(found.values()), [])
    for block in blocks:
        _check_columns(block, codes)
    return blocks


def _blocks(part: Part, layout: Layout, table: Table, codes: Sequence[str]) -> list[Block]:
    """Two tables may stand side by side, each from its key on, or share their rows and one key."""
    assert layout.template and layout.filing
    lines, details, everything = layout.template.lines, layout.template.details, range(len(codes))

    def block(coded: CodedTable, indexes: range) -> Block:
        addressed = evolve(table, addresses=evolve(table.addresses, template=coded.code))
        return Block(part, layout, coded, addressed, indexes, {codes[at]: at for at in reversed(indexes) if codes[at]})

    def has(coded: CodedTable, indexes: range, first: int = 0) -> bool:
        return {codes[at] for at in indexes}.issuperset(needed_codes(layout, coded)[first:])

    if layout.statement:
        is_one = has(lines, everything, first=1) and row_codes(table, layout.filing) is not None
        return [block(lines, everything)] * is_one
    if details and has(lines, everything) and has(details, everything, first=1):
        keys = [needed_codes(layout, each)[0] for each in (lines, details)]
        for cut in [at for at, code in enumerate(codes) if code in keys][1:]:
            for own, other in ((range(cut), everything[cut:]), (everything[cut:], range(cut))):
                if has(lines, own) and has(details, other):
                    return [block(lines, own), block(details, other)]
        flat = block(details, everything)
        key = {keys[1]: flat.codes[keys[0]]}
        return [block(lines, everything), evolve(flat, codes=flat.codes | key)]
    return [block(each, everything) for each in coded_tables(layout) if has(each, everything)]


def _searching(pattern: str) -> str:
    return rf"(?i)^\s*\W?(?:{pattern})\W?\s*$"


def row_codes(table: Table, filing: Filing) -> int | None:
    """The index of the column of a statement's row codes; -1 if they are in the headers."""
    if any(code_in(filing.row, header) for header in table.addresses.headers):
        return -1
    texts = ((index, table.cells(index).as_text()) for index in range(len(table.addresses.headers)))
    return next((index for index, text in texts if text.str.contains(_searching(filing.row)).any()), None)


def _fit(layout: Layout, table: Table, codes: Sequence[str]) -> int:
    """How many columns have the shape that they have in this template; -1 if one has not."""
    assert layout.template
    fitting = 0
    for index, code in enumerate(codes):
        if code in layout.template.shapes:
            cells = table.cells(index).as_text().drop_nulls().head(FEW).str.strip_chars()
            cells = cells.filter((cells != "") & ~cells.str.to_lowercase().is_in(layout.blanks))
            if 2 * cells.str.contains(f"(?is)^(?:{layout.template.shapes[code]})$").sum() < len(cells):
                return -1
            fitting += len(cells) > 0
    return fitting


def _check_columns(block: Block, codes: Sequence[str]) -> None:
    layout, addresses = block.layout, block.table.addresses
    assert layout.template
    read = set() if layout.statement else {field.code for field in layout.fields.values() if field.code}
    for index in block.indexes:
        code, place = codes[index], addresses.place(index, None)
        if code in read and block.codes[code] != index and block.codes.get(code) in block.indexes:
            raise InputError(Fault(f"repeats the code {code}. Keep one of them.", place))
        if code in layout.template.unsupported and block.text(index).is_not_null().any():
            header = addresses.headers[index]
            cause = f"{layout.template.unsupported[code]}. If it is not, give --ignore-column {quoted(header)}."
            raise InputError(Fault(cause, place, source_lines=(line("ignore", [header]),)))
