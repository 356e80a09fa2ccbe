"""Restates a model so that each quantity fits one column of a sheet. The engine runs the result like any other model.

A formula then reads only its own row and named cells. What it took from a parent, the term and condition of a
reduction, the case taken, and a long part of a formula each get a working column.

A sheet's rows are fixed. So where belonging to a group rests on a figure, the table gets a row for every group that
could arise, and the condition moves into the formulas, where it stays live.
"""

from __future__ import annotations

from collections import ChainMap
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise

from attrs import evolve, frozen

from cdr_rules.analysis.describe.rule_lines import lines, spoken
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import BLANK, Expr, is_leaf, make, parts, replace, split_index, symbols
from cdr_rules.formulas.operations import COMPARISONS, LOGIC, TABLE_LOOKUPS, of_kind
from cdr_rules.formulas.printing import Printer
from cdr_rules.formulas.units import TEXT_UNITS, Unit
from cdr_rules.registry.model import Branch, Cases, Grouping, Input, Key, Model, PairSum, Quantity, Reduce, Rule
from cdr_rules.render.workbook.traits import Traits, flattened, opposed, signed_terms

# In operands as printed. They keep a cell readable, and well within 8,192 characters and 64 levels of functions.
_LONGEST_PART = 40
_LONGEST_CELL = 240
_MOST_BRANCHES = 29  # with the one that leads on to the rest, the 30 that LibreOffice's CHOOSE takes
_ONE = make("number", Fraction(1))


@frozen(eq=False)
class Unfolded:
    """`written` gives each quantity's formula in symbols, and `case_of` the column with the number of its case."""

    model: Model
    written: dict[str, list[str]]
    case_of: dict[str, str]
    belongs: dict[tuple[str, str], str]  # the flag that says whether a row is in its group now, by the two tables


def unfold(model: Model) -> Unfolded:
    return _Unfolder(_without_brittle_tables(model)).unfold()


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


def _plain(value: Expr) -> Cases:
    return Cases((Branch(None, value),))


def _all(conditions: list[Expr | None]) -> Expr | None:
    found = [each for each in conditions if each is not None]
    return reduce(lambda a, b: make("and", a, b), found) if found else None


