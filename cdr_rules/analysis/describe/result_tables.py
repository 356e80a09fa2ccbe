"""A run's tables, with every quantity as a column."""

from __future__ import annotations

import numpy as np
import polars as pl
from attrs import frozen
from numpy.typing import NDArray

from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.dependence import dependence
from cdr_rules.engine.masks import Mask
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.messages import CdrError, Place, suggest
from cdr_rules.registry.model import Input, Key, Model


@frozen
class TableColumn:
    name: str
    unit: str
    values: NDArray[np.float64]


def table_names(model: Model) -> list[str]:
    return [name for name in model.tables if name != ROOT]


def table_columns(run: CheckedRun, table: str) -> list[TableColumn]:
    """Keys and inputs, then what was computed, then the contribution. An input that is never given is left out."""
    if table not in run.model.tables:
        raise CdrError(f"there is no table '{table}'. {suggest(table, run.model.tables)}")
    figures = sorted(run.model.figures(table), key=lambda each: not isinstance(each.rule, Input | Key))
    used = _working_figures(run) if table == run.model.rows else {}
    found = [
        TableColumn(
            each.name,
            each.unit,
            np.where(used[each.id], run.column(each.id), np.nan) if each.id in used else run.column(each.id),
        )
        for each in figures
        if not isinstance(each.rule, Input) or run.evaluated(each.id).given is not False
    ]
    if table == run.model.rows:
        rows = np.array([run.portfolio.place("", row).row for row in range(run.size(table))], dtype=np.float64)
        found.insert(0, TableColumn("row", "integer", rows))
    if table != ROOT:
        found.append(TableColumn("contribution", "amount", contributions(run).of(table)))
    return found


def _working_figures(run: CheckedRun) -> dict[str, Mask]:
    """Where each of a step's own workings is used: a formula for one kind of row means nothing on another."""
    model = run.model
    produced = {name for slot in model.slots.values() for name in slot.produces}
    operands = {name for each in model.quantities.values() for name in model.needs(each)}
    own = {each.id for each in model.figures(model.rows) if each.slot and each.id in operands - produced}
    roots = [name for name in model.quantities if name not in operands or name in produced or name in model.results]
    rows = dependence(run, roots, material=False).rows
    return {name: rows.get(name, False) for name in own}


def frame(run: CheckedRun, table: str) -> pl.DataFrame:
    def series(column: TableColumn) -> pl.Series:
        if column.unit in TEXT_UNITS:
            codes, rows = np.unique(column.values, return_inverse=True)
            return pl.Series(column.name, run.texts.decode_all(codes, column.unit), pl.String).gather(rows)
        numbers = pl.Series(column.name, column.values + 0.0, nan_to_null=True)
        if column.unit == "flag":
            return numbers.cast(pl.Boolean)
        whole = column.unit in ("integer", "year") and (numbers.round() == numbers).all()
        return numbers.cast(pl.Int64 if whole else pl.Float64)

    found = pl.DataFrame([series(column) for column in table_columns(run, table)])
    if table == run.model.rows and "source" not in found.columns:
        places = (run.portfolio.place("", row) for row in range(found.height))
        ends = {(place.file, place.sheet) for place in (run.portfolio.place("", row) for row in (0, found.height - 1))}
        if len(ends) > 1:
            found = found.insert_column(1, pl.Series("source", [str(Place(each.file, each.sheet)) for each in places]))
    return found
