"""Each row's share of the headline result, by Euler allocation, and the result's sensitivity to each parameter.

A row's share is the sum, over its amounts, of amount × derivative. If the result scales with the amounts, the shares
add up to it. The share of an amount that is no row's (a fact, a parameter) goes to the rows whose formulas use it.
Anything still left is spread in proportion to the shares' sizes, and `remainder` says how much that was.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cdr_rules.analysis.sensitivity.gradient import Gradient, total
from cdr_rules.blocks import blockwise
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.inputs.portfolio import Values
from cdr_rules.registry.model import Bound, Input
from cdr_rules.registry.parameter_values import row_name

_DEGREES = {"amount": 1, "amount_squared": 2}


@blockwise
def _share(degree: float, values: Values, slope: Values) -> Values:
    return degree * np.nan_to_num(values) * slope


class Contributions:
    def __init__(self, run: CheckedRun) -> None:
        self._run, self._model = run, run.model
        # Where a row's amount is derived, as a holding's is from the stake in its fund, the row is what it stands for.
        amount = run.model.quantities.get(f"{run.model.rows}.{run.model.summary and run.model.summary.amount}")
        self._derived = amount.id if amount and not isinstance(amount.rule, Input) else ""
        part = f"{run.model.rows}.{run.model.summary and run.model.summary.part}"
        no_amounts = {name for name, bound in run.model.parameters.items() if bound.unit not in _DEGREES}
        self._gradient = Gradient(run, {self._derived, part}, unwanted=no_amounts)
        own = self._own_shares()
        shares = own + sum((self._spread(amounts, table, own) for table, amounts in self._common_shares()), 0.0)
        headline = float(run.column(run.model.results[0])[0])
        self.remainder = headline - float(shares.sum())
        self._rows: NDArray[np.float64] = shares + self._spread(np.float64(self.remainder), ROOT, shares)

    def of(self, table: str) -> NDArray[np.float64]:
        """A group's contribution is the sum of its rows'."""
        if table == self._model.rows:
            return self._rows
        link = self._run.link(self._model.rows, table)
        return np.broadcast_to(link.reduce("sum", self._rows, True), link.size)

    @cached_property
    def sensitivities(self) -> dict[str, float]:
        """By "slot.parameter", or "slot.parameter.row" for a table. A threshold that only picks a case has 0."""
        gradient = Gradient(self._run)
        found: dict[str, float] = {}
        for name, bound in self._model.parameters.items():
            if bound.keys and name not in gradient.unknown:
                keys = [key for key, _ in self._run.table_in_order(name)]
                entries = dict(zip(keys, gradient.by_entry.get(name, np.zeros(len(keys))).tolist(), strict=True))
                found |= {f"{name}.{row_name(key)}": entries[key] for key, _ in bound.rows}
            elif not bound.keys and bound.unit != "flag":
                found[name] = float(total(gradient.by_use.get(name, {})))
        return found

    @property
    def former_sensitivities(self) -> dict[str, float]:
        """Those of a table's rows again, under the names that they had as parameters."""
        found: dict[str, float] = {}
        for name, bound in self._model.parameters.items():
            for old, row in bound.setting.formerly.items():
                now, former = f"{name}.{row}", f"{name.partition('.')[0]}.{old}"
                own = {key: slope for key, slope in self.sensitivities.items() if f"{key}.".startswith(f"{now}.")}
                found |= {former + key.removeprefix(now): slope for key, slope in own.items()}
        return found

    def _own_shares(self) -> NDArray[np.float64]:
        shares = np.zeros(self._run.size(self._model.rows))
        for name, slope in self._gradient.by_row.items():
            quantity = self._model.quantities[name]
            if (isinstance(quantity.rule, Input) or name == self._derived) and quantity.unit in _DEGREES:
                shares += _share(_DEGREES[quantity.unit], self._run.evaluated(name).values, slope)
        return shares

    def _common_shares(self) -> list[tuple[str, Values]]:
        found = []
        for name, uses in self._gradient.by_use.items():
            about = self._model.parameters.get(name) or self._model.quantities[name]
            if about.unit in _DEGREES and (isinstance(about, Bound) or isinstance(about.rule, Input)):
                amount = _DEGREES[about.unit] * np.nan_to_num(self._run.scope(ROOT).values(name))
                found += [(table, amount * slope) for table, slope in uses.items() if table != ROOT]
        return found

    def _spread(self, amounts: Values, table: str, shares: Values) -> Values:
        """Each group's amount over its rows, in proportion to the size of their shares, or else equally."""
        if table == self._model.rows or not np.any(amounts):
            return amounts if table == self._model.rows else 0.0
        if table == ROOT and (whole := (sizes := abs(shares)).sum()) > 0:
            return np.multiply(sizes, amounts / whole, out=sizes)
        link = self._run.link(self._model.rows, table)
        sizes = np.where(link.down(link.reduce("sum", abs(shares), True)) > 0, abs(shares), 1.0)
        return np.nan_to_num(link.down(amounts) * sizes / link.down(link.reduce("sum", sizes, True)))


def contributions(run: CheckedRun) -> Contributions:
    if Contributions not in run.derived:
        run.derived[Contributions] = Contributions(run)
    found: Contributions = run.derived[Contributions]
    return found
