"""Formulas as sympy trees that keep the law's shape and order.

`make` builds a node without letting sympy fold or sort it, and `parts` takes one apart. Everything that runs, prints
or stores a formula walks it through `parts`, so each needs only one entry per operation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

from cdr_rules.formulas.core import Basic, Float, Rational, Symbol, false, nan, true
from cdr_rules.formulas.nodes import CLASSES, Entries, Word
from cdr_rules.formulas.nodes import Expr as Expr
from cdr_rules.formulas.operations import OPERATIONS

T = TypeVar("T")

BLANK = nan
_SYMBOLS = (Symbol, Entries)
_OURS = {cls: name for name, cls in CLASSES.items()}
_symbol = lru_cache(maxsize=8192)(Symbol)  # sympy's own cache is small and slow


def make(operation: str, *operands: Any) -> Expr:
    """A node exactly as given. Leaves are "symbol", "word", "number", "flag" and "blank", with a plain operand."""
    if cls := CLASSES.get(operation):
        return Basic.__new__(cls, *operands)
    match operation:
        case "symbol":
            return _symbol(operands[0])
        case "word":
            return Word(operands[0])
        case "number":
            return Rational(operands[0].numerator, operands[0].denominator)
        case "flag":
            return true if operands[0] else false
        case "blank":
            return BLANK
    raise KeyError(operation)


def parts(node: Expr) -> tuple[str, tuple[Any, ...]]:
    """The inverse of `make`. It also reads the nodes that sympy's own operators build. Raises ValueError on others."""
    if (cls := type(node)) is Symbol:
        return "symbol", (node.name,)
    if operation := _OURS.get(cls):
        return operation, node.args
    if cls is Word or isinstance(node, _SYMBOLS):
        return "word" if cls is Word else "symbol", (node.name,)
    if isinstance(node, Rational | Float):
        return "number", (Fraction(node.p, node.q) if node.is_Rational else Fraction(str(node)),)
    if node is true or node is false:
        return "flag", (bool(node),)
    if node is BLANK:
        return "blank", ()
    return _native_parts(node)


def _native_parts(node: Expr) -> tuple[str, tuple[Any, ...]]:
    from cdr_rules.formulas.algebra import NATIVE

    if (operation := NATIVE.get(type(node))) is None:
        raise ValueError(f"'{type(node).__name__}' is not an operation that a formula may use")
    if len(operands := node.args) > OPERATIONS[operation].operands[1]:
        return operation, (node.func(*operands[:-1]), operands[-1])
    return operation, operands


def is_leaf(operation: str) -> bool:
    return operation not in OPERATIONS


def fold(node: Expr, visit: Callable[..., T]) -> T:
    """From the leaves up: `visit` gets each operation with a leaf's plain operand, or with what its operands gave."""
    operation, operands = parts(node)
    return visit(operation, *(operands if is_leaf(operation) else [fold(each, visit) for each in operands]))


def depth(node: Expr) -> int:
    return fold(node, lambda operation, *below: 0 if is_leaf(operation) else 1 + max(below))


def walk(node: Expr) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Every node's parts, left to right."""
    waiting = [node]
    while waiting:
        yield (found := parts(waiting.pop()))
        if found[0] in OPERATIONS:
            waiting += found[1][::-1]


def symbols(*nodes: Expr | None) -> list[str]:
    """The names that the formulas use, in order of appearance."""
    found: dict[str, None] = {}
    waiting = [node for node in reversed(nodes) if node is not None]
    while waiting:
        if isinstance(node := waiting.pop(), _SYMBOLS):
            found[node.name] = None
        else:
            waiting += node.args[::-1]
    return list(found)


def replace(node: Expr, replacement: Mapping[str, Expr] | Callable[[str], Expr]) -> Expr:
    """The formula with symbols replaced, and its shape kept."""
    find = replacement if callable(replacement) else lambda name: replacement.get(name, Symbol(name))
    return fold(node, lambda operation, *own: find(*own) if operation == "symbol" else make(operation, *own))


@lru_cache(maxsize=4096)
def split_index(name: str) -> tuple[str, str]:
    """In a sum over pairs, "names.x@j" is quantity "names.x" of row j. Other symbols have the index ""."""
    quantity, _, index = name.partition("@")
    return quantity, index
