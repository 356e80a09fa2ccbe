"""The one table of what a formula can do. Each back end has every operation in it, which a test checks."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, Literal

import sympy
from attrs import frozen

from cdr_rules.formulas import algebra

OR, AND, NOT, COMPARE, SUM, PRODUCT, POWER, ATOM = range(8)


@frozen
class Operation:
    evaluated: Callable[..., Any]  # in sympy's own terms, or None while that cannot be said
    operands: tuple[int, float] = (1, 1)  # the fewest and the most
    typed: str = ""  # an operator as it is typed; a function has none
    printed: str = ""  # an operator's sign, or a function's name if that is not its own
    level: int = ATOM
    kind: Literal["smooth", "kinked", "stepped", "logic", "table"] = "smooth"
    slopes: tuple[str, ...] = ()  # by each operand. In them a and b are the operands, and f is the result
    partial: bool = False  # it has no value for some operands
    fences: str = ""
    spreadsheet: str = ""  # the function that does just this
    orders: tuple[int, ...] = ()  # the signs of a − b for which a comparison holds
    native: type | None = None  # sympy's node, which an author may pass


def _comparison(evaluated: Callable[..., Any], typed: str, printed: str, native: type, *orders: int) -> Operation:
    return Operation(evaluated, _TWO, typed, printed, COMPARE, "logic", orders=orders, native=native)


_TWO, _MANY = (2, 2), (2, math.inf)
_DENSITY = f"(exp(-(%s ** 2 / 2)) / {math.sqrt(math.tau)})"

OPERATIONS: Mapping[str, Operation] = {
    "add": Operation(operator.add, _TWO, "+", "+", SUM, slopes=("1", "1"), native=sympy.Add),
    "sub": Operation(operator.sub, _TWO, "-", "−", SUM, slopes=("1", "-1")),
    "mul": Operation(operator.mul, _TWO, "*", "×", PRODUCT, slopes=("b", "a"), native=sympy.Mul),
    "div": Operation(operator.truediv, _TWO, "/", "/", PRODUCT, slopes=("1 / b", "-(f / b)"), partial=True),
    "pow": Operation(
        algebra.power, _TWO, "**", "^", POWER, slopes=("b * a ** (b - 1)", "f * ln(a)"), partial=True, native=sympy.Pow
    ),
    "neg": Operation(operator.neg, typed="-", printed="−", level=SUM, slopes=("-1",)),
    "max": Operation(sympy.Max, _MANY, kind="kinked", slopes=("a >= b", "a < b"), native=sympy.Max),
    "min": Operation(sympy.Min, _MANY, kind="kinked", slopes=("a <= b", "a > b"), native=sympy.Min),
    "sqrt": Operation(sympy.sqrt, printed="√", slopes=("1 / (2 * f)",), partial=True, spreadsheet="SQRT"),
    "exp": Operation(sympy.exp, slopes=("f",), partial=True, spreadsheet="EXP", native=sympy.exp),
    "ln": Operation(sympy.log, slopes=("1 / a",), partial=True, spreadsheet="LN", native=sympy.log),
    "abs": Operation(
        sympy.Abs, kind="kinked", slopes=("(a > 0) - (a < 0)",), fences="||", spreadsheet="ABS", native=sympy.Abs
    ),
    "ceil": Operation(sympy.ceiling, kind="stepped", fences="⌈⌉", native=sympy.ceiling),
    "floor": Operation(sympy.floor, kind="stepped", fences="⌊⌋", native=sympy.floor),
    "round": Operation(algebra.rounded, (1, 2), kind="stepped", partial=True),
    "normal_cdf": Operation(algebra.normal_cdf, printed="Φ", slopes=(_DENSITY % "a",), spreadsheet="NORMSDIST"),
    "normal_inv": Operation(
        algebra.normal_inv, printed="Φ⁻¹", slopes=(f"1 / {_DENSITY % 'f'}",), partial=True, spreadsheet="NORMSINV"
    ),
    "nth_lowest": Operation(algebra.nth_lowest, _MANY, kind="kinked", partial=True),
    "given": Operation(algebra.given, kind="logic"),
    "lookup": Operation(algebra.lookup, (2, 3), kind="table", partial=True),
    "band": Operation(algebra.band, (2, 3), kind="table", partial=True),
    "interpolate": Operation(algebra.interpolate, _TWO, kind="table"),
    "lt": _comparison(sympy.Lt, "<", "<", sympy.Lt, -1),
    "le": _comparison(sympy.Le, "<=", "≤", sympy.Le, -1, 0),
    "gt": _comparison(sympy.Gt, ">", ">", sympy.Gt, 1),
    "ge": _comparison(sympy.Ge, ">=", "≥", sympy.Ge, 0, 1),
    "eq": _comparison(algebra.equal, "==", "=", sympy.Eq, 0),
    "ne": _comparison(lambda a, b: sympy.Not(algebra.one_of(a, b)), "!=", "≠", sympy.Ne, -1, 1),
    "in": Operation(algebra.one_of, _MANY, "in", level=COMPARE, kind="logic"),
    "not": Operation(sympy.Not, typed="not", level=NOT, kind="logic", native=sympy.Not),
    "and": Operation(sympy.And, _TWO, "and", "and", AND, "logic", native=sympy.And),
    "or": Operation(sympy.Or, _TWO, "or", "or", OR, "logic", native=sympy.Or),
}


def of_kind(*kinds: str) -> tuple[str, ...]:
    return tuple(name for name, each in OPERATIONS.items() if each.kind in kinds)


FUNCTIONS = tuple(name for name, each in OPERATIONS.items() if not each.typed)
COMPARISONS = {name: each.orders for name, each in OPERATIONS.items() if each.orders}
LOGIC = (*of_kind("logic"), "flag")
TABLE_LOOKUPS = of_kind("table")


def check_operands(name: str, count: int, first_is_name: bool) -> None:
    least, most = OPERATIONS[name].operands
    if not least <= count <= most:
        several = "two or more" if math.isinf(most) else f"{least} or {most}"
        wanted = least if least == most else several
        raise ValueError(f"{name}() takes {wanted} operand{'' if wanted == 1 else 's'}, not {count}.")
    if name in ("given", *TABLE_LOOKUPS) and not first_is_name:
        raise ValueError(f"the first operand of {name}() must be a name.")
