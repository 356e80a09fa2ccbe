"""From one total to the next, by the movements between them."""

from __future__ import annotations

from collections.abc import Sequence

from cdr_rules.classes import frozen
from cdr_rules.render.charts.canvas import BAR, DOWN, FAINT, GAP, TOP, TOTAL, UP, framed, labelled, rectangle

_LEFT, _RIGHT = 262, 640  # of the bars
_LABEL_CHARACTERS = 34
# Movements that span less of the totals than this would be slivers, so the scale then starts above 0.
_LEAST_SPAN = 0.3


@frozen
class Bar:
    """A total has no `start`."""

    label: str
    start: float | None
    end: float
    figure: str


def waterfall(title: str, about: str, bars: Sequence[Bar]) -> str:
    least, most = min(bar.end for bar in bars), max(bar.end for bar in bars)
    cut = least > 0 and 0 < most - least < _LEAST_SPAN * most
    low, high = least - (most - least) / 2 if cut else min(least, 0), max(most, 0)

    def x(value: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (value - low) / (high - low or 1)

    shapes, y, previous = [], float(TOP), None
    for bar in bars:
        height, words = labelled(y, bar.label, bar.figure, _LABEL_CHARACTERS, 'font-weight="600"' * (bar.start is None))
        top = y + (height - BAR) / 2
        left, right = sorted((x(max(low, 0) if bar.start is None else bar.start), x(bar.end)))
        if previous:
            shapes.append(f'<path d="M{previous[0]:.1f} {previous[1]:.1f}V{top:.1f}" stroke="{FAINT}"/>')
        shapes.append(rectangle(left, right, top, TOTAL if bar.start is None else UP if bar.end > bar.start else DOWN))
        if cut and bar.start is None:
            shapes.append(f'<path d="M{_LEFT + 18} {top - 1:.1f}l-8 {BAR + 2}" stroke="#fff" stroke-width="4"/>')
        shapes += words
        y, previous = y + height + GAP, (x(bar.end), top + BAR)
    description = "; ".join(f"{bar.label}: {bar.figure}" for bar in bars)
    return framed(title, about + " The scale does not start at 0." * cut, description, shapes, y - GAP)
