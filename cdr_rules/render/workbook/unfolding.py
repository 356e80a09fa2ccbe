"""Restates a model so that each quantity fits one column of a sheet. The engine runs the result like any other model.

A formula then reads only its own row and named cells. What it took from a parent gets a working column, and a
reduction reads one column, which is blank on the rows that do not count.

A sheet's rows are fixed. So where belonging to a group rests on a figure, the table gets a row for every group that
could arise, and the condition moves into the formulas, where it stays live.
"""

from __future__ import annotations

from functools import cache, reduce
from itertools import pairwise

from attrs import evolve

from cdr_rules.analysis.describe.rule_lines import lines, spoken
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import BLANK, Expr, is_leaf, make, parts, replace, split_index, symbols, walk
from cdr_rules.formulas.operations import TABLE_LOOKUPS
from cdr_rules.formulas.units import TEXT_UNITS, Unit
from cdr_rules.registry.model import Branch, Cases, Grouping, Input, Key, Model, PairSum, Quantity, Reduce, Rule
from cdr_rules.render.workbook.cases import Splitter, number
from cdr_rules.render.workbook.rounding import decisive
from cdr_rules.render.workbook.traits import flattened, is_arithmetic
from cdr_rules.render.workbook.working import Columns, plain

_LONGEST_PAIR_PART = 20  # operands
_ZERO, _ONE = number(0), number(1)


@frozen(eq=False)
class Unfolded:
    model: Model
    columns: Columns
    split: Splitter
    belongs: dict[tuple[str, str], str]  # the flag that says whether a row is in its group now, by the two tables


def unfold(model: Model, marks: tuple[str, str]) -> Unfolded:
    return _Unfolder(_without_brittle_tables(model), marks).unfold()


def _without_brittle_tables(model: Model) -> Model:
    """A grouping by a figure is void once that is edited, so one that no result or requirement rests on is left out."""
    needed = {*model.results, *(check.quantity for check in model.checks if check.kind == "error")}
    needed |= {name for slot in model.slots.values() for name in slot.produces}
    for quantity in reversed(list(model.quantities.values())):
        needed.update(model.needs(quantity) if quantity.id in needed else ())
    keys = (each for each in model.quantities.values() if isinstance(each.rule, Key) and each.id not in needed)
    brittle = {each.table for each in keys if each.unit in ("integer", "amount")}
    kept: dict[str, Quantity] = {}
    for name, quantity in model.quantities.items():
        if quantity.table not in brittle and all(
            each in kept or each in model.parameters for each in model.needs(quantity)
        ):
            kept[name] = quantity
    tables = {name: table for name, table in model.tables.items() if all(f"{name}.{key}" in kept for key in table.by)}
    checks = tuple(check for check in model.checks if check.quantity in kept)
    return evolve(model, tables=tables, quantities=kept, checks=checks)


def in_symbols(model: Model, quantity: Quantity) -> list[str]:
    found = lines(model, quantity)
    return [f"{line}  otherwise" if len(found) > 1 and not line.condition else str(line) for line in found]


def _all(conditions: list[Expr | None]) -> Expr | None:
    found = [each for each in conditions if each is not None]
    return reduce(lambda a, b: make("and", a, b), found) if found else None


def _negated(condition: Expr) -> Expr:
    return condition.args[0] if parts(condition)[0] == "not" else make("not", condition)


