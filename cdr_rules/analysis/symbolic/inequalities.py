"""Whether linear inequalities can hold together, by Fourier–Motzkin elimination in exact fractions."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from cdr_rules.classes import frozen

# Beyond this many, elimination stops. 'They may hold' is always the safe answer.
_MOST = 400


@frozen
class Inequality:
    """constant + Σ coefficient × unknown ≥ 0, or > 0 if `strict`."""

    coefficients: Mapping[Hashable, Fraction]
    constant: Fraction
    strict: bool = False

    def signed(self, sign: int) -> list[Inequality]:
        """What it means for the left side to have this sign."""

        def times(factor: int) -> Inequality:
            scaled = {unknown: factor * each for unknown, each in self.coefficients.items()}
            return Inequality(scaled, factor * self.constant, sign != 0)

        return [times(sign)] if sign else [times(1), times(-1)]


def may_hold(inequalities: Sequence[Inequality]) -> bool:
    """False only if no real numbers satisfy them all."""
    left = list(inequalities)
    while len(left) <= _MOST:
        if any(not e.coefficients and (e.constant < 0 or (e.strict and e.constant == 0)) for e in left):
            return False
        if not (left := [each for each in left if each.coefficients]):
            break
        unknown = next(iter(left[0].coefficients))
        lower = [each for each in left if each.coefficients.get(unknown, 0) > 0]
        upper = [each for each in left if each.coefficients.get(unknown, 0) < 0]
        left = [each for each in left if unknown not in each.coefficients]
        left += [_eliminated(low, high, unknown) for low in lower for high in upper]
    return True


def _eliminated(low: Inequality, high: Inequality, unknown: Hashable) -> Inequality:
    a, b = -high.coefficients[unknown], low.coefficients[unknown]
    names = {**low.coefficients, **high.coefficients}
    summed = {name: a * low.coefficients.get(name, 0) + b * high.coefficients.get(name, 0) for name in names}
    kept = {name: each for name, each in summed.items() if each}
    return Inequality(kept, a * low.constant + b * high.constant, low.strict or high.strict)
