"""An explanation as a LaTeX document. Use pdflatex, or lualatex for names in other scripts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cdr_rules.analysis.explain.explanation import Node
from cdr_rules.formulas.latex import LatexPrinter, symbol, text
from cdr_rules.render.pages.explanation import caption, reasons, source

_PREAMBLE = r"""\documentclass[a4paper,10pt]{article}
\usepackage{iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\fi
\usepackage{amsmath}
\usepackage[margin=18mm]{geometry}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\raggedright
\begin{document}"""


def explanation(title: str, remarks: Sequence[str], nodes: Sequence[Node]) -> str:
    body = [line for node in nodes for line in _node(node, 0, "")]
    head = [_PREAMBLE, rf"\section*{{{text(title)}}}", *(rf"{text(remark)}\par" for remark in remarks)]
    return "\n".join([*head, *body, r"\end{document}", ""])


def _node(node: Node, depth: int, above: str) -> Iterator[str]:
    printer = LatexPrinter(str)
    value = printer.leaf(node.shown, "=")[0]
    head = f"${symbol(node.symbol)} = {value}$" if node.symbol else f"${value}$"
    lines = [rf"{head}\quad\textbf{{{text(caption(node, above))}}}\quad {text(source(node))}"]
    if node.formula:
        where = f", where ${node.where.print(LatexPrinter)}$" if node.where else ""
        lines.append(f"$= {node.formula.print(LatexPrinter)}$ {text(node.scope)}{where}")
    if node.numbers and str(node.numbers) not in (node.shown, str(node.formula)):
        lines.append(f"$= {node.numbers.print(LatexPrinter)}$")
    lines += [rf"\emph{{{text(reason)}}}" for reason in reasons(node)]
    # Margins, not nested lists, which LaTeX allows only a few levels deep.
    yield rf"{{\leftskip={depth * 3}mm " + "\\newline\n".join(lines) + r"\par}"
    for child in node.children:
        yield from _node(child, depth + 1, node.subject or above)
