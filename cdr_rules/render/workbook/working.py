"""Working columns: the one place where a guard against rounding, or a part of a formula too long for a cell, moves out.

Every formula that comes here reads only its own row and named cells.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence
from functools import cache, partial
from itertools import count

from attrs import evolve

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import Expr, is_leaf, make, parts
from cdr_rules.formulas.operations import LOGIC
from cdr_rules.formulas.printing import Printer
from cdr_rules.formulas.units import Unit
from cdr_rules.registry.model import Branch, Cases, Input, Key, Model, Quantity, Rule
from cdr_rules.render.workbook.excel import ExcelPrinter, unless_unusable
from cdr_rules.render.workbook.references import LONGEST_FORMULA, References, length
from cdr_rules.render.workbook.rounding import Traces, deciding
from cdr_rules.render.workbook.traits import Traits

_LONGEST_HEADING = 400


def plain(value: Expr) -> Cases:
    return Cases((Branch(None, value),))


class Columns:
    """The restated model's `quantities`, each after all that it reads. `owner` is the one now being restated.

    written: each one's formula in symbols.
    working: those that hold no formula of the rules.
    guards: for one that only clears another of rounding error, the size of what may cancel.
    """

    def __init__(self, model: Model, marks: tuple[str, str]) -> None:
        self.source, self.owner = model, next(iter(model.quantities.values()))
        self.quantities: dict[str, Quantity] = {}
        self.written: dict[str, list[str]] = {}
        self.working: set[str] = set()
        self.guards: dict[str, Expr] = {}
        self.traits = Traits(evolve(model, quantities=ChainMap(self.quantities, dict(model.quantities))))
        self.printer = ExcelPrinter(References(self.traits, marks))
        self._shared: dict[tuple[str, Rule], Expr] = {}
        self._fitted: dict[tuple[str, Expr], Expr] = {}
        self.cleared = cache(self._clear)

    def fits(self, table: str, text: str) -> bool:
        """With room for what a cell may put round it."""
        text = f"IFERROR({text},{self.printer.refer.failed})"
        return length(unless_unusable(text) if table == ROOT else text) <= LONGEST_FORMULA

    def new(self, table: str, label: str, unit: Unit, symbol: str = "", kind: str = "part") -> Quantity:
        """A quantity that serves the owner. It gets its rule when it is put."""
        stem = f"{table}._{self.owner.name.lstrip('_')}_{kind}"
        name = next(each for n in count(1) if (each := stem if n == 1 else f"{stem}_{n}") not in self.written)
        self.written[name] = []
        self.working.add(name)
        return Quantity(name, label, symbol, unit, Cases(()), self.owner.slot, self.owner.cite)

    def put(self, quantity: Quantity, rule: Rule, written: Sequence[str] = ()) -> Expr:
        """The rule must fit a cell."""
        self.quantities[quantity.id] = evolve(quantity, rule=rule)
        self.written[quantity.id] = [*(written or self.written.get(quantity.id) or self.in_symbols(rule))]
        return make("symbol", quantity.id)

    def in_symbols(self, rule: Rule) -> list[str]:
        def symbol(name: str) -> str:
            if name in self.source.quantities or name in self.source.parameters:
                return self.source.symbol(name)
            return self.quantities[name].symbol or f"({'; '.join(self.written[name])})"

        if not isinstance(rule, Cases) or len(rule.branches) != 1:
            return []
        text = Printer(symbol).print(rule.branches[0].value)
        return [text if len(text) <= _LONGEST_HEADING else f"{text[:_LONGEST_HEADING]} …"]

    def moved(self, table: str, node: Expr, role: str = "Part of") -> Expr:
        """A fitted formula as a column of this table."""
        if node.is_Symbol and node.name in self.quantities and self.quantities[node.name].table == table:
            return node
        if (table, rule := plain(node)) not in self._shared:
            unit: Unit = "flag" if parts(node)[0] in LOGIC else "number"
            self._shared[table, rule] = self.put(self.new(table, f"{role}: {self.owner.label}", unit), rule)
        return self._shared[table, rule]

    def fitted(self, table: str, node: Expr, within: bool = False) -> Expr:
        """The formula, such that it fits a cell. No guard stays in an operand, nor in what stands `within` another."""
        operation, operands = parts(node)
        if is_leaf(operation):
            return node
        if (table, node) not in self._fitted:
            found, decided = [], deciding(operation, operands)
            for at, each in enumerate(operands):  # with one call for each level, or a long sum would outgrow the stack
                found.append(self.fitted(table, self.cleared(table, each) if at in decided else each, within=True))
            self._fitted[table, node] = self._cut(table, operation, found)
        node = self._fitted[table, node]
        return self.moved(table, node, "Decides in") if within and self.traits.needs_margin(node) else node

    def sized(self, table: str, node: Expr) -> tuple[Expr, Expr | None]:
        return Traces(self.traits, partial(self.cleared, table)).sized(node)

    def guard(self, quantity: Quantity, raw: Expr, size: Expr) -> Expr:
        """Puts the quantity as the column `raw`, but 0 where that is only the rounding error of terms of that size."""
        size = self.fitted(quantity.table, size, within=True)
        if not self.fits(quantity.table, self.printer.cleared(raw, size)):
            size = self.moved(quantity.table, size, "Size of what may cancel in")
        self.guards[quantity.id] = size
        self.working.add(quantity.id)
        theirs = self.quantities[raw.name]
        cleared = evolve(quantity, label=f"{theirs.label}, cleared of rounding error")
        return self.put(cleared, plain(raw), [theirs.symbol] if theirs.symbol else self.written[raw.name])

    def _clear(self, table: str, node: Expr) -> Expr:
        """The formula, or its guarded column if it may leave a trace."""
        node, size = self.sized(table, node)
        if size is None:
            return node
        return self.guard(self.new(table, "", "number"), self.moved(table, self.fitted(table, node)), size)

    def _cut(self, table: str, operation: str, found: list[Expr]) -> Expr:
        """The operation on fitted operands, of which the longest move out until it fits."""
        if operation == "nth_lowest":
            found[1:] = self._side_by_side(table, found[1:])
        movable = [at for at, each in enumerate(found) if not is_leaf(parts(each)[0])]
        while not self.fits(table, self.printer.print(node := make(operation, *found))):
            if not movable:
                return self._halved(table, operation, found)
            at = max(movable, key=lambda at: len(self.printer.print(found[at])))
            movable.remove(at)
            found[at] = self.moved(table, found[at])
        return node

    def _halved(self, table: str, operation: str, operands: list[Expr]) -> Expr:
        """A long list. Any other operation on plain operands is too long only by its names, which the plan shortens."""
        first, listed = (operands[:1], operands[1:]) if operation == "in" else ([], operands)
        if operation not in ("in", "max", "min") or len(operands) < 3:
            return make(operation, *operands)
        halves = (listed[: len(listed) // 2], listed[len(listed) // 2 :])
        found = [make(operation, *first, *half) if first or half[1:] else half[0] for half in halves]
        return self.fitted(table, make("or" if first else operation, *found))

    def _side_by_side(self, table: str, values: list[Expr]) -> list[Expr]:
        own = [q.id for q in self.quantities.values() if q.table == table and not isinstance(q.rule, Input | Key)]
        names = [each.name if each.is_Symbol else "" for each in values]
        if names[0] in own and own[own.index(names[0]) :][: len(names)] == names:
            return values
        return [self.put(self.new(table, f"Ranked in: {self.owner.label}", "number"), plain(each)) for each in values]
