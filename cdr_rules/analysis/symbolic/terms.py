"""A step's quantity as one closed term, with the step's private quantities and tables written out in it.

Terms are interned, so two are the same formula exactly if they are the same object.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import Any

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import Expr, parts, split_index
from cdr_rules.formulas.operations import COMPARISONS, TABLE_LOOKUPS
from cdr_rules.registry.model import Cases, Input, Key, Model, PairSum, Reduce
from cdr_rules.registry.parameter_values import lines_of

CONSTANTS = ("number", "word", "flag", "blank", "refused")
ROW_LEAVES = ("operand", "cell", "member", "key", "reduce", "pairs")
LEAVES = (*CONSTANTS, *ROW_LEAVES, "at", "parameter", "algebra")


@frozen(eq=False)
class Term:
    """An operation on `operands`, or a leaf. A `ROW_LEAVES` term has one value for each row of its `table`."""

    op: str
    operands: tuple[Term, ...] = ()  # of a table or key: what makes it the same as another
    value: Any = None  # a constant, a name, how a reduction reduces, or the row on which "at" takes its operand
    table: Term | None = None
    over: Term | None = None  # the table whose rows a reduction gathers; its operand is their term
    unit: str = ""
    default: Any = None

    @property
    def bare(self) -> Term:
        """The leaf itself, whichever row it is taken on."""
        return self.operands[0] if self.op == "at" else self


class Terms:
    """Makes terms, and folds what constants decide. `columns` declares the operands that are inputs."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Term] = {}
        self.columns: dict[Term, Column | None] = {}
        self.blank, self.refused, self.root = self.make("blank"), self.make("refused"), self.make("table", value=ROOT)
        self.true, self.false, self.zero = self.flag(True), self.flag(False), self.number(0)

    def number(self, value: Any) -> Term:
        return self.make("number", value=Fraction(value))

    def constant(self, value: Any) -> Term:
        if isinstance(value, str):
            return self.make("word", value=value)
        return self.flag(value) if isinstance(value, bool) else self.number(value)

    def flag(self, value: bool) -> Term:
        return self.make("flag", value=value)

    def make(self, op: str, *operands: Term, **fields: Any) -> Term:
        key = (op, operands, *sorted(fields.items()))
        if key not in self._made:
            is_leaf = op in (*LEAVES, "table")
            self._made[key] = (not is_leaf and self._folded(op, operands)) or Term(op, operands, **fields)
        return self._made[key]

    def _folded(self, op: str, operands: tuple[Term, ...]) -> Term | None:
        if op == "if":
            condition, then, otherwise = operands
            if condition.op == "flag":
                return then if condition.value else otherwise
            return self.refused if condition.op in CONSTANTS else None
        if self.refused in operands:
            return self.refused
        if op in ("given", "is"):
            subject, *wanted = operands
            holds = subject is not self.blank if op == "given" else subject in wanted
            return self.flag(holds) if subject.op in CONSTANTS else None
        return self.refused if op != "nth_lowest" and self.blank in operands else None

    def compare(self, operation: str, left: Term, right: Term) -> Term:
        """Every comparison is a question about the sign of left − right."""
        sign = self.make("sign", left, right)
        return self.any_of([self.make("is", sign, self.number(each)) for each in COMPARISONS[operation]])

    def any_of(self, conditions: list[Term]) -> Term:
        return reduce(lambda rest, first: self.make("if", first, self.true, rest), reversed(conditions))

    def rewritten(self, term: Term, replace: Callable[[Term], Term | None]) -> Term:
        """The term with each part replaced for which `replace` has something. Sums are closed, and stay as they are."""
        done: dict[Term, Term] = {}

        def visit(node: Term) -> Term:
            if node not in done:
                found = node
                if node.op == "if" and (condition := visit(node.operands[0])).op == "flag":
                    found = visit(self.make("if", condition, *node.operands[1:]))
                elif node.op not in LEAVES:
                    found = self.make(node.op, *map(visit, node.operands))
                done[node] = replace(found) or found
            return done[node]

        return visit(term)

    def on_row(self, term: Term, indices: Mapping[str, object], *outer: Term | None) -> Term:
        """The term on another row. `indices` renames each index, "" being the row at hand; `outer` tables stay put."""

        def moved(node: Term) -> Term | None:
            if node.op == "at" and node.value in indices:
                return self.make("at", node.bare, value=indices[node.value])
            stays = node.op not in ROW_LEAVES or node.table in (self.root, *outer)
            return None if stays else self.make("at", node, value=indices[""])

        return self.rewritten(term, moved)


