"""The quantile, expected shortfall and coverage of a mixture, each from its blurred distribution."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from cdr_rules.analysis.challenge.mixture import Blurred, Mixture
from cdr_rules.analysis.challenge.quadrature import Floats
from cdr_rules.classes import frozen

# Each blur is a share of the amount in question. With few names, there is time for a narrow one throughout.
_FEW_NAMES = 30
_NARROW, _FOR_BRACKET, _WIDE = 1.5e-4, 4e-4, 4e-3
_BEYOND_BLUR, _ARITHMETIC = 1e-4, 2e-5  # the errors allowed for, as shares of the tail's probability
_TIE = 1e-10
_CURVE_POINTS = 240


@frozen(eq=False)
class Tail:
    """The true quantile lies from `low` to `high`. `shares` are each name's part of the expected shortfall."""

    quantile: float
    low: float
    high: float
    shares: Floats


def tail(mixture: Mixture, level: float) -> Tail:
    if mixture.no_loss >= level - _TIE:
        return Tail(0.0, 0.0, 0.0, mixture.expected / (1 - level))
    beyond, slack = (1 - level) * _BEYOND_BLUR, (1 - level) * (_BEYOND_BLUR + _ARITHMETIC)
    reach, is_small = NormalDist().inv_cdf(1 - beyond), len(mixture.losses) <= _FEW_NAMES
    low, high = mixture.rough_bracket(level)

    def narrowed(blur: float) -> tuple[Blurred, float, float]:
        blurred = Blurred(mixture, low - 2 * reach * blur, high + 2 * reach * blur, blur)
        below, above = (blurred.quantile(level + side * slack) + side * reach * blur for side in (-1, 1))
        return blurred, max(below, low), min(above, high)

    before = math.inf
    while high < before * 0.8:
        before, (wide, low, high) = high, narrowed(high * _WIDE)
    narrow, low, high = narrowed(high * (_NARROW if is_small else _FOR_BRACKET))
    # The blur also decides by lot which part of a loss at the quantile itself belongs to the tail.
    shared = narrow if is_small else wide
    left_out = shared.defaults_up_to(shared.quantile(level)) * mixture.losses
    shares = np.clip((mixture.expected - left_out) / (1 - level), 0, mixture.losses)
    # Where only one loss is possible within the bracket, this is that loss.
    quantile = float(f"{narrow.mean_between(low - reach * narrow.blur, high + reach * narrow.blur):.7g}")
    if (unit := _common_unit(mixture.losses)) and math.ceil(low / unit - _TIE) <= math.floor(high / unit + _TIE):
        low, high = unit * math.ceil(low / unit - _TIE), unit * math.floor(high / unit + _TIE)
    return Tail(min(max(quantile, low), high), low, high, shares)


def coverage(mixture: Mixture, charge: float) -> tuple[float, float, float]:
    """The chance that the loss is at most the charge, and bounds on it."""
    if charge >= mixture.losses.sum() * (1 - _TIE):
        return 1.0, 1.0, 1.0
    if charge < mixture.losses.min() * (1 - _TIE):
        return mixture.no_loss, mixture.no_loss, mixture.no_loss
    blur = charge * (_NARROW if len(mixture.losses) <= _FEW_NAMES else _WIDE / 2)
    if unit := _common_unit(mixture.losses):  # halfway between two possible losses, the blur touches neither
        charge = unit * (math.floor(charge / unit + _TIE) + 0.5)
    blurred = Blurred(mixture, charge - 5 * blur, charge + 5 * blur, blur)
    found, low, high = (min(max(blurred.cdf(charge + blurs * blur), 0.0), 1.0) for blurs in (0, -5, 5))
    return found, min(low, found), max(high, found)


def curve(mixture: Mixture, top: float) -> list[tuple[float, float]]:
    """Losses from 0 to `top`, each with the chance of a greater one: close enough to draw."""
    blurred, start = Blurred(mixture, 0, top, top * _WIDE), 1 - mixture.no_loss
    points = np.linspace(0, top, _CURVE_POINTS + 1)[2:].tolist()
    return [(0.0, start), *((x, min(max(1 - blurred.cdf(x), 0.0), start)) for x in points)]


def _common_unit(losses: Floats) -> float:
    """What every loss is a multiple of, or 0."""
    cents = losses * 100
    is_whole = cents.max() < 2**53 and np.allclose(cents, np.rint(cents), rtol=1e-13, atol=0)
    return float(np.gcd.reduce(np.rint(cents).astype(np.int64))) / 100 if is_whole else 0.0
