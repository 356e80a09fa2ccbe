"""Gives each line of a template the details that its key leads to."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.inputs.filings.blocks import Block
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.table import Addresses, Cells, Rows, Table, rows_where
from cdr_rules.messages import Fault, InputError, Note, Place, visible


@frozen(eq=False)
class Joined:
    """`fields` says where each field of the layout stands. The columns from `details` on are those of the details."""

    table: Table
    fields: dict[str, int]
    details: int


@frozen(eq=False)
class _Keyed:
    """A block's addresses with its rows' keys. Unlike the block, it holds no other cell."""

    addresses: Addresses
    keys: pl.Series
    lines: pl.Series | None

    @classmethod
    def of(cls, block: Block) -> _Keyed:
        line = block.index(block.coded.line) if block.coded.line else None
        return cls(block.table.addresses, keys_of(block), None if line is None else block.text(line))

    def place(self, index: int | None, row: int) -> Place:
        key, line = self.keys[row], None if self.lines is None else self.lines[row]
        said = filter(None, [key and f"key {quoted(key)}", line and f"line {visible(line[:20])}"])
        return evolve(self.addresses.place(index, row), key=", ".join(said))


class Details:
    """The tables of details of one template, one under another."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks, self.keyed = blocks, [_Keyed.of(block) for block in blocks]
        self.starts = np.cumsum([0, *(block.table.size for block in blocks)])
        self.keys = pl.concat([pl.Series(dtype=pl.String), *(keys_of(block) for block in blocks)])
        self.is_used = np.zeros(len(self.keys), bool)
        self.columns: dict[str, dict[int, int]] = {}  # by code or header, its index in each block
        for number, block in enumerate(blocks):
            codes = {index: code for code, index in block.codes.items()}
            for index in block.indexes:
                if header := codes.get(index, block.table.addresses.headers[index]):
                    self.columns.setdefault(header, {})[number] = index
            self.columns.setdefault(_key_code(block), {})[number] = block.codes[_key_code(block)]

    def cells(self, column: str) -> Cells:
        found = [(self.blocks[number].table.cells(index), number) for number, index in self.columns[column].items()]
        if len(self.blocks) == 1:
            return found[0][0]
        cells = Cells(self.keys.clear(len(self.keys)))
        for own, number in found:
            cells = cells.replaced(np.arange(*self.starts[number : number + 2]), own)
        return cells

    def rows_for(self, lines: Block) -> Rows:
        """For each line, its row here, or -1."""
        keys = keys_of(lines)
        for block, start in zip(self.blocks, self.starts, strict=False):
            if shares_rows(lines, block):
                self.is_used[start : start + len(keys)] = True
                return np.arange(start, start + len(keys))
        self._refuse_repeats()
        firsts = rows_where(self.keys.is_first_distinct() & self.keys.is_not_null())
        self.is_used |= self.keys.is_in(keys.implode()).fill_null(False).to_numpy()
        found = keys.replace_strict(self.keys.gather(firsts), firsts, default=-1, return_dtype=pl.Int64)
        return found.fill_null(-1).to_numpy().astype(np.intp)

    def unused(self) -> list[Note]:
        notes = []
        for block, start in zip(self.blocks, self.starts, strict=False):
            keys = keys_of(block).filter(~self.is_used[start : start + block.table.size]).drop_nulls()
            if len(keys) and block.layout.template:
                named = listed(map(quoted, keys[:8]), len(keys))
                text = f"has keys with no line in {block.layout.template.lines.code}, and so with no amount: {named}."
                notes.append(Note("warning", f"{block.table.addresses.whole} {text}"))
        return notes

    def _refuse_repeats(self) -> None:
        rows = rows_where(self.keys.is_duplicated() & self.keys.is_not_null())
        if not len(rows):
            return
        codes = {field.code for field in self.blocks[0].layout.fields.values() if field.details} & self.columns.keys()
        cells = {code: self.cells(code).take(rows).as_text().str.strip_chars() for code in sorted(codes)}
        differing = pl.DataFrame({**cells, "key": self.keys.gather(rows)}).with_columns(row=pl.Series(rows))
        differing = differing.unique([*cells, "key"], keep="first", maintain_order=True)
        if len(again := differing.filter(~pl.col("key").is_first_distinct())):
            first = differing.filter(key=again["key"][0])["row"][0]
            here, there = (_place(self.keyed, self.starts, {}, row) for row in (again["row"][0], first))
            raise InputError(Fault(f"says something else of this key than {evolve(there, key='')}. Keep one.", here))


def keys_of(block: Block) -> pl.Series:
    return block.text(block.codes[_key_code(block)])


def shares_rows(lines: Block, details: Block) -> bool:
    """Whether they are one flat table, with one column of keys."""
    return lines.table.cells is details.table.cells and lines.indexes == details.indexes


def _key_code(block: Block) -> str:
    return block.layout.fields[block.coded.needs[0]].code


def _place(keyed: Sequence[_Keyed], starts: Rows, indexes: dict[int, int], row: int) -> Place:
    number = int(np.searchsorted(starts, row, side="right")) - 1
    return keyed[number].place(indexes.get(number), row - int(starts[number]))


def joined(lines: Block, details: Details) -> Joined:
    layout, table, rows = lines.layout, lines.table, details.rows_for(lines)
    own, keyed, numbers = list(lines.indexes), _Keyed.of(lines), table.numbers
    headers = [table.addresses.headers[index] for index in own]
    is_flat = any(shares_rows(lines, block) for block in details.blocks)
    coded = {field.code for field in layout.fields.values() if field.details}
    more = [column for column in details.columns if column in coded or not (is_flat or column in headers)]
    for column in more:
        number, index = next(iter(details.columns[column].items()))
        header = details.blocks[number].table.addresses.headers[index]
        headers.append(f"{header} of {details.blocks[number].coded.code}" if header in headers else header)
    places = details.keyed, details.starts
    columns = [details.columns[column] for column in more]

    def cells(index: int) -> Cells:
        if index < len(own):
            return table.cells(own[index])
        found = details.cells(more[index - len(own)])
        blank = Cells(details.keys.clear(len(rows)))
        return blank.replaced(np.flatnonzero(rows >= 0), found.take(rows[rows >= 0]))

    def locate(index: int | None, number: int) -> Place:
        row = int(np.searchsorted(numbers, number))
        if index is None or index < len(own):
            return keyed.place(None if index is None else own[index], row)
        return keyed.place(None, row) if rows[row] < 0 else _place(*places, columns[index - len(own)], int(rows[row]))

    fields = {}
    for name, field in layout.fields.items():
        if field.details and field.code in more:
            fields[name] = len(own) + more.index(field.code)
        elif not field.details and field.code in lines.codes:
            fields[name] = own.index(lines.codes[field.code])
    looks = {(look, own.index(index)): found for (look, index), found in table.looks.items() if index in own}
    addresses = evolve(table.addresses, headers=headers, locate=locate)
    return Joined(evolve(table, addresses=addresses, cells=cache(cells), looks=looks), fields, len(own))
