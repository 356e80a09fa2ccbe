"""Compiles a formula's sympy tree into a function of whole NumPy columns. No source text is generated or executed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import define

from cdr_rules.engine.arithmetic import ARITHMETIC, COMPARE, look_up
from cdr_rules.engine.masks import Mask, both, either, negated, settled
from cdr_rules.formulas.expressions import Expr, parts
from cdr_rules.formulas.operations import COMPARISONS, LOGIC, TABLE_LOOKUPS
from cdr_rules.inputs.portfolio import Values


@define(eq=False)
class Read:
    """One use of a quantity or parameter on the `live` rows. On those not `material` it was multiplied by 0.

    `optional` marks a use that accepts a blank; `tested` one that only asks whether it is given. For a table,
    `lookup` is the operation and the values looked up.
    """

    name: str
    live: Mask
    material: Mask
    optional: bool = False
    tested: bool = False
    lookup: tuple[str, Any] | None = None


class Scope:
    """Where a formula gets its operands. It keeps what was read, and the rows on which a condition was `undecided`."""

    def __init__(self) -> None:
        self.reads: list[Read] = []
        self.undecided: Mask = False

    def values(self, name: str) -> Values:
        raise NotImplementedError

    def given(self, name: str) -> Mask:
        return settled(~np.isnan(self.values(name)))

    def failed(self, name: str) -> Mask:
        """The rows on which it should have a value and has none; this is not the same as being blank."""
        return False

    def table(self, name: str) -> tuple[Values, Values]:
        raise NotImplementedError

    def code(self, word: str) -> float:
        raise NotImplementedError

    def doubt(self, rows: Mask, live: Mask) -> None:
        self.undecided = either(self.undecided, both(settled(rows), live))


Compiled = Callable[[Scope, Mask], Any]


@lru_cache(maxsize=8192)
def value_of(node: Expr) -> Compiled:
    """A function from a scope, and the rows that matter, to the formula's values."""
    operation, operands = parts(node)
    if operation in LOGIC:
        condition = truth_of(node)
        return lambda scope, live: np.asarray(condition(scope, live), dtype=np.float64)[()]
    match operation:
        case "symbol":
            return _reader(operands[0])
        case "number" | "blank":
            constant = np.float64(operands[0] if operands else "nan")
            return lambda scope, live: constant
        case "word":
            return lambda scope, live: np.float64(scope.code(operands[0]))
        case "mul":
            return _product(*map(value_of, operands))
    if operation in TABLE_LOOKUPS:
        return _lookup(operation, operands[0].name, key_of(operands[1:]))
    function, arguments = ARITHMETIC[operation], [*map(value_of, operands)]
    if operation == "nth_lowest":
        arguments[1:] = [_optional(each) for each in operands[1:]]
    return lambda scope, live: function(*[argument(scope, live) for argument in arguments])


@lru_cache(maxsize=8192)
def truth_of(node: Expr) -> Compiled:
    """The same for a condition, which gives a mask. One that meets a blank is undecided there, and never just false."""
    operation, operands = parts(node)
    match operation:
        case "flag":
            return lambda scope, live: operands[0]
        case "not":
            inner = truth_of(operands[0])
            return lambda scope, live: negated(inner(scope, live))
        case "and" | "or":
            return _connective(operation == "and", *map(truth_of, operands))
        case "given":
            return _given(operands[0].name)
        case "in":
            return _any_of(operands[0], operands[1:])
        case "eq" | "ne" if parts(operands[1])[0] == "word":
            equal = _any_of(operands[0], operands[1:])
            return equal if operation == "eq" else lambda scope, live: negated(equal(scope, live))
    if operation in COMPARISONS:
        return _comparison(operation, *map(value_of, operands))
    return _comparison("gt", value_of(node), lambda scope, live: np.float64(0))


def key_of(keys: Sequence[Expr]) -> Compiled:
    """What a table is asked for: one value, or a pair for a grid."""
    compiled = [value_of(key) for key in keys]
    return compiled[0] if len(keys) == 1 else lambda scope, live: tuple(each(scope, live) for each in compiled)


def _reader(name: str) -> Compiled:
    def read(scope: Scope, live: Mask) -> Values:
        scope.reads.append(Read(name, live, live))
        return scope.values(name)

    return read


def _optional(node: Expr) -> Compiled:
    """An operand that may be blank, but must not have failed."""
    operation, operands = parts(node)
    compiled = value_of(node)

    def read(scope: Scope, live: Mask) -> Values:
        values = compiled(scope, live)
        if operation == "symbol":
            scope.reads[-1].optional = True
        scope.doubt(scope.failed(operands[0]) if operation == "symbol" else np.isnan(values), live)
        return values

    return read


def _given(name: str) -> Compiled:
    def given(scope: Scope, live: Mask) -> Mask:
        scope.reads.append(Read(name, live, live, optional=True, tested=True))
        scope.doubt(scope.failed(name), live)
        return scope.given(name)

    return given


def _product(left: Compiled, right: Compiled) -> Compiled:
    multiply = ARITHMETIC["mul"]

    def product(scope: Scope, live: Mask) -> Values:
        start = len(scope.reads)
        factor = left(scope, live)
        reads = scope.reads[start:]
        other = right(scope, live)
        if reads and (counts := settled(other != 0)) is not True:
            for read in reads:
                read.material = both(read.material, counts)
        return multiply(factor, other)

    return product


def _lookup(operation: str, name: str, key: Compiled) -> Compiled:
    def lookup(scope: Scope, live: Mask) -> Values:
        x = key(scope, live)
        scope.reads.append(Read(name, live, live, lookup=(operation, x)))
        return look_up(operation, *scope.table(name), x)

    return lookup


def _connective(conjunction: bool, left: Compiled, right: Compiled) -> Compiled:
    def connect(scope: Scope, live: Mask) -> Mask:
        first = left(scope, live)
        open_rows = both(live, first if conjunction else negated(first))
        if open_rows is False:
            return first
        return (both if conjunction else either)(first, right(scope, open_rows))

    return connect


def _any_of(subject: Expr, options: tuple[Expr, ...]) -> Compiled:
    """A blank choice is simply not the word; a blank number is undecided."""
    words = all(parts(option)[0] == "word" for option in options)
    read, compiled = _optional(subject) if words else value_of(subject), [value_of(option) for option in options]

    def any_of(scope: Scope, live: Mask) -> Mask:
        values = read(scope, live)
        found: Mask = False
        for option in compiled:
            other = option(scope, live)
            if not words:
                scope.doubt(np.isnan(values) | np.isnan(other), live)
            found = either(found, settled(values == other if words else COMPARE["eq"](values, other)))
        return found

    return any_of


def _comparison(operation: str, left: Compiled, right: Compiled) -> Compiled:
    compare = COMPARE[operation]

    def comparison(scope: Scope, live: Mask) -> Mask:
        a, b = left(scope, live), right(scope, live)
        scope.doubt(np.isnan(a), live)
        scope.doubt(~np.isfinite(b), live)
        return settled(compare(a, b))

    return comparison
