"""Sets of rows. True and False stand for all and none, so that a column that a file lacks costs nothing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Mask = Any  # a bool, or an array of them
Indices = NDArray[np.intp]


def settled(mask: Mask) -> Mask:
    """True or False if every row agrees, else the mask."""
    if mask is True or mask is False:
        return mask
    if not isinstance(mask, np.ndarray):
        return bool(mask)
    count = np.count_nonzero(mask)
    return bool(count) if count in (0, mask.size) else mask


def blank_in(values: Any) -> Mask:
    return math.isnan(values) if isinstance(values, float) else settled(np.isnan(values))


def not_finite_in(values: Any) -> Mask:
    return not math.isfinite(values) if isinstance(values, float) else negated(settled(np.isfinite(values)))


def both(a: Mask, b: Mask) -> Mask:
    if a is False or b is False:
        return False
    if a is True:
        return b
    return a if b is True else settled(a & b)


def either(a: Mask, b: Mask) -> Mask:
    if a is True or b is True:
        return True
    if a is False:
        return b
    return a if b is False else settled(a | b)


def negated(mask: Mask) -> Mask:
    return not mask if isinstance(mask, bool) else ~mask


def indices(mask: Mask, size: int) -> Indices:
    if isinstance(mask, bool):
        return np.arange(size if mask else 0)
    return np.flatnonzero(mask)


def at(values: Any, rows: Any) -> Any:
    """The given rows of a column, mask or branch that may be one value for all."""
    return values[rows] if isinstance(values, np.ndarray) else values
