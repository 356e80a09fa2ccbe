"""The derivative of the headline result by every quantity and parameter, in one pass backwards through the model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.arithmetic import COMPARE, table_rows
from cdr_rules.engine.compiler import key_of, value_of
from cdr_rules.engine.masks import Mask, both
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.derivative import derivative, variables
from cdr_rules.formulas.expressions import Expr, make, parts, replace, split_index, symbols
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.inputs.portfolio import Values
from cdr_rules.registry.model import Cases, Key, PairSum, Quantity, Reduce

# A derivative by something that holds for the whole portfolio, split by the table and rows in which it was used.
Uses = dict[str, Values]
_ONE = np.float64(1)


class Gradient:
    """`by_row` for quantities of a table, `by_use` for those of the portfolio and parameters, `by_entry` for tables."""

    def __init__(self, run: CheckedRun, stops: Container[str] = (), unwanted: Container[str] = ()) -> None:
        """The quantities in `stops` are taken as if they were inputs. The `unwanted` parameters are passed over."""
        self.run, self.model, self._unwanted = run, run.model, unwanted
        self.by_row: dict[str, Values] = {}
        self.by_use: dict[str, Uses] = defaultdict(dict)
        self.by_entry: dict[str, Values] = {}
        self.unknown: set[str] = set()  # tables used in a sum over pairs, whose entries are not followed
        self.by_use[self.model.results[0]][ROOT] = _ONE
        with np.errstate(all="ignore"):
            for quantity in reversed(list(self.model.quantities.values())):
                if quantity.id not in stops and (quantity.id in self.by_row or quantity.id in self.by_use):
                    self._through(quantity)

    def _through(self, quantity: Quantity) -> None:
        rule, table = quantity.rule, quantity.table
        if isinstance(rule, Cases):
            seeds = self.by_use[quantity.id] if table == ROOT else {table: self.by_row.pop(quantity.id)}
            for number, rows in self.run.evaluated(quantity.id).taken.items():
                for user, seed in list(seeds.items()):
                    self._pull(rule.branches[number].value, table, _only(seed, rows), user)
        elif isinstance(rule, Key) and quantity.unit == "amount":  # the rows that have it share it equally
            seed, over = self.by_row.pop(quantity.id), rule.sources[0].partition(".")[0]
            link = self.run.link(over, table)
            self._deposit(rule.sources[0], over, np.nan_to_num(link.down(seed / link.reduce("sum", _ONE, True))), over)
        elif isinstance(rule, Reduce | PairSum):
            seed = total(self.by_use[quantity.id]) if table == ROOT else self.by_row.pop(quantity.id)
            if isinstance(rule, Reduce):
                self._reduction(quantity, rule, seed)
            else:
                self._pairs(quantity, rule, seed)

    def _pull(self, node: Expr, table: str, seed: Values, user: str) -> None:
        """Hands `seed`, the derivative by a formula on the rows of `table`, on to the formula's operands."""
        if not np.any(seed) or not self.run.size(table):
            return
        for variable in dict.fromkeys(variables(node)):
            operation, operands = parts(variable)
            if operation in ("symbol", "lookup", "band") and symbols(variable)[0] in self._unwanted:
                continue
            slope = seed * self._values(derivative(node, variable), table)
            # A slope that does not exist, as that of a root at 0, counts as 0.
            if not (exists := np.isfinite(slope)).all():
                slope = np.where(exists, slope, 0.0)[()]
            if operation == "symbol":
                self._deposit(operands[0], table, slope, user)
            elif operation == "nth_lowest":
                chosen, left = self._values(variable, table), True
                for operand in operands[1:]:
                    hit = left & (self._values(operand, table) == chosen)
                    self._pull(operand, table, slope * hit, user)
                    left = left & ~hit
            else:
                self._look_up(operation, operands[0].name, operands[1:], table, slope, user)

    def _values(self, node: Expr, table: str) -> Values:
        return value_of(node)(self.run.scope(table), True)

    def _deposit(self, name: str, table: str, slope: Values, user: str) -> None:
        own = name.partition(".")[0]
        if name in self.model.parameters or own == ROOT:
            uses = self.by_use[name]
            uses[user] = uses.get(user, 0) + np.broadcast_to(slope, self.run.size(user))
        elif self.model.quantities[name].unit not in ("flag", *TEXT_UNITS):
            slope = slope if own == table else self.run.link(table, own).reduce("sum", slope, True)
            self.by_row[name] = self.by_row[name] + slope if name in self.by_row else slope

    def _look_up(self, operation: str, name: str, asked: Sequence[Expr], table: str, slope: Values, user: str) -> None:
        keys, values = self.run.scope(table).table(name)
        x = key_of(asked)(self.run.scope(table), True)
        slope, row = np.broadcast_arrays(np.broadcast_to(slope, self.run.size(user)), table_rows(operation, keys, x))
        entries, weight = self.by_entry.setdefault(name, np.zeros(len(keys))), 1.0
        if operation == "interpolate" and len(keys) > 1:
            row = np.clip(row, 1, len(keys) - 1)
            width = keys[row] - keys[row - 1]
            weight = np.nan_to_num(np.clip((x - keys[row - 1]) / width, 0, 1))
            entries += np.bincount(row - 1, slope * (1 - weight), len(keys))
            inside = (x > keys[0]) & (x <= keys[-1])
            self._pull(asked[0], table, slope * inside * (values[row] - values[row - 1]) / width, user)
        entries += np.bincount(row, slope * weight, len(keys) + 1)[:-1]

    def _reduction(self, quantity: Quantity, rule: Reduce, seed: Values) -> None:
        evaluated, link = self.run.evaluated(quantity.id), self.run.link(rule.over, quantity.table)
        rows = both(evaluated.included, link.members)
        if rows is False or not np.any(seed):
            return
        if rule.how != "sum":  # the rows that attain the value share it equally
            rows = both(
                rows, np.atleast_1d(COMPARE["eq"](self._values(rule.term, rule.over), link.down(evaluated.values)))
            )
            rows = rows if isinstance(rows, bool) else np.broadcast_to(rows, self.run.size(rule.over))
            seed = seed / link.reduce("sum", _ONE, rows)
        self._pull(rule.term, rule.over, _only(link.down(seed), rows), rule.over)

    def _pairs(self, quantity: Quantity, rule: PairSum, seed: Values) -> None:
        pairs = self.run.evaluated(quantity.id).pairs
        if pairs is None:
            return
        names = map(split_index, symbols(rule.coefficient, rule.only))
        swap = {f"{n}@{side}": make("symbol", f"{n}@{'k' if side == 'j' else 'j'}") for n, side in names if side}

        def by_member(node: Expr, side: str) -> Values:
            only = rule.only
            if side == "k":
                node, only = replace(node, swap), None if only is None else replace(only, swap)
            sums = np.zeros(self.run.size(rule.over))
            sums[pairs.rows] = seed * pairs.row_sums(node, only)
            return np.nan_to_num(sums, posinf=0, neginf=0)

        weights = np.nan_to_num(self.run.column(rule.weight))
        self._deposit(rule.weight, rule.over, sum(by_member(rule.coefficient, side) for side in "jk"), rule.over)
        for variable in dict.fromkeys(variables(rule.coefficient)):
            if parts(variable)[0] != "symbol":
                self.unknown.update(symbols(variable))
                continue
            name, side = split_index(variable.name)
            self._deposit(name, rule.over, weights * by_member(derivative(rule.coefficient, variable), side), rule.over)


def _only(seed: Values, rows: Mask) -> Values:
    return seed if rows is True else np.where(rows, seed, 0.0)


def total(uses: Uses) -> np.float64:
    return np.float64(sum(np.sum(each) for each in uses.values()))
