"""Sums over pairs of rows.

Rows that are alike form a class, and the formula is evaluated for each pair of classes. That is quadratic, so with
thousands of classes a smooth coefficient of one positive quantity is instead evaluated on a Chebyshev grid in that
quantity's logarithm and interpolated. The time is then linear, and the formula evaluated is still the step's own.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from cdr_rules.blocks import blocks
from cdr_rules.engine.compiler import Scope, truth_of, value_of
from cdr_rules.engine.groups import Link, group
from cdr_rules.engine.masks import Indices
from cdr_rules.formulas.expressions import Expr, split_index, walk
from cdr_rules.formulas.operations import of_kind
from cdr_rules.formulas.units import TIE
from cdr_rules.inputs.portfolio import Values

MOST_CLASSES = 2000
_DEGREE = 16
_CELLS = 500_000
_OF_A_BLOCK = 0.25  # since a series keeps several columns at once
_TOLERANCE = 1e-12
_SMOOTH = ("symbol", "number", *of_kind("smooth"))


class _PairScope(Scope):
    def __init__(self, outer: Scope, sides: Mapping[str, Mapping[str, Values]]) -> None:
        super().__init__()
        self.outer, self.sides = outer, sides

    def values(self, name: str) -> Values:
        quantity, index = split_index(name)
        return self.sides[index][quantity] if index else self.outer.values(name)


def _distinct_in(values: Values) -> Values:
    found = np.unique(values)
    return found[~(np.diff(found, prepend=-np.inf) <= TIE * abs(found))]


class PairTerms:
    """The `rows` that take part in a sum over pairs, with their `keys` and `weights`. `outer` gives other operands."""

    def __init__(self, outer: Scope, rows: Indices, keys: Mapping[str, Values], weights: Values) -> None:
        self.outer, self.rows, self.keys, self.weights = outer, rows, keys, weights
        self.interpolated = False

    @cached_property
    def _distinct(self) -> dict[str, Values]:
        return {name: _distinct_in(values) for name, values in self.keys.items()}

    @cached_property
    def classes(self) -> tuple[Link, dict[str, Values], Values]:
        """Each row's class, and each class's keys and total weight."""
        ranks: list[Values] = [
            np.searchsorted(self._distinct[name], values, "right") for name, values in self.keys.items()
        ]
        if len(ranks) == 1:  # the ranks already number the classes
            link, keys = Link(ranks[0] - 1, len(*self._distinct.values())), self._distinct
        else:
            parents, firsts = group(ranks, len(self.rows))
            link, keys = Link(parents, len(firsts)), {name: values[firsts] for name, values in self.keys.items()}
        return link, keys, np.broadcast_to(link.reduce("sum", self.weights, True), link.size)

    def matrix(self, coefficient: Expr, only: Expr | None, j: Mapping[str, Values], k: Mapping[str, Values]) -> Values:
        """The coefficient for each j (down) and k (across); 0 for a pair that is left out."""
        scope = _PairScope(self.outer, {"j": {name: values[:, None] for name, values in j.items()}, "k": k})
        counts = True if only is None else truth_of(only)(scope, True)
        return np.where(scope.undecided, np.nan, np.where(counts, value_of(coefficient)(scope, True), 0.0))

    def total(self, coefficient: Expr, only: Expr | None) -> Values:
        if found := self._on_grid(coefficient, only):
            grid, on_grid, x = found
            return (at_nodes := grid.at_nodes(x, self.weights)) @ on_grid @ at_nodes
        return np.sum(self._by_class(coefficient, only) * self.classes[2])

    def row_sums(self, coefficient: Expr, only: Expr | None) -> Values:
        """For each row j, the sum over all rows k of coefficient × weight_k."""
        if found := self._on_grid(coefficient, only):
            grid, on_grid, x = found
            return grid.apply(on_grid, x, self.weights)
        return self._by_class(coefficient, only)[self.classes[0].parents]

    def _by_class(self, coefficient: Expr, only: Expr | None) -> Values:
        _, keys, weights = self.classes
        sums, step = np.empty(len(weights)), max(_CELLS // max(len(weights), 1), 1)
        for start in range(0, len(weights), step):
            block = {name: values[start : start + step] for name, values in keys.items()}
            sums[start : start + step] = (self.matrix(coefficient, only, block, keys) * weights).sum(axis=-1)
        return sums

    def _on_grid(self, coefficient: Expr, only: Expr | None) -> tuple[_Grid, Values, Values] | None:
        """The grid, the coefficient on it, and each row's key; or None if the sum must go by class."""
        if only is not None or len(self.keys) != 1 or len(self.rows) <= MOST_CLASSES:
            return None
        ((name, keys),) = self.keys.items()
        # The first rows mostly show that there are many classes, and spare sorting all.
        if len(_distinct_in(keys[: 2 * MOST_CLASSES])) <= MOST_CLASSES and len(self._distinct[name]) <= MOST_CLASSES:
            return None
        smooth = all(operation in _SMOOTH for operation, _ in walk(coefficient))
        if not (smooth and (low := keys.min()) > 0 and np.isfinite(high := keys.max())):
            return None

        def matrix(x: Values) -> Values:
            return np.broadcast_to(self.matrix(coefficient, None, {name: x}, {name: x}), (len(x), len(x)))

        grid = _Grid(np.log(low), np.log(high))
        on_grid = matrix(np.exp(grid.nodes))
        # The shortcut is taken only if it reproduces the plain sum on points all over the range.
        sample = np.geomspace(low, high, 12 * grid.panels + 101)
        plain, trial = matrix(sample), grid.apply(on_grid, sample, np.ones(len(sample)))
        if not np.all(abs(trial - plain.sum(axis=1)) <= _TOLERANCE * abs(plain).sum(axis=1)):
            return None
        self.interpolated = True
        return grid, on_grid, keys


