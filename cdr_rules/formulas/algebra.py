"""Each operation in sympy's own terms. It gives None while it cannot be said. A blank is nan."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

import sympy

from cdr_rules.formulas.expressions import Expr, make

_EXACT_POWERS = 1000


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
    """A test of a word stays our node until the word is known."""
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


# The nodes that sympy's own operators and functions build, which an author may pass.
NATIVE: Mapping[type, str] = {
    sympy.Add: "add",
    sympy.Mul: "mul",
    sympy.Pow: "pow",
    sympy.Max: "max",
    sympy.Min: "min",
    sympy.exp: "exp",
    sympy.log: "ln",
    sympy.Abs: "abs",
    sympy.ceiling: "ceil",
    sympy.floor: "floor",
    sympy.Lt: "lt",
    sympy.Le: "le",
    sympy.Gt: "gt",
    sympy.Ge: "ge",
    sympy.Eq: "eq",
    sympy.Ne: "ne",
    sympy.Not: "not",
    sympy.And: "and",
    sympy.Or: "or",
}
EVALUATED: Mapping[str, Callable[..., Expr]] = {
    **{name: native for native, name in NATIVE.items()},
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": power,
    "neg": operator.neg,
    "sqrt": sympy.sqrt,
    "round": rounded,
    "normal_cdf": normal_cdf,
    "normal_inv": normal_inv,
    "nth_lowest": nth_lowest,
    "given": given,
    "lookup": lookup,
    "band": band,
    "interpolate": interpolate,
    "eq": equal,
    "ne": lambda a, b: sympy.Not(one_of(a, b)),
    "in": one_of,
}
