"""How a figure came about: a tree from any quantity down to input cells and parameters.

A node's formula is the expression that ran. Its numbers are the run's own values.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve, field

from cdr_rules.analysis.describe.rule_lines import Written, lines, pair_term, spoken
from cdr_rules.analysis.describe.totals import with_totals
from cdr_rules.analysis.explain.clauses import clauses
from cdr_rules.analysis.explain.substitution import RowScope, Worked, figures, pair_classes
from cdr_rules.classes import define, frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.compiler import truth_of, value_of
from cdr_rules.engine.masks import Indices, Mask, at
from cdr_rules.engine.run import Run
from cdr_rules.formulas.expressions import make, split_index
from cdr_rules.formulas.printing import indexed
from cdr_rules.formulas.units import Evidence, Value, show
from cdr_rules.inputs.origins import Origin
from cdr_rules.messages import Place, counted
from cdr_rules.registry.model import DOES_NOT_APPLY, Branch, Cases, Input, Key, PairSum, Quantity, Reduce

TERMS = 3


@frozen
class Decision:
    """A case that was tested. `numbers` is its condition with the figures put in, if it compares any.

    `facts` gives, in words, the tests by which it held or failed.
    """

    why: str
    condition: Written | None
    numbers: Written | None
    facts: Callable[[], Iterable[str]] = tuple


@define
class Node:
    """One figure. `kind` is "formula", "sum", "term", "rest", "key", "input", "default" or "parameter".

    `subject` says whose figure it is, and `row` is its position in its table. `repeated` marks a figure that is
    worked out elsewhere in the tree, perhaps `below`, and `cut` one whose operands lie below the depth asked for.
    """

    kind: str
    id: str
    label: str
    symbol: str
    unit: str
    value: Value
    row: int = 0
    subject: str = ""
    formula: Written | None = None
    numbers: Written | None = None
    scope: str = ""
    where: Written | None = None
    decision: Decision | None = None
    passed_over: list[Decision] = field(factory=list)
    cite: str = ""
    evidence: Evidence = "text"
    place: Place | None = None
    origin: Origin | None = None
    remark: str = ""
    children: list[Node] = field(factory=list)
    repeated: bool = False
    below: bool = False
    cut: bool = False

    @property
    def shown(self) -> str:
        return show(self.value, self.unit)


class Explainer:
    """A sum shows its largest `terms`; given a `focus` on some input rows, it shows the terms that rest on those."""

    def __init__(self, run: Run, terms: int = TERMS, focus: Mask = True) -> None:
        self.run, self.model, self.terms, self.focus = run, run.model, terms, focus
        self._seen: set[tuple[str, int]] = set()
        self._passed: set[tuple[str, int]] = set()
        self._waiting: deque[Callable[[], None]] = deque()

    def explain(self, name: str, row: int = 0, depth: float = np.inf) -> Node:
        """Level by level, so that a figure used twice is worked out where it stands highest in the tree."""
        root = self._node(name, row, depth)
        with np.errstate(all="ignore"):
            while self._waiting:
                self._waiting.popleft()()
        for node in walk([root]):
            if node.repeated:
                node.below = (node.id, node.row) not in self._passed
            elif node.formula and not node.cut and node.kind != "term":
                self._passed.add((node.id, node.row))
        return evolve(root, id=name, row=row)

    def _node(self, name: str, row: int, depth: float) -> Node:
        quantity = self.model.quantities[name]
        about = (quantity.label, quantity.symbol, quantity.unit, self.run.value(name, row), row)
        node = Node("formula", name, *about, self.subject(quantity.table, row), cite=self.model.citation(quantity))
        node.evidence = quantity.evidence
        rule = quantity.rule
        if isinstance(rule, Input):
            return self._input(node, quantity, rule)
        if isinstance(rule, Key):
            return self._key(node, quantity, rule, depth)
        if alias := self._alias(quantity, row):
            inner = self._node(*alias, depth)
            inner.symbol = quantity.symbol
            return inner
        if (name, row) in self._seen:
            return evolve(node, repeated=True)
        if depth > 0:
            self._seen.add((name, row))
        self._waiting.append(lambda: self._work_out(node, quantity, depth))
        return node

    def _work_out(self, node: Node, quantity: Quantity, depth: float) -> None:
        if isinstance(rule := quantity.rule, Cases):
            self._cases(node, quantity, rule, depth)
        else:
            (line,) = lines(self.model, quantity)
            node.kind, node.formula, node.scope, node.where = "sum", line.value, line.words, line.condition
            if isinstance(rule, Reduce):
                self._reduction(node, quantity, rule, depth)
            elif isinstance(rule, PairSum):
                self._pairs(node, rule, depth)
        if depth <= 0:
            node.children, node.cut = [], True

    def subject(self, table: str, row: int) -> str:
        if table == self.model.rows:
            return f"row {self.run.row_number(row)}: {self.run.title(table, row)}"
        return "" if table == ROOT else self.run.title(table, row)

    def _alias(self, quantity: Quantity, row: int) -> tuple[str, int] | None:
        """A case that only hands on another quantity, and gives no reason, would be a line that says nothing.

        So would a value that a group takes from its rows.
        """
        if isinstance(rule := quantity.rule, Reduce) and rule.how == "agreed":
            known = _is_own_quantity(rule) and self.run.value(quantity.id, row) is not None
            return (rule.term.name, int(self.run.members(quantity.id, row)[0])) if known else None
        number = self.run.branch(quantity.id, row)
        if number is None or quantity.branches[number].why:
            return None
        value = quantity.branches[number].value
        if not value.is_Symbol or value.name not in self.model.quantities:
            return None
        parent = self.run.parent(quantity.table, row, value.name.partition(".")[0])
        return (value.name, parent) if parent >= 0 else None

    def _input(self, node: Node, quantity: Quantity, rule: Input) -> Node:
        given = at(self.run.evaluated(quantity.id).given, node.row)
        fact = Place(key=f"fact '{quantity.name}'")
        node.place = fact if quantity.table == ROOT else self.run.place(quantity.table, node.row, quantity.name)
        node.origin = self.run.portfolio.origin(quantity.name, node.row) if given and quantity.table != ROOT else None
        node.kind = "input" if given or node.value is None else "default"
        node.remark = rule.column.assumption if node.kind == "default" else ""
        return node

    def _key(self, node: Node, quantity: Quantity, rule: Key, depth: float) -> Node:
        for source in rule.sources:
            rows = np.flatnonzero(self.run.link(source.partition(".")[0], quantity.table).parents == node.row)
            if len(rows):
                return self._node(source, int(rows[0]), depth)
        return node

    def _operands(self, scope: RowScope, depth: float) -> list[Node]:
        """A node for all that a formula read, except what it only asked after and found blank."""
        found: dict[str, Node] = {}
        for read in scope.reads if depth > 0 else ():
            if read.name in self.model.parameters:
                key = f"{read.name}{read.lookup}"
                found.setdefault(key, self._parameter(read.name, scope.looked_up(read)))
            elif read.name not in found and not (read.tested and not scope.given(read.name)):
                parent = self.run.parent(scope.own, scope.row, read.name.partition(".")[0])
                if parent >= 0 and not (read.optional and self.run.value(read.name, parent) is None):
                    found[read.name] = self._node(read.name, parent, depth - 1)
        return list(found.values())

    def _parameter(self, name: str, looked_up: tuple[Value, str, Evidence | None] | None) -> Node:
        bound = self.model.parameters[name]
        value, remark, mark = looked_up or (bound.plain, "", None)
        setting = bound.setting
        about = (bound.label, bound.symbol, bound.unit, value)
        return Node("parameter", name, *about, cite=setting.citation, evidence=mark or setting.evidence, remark=remark)

    def _decision(self, branch: Branch, scope: RowScope) -> Decision:
        if branch.when is None:
            return Decision(branch.why, None, None)
        truth_of(branch.when)(scope, True)
        why = branch.why or branch.refusal
        own = RowScope(self.run, scope.own, scope.row)
        condition = Written(branch.when, self.model.symbol, tested=True)
        return Decision(why, condition, Worked(scope).condition(branch.when), partial(clauses, branch.when, own))

    def _cases(self, node: Node, quantity: Quantity, rule: Cases, depth: float) -> None:
        number = self.run.branch(quantity.id, node.row)
        scope, unshown = (RowScope(self.run, quantity.table, node.row) for _ in range(2))
        if number is None or rule.branches[number].refusal:
            node.remark = "No case gives this row a value, and no result needs one."
            return
        branch = rule.branches[number]
        value_of(branch.value)(scope, True)
        node.formula = Written(branch.value, self.model.symbol)
        worked = Worked(scope)
        node.numbers = worked.condition(branch.value) if quantity.unit == "flag" else worked.value(branch.value)
        node.cite = branch.cite or node.cite
        node.remark = with_totals(self.run, branch.warning, quantity.table, node.row)
        node.evidence = node.evidence if branch.evidence == "text" else branch.evidence
        earlier = [each for each in rule.branches[:number] if each.why != DOES_NOT_APPLY]
        if branch.when is not None or earlier or branch.why:
            node.decision = self._decision(branch, scope)
            # 'Otherwise' is explained by what did not hold.
            node.passed_over = [self._decision(each, scope if branch.when is None else unshown) for each in earlier]
        node.children = self._operands(scope, depth)

    def _chosen(self, table: str, rows: Indices, sizes: Any) -> Indices:
        """The positions, among `rows`, of the terms to show, largest first."""
        candidates = np.arange(len(rows))
        if self.focus is not True:
            focus = self.run.link(self.model.rows, table).up_mask(self.focus)
            focused = candidates[np.broadcast_to(at(focus, rows), len(rows))]
            candidates = focused if len(focused) else candidates
        count = self.terms + (len(candidates) == self.terms + 1)  # a 'rest' of one term would save nothing
        if len(candidates) > 4 * count:
            candidates = np.sort(candidates[np.argpartition(-sizes[candidates], count)[:count]])
        return candidates[np.argsort(-sizes[candidates], kind="stable")[:count]]

    def _reduction(self, node: Node, quantity: Quantity, rule: Reduce, depth: float) -> None:
        rows = self.run.members(quantity.id, node.row)
        if not len(rows):
            node.remark = f"There are no such {spoken(rule.over)}."
            node.numbers = figures("add", [node.value], node.unit)
            return
        terms = np.broadcast_to(at(value_of(rule.term)(self.run.scope(rule.over), True), rows), len(rows))
        sizes = {"sum": abs(terms), "max": terms, "min": -terms, "agreed": np.isfinite(terms) + 0.0}[rule.how]
        chosen = self._chosen(rule.over, rows, sizes)[: 1 if rule.how == "agreed" else None]
        values = [self.run.texts.decode(float(terms[position]), node.unit) for position in chosen]
        if depth > 0:
            node.children = [
                self._term(node, rule, int(rows[p]), v, depth) for p, v in zip(chosen, values, strict=True)
            ]
        rest = np.delete(terms, chosen)
        if len(rest) and rule.how != "agreed":
            values.append(self.run.texts.decode(float(getattr(rest, rule.how)()), node.unit))
            node.children.append(_rest(node, len(rest), self.model.tables[rule.over].noun, values[-1]))
        if node.unit != "flag" or len(values) == 1:
            node.numbers = figures("add" if rule.how == "sum" else rule.how, values, node.unit)

    def _term(self, total: Node, rule: Reduce, row: int, value: Value, depth: float) -> Node:
        if _is_own_quantity(rule):
            return self._node(rule.term.name, row, depth - 1)
        scope = RowScope(self.run, rule.over, row)
        value_of(rule.term)(scope, True)
        node = Node("term", total.id, "Term", "", total.unit, value, row, self.subject(rule.over, row), cite=total.cite)
        node.formula, node.numbers = Written(rule.term, self.model.symbol), Worked(scope).value(rule.term)
        node.children, node.cut = self._operands(scope, depth - 1), depth <= 1 and bool(scope.reads)
        return node

    def _pairs(self, node: Node, rule: PairSum, depth: float) -> None:
        pairs = self.run.evaluated(node.id).pairs
        if pairs is None or node.value is None:
            node.remark = f"There are no such {spoken(rule.over)}." if pairs is None else ""
            node.numbers = figures("add", [node.value], node.unit)
            return
        link, keys, weights = pairs.classes
        focus = self.focus if self.focus is True else self.run.link(self.model.rows, rule.over).up_mask(self.focus)
        terms = pair_classes(pairs, rule, link.up_mask(at(focus, pairs.rows)), self.terms)
        values: list[Value] = [value for _, _, value in terms]
        for j, k, value in terms if depth > 0 else ():
            sides = {"j": j, "k": k}
            extra = {f"{name}@{side}": column[at_] for name, column in keys.items() for side, at_ in sides.items()}
            scope = RowScope(self.run, ROOT, 0, extra | {f"weight@{side}": weights[at_] for side, at_ in sides.items()})
            term = pair_term(self.model, rule)
            units = {f"weight@{side}": self.model.quantities[rule.weight].unit for side in sides}
            child = Node("term", node.id, "Term", "", node.unit, value, j * link.size + k, formula=term, cite=node.cite)
            child.subject = " with ".join(self._class_title(keys, at_) for at_ in sides.values())
            child.numbers, child.cut = Worked(scope, units).value(term.expression), depth <= 1
            if depth > 1:
                child.children = [self._class(node, rule, side, at_, depth - 2) for side, at_ in sides.items()]
                value_of(rule.coefficient)(scope, True)
                scope.reads = [each for each in scope.reads if not split_index(each.name)[1]]
                child.children += self._operands(scope, depth - 1)
            node.children.append(child)
        if others := link.size**2 - len(terms):
            values.append(float(node.value) - sum(value for _, _, value in terms))
            node.children.append(_rest(node, others, "pair", values[-1]))
        node.numbers = figures("add", values, node.unit)
        if pairs.interpolated:
            node.remark = (
                f"With {link.size:,} classes, the sum was taken by Chebyshev interpolation of this formula, "
                "after a check against the plain sum."
            )

    def _class_title(self, keys: Mapping[str, Any], number: int) -> str:
        found = ((self.model.quantities[name], float(column[number])) for name, column in keys.items())
        return ", ".join(f"{q.symbol} {show(self.run.texts.decode(v, q.unit), q.unit, 4)}" for q, v in found)

    def _class(self, total: Node, rule: PairSum, side: str, number: int, depth: float) -> Node:
        """The total weight of the rows that are alike."""
        pairs: Any = self.run.evaluated(total.id).pairs
        link, keys, weights = pairs.classes
        weight = self.model.quantities[rule.weight]
        about = (f"{weight.label}, total of the class", indexed(rule.weight_symbol, side), weight.unit)
        node = Node("sum", f"{total.id}.class", *about, float(weights[number]), number, self._class_title(keys, number))
        if (node.id, number) in self._seen:
            return evolve(node, repeated=True)
        node.formula = Written(make("symbol", rule.weight), self.model.symbol, "sum")
        node.scope, node.cite, node.cut = f"over the {spoken(rule.over)} of this class", total.cite, depth <= 0
        members = np.flatnonzero(link.parents == number)
        chosen = self._chosen(rule.over, pairs.rows[members], abs(pairs.weights[members]))
        values: list[Value] = pairs.weights[members[chosen]].tolist()
        if depth > 0:
            self._seen.add((node.id, number))
            rows = pairs.rows[members[chosen]].tolist()
            node.children = [self._node(name, row, depth - 1) for row in rows for name in (rule.weight, *keys)]
        if len(rest := np.delete(pairs.weights[members], chosen)):
            values.append(float(rest.sum()))
            node.children += [_rest(node, len(rest), self.model.tables[rule.over].noun, values[-1])] * (depth > 0)
        node.numbers = figures("add", values, node.unit)
        return node


def _is_own_quantity(rule: Reduce) -> bool:
    return bool(rule.term.is_Symbol and rule.term.name.startswith(f"{rule.over}."))


def _rest(total: Node, count: int, noun: str, value: Value) -> Node:
    return Node("rest", total.id, counted(count, f"other {noun}"), "", total.unit, value)


def walk(nodes: Iterable[Node]) -> Iterable[Node]:
    for node in nodes:
        yield node
        yield from walk(node.children)
