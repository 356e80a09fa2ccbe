"""The vocabulary's arithmetic at 50 digits, written apart from the engine's and without NumPy.

Each number carries a bound on how far the same calculation in float64 can be from it. That bound is the tolerance of
the replay, so it is tight for a product and wide only where terms cancel.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist
from typing import Any

import mpmath

DIGITS = 50
TIE = 1e-13  # as the record format fixes it
NEAR_HALF = 1e-6
ROUNDING = 2.0**-52
_SMALLEST = 1e-300
_LONG_SUM = 200  # the engine adds longer sums with compensation

mp = mpmath.mp.clone()  # our own, so that no caller's precision is touched
mp.dps = DIGITS
Real = Any


class NoValue(Exception):
    """The formula has no value on this row: it met a blank, or has no finite result."""


class Number:
    """`exact` has 50 digits; `near` is the same as a float."""

    __slots__ = ("error", "exact", "near")

    def __init__(self, exact: Real, error: float = 0.0, roundings: float = 0.0) -> None:
        self.exact, self.near = exact, float(exact)
        self.error = error + roundings * ROUNDING * abs(self.near) if roundings else error


ZERO = Number(mp.zero)


def as_written(value: float | Decimal | Fraction) -> Number:
    """A number as it stands on paper: 0.1 is a tenth."""
    if math.isinf(value):  # the open top of a table of bands
        return Number(mp.inf)
    exact = mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.mpf(str(value))
    return Number(exact, float(abs(exact - float(value))))


class Arithmetic:
    """`doubt` is raised when a decision lies within float64's rounding of its boundary, and could go either way."""

    def __init__(self) -> None:
        self.doubt = False

    def _finite(self, exact: Real, error: float, roundings: float = 1) -> Number:
        number = Number(exact, error, roundings)
        if not math.isfinite(number.near + number.error):
            self.doubt = True  # float64 goes on with infinity, which a later step may cap
            raise NoValue
        if abs(number.near) < _SMALLEST and exact:
            return Number(mp.zero, error + _SMALLEST)
        return number

    def _cancelled(self, total: Number, size: float) -> Number:
        """A total within the tie of its terms' size is 0."""
        margin = abs(total.near) - TIE * size
        if abs(margin) < total.error:
            return Number(total.exact if margin >= 0 else mp.zero, total.error + abs(total.near))
        return ZERO if margin < 0 else total

    def add(self, a: Number, b: Number) -> Number:
        if not (b.near or b.error):
            return a
        return self._cancelled(self._finite(a.exact + b.exact, a.error + b.error), abs(b.near))

    def sub(self, a: Number, b: Number) -> Number:
        if not (b.near or b.error):
            return a
        return self._cancelled(self._finite(a.exact - b.exact, a.error + b.error), abs(b.near))

    def total(self, terms: Sequence[Number]) -> Number:
        if len(terms) < 2:
            return terms[0] if terms else ZERO
        error = sum(each.error + min(len(terms), _LONG_SUM) * ROUNDING * abs(each.near) for each in terms)
        total = self._finite(mp.fsum(each.exact for each in terms), error)
        return self._cancelled(total, sum(each.near for each in terms if each.near > 0))

    def mul(self, a: Number, b: Number) -> Number:
        return self._finite(a.exact * b.exact, a.error * abs(b.near) + b.error * (abs(a.near) + a.error))

    def div(self, a: Number, b: Number) -> Number:
        room = abs(b.near) - b.error
        if room <= 0:
            self.doubt |= b.error > 0
            if not b.near:
                raise NoValue
        return self._finite(a.exact / b.exact, (a.error + abs(a.near / b.near) * b.error) / room if room > 0 else 0)

    def neg(self, x: Number) -> Number:
        return Number(-x.exact, x.error)

    def abs(self, x: Number) -> Number:
        return Number(abs(x.exact), x.error)

    def max(self, *values: Number) -> Number:
        return self._chosen(max(values, key=lambda each: each.exact), values)

    def min(self, *values: Number) -> Number:
        return self._chosen(min(values, key=lambda each: each.exact), values)

    def nth_lowest(self, rank: Number, *values: Number) -> Number:
        position = min(int(rank.near), len(values))
        if position < 1:
            raise NoValue
        return self._chosen(sorted(values, key=lambda each: each.exact)[position - 1], values)

    def _chosen(self, best: Number, values: Sequence[Number]) -> Number:
        """In float64 a close rival may have been chosen."""
        error = max(each.error - abs(each.near - best.near) for each in values)
        return best if error <= best.error else Number(best.exact, error)

    def ceil(self, x: Number) -> Number:
        nearest = Number(mp.nint(x.exact), math.floor(TIE * abs(x.near)))  # of a huge number, several whole ones tie
        return Number(nearest.exact + 1) if self.order(x, nearest) > 0 else nearest

    def floor(self, x: Number) -> Number:
        return self.neg(self.ceil(self.neg(x)))

    def round(self, x: Number, digits: Number = ZERO) -> Number:
        """A half goes away from 0."""
        if not mp.isint(digits.exact):
            raise NoValue
        scale = self._finite(mp.mpf(10) ** digits.exact, 0)
        size = self.mul(self.abs(x), scale)
        whole = mp.floor(size.exact)
        margin = float(size.exact - whole - 0.5) + min(TIE * size.near, NEAR_HALF)
        self.doubt |= abs(margin) <= size.error
        return self.div(Number(mp.sign(x.exact) * (whole + (margin >= 0)), roundings=1), scale)

    def pow(self, a: Number, b: Number) -> Number:
        if b.near == 2 and not b.error:
            return self.mul(a, a)
        self.doubt |= a.near < 0 < b.error  # only a whole power of a negative number exists
        return self.smooth(mp.power, a, b)

    def sqrt(self, x: Number) -> Number:
        return self.smooth(mp.sqrt, x)

    def exp(self, x: Number) -> Number:
        return self.smooth(mp.exp, x)

    def ln(self, x: Number) -> Number:
        return self.smooth(mp.ln, x)

    def normal_cdf(self, x: Number) -> Number:
        # In the tails the float64 function is only as good as the square of its argument.
        return self.smooth(lambda x: mp.ncdf(max(min(x, 50), -50)), Number(x.exact, x.error, 2))

    def normal_inv(self, p: Number) -> Number:
        return self.smooth(_normal_inverse, p)

    def smooth(self, function: Callable[..., Real], *operands: Number) -> Number:
        """The error is what the function makes of each operand's."""
        point = [each.exact for each in operands]
        value, error = _real(function, point), 0.0
        for at, operand in enumerate(operands):
            for step in (operand.error, -operand.error) if operand.error else ():
                beside = _real(function, [*point[:at], point[at] + step, *point[at + 1 :]])
                self.doubt |= (beside is None) != (value is None)
                error += 0.0 if beside is None or value is None else float(abs(beside - value))
        if value is None:
            raise NoValue
        return self._finite(value, error, 8)

    def order(self, a: Number, b: Number) -> int:
        """-1, 0 or 1 as a is below b, ties with it or is above it."""
        gap, tie, error = a.near - b.near, TIE * abs(b.near), a.error + b.error
        if abs(gap) < 2 * tie:
            gap, error = float(a.exact - b.exact), error + ROUNDING * abs(b.near)
        self.doubt |= error > 0 and abs(abs(gap) - tie) <= error
        if abs(gap) <= tie:
            return 0
        return 1 if gap > 0 else -1

    def lookup(self, rows: Sequence[tuple[Any, Number]], key: Number | str) -> Number:
        if isinstance(key, Number):
            self.doubt |= key.error > math.ulp(key.near) / 2
        for own, value in rows:
            if own.near == key.near if isinstance(key, Number) else own == key:
                return value
        raise NoValue

    def band(self, rows: Sequence[tuple[Number, Number]], x: Number) -> Number:
        """A band's key is its inclusive upper bound."""
        for bound, value in rows:
            if math.isinf(bound.near) or self.order(x, bound) <= 0:
                return value
        raise NoValue

    def interpolate(self, rows: Sequence[tuple[Number, Number]], x: Number) -> Number:
        """Linear between rows, flat outside them."""

        def line(x: Real) -> Real:
            above = next((at for at, (key, _) in enumerate(rows) if key.exact > x), len(rows))
            if above in (0, len(rows)):
                return rows[above - 1 if above else 0][1].exact
            (x0, y0), (x1, y1) = rows[above - 1 : above + 1]
            return y0.exact + (y1.exact - y0.exact) * (x - x0.exact) / (x1.exact - x0.exact)

        found = self.smooth(line, Number(x.exact, x.error, 2))
        return Number(found.exact, found.error + 2 * ROUNDING * max(abs(value.near) for _, value in rows))


def _real(function: Callable[..., Real], point: Sequence[Real]) -> Real | None:
    try:
        value = function(*point)
    except (ZeroDivisionError, ValueError):
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


def _normal_inverse(p: Real) -> Real:
    if p > 0.5:
        return -_normal_inverse(1 - p)
    x = mp.mpf(NormalDist().inv_cdf(float(p)))
    for _ in range(3):  # Newton's method doubles the digits each time
        x -= (mp.ncdf(x) - p) / mp.npdf(x)
    return x
