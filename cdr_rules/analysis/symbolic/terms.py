"""A step's quantity as one closed term, with the step's private quantities and tables written out in it.

Terms are interned, so two are the same formula exactly if they are the same object. A `ROW_LEAVES` term has one value
for each row of the table that is its first argument. Inside a sum, ("at", index, leaf) is that leaf on another row.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

from attrs import frozen

from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import COMPARISONS, TABLE_LOOKUPS, Expr, parts, split_index
from cdr_rules.registry.model import Cases, Input, Key, Model, PairSum, Quantity, Reduce

CONSTANTS = ("number", "word", "flag", "blank", "refused")
ROW_LEAVES = ("operand", "cell", "member", "key", "reduce", "pairs")
LEAVES = (*CONSTANTS, *ROW_LEAVES, "at", "parameter", "algebra")

_SIGNS = {"lt": (-1,), "le": (-1, 0), "gt": (1,), "ge": (0, 1), "eq": (0,), "ne": (-1, 1)}


@frozen(eq=False)
class Term:
    op: str
    args: tuple[Any, ...]

    @property
    def bare(self) -> Term:
        """The leaf itself, whichever row it is taken on."""
        found: Term = self.args[1] if self.op == "at" else self
        return found


class Terms:
    """Makes terms, and folds what constants decide. `columns` declares the operands that are inputs."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Term] = {}
        self.columns: dict[Term, Column | None] = {}
        self.blank, self.refused, self.root = self.make("blank"), self.make("refused"), self.make("table", ROOT)
        self.true, self.false, self.zero = self.make("flag", True), self.make("flag", False), self.number(0)

    def number(self, value: Any) -> Term:
        return self.make("number", Fraction(value))

    def make(self, op: str, *args: Any) -> Term:
        if (op, *args) not in self._made:
            self._made[op, *args] = self._folded(op, args) or Term(op, args)
        return self._made[op, *args]

    def _folded(self, op: str, args: tuple[Any, ...]) -> Term | None:
        if op in (*LEAVES, "table"):
            return None
        first: Term = args[0]
        if op == "if":
            if first.op == "flag":
                return args[1] if first.args[0] else args[2]  # type: ignore[no-any-return]
            return self.refused if first.op in CONSTANTS else None
        if self.refused in args:
            return self.refused
        if op in ("given", "is"):
            found = first is not self.blank if op == "given" else first is args[1]
            return self.make("flag", found) if first.op in CONSTANTS else None
        return self.refused if op != "nth_lowest" and self.blank in args else None

    def compare(self, operation: str, left: Term, right: Term) -> Term:
        """Every comparison is a question about the sign of left − right."""
        sign = self.make("sign", left, right)
        return self.any_of([self.make("is", sign, self.number(each)) for each in _SIGNS[operation]])

    def any_of(self, conditions: list[Term]) -> Term:
        return reduce(lambda rest, first: self.make("if", first, self.true, rest), reversed(conditions))

    def rewritten(self, term: Term, replace: Callable[[Term], Term | None]) -> Term:
        """The term with each part replaced for which `replace` has something. Sums are closed, and stay as they are."""
        done: dict[Term, Term] = {}

        def visit(node: Term) -> Term:
            if node not in done:
                found = node
                if node.op == "if" and (condition := visit(node.args[0])).op == "flag":
                    found = visit(node.args[1 if condition.args[0] else 2])
                elif node.op not in LEAVES:
                    found = self.make(node.op, *map(visit, node.args))
                done[node] = replace(found) or found
            return done[node]

        return visit(term)

    def on_row(self, term: Term, indices: Mapping[str, object], *outer: Term) -> Term:
        """The term on another row. `indices` renames each index, "" being the row at hand; `outer` tables stay put."""

        def moved(node: Term) -> Term | None:
            if node.op == "at" and node.args[0] in indices:
                return self.make("at", indices[node.args[0]], node.args[1])
            stays = node.op not in ROW_LEAVES or node.args[0] in (self.root, *outer)
            return None if stays else self.make("at", indices[""], node)

        return self.rewritten(term, moved)


