"""Made-up portfolios for trying two models out. Each cell is within what its column declares, and the seed is fixed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.dependence import lifted, read_from
from cdr_rules.engine.masks import Indices, Mask, both, indices, negated
from cdr_rules.engine.outcome import CheckedRun, flagged
from cdr_rules.engine.run import Memo
from cdr_rules.formulas.expressions import walk
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.portfolio import Portfolio, Texts, Values, taken
from cdr_rules.messages import Place
from cdr_rules.registry.model import Input, Model, expressions
from cdr_rules.registry.parameter_values import keys_of

# Rows share names only within a cluster of this many, so that a cluster can be taken out and run alone.
CLUSTER = 3
_REPAIRS = 20
_TOLERATED = 0.6  # the share of rows that may be refused, and dropped

# The columns to suspect, and the input rows at fault.
_Fault = tuple[list[str], Mask]

_FRACTIONS = (0, 0.0001, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.8, 1)
_AMOUNTS = (0, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, -1e5, -1e6)
_TYPICAL: Mapping[str, Sequence[float]] = {
    "amount": _AMOUNTS,
    "amount_squared": [each * each for each in _AMOUNTS],
    "share": _FRACTIONS,
    "ratio": (*_FRACTIONS, 1.5, 2, 3),
    "number": (-1, 0, 0.5, 1, 2, 5, 10, 20),
    "integer": (*range(8), 10, 20),
    "years": (0, 0.02, 0.25, 0.5, 1, 2, 3, 5, 10, 20),
    "year": range(2010, 2036),
    "flag": (0, 1),
}


class Sampler:
    """Draws round figures, and the models' own thresholds, since rules often differ only at a boundary."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.models, self._random = models, np.random.default_rng(0)
        self._figures: dict[str, set[float]] = defaultdict(set, {unit: set(each) for unit, each in _TYPICAL.items()})
        self._words: set[str] = set()
        for model in models:
            for bound in model.parameters.values():
                keys = (pair for key, _ in bound.rows for pair in zip(keys_of(key), bound.key_units, strict=True))
                for each, unit in keys if bound.rows else [(bound.setting.value, bound.unit)]:
                    if isinstance(each, str):
                        self._words.add(each)
                    elif isinstance(each, Decimal) and each.is_finite():
                        self._figures[unit].add(float(each))
            nodes = (node for each in model.quantities.values() for e in expressions(each.rule) for node in walk(e))
            self._words.update(operands[0] for operation, operands in nodes if operation == "word")

    def _options(self, column: Column) -> list[Value]:
        if column.unit in ("choice", "name"):
            return [*(column.choices or sorted(self._words))] if column.unit == "choice" else []
        low = -np.inf if column.minimum is None else column.minimum
        high = np.inf if column.maximum is None else column.maximum
        figures = self._figures[column.unit] | {limit for limit in (low, high) if np.isfinite(limit)}
        return [bool(each) if column.unit == "flag" else float(each) for each in sorted(figures) if low <= each <= high]

    def _columns(self, table: str) -> list[Column]:
        return list({column.name: column for model in self.models for column in model.inputs(table)}.values())

    def facts(self, share: float) -> dict[str, Value]:
        """Those that have no default, and about this share of the others."""
        wanted = (each for each in self._columns(ROOT) if each.default is None or self._random.random() < share)
        options = {column.name: self._options(column) for column in wanted}
        return {name: found[self._random.integers(len(found))] for name, found in options.items() if found}

    def portfolio(self, size: int, facts: Mapping[str, Value]) -> Portfolio:
        """At most this many rows, none of which a model refuses."""
        random, rows = self._random, np.arange(size)
        texts = Texts(pl.Series([f"{'ABC'[row % CLUSTER]}{row // CLUSTER + 1}" for row in range(size)]))
        columns = {each.name: each for each in self._columns(self.models[0].rows)}
        codes = {name: [texts.encode(each) for each in self._options(column)] for name, column in columns.items()}

        def drawn(column: Column, at: Indices) -> Values:
            if column.unit != "name":
                return random.choice(codes[column.name] or [np.nan], len(at))
            within = at - at % CLUSTER + random.integers(CLUSTER if column.required else CLUSTER - 1, size=len(at))
            return at if column.unique else np.minimum(within, size - 1)

        def agreed() -> Portfolio:
            """The rows of one name have the same facts about it."""
            for name, column in columns.items():
                if column.describes in values:
                    named = values[column.describes]
                    rows_of_name = np.full(size, -1)
                    order = random.permutation(np.flatnonzero(~np.isnan(named)))
                    rows_of_name[named[order].astype(np.intp)] = order
                    values[name][order] = values[name][rows_of_name[named[order].astype(np.intp)]]
            return Portfolio(size, values, texts, lambda column, row: Place(row=row + 2))

        filled = random.choice([0.03, 0.1, 0.25, 0.5, 0.8], size // CLUSTER + 1)[rows // CLUSTER]
        values = {
            name: np.where((random.random(size) < filled) | column.required, drawn(column, rows), np.nan)
            for name, column in columns.items()
        }
        # A row drawn at random seldom meets many conditions at once, so a cell behind each fault is drawn again.
        for _ in range(_REPAIRS):
            faults = self._faults(portfolio := agreed(), facts)
            if _union(faults, size).mean() < _TOLERATED:
                break
            for suspects, mask in faults:
                at_fault = indices(mask, size)
                picks = random.integers(max(len(suspects), 1), size=len(at_fault))
                for number, name in enumerate(suspects):
                    at = at_fault[picks == number]
                    cleared = (
                        ~np.isnan(values[name][at]) & (random.random(len(at)) < 2 / 3) & (not columns[name].required)
                    )
                    values[name][at] = np.where(cleared, np.nan, drawn(columns[name], at))
        else:
            faults = self._faults(portfolio := agreed(), facts)
        for _ in range(4):  # taking a row out of a group can leave the rest at fault
            portfolio = taken(portfolio, np.flatnonzero(~_union(faults, portfolio.size)))
            if not portfolio.size or not (faults := self._faults(portfolio, facts)):
                return portfolio
        return taken(portfolio, rows[:0])

    def _faults(self, portfolio: Portfolio, facts: Mapping[str, Value]) -> list[_Fault]:
        memo = Memo()
        found = (_faults(CheckedRun(model, portfolio, facts, memo)) for model in self.models)
        return list({name: fault for each in found for name, fault in each.items()}.values())


def _union(faults: Sequence[_Fault], size: int) -> NDArray[np.bool_]:
    found = np.zeros(size, dtype=bool)
    for _, rows in faults:
        found |= rows
    return found


def _faults(run: CheckedRun) -> dict[object, _Fault]:
    model, needed = run.model, run.dependence.rows
    faults = {name: _begun(run, name, both(rows, run.evaluated(name).failed)) for name, rows in needed.items()}
    faults |= {check.quantity: flagged(run, check) for check in model.checks if check.kind == "error"}
    return {
        (name, model.quantities[name].rule): (_suspects(model, name), run.link(model.rows, table).down_mask(rows))
        for name, rows in faults.items()
        if rows is not False and (table := model.quantities[name].table) != ROOT
    }


def _suspects(model: Model, name: str, depth: int = 3) -> list[str]:
    """The columns that a quantity reads, directly or nearly so."""
    quantity = model.quantities.get(name)
    if quantity is None or isinstance(quantity.rule, Input):
        return [quantity.name] if quantity and quantity.table == model.rows else []
    below = (_suspects(model, each, depth - 1) for each in quantity.operands if depth)
    return list(dict.fromkeys(column for each in below for column in each))


def _begun(run: CheckedRun, name: str, failed: Mask) -> Mask:
    """The rows on which a failure begins. One row can spoil a total, and through it all the others."""
    if failed is False:
        return False
    table, behind = read_from(run, run.model.quantities[name], failed)
    scope = run.scope(table)
    for read in run.evaluated(name).reads:
        inherited = both(both(behind, read.live), scope.failed(read.name))
        failed = both(failed, negated(lifted(run, table, inherited, name)))
    return failed