class _Unfolder:
    def __init__(self, model: Model, marks: tuple[str, str]) -> None:
        self.model, self.decisive = model, decisive(model)
        self.columns = Columns(model, marks)
        self.split, self.traits = Splitter(self.columns), self.columns.traits
        self.shared: dict[tuple[str, Rule, bool], Expr] = {}
        self.rests_on_text, self.in_use = cache(self._rests_on_text), cache(self._in_use)
        self.from_parent = cache(self._from_parent)
        tables = model.tables.values()
        self.belongs = {(c, t.name): flag for t in tables for c, flag in zip(t.of, t.members, strict=True) if flag}
        widened = {table for (_, table), flag in self.belongs.items() if not self.rests_on_text(flag)}
        self.live = {step: flag for step, flag in self.belongs.items() if step[1] in widened}

    def unfold(self) -> Unfolded:
        checks = {check.quantity for check in self.model.checks}
        for name, quantity in self.model.quantities.items():
            self.columns.owner, rule = quantity, quantity.rule
            if name in checks and isinstance(rule, Cases):
                rule = plain(_all([self.in_use(quantity.table), rule.branches[0].value]))
            self._add(quantity, rule, in_symbols(self.model, quantity), name in self.decisive)
        tables = {name: self._widened(table) for name, table in self.model.tables.items()}
        model = evolve(self.model, tables=tables, quantities=self.columns.quantities)
        return Unfolded(model, self.columns, self.split, self.belongs)

    def _rests_on_text(self, name: str) -> bool:
        if (quantity := self.model.quantities.get(name)) is None:
            return False
        if isinstance(quantity.rule, Input):
            return quantity.unit in TEXT_UNITS
        return all(map(self.rests_on_text, self.model.needs(quantity)))

    def _widened(self, table: Grouping) -> Grouping:
        """Leaves to the grouping only those conditions that no figure can change."""
        flags = [self.model.quantities[flag] for (_, name), flag in self.live.items() if name == table.name]
        if not flags:
            return table
        fixed = {}
        for flag in flags:
            conditions = flattened("and", flag.branches[0].value)
            fixed[flag.table] = _all([each for each in conditions if all(map(self.rests_on_text, symbols(each)))])
        members = [""] * len(flags)
        if None not in fixed.values():
            self.columns.owner, label = flags[0], f"Could belong to a {table.noun}"
            members = [self._column(child, plain(each), label, "flag").name for child, each in fixed.items()]
        return evolve(table, members=tuple(members))

    def _in_use(self, table: str) -> Expr | None:
        """The condition that a group has rows now; None if it always has."""
        children = self.model.tables[table].of
        if all((child, table) not in self.live and self.in_use(child) is None for child in children):
            return None
        counts = [
            self._column(table, Reduce("sum", child, _ONE), f"Number of its {spoken(child)} now", "integer", "N")
            for child in children
        ]
        return make("gt", reduce(lambda a, b: make("add", a, b), counts), _ZERO)

    def _belongs(self, table: str, ancestor: str) -> Expr | None:
        flags = (self.live.get(step) for step in pairwise(self.model.path(table, ancestor) or ()))
        return _all([make("symbol", flag) for flag in flags if flag])

    def _add(self, quantity: Quantity, rule: Rule, written: list[str], decides: bool) -> Expr:
        table = quantity.table
        match rule:
            case Cases(branches):
                own = [evolve(b, when=self._local(table, b.when), value=self._local(table, b.value)) for b in branches]
                return self.split.put(quantity, own, written, decides)
            case Reduce():
                return self._reduction(quantity, rule, written, decides)
            case PairSum(over, coefficient, _, _, where, only):
                if (where := _all([self.in_use(over), where])) is not None:
                    where = self._cell(over, where, "Counts in")
                rule = evolve(rule, coefficient=self._pair(over, coefficient), where=where, only=self._pair(over, only))
        return self.columns.put(quantity, rule, written)

    def _column(self, table: str, rule: Rule, label: str, unit: Unit, symbol: str = "", decides: bool = False) -> Expr:
        if (table, rule, decides) not in self.shared:
            quantity = self.columns.new(table, label, unit, symbol)
            self.shared[table, rule, decides] = self._add(quantity, rule, self.columns.in_symbols(rule), decides)
        return self.shared[table, rule, decides]

    def _cell(self, table: str, node: Expr, role: str = "Part of") -> Expr:
        """The node as a quantity of this table, free of rounding error."""
        columns = self.columns
        return columns.moved(table, columns.fitted(table, columns.cleared(table, self._local(table, node))), role)

    def _local(self, table: str, node: Expr | None) -> Expr | None:
        """The formula with its parents' quantities replaced by working columns."""

        def seen(name: str) -> Expr:
            is_own = name in self.model.parameters or name.partition(".")[0] in (table, ROOT)
            return make("symbol", name) if is_own else self.from_parent(table, name)

        return None if node is None else replace(node, seen)

    def _from_parent(self, table: str, name: str) -> Expr:
        theirs, rule = self.model.quantities.get(name) or self.columns.quantities[name], plain(make("symbol", name))
        belongs = self._belongs(table, theirs.table)
        if belongs is not None and name not in self.live.values():
            outside = self.columns.fitted(table, make("not", self._local(table, belongs)))
            rule = Cases((Branch(outside, BLANK), *rule.branches))
        label = f"Of its {self.model.tables[theirs.table].noun}: {theirs.label}"
        column = evolve(self.columns.new(table, label, theirs.unit, theirs.symbol), cite=theirs.cite)
        return self.columns.put(column, rule, [f"{theirs.symbol} on sheet {spoken(theirs.table)}"])

    def _reduction(self, quantity: Quantity, rule: Reduce, written: list[str], decides: bool) -> Expr:
        if rule.how == "agreed":
            return self._agreed(quantity, rule, written)
        columns, traits, gathered = self.columns, self.traits, self._gathered(quantity, rule, decides)
        if not decides or rule.how != "sum" or traits.never_negative(rule.term) or traits.is_whole(rule.term):
            return columns.put(quantity, gathered, written)
        raw = columns.put(self.split.unguarded(quantity), gathered, written)
        gains = evolve(rule, term=make("max", gathered.term, _ZERO))
        return columns.guard(
            quantity, raw, self._column(quantity.table, gains, f"Gains in: {quantity.label}", "number")
        )

    def _gathered(self, quantity: Quantity, rule: Reduce, decides: bool) -> Reduce:
        """The reduction over one column: the term where the row counts, and blank where it does not."""
        over, term = rule.over, self._local(rule.over, rule.term)
        assert term is not None
        where = _all([self.in_use(over), self._belongs(over, quantity.table), rule.where])
        if where is None and term == _ONE:
            return rule
        computes, written = is_arithmetic(term), self.columns.in_symbols(plain(term))
        if term.is_Symbol and self.traits.may_be_blank(term.name) and rule.how != "agreed":
            term = make("add", term, _ZERO)  # so that a blank fails, and is not taken for a row that does not count
        if where is not None or not term.is_Symbol or not term.name.startswith(f"{over}."):
            cases = Cases((*([] if where is None else [Branch(_negated(where), BLANK)]), Branch(None, term)))
            if (over, cases, decides) not in self.shared:
                column = self.columns.new(over, f"Term of: {quantity.label}", quantity.unit, kind="term")
                if computes:
                    self.columns.working.remove(column.id)
                written[0] += "" if where is None else f"  if {self.columns.in_symbols(plain(where))[0]}"
                self.shared[over, cases, decides] = self._add(column, cases, written, decides)
            term = self.shared[over, cases, decides]
        return Reduce(rule.how, over, term, make("given", term) if self.traits.may_be_blank(term.name) else None)

    def _agreed(self, quantity: Quantity, rule: Reduce, written: list[str]) -> Expr:
        """The rows that have a value must have the same, and then no other row may be blank."""
        table, term, tests = quantity.table, self._local(rule.over, rule.term), []
        assert term is not None
        if term.is_Symbol and self.traits.may_be_blank(term.name):
            blanks = Reduce("sum", rule.over, _ONE, _all([rule.where, make("not", make("given", term))]))
            tests.append(make("eq", self._column(table, blanks, f"Blanks in: {quantity.label}", "integer"), _ZERO))
            rule = evolve(rule, where=_all([rule.where, make("given", term)]))
        if quantity.unit in TEXT_UNITS:
            stated = self.columns.new(table, f"Stated in: {quantity.label}", quantity.unit) if tests else quantity
            value = self.columns.put(stated, self._gathered(quantity, rule, False), written)
            if not tests:
                return value
        else:
            value, lowest = (
                self._column(table, extreme, f"{word} in: {quantity.label}", quantity.unit, word, decides=True)
                for extreme, word in ((evolve(rule, how="max"), "Highest"), (evolve(rule, how="min"), "Lowest"))
            )
            tests.append(make("eq", value, lowest))
        branches = (Branch(make("not", make("given", value)), BLANK), Branch(_all([*tests]), value))
        return self.split.put(quantity, branches, written, False)

    def _pair(self, over: str, node: Expr | None) -> Expr | None:
        """A look-up, a ranking or a long part that concerns one row of the pair is worked out on that row."""
        if node is None or is_leaf(operation := parts(node)[0]):
            return node
        sides = {split_index(name)[1] for name in symbols(node)} - {""}
        is_long = sum(is_leaf(own) for own, _ in walk(node)) > _LONGEST_PAIR_PART
        if len(sides) > 1 or not (is_long or operation in (*TABLE_LOOKUPS, "nth_lowest")):
            return make(operation, *(self._pair(over, each) for each in parts(node)[1]))
        cell = self._cell(over if sides else ROOT, replace(node, lambda name: make("symbol", split_index(name)[0])))
        return make("symbol", f"{cell.name}@{sides.pop()}") if sides else cell
