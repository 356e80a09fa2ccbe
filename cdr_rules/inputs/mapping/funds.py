"""The funds, or other holders, whose holdings a layout's table lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from cdr_rules.classes import define
from cdr_rules.inputs import limits
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.findings import quoted
from cdr_rules.inputs.job.toml_lines import either
from cdr_rules.inputs.mapping.layout_fields import Fields
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.table import Rows
from cdr_rules.messages import Place

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Holder


@define(eq=False)
class Fund:
    """The rows of one holder in one table. `stake` is the name of the rows that hold it, as a code."""

    table: int
    mapped: Mapped
    fields: Fields
    holder: Holder
    rows: Rows
    code: str
    name: str
    stated: tuple[float, float]  # its own total, with a decimal point and with a comma
    stake: float | None = None
    settled: bool = False  # by the user
    coded: bool = False  # its stake has its code

    @property
    def title(self) -> str:
        named = f"{quoted(self.name)} ({self.code})" if self.name and self.code else quoted(self.name or self.code)
        return f"the {self.holder.noun} {named}" if self.name or self.code else f"a {self.holder.noun} with no name"

    @property
    def where(self) -> Place:
        return self.mapped.table.addresses.whole

    def header(self, field: str) -> str:
        index = self.fields.index(field)
        return "" if index is None else self.mapped.table.addresses.headers[index]

    def remedy(self, stakes: Sequence[str]) -> str:
        key = self.code or self.name
        if not key:
            return either(("fill", self.holder.column), stakes)
        own = 'or "" if the firm holds these assets itself'
        return f"{either(('map', self.holder.column, key), stakes)}{', ' if len(stakes) > 1 else '  # '}{own}"


def funds_of(number: int, mapped: Mapped) -> Iterator[Fund]:
    fields = mapped.fields
    if fields is None or (holder := fields.layout.holder) is None:
        return
    codes, names = fields.text(holder.code), fields.text(holder.name)
    keys = pl.select(pl.when(codes != "").then(codes).otherwise(names).replace("", None)).to_series()
    found = distinct(keys.forward_fill())  # some files name the fund only on its first row
    advice = "Keep those that the firm holds with --only."
    limits.check(len(found.firsts), limits.FUNDS, f"{holder.noun}s", mapped.table.addresses.whole, advice)
    order = np.argsort(found.codes, kind="stable")
    stated = read_numerals(fields.text(holder.total).gather(found.firsts))
    for at, rows in enumerate(np.split(order, np.cumsum(np.bincount(found.codes))[:-1])):
        first, total = int(rows[0]), (float(stated.point[at]), float(stated.comma[at]))
        yield Fund(number, mapped, fields, holder, rows, codes[first], names[first], total)
