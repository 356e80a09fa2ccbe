"""Compiles a formula's sympy tree into a function of whole NumPy columns. No source text is generated or executed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce, wraps
from typing import Any

import numpy as np

from cdr_rules.classes import define
from cdr_rules.engine.arithmetic import ARITHMETIC, COMPARE, look_up
from cdr_rules.engine.masks import Mask, blank_in, both, either, negated, not_finite_in, settled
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

    outer: Scope  # in a scope of one row or of pairs, the one that knows the tables and the words

    def __init__(self) -> None:
        self.reads: list[Read] = []
        self.undecided: Mask = False

    def values(self, name: str) -> Values:
        raise NotImplementedError

    def given(self, name: str) -> Mask:
        return negated(blank_in(self.values(name)))

    def failed(self, name: str) -> Mask:
        """The rows on which it should have a value and has none; this is not the same as being blank."""
        return False

    def table(self, name: str) -> tuple[Values, Values]:
        return self.outer.table(name)

    def code(self, word: str) -> float:
        return self.outer.code(word)

    def doubt(self, rows: Mask, live: Mask) -> None:
        if rows is not False:
            self.undecided = either(self.undecided, both(rows, live))


Compiled = Callable[[Scope, Mask], Any]
_MOST_KEPT = 20_000


def _kept(compiling: Callable[[Expr], Compiled]) -> Callable[[Expr], Compiled]:
    """By the node's identity, since sympy takes longer to compare two trees than we take to run one."""
    known: dict[int, tuple[Expr, Compiled]] = {}

    @wraps(compiling)
    def compiled(node: Expr) -> Compiled:
        if (found := known.get(id(node))) is None:
            if len(known) >= _MOST_KEPT:
                known.clear()
            found = known[id(node)] = node, compiling(node)
        return found[1]

    return compiled


@_kept
def value_of(node: Expr) -> Compiled:
    """A function from a scope, and the rows that matter, to the formula's values."""
    operation, operands = parts(node)
    if operation in LOGIC:
        condition = truth_of(node)
        return lambda scope, live: _as_number(condition(scope, live))
    match operation:
        case "symbol":
            return partial(_read, operands[0])
        case "number" | "blank":
            constant = np.float64(operands[0] if operands else "nan")
            return lambda scope, live: constant
        case "word":
            return lambda scope, live: np.float64(scope.code(operands[0]))
        case "mul":
            return partial(_product, value_of(operands[0]), value_of(operands[1]))
    if operation in TABLE_LOOKUPS:
        return partial(_lookup, operation, operands[0].name, key_of(operands[1:]))
    function, arguments = ARITHMETIC[operation], [*map(value_of, operands)]
    if operation == "nth_lowest":
        arguments[1:] = [partial(_optional, each, value_of(each)) for each in operands[1:]]
    if len(arguments) == 2:
        left, right = arguments
        return lambda scope, live: function(left(scope, live), right(scope, live))
    return lambda scope, live: function(*[argument(scope, live) for argument in arguments])


@_kept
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
            return partial(_connective, operation == "and", truth_of(operands[0]), truth_of(operands[1]))
        case "given":
            return partial(_given, operands[0].name)
        case "in":
            return _any_of(operands[0], operands[1:])
        case "eq" | "ne" if parts(operands[1])[0] == "word":
            equal = _any_of(operands[0], operands[1:])
            return equal if operation == "eq" else lambda scope, live: negated(equal(scope, live))
    if operation in COMPARISONS:
        return partial(_comparison, operation, value_of(operands[0]), value_of(operands[1]))
    return partial(_holds, value_of(node))


def key_of(keys: Sequence[Expr]) -> Compiled:
    """What a table is asked for: one value, or a pair for a grid."""
    compiled = [value_of(key) for key in keys]
    return compiled[0] if len(keys) == 1 else lambda scope, live: tuple(each(scope, live) for each in compiled)


def _as_number(mask: Mask) -> Values:
    return mask.astype(np.float64) if isinstance(mask, np.ndarray) else np.float64(mask)


def _read(name: str, scope: Scope, live: Mask) -> Values:
    scope.reads.append(Read(name, live, live))
    return scope.values(name)


def _optional(node: Expr, compiled: Compiled, scope: Scope, live: Mask) -> Values:
    """An operand that may be blank, but must not have failed."""
    values = compiled(scope, live)
    if node.is_Symbol:
        scope.reads[-1].optional = True
    scope.doubt(scope.failed(node.name) if node.is_Symbol else blank_in(values), live)
    return values


def _given(name: str, scope: Scope, live: Mask) -> Mask:
    scope.reads.append(Read(name, live, live, optional=True, tested=True))
    scope.doubt(scope.failed(name), live)
    return scope.given(name)


def _product(left: Compiled, right: Compiled, scope: Scope, live: Mask) -> Values:
    start = len(scope.reads)
    factor = left(scope, live)
    reads = scope.reads[start:]
    other = right(scope, live)
    if reads and (counts := settled(other != 0)) is not True:
        for read in reads:
            read.material = both(read.material, counts)
    return ARITHMETIC["mul"](factor, other)


def _lookup(operation: str, name: str, key: Compiled, scope: Scope, live: Mask) -> Values:
    x = key(scope, live)
    scope.reads.append(Read(name, live, live, lookup=(operation, x)))
    return look_up(operation, *scope.table(name), x)


def _connective(conjunction: bool, left: Compiled, right: Compiled, scope: Scope, live: Mask) -> Mask:
    first = left(scope, live)
    open_rows = both(live, first if conjunction else negated(first))
    if open_rows is False:
        return first
    return (both if conjunction else either)(first, right(scope, open_rows))


def _any_of(subject: Expr, options: tuple[Expr, ...]) -> Compiled:
    """A blank choice is simply not the word; a blank number is undecided."""
    if all(parts(option)[0] == "word" for option in options):
        return partial(_any_word, partial(_optional, subject, value_of(subject)), [each.name for each in options])
    return partial(_any_number, value_of(subject), [*map(value_of, options)])


def _any_word(subject: Compiled, words: Sequence[str], scope: Scope, live: Mask) -> Mask:
    values, codes = subject(scope, live), [*map(scope.code, words)]
    if not isinstance(values, np.ndarray):
        return float(values) in codes
    return settled(reduce(np.logical_or, (values == code for code in codes)))


def _any_number(subject: Compiled, options: Sequence[Compiled], scope: Scope, live: Mask) -> Mask:
    values = subject(scope, live)
    found: Mask = False
    for option in options:
        other = option(scope, live)
        scope.doubt(either(blank_in(values), blank_in(other)), live)
        found = either(found, settled(COMPARE["eq"](values, other)))
    return found


def _comparison(operation: str, left: Compiled, right: Compiled, scope: Scope, live: Mask) -> Mask:
    a, b = left(scope, live), right(scope, live)
    scope.doubt(either(blank_in(a), not_finite_in(b)), live)
    return settled(COMPARE[operation](a, b))


def _holds(flag: Compiled, scope: Scope, live: Mask) -> Mask:
    values = flag(scope, live)
    scope.doubt(blank_in(values), live)
    return settled(values > 0)
