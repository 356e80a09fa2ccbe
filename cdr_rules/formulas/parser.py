"""Reads a formula's text into a sympy tree. The syntax is Python's; nothing is executed."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from cdr_rules.formulas.expressions import OPERATIONS, TABLE_LOOKUPS, Expr, is_leaf, make, parts
from cdr_rules.messages import suggest

FUNCTIONS = (
    *("max", "min", "sqrt", "exp", "ln", "abs", "ceil", "normal_cdf", "normal_inv", "nth_lowest", "given"),
    *TABLE_LOOKUPS,
)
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
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.Pow: "pow",
    ast.USub: "neg",
    ast.Not: "not",
    ast.And: "and",
    ast.Or: "or",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}


def parse(source: str | Expr, resolve: Callable[[str], str], deepest: int = DEEPEST) -> Expr:
    """The formula's tree, with each name replaced by what `resolve` gives. Raises ValueError with the cause."""
    if isinstance(source, bool | int | float):
        source = repr(source)
    if not isinstance(source, str):
        return _adopt(source, resolve)
    too_deep = f"the formula is nested more than {deepest} deep, each term of a sum being a level. Split it up."
    if len(source) > LONGEST:
        raise ValueError(f"the formula is longer than {LONGEST:,} characters. Split it up.")
    try:
        tree = ast.parse(f"({source}\n)", mode="eval").body
    except SyntaxError as error:
        cause = f"'{source}' cannot be read: {error.msg}.{_typed_form(source)}"
        raise ValueError(too_deep if "too many nested" in error.msg else cause) from None
    except (RecursionError, MemoryError):
        raise ValueError(too_deep) from None
    if _depth(tree) > deepest:
        raise ValueError(too_deep)
    return _convert(tree, resolve)


def _depth(tree: ast.expr) -> int:
    """Of the tree that it will become, in which 'a or b or c' has two levels."""
    deepest, waiting = 0, [(tree, 1)]
    while waiting:
        node, depth = waiting.pop()
        children = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        step = len(children) - 1 if isinstance(node, ast.BoolOp | ast.Compare) else 1
        deepest = max(deepest, depth)
        waiting += [(child, depth + step) for child in children]
    return deepest


def _typed_form(source: str) -> str:
    return "".join(f" Write {typed}." for printed, typed in _AS_TYPED.items() if re.search(printed, source))


def _adopt(node: Expr, resolve: Callable[[str], str]) -> Expr:
    operation, operands = parts(node)
    if operation == "symbol":
        return make("symbol", resolve(operands[0]))
    return make(operation, *(operands if is_leaf(operation) else (_adopt(each, resolve) for each in operands)))


def _convert(node: ast.expr, resolve: Callable[[str], str]) -> Expr:
    def convert(child: ast.expr) -> Expr:
        return _convert(child, resolve)

    match node:
        case ast.Name("blank"):
            return make("blank")
        case ast.Name(name):
            return make("symbol", resolve(name))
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
            _check_call(function, operands)
            return make(function, *map(convert, operands))
    text = ast.unparse(node)
    raise ValueError(f"'{text}' is not something that a formula may say.{_typed_form(text)}")


def _check_call(function: str, operands: list[ast.expr]) -> None:
    if function not in FUNCTIONS:
        hint = _NO_FUNCTION.get(function.lower()) or suggest(function, FUNCTIONS)
        raise ValueError(f"unknown function '{function}'. {hint}")
    wanted = OPERATIONS[function]
    if len(operands) != wanted if wanted else len(operands) < 2:
        raise ValueError(f"{function}() takes {wanted or 'two or more'} operand{'' if wanted == 1 else 's'}.")
    if function in ("given", *TABLE_LOOKUPS) and not isinstance(operands[0], ast.Name | ast.Attribute):
        raise ValueError(f"the first operand of {function}() must be a name.")
