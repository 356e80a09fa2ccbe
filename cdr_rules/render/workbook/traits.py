"""What can be known of a quantity whatever the inputs are, so that a cell carries only the guards that it needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from cdr_rules.formulas.expressions import BLANK, Expr, is_leaf, parts, split_index
from cdr_rules.formulas.operations import COMPARISONS, LOGIC, OPERATIONS, TABLE_LOOKUPS
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.inputs.cells.bounds import bounds
from cdr_rules.registry.model import Cases, Input, Key, Model, Reduce

_WHOLE = ("integer", "year", "flag")


def is_word_test(operation: str, operands: tuple[Expr, ...]) -> bool:
    """Such a test accepts a blank, which is simply not the word."""
    return operation in ("eq", "ne", "in") and all(parts(option)[0] == "word" for option in operands[1:])


def flattened(operation: str, node: Expr) -> Iterator[Expr]:
    own, operands = parts(node)
    if own == operation:
        for each in operands:
            yield from flattened(operation, each)
    else:
        yield node


def is_arithmetic(node: Expr) -> bool:
    """Whether it works out a figure, as against testing something or handing it on."""
    return not is_leaf(operation := parts(node)[0]) and operation not in LOGIC


class Traits:
    """An input or parameter is taken to be valid: the workbook tests those cells by themselves."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.may_be_blank, self.may_fail = cache(self._may_be_blank), cache(self._may_fail)
        self._never_negative, self._is_whole = cache(self._quantity_never_negative), cache(self._quantity_is_whole)

    def is_input(self, name: str) -> bool:
        return name in self.model.quantities and isinstance(self.model.quantities[name].rule, Input)

    def is_text(self, node: Expr) -> bool:
        operation, operands = parts(node)
        quantity = self.model.quantities.get(split_index(operands[0])[0]) if operation == "symbol" else None
        return quantity.unit in TEXT_UNITS if quantity else operation == "word"

    def _may_be_blank(self, name: str) -> bool:
        if (quantity := self.model.quantities.get(split_index(name)[0])) is None:
            return False
        match rule := quantity.rule:
            case Input(column):
                return not column.required and column.default is None
            case Key(sources):
                return any(self.may_be_blank(each) or self.may_fail(each) for each in sources)
            case Cases(branches):
                return any(self._gives_blank(quantity.table, each.value) for each in branches if not each.refusal)
        return isinstance(rule, Reduce) and rule.how != "sum"

    def _gives_blank(self, table: str, value: Expr) -> bool:
        if value.is_Symbol and (handed_on := self.model.quantities.get(value.name)):
            return self.may_be_blank(handed_on.id) or self.model.may_be_orphan(table, handed_on.table)
        return value is BLANK

    def _may_fail(self, name: str) -> bool:
        if (quantity := self.model.quantities.get(split_index(name)[0])) is None:
            return False
        match rule := quantity.rule:
            case Input() | Key():
                return False
            case Cases(branches):
                return branches[-1].when is not None or any(
                    branch.refusal or self.is_risky(branch.when) or self._spoils(branch.value) for branch in branches
                )
            case Reduce():  # restated, so that a blank term is a row that does not count
                return rule.how == "agreed" or self._spoils(rule.term)
        return True

    def _spoils(self, value: Expr) -> bool:
        """A formula may say 'blank', or hand on another's blank."""
        return self.may_fail(value.name) if value.is_Symbol else value is not BLANK and self.is_risky(value)

    def is_risky(self, node: Expr | None) -> bool:
        """Whether it may have no value."""
        if node is None:
            return False
        operation, operands = parts(node)
        if operation == "symbol":
            return self.may_be_blank(operands[0]) or self.may_fail(operands[0])
        if operation == "given" or is_word_test(operation, operands):
            return self._spoils(operands[0])
        if is_leaf(operation):
            return operation == "blank"
        is_partial = OPERATIONS[operation].partial and not is_square(operation, operands)
        return is_partial or any(map(self.is_risky, operands))

    def never_negative(self, node: Expr) -> bool:
        operation, operands = parts(node)
        if operation == "symbol":
            return self._never_negative(split_index(operands[0])[0])
        if operation == "number":
            return bool(operands[0] >= 0)
        if operation in (*LOGIC, "blank", "abs", "sqrt", "exp", "normal_cdf") or is_square(operation, operands):
            return True
        if operation in (*TABLE_LOOKUPS, "pow", "round"):
            return self.never_negative(operands[0])
        if operation in ("add", "mul", "div", "min", "ceil", "floor", "nth_lowest"):
            return all(map(self.never_negative, operands))
        return operation == "max" and any(map(self.never_negative, operands))

    def _quantity_never_negative(self, name: str) -> bool:
        if bound := self.model.parameters.get(name):  # as written: a later change of sign costs a rounding error
            value = bound.setting.value
            return all(each >= 0 for _, each in value) if isinstance(value, tuple) else value >= 0
        match rule := self.model.quantities[name].rule:
            case Input(column):
                return column.unit == "flag" or bounds(column)[0] >= 0
            case Cases(branches):
                return all(self.never_negative(branch.value) for branch in branches)
        return isinstance(rule, Reduce) and self.never_negative(rule.term)

    def is_whole(self, node: Expr) -> bool:
        """Whole numbers have no rounding error."""
        operation, operands = parts(node)
        if operation == "symbol":
            return self._is_whole(split_index(operands[0])[0])
        if operation == "number":
            return bool(operands[0].denominator == 1)
        if operation in ("lookup", "band"):
            return self.is_whole(operands[0])
        if operation in ("add", "sub", "mul", "neg", "abs", "max", "min", "nth_lowest"):
            return all(map(self.is_whole, operands))
        return operation in (*LOGIC, "blank", "ceil", "floor")

    def _quantity_is_whole(self, name: str) -> bool:
        if bound := self.model.parameters.get(name):
            return bound.unit in _WHOLE
        match rule := self.model.quantities[name].rule:
            case Input(column):
                return column.unit in _WHOLE
            case Key(sources):
                return all(map(self._is_whole, sources))
            case Cases(branches):
                return all(self.is_whole(branch.value) for branch in branches)
        return isinstance(rule, Reduce) and self.is_whole(rule.term)

    def needs_margin(self, node: Expr) -> bool:
        """Whether it draws a boundary that rounding error could cross."""
        operation, operands = parts(node)
        if operation in (*COMPARISONS, "in") and not self.is_text(operands[0]):
            return not (all(map(self.is_whole, operands)) or all(each == 0 for each in operands[1:]))
        return operation in ("ceil", "floor", "round")


def is_square(operation: str, operands: Sequence[Expr]) -> bool:
    return operation == "pow" and parts(operands[1]) == ("number", (2,))
