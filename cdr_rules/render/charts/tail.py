"""The chance of a loss above each amount, on a logarithmic scale, with amounts marked on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cdr_rules.formulas.units import show
from cdr_rules.render.charts.canvas import DOWN, FAINT, MARGIN, RULE, TOP, TOTAL, UP, WIDTH, framed, text

_LEFT, _RIGHT = 84, WIDTH - MARGIN - 24
_HEIGHT, _MARK_LINE = 260, 17
_SMALL = f'font-size="12" fill="{FAINT}"'
_COLOURS = (UP, DOWN, FAINT)


def tail(
    title: str, about: str, curve: Sequence[tuple[float, float]], marks: Sequence[tuple[str, float]], chance: float
) -> str:
    """Each mark is its label and its amount. A dashed line runs across at `chance`."""
    top, widest = TOP + _MARK_LINE * len(marks) + 6, curve[-1][0]
    bottom = top + _HEIGHT
    highest = math.ceil(math.log10(max(curve[0][1], chance)))
    least = min(each for _, each in curve if each > 0) if curve[0][1] else chance
    lowest = max(math.floor(math.log10(min(least, chance / 2))), math.floor(math.log10(chance)) - 3)

    def x(amount: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * amount / widest

    def y(value: float) -> float:
        return top + _HEIGHT * (highest - math.log10(max(value, 10.0**lowest))) / (highest - lowest)

    shapes = []
    for power in range(lowest, highest + 1):
        shapes.append(f'<path d="M{_LEFT} {y(10.0**power):.1f}H{_RIGHT}" stroke="{RULE}"/>')
        shapes.append(text(_LEFT - 8, y(10.0**power) + 4, show(10.0**power, "share"), f'text-anchor="end" {_SMALL}'))
    step = next(each * 10.0 ** math.floor(math.log10(widest / 5)) for each in (1, 2, 5, 10) if _fits(each, widest))
    for amount in (step * at for at in range(int(widest / step) + 1)):
        shapes.append(f'<path d="M{x(amount):.1f} {bottom}v5" stroke="{FAINT}"/>')
        shapes.append(text(x(amount), bottom + 19, show(amount, "amount"), f'text-anchor="middle" {_SMALL}'))
    shapes.append(f'<path d="M{_LEFT} {y(chance):.1f}H{_RIGHT}" stroke="{FAINT}" stroke-dasharray="4 3"/>')
    shapes.append(text(_RIGHT, y(chance) - 5, show(chance, "share"), f'text-anchor="end" {_SMALL}'))
    points = " ".join(f"{x(amount):.1f},{y(value):.1f}" for amount, value in curve)
    shapes.append(f'<polyline points="{points}" fill="none" stroke="{TOTAL}" stroke-width="2"/>')
    # Each label has a line of its own, in an order in which no mark runs through another's label.
    leftwards = min(x(amount) for _, amount in marks) > WIDTH / 2
    ordered = sorted(zip(marks, _COLOURS, strict=False), key=lambda each: each[0][1], reverse=leftwards)
    for line, ((label, amount), colour) in enumerate(ordered):
        at, turned = TOP + _MARK_LINE * line, leftwards or x(amount) > _RIGHT - 7 * len(label)
        shapes.append(f'<path d="M{x(amount):.1f} {at}V{bottom}" stroke="{colour}" stroke-width="2"/>')
        halo = 'stroke="#fff" stroke-width="4" paint-order="stroke"'
        shapes.append(text(x(amount) + (-6 if turned else 6), at + 11, label, halo + ' text-anchor="end"' * turned))
    shapes.append(text(_RIGHT, bottom + 38, "Loss", f'text-anchor="end" {_SMALL}'))
    return framed(title, about, "; ".join([title, *(label for label, _ in marks)]), shapes, bottom + 34)


def _fits(multiple: int, widest: float) -> bool:
    return widest / (multiple * 10.0 ** math.floor(math.log10(widest / 5))) <= 6
