"""Prints a formula for a spreadsheet, with the engine's meaning, in functions that Excel 2016 and LibreOffice share.

A flag is 1 or 0. A blank and a failed value are marks in text, so arithmetic on them is an error and never a 0; the
cell turns that error into the mark of failure again. Where a spreadsheet would pass over text (in MAX, AND or a
comparison), an operand that may be a mark is read as `x+0`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from cdr_rules.formulas.expressions import BLANK, Expr, make, parts
from cdr_rules.formulas.operations import ATOM, COMPARISONS, OPERATIONS, POWER, PRODUCT, SUM, TABLE_LOOKUPS
from cdr_rules.formulas.printing import Printed, Printer
from cdr_rules.formulas.units import NEAR_HALF
from cdr_rules.registry.model import Branch
from cdr_rules.render.workbook.references import TIE, UNUSABLE, References, quoted
from cdr_rules.render.workbook.traits import flattened, is_word_test


def literal(number: float | Fraction) -> str:
    return repr(float(number)).removesuffix(".0").upper()


def unless_unusable(result: str) -> str:
    return f"IF({UNUSABLE}>0,NA(),{result})"


def _cancelling(total: str, size: str) -> str:
    """The total, or 0 where it is only the rounding error of terms of that size."""
    return f"IF(ABS({total})<{TIE}*{size},0,{total})"


def _signed_terms(node: Expr) -> list[tuple[str, Expr]]:
    """A run of additions and subtractions as written from the left, each term with its sign."""
    operation, operands = parts(node)
    if operation not in ("add", "sub"):
        return [("", node)]
    return [*_signed_terms(operands[0]), ("+" if operation == "add" else "-", operands[1])]


class ExcelPrinter(Printer):
    """`name` finds the operands."""

    def __init__(self, refer: References, name: Callable[[str], str] | None = None) -> None:
        super().__init__(name or refer.cell)
        self.refer, self.traits = refer, refer.traits

    def cleared(self, raw: Expr, size: Expr) -> str:
        cell = self.print(raw)
        text = _cancelling(cell, self.operand(size, PRODUCT))
        return f"IF(ISTEXT({cell}),{cell},{text})" if self.traits.is_risky(raw) else text

    def choice(self, taken: Expr, first: int, branches: Sequence[Branch]) -> str:
        """The value of the case whose number is `taken`. The branches are numbered from `first`."""
        position = self.print(taken) + (f"-{first - 1}" if first > 1 else "")
        return f"CHOOSE({position},{','.join(map(self.outcome, branches))})"

    def cases(self, branches: Sequence[Branch]) -> str:
        text = self.refer.failed
        for branch in reversed(branches):
            value = self.outcome(branch)
            if branch.when is None:
                text = value
            elif parts(branch.when)[0] == "not" and branch.value is BLANK and len(branches) == 2:  # where it applies
                text = f"IF({self.truth(branch.when.args[0])},{text},{value})"
            else:
                text = f"IF({self.truth(branch.when)},{value},{text})"
        return text

    def outcome(self, branch: Branch) -> str:
        if branch.refusal:
            return self.refer.failed
        return self.refer.blank if branch.value is BLANK else self.print(branch.value)

    def printed(self, node: Expr) -> Printed:
        operation, operands = parts(node)
        match operation:
            case "symbol" if not self._is_switch(node):
                return self.name(operands[0]), ATOM
            case "number":
                return literal(operands[0]), ATOM if operands[0] >= 0 else SUM
            case "word":
                return quoted(operands[0]), ATOM
            case "blank":
                return "NA()", ATOM
            case "flag":
                return str(int(operands[0])), ATOM
            case "neg":  # a spreadsheet reads -x^2 as (-x)^2
                return f"-{self.operand(operands[0], ATOM)}", SUM
            case "add" | "sub":
                return self.added(_signed_terms(node))
            case "mul" | "div":
                sign = OPERATIONS[operation].typed
                return self.operand(operands[0], PRODUCT) + sign + self.operand(operands[1], POWER), PRODUCT
            case "pow":
                return self._power(*operands)
            case "max" | "min":
                return self.extreme(operation, [self.number(each) for each in operands]), ATOM
            case "ceil" | "floor":
                x = self.operand(operands[0], ATOM)
                beyond = f"-INT(-{x})" if operation == "ceil" else f"INT({x})"
                return f"IF(ABS({x}-ROUND({x},0))<={TIE}*ABS({x}),ROUND({x},0),{beyond})", ATOM
            case "round":
                return self._round(*(self.operand(each, ATOM) for each in operands)), ATOM
            case "nth_lowest":
                return self.nth_lowest(*operands), ATOM
        if operation in TABLE_LOOKUPS:
            return self.look_up(operation, *operands), ATOM
        if operation in OPERATIONS and (function := OPERATIONS[operation].spreadsheet):
            return f"{function}({self.print(operands[0])})", ATOM
        return f"IF({self.truth(node)},1,0)", ATOM

    def number(self, node: Expr) -> str:
        """For a place where text would be passed over."""
        return self.print(node) + ("+0" if node.is_Symbol and self.traits.is_risky(node) else "")

    def size(self, node: Expr) -> str:
        return self.operand(node, PRODUCT) if self.traits.never_negative(node) else f"ABS({self.print(node)})"

    def _is_switch(self, node: Expr) -> bool:
        """A parameter that the user sets to yes or no."""
        bound = self.traits.model.parameters.get(node.name)
        return bound is not None and bound.unit == "flag"

    def added(self, terms: list[tuple[str, Expr]]) -> Printed:
        return "".join(sign + self.operand(term, PRODUCT if sign else SUM) for sign, term in terms), SUM

    def _power(self, base: Expr, exponent: Expr) -> Printed:
        text = f"{self.operand(base, ATOM)}^{self.operand(exponent, ATOM)}"
        operation, operands = parts(exponent)
        if operation == "number" and operands[0]:
            return text, POWER
        return f"IF(ABS({self.print(base)})+ABS({self.print(exponent)})=0,1,{text})", ATOM  # Excel has no 0^0

    def _round(self, x: str, digits: str = "0") -> str:
        nudge = self.extreme("min", [f"{TIE}*ABS({x})", f"{literal(NEAR_HALF)}/10^{digits}"])
        text = f"ROUND({x}+SIGN({x})*{nudge},{digits})"
        return text if digits.isdigit() else f"IF({digits}=INT({digits}),{text},NA())"

    def extreme(self, operation: str, operands: list[str]) -> str:
        return f"{operation.upper()}({','.join(operands)})"

    def nth_lowest(self, rank: Expr, *values: Expr) -> str:
        """The values must stand side by side."""
        span = self.refer.span(values[0].name, values[-1].name)
        found = f"SMALL({span},MIN({self.number(rank)},COUNT({span})))"
        return f"IF(COUNTIF({span},{self.refer.failed})>0,NA(),{found})"

    def look_up(self, operation: str, table: Expr, *asked: Expr) -> str:
        if len(asked) > 1:
            return self.grid_row(self._matches(operation, table.name, *asked), self.refer.table(table.name, "values"))
        (key,) = asked
        keys, values, x = self.refer.table(table.name, "keys"), self.refer.table(table.name, "values"), self.number(key)
        if operation == "interpolate":  # flat outside the table: the last row's slope is 0
            at, slopes = self.print(key), self.refer.table(table.name, "slopes")
            beyond = f"LOOKUP({at},{keys},{slopes})*({self.operand(key, SUM)}-LOOKUP({at},{keys},{keys}))"
            return f"IF({x}<MIN({keys}),INDEX({values},1),LOOKUP({at},{keys},{values})+{beyond})"
        if self.traits.is_text(key):  # MATCH would ignore case and expand wildcards
            match = f"EXACT({keys},{self.print(key)})"
            return f"(SUMPRODUCT({match}*{values})/SUMPRODUCT({match}*1))"
        return self.numbered_row(operation, table.name, x)

    def _matches(self, operation: str, table: str, first: Expr, second: Expr) -> str:
        """For each row of a grid, 1 if it is the one asked for."""
        lines, keys, starts, ends = (self.key_range(table, part) for part in ("lines", "keys", "starts", "ends"))

        def same(own: str, key: Expr) -> str:
            return f"EXACT({own},{self.print(key)})" if self.traits.is_text(key) else f"({own}={self.number(key)})"

        if operation == "lookup":
            return f"{same(lines, first)}*{same(keys, second)}"
        x = self.number(second)
        return f"{same(lines, first)}*({starts}<{x})*({ends}>={x})"

    def key_range(self, table: str, part: str) -> str:
        return self.refer.table(table, part)

    def grid_row(self, matches: str, values: str) -> str:
        return f"(SUMPRODUCT({matches}*{values})/SUMPRODUCT({matches}))"

    def numbered_row(self, operation: str, table: str, x: str) -> str:
        keys, values, ends = (self.refer.table(table, part) for part in ("keys", "values", "ends"))
        row = f"1+SUMPRODUCT(1*({ends}<{x}))" if operation == "band" else f"MATCH({x},{keys},0)"
        return f"INDEX({values},{row})"

    def truth(self, node: Expr) -> str:
        """A condition. One that meets a blank is an error, and never just false."""
        operation, operands = parts(node)
        match operation:
            case "flag":
                return "TRUE" if operands[0] else "FALSE"
            case "symbol" if self._is_switch(node):
                return f'{self.name(operands[0])}="yes"'
            case "not" if parts(operands[0])[0] == "given" and self.traits.is_input(operands[0].args[0].name):
                return f'{self.refer.entry(operands[0].args[0].name)}=""'
            case "not":
                return f"NOT({self.truth(operands[0])})"
            case "and" | "or":
                return self._connect(operation, list(flattened(operation, node)))
            case "given" if self.traits.is_input(operands[0].name):
                return f'{self.refer.entry(operands[0].name)}<>""'
            case "given":
                return self._unless_failed(operands[0], f"{self.print(operands[0])}<>{self.refer.blank}")
            case "eq" | "ne" | "in" if self.traits.is_text(operands[0]):
                return self._same_text(operation, operands)
            case "in":
                return self.join("or", [self._compare("eq", operands[0], option) for option in operands[1:]])
        if operation in COMPARISONS:
            return self._compare(operation, *operands)
        return f"{self.number(node)}=1"

    def join(self, operation: str, conditions: list[str]) -> str:
        return conditions[0] if len(conditions) == 1 else f"{operation.upper()}({','.join(conditions)})"

    def _connect(self, operation: str, conditions: list[Expr]) -> str:
        """AND and OR evaluate every operand, so one that may have no value is reached through IF."""
        split = next((at for at, each in enumerate(conditions) if at and self.traits.is_risky(each)), len(conditions))
        first = self.join(operation, [self.truth(each) for each in conditions[:split]])
        if split == len(conditions):
            return first
        rest = self._connect(operation, conditions[split:])
        return f"IF({first},{rest},FALSE)" if operation == "and" else f"IF({first},TRUE,{rest})"

    def _unless_failed(self, subject: Expr, test: str) -> str:
        if subject.is_Symbol and self.traits.may_fail(subject.name):
            return f"IF({self.print(subject)}={self.refer.failed},NA(),{test})"
        return test

    def among(self, subject: str, options: list[str], are_words: bool) -> str:
        if are_words and len(options) > 1:
            return f"OR(EXACT({subject},{{{','.join(options)}}}))"
        return self.join("or", [f"EXACT({subject},{option})" for option in options])

    def _same_text(self, operation: str, operands: tuple[Expr, ...]) -> str:
        subject, *options = map(self.print, operands)
        test = self.among(subject, options, is_word_test(operation, operands))
        test = f"NOT({test})" if operation == "ne" else test
        if is_word_test(operation, operands):
            return self._unless_failed(operands[0], test)
        marks = (self.refer.blank, self.refer.failed)
        absent = [f"{self.print(each)}={mark}" for each in operands if self.traits.is_risky(each) for mark in marks]
        return f"IF({self.join('or', absent)},NA(),{test})" if absent else test

    def _compare(self, operation: str, left: Expr, right: Expr) -> str:
        sign = {"eq": "=", "ne": "<>"}.get(operation, OPERATIONS[operation].typed)
        if not self.traits.needs_margin(make(operation, left, right)):
            return f"{self.number(left)}{sign}{self.number(right)}"
        if operation in ("eq", "ne"):
            gap = f"ABS({self.print(left)}-{self.operand(right, PRODUCT)})"
            return f"{gap}{'<=' if operation == 'eq' else '>'}{TIE}*{self.size(right)}"
        way = "+" if operation in ("le", "gt") else "-"
        if self.traits.never_negative(right):
            return f"{self.number(left)}{sign}{self.operand(right, PRODUCT)}*(1{way}{TIE})"
        return f"{self.number(left)}{sign}{self.print(right)}{way}{TIE}*ABS({self.print(right)})"


class ArrayPrinter(ExcelPrinter):
    """For operands that are whole columns. AND, OR, MAX, MIN and INDEX would make one value of them all.

    A pair has no column for a guard, so with `cancels` each sum carries its own.
    """

    def __init__(self, refer: References, cancels: bool = True) -> None:
        super().__init__(refer)
        self.cancels = cancels

    def added(self, terms: list[tuple[str, Expr]]) -> Printed:
        total = super().added(terms)
        sizes = [self.size(term) for sign, term in terms if sign == "-" or not self.traits.never_negative(term)]
        return (_cancelling(total[0], f"({'+'.join(sizes)})"), ATOM) if self.cancels and sizes else total

    def among(self, subject: str, options: list[str], are_words: bool) -> str:
        return super().among(subject, options, False)

    def join(self, operation: str, conditions: list[str]) -> str:
        if len(conditions) == 1:
            return conditions[0]
        return ("*" if operation == "and" else "+").join(f"({each})" for each in conditions) + ">0"

    def extreme(self, operation: str, operands: list[str]) -> str:
        sign = ">" if operation == "max" else "<"
        return reduce(lambda a, b: f"IF({a}{sign}{b},{a},{b})", operands)

    def nth_lowest(self, rank: Expr, *values: Expr) -> str:
        raise ValueError("it ranks values of both rows of a pair, which a spreadsheet cannot do for a whole column")

    def key_range(self, table: str, part: str) -> str:
        return f"TRANSPOSE({self.refer.table(table, part)})"

    def grid_row(self, matches: str, values: str) -> str:
        return f"(MMULT({matches},{values})/MMULT({matches},{values}*0+1))"

    def numbered_row(self, operation: str, table: str, x: str) -> str:
        keys, values = self.refer.table(table, "keys"), self.refer.table(table, "values")
        if operation == "lookup":
            return f"IF(LOOKUP({x},{keys},{keys})={x},LOOKUP({x},{keys},{values}),NA())"
        text = "NA()"
        for row in range(len(self.refer.model.parameters[table].rows), 0, -1):
            text = f"IF({x}<=INDEX({self.refer.table(table, 'ends')},{row}),INDEX({values},{row}),{text})"
        return text