class Inliner:
    """Writes out the quantities of one slot. With `exact`, parameters become their values instead of names."""

    def __init__(self, terms: Terms, model: Model, slot: str, exact: bool) -> None:
        self.terms, self.model, self.slot, self.exact = terms, model, slot, exact
        self.quantity = cache(self._quantity)

    def _table(self, name: str) -> Term:
        table = self.model.tables[name]
        if table.slot != self.slot or not table.of:
            return self.terms.make("table", value=name)
        keys = (self.quantity(f"{child}.{key}") for child in table.of for key in table.by)
        members = map(self.quantity, filter(None, table.members))
        return self.terms.make("table", *map(self._table, table.of), *keys, *members)

    def _quantity(self, name: str) -> Term:
        quantity = self.model.quantities[name]
        terms, rule, table = self.terms, quantity.rule, quantity.table
        if isinstance(rule, Input) or quantity.slot != self.slot:
            column = rule.column if isinstance(rule, Input) else None
            found = terms.make(
                "operand", value=name, table=self._table(table), unit=quantity.unit, default=quantity.default
            )
            if terms.columns.setdefault(found, column) != column:
                terms.columns[found] = None
            return found
        match rule:
            case Key(sources):
                return terms.make("key", *map(self.quantity, sources), table=self._table(table))
            case Cases(branches):
                found = terms.refused
                for branch in reversed(branches):
                    value = terms.refused if branch.refusal else self._formula(branch.value, table)
                    found = terms.make("if", self._formula(branch.when, table), value, found)
                return found
            case Reduce():
                otherwise = terms.zero if rule.how == "sum" else terms.blank
                counted, term = (self._formula(each, rule.over) for each in (rule.where, rule.term))
                body = terms.make("if", counted, term, otherwise)
                return terms.make("reduce", body, value=rule.how, table=self._table(table), over=self._table(rule.over))
        return self._pairs(rule)

    def _pairs(self, rule: PairSum) -> Term:
        terms = self.terms
        weights = [terms.on_row(self.quantity(rule.weight), {"": index}) for index in "jk"]
        body = terms.make("mul", self._formula(rule.coefficient, ROOT), terms.make("mul", *weights))
        body = terms.make("if", self._formula(rule.only, ROOT), body, terms.zero)
        for index in "kj":
            body = terms.make("if", terms.on_row(self._formula(rule.where, rule.over), {"": index}), body, terms.zero)
        return terms.make("pairs", body, value="sum", table=terms.root, over=self._table(rule.over))

    def _symbol(self, symbol: str, table: str) -> Term:
        terms, (name, index) = self.terms, split_index(symbol)
        if bound := self.model.parameters.get(name):
            return terms.constant(bound.setting.value) if self.exact else terms.make("parameter", value=name)
        found, own = self.quantity(name), name.partition(".")[0]
        if index:
            return terms.on_row(found, {"": index})
        if found.op != "operand" and self.model.may_be_orphan(table, own):
            # A group's formula is blank on a row that belongs to no group.
            belongs = terms.make("member", self._table(own), table=self._table(table))
            return terms.make("if", belongs, found, terms.blank)
        return found

    def _formula(self, node: Expr | None, table: str) -> Term:
        terms = self.terms
        if node is None:
            return terms.true
        operation, operands = parts(node)
        if operation == "symbol":
            return self._symbol(operands[0], table)
        if operation in CONSTANTS:
            return terms.make(operation, value=operands[0]) if operands else terms.blank
        if operation in TABLE_LOOKUPS and self.exact:
            keys = (self._formula(each, table) for each in operands[1:])
            return self._look_up(operation, self.model.parameters[operands[0].name].rows, *keys)
        first, *others = (self._formula(each, table) for each in operands)
        match operation:
            case "not":
                return terms.make("if", first, terms.false, terms.true)
            case "and":
                return terms.make("if", first, terms.make("if", others[0], terms.true, terms.false), terms.false)
            case "or":
                return terms.any_of([first, *others, terms.false])
            case "given":
                quantity = self.model.quantities.get(split_index(operands[0].name)[0])
                if quantity and quantity.default is not None:
                    cell = terms.make("cell", first.bare, table=first.bare.table)  # a default does not count as given
                    return terms.make("at", cell, value=first.value) if first.op == "at" else cell
            case "in" | "eq" | "ne":
                found = terms.any_of([self._equals(first, other) for other in others])
                return terms.make("if", found, terms.false, terms.true) if operation == "ne" else found
        if operation in COMPARISONS:
            return terms.compare(operation, first, others[0])
        return terms.make(operation, first, *others)

    def _equals(self, left: Term, right: Term) -> Term:
        return self.terms.make("is", left, right) if right.op == "word" else self.terms.compare("eq", left, right)

    def _look_up(self, operation: str, table: Any, key: Term, *second: Term) -> Term:
        """A table as the cases that it stands for."""
        terms, number = self.terms, self.terms.number
        rows: Any = list(lines_of(table).items()) if second else sorted(table)
        found = terms.refused
        if operation == "lookup" or second:
            tests = [self._equals(key, terms.constant(own)) for own, _ in rows]
        else:
            tests = [terms.true if k.is_infinite() else terms.compare("le", key, number(k)) for k, _ in rows]
        values = [self._look_up(operation, value, *second) if second else number(value) for _, value in rows]
        if operation == "interpolate":
            found = values[-1]
            for row, ((low, start), (high, end)) in enumerate(pairwise(rows), 1):
                climb = Fraction(end) - Fraction(start)
                slope = 0 if high.is_infinite() else climb / (Fraction(high) - Fraction(low))
                rise = terms.make("mul", number(slope), terms.make("sub", key, number(low)))
                values[row] = terms.make("add", number(start), rise)
        for test, value in zip(reversed(tests), reversed(values), strict=True):
            found = terms.make("if", test, value, found)
        return found