class _Unfolder:
    def __init__(self, model: Model) -> None:
        self.model, self.tables = model, dict(model.tables)
        self.quantities: dict[str, Quantity] = {}
        self.written: dict[str, list[str]] = {}
        self.case_of: dict[str, str] = {}
        self.live: dict[tuple[str, str], str] = {}
        self.working: dict[tuple[str, Rule], Expr] = {}
        self.owner = next(iter(model.quantities.values()))
        self.traits = Traits(evolve(model, quantities=ChainMap(self.quantities, dict(model.quantities))))
        self.rests_on_text, self.in_use = cache(self._rests_on_text), cache(self._in_use)

    def unfold(self) -> Unfolded:
        tables = self.model.tables.values()
        belongs = {(c, t.name): flag for t in tables for c, flag in zip(t.of, t.members, strict=True) if flag}
        for table in tables:
            self._widen(table)
        checks = {check.quantity for check in self.model.checks}
        for name, quantity in self.model.quantities.items():
            self.owner, rule = quantity, quantity.rule
            if name in checks and isinstance(rule, Cases):
                rule = _plain(_all([self.in_use(quantity.table), rule.branches[0].value]))
            self._add(quantity, rule, in_symbols(self.model, quantity))
        model = evolve(self.model, tables=self.tables, quantities=self.quantities)
        return Unfolded(model, self.written, self.case_of, belongs)

    def _length(self, node: Expr | None) -> int:
        """Guards repeat some operands, so that nested ones multiply."""
        if node is None:
            return 0
        if is_leaf(operation := parts(node)[0]):
            return 1
        if operation in ("add", "sub"):
            terms = signed_terms(node)
            return (3 if opposed(terms, self.traits) else 1) * sum(self._length(term) for _, term in terms)
        *others, last = map(self._length, parts(node)[1])
        if operation in of_kind("table", "stepped"):
            return (4 if operation == "round" else 1) * sum(others) + 4 * last
        return sum(others) + (2 if operation in COMPARISONS else 1) * last

    def _rests_on_text(self, name: str) -> bool:
        if (quantity := self.model.quantities.get(name)) is None:
            return False
        if isinstance(quantity.rule, Input):
            return quantity.unit in TEXT_UNITS
        return all(map(self.rests_on_text, self.model.needs(quantity)))

    def _widen(self, table: Grouping) -> None:
        """Leaves to the grouping only those conditions that no figure can change."""
        flags = [self.model.quantities[flag] for flag in table.members if flag]
        if all(self.rests_on_text(flag.id) for flag in flags):
            return
        fixed = {}
        for flag in flags:
            self.live[flag.table, table.name] = flag.id
            conditions = flattened("and", flag.branches[0].value)
            fixed[flag.table] = _all([each for each in conditions if all(map(self.rests_on_text, symbols(each)))])
        members = [""] * len(flags)
        if None not in fixed.values():
            self.owner, label = flags[0], f"Could belong to a {table.noun}"
            members = [self._column(child, _plain(each), label, "flag").name for child, each in fixed.items()]
        self.tables[table.name] = evolve(table, members=tuple(members))

    def _in_use(self, table: str) -> Expr | None:
        """The condition that a group has rows now; None if it always has."""
        children = self.tables[table].of
        if all((child, table) not in self.live and self.in_use(child) is None for child in children):
            return None
        counts = [
            self._column(table, Reduce("sum", child, _ONE), f"Number of its {spoken(child)} now", "integer", "N")
            for child in children
        ]
        return make("gt", reduce(lambda a, b: make("add", a, b), counts), make("number", Fraction(0)))

    def _belongs(self, table: str, ancestor: str) -> Expr | None:
        flags = (self.live.get(step) for step in pairwise(self.model.path(table, ancestor) or ()))
        return _all([make("symbol", flag) for flag in flags if flag])

    def _add(self, quantity: Quantity, rule: Rule, written: list[str]) -> None:
        match rule:
            case Cases(branches):
                rule = self._cases(quantity, branches)
            case Reduce(_, over, term, where):
                where = self._counted(over, [self._belongs(over, quantity.table), where])
                term = term if term == _ONE else self._cell(over, term, "Term of", quantity.unit)
                rule = evolve(rule, term=term, where=where)
            case PairSum(over, coefficient, _, _, where, only):
                coefficient, only = self._pair(over, coefficient), self._pair(over, only)
                rule = evolve(rule, coefficient=coefficient, where=self._counted(over, [where]), only=only)
        self._put(evolve(quantity, rule=rule), written)

    def _put(self, quantity: Quantity, written: list[str]) -> None:
        self.quantities[quantity.id], self.written[quantity.id] = quantity, written

    def _counted(self, table: str, conditions: list[Expr | None]) -> Expr | None:
        condition = _all([self.in_use(table), *conditions])
        return None if condition is None else self._cell(table, condition, "Counts in", "flag")

    def _new(self, table: str, rule: Rule, label: str, unit: Unit, symbol: str = "") -> Quantity:
        stem = f"{table}._{self.owner.name.lstrip('_')}"
        name = next(each for n in range(1, 10_000) if (each := f"{stem}_part_{n}") not in self.written)
        self.written[name] = []
        return Quantity(name, label, symbol, unit, rule, self.owner.slot, self.owner.cite)

    def _column(self, table: str, rule: Rule, label: str, unit: Unit, symbol: str = "", shared: bool = True) -> Expr:
        if not shared or (table, rule) not in self.working:
            quantity = self._new(table, rule, label, unit, symbol)
            self._add(quantity, rule, self._in_symbols(rule))
            self.working[table, rule] = make("symbol", quantity.id)
        return self.working[table, rule]

    def _in_symbols(self, rule: Rule) -> list[str]:
        def symbol(name: str) -> str:
            if name in self.model.quantities or name in self.model.parameters:
                return self.model.symbol(name)
            return self.quantities[name].symbol or f"({'; '.join(self.written[name])})"

        if isinstance(rule, Cases) and len(rule.branches) == 1:
            return [Printer(symbol).print(rule.branches[0].value)]
        return []

    def _cell(self, table: str, node: Expr, role: str = "Part of", unit: Unit = "number") -> Expr:
        """The node as a quantity of this table."""
        operation = parts(node)[0]
        if operation == "symbol" and node.name in self.model.quantities:
            node = self._fitted(table, node)
        if operation == "symbol" and node.name.partition(".")[0] == table:
            return node
        return self._column(table, _plain(node), f"{role}: {self.owner.label}", "flag" if operation in LOGIC else unit)

    def _from_parent(self, table: str, node: Expr) -> Expr:
        if (table, rule := _plain(node)) not in self.working:
            theirs = self.model.quantities.get(node.name) or self.quantities[node.name]
            belongs = self._belongs(table, theirs.table)
            raw = self._new(table, rule, f"Of its {self.tables[theirs.table].noun}: {theirs.label}", theirs.unit)
            if belongs is not None and theirs.id not in self.live.values():
                outside = Branch(make("not", self._fitted(table, belongs)), BLANK)
                raw = evolve(raw, rule=Cases((outside, *rule.branches)))
            source = f"{theirs.symbol} on sheet {spoken(theirs.table)}"
            self._put(evolve(raw, symbol=theirs.symbol, cite=theirs.cite), [source])
            self.working[table, rule] = make("symbol", raw.id)
        return self.working[table, rule]

    def _fitted(self, table: str, node: Expr) -> Expr:
        """The formula with its parents' quantities and its long parts replaced by working columns."""
        operation, operands = parts(node)
        if operation == "symbol" and node.name not in self.model.parameters:
            return node if node.name.partition(".")[0] in (table, ROOT) else self._from_parent(table, node)
        if is_leaf(operation):
            return node
        found = [self._fitted(table, each) for each in operands]
        if operation == "nth_lowest":
            found[1:] = self._side_by_side(table, found[1:])
        for at in sorted(range(len(found)), key=lambda at: -self._length(found[at])):
            if self._length(found[at]) > 1 and self._length(make(operation, *found)) > _LONGEST_PART:
                found[at] = self._cell(table, found[at])
        return make(operation, *found)

    def _side_by_side(self, table: str, values: list[Expr]) -> list[Expr]:
        computed = [q.id for q in self.quantities.values() if q.table == table and not isinstance(q.rule, Input)]
        names = [each.name if each.is_Symbol else "" for each in values]
        if names[0] in computed and computed[computed.index(names[0]) :][: len(names)] == names:
            return values
        label = f"Ranked in: {self.owner.label}"
        return [self._column(table, _plain(each), label, "number", shared=False) for each in values]

    def _cases(self, quantity: Quantity, branches: tuple[Branch, ...]) -> Cases:
        table, kept, length = quantity.table, [], 0
        for at, branch in enumerate(branches):
            if at == _MOST_BRANCHES or length > _LONGEST_CELL:
                label = f"Cases after the first {at}: {quantity.label}"
                rest = self._column(table, Cases(branches[at:]), label, quantity.unit)
                kept.append(Branch(None, rest, "one of the later cases"))
                break
            when = None if branch.when is None else self._fitted(table, branch.when)
            kept.append(evolve(branch, when=when, value=self._fitted(table, branch.value)))
            length += max(self._length(when), self._length(kept[-1].value))
        if sum(branch.value is not BLANK for branch in kept) > 2:
            numbers = (Branch(branch.when, make("number", Fraction(n))) for n, branch in enumerate(kept, 1))
            case = self._new(table, Cases(tuple(numbers)), f"Case taken: {quantity.label}", "integer", "Case")
            self._put(case, [f"{n}: {branch.why}" for n, branch in enumerate(kept, 1) if branch.why])
            self.case_of[quantity.id] = case.id
        return Cases(tuple(kept))

    def _pair(self, over: str, node: Expr | None) -> Expr | None:
        """A look-up, a ranking or a long part that concerns one row of the pair is worked out on that row."""
        if node is None or is_leaf(operation := parts(node)[0]):
            return node
        sides = {split_index(name)[1] for name in symbols(node)} - {""}
        if len(sides) > 1 or not (operation in (*TABLE_LOOKUPS, "nth_lowest") or self._length(node) > _LONGEST_PART):
            return make(operation, *(self._pair(over, each) for each in parts(node)[1]))
        plain = replace(node, lambda name: make("symbol", split_index(name)[0]))
        cell = self._cell(over if sides else ROOT, plain)
        return make("symbol", f"{cell.name}@{sides.pop()}") if sides else cell
