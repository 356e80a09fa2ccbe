"""Gives each case of a formula a column. The quantity's own column then only picks one, by the number of the case."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.formulas.expressions import BLANK, Expr, is_leaf, make, parts
from cdr_rules.registry.model import Branch, Cases, Quantity
from cdr_rules.render.workbook.working import Columns, plain

_MOST_CHOICES = 30  # that LibreOffice's CHOOSE takes
_LONGEST_CONSTANT = 90


@frozen
class Case:
    """A column that holds the case `number`, from 1, `of` a quantity."""

    of: str
    number: int


def number(value: int) -> Expr:
    return make("number", Fraction(value))


def _valued(branches: Sequence[Branch]) -> list[int]:
    return [at for at, each in enumerate(branches) if each.value is not BLANK and not each.refusal]


class Splitter:
    """`choices` gives, for a quantity that picks by number, the column with that number and its own first case."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.printer = columns, columns.printer
        self.cases: dict[str, Case] = {}
        self.taken: dict[str, str] = {}  # the column with the number of the case, by quantity
        self.choices: dict[str, tuple[Expr, int]] = {}

    def put(self, quantity: Quantity, branches: Sequence[Branch], written: list[str], decisive: bool) -> Expr:
        """A `decisive` quantity is cleared of rounding error, in a column after that of each case that can have any."""
        columns, table, sizes = self.columns, quantity.table, {}
        kept = []
        for at, branch in enumerate(branches):
            value, size = columns.sized(table, branch.value) if decisive else (branch.value, None)
            when = None if branch.when is None else columns.fitted(table, branch.when, within=True)
            kept.append(evolve(branch, when=when, value=value))
            if size is not None:
                sizes[at] = size
        if sizes and len(_valued(kept)) == 1:
            ((at, size),) = sizes.items()
            return columns.guard(quantity, self._put(self.unguarded(quantity, at), kept, written, {}), size)
        return self._put(quantity, kept, written, sizes)

    def unguarded(self, of: Quantity, at: int = 0) -> Quantity:
        """For the only case with a value, where the quantity's own column is its guard."""
        return self._apart(self.columns.new(of.table, of.label, of.unit, of.symbol, "raw"), of, at)

    def _apart(self, column: Quantity, of: Quantity, at: int) -> Quantity:
        if of.id not in self.columns.working:
            self.columns.working.remove(column.id)
        self.cases[column.id] = Case(of.id, at + 1)
        return column

    def _put(self, quantity: Quantity, branches: list[Branch], written: list[str], sizes: dict[int, Expr]) -> Expr:
        columns, table, valued = self.columns, quantity.table, _valued(branches)
        columns.written[quantity.id] = written
        if len(valued) < 2 or (len(branches) == 2 and all(self._is_simple(each.value) for each in branches)):
            whole = Cases(tuple(evolve(each, value=columns.fitted(table, each.value)) for each in branches))
            is_plain = len(branches) == 1 and branches[0].when is None
            if is_plain or columns.fits(table, self.printer.cases(whole.branches)):
                return columns.put(quantity, whole)
        for at in valued:
            if not self._is_simple(branches[at].value):
                value = self._case(quantity, branches[at], at, written[at : at + 1] or written)
                if at in sizes:
                    value = columns.guard(columns.new(table, "", quantity.unit), value, sizes[at])
                branches[at] = evolve(branches[at], value=value)
        taken = self._numbered(quantity, branches, 1)
        self.taken[quantity.id] = taken.name
        return self._picked(quantity, taken, branches, 1, whole=True)

    def _is_simple(self, value: Expr) -> bool:
        """A cell, a name or a constant."""
        operation, operands = parts(value)
        is_negative = operation == "neg" and operands[0].is_Rational
        return (is_negative or is_leaf(operation)) and len(self.printer.print(value)) <= _LONGEST_CONSTANT

    def _case(self, of: Quantity, branch: Branch, at: int, written: list[str]) -> Expr:
        label, symbol = f"{of.label}, case {at + 1}", of.symbol and f"{of.symbol} ({at + 1})"
        column = self._apart(self.columns.new(of.table, label, of.unit, symbol, f"case_{at + 1}"), of, at)
        rule = plain(self.columns.fitted(of.table, branch.value))
        return self.columns.put(evolve(column, cite=branch.cite or of.cite), rule, written)

    def _numbered(self, of: Quantity, branches: Sequence[Branch], first: int) -> Expr:
        """The number of the first case that holds. What one cell cannot test is left to another."""
        columns = self.columns
        label = f"Case taken{f', from {first} on' if first > 1 else ''}: {of.label}"
        column = columns.new(of.table, label, "integer", "Case", "case")
        rest = [Branch(None, make("symbol", f"{column.id}_00"))]  # as long as the one that may follow
        tests: list[Branch] = []
        for at, branch in enumerate(branches):
            test, others = Branch(branch.when, number(first + at)), rest if at + 1 < len(branches) else []
            if test.when is not None and not columns.fits(of.table, self.printer.cases([test, *others])):
                test = evolve(test, when=columns.moved(of.table, test.when, "Decides in"))
            if tests and not columns.fits(of.table, self.printer.cases([*tests, test, *others])):
                tests.append(Branch(None, self._numbered(of, branches[at:], first + at)))
                break
            tests.append(test)
        reasons = [f"{n}: {branch.why}" for n, branch in enumerate(branches, first) if branch.why]
        return columns.put(column, Cases(tuple(tests)), reasons or ["the first case that holds"])

    def _picked(self, quantity: Quantity, taken: Expr, branches: Sequence[Branch], first: int, whole: bool) -> Expr:
        columns = self.columns
        if len(branches) == 1 or (
            len(branches) <= _MOST_CHOICES and columns.fits(quantity.table, self.printer.choice(taken, first, branches))
        ):
            picks = [evolve(each, when=make("eq", taken, number(n))) for n, each in enumerate(branches, first)]
            if whole and len(picks) > 1:
                picks[-1] = evolve(picks[-1], when=None)
            self.choices[quantity.id] = (taken, first)
            return columns.put(quantity, Cases(tuple(picks)))
        half, halves = len(branches) // 2, []
        for start, own in ((first, branches[:half]), (first + half, branches[half:])):
            label = f"Cases {start} to {start + len(own) - 1}: {columns.owner.label}"
            column = columns.new(quantity.table, label, quantity.unit, quantity.symbol)
            columns.written[column.id] = ["the value of the case taken"]
            halves.append(self._picked(column, taken, own, start, whole=False))
        early = Branch(make("lt", taken, number(first + half)), halves[0])
        return columns.put(quantity, Cases((early, Branch(None, halves[1]))))
