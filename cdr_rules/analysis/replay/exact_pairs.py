"""A sum over pairs at 50 digits.

Every pair of classes is evaluated, which is quadratic. With many classes of one positive key, each stretch of keys
hands its weights to a few Chebyshev nodes, which gives the same sum to about 20 digits if the coefficient is smooth.
That is tried against the plain sum on some rows first, and the plain sum is used if they differ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import groupby, pairwise

from cdr_rules.analysis.replay.exact_arithmetic import Arithmetic, Number, Real, mp
from cdr_rules.analysis.replay.exact_formulas import Cell, Formulas, Row
from cdr_rules.formulas.expressions import parts, walk
from cdr_rules.formulas.operations import COMPARISONS, of_kind
from cdr_rules.registry.model import PairSum

MOST_CLASSES = 150
_DIGITS, _TRIED_TO = 21, 1e-17
_WIDTH = 2  # of a stretch, in the key's logarithm
_ENGINE_TOLERANCE = 1e-11  # the engine may interpolate too
_KINKED = of_kind("kinked", "stepped", "table")

Member = tuple[tuple[Cell, ...], Number]  # keys and weight


class PairTotal:
    def __init__(self, rule: PairSum, formulas: Formulas) -> None:
        self.rule, self.arithmetic = rule, formulas.arithmetic
        self.coefficient, self.only = formulas.value(rule.coefficient), formulas.condition(rule.only)
        self.names = {index: [f"{key}@{index}" for key in rule.keys] for index in "jk"}
        self.outer: Row = {}
        self.condensed = False

    def total(self, members: Sequence[Member], outer: Row) -> Number:
        self.outer = outer
        classes = _classes(members, self.arithmetic)
        terms = self._shortcut(classes) if len(classes) > MOST_CLASSES else None
        self.condensed = terms is not None
        if terms is None:
            terms = self._block(classes, classes)
        error = sum(each.error + _ENGINE_TOLERANCE * abs(each.near) for each in terms)
        return Number(mp.fsum(each.exact for each in terms), error)

    def _block(self, down: Sequence[Member], across: Sequence[Member], every: bool = False) -> list[Number]:
        """For each class j, its weight times the sum over k."""
        multiply, row, found = self.arithmetic.mul, dict(self.outer), []
        sides = [(dict(zip(self.names["k"], keys, strict=True)), weight) for keys, weight in across]
        for keys, weight in down:
            row.update(zip(self.names["j"], keys, strict=True))
            terms = []
            for side, other in sides:
                row.update(side)
                if every or self.only(row):
                    terms.append(multiply(self.coefficient(row), other))
            error = sum(each.error + _ENGINE_TOLERANCE * abs(each.near) for each in terms)
            found.append(multiply(Number(mp.fsum(each.exact for each in terms), error), weight))
        return found

    def _shortcut(self, classes: list[Member]) -> list[Number] | None:
        rule = self.rule
        if len(rule.keys) != 1 or any(operation in _KINKED for operation, _ in walk(rule.coefficient)):
            return None
        if rule.only is not None:  # it must be alike for all pairs from two stretches, as j.x < k.x is
            operation, sides = parts(rule.only)
            if operation not in COMPARISONS or {str(each) for each in sides} != {*self.names["j"], *self.names["k"]}:
                return None
        if not all(isinstance(key, Number) and key.near > 0 for (key,), _ in classes):
            return None
        classes = sorted(classes, key=lambda each: each[0][0].exact)
        stretches = [list(found) for _, found in groupby(classes, lambda each: math.log(each[0][0].near) // _WIDTH)]
        nodes = [_condensed(each) for each in stretches]
        every = [node for each in nodes for node in each]
        for tried in ([classes[0]], [classes[len(classes) // 2]], [classes[-1]]):
            down = [self._block(tried, side, every=True) for side in (classes, every)]
            across = [self._block(side, tried, every=True) for side in (classes, every)]
            if not (_alike(*down) and _alike(*across)):
                return None
        return self._among(stretches, nodes)

    def _among(self, stretches: Sequence[list[Member]], nodes: Sequence[list[Member]]) -> list[Number]:
        found = []
        for down, down_nodes in zip(stretches, nodes, strict=True):
            for across, across_nodes in zip(stretches, nodes, strict=True):
                if down is not across or self.rule.only is None:
                    keys = {self.names["j"][0]: down[0][0][0], self.names["k"][0]: across[0][0][0]}
                    found += self._block(down_nodes, across_nodes, True) if self.only(keys) else []
                elif down_nodes is down:
                    found += self._block(down, down)
                else:
                    halves = (down[: len(down) // 2], down[len(down) // 2 :])
                    found += self._among(halves, [_condensed(each) for each in halves])
        return found


def _alike(plain: Sequence[Number], short: Sequence[Number]) -> bool:
    gap = mp.fsum(each.exact for each in plain) - mp.fsum(each.exact for each in short)
    return bool(abs(gap) <= _TRIED_TO * sum(abs(each.near) for each in plain))


def _classes(members: Sequence[Member], arithmetic: Arithmetic) -> list[Member]:
    """Rows whose keys tie are one class."""
    tied: dict[tuple[int, Number], Number] = {}
    for at, keys in enumerate(zip(*(keys for keys, _ in members), strict=True)):
        ordered = sorted(dict.fromkeys(key for key in keys if isinstance(key, Number)), key=lambda key: key.exact)
        for lower, higher in pairwise(ordered):
            if arithmetic.order(lower, higher) == 0:
                tied[at, higher] = tied.get((at, lower), lower)
    found: dict[tuple[Cell, ...], list[Member]] = {}
    for keys, weight in members:
        found.setdefault(tuple(tied.get((at, key), key) for at, key in enumerate(keys)), []).append((keys, weight))
    return [(each[0][0], arithmetic.total([weight for _, weight in each])) for each in found.values()]


def _condensed(stretch: list[Member]) -> list[Member]:
    """Nodes whose weights give the same sum as the stretch, for any polynomial in the key's logarithm."""
    low, high = (mp.ln(stretch[end][0][0].exact) for end in (0, -1))
    if low == high:
        return stretch
    # A ratio of positive terms has no pole within π of the real line, which sets the rate of convergence.
    degree = math.ceil(_DIGITS * math.log(10) / math.asinh(2 * math.pi / float(high - low))) + 1
    if len(stretch) <= degree:
        return stretch
    weights, points = [], []
    for (key,), weight in stretch:
        weights.append(weight.exact)
        points.append((2 * mp.ln(key.exact) - low - high) / (high - low))
    moments, powers = [], weights
    for _ in range(degree):
        moments.append(mp.fsum(powers))
        powers = [power * point for power, point in zip(powers, points, strict=True)]
    size = sum(abs(weight.near) for _, weight in stretch) or 1
    weight_error = sum(weight.error for _, weight in stretch) / size
    key_error = sum(abs(weight.near) * key.error / key.near for (key,), weight in stretch) / size
    found: list[Member] = []
    for node, basis in _lagrange(degree):
        key, weight = mp.exp((node * (high - low) + low + high) / 2), mp.fdot(basis, moments)
        found.append(((Number(key, key_error * float(key)),), Number(weight, weight_error * float(abs(weight)))))
    return found


@cache
def _lagrange(degree: int) -> list[tuple[Real, list[Real]]]:
    """Each Chebyshev node, with the coefficients of the polynomial that is 1 there and 0 at the others."""
    nodes = [mp.cospi(mp.mpf(2 * at + 1) / (2 * degree)) for at in range(degree)]
    found = []
    for node in nodes:
        basis = [mp.one]
        for other in nodes:
            if other is not node:
                basis = [(a - other * b) / (node - other) for a, b in zip([0, *basis], [*basis, 0], strict=True)]
        found.append((node, basis))
    return found
