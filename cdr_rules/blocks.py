"""Long columns are worked on in blocks that fit the processor's cache. Fresh memory costs more than arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np

BLOCK = 1 << 16  # rows


def blocks(size: int, times: float = 1) -> Iterator[slice]:
    rows = math.ceil(BLOCK * times)
    return (slice(start, min(start + rows, size)) for start in range(0, size, rows))


def blockwise(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that goes row by row through columns and single values, and so needs no whole column."""

    @wraps(function)
    def in_blocks(*columns: Any) -> Any:
        for each in columns:
            if isinstance(each, np.ndarray) and each.size > BLOCK:
                break
        else:
            return function(*columns)
        shapes = {each.shape for each in columns if isinstance(each, np.ndarray) and each.ndim}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
            return function(*columns)
        whole = None
        for rows in blocks(shape[0]):
            part = function(*(each[rows] if np.ndim(each) else each for each in columns))
            whole = np.empty(shape, part.dtype) if whole is None else whole
            whole[rows] = part
        return whole

    return in_blocks
