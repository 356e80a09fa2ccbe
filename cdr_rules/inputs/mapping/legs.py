"""Adds up the legs of one contract, so that a floor applies to the whole of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from cdr_rules.inputs.findings import rows_named
from cdr_rules.inputs.mapping.layout_fields import Fields
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Rows

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Legs


def add_up_legs(stack: Stack, number: int, mapped: Mapped) -> None:
    """A contract's amounts stand on one of its rows. The others stay, at 0, so that every row is accounted for."""
    if mapped.fields is None or (legs := mapped.fields.layout.legs) is None:
        return
    heads = _heads(mapped.fields, legs)
    moved = np.flatnonzero(heads != np.arange(len(heads)))
    if not len(moved):
        return
    places = stack.places.tables[number]
    places.heads = dict(zip(moved.tolist(), heads[moved].tolist(), strict=True))
    places.legs_why = f"the {legs.noun} are added up ({legs.cite})"
    for leg, head in places.heads.items():
        places.legs.setdefault(head, []).append(leg)
    details = mapped.part.match.details
    for name in mapped.amounts:
        values = stack.of_table(name, number).copy()
        places.amounts.setdefault(name, mapped.addends(name))
        given = moved[np.isfinite(values[moved])]
        if details is not None and mapped.feeds[name][0].index >= details:
            places.once.add(name)
        else:
            values[heads[given]] = np.nan_to_num(values[heads[given]], nan=0, posinf=np.inf)
            np.add.at(values, heads[given], values[given])
        values[given] = 0
        stack.put(name, stack.places.starts[number], values)
    where = rows_named(mapped.table.addresses, moved)
    mapped.findings.note("info", f"{where}: left at 0, as the {legs.noun} are added up on one row.")


def _heads(fields: Fields, legs: Legs) -> Rows:
    """For each row, the one that gets its amounts. A leg that leaves a field of `within` empty goes with the others."""
    frame = pl.DataFrame({name: fields.text(name).replace("", None) for name in (*legs.codes, *legs.within)})
    code = pl.coalesce(pl.format(f"{at}:{{}}", pl.col(name)) for at, name in enumerate(legs.codes))
    frame = frame.with_row_index("_row").with_columns(_code=code).filter(fields.holds(legs.when))
    frame = frame.drop_nulls("_code").with_columns(
        _empty=pl.sum_horizontal(0, *(pl.col(n).is_null() for n in legs.within))
    )
    keys = ["_code"]
    for name in legs.within:
        only = pl.when(pl.col(name).drop_nulls().n_unique() == 1).then(pl.col(name).drop_nulls().first())
        frame = frame.with_columns(pl.col(name).fill_null(only.over(keys)))
        keys.append(name)
    frame = frame.with_columns(_head=pl.col("_row").sort_by("_empty", "_row").first().over(keys))
    heads = np.arange(fields.table.size)
    heads[frame["_row"].to_numpy()] = frame["_head"].to_numpy()
    return heads
