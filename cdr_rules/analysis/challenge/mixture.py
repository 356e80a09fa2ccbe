"""The distribution of a sum of losses that are independent in each of several states.

The losses are convolved as a product of their transforms, so none is rounded and the time is linear in their number.
A narrow normal `blur` is added to the sum, which lets a finite number of frequencies give its distribution function.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cdr_rules.analysis.challenge.quadrature import Floats
from cdr_rules.classes import frozen
from cdr_rules.progress import tracked

Complexes = NDArray[np.complex128]

_DAMPING = 16  # what lies a period higher wraps around, weighted by e to the minus this
_REACH = 7  # of the frequencies, times the blur: beyond it the blur's transform is under 1e-10
_NEGLIGIBLE = 1e-11
_SMALL = 0.03
_BLOCK = 32  # names
_EXPONENTS = 2.0 ** np.arange(1, 13)


@frozen(eq=False, slots=False)
class Mixture:
    """`probabilities` has a row for each state, and a column for each of the `losses`."""

    weights: Floats
    probabilities: Floats
    losses: Floats

    @cached_property
    def expected(self) -> Floats:
        """Each name's expected loss."""
        found: Floats = (self.weights @ self.probabilities) * self.losses
        return found

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The mean and variance in each state."""
        p, y = self.probabilities, self.losses
        return p @ y, np.maximum(p @ y**2 - np.einsum("ij,ij,j->i", p, p, y**2), 0)

    @cached_property
    def sigma(self) -> float:
        means, variances = self._moments
        return math.sqrt(self.weights @ (variances + (means - self.expected.sum()) ** 2))

    def rough_bracket(self, level: float) -> tuple[float, float]:
        """Of a quantile above 0, by Cantelli's inequality in each state."""
        (means, variances), ends = self._moments, (float(self.losses.min()), float(self.losses.sum()))

        def most(gaps: Floats) -> float:
            return float(self.weights @ np.where(gaps > 0, variances / (variances + gaps**2 + 1e-300), 1))

        low = _first(lambda x: most(means - x) >= level - _NEGLIGIBLE, *ends)
        return max(low * (1 - 1e-6), ends[0]), _first(lambda x: most(x - means) <= 1 - level - _NEGLIGIBLE, *ends)

    @cached_property
    def no_loss(self) -> float:
        return float(self.weights @ np.array([np.prod(1 - row) for row in self.probabilities]))

    def tails(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Chernoff's bounds in each state: on the chance of a loss above `low`, and of one below `high`."""
        rates = _EXPONENTS / high
        scaled = self.losses[:, None] * rates
        above = self.probabilities @ np.expm1(np.minimum(scaled, 600)) - rates * low
        above[:, scaled.max(axis=0) > 600] = 0
        below = self.probabilities @ np.expm1(-scaled) + rates * high
        return np.exp(np.minimum(above.min(axis=1), 0)), np.exp(np.minimum(below.min(axis=1), 0))


class Blurred:
    """The distribution of the loss plus the blur, from `low` to `high`, to about 1e-9."""

    def __init__(self, mixture: Mixture, low: float, high: float, blur: float) -> None:
        self.mixture, self.blur, self._period = mixture, blur, 2 * high + _REACH * blur
        self._range = low, high
        above, below = mixture.tails(low - _REACH * blur, high + _REACH * blur)
        self._is_below = mixture.weights * above < _NEGLIGIBLE
        self._states = np.flatnonzero(~self._is_below & (mixture.weights * below >= _NEGLIGIBLE))
        count = math.ceil(_REACH * self._period / (math.tau * blur))
        self._s: Complexes = (_DAMPING + 1j * math.tau * np.arange(count, dtype=np.complex128)) / self._period
        self._needed = self._needed_frequencies()
        self._transforms = self._convolved()
        self._whole = self._transforms.sum(axis=0)

    def cdf(self, x: float) -> float:
        wrapped = math.exp(-_DAMPING) * self.mixture.weights[self._states].sum()
        return float((self._inverse(x) @ self._whole).real - wrapped + self.mixture.weights[self._is_below].sum())

    def quantile(self, level: float) -> float:
        return _first(lambda x: self.cdf(x) >= level, *self._range)

    def mean_between(self, low: float, high: float) -> float:
        ends = self._inverse(high), self._inverse(low)
        area = ((ends[0] - ends[1]) / self._s @ self._whole).real - (high - low) * (ends[1] @ self._whole).real
        return float(high - area / ((ends[0] - ends[1]) @ self._whole).real)

    def defaults_up_to(self, x: float) -> Floats:
        """For each name, the chance that it defaults and the loss is at most x."""
        mixture, terms = self.mixture, self._transforms * self._inverse(x)
        weights = self._is_below * mixture.weights
        weights[self._states] = -math.exp(-_DAMPING) * mixture.weights[self._states]
        found: Floats = weights @ mixture.probabilities + terms.sum().real
        for names, p, less_one in self._blocks():
            for state, at in self._own(range(len(p))):
                # Without its own factor 1 − p + p·z, the transform is that of the other names.
                factors = less_one[:, at] * p[state, :, None] + 1
                others = np.divide(terms[state, at], factors, out=factors, where=factors != 0).sum(axis=1).real
                found[names] -= (1 - p[state]) * others
        return found

    def _inverse(self, x: float) -> Complexes:
        """The weights that turn a transform into its distribution function at x."""
        found: Complexes = 2 / self._period * np.exp(self._s * x + (self._s * self.blur) ** 2 / 2) / self._s
        found[0] /= 2
        return found

    def _needed_frequencies(self) -> NDArray[np.bool_]:
        """By state. Where many names may default, a bound shows nearly all of the transform to be nothing."""
        mixture, angles = self.mixture, self._s.imag
        bounds = np.zeros((len(self._states), len(angles)), np.float32)
        for names in _blocks(len(mixture.losses), 256):
            p, y = mixture.probabilities[self._states, names], mixture.losses[names]
            kept = p * np.exp(-np.minimum(self._s[0].real * y, 600))
            size = 1 - p + kept
            turns = np.outer(y / math.tau, angles)
            gaps = 1 - np.cos(math.tau * (turns - np.rint(turns)).astype(np.float32))
            bounds += (kept / size * (1 - p) / size).astype(np.float32) @ gaps
            bounds -= np.log(size).sum(axis=1, keepdims=True).astype(np.float32)
        gain = np.abs(self._inverse(self._period / 2)) * len(angles) / _REACH
        found: NDArray[np.bool_] = bounds < np.log(mixture.weights[self._states, None] * gain / _NEGLIGIBLE)
        return found

    def _convolved(self) -> Complexes:
        """In each state, its weight times the product over all names of 1 − p + p·z."""
        found = np.where(self._needed, self.mixture.weights[self._states, None], 0j)
        logarithms = np.zeros_like(found)
        for _, p, less_one in self._blocks():
            # For small p, a few terms of the logarithm's series do, and those are products of matrices.
            is_small = p.max(axis=1) < _SMALL
            for state, at in self._own(np.flatnonzero(~is_small)):
                factors = less_one[:, at] * p[state, :, None]
                factors += 1
                found[state, at] *= factors.prod(axis=0)
            power, degree = less_one, 1
            while (counts := is_small & ((2 * p.max(axis=1)) ** degree > _NEGLIGIBLE / 100)).any():
                term = -((-p[counts]) ** degree) / degree @ power.view(np.float64)
                logarithms[counts, : power.shape[1]] += term.view(np.complex128)
                power, degree = power * less_one, degree + 1
        return found * np.exp(logarithms)

    def _blocks(self) -> Iterator[tuple[NDArray[np.intp], Floats, Complexes]]:
        """Names of like risk, their probabilities by state, and z − 1 up to the last frequency that is needed."""
        mixture, count = self.mixture, int(np.flatnonzero(self._needed.any(axis=0)).max(initial=-1)) + 1
        order = np.argsort(mixture.expected / mixture.losses, kind="stable")
        for block in tracked(_blocks(len(order) if count else 0, _BLOCK)):
            names = order[block]
            losses = np.minimum(mixture.losses[names], 40 * self._period)[:, None]  # z is 0 by then
            turn = -1j * math.tau / self._period * losses
            # Far fewer exponentials: z at frequency 64a + b is a product of two.
            coarse = np.exp(turn * np.arange(0, count, 64) - _DAMPING * losses / self._period)
            z = (coarse[:, :, None] * np.exp(turn * np.arange(64))[:, None]).reshape(len(names), -1)
            yield names, mixture.probabilities[np.ix_(self._states, names)], z[:, :count] - 1

    def _own(self, states: Iterable[int]) -> Iterator[tuple[int, NDArray[np.intp] | slice]]:
        return ((state, at) for state in states if (at := self._frequencies[state]) is not None)

    @cached_property
    def _frequencies(self) -> list[NDArray[np.intp] | slice | None]:
        return [_as_slice(np.flatnonzero(each)) if each.any() else None for each in self._needed]


def _first(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least amount at which it holds, or `high`."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _as_slice(positions: NDArray[np.intp]) -> NDArray[np.intp] | slice:
    """Where they have few gaps, the whole run, which NumPy takes without copying."""
    is_run = positions[-1] - positions[0] < 2 * len(positions)
    return slice(positions[0], positions[-1] + 1) if is_run else positions


def _blocks(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]
