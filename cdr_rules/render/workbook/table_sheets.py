"""The sheets that calculate: one for each table, with a column for each quantity, and one for the portfolio."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from attrs import evolve
from xlsxwriter.utility import xl_rowcol_to_cell

from cdr_rules.analysis.describe.rule_lines import pair_term, spoken
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import either, settled
from cdr_rules.formulas.units import show
from cdr_rules.registry.model import Input, Key, PairSum, Quantity, Reduce
from cdr_rules.render.workbook.book import Book, Sheet
from cdr_rules.render.workbook.cell_formulas import Formula, formula, last_row_formula, pair_formula
from cdr_rules.render.workbook.paling import unused_where
from cdr_rules.render.workbook.plan import (
    FIRST_COLUMN,
    FIRST_ROW,
    VALUE,
    Plan,
    differs_key,
    first_key,
    fixed_key,
    last_key,
    link_key,
    pair_key,
)
from cdr_rules.render.workbook.strips import FOLDED, Strip, about, fixed, write_strips

_HINT = "Click a symbol for its whole formula, and a + above the letters for folded columns. Pale figures are not used."
_PORTFOLIO = {"Quantity": 46, "Symbol": 18, "Value": 19, "Formula": 70, "Citation": 26, "Name": 32}
_PALE = "#A6A6A6"


class Tables:
    """`links` gives the place of each quantity on the sheet of formulas. The columns not `shown` are folded."""

    def __init__(self, book: Book, plan: Plan, links: Mapping[str, str], shown: set[str]) -> None:
        self.book, self.plan, self.links, self.shown = book, plan, links, shown
        self.model, self.run, self.split = plan.model, plan.run, plan.unfolded.split
        self.checks, self.unused = {check.quantity for check in self.model.checks}, unused_where(plan)

    def write(self) -> None:
        for table, name in self.plan.sheets.items():
            strips = {
                key: evolve(self._others.get(key) or self._strip(key), folded=key not in self.shown)
                for key in self.plan.columns[table]
            }
            if table == ROOT:
                self._portfolio(name, strips)
                continue
            sheet = self.book.sheet(name, name, "")
            write_strips(self.book, sheet, self.plan, table, list(strips.values()), _HINT)
            cells = (FIRST_ROW - 1, FIRST_COLUMN, FIRST_ROW - 2 + self.run.size(table), FIRST_COLUMN - 1 + len(strips))
            corner = xl_rowcol_to_cell(*cells[:2])
            marked = f"OR({corner}={self.plan.blank},{corner}={self.plan.failed})"
            self.book.highlight(sheet, cells, marked, font_color=_PALE)
            self._pale(sheet, table)

    def _portfolio(self, name: str, strips: dict[str, Strip]) -> None:
        guide = "The figures of the whole portfolio, each after all that it needs. Click a + for folded lines."
        sheet, after_fold = self.book.listing(name, guide, _PORTFOLIO), False
        for key, strip in strips.items():
            row = self.plan.place(key)[0]
            texts = (strip.label, strip.symbol, None, strip.written, strip.cite, self.plan.column(key))
            self.book.line(sheet, row, texts, _PORTFOLIO, FOLDED if strip.folded else {"collapsed": after_fold})
            after_fold = strip.folded
            if strip.link and strip.symbol:
                self.book.link(sheet, row, 1, strip.symbol, strip.link)
            assert strip.formula
            role = "result" if key in self.model.results else strip.role
            with about(strip.label):
                self.book.calculate(sheet, row, VALUE, strip.formula, strip.values[0], role, strip.unit)
        self._pale(sheet, ROOT)

    def _pale(self, sheet: Sheet, table: str) -> None:
        for key, condition in self.unused.items():
            if key.startswith(f"{table}."):
                top, at = self.plan.place(key)
                cells = (top, at, top + self.run.size(table) - 1, at)
                self.book.highlight(sheet, cells, condition, font_color=_PALE, italic=True)

    def _written(self, name: str) -> str:
        """Of several cases, a heading has room only for those that rows take."""
        lines, source = self.plan.unfolded.columns.written[name], self.plan.source
        if name in self.plan.unfolded.columns.guards:
            return f"{'; '.join(lines)}, or 0 if that is only rounding error"
        if (case := self.split.cases.get(name)) and len(lines) == 1:
            branches = source.model.quantities[case.of].branches if case.of in source.model.quantities else ()
            return "\n".join([*lines, *filter(None, (each.why for each in branches[case.number - 1 : case.number]))])
        if name not in self.split.taken or name not in source.model.quantities or len(lines) < 2:
            return "\n".join(lines)
        own = {case.number: key for key, case in self.split.cases.items() if case.of == name}
        taken = [at + 1 for at in source.evaluated(name).taken] or range(1, len(lines) + 1)
        return "\n".join(f"{n}: {self.model.quantities[own[n]].symbol if n in own else lines[n - 1]}" for n in taken)

    def _band(self, quantity: Quantity) -> str:
        return self.model.slots[quantity.slot].label if quantity.slot else "In every version"

    def _strip(self, name: str) -> Strip:
        quantity, plan = self.model.quantities[name], self.plan
        heading = (quantity.label, quantity.symbol, self._written(name), quantity.cite)
        strip = Strip(self._band(quantity), *heading, quantity.unit, plan.contents(name), "formula")
        if isinstance(quantity.rule, Key):
            return evolve(strip, band="Key", role="fixed")
        with about(quantity.label):
            strip = evolve(strip, formula=formula(plan, quantity), link=self.links.get(name, ""))
        if isinstance(quantity.rule, Input):
            default = quantity.default
            written = strip.written + ("" if default is None else f"; if blank, {show(default, quantity.unit)}")
            return evolve(strip, band="Inputs as used" if plan.is_given(name) else "Inputs not given", written=written)
        if name in self.checks:
            return evolve(strip, band="Checks", symbol="Raised", role="working")
        if quantity.name.startswith("_") and quantity.symbol == quantity.label:
            return evolve(strip, symbol="Belongs", role="working")
        is_working = name in plan.unfolded.columns.working and name not in self.shown
        return evolve(strip, role="working") if is_working else strip

    @cached_property
    def _others(self) -> dict[str, Strip]:
        """The columns that are not quantities."""
        plan, found = self.plan, {}
        for quantity in self.model.quantities.values():
            if isinstance(quantity.rule, PairSum) and quantity.rule.over in plan.sheets:
                found[pair_key(quantity, quantity.rule)] = self._pair_terms(quantity, quantity.rule)
            if isinstance(quantity.rule, Reduce) and last_key(quantity.id) in plan.columns.get(quantity.table, ()):
                found[last_key(quantity.id)] = self._last_row(quantity, quantity.rule)
        for table, keys in plan.columns.items():
            for ancestor in self.model.tables:
                if link_key(table, ancestor) in keys:
                    rows = self.run.link(table, ancestor).parents.tolist()
                    numbers = [row + 1.0 if row >= 0 else plan.marks[0] for row in rows]
                    label = f"Its number on sheet {plan.sheets[ancestor]}"
                    found[link_key(table, ancestor)] = fixed("Grouping", label, "integer", numbers)
        for name in plan.fixed:
            quantity = self.model.quantities[name]
            values, unit = (plan.contents(name), quantity.unit)
            if name in plan.entries and name not in plan.read:
                values = plan.typed(name)
            found[fixed_key(name)] = fixed("As written, to notice edits", quantity.label, unit, values)
        for name, inputs in plan.described.items():
            found |= self._agreement(name, inputs)
        return found

    def _pair_terms(self, quantity: Quantity, rule: PairSum) -> Strip:
        size, pairs = self.run.size(rule.over), self.run.evaluated(quantity.id).pairs
        values, failed = np.full(size, np.nan), np.zeros(size, dtype=bool)
        if rule.where is not None:
            failed |= np.isnan(self.run.column(rule.where.name))
        if pairs is not None:
            with np.errstate(all="ignore"):
                terms = pairs.row_sums(rule.coefficient, rule.only) * pairs.weights
            failed[pairs.rows] = ~np.isfinite(terms)
            values[pairs.rows] = np.where(np.isfinite(terms), terms, np.nan)
        source = self.plan.source.model
        original = source.quantities[quantity.id].rule
        assert isinstance(original, PairSum)
        term = pair_term(source, evolve(original, weight_symbol=source.symbol(rule.weight)))
        with about(quantity.label):
            cell = pair_formula(self.plan, rule)
        written = f"Σ_k {term}, over {spoken(rule.over)} k"
        heading = (f"This row's pairs in: {quantity.label}", quantity.symbol, written, quantity.cite)
        contents = self.plan.marked(values, quantity.unit, failed)
        return Strip(self._band(quantity), *heading, quantity.unit, contents, "formula", cell, self.links[quantity.id])

    def _last_row(self, quantity: Quantity, rule: Reduce) -> Strip:
        term, size = self.run.evaluated(rule.term.name), self.run.size(rule.over)
        counts = either(term.failed, settled(~np.isnan(term.values)))
        last = self.run.link(rule.over, quantity.table).reduce("max", np.arange(size) + 1.0, counts)
        values = np.broadcast_to(np.nan_to_num(last), self.run.size(quantity.table)).tolist()
        heading = (f"Position of the last row in: {quantity.label}", "", "", "")
        cell = last_row_formula(self.plan, quantity, rule)
        return Strip(self._band(quantity), *heading, "integer", values, "working", cell)

    def _agreement(self, by: str, inputs: list[str]) -> dict[str, Strip]:
        """What is typed on a later row of a name must not contradict its first row."""
        plan, what = self.plan, self.model.quantities[by].label.lower()
        positions = (plan.first_rows(by) + 1.0).tolist()
        found = {first_key(by): fixed("Grouping", f"Position of the first row of its {what}", "integer", positions)}
        for name in inputs:
            own, first = plan.own_entry(name), plan.entry(name)
            heading = (f"Contradicts the first row of its {what}", "Raised", self.model.quantities[name].label, "")
            differs = Formula(f'IF(OR({own}="",EXACT({own},{first})),0,1)')
            found[differs_key(name)] = Strip("Checks", *heading, "flag", [0] * len(positions), "working", differs)
        return found