class Inliner:
    """Writes out the quantities of one slot. With `exact`, parameters become their values instead of names."""

    def __init__(self, terms: Terms, model: Model, slot: str, exact: bool) -> None:
        self.terms, self.model, self.slot, self.exact = terms, model, slot, exact
        self._done: dict[str, Term] = {}

    def quantity(self, name: str) -> Term:
        if name not in self._done:
            self._done[name] = self._quantity(self.model.quantities[name])
        return self._done[name]

    def _table(self, name: str) -> Term:
        table = self.model.tables[name]
        if table.slot != self.slot or not table.of:
            return self.terms.make("table", name)
        keys = (self.quantity(f"{child}.{key}") for child in table.of for key in table.by)
        return self.terms.make(
            "table", *map(self._table, table.of), *keys, *map(self.quantity, filter(None, table.members))
        )

    def _quantity(self, quantity: Quantity) -> Term:
        terms, rule, table = self.terms, quantity.rule, quantity.table
        if isinstance(rule, Input) or quantity.slot != self.slot:
            column = rule.column if isinstance(rule, Input) else None
            found = terms.make("operand", self._table(table), quantity.id, quantity.unit, column and column.default)
            if terms.columns.setdefault(found, column) != column:
                terms.columns[found] = None
            return found
        match rule:
            case Key(sources):
                return terms.make("key", self._table(table), *map(self.quantity, sources))
            case Cases(branches):
                found = terms.refused
                for branch in reversed(branches):
                    value = terms.refused if branch.refusal else self._formula(branch.value, table)
                    found = terms.make("if", self._formula(branch.when, table), value, found)
                return found
            case Reduce():
                otherwise = terms.zero if rule.how == "sum" else terms.blank
                body = terms.make(
                    "if", self._formula(rule.where, rule.over), self._formula(rule.term, rule.over), otherwise
                )
                return terms.make("reduce", self._table(table), self._table(rule.over), body, rule.how)
        return self._pairs(rule)

    def _pairs(self, rule: PairSum) -> Term:
        terms = self.terms
        weights = [terms.on_row(self.quantity(rule.weight), {"": index}) for index in "jk"]
        body = terms.make("mul", self._formula(rule.coefficient, ROOT), terms.make("mul", *weights))
        body = terms.make("if", self._formula(rule.only, ROOT), body, terms.zero)
        for index in "kj":
            body = terms.make("if", terms.on_row(self._formula(rule.where, rule.over), {"": index}), body, terms.zero)
        return terms.make("pairs", terms.root, self._table(rule.over), body)

    def _symbol(self, symbol: str, table: str) -> Term:
        terms, (name, index) = self.terms, split_index(symbol)
        if bound := self.model.parameters.get(name):
            value = bound.setting.value
            if not self.exact:
                return terms.make("parameter", name)
            return terms.make("flag", value) if isinstance(value, bool) else terms.number(value)
        found, own = self.quantity(name), name.partition(".")[0]
        if index:
            return terms.on_row(found, {"": index})
        above = (self.model.path(table, own) or [])[1:]
        if found.op != "operand" and any(any(self.model.tables[each].members) for each in above):
            # A group's formula is blank on a row that belongs to no group.
            return terms.make("if", terms.make("member", self._table(table), self._table(own)), found, terms.blank)
        return found

    def _formula(self, node: Expr | None, table: str) -> Term:
        terms = self.terms
        if node is None:
            return terms.true
        operation, operands = parts(node)
        if operation == "symbol":
            return self._symbol(operands[0], table)
        if operation in CONSTANTS:
            return terms.make(operation, *operands)
        if operation in TABLE_LOOKUPS and self.exact:
            return self._look_up(operation, operands[0].name, self._formula(operands[1], table))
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
                if quantity and isinstance(quantity.rule, Input) and quantity.rule.column.default is not None:
                    cell = terms.make("cell", *first.bare.args)  # a default does not count as given
                    return terms.make("at", first.args[0], cell) if first.op == "at" else cell
            case "in" | "eq" | "ne":
                found = terms.any_of([self._equals(first, other) for other in others])
                return terms.make("if", found, terms.false, terms.true) if operation == "ne" else found
        if operation in COMPARISONS:
            return terms.compare(operation, first, others[0])
        return terms.make(operation, first, *others)

    def _equals(self, left: Term, right: Term) -> Term:
        return self.terms.make("is", left, right) if right.op == "word" else self.terms.compare("eq", left, right)

    def _look_up(self, operation: str, name: str, key: Term) -> Term:
        """A table as the cases that it stands for."""
        terms, number = self.terms, self.terms.number
        table: Any = self.model.parameters[name].setting.value
        rows, found = sorted(table), terms.refused
        if operation == "lookup":
            tests = [self._equals(key, terms.make("word", k) if isinstance(k, str) else number(k)) for k, _ in rows]
        else:
            tests = [terms.true if k.is_infinite() else terms.compare("le", key, number(k)) for k, _ in rows]
        values = [number(value) for _, value in rows]
        if operation == "interpolate":
            found = values[-1]
            for row, ((low, start), (high, end)) in enumerate(pairwise(rows), 1):
                slope = (
                    0 if high.is_infinite() else (Fraction(end) - Fraction(start)) / (Fraction(high) - Fraction(low))
                )
                rise = terms.make("mul", number(slope), terms.make("sub", key, number(low)))
                values[row] = terms.make("add", number(start), rise)
        for test, value in zip(reversed(tests), reversed(values), strict=True):
            found = terms.make("if", test, value, found)
        return found
