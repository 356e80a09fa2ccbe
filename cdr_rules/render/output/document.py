"""A page of output, apart from its form. All its strings are plain text, which each form escapes in its own way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

from cdr_rules.classes import frozen

Tone = Literal["plain", "strong", "quiet", "warning"]


@frozen
class Heading:
    text: str
    level: int = 2


@frozen
class Paragraph:
    text: str
    tone: Tone = "plain"


@frozen
class Bullets:
    items: Sequence[str]
    tone: Tone = "plain"


@frozen
class Grid:
    """`align` has "l" or "r" for each column; `strong` numbers the rows to stress. `headers` may be empty.

    On a terminal, one that is not `ruled` saves the line under its headers.
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    strong: Sequence[int] = ()
    ruled: bool = True


@frozen
class Twig:
    """A node of a tree: lines, each made of runs of text, and the nodes below it."""

    lines: Sequence[Sequence[tuple[str, Tone]]]
    children: Sequence[Twig] = ()


@frozen
class Chart:
    """Only HTML draws it, so a grid must give the same figures. `render.charts` has escaped its text."""

    draw: Callable[[], str]


Block = Heading | Paragraph | Bullets | Grid | Twig | Chart
Document = Sequence[Block]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
