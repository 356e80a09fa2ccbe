"""Reads a formula's text into a sympy tree. The syntax is Python's; nothing is executed."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from cdr_rules.formulas.expressions import Expr, depth, make, replace
from cdr_rules.formulas.operations import FUNCTIONS, OPERATIONS, Operation, check_operands
from cdr_rules.messages import suggest

LONGEST = 20_000  # characters
DEEPEST = 100  # which is what a record holds
DEEPEST_IN_PYTHON = 330
# How a formula is printed, and how that is typed.
_AS_TYPED = {
    r"\d\s*%": "a percentage as a number, 0.15 for 15%, or make it a parameter",
    ";": "a comma between operands, as max(a, b)",
    r"\w\[": "a row of a table as lookup(table, key)",
    "[×·]": "a product with *",
    "[−–]": "a minus with -",
    "[²³^]": "a power as **",
    "√": "a root as sqrt(x)",
    "[≤≥≠]|<>": "comparisons as <=, >= and !=",
    "(?<![<>=!])=(?!=)": "== to compare",
    r"\bif\b": "a choice as a list of Case, or as one [[table.quantity.case]] for each",
    "[‘’“”]": "straight quotes",
}
_NO_FUNCTION = {
    **dict.fromkeys(
        ("sum", "count", "mean", "average"),
        'A total over rows is a quantity of its own: a Sum, or sum = "..." with over = "..." in a step file.',
    ),
    "log": "The natural logarithm is ln.",
}


def _syntax(operation: Operation) -> type:
    """The class by which Python's parser knows an operator."""
    node: Any = ast.parse(f"{'' if operation.operands == (1, 1) else 'a '}{operation.typed} b", mode="eval").body
    return type(node.ops[0] if isinstance(node, ast.Compare) else node.op)


_OPERATORS = {_syntax(each): name for name, each in OPERATIONS.items() if each.typed and name != "in"}
_MOST_KEPT = 20_000
_parsed: dict[tuple[str, int], tuple[dict[str, str], Expr]] = {}


def parse(source: str | Expr, resolve: Callable[[str], str], deepest: int = DEEPEST) -> Expr:
    """The formula's tree, with each name replaced by what `resolve` gives. Raises ValueError with the cause."""
    if isinstance(source, bool | int | float):
        source = repr(source)
    if not isinstance(source, str):
        return _parse(source, resolve, deepest)
    # Most formulas are the same from one ruleset to the next, and need only their names looked up again.
    meanings, tree = _parsed.get((source, deepest), ({}, None))
    if tree is None or any(resolve(name) != meant for name, meant in meanings.items()):
        names: dict[str, str] = {}
        tree = _parse(source, lambda name: names.setdefault(name, resolve(name)), deepest)
        if len(_parsed) < _MOST_KEPT:
            _parsed[source, deepest] = names, tree
    return tree


def _parse(source: str | Expr, resolve: Callable[[str], str], deepest: int) -> Expr:
    too_deep = f"the formula is nested more than {deepest} deep, each term of a sum being a level. Split it up."
    if isinstance(source, str) and len(source) > LONGEST:
        raise ValueError(f"the formula is longer than {LONGEST:,} characters. Split it up.")
    try:
        if not isinstance(source, str):
            tree = replace(source, lambda name: make("symbol", resolve(name)))
        else:
            tree = _convert(ast.parse(f"({source}\n)", mode="eval").body, resolve)
        if (isinstance(source, str) and len(source) <= deepest) or depth(tree) <= deepest:  # a level takes a character
            return tree
    except SyntaxError as error:
        if "too many nested" not in error.msg:
            raise ValueError(f"'{source}' cannot be read: {error.msg}.{_typed_form(source)}") from None
    except (RecursionError, MemoryError):
        pass
    raise ValueError(too_deep)


def _typed_form(source: str) -> str:
    return "".join(f" Write {typed}." for printed, typed in _AS_TYPED.items() if re.search(printed, source))


def _convert(node: ast.expr, resolve: Callable[[str], str]) -> Expr:
    if isinstance(node, ast.Name):
        return make("blank") if node.id == "blank" else make("symbol", resolve(node.id))
    convert = partial(_convert, resolve=resolve)
    match node:
        case ast.Attribute(ast.Name(table), name):
            return make("symbol", resolve(f"{table}.{name}"))
        case ast.Constant(bool(flag)):
            return make("flag", flag)
        case ast.Constant(int(number) | float(number)):
            if abs(number) > sys.float_info.max:
                raise ValueError("a number in the formula is too large.")
            return make("number", Fraction(repr(number)))
        case ast.Constant(str(word)):
            return make("word", word)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return make(_OPERATORS[type(operator)], convert(left), convert(right))
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return make(_OPERATORS[type(operator)], convert(operand))
        case ast.BoolOp(operator, operands):
            return reduce(lambda a, b: make(_OPERATORS[type(operator)], a, b), map(convert, operands))
        case ast.Compare(left, [ast.In() | ast.NotIn() as operator], [ast.Tuple(options) | ast.List(options)]) if (
            options
        ):
            member = make("in", convert(left), *map(convert, options))
            return member if isinstance(operator, ast.In) else make("not", member)
        case ast.Compare(left, operators, rights) if all(type(each) in _OPERATORS for each in operators):
            sides = [convert(left), *map(convert, rights)]
            links = (make(_OPERATORS[type(each)], *sides[at : at + 2]) for at, each in enumerate(operators))
            return reduce(lambda a, b: make("and", a, b), links)
        case ast.Call(ast.Name(function), operands, []):
            if function not in FUNCTIONS:
                hint = _NO_FUNCTION.get(function.lower()) or suggest(function, FUNCTIONS)
                raise ValueError(f"unknown function '{function}'. {hint}")
            check_operands(function, len(operands), isinstance(next(iter(operands), None), ast.Name | ast.Attribute))
            return make(function, *map(convert, operands))
    text = ast.unparse(node)
    raise ValueError(f"'{text}' is not something that a formula may say.{_typed_form(text)}")
