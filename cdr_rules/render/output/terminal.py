"""A document on the terminal. Text goes to Rich as Text objects, so that none of it is read as markup."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cdr_rules.messages import visible
from cdr_rules.render.output.document import Block, Bullets, Chart, Document, Grid, Heading, Paragraph, Tone, Twig

_STYLES: dict[Tone, str] = {"plain": "", "strong": "bold", "quiet": "dim", "warning": "yellow"}
_PIPED_WIDTH = 120
_NARROWEST = 50
_MOST_FOLDED = 500  # rows


def show(document: Document, file: IO[str] | None = None, width: int | None = None) -> None:
    file = file or sys.stdout
    width = width or (None if file.isatty() or os.environ.get("COLUMNS") else _PIPED_WIDTH)
    console = Console(file=file, width=width, highlight=False, markup=False, emoji=False, force_jupyter=False)
    previous = None
    for block in (each for each in document if not isinstance(each, Chart)):
        if previous is not None and not _follows(previous, block):
            console.line()
        previous = block
        match block:
            case Heading(text, level):
                _print(console, "", "", Text(visible(text), "bold underline" if level == 1 else "bold"))
            case Paragraph(text, tone):
                _print(console, "", "", Text(visible(text), _STYLES[tone]))
            case Bullets(items, tone):
                for item in items:
                    _print(console, "! " if tone == "warning" else "- ", "  ", Text(visible(item), _STYLES[tone]))
            case Grid():
                (_grid if len(block.rows) <= _MOST_FOLDED else _long_grid)(console, block)
            case Twig():
                for first, later, line in _tree(block, "", ""):
                    _print(console, first, later, line)


def _follows(previous: Block, block: Block) -> bool:
    """Whether no blank line parts them."""
    if isinstance(block, Paragraph):
        return isinstance(previous, Heading | Paragraph) or (isinstance(previous, Grid) and not previous.ruled)
    return isinstance(previous, Heading) or (isinstance(previous, Bullets) and isinstance(block, Bullets))


def plain(document: Document) -> str:
    buffer = io.StringIO()
    show(document, buffer)
    return buffer.getvalue()


def height(document: Document) -> int:
    """The lines that it takes on the terminal."""
    buffer = io.StringIO()
    show(document, buffer, Console().width)
    return buffer.getvalue().count("\n")


def _print(console: Console, first: str, later: str, text: Text) -> None:
    width = max(console.width - len(later), _NARROWEST)
    for number, line in enumerate([text] if text.cell_len <= width else text.wrap(console, width)):
        line.rstrip()
        console.print(Text.assemble((later if number else first, "dim"), line), soft_wrap=True)


def _long_grid(console: Console, grid: Grid) -> None:
    """Rich takes a millisecond a row, so a long table is only padded, and never folded."""
    columns = [[*map(visible, column)] for column in zip(*filter(None, [grid.headers]), *grid.rows, strict=True)]
    widths = [max(map(len, column)) for column in columns]
    form = "   ".join(f"{{:{'>' if side == 'r' else '<'}{n}}}" for side, n in zip(grid.align, widths, strict=True))
    lines = [form.format(*row).rstrip() for row in zip(*columns, strict=True)]
    if grid.headers:
        lines.insert(1, "─" * (sum(widths) + 3 * (len(widths) - 1)))
    console.file.write("\n".join(lines) + "\n")


def _grid(console: Console, grid: Grid) -> None:
    rule = box.SIMPLE_HEAD if grid.headers else None
    table = Table(box=rule, show_header=bool(grid.headers), show_edge=False, pad_edge=False, header_style="dim")
    for number, side in enumerate(grid.align):
        header = Text(visible(grid.headers[number]) if grid.headers else "")
        # A figure is never cut or folded; text gives way.
        least = max((len(row[number]) for row in grid.rows), default=0) if side == "r" else None
        table.add_column(header, justify="right" if side == "r" else "left", overflow="fold", min_width=least)
    for number, row in enumerate(grid.rows):
        table.add_row(*(Text(visible(cell)) for cell in row), style="bold" if number in grid.strong else None)
    for segments in console.render_lines(table, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        if not grid.ruled and set(line.plain) == {"─"}:
            continue
        console.print(line, soft_wrap=True)


def _tree(twig: Twig, first: str, below: str) -> Iterator[tuple[str, str, Text]]:
    """Each line, with the guides before it and before its continuation."""
    inside = below + ("│ " if twig.children else "  ")
    for number, line in enumerate(twig.lines):
        text = Text.assemble(*((visible(run), _STYLES[tone]) for run, tone in line))
        yield inside if number else first, f"{inside}  ", text
    for number, child in enumerate(twig.children, 1):
        last = number == len(twig.children)
        yield from _tree(child, below + ("└ " if last else "├ "), below + ("  " if last else "│ "))
