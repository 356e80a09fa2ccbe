"""In sympy's own terms, the operations that it lacks. Each gives None while it cannot be said. A blank is nan."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import sympy

Expr = Any  # sympy ships no annotations
_EXACT_POWERS = 1000


class Word(sympy.core.symbol.Str):  # type: ignore[misc]
    """A choice written in a formula, such as 'cash'."""

    def _code(self, printer: object) -> str:
        return repr(self.name)

    _sympystr = _pythoncode = _numpycode = _mpmathcode = _lambdacode = _code


class Entries(sympy.core.symbol.Str):  # type: ignore[misc]
    """A table that prints as its name. `rows` has its keys, ascending, with their values or, in a grid, tables."""

    rows: tuple[tuple[Expr, Expr], ...]

    def _hashable_content(self) -> tuple[object, ...]:
        return self.name, self.rows


def normal_cdf(x: Expr) -> Expr:
    return sympy.erfc(-x / sympy.sqrt(2)) / 2


def normal_inv(p: Expr) -> Expr:
    return sympy.sqrt(2) * sympy.erfinv(2 * p - 1)


def power(base: Expr, exponent: Expr) -> Expr:
    """A power that no float holds is blank, as in the engine. sympy would write out every digit."""
    if base.is_Rational and exponent.is_Rational and abs(exponent) > _EXACT_POWERS:
        try:
            return sympy.Float(math.pow(base, exponent))
        except (OverflowError, ValueError):
            return sympy.nan
    return base**exponent


def rounded(x: Expr, digits: Expr = 0) -> Expr:
    scale = sympy.Integer(10) ** digits
    return sympy.sign(x) * sympy.floor(abs(x) * scale + sympy.S.Half) / scale


def given(x: Expr) -> Expr:
    return None if x.free_symbols else sympy.S(x is not sympy.nan)


def nth_lowest(rank: Expr, *values: Expr) -> Expr:
    if any(getattr(each, "free_symbols", None) for each in (rank, *values)):
        return None
    ranked = sorted(each for each in values if each == each and each is not sympy.nan)[: int(rank)]
    return ranked[-1] if ranked else sympy.nan


def equal(a: Expr, b: Expr) -> Expr:
    if isinstance(a, sympy.Expr) and isinstance(b, sympy.Expr):
        return sympy.Eq(a, b)
    return None if a.free_symbols or b.free_symbols else sympy.S(a == b)


def one_of(subject: Expr, *options: Expr) -> Expr:
    from cdr_rules.formulas.expressions import make  # a test of a word stays our node until the word is known

    return sympy.Or(*(make("eq", subject, option).doit() for option in options))


def _or_blank(cases: Iterable[tuple[Expr, Expr]]) -> Expr:
    return sympy.Piecewise(*cases, (sympy.nan, True))


def lookup(table: Expr, key: Expr, *second: Expr) -> Expr:
    return _or_blank((lookup(row, *second) if second else row, one_of(key, own)) for own, row in table.rows)


def band(table: Expr, x: Expr, *second: Expr) -> Expr:
    if second:
        return _or_blank((band(line, *second), one_of(x, own)) for own, line in table.rows)
    return _or_blank((value, bound.is_infinite or x <= bound) for bound, value in table.rows)


def interpolate(table: Expr, x: Expr) -> Expr:
    (start, first), (_, last) = table.rows[0], table.rows[-1]
    lines = ((y0 + (y1 - y0) * (x - x0) / (x1 - x0), x <= x1) for (x0, y0), (x1, y1) in pairwise(table.rows))
    return sympy.Piecewise((first, x <= start), *lines, (last, True))
