"""A document as Markdown, or as an HTML fragment for notebooks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape

from cdr_rules.messages import visible
from cdr_rules.render.output.document import Block, Bullets, Chart, Document, Grid, Heading, Paragraph, Tone, Twig

# An underscore inside a word never starts emphasis, so symbols such as SCR_def stay readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+]|(?<=\d)[.)](?=\s)(?<=^\d.)|(?<=:)/(?=/)")
_CSS = {"plain": "", "strong": "font-weight:600", "quiet": "opacity:.7", "warning": "color:#b45309"}


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", visible(text))


def markdown(document: Document) -> str:
    return "\n\n".join("\n".join(_markdown(block)) for block in document if not isinstance(block, Chart)) + "\n"


def _stressed(text: str, tone: Tone) -> str:
    safe = markdown_text(text)
    return f"**{safe}**" if tone == "strong" and safe and safe == safe.strip() else safe


def _markdown(block: Block, indent: str = "") -> Iterator[str]:
    match block:
        case Heading(text, level):
            yield f"{'#' * level} {markdown_text(text)}"
        case Paragraph(text, tone):
            yield _stressed(text, "strong" if tone == "warning" else tone)
        case Bullets(items):
            yield from (f"- {markdown_text(item)}" for item in items)
        case Grid(headers, rows, align, strong):
            yield _row([markdown_text(header) for header in headers or [""] * len(align)])
            yield _row(["--:" if side == "r" else "---" for side in align])
            for number, row in enumerate(rows):
                yield _row([_stressed(cell, "strong" if number in strong else "plain") for cell in row])
        case Twig(lines, children):
            for number, line in enumerate(lines):
                end = "\\" if number < len(lines) - 1 else ""
                yield f"{indent}{'  ' if number else '- '}{''.join(_stressed(*run) for run in line)}{end}"
            for child in children:
                yield from _markdown(child, f"{indent}  ")


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def html(document: Document) -> str:
    # The classes stop notebooks from reading dollar signs in names as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_html, document))}</div>'


def _span(text: str, tone: Tone = "plain") -> str:
    safe = escape(visible(text))
    return f'<span style="{_CSS[tone]}">{safe}</span>' if _CSS[tone] else safe


def _html(block: Block) -> str:
    match block:
        case Chart(draw):
            return f"<figure>{svg}</figure>" if (svg := draw()) else ""
        case Heading(text, level):
            return f"<h{level + 2}>{_span(text)}</h{level + 2}>"
        case Paragraph(text, tone):
            return f"<p>{_span(text, tone)}</p>"
        case Bullets(items, tone):
            return f"<ul>{''.join(f'<li>{_span(item, tone)}</li>' for item in items)}</ul>"
        case Grid(headers, rows, align, strong):
            head = _html_row("th", headers, align, "plain") if headers else ""
            body = (_html_row("td", row, align, "strong" if n in strong else "plain") for n, row in enumerate(rows))
            return f"<table>{head}{''.join(body)}</table>"
    first, *later = ("".join(_span(*run) for run in line) for line in block.lines)
    inner = f'<div style="margin-left:1.2em">{"<br>".join(later)}{"".join(map(_html, block.children))}</div>'
    return (
        f"<details open><summary>{first}</summary>{inner}</details>" if block.children else f"<div>{first}{inner}</div>"
    )


def _html_row(tag: str, cells: Sequence[str], align: str, tone: Tone) -> str:
    sides = ("right" if side == "r" else "left" for side in align)
    found = (
        f'<{tag} style="text-align:{side}">{_span(cell, tone)}</{tag}>' for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{''.join(found)}</tr>"
