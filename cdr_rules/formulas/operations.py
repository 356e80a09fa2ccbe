"""The one table of what a formula can do. Each back end has every operation in it, which a test checks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal

from cdr_rules.classes import frozen

OR, AND, NOT, COMPARE, SUM, PRODUCT, POWER, ATOM = range(8)


@frozen
class Operation:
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


def _comparison(typed: str, printed: str, *orders: int) -> Operation:
    return Operation(_TWO, typed, printed, COMPARE, "logic", orders=orders)


_TWO, _MANY = (2, 2), (2, math.inf)
_DENSITY = f"(exp(-(%s ** 2 / 2)) / {math.sqrt(math.tau)})"

OPERATIONS: Mapping[str, Operation] = {
    "add": Operation(_TWO, "+", "+", SUM, slopes=("1", "1")),
    "sub": Operation(_TWO, "-", "−", SUM, slopes=("1", "-1")),
    "mul": Operation(_TWO, "*", "×", PRODUCT, slopes=("b", "a")),
    "div": Operation(_TWO, "/", "/", PRODUCT, slopes=("1 / b", "-(f / b)"), partial=True),
    "pow": Operation(_TWO, "**", "^", POWER, slopes=("b * a ** (b - 1)", "f * ln(a)"), partial=True),
    "neg": Operation(typed="-", printed="−", level=SUM, slopes=("-1",)),
    "max": Operation(_MANY, kind="kinked", slopes=("a >= b", "a < b")),
    "min": Operation(_MANY, kind="kinked", slopes=("a <= b", "a > b")),
    "sqrt": Operation(printed="√", slopes=("1 / (2 * f)",), partial=True, spreadsheet="SQRT"),
    "exp": Operation(slopes=("f",), partial=True, spreadsheet="EXP"),
    "ln": Operation(slopes=("1 / a",), partial=True, spreadsheet="LN"),
    "abs": Operation(kind="kinked", slopes=("(a > 0) - (a < 0)",), fences="||", spreadsheet="ABS"),
    "ceil": Operation(kind="stepped", fences="⌈⌉"),
    "floor": Operation(kind="stepped", fences="⌊⌋"),
    "round": Operation((1, 2), kind="stepped", partial=True),
    "normal_cdf": Operation(printed="Φ", slopes=(_DENSITY % "a",), spreadsheet="NORMSDIST"),
    "normal_inv": Operation(printed="Φ⁻¹", slopes=(f"1 / {_DENSITY % 'f'}",), partial=True, spreadsheet="NORMSINV"),
    "nth_lowest": Operation(_MANY, kind="kinked", partial=True),
    "given": Operation(kind="logic"),
    "lookup": Operation((2, 3), kind="table", partial=True),
    "band": Operation((2, 3), kind="table", partial=True),
    "interpolate": Operation(_TWO, kind="table"),
    "lt": _comparison("<", "<", -1),
    "le": _comparison("<=", "≤", -1, 0),
    "gt": _comparison(">", ">", 1),
    "ge": _comparison(">=", "≥", 0, 1),
    "eq": _comparison("==", "=", 0),
    "ne": _comparison("!=", "≠", -1, 1),
    "in": Operation(_MANY, "in", level=COMPARE, kind="logic"),
    "not": Operation(typed="not", level=NOT, kind="logic"),
    "and": Operation(_TWO, "and", "and", AND, "logic"),
    "or": Operation(_TWO, "or", "or", OR, "logic"),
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
