"""The report's workings: a sheet for the portfolio and for each listed row and group, with each figure worked once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import field

from cdr_rules.analysis.explain.explanation import TERMS, Explainer, Node
from cdr_rules.analysis.explain.highlights import largest
from cdr_rules.classes import define
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import Indices, at
from cdr_rules.engine.run import Run
from cdr_rules.formulas.expressions import split_index
from cdr_rules.formulas.mathml import Links
from cdr_rules.registry.model import Input, Key, Model, PairSum
from cdr_rules.render.report.listed import Listing, between, columns

PAIRS = 6
_UNFOLDED = 12


@define
class Sheet:
    """The figures of one row of a table. A sum over pairs has a sheet too, whose `table` is that sum's id."""

    table: str
    row: int
    figures: list[Node] = field(factory=list)
    inputs: list[Node] = field(factory=list)


class Workings(Explainer):
    """Explains only the figures of listed rows. A sum shows the terms of those, and its largest few."""

    def __init__(self, run: Run, listing: Listing) -> None:
        super().__init__(run, PAIRS)
        self.listed = listing.rows
        self.sheets = {
            (table, row): Sheet(table, row) for table in run.model.tables for row in self.listed[table].tolist()
        }
        self._found: dict[tuple[str, int], Node] = {}
        self._worked: dict[str, Node] = {}
        roots = list(self._roots())
        for root in roots:
            self.explain(*root)
            self._collect(self._found[root])
        for root in roots:
            self._file(self._found[root])
        for sheet in self.sheets.values():
            sheet.figures.sort(key=lambda node: (node.kind == "term") != (sheet.table in self.model.quantities))
            sheet.inputs.sort(key=_column_order)

    def _roots(self) -> Iterable[tuple[str, int]]:
        """The results, what the tables and charts show, and every cell that a listed row or a fact was given."""
        model, run = self.model, self.run
        gauged = (gauge.quantity for gauge in model.gauges)
        yield from ((name, 0) for name in (*model.results, *gauged) if run.value(name) is not None)
        ranked = model.summary.largest.partition(".")[0] if model.summary else model.rows
        for table in dict.fromkeys([ranked, *between(model), model.rows]):
            for quantity in columns(model, table):
                rows = self.listed[table].tolist()
                yield from ((quantity.id, row) for row in rows if run.value(quantity.id, row) is not None)
        for name, quantity in model.quantities.items():
            if isinstance(quantity.rule, Input) and (given := run.evaluated(name).given) is not False:
                yield from ((name, row) for row in self.listed[quantity.table].tolist() if at(given, row))

    def _node(self, name: str, row: int, depth: float) -> Node:
        quantity = self.model.quantities[name]
        if (quantity.table, row) in self.sheets:
            node = super()._node(name, row, depth)
        else:
            node = Node("formula", name, quantity.label, quantity.symbol, quantity.unit, self.run.value(name, row), row)
        if node.id != name or not node.subject:  # a term is listed under its own row, wherever its value is from
            node.subject = self.subject(quantity.table, row)
        self._found[name, row] = node
        return node

    def _chosen(self, table: str, rows: Indices, sizes: Any) -> Indices:
        chosen = np.union1d(np.flatnonzero(np.isin(rows, self.listed[table])), largest(np.nan_to_num(sizes), TERMS))
        return chosen[np.lexsort((~np.isin(rows[chosen], self.listed[table]), -sizes[chosen]))]

    def _home(self, node: Node) -> tuple[str, int]:
        """The sheet that a figure belongs on."""
        name = node.id.removesuffix(".class") if node.id not in self.model.quantities else node.id
        quantity = self.model.quantities[name]
        if node.kind != "term" and name == node.id:
            return quantity.table, node.row
        return (name, 0) if isinstance(quantity.rule, PairSum) else (getattr(quantity.rule, "over", ROOT), node.row)

    def anchor(self, node: Node) -> str:
        """Where a figure or parameter stands in the page; empty if it is left out."""
        if node.kind in ("parameter", "rest"):
            return parameter_anchor(node.id) if node.kind == "parameter" else ""
        table, row = self._home(node)
        shown = (table, row) in self.sheets or table in self.model.quantities
        return f"{node.id}{'.term' * (node.kind == 'term')}-{node.row}" if shown else ""

    def anchor_of(self, name: str, row: int = 0) -> str:
        return self.anchor(self._found[name, row]) if (name, row) in self._found else ""

    def _collect(self, figure: Node) -> None:
        waiting = [figure]
        while waiting:
            node = waiting.pop()
            if not node.repeated and node.kind != "parameter" and (anchor := self.anchor(node)):
                self._worked.setdefault(anchor, node)
                waiting += node.children

    def _file(self, reference: Node) -> None:
        """Each figure comes before those that it is made of."""
        if (node := self._worked.pop(self.anchor(reference), None)) is not None:
            sheet = self.sheets.setdefault(home := self._home(node), Sheet(*home))
            (sheet.inputs if node.place else sheet.figures).append(node)
            for child in node.children:
                self._file(child)

    def is_pair(self, node: Node) -> bool:
        """A term of a sum over pairs, or one of its classes."""
        return node.kind != "rest" and self._home(node)[0] not in self.model.tables

    def terms_of(self, node: Node) -> tuple[list[Node], list[Node], list[Node]]:
        """A reduction's terms: the first, those of a long list to fold away, and the rest that are left out."""
        terms = [each for each in node.children if each.kind != "rest"]
        if node.id not in self.model.quantities:  # a class has each member's weight, followed by its keys
            terms = terms[:: 1 + len(getattr(self.model.quantities[self._home(node)[0]].rule, "keys", ()))]
        cut = _UNFOLDED if len(terms) > 2 * _UNFOLDED else len(terms)
        return terms[:cut], terms[cut:], [each for each in node.children if each.kind == "rest"]

    def total_of(self, term: Node) -> Node:
        """The sum that a term is part of."""
        table, row = self._home(term)
        own = term.id.partition(".")[0]
        return self._found[term.id, 0 if own == ROOT else self.run.parent(table, row, own)]

    def symbol(self, node: Node) -> str:
        """A figure's own symbol, where an explanation shows that of the quantity that it was handed on to."""
        return self.model.symbol(node.id) if node.id in self.model.quantities else node.symbol

    def links(self, node: Node) -> Links:
        """A formula's symbols lead to the figures of its own row. Those of a sum stand for many rows."""
        table, row = self._home(node)

        def link(symbol: str) -> str:
            name, index = split_index(symbol)
            if name in self.model.parameters:
                return parameter_anchor(name)
            own = name.partition(".")[0]
            if own == ROOT:
                return self.anchor_of(name)
            if node.kind == "sum":
                return rule_anchor(self.model, name)
            if index:
                return self.anchor(node.children["jk".index(index)])
            return self.anchor_of(name, self.run.parent(table, row, own))

        return link

    def groups_of(self, sheet: Sheet) -> list[Sheet]:
        """The sheets, other than the portfolio's, of the groups that a row is in."""
        above = (table for table in self.model.tables if table not in (ROOT, sheet.table))
        found = (
            (table, self.run.parent(sheet.table, sheet.row, table))
            for table in above
            if sheet.table in self.model.tables and self.model.path(sheet.table, table)
        )
        return [self.sheets[each] for each in found if each in self.sheets and self.sheets[each].figures]

    def members_of(self, sheet: Sheet) -> tuple[list[int], int]:
        """A group's listed input rows, and how many it has in all."""
        if sheet.table in (ROOT, self.model.rows) or sheet.table not in self.model.tables:
            return [], 0
        inside = self.run.link(self.model.rows, sheet.table).parents == sheet.row
        own = self.listed[self.model.rows]
        return own[inside[own]].tolist(), int(np.count_nonzero(inside))


def rule_anchor(model: Model, symbol: str) -> str:
    """Where a parameter or a quantity's rule stands. Inputs and keys have none, nor the flags behind checks."""
    name = split_index(symbol)[0]
    if name in model.parameters:
        return parameter_anchor(name)
    quantity = model.quantities.get(name)
    shown = quantity and not isinstance(quantity.rule, Input | Key) and not quantity.name.startswith("_")
    return f"rule.{name}" if shown else ""


def parameter_anchor(name: str) -> str:
    return f"parameter.{name}"


def _column_order(node: Node) -> tuple[bool, int, str]:
    """Cells as they stand in the file, then defaults."""
    letter = node.place.letter if node.place else ""
    return node.kind == "default", len(letter), letter
