"""Changes from one figure, as bars to either side of it."""

from __future__ import annotations

from collections.abc import Sequence

from cdr_rules.render.charts.canvas import BAR, DOWN, FAINT, GAP, TOP, UP, framed, labelled, rectangle

_LEFT, _RIGHT = 350, 640  # of the bars
_LABEL_CHARACTERS = 48


def changes(title: str, about: str, bars: Sequence[tuple[str, float, str]]) -> str:
    """Each bar is its label, its change and the words for that."""
    low, high = min(0, *(bar[1] for bar in bars)), max(0, *(bar[1] for bar in bars))

    def x(value: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (value - low) / (high - low or 1)

    shapes, y = [], float(TOP)
    for label, change, figure in bars:
        height, words = labelled(y, label, figure, _LABEL_CHARACTERS)
        left, right = sorted((x(0), x(change)))
        shapes += [rectangle(left, right, y + (height - BAR) / 2, UP if change > 0 else DOWN)] if change else []
        shapes += words
        y += height + GAP
    shapes.append(f'<path d="M{x(0):.1f} {TOP - 4}V{y - GAP + 4:.1f}" stroke="{FAINT}"/>')
    return framed(title, about, "; ".join(f"{label}: {figure}" for label, _, figure in bars), shapes, y - GAP)
