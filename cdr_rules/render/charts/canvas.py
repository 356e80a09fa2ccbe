"""What all charts share: their size, colours, text and frame."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from html import escape

from cdr_rules.messages import visible

WIDTH, MARGIN, TOP = 760, 16, 62
LINE, BAR, GAP = 15, 20, 12
# Told apart in grey print and by the colour-blind too; each figure also has its sign.
TOTAL, UP, DOWN, INK, FAINT, RULE = "#3d4a5c", "#c2570c", "#4a9fd8", "#1c2430", "#667085", "#dde2e7"
_LABEL_LINES = 4


def _safe(words: str) -> str:
    encodable = escape(visible(words)).encode("utf-8", "backslashreplace").decode()
    return encodable.replace("\ufffe", "").replace("\uffff", "")


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{style and " "}{style}>{_safe(words)}</text>'


def rectangle(left: float, right: float, top: float, colour: str) -> str:
    return f'<rect x="{left:.1f}" y="{top:.1f}" width="{max(right - left, 1):.1f}" height="{BAR}" fill="{colour}"/>'


def labelled(y: float, label: str, figure: str, characters: int, style: str = "") -> tuple[float, list[str]]:
    """The height of a line of a bar chart, and its label on the left and its figure on the right."""
    lines = textwrap.wrap(label, characters, max_lines=_LABEL_LINES, placeholder=" …")
    height = max(BAR, LINE * len(lines))
    middle = y + height / 2 + 4.5
    shapes = [text(MARGIN, middle + LINE * (at - (len(lines) - 1) / 2), line, style) for at, line in enumerate(lines)]
    return height, [*shapes, text(WIDTH - MARGIN, middle, figure, f'text-anchor="end" {style}'.strip())]


def framed(title: str, about: str, description: str, shapes: Sequence[str], bottom: float) -> str:
    height = round(bottom + MARGIN)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" role="img" '
            f'aria-label="{_safe(description)}" style="max-width:100%;height:auto" '
            f'font-family="system-ui, sans-serif" font-size="13" fill="{INK}">',
            f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
            text(MARGIN, 26, title, 'font-size="15" font-weight="600"'),
            text(MARGIN, 45, about, f'font-size="12" fill="{FAINT}"'),
            *shapes,
            "</svg>\n",
        ]
    )
