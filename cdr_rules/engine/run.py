"""A model applied to a portfolio. Each quantity is evaluated for a whole table when first needed, and then kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property, reduce
from itertools import accumulate, pairwise
from pathlib import PurePath
from typing import Any

import numpy as np
from attrs import field
from numpy.typing import NDArray

from cdr_rules.classes import define
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.arithmetic import COMPARE
from cdr_rules.engine.compiler import Read, Scope, truth_of, value_of
from cdr_rules.engine.groups import Link, group, numbered
from cdr_rules.engine.masks import Indices, Mask, at, blank_in, both, either, indices, negated, not_finite_in, settled
from cdr_rules.engine.pairs import PairTerms
from cdr_rules.formulas.expressions import BLANK, Expr, split_index, symbols
from cdr_rules.formulas.units import Value, show
from cdr_rules.inputs.portfolio import Portfolio, Values
from cdr_rules.messages import Place
from cdr_rules.registry.model import Branch, Cases, Input, Key, Model, PairSum, Quantity, Reduce
from cdr_rules.registry.parameter_values import RowKey, keys_of

_NAN = np.float64("nan")


@define(eq=False)
class Evaluated:
    """A quantity on every row of its table. A row that `failed` should have a value and has none; others may be blank.

    given: for an input, the rows with a cell of their own.
    taken: for a formula, the rows of each branch that any row took, by the branch's position.
    included: for a reduction or a sum over pairs, the rows of the other table that count. Its `reads` refer to those.
    """

    values: Values
    failed: Mask = False
    reads: Sequence[Read] = ()
    given: Mask = True
    taken: Mapping[int, Mask] = field(factory=dict)
    included: Mask = True
    pairs: PairTerms | None = None


@define
class Memo:
    """Shared by runs on one portfolio, so that each computes only what its own rules change."""

    numbers: dict[object, int] = field(factory=dict)
    evaluated: dict[int, Evaluated] = field(factory=dict)
    groupings: dict[int, tuple[dict[str, Link], Indices]] = field(factory=dict)


class Run:
    """Nothing here raises for a row that fails; `outcome.execute` does, if a result depends on it."""

    def __init__(
        self, model: Model, portfolio: Portfolio, facts: Mapping[str, Value], memo: Memo | None = None
    ) -> None:
        self.model, self.portfolio, self.facts, self.texts = model, portfolio, dict(facts), portfolio.texts
        self.derived: dict[type, Any] = {}  # what later stages work out from this run, kept with it
        self._memo = memo
        self._evaluated: dict[str, Evaluated] = {}
        self._groupings: dict[str, tuple[dict[str, Link], Indices]] = {}
        self._links: dict[tuple[str, str], Link] = {}
        self._identities: dict[str, int] = {}
        self._is_evaluating = False

    @cached_property
    def results(self) -> dict[str, float]:
        found = {name.partition(".")[2]: self.value(name) for name in self.model.results}
        return {name: value for name, value in found.items() if isinstance(value, float)}

    def size(self, table: str) -> int:
        if table in (ROOT, self.model.rows):
            return 1 if table == ROOT else self.portfolio.size
        return len(self._grouping(table)[1])

    def column(self, name: str) -> NDArray[np.float64]:
        """A quantity on every row of its table, read-only. Text is in codes, and a blank is NaN."""
        return np.broadcast_to(self.evaluated(name).values, self.size(self.model.quantities[name].table))

    def value(self, name: str, row: int = 0) -> Value:
        return self.texts.decode(float(at(self.evaluated(name).values, row)), self.model.quantities[name].unit)

    def branch(self, name: str, row: int = 0) -> int | None:
        """The position of the branch that a row took."""
        return next((number for number, rows in self.evaluated(name).taken.items() if at(rows, row)), None)

    def link(self, table: str, ancestor: str) -> Link:
        if (table, ancestor) not in self._links:
            if ancestor == ROOT:
                link = Link(np.broadcast_to(np.intp(0), self.size(table)), 1)
            elif ancestor == table:
                link = Link(np.arange(self.size(table)), self.size(table))
            else:
                steps = (self._grouping(up)[0][down] for down, up in pairwise(self.model.path(table, ancestor) or ()))
                link = reduce(Link.then, steps)
            self._links[table, ancestor] = link
        return self._links[table, ancestor]

    def parent(self, table: str, row: int, ancestor: str) -> int:
        """The row of `ancestor` that a row belongs to, or -1."""
        return row if ancestor == table else int(self.link(table, ancestor).parents[row])

    def members(self, name: str, row: int) -> Indices:
        """The rows that one row of a reduction takes in."""
        quantity = self.model.quantities[name]
        assert isinstance(quantity.rule, Reduce)
        mine = quantity.table == ROOT or self.link(quantity.rule.over, quantity.table).parents == row
        return indices(both(self.evaluated(name).included, mine), self.size(quantity.rule.over))

    def place(self, table: str, row: int, column: str = "") -> Place:
        """Where a row stands in the input; for a group, its first row."""
        if table == ROOT:
            return Place()
        while table != self.model.rows:
            row = int(self._grouping(table)[1][row])
            for table in self.model.tables[table].of:  # noqa: B020
                if row < self.size(table):
                    break
                row -= self.size(table)
        return self.portfolio.place(column, row)

    def row_number(self, row: int, table: str = "") -> str:
        """An input row's number as the user sees it, with its sheet or file if that is not the first one."""
        place, main = self.place(table or self.model.rows, row), self.portfolio.place("", 0)
        if (place.file, place.sheet) == (main.file, main.sheet) and not place.template:
            return str(place.row)
        file = "" if place.file == main.file and place.sheet else PurePath(place.file).name
        return f"{place.row} of {' '.join(filter(None, [file, place.sheet]))}"

    def title(self, table: str, row: int) -> str:
        """What people call a row."""
        keys = self.model.titled_by if table == self.model.rows else self.model.tables[table].by
        own = [self.model.quantities[f"{table}.{key}"] for key in keys]
        return title_of(own, [self.value(key.id, row) for key in own])

    def scope(self, table: str) -> Scope:
        """For evaluating a formula on the rows of a table."""
        return _TableScope(self, table)

    def evaluated(self, name: str) -> Evaluated:
        if name not in self._evaluated:
            if self._memo is None:
                self._evaluated[name] = self._quietly(name)
            else:
                shared, identity = self._memo.evaluated, self._identity(name)
                if identity not in shared:
                    shared[identity] = self._quietly(name)
                self._evaluated[name] = shared[identity]
        return self._evaluated[name]

    def _quietly(self, name: str) -> Evaluated:
        """A value that does not exist is NaN, and needs no warning from NumPy. The outermost quantity sees to that."""
        if self._is_evaluating:
            return self._evaluate(self.model.quantities[name])
        self._is_evaluating = True
        try:
            with np.errstate(all="ignore"):
                return self._evaluate(self.model.quantities[name])
        finally:
            self._is_evaluating = False

    def key_codes(self, key: RowKey) -> list[float]:
        return [self.texts.code(each) if isinstance(each, str) else float(each) for each in keys_of(key)]

    def table_in_order(self, name: str) -> list[tuple[RowKey, Decimal]]:
        """A parameter's rows, as the look-ups number them."""
        return sorted(self.model.parameters[name].rows, key=lambda row: self.key_codes(row[0]))

    def _identity(self, name: str) -> int:
        """Equal in two runs exactly if the quantity, and all that it rests on, is the same in both."""
        assert self._memo is not None
        if name not in self._identities:
            what: object
            if bound := self.model.parameters.get(name):
                what = (type(bound.setting.value), bound.setting.value)
            elif isinstance((quantity := self.model.quantities[name]).rule, Input):
                what = (quantity.default, self.facts.get(quantity.name) if quantity.table == ROOT else None)
            else:
                what = (quantity.rule, *map(self._identity, self.model.needs(quantity)))
            self._identities[name] = self._memo.numbers.setdefault((name, what), len(self._memo.numbers))
        return self._identities[name]

    def _grouping(self, table: str) -> tuple[dict[str, Link], Indices]:
        """The link from each grouped table, and each group's first row among those tables laid end to end."""
        if table not in self._groupings:
            key = f"{table}.{self.model.tables[table].by[0]}"
            shared, identity = (self._memo.groupings, self._identity(key)) if self._memo else ({}, 0)
            if identity not in shared:
                shared[identity] = self._group(table)
            self._groupings[table] = shared[identity]
        return self._groupings[table]

    def _stacked(self, names: Sequence[str]) -> Values:
        return self.evaluated(names[0]).values if len(names) == 1 else np.concatenate([*map(self.column, names)])

    def _group(self, name: str) -> tuple[dict[str, Link], Indices]:
        table = self.model.tables[name]
        sizes = [self.size(child) for child in table.of]
        members = settled(self._stacked(table.members) == 1) if table.members[0] else True
        keys = [] if members is False else [self._stacked([f"{child}.{key}" for child in table.of]) for key in table.by]
        for at_key, key in enumerate(table.by if keys else ()):
            if self.model.quantities[f"{name}.{key}"].unit == "amount":
                keys[at_key] = numbered(keys[at_key])
        if members is True:
            parents, firsts = group(keys, sum(sizes))
        elif members is False:
            parents, firsts = np.broadcast_to(np.intp(-1), sum(sizes)), np.empty(0, np.intp)
        else:
            rows, parents = indices(members, sum(sizes)), np.full(sum(sizes), -1)
            parents[rows], firsts = group([at(key, rows) for key in keys], len(rows))
            firsts = rows[firsts]
        pieces = (parents[start:stop] for start, stop in pairwise([0, *accumulate(sizes)]))
        return {child: Link(piece, len(firsts)) for child, piece in zip(table.of, pieces, strict=True)}, firsts

    def _evaluate(self, quantity: Quantity) -> Evaluated:
        match rule := quantity.rule:
            case Cases():
                return self._cases(quantity.table, rule.branches)
            case Input():
                return self._input(quantity.table, rule.column)
            case Key():
                return Evaluated(at(self._stacked(rule.sources), self._grouping(quantity.table)[1]))
            case Reduce():
                return self._reduce(quantity.table, rule)
        return self._pair_sum(rule)

    def _input(self, table: str, column: Column) -> Evaluated:
        if table == ROOT:
            values: Values = np.float64(self.texts.encode(self.facts.get(column.name)))
        else:
            values = self.portfolio.values.get(column.name, _NAN)
        given = negated(blank_in(values))
        if given is not True and column.default is not None:
            default = np.float64(self.texts.encode(column.default))
            values = default if given is False else np.where(given, values, default)
        return Evaluated(values, given=given)

    def _cases(self, table: str, branches: Sequence[Branch]) -> Evaluated:
        scope = self.scope(table)
        values: Values = _NAN
        open_rows: Mask = True
        failed: Mask = False
        taken = {}
        for number, branch in enumerate(branches):
            rows = open_rows if branch.when is None else both(open_rows, truth_of(branch.when)(scope, open_rows))
            if scope.undecided is not False:
                rows = both(rows, negated(scope.undecided))
            elif rows is False:
                continue
            if rows is not False:
                taken[number] = rows
                found = value_of(branch.value)(scope, rows)
                failed = either(failed, both(rows, bool(branch.refusal) or _failures(scope, branch.value, found)))
                values = found if rows is True else np.where(rows, found, values)
            open_rows = rows is not True and both(open_rows, negated(either(rows, scope.undecided)))
            if open_rows is False:
                break
        return _finished(values, either(either(failed, open_rows), scope.undecided), scope, taken=taken)

    def _included(self, rule: Reduce | PairSum) -> tuple[Scope, Mask]:
        scope = self.scope(rule.over)
        return scope, self.size(rule.over) > 0 and (rule.where is None or truth_of(rule.where)(scope, True))

    def _reduce(self, table: str, rule: Reduce) -> Evaluated:
        scope, rows = self._included(rule)
        link = self.link(rule.over, table)
        terms = _NAN if rows is False else value_of(rule.term)(scope, rows)
        if rule.how == "agreed":
            values, low = link.reduce("max", terms, rows), link.reduce("min", terms, rows)
            differ = both(link.up_mask(both(rows, negated(blank_in(terms)))), settled(~COMPARE["eq"](values, low)))
            bad = both(rows, _failures(scope, rule.term, terms))
        else:
            values, bad = link.reduce(rule.how, terms, rows), both(rows, not_finite_in(terms))
            differ = settled(np.isinf(values))
        failed = either(differ, link.up_mask(either(bad, scope.undecided)))
        return _finished(at(values, 0) if table == ROOT else values, failed, scope, included=rows)

    def _pair_sum(self, rule: PairSum) -> Evaluated:
        scope, included = self._included(rule)
        rows = indices(included, self.size(rule.over))
        if included is False:
            return _finished(np.float64(0), scope.undecided is not False, scope, included=False)
        named = (split_index(each)[0] for each in symbols(rule.coefficient, rule.only))
        scope.reads += [Read(name, included, included) for name in dict.fromkeys([rule.weight, *named])]
        picked = slice(None) if included is True else rows
        keys = {name: self.column(name)[picked] for name in rule.keys}
        pairs = PairTerms(self.scope(ROOT), rows, keys, self.column(rule.weight)[picked])
        total = pairs.total(rule.coefficient, rule.only)
        failed = scope.undecided is not False or not np.isfinite(total)
        return _finished(total, failed, scope, included=included, pairs=pairs)


