"""A common shock as a finite set of states, each with its weight and every name's probability of default in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cdr_rules.progress import tracked

Floats = NDArray[np.float64]

# The rank u is 1 − exp(−exp(x)), since nearly all of a tail lies at the smallest ranks. Beyond these, under 1e-14.
_PANELS = list(pairwise([*range(-35, -19, 2), *range(-19, 2), 2, 2.5, 3, 3.5]))
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# The loss moves by no more than so many of its standard deviations within a panel, which its points then resolve.
_LONGEST = 6
_NEGLIGIBLE = 1e-11
_MOST_SPLITS = 4


def states(probabilities: Callable[[float], Floats]) -> tuple[Floats, Floats]:
    """Gauss-Legendre weights, and for each a row of what `probabilities` gives for its rank."""
    found = [each for low, high in tracked(_PANELS) for each in _panel(probabilities, low, high, _MOST_SPLITS)]
    weights = np.concatenate([each[0] for each in found])
    return weights / weights.sum(), np.concatenate([each[1] for each in found])


def _panel(given: Callable[[float], Floats], low: float, high: float, splits: int) -> Iterator[tuple[Floats, Floats]]:
    t = np.exp(low + (high - low) * (_POINTS + 1) / 2)
    weights = _WEIGHTS * (high - low) / 2 * t * np.exp(-t)
    rows = np.array([given(rank) for rank in -np.expm1(-t)])
    # Fisher's distance, which no sum of the defaults can move by more standard deviations than.
    length = np.linalg.norm(np.diff(2 * np.arcsin(np.sqrt(rows)), axis=0), axis=1).sum()
    if splits and length > _LONGEST and weights.sum() > _NEGLIGIBLE:
        for ends in pairwise(np.linspace(low, high, math.ceil(length / _LONGEST) + 1).tolist()):
            yield from _panel(given, *ends, splits - 1)
    elif weights.sum() * length**2 < _NEGLIGIBLE and np.ptp(rows, axis=0).max(initial=0) < math.sqrt(_NEGLIGIBLE):
        yield weights.sum(keepdims=True), (weights @ rows / weights.sum())[None]
    else:
        yield weights, rows
