"""Finds where a decision hangs on rounding error, and how large that error can be.

The engine makes every sum 0 that cancels to within the tie. A sheet leaves a trace such as 1E-10. That is of no
account in a figure, but it is in a test for > 0, under a root, in a divisor or in a look-up.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from cdr_rules.formulas.expressions import Expr, is_leaf, make, parts, split_index, symbols, walk
from cdr_rules.formulas.operations import COMPARISONS
from cdr_rules.registry.model import Cases, Key, Model, PairSum, Reduce, expressions
from cdr_rules.render.workbook.traits import Traits, is_square

_STEEP = ("div", "pow", "exp")  # as a factor, these can make a trace as large as a real figure


def _is_figure(node: Expr) -> bool:
    """A number other than 0, beside which a trace decides nothing."""
    return bool(node.is_Rational and node != 0)


def deciding(operation: str, operands: Sequence[Expr]) -> Sequence[int]:
    """The operands for which a trace gives another outcome than 0 does."""
    if operation in COMPARISONS:
        return () if any(map(_is_figure, operands)) else (0, 1)
    if operation in ("in", "lookup", "band", "sqrt", "ln", "normal_inv", "ceil", "floor", "nth_lowest"):
        return range(len(operands))
    if operation == "pow" and not is_square(operation, operands):
        return (0,)
    return (1,) if operation == "div" else ()


def _carrying(operation: str, operands: Sequence[Expr]) -> Sequence[int]:
    """The operands whose trace can be all that is left in the result."""
    if operation in ("add", "sub") and any(map(_is_figure, operands)):
        return ()
    if operation in ("add", "sub", "mul", "neg", "abs", "max", "min"):
        return range(len(operands))
    return (0,) if operation == "div" or is_square(operation, operands) else ()


def decisive(model: Model) -> set[str]:
    """The quantities that must be exactly 0 where the engine has 0."""
    found: set[str] = set()
    for name, quantity in reversed(list(model.quantities.items())):
        rule, waiting = quantity.rule, []
        match rule:
            case Key() | PairSum():
                found.update(quantity.operands)
            case Cases(branches):
                waiting = [(branch.value, name in found) for branch in branches]
            case Reduce():
                waiting = [(rule.term, name in found or rule.how == "agreed")]
        waiting += [(node, False) for node in expressions(rule)]
        while waiting:
            node, matters = waiting.pop()
            operation, operands = parts(node)
            if is_leaf(operation):
                found.update(split_index(each)[0] for each in symbols(node) if matters)
                continue
            chosen = {*deciding(operation, operands), *(_carrying(operation, operands) if matters else ())}
            waiting += [(each, at in chosen) for at, each in enumerate(operands)]
    return found


class Traces:
    """`clear` gives an operand a guard of its own, for where one guard on the whole formula would not be safe."""

    def __init__(self, traits: Traits, clear: Callable[[Expr], Expr]) -> None:
        self.traits, self.clear = traits, clear

    def sized(self, node: Expr, alone: bool = True) -> tuple[Expr, Expr | None]:
        """The formula, and the size of what may cancel in it, if anything may.

        A node is `alone` if the whole formula is 0 whenever the node is.
        """
        operation, operands = parts(node)
        if is_leaf(operation):
            return node, None
        found, sizes = list(operands), []
        for at in _carrying(operation, operands):
            others = [*operands[:at], *operands[at + 1 :]]
            if operation not in ("mul", "div", "pow"):
                found[at], size = self.sized(operands[at], alone and all(each == 0 for each in others))
                sizes += [] if size is None else [size]
                continue
            factor = operands[0] if operation == "pow" else others[0]
            if not alone and (operation == "div" or any(own in _STEEP for own, _ in walk(factor))):
                found[at] = self.clear(operands[at])
                continue
            found[at], size = self.sized(operands[at], alone)
            if size is not None:
                by = self._magnitude(factor)
                sizes.append(
                    by if size == 1 and operation != "div" else make(operation.replace("pow", "mul"), size, by)
                )
        if operation in ("add", "sub") and self._may_cancel(operation, *operands):
            # The smaller side, so that a threshold typed as 1E+99 does not pass a real figure off as a trace.
            figures = [abs(each) for each in operands if _is_figure(each)]
            sizes.append(figures[0] if figures else make("min", *map(self._magnitude, found)))
        return make(operation, *found), reduce(lambda a, b: make("add", a, b), sizes) if sizes else None

    def _may_cancel(self, operation: str, a: Expr, b: Expr) -> bool:
        traits = self.traits
        if operation == "add" and traits.never_negative(a) and traits.never_negative(b):
            return False
        rates = [each for each in (a, b) if each.is_Symbol and each.name in traits.model.parameters]
        if rates and (a.is_Rational or b.is_Rational):  # 1 − rate is exact when the rate is 1
            return False
        return not (a == 0 or b == 0 or (traits.is_whole(a) and traits.is_whole(b)))

    def _magnitude(self, node: Expr) -> Expr:
        return node if self.traits.never_negative(node) else make("abs", node)
