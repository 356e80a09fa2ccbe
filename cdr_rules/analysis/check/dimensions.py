"""Checks that formulas agree in their powers of the currency, so that no result depends on the unit of the amounts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from cdr_rules.formulas.expressions import Expr, parts, split_index, walk
from cdr_rules.formulas.operations import COMPARISONS, TABLE_LOOKUPS
from cdr_rules.formulas.printing import Printer
from cdr_rules.registry.model import Cases, Model, PairSum, Quantity, Reduce

Power = Fraction | None  # None for 0 and blank, which fit any unit

_POWERS = {"amount": Fraction(1), "amount_squared": Fraction(2)}
_NONE = Fraction(0)


def unit_faults(model: Model) -> Iterator[tuple[Quantity, str]]:
    powers = _Powers(model)
    for quantity in model.quantities.values():
        try:
            powers.verify(quantity)
        except ValueError as error:
            yield quantity, str(error)


def _spoken(power: Fraction) -> str:
    names = {0: "a pure number", 1: "an amount", 2: "a squared amount"}
    return names.get(power) or f"an amount to the power {power}"  # type: ignore[call-overload]


class _Powers:
    def __init__(self, model: Model) -> None:
        self.model, self.print = model, Printer(lambda name: split_index(name)[0].partition(".")[2]).print

    def verify(self, quantity: Quantity) -> None:
        values: list[tuple[Expr, Fraction]] = []
        conditions: list[Expr | None] = []
        match rule := quantity.rule:
            case Cases(branches):
                values, conditions = [(each.value, _NONE) for each in branches], [each.when for each in branches]
            case Reduce():
                values, conditions = [(rule.term, _NONE)], [rule.where]
            case PairSum():
                values, conditions = [(rule.coefficient, 2 * self._named(rule.weight))], [rule.where, rule.only]
        for node in conditions:
            if node is not None:
                self.of(node)
        for node, weights in values:
            if (power := self.of(node)) is not None and power + weights != self._named(quantity.id):
                times = ", times the two weights," if weights else ""
                raise ValueError(
                    f"{self.print(node)}{times} is {_spoken(power + weights)}, but the quantity's unit is "
                    f"{quantity.unit}. Correct the formula or the unit."
                )

    def _named(self, name: str) -> Fraction:
        found = self.model.parameters.get(name) or self.model.quantities[split_index(name)[0]]
        return _POWERS.get(found.unit, _NONE)

    def of(self, node: Expr) -> Power:
        operation, operands = parts(node)
        match operation:
            case "symbol":
                return self._named(operands[0])
            case "number" | "blank":
                return _NONE if operands and operands[0] else None
            case "word" | "flag" | "given":
                return _NONE
            case "add" | "sub" | "max" | "min" | "neg" | "abs":
                return self._alike(operands)
            case "ceil" | "floor" | "round":  # rounding an amount to whole units is meant to depend on the unit
                for digits in operands[1:]:
                    self._needs(digits, _NONE, "a number of digits")
                return self.of(operands[0])
            case "nth_lowest":
                self._needs(operands[0], _NONE, "a rank")
                return self._alike(operands[1:])
            case "mul" | "div":
                left, right = map(self.of, operands)
                if left is None or right is None:
                    return None
                return left + right if operation == "mul" else left - right
            case "sqrt":
                return (power := self.of(operands[0])) and power / 2
            case "pow":
                return self._raised(*operands)
        if operation in TABLE_LOOKUPS:
            for key, unit in zip(operands[1:], self.model.parameters[operands[0].name].key_units, strict=True):
                self._needs(key, _POWERS.get(unit, _NONE), f"a key of {self.print(operands[0])}")
            return self._named(operands[0].name)
        if operation in (*COMPARISONS, "in"):
            self._alike(operands)
        else:
            for operand in operands:
                self._needs(operand, _NONE, f"the operand of {operation}")
        return _NONE

    def _raised(self, base: Expr, exponent: Expr) -> Power:
        self._needs(exponent, _NONE, "an exponent")
        if not (power := self.of(base)):
            return power
        if "pow" in dict(walk(exponent)) or not (times := exponent.doit()).is_Rational:
            raise ValueError(f"{self.print(base)} is {_spoken(power)}, so its exponent must be a plain number.")
        return power * Fraction(times.p, times.q)

    def _needs(self, node: Expr, wanted: Fraction, role: str) -> None:
        if (power := self.of(node)) is not None and power != wanted:
            raise ValueError(
                f"{self.print(node)} is {_spoken(power)}, but {role} must be {_spoken(wanted)}. "
                "Correct the formula or the unit."
            )

    def _alike(self, nodes: Sequence[Expr]) -> Power:
        found = [(node, power) for node in nodes if (power := self.of(node)) is not None]
        for node, power in found[1:]:
            if power != found[0][1]:
                raise ValueError(
                    f"{self.print(found[0][0])} is {_spoken(found[0][1])} and {self.print(node)} is {_spoken(power)}, "
                    "so they cannot be added or compared. Correct a unit; a fixed amount must be a parameter."
                )
        return found[0][1] if found else None
