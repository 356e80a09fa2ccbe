"""A run's tables, with every quantity as a column."""

from __future__ import annotations

from collections.abc import Collection
from itertools import groupby

import numpy as np
import polars as pl

from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.blocks import BLOCK
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.dependence import dependence
from cdr_rules.engine.masks import Indices, Mask
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.inputs.portfolio import Values
from cdr_rules.inputs.sheets.places import Places
from cdr_rules.messages import CdrError, Place, suggest
from cdr_rules.registry.model import Input, Key, Model
from cdr_rules.threads import mapped

CONTRIBUTION = "contribution"


@frozen
class TableColumn:
    """`values` may be one for all rows."""

    name: str
    label: str
    unit: str
    values: Values


def table_names(model: Model) -> list[str]:
    return [name for name in model.tables if name != ROOT]


def table_columns(run: CheckedRun, table: str, only: Collection[str] | None = None) -> list[TableColumn]:
    """Keys and inputs, then what was computed, then the contribution. An input that is never given is left out."""
    model = run.model
    if table not in model.tables:
        raise CdrError(f"there is no table '{table}'. {suggest(table, model.tables)}")
    figures = (each for each in model.figures(table) if only is None or each.name in only)
    used = _working_figures(run) if table == model.rows else {}
    found = []
    if table == model.rows:
        numbers = np.concatenate([rows for _, rows in row_places(run)], dtype=np.float64)
        found.append(TableColumn("row", "Row of the file", "integer", numbers))
    for each in sorted(figures, key=lambda each: not isinstance(each.rule, Input | Key)):
        rows = used.get(each.id, True)
        if not isinstance(each.rule, Input) or run.evaluated(each.id).given is not False:
            values = np.float64("nan") if rows is False else run.evaluated(each.id).values
            values = values if isinstance(rows, bool) else np.where(rows, values, np.nan)
            found.append(TableColumn(each.name, each.label, each.unit, values))
    if table != ROOT:
        label = f"Contribution to {model.quantities[model.results[0]].symbol}"
        found.append(TableColumn(CONTRIBUTION, label, "amount", contributions(run).of(table)))
    return found


def row_places(run: CheckedRun) -> list[tuple[Place, Indices]]:
    """The input rows in their order: each stretch's file and sheet, and its rows' numbers."""
    place, size = run.portfolio.place, run.portfolio.size
    if isinstance(place, Places) and (tables := place.rows()):
        return [(own, rows) for (own, rows), start in zip(tables, place.starts, strict=False) if start < size]
    stretches = groupby((place("", row) for row in range(size)), lambda each: Place(each.file, each.sheet))
    return [(own, np.array([each.row or 0 for each in rows])) for own, rows in stretches]


def _working_figures(run: CheckedRun) -> dict[str, Mask]:
    """Where each of a step's own workings is used: a formula for one kind of row means nothing on another."""
    model = run.model
    produced = {name for slot in model.slots.values() for name in slot.produces}
    operands = {name for each in model.quantities.values() for name in model.needs(each)}
    own = {each.id for each in model.figures(model.rows) if each.slot and each.id in operands - produced}
    roots = {name for name in model.quantities if name not in operands or name in produced or name in model.results}
    # A root counts on every row, so one that uses a working only through other roots adds nothing.
    users: set[str] = set()
    for name, quantity in model.quantities.items():
        if any(each in own or (each in users and each not in roots) for each in model.needs(quantity)):
            users.add(name)
    rows = dependence(run, roots & (users | own), material=False).rows
    return {name: rows.get(name, False) for name in own}


def series(run: CheckedRun, column: TableColumn, size: int) -> pl.Series:
    values = np.atleast_1d(column.values)
    if len(values) > 1 and values.strides == (0,):
        values = values[:1]
    is_signed = np.signbit(values).any()  # then adding 0 turns any -0 into 0
    found = pl.Series(column.name, values + 0.0 if is_signed else values, nan_to_null=True)
    if column.unit in TEXT_UNITS:
        found = run.texts.decoded(found)
    elif column.unit == "flag":
        found = found.cast(pl.Boolean)
    elif column.unit in ("integer", "year") and (found.round() == found).all():
        found = found.cast(pl.Int64)
    return found if len(found) == size else found.new_from_index(0, size)


def frame(run: CheckedRun, table: str, columns: list[TableColumn] | None = None) -> pl.DataFrame:
    columns = table_columns(run, table) if columns is None else columns
    # Many quantities merely hand on another's values, or have one for all rows. Neither is copied.
    size = run.size(table)
    distinct = {(id(each.values), each.unit): each for each in columns if np.size(each.values) > 1 or size <= 1}
    made = dict(
        zip(distinct, mapped(lambda each: series(run, each, size), distinct.values(), size > BLOCK), strict=True)
    )

    def whole(column: TableColumn) -> pl.Expr:
        if (key := (id(column.values), column.unit)) in made:
            return pl.lit(made[key]).alias(column.name)
        one = series(run, column, 1)
        return pl.repeat(one.item(), size, dtype=one.dtype).alias(column.name)

    found = pl.select(map(whole, columns))
    if table == run.model.rows and "source" not in found.columns:
        places = row_places(run)
        if len({place for place, _ in places}) > 1:
            sources = (pl.repeat(str(place), len(rows), eager=True) for place, rows in places)
            found = found.insert_column(1, pl.concat(sources).alias("source"))
    return found
