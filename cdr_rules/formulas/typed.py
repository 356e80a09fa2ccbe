"""Formulas as they are typed in a step file."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import ClassVar

from sympy.printing.str import StrPrinter

from cdr_rules.formulas.expressions import BLANK, Expr
from cdr_rules.formulas.operations import ATOM, COMPARE, OPERATIONS, OR, POWER
from cdr_rules.formulas.printing import LawOrder, Printed, operation_of


class TypedPrinter(LawOrder, StrPrinter):  # type: ignore[misc]
    signs: ClassVar[Mapping[str, str]] = {name: each.typed for name, each in OPERATIONS.items()}

    def printed(self, node: Expr) -> Printed:
        operation, operands = operation_of(node), node.args
        if node is BLANK:
            return "blank", ATOM
        if not operation:
            is_decimal = node.is_Rational and not node.is_Integer and Fraction(repr(float(node))) == node
            text = repr(float(node)) if is_decimal else self.by_sympy(node)
            return text, ATOM if node.is_Function or (node.is_Atom and not {"/", "-"} & {*text}) else OR
        level, sign = OPERATIONS[operation].level, self.signs[operation]
        if not sign:
            return f"{operation}({', '.join(map(self.print, operands))})", ATOM
        if len(operands) == 1:
            return f"{'-' if operation == 'neg' else 'not '}{self.operand(operands[0], POWER)}", level
        if operation == "in":
            right = f"[{', '.join(map(self.print, operands[1:]))}]"
        else:
            right = self.operand(operands[1], level + 1)
        return f"{self.operand(operands[0], level + (level in (COMPARE, POWER)))} {sign} {right}", level

    condition = printed