@cache
def _chebyshev() -> tuple[Values, Values]:
    """The points, and the matrix that turns values at them into a series."""
    points = np.polynomial.chebyshev.chebpts1(_DEGREE)
    return points, np.linalg.inv(np.polynomial.chebyshev.chebvander(points, _DEGREE - 1))


class _Grid:
    """Chebyshev nodes on panels, each at most one unit wide."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.panels = low, int(high - low) + 1
        self.width = (high - low) / self.panels
        points, self.to_series = _chebyshev()
        self.nodes = (low + self.width * (np.arange(self.panels)[:, None] + (points + 1) / 2)).ravel()

    def at_nodes(self, keys: Values, weights: Values) -> Values:
        """The weights, moved to the nodes."""
        moments = [self._moments(*self._placed(keys[rows]), weights[rows]) for rows in blocks(len(keys), _OF_A_BLOCK)]
        return (np.sum(moments, axis=0) @ self.to_series).ravel()

    def apply(self, on_grid: Values, keys: Values, weights: Values) -> Values:
        """Sums at the nodes, and interpolates the sums back."""
        sums = (on_grid @ self.at_nodes(keys, weights)).reshape(self.panels, _DEGREE)
        series = self.to_series @ sums.T
        return np.concatenate([_clenshaw(series, *self._placed(keys[rows])) for rows in blocks(len(keys), _OF_A_BLOCK)])

    def _placed(self, keys: Values) -> tuple[Indices, Values]:
        """Each key's panel, and where it lies there, from -1 to 1."""
        position = (np.log(keys) - self.low) / self.width
        panel = np.clip(position.astype(np.intp), 0, self.panels - 1)
        return panel, 2 * (position - panel) - 1

    def _moments(self, panel: Indices, t: Values, weights: Values) -> Values:
        moments = np.empty((self.panels, _DEGREE))
        previous, current, twice = weights * t, weights, 2 * t
        for degree in range(_DEGREE):
            moments[:, degree] = np.bincount(panel, current, self.panels)
            previous, current = current, twice * current - previous
        return moments


def _clenshaw(series: Values, panel: Indices, t: Values) -> Values:
    """Each point's value under the Chebyshev series of its own panel."""
    later, latest, twice = np.zeros(len(t)), np.zeros(len(t)), 2 * t
    for degree in range(_DEGREE - 1, 0, -1):
        later, latest = series[degree][panel] + twice * later - latest, later
    return series[0][panel] + t * later - latest
