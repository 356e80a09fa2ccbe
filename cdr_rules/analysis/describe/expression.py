"""A quantity's rule as one sympy expression, in the names that its step file uses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from itertools import product

import sympy

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import BLANK, Expr, fold, make, split_index, walk
from cdr_rules.formulas.nodes import Entries, Word
from cdr_rules.formulas.operations import COMPARISONS
from cdr_rules.registry.model import Cases, Input, Model, PairSum, Quantity, Reduce, expressions
from cdr_rules.registry.parameter_values import lines_of


def expression(model: Model, quantity: Quantity, rows: int) -> Expr:
    """A reduction is written out for this many `rows`, whose numbers end their names."""
    rule, numbers = quantity.rule, range(1, rows + 1)
    if not isinstance(rule, Cases | Reduce | PairSum):
        return sympy.Symbol(quantity.name)
    table = quantity.table if isinstance(rule, Cases) else rule.over
    nodes = (node for each in expressions(rule) for node in walk(each))
    tested = {operands[0].name for operation, operands in nodes if operation == "given"}
    cells: dict[Expr, Expr] = {}  # a default does not count as given

    def operand(symbol: str, row: dict[str, int]) -> Expr:
        name, index = split_index(symbol)
        if bound := model.parameters.get(name):
            return _parameter(name.partition(".")[2], bound.setting.value)
        own = model.quantities[name]
        is_bare = own.table == table or (own.table == ROOT and f"{table}.{own.name}" not in model.quantities)
        is_shared = not row or model.path(quantity.table, own.table)
        cell = sympy.Symbol((own.name if is_bare else name) + ("" if is_shared else f"_{row[index]}"))
        if symbol in tested and isinstance(own.rule, Input) and own.rule.column.default is not None:
            used = _or_default(cell, _constant(own.rule.column.default))
            cells[used] = cell
            return used
        return cell

    def on(node: Expr | None, **row: int) -> Expr:
        def visit(operation: str, *own: Expr) -> Expr:
            if operation == "symbol":
                return operand(own[0], {index.strip("_"): number for index, number in row.items()})
            if operation == "given":
                return make("given", cells.get(own[0], own[0]))
            node = make(operation, *own)
            return _without_cases(node, cells) if operation == "in" or operation in COMPARISONS else node

        return sympy.true if node is None else fold(node, visit)

    if isinstance(rule, Cases):
        return _cases([(on(branch.value), on(branch.when)) for branch in rule.branches])
    if isinstance(rule, PairSum):
        weight, terms = make("symbol", rule.weight), []
        for j, k in product(numbers, repeat=2):
            term = _joined("mul", [on(rule.coefficient, j=j, k=k), on(weight, _=j), on(weight, _=k)])
            conditions = dict.fromkeys([on(rule.where, _=j), on(rule.where, _=k), on(rule.only, j=j, k=k)])
            terms.append(_cases([(term, _joined("and", conditions.keys())), (0, True)]))
        return _joined("add", terms)
    members = [(on(rule.term, _=number), on(rule.where, _=number)) for number in numbers]
    if rule.how == "agreed":
        return _cases([*members, (BLANK, True)])
    terms = [_cases([member, (0 if rule.how == "sum" else BLANK, True)]) for member in members]
    rank = make("number", rows if rule.how == "max" else 1)
    return _joined("add", terms) if rule.how == "sum" else make("nth_lowest", rank, *terms)


def _or_default(cell: Expr, default: Expr) -> Expr:
    given = make("given", cell)
    if default is sympy.true:
        return make("or", make("not", given), cell)
    return make("and", given, cell) if default is sympy.false else _cases([(cell, given), (default, True)])


def _without_cases(comparison: Expr, defaulted: Iterable[Expr]) -> Expr:
    """Compared once with the cell and once with its default, as sympy cannot take cases inside a condition."""
    for used in defaulted:
        if isinstance(used, sympy.Piecewise) and comparison.has(used):
            (cell, given), (default, _) = used.args
            filled = make("and", given, comparison.xreplace({used: cell}))
            comparison = make("or", filled, make("and", make("not", given), comparison.xreplace({used: default})))
    return comparison


def _joined(operation: str, nodes: Iterable[Expr]) -> Expr:
    kept = [each for each in nodes if each is not sympy.true] or [sympy.true]
    return reduce(lambda a, b: make(operation, a, b), kept)


def _cases(pairs: list[tuple[Expr, Expr]]) -> Expr:
    value, condition = pairs[0]
    otherwise = [] if pairs[-1][1] in (True, sympy.true) else [(BLANK, True)]  # or sympy's printers refuse it
    return value if condition is sympy.true else sympy.Piecewise(*pairs, *otherwise, evaluate=False)


def _constant(value: object) -> Expr:
    if isinstance(value, str | bool):
        return Word(value) if isinstance(value, str) else sympy.S(value)
    return sympy.oo if str(value) == "Infinity" else sympy.Rational(str(value))


def _parameter(name: str, value: object) -> Expr:
    if not isinstance(value, tuple):
        return _constant(value)
    table = Entries(name)
    rows = lines_of(value).items() if isinstance(value[0][0], tuple) else sorted(value)
    table.rows = tuple((_constant(key), _parameter(name, each)) for key, each in rows)
    return table
