"""Each operation of the vocabulary on NumPy columns.

A boundary is decided as exact arithmetic would decide it: numbers within `TIE` of each other are equal, and their
difference is 0. An operation with no finite value gives NaN.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from cdr_rules.blocks import blockwise
from cdr_rules.formulas.units import NEAR_HALF, TIE
from cdr_rules.inputs.portfolio import Values

_SHORT_TABLE, _LONG_COLUMN = 30, 1000


def _is(values: Values, constant: float) -> bool:
    return not isinstance(values, np.ndarray) and float(values) == constant


def _overwritten(values: Values, where: Any, replacement: float) -> Values:
    """`values` must be the caller's own array."""
    if not isinstance(values, np.ndarray):
        return np.float64(replacement) if where else values
    if where.any():
        np.copyto(values, replacement, where=where)
    return values


def cancelled(total: Values, size: Values) -> Values:
    """The total, or 0 where it is only the rounding error of terms of that size."""
    return _overwritten(total, _is_noise(total, size), 0.0)


@blockwise
def _is_noise(total: Values, size: Values) -> Any:
    return abs(total) < TIE * abs(size)


def _multiply(a: Values, b: Values) -> Values:
    if _is(a, 1):
        return b
    return a if _is(b, 1) else a * b


def _add(a: Values, b: Values) -> Values:
    if _is(b, 0):
        return a
    if isinstance(total := a + b, np.ndarray) and total.size > _LONG_COLUMN and a.min() >= 0 and b.min() >= 0:
        return total
    return cancelled(total, b)


def _finite(values: Values) -> Values:
    return _overwritten(values, np.isinf(values), np.nan)


def _ceil(x: Values) -> Values:
    nearest = np.round(x)
    return np.where(abs(x - nearest) <= TIE * abs(x), nearest, np.ceil(x))[()]


def _round(x: Values, digits: Any = 0.0) -> Values:
    """A half goes away from 0, as in a spreadsheet."""
    scale = np.where(digits == np.trunc(digits), 10.0**digits, np.nan)
    size = abs(x) * scale
    whole = np.floor(size)
    is_up = size - whole >= 0.5 - np.minimum(TIE * size, NEAR_HALF)
    return _finite(np.sign(x) * (whole + is_up) / scale + 0.0)


def _special(name: str, x: Values) -> Values:
    from scipy import special

    return _finite(getattr(special, name)(x))


def _nth_lowest(rank: Values, *values: Values) -> Values:
    """Blanks are passed over. With fewer values than `rank` it is the highest; with none it has no value."""
    rank, *columns = np.broadcast_arrays(rank, *values)
    ordered = np.sort(np.stack(columns), axis=0)
    position = np.minimum(np.nan_to_num(rank), (~np.isnan(ordered)).sum(axis=0)).astype(np.intp) - 1
    found = np.take_along_axis(ordered, np.maximum(position, 0)[None], axis=0)[0]
    return np.where(position < 0, np.nan, found)[()]


ARITHMETIC: Mapping[str, Callable[..., Values]] = {
    "add": _add,
    "sub": lambda a, b: a if _is(b, 0) else cancelled(a - b, b),
    "mul": _multiply,
    "div": lambda a, b: _finite(a / b),
    "pow": lambda a, b: a * a if _is(b, 2) else _overwritten(_finite(a**b), np.isnan(a) | np.isnan(b), np.nan),
    "neg": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": lambda x: _finite(np.log(x)),
    "abs": np.abs,
    "ceil": _ceil,
    "floor": lambda x: -_ceil(-x) + 0.0,
    "round": _round,
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "normal_cdf": partial(_special, "ndtr"),
    "normal_inv": partial(_special, "ndtri"),
    "nth_lowest": _nth_lowest,
}

COMPARE: Mapping[str, Callable[[Values, Values], Any]] = {
    "lt": blockwise(lambda a, b: a < b - TIE * abs(b)),
    "le": blockwise(lambda a, b: a <= b + TIE * abs(b)),
    "gt": blockwise(lambda a, b: a > b + TIE * abs(b)),
    "ge": blockwise(lambda a, b: a >= b - TIE * abs(b)),
    "eq": blockwise(lambda a, b: abs(a - b) <= TIE * abs(b)),
    "ne": blockwise(lambda a, b: abs(a - b) > TIE * abs(b)),
}


def table_rows(operation: str, keys: Values, x: Any) -> Any:
    """The row of a sorted table that each x takes, or len(keys) for none.

    A band's key is its inclusive upper bound. An interpolation takes the row at or above x, or the last.
    For a grid, `keys` has two columns and x is a pair, of which the first must match exactly.
    """
    if isinstance(x, tuple):
        first, second = np.broadcast_arrays(*x)
        found = np.full(first.shape, len(keys))
        for own in np.intersect1d(keys[:, 0], x[0]):
            line = np.flatnonzero(keys[:, 0] == own)
            rows = np.append(line, len(keys))[table_rows(operation, keys[line, 1], second)]
            found = np.where(first == own, rows, found)
        return found[()]
    if operation == "lookup":
        row = np.minimum(_below(keys, x), len(keys) - 1)
        return np.where(keys[row] == x, row, len(keys))[()]
    row = np.searchsorted(keys + TIE * abs(keys), x)
    return np.where(np.isnan(x), len(keys), np.minimum(row, len(keys) - 1))[()] if operation == "interpolate" else row


def _below(keys: Values, x: Any) -> Any:
    """How many keys lie below x. In a short table, to count them is several times as quick as to search."""
    if len(keys) > _SHORT_TABLE or np.size(x) < _LONG_COLUMN:
        return np.searchsorted(keys, x)
    return np.asarray(sum((x > key).view(np.uint8) for key in keys), np.intp)


def look_up(operation: str, keys: Values, values: Values, x: Any) -> Values:
    if operation == "interpolate":  # linear between rows, flat outside them
        return np.interp(x, keys, values)
    found = np.append(values, np.nan)
    if isinstance(x, tuple):
        return found[table_rows(operation, keys, x)]
    return blockwise(lambda each: found[table_rows(operation, keys, each)])(x)
