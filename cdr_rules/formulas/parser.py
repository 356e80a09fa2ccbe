"""Reads a formula's text into a sympy tree. The syntax is Python's; nothing is executed."""

from __future__ import annotations

import ast
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from cdr_rules.formulas.expressions import OPERATIONS, TABLE_LOOKUPS, Expr, is_leaf, make, parts
from cdr_rules.messages import suggest

FUNCTIONS = (
    *("max", "min", "sqrt", "exp", "ln", "abs", "ceil", "normal_cdf", "normal_inv", "nth_lowest", "given"),
    *TABLE_LOOKUPS,
)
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


def parse(source: str | Expr, resolve: Callable[[str], str]) -> Expr:
    """The formula's tree, with each name replaced by what `resolve` gives. Raises ValueError with the cause."""
    if isinstance(source, bool | int | float):
        source = repr(source)
    if not isinstance(source, str):
        return _adopt(source, resolve)
    try:
        tree = ast.parse(f"({source}\n)", mode="eval").body
    except SyntaxError as error:
        raise ValueError(f"'{source}' cannot be read: {error.msg}.") from None
    return _convert(tree, resolve)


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
    hint = " Write a power as **." if isinstance(getattr(node, "op", None), ast.BitXor) else ""
    hint += " Write a choice as a list of Case." if isinstance(node, ast.IfExp) else ""
    raise ValueError(f"'{ast.unparse(node)}' is not something that a formula may say.{hint}")


def _check_call(function: str, operands: list[ast.expr]) -> None:
    if function not in FUNCTIONS:
        raise ValueError(f"unknown function '{function}'. {suggest(function, FUNCTIONS)}")
    wanted = OPERATIONS[function]
    if len(operands) != wanted if wanted else len(operands) < 2:
        raise ValueError(f"{function}() takes {wanted or 'two or more'} operand{'' if wanted == 1 else 's'}.")
    if function in ("given", *TABLE_LOOKUPS) and not isinstance(operands[0], ast.Name | ast.Attribute):
        raise ValueError(f"the first operand of {function}() must be a name.")