def title_of(keys: Sequence[Quantity], values: Sequence[Value]) -> str:
    found = ((value, key) for value, key in zip(values, keys, strict=True) if value or value == 0.0)
    words = (key.label if value is True else show(value, key.unit) for value, key in found)
    return ", ".join(dict.fromkeys(word for word in words if word != "no"))


def _failures(scope: Scope, node: Expr, values: Values) -> Mask:
    """A formula may say 'blank', or hand on another's blank. Any other value that is not finite has failed."""
    if node.is_Symbol:
        return scope.failed(node.name)
    return node is not BLANK and not_finite_in(values)


def _finished(values: Values, failed: Mask, scope: Scope, **about: Any) -> Evaluated:
    if failed is not False:
        values = _NAN if failed is True else np.where(failed, np.nan, values)
    return Evaluated(values, failed, scope.reads, **about)


class _TableScope(Scope):
    def __init__(self, run: Run, table: str) -> None:
        super().__init__()
        self.run, self.own = run, table
        self._at_hand = (f"{table}.", f"{ROOT}.")

    def _link(self, name: str) -> Link:
        return self.run.link(self.own, name.partition(".")[0])

    def values(self, name: str) -> Values:
        if bound := self.run.model.parameters.get(name):
            return np.float64(bound.plain)
        values = self.run.evaluated(name).values
        return values if name.startswith(self._at_hand) else self._link(name).down(values)

    def given(self, name: str) -> Mask:
        quantity = self.run.model.quantities.get(name)
        if quantity and isinstance(quantity.rule, Input):  # a default does not count as given
            return self.run.evaluated(name).given
        return super().given(name)

    def failed(self, name: str) -> Mask:
        if name in self.run.model.parameters:
            return False
        failed = self.run.evaluated(name).failed
        return failed if failed is False or name.startswith(self._at_hand) else self._link(name).down_mask(failed)

    def table(self, name: str) -> tuple[Values, Values]:
        rows = self.run.table_in_order(name)
        keys = np.array([self.run.key_codes(key) for key, _ in rows])
        return keys if keys.shape[1] > 1 else keys[:, 0], np.array([float(value) for _, value in rows])

    def code(self, word: str) -> float:
        return self.run.texts.code(word)
