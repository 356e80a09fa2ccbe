"""Formulas and explanations in LaTeX. Use pdflatex, or lualatex for names in other scripts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import ClassVar

from cdr_rules.analysis.explain.explanation import Node
from cdr_rules.formulas.expressions import Expr
from cdr_rules.formulas.printing import ATOM, POWER, PRODUCT, SUM, Printed, Printer, is_figure
from cdr_rules.render.output.document import visible
from cdr_rules.render.pages.explanation import caption, reasons, source

_TEXT = {char: f"\\{char}" for char in "&%$#_{}"} | {char: f"{{{char}}}" for char in "[]"}
_TEXT |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_TEXT |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
}
_MATH = {"′": "'", "″": "''", "‴": "'''", "−": "-", "×": r"\times", "≤": r"\le", "≥": r"\ge", "≠": r"\ne"}
_MATH |= {"√": r"\surd", "²": "^2", "∞": r"\infty", "→": r"\to", "⌈": r"\lceil", "⌉": r"\rceil", "⁻": "^-"}


def _math(char: str) -> str:
    if char in _MATH:
        return _MATH[char]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL" and name != "omicron":
            return f"\\{name}"
        return f"\\{name.capitalize()}" if char in "ΓΔΘΛΞΠΣΥΦΨΩ" else ""
    return ""


def text(plain: str) -> str:
    pieces = (_TEXT.get(char) or (f"${{}}{sign}$" if (sign := _math(char)) else char) for char in visible(plain))
    return re.sub(r"([-',!?])(?=[-',])", r"\1{}", "".join(pieces))  # no ligatures: -- stays two hyphens


def symbol(plain: str) -> str:
    def upright(part: str) -> str:
        if len(part) == 1:
            return _math(part) or (part if part.isascii() and part.isalnum() else rf"\text{{{text(part)}}}")
        return rf"\text{{{text(part)}}}"

    base, _, subscript = plain.partition("_")
    if base.isascii() and base.islower() and len(base) > 2:  # a column's name, not a symbol with a subscript
        return upright(plain)
    return f"{{{upright(base)}}}_{{{upright(subscript)}}}" if subscript else upright(base)


class LatexPrinter(Printer):
    signs: ClassVar[dict[str, str]] = {
        **{name: _MATH.get(sign, sign) for name, sign in Printer.signs.items()},
        "and": r"\text{ and }",
        "or": r"\text{ or }",
    }

    def leaf(self, text: str, name: str = "") -> Printed:
        if not is_figure(text):
            return self.words(text) if name.startswith("=") else symbol(text), ATOM
        figure = re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot 10^{\1\2}", text.replace(",", "{,}").replace("%", r"\%"))
        return figure, SUM if text.startswith("-") else PRODUCT if "e" in text else POWER if "%" in text else ATOM

    def total(self, operator: str, term: Expr) -> str:
        sums = {"sum": r"\sum", "pairs": r"\sum_j \sum_k"}
        return f"{sums[operator]} {self.operand(term, PRODUCT)}" if operator in sums else super().total(operator, term)

    def words(self, plain: str) -> str:
        return rf"\text{{{text(plain)}}}"

    def phrase(self, *pieces: str) -> str:
        return r"\ ".join(pieces)

    def negative(self, operand: str) -> str:
        return f"-{operand}"

    def fraction(self, top: Expr, bottom: Expr) -> Printed:
        return rf"\dfrac{{{self.print(top)}}}{{{self.print(bottom)}}}", POWER

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{{{self.operand(base, ATOM)}}}^{{{self.print(exponent)}}}"

    def call(self, function: str, operands: list[str]) -> str:
        inner = r";\ ".join(operands)
        shapes = {"sqrt": r"\sqrt{%s}", "abs": r"\lvert %s\rvert", "ceil": r"\lceil %s\rceil"}
        shapes |= {"normal_cdf": r"\Phi(%s)", "normal_inv": r"\Phi^{-1}(%s)"}
        return shapes[function] % inner if function in shapes else f"{self.words(function)}({inner})"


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
