"""Prints a formula as it was written: the same operands in the same order, with only the brackets that it needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, ClassVar

from cdr_rules.formulas.core import BooleanAtom, Float, Rational, Str, Symbol
from cdr_rules.formulas.expressions import BLANK, Expr, parts
from cdr_rules.formulas.nodes import Node
from cdr_rules.formulas.operations import ATOM, COMPARE, NOT, OPERATIONS, OR, POWER, PRODUCT, SUM, TABLE_LOOKUPS
from cdr_rules.formulas.units import show

REDUCERS = {"max": "highest", "min": "lowest", "agreed": "the common"}
_OPPOSITES = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt", "eq": "ne", "ne": "eq"}

_OURS = (Node, Symbol, Str, Rational, Float, BooleanAtom, type(BLANK))

Printed = tuple[str, int]


class LawOrder:
    """The layout, to mix into one of sympy's printers, which then prints all that is no node of ours.

    `name` gives the text for a symbol: the law's symbol, or its value when numbers are put in. Operands of a
    function are parted by semicolons, as in the Regulation, since amounts have commas.
    """

    signs: ClassVar[Mapping[str, str]] = {name: each.printed for name, each in OPERATIONS.items()}
    sums: ClassVar[Mapping[str, str]] = {"sum": "Σ ", "pairs": "Σ_j Σ_k "}
    minus, space = "−", " "

    def __init__(self, name: Callable[[str], str] = str, host: Any = None) -> None:
        super().__init__()
        self.name, self.host = name, host

    @classmethod
    def within(cls, host: Any, node: Expr) -> Any:
        """A node that sympy's printer `host` has met. It prints the symbols, by its own settings."""
        return (host if isinstance(host, cls) else cls(host=host)).print(node)

    def by_sympy(self, node: Expr) -> str:
        printer: Any = self.host or self
        return str(printer._print(node))

    def print(self, node: Expr) -> str:
        return self.printed(node)[0]

    def operand(self, node: Expr, level: int) -> str:
        """The node, in brackets if it binds more loosely than `level`."""
        return self.bracketed(self.condition(node) if level <= NOT else self.printed(node), level)

    def bracketed(self, printed: Printed, level: int) -> str:
        return printed[0] if printed[1] >= level else self.brackets(printed[0])

    def condition(self, node: Expr) -> Printed:
        """A node that is tested; a flag on its own reads "x is yes"."""
        return self.predicate(node) if node.is_Symbol else self.printed(node)

    def printed(self, node: Expr) -> Printed:
        if (self.host and node.is_Symbol) or not isinstance(node, _OURS):
            return self.by_sympy(node), ATOM if node.is_Atom or node.is_Function else OR
        operation, operands = parts(node)
        match operation:
            case "symbol":
                return self.leaf(self.name(operands[0]), operands[0])
            case "number":
                return self.constant(operands[0])
            case "word" | "flag" | "blank":
                return self.words(show(operands[0] if operands else None, "choice")), ATOM
            case "neg":
                return self.minus + self.operand(operands[0], POWER), SUM
            case "pow":
                return self.power(*operands), POWER
            case "div":
                return self.fraction(*operands)
            case "not" | "given" | "in":
                return self.predicate(node)
        if operation in TABLE_LOOKUPS:
            return self.look_up(operation, *operands), ATOM
        if OPERATIONS[operation].typed:
            return self.binary(operation, *operands)
        return self.call(operation, [self.print(operand) for operand in operands]), ATOM

    def binary(self, operation: str, left: Expr, right: Expr) -> Printed:
        level = OPERATIONS[operation].level
        least = NOT if operation == "or" and operation_of(left) != "or" else level  # 'and' inside 'or' gets brackets
        # Not by `operand`: one more call for each term would let a long sum outgrow Python's stack.
        first = self.bracketed(self.condition(left) if least <= NOT else self.printed(left), least)
        return self.infix(first, self.signs[operation], self.operand(right, max(least, level + 1))), level

    def predicate(self, node: Expr, negated: bool = False) -> Printed:
        operation, operands = operation_of(node), node.args
        if operation == "not":
            return self.condition(operands[0]) if negated else self.predicate(operands[0], negated=True)
        if node.is_Symbol:
            return self.phrase(self.print(node), self.words("is no" if negated else "is yes")), COMPARE
        if operation in _OPPOSITES:
            return self.binary(_OPPOSITES[operation], *operands)
        verb = "is not" if negated else "is"
        if operation == "given":
            return self.phrase(self.print(operands[0]), self.words(f"{verb} given")), COMPARE
        if operation == "in" and len(operands) == 2:
            return self.binary("ne" if negated else "eq", *operands)
        if operation == "in":
            options = self.listing([self.print(option) for option in operands[1:]])
            return self.phrase(self.operand(operands[0], SUM), self.words(f"{verb} one of"), options), COMPARE
        return self.phrase(self.words("not"), self.operand(node, ATOM)), NOT

    def constant(self, number: Fraction) -> Printed:
        for digits in (15, 16, 17):
            if Fraction((text := show(float(number), "number", digits)).replace(",", "")) == number:
                return self.leaf(text)
        return self.infix(self.leaf(str(number.numerator))[0], "/", self.leaf(str(number.denominator))[0]), SUM

    def leaf(self, text: str, name: str = "") -> Printed:
        """A symbol or a value. `name` is the quantity or parameter that it stands for, if any."""
        if not is_figure(text):
            return text, ATOM
        if text.startswith("-"):
            return f"−{text[1:]}", SUM
        return text, ATOM if text[-1].isdigit() else POWER  # so that 5% squared is (5%)²

    def total(self, operator: str, term: Expr) -> str:
        """A reduction: `operator` is "sum", "max", "min", "agreed", or "pairs" for a sum over j and k."""
        if operator in self.sums:
            return self.sums[operator] + self.operand(term, PRODUCT)
        return self.phrase(self.words(REDUCERS[operator]), self.operand(term, PRODUCT))

    def words(self, text: str) -> str:
        return text

    def phrase(self, *pieces: str) -> str:
        return self.space.join(pieces)

    def listing(self, items: list[str]) -> str:
        return ", ".join(items)

    def brackets(self, text: str, fences: str = "()") -> str:
        return f"{fences[0]}{text}{fences[1]}"

    def infix(self, left: str, sign: str, right: str) -> str:
        return f"{left} {sign} {right}"

    def fraction(self, top: Expr, bottom: Expr) -> Printed:
        return self.binary("div", top, bottom)

    def power(self, base: Expr, exponent: Expr) -> str:
        raised = self.operand(exponent, ATOM)
        return self.operand(base, ATOM) + ("²" if raised == "2" else f"^{raised}")

    def call(self, function: str, operands: list[str]) -> str:
        if fences := OPERATIONS[function].fences:
            return self.brackets(operands[0], fences)
        return f"{self.signs[function] or function}({'; '.join(operands)})"

    def look_up(self, operation: str, table: Expr, *keys: Expr) -> str:
        if operation == "lookup":
            return self.print(table) + "".join(self.brackets(self.print(key), "[]") for key in keys)
        return self.call(operation, [self.print(each) for each in (table, *keys)])


class Printer(LawOrder):
    """Plain text. Every run needs it, so it loads sympy's printers only for a node that is not ours."""

    @classmethod
    def within(cls, host: Any, node: Expr) -> Any:
        from sympy.printing.pretty.stringpict import prettyForm

        return prettyForm(cls().print(node), binding=prettyForm.ADD)

    def by_sympy(self, node: Expr) -> str:
        return str(node)


def operation_of(node: Expr) -> str:
    return node.operation if isinstance(node, Node) else ""


def is_figure(text: str) -> bool:
    return text.removeprefix("-").removesuffix("%").replace(",", "").replace(".", "", 1).split("e")[0].isdigit()


def indexed(symbol: str, index: str) -> str:
    """The symbol with one more subscript."""
    if not index:
        return symbol
    return f"{symbol},{index}" if "_" in symbol else f"{symbol}_{index}"


def split_symbol(symbol: str) -> tuple[str, str]:
    """Its base and subscript. A column's name, such as months_overdue, has no subscript."""
    base, _, subscript = symbol.partition("_")
    is_name = base.isascii() and base.islower() and len(base) > 2
    return (symbol, "") if is_name or not (base and subscript) else (base, subscript)
