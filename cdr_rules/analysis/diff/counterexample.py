"""Looks for figures on which two steps give different values.

The engine itself runs both steps, on operands that one of the two rulesets computed from a made-up portfolio. So the
operands are ones that can occur together. Finding nothing proves nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np
from attrs import evolve

from cdr_rules.analysis.check.samples import CLUSTER, Sampler
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import Indices, at, both, indices
from cdr_rules.engine.run import Evaluated, Run
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.portfolio import Portfolio, Values, taken
from cdr_rules.registry.model import Input, Key, Model, PairSum, Quantity, Reduce

_ROWS = 3000
_SMALL_SIZES, _SMALL_ROUNDS = (1, 2, 2, 3, 3, 5, 10, 30), 10
_LISTED_ROWS = 3
_TRIED_ROWS = 4
# Far above any rounding error, so that two ways of writing one formula are never told apart.
_APART = 1e-7
_LEAST = {"amount": 1.0, "amount_squared": 1e3}

Facts = Mapping[str, Value]


@frozen
class Operand:
    """`row` numbers the rows of its table from 1 where the example has several, and is otherwise 0."""

    quantity: Quantity
    row: int
    value: Value


@frozen
class Counterexample:
    """With these `operands`, `quantity` is `old` under the first step and `new` under the second."""

    quantity: Quantity
    operands: tuple[Operand, ...]
    old: Value
    new: Value


class _Grafted(Run):
    """One slot of a model, which takes its operands from the `host` run wherever that has them."""

    def __init__(self, model: Model, slot: str, host: Run) -> None:
        super().__init__(model, host.portfolio, host.facts)
        self.slot, self.host = slot, host
        self.host_rows = lru_cache(maxsize=None)(self._host_rows)

    def evaluated(self, name: str) -> Evaluated:
        own, theirs = self.model.quantities[name], self.host.model.quantities.get(name)
        if theirs is None or own.slot == self.slot or isinstance(own.rule, Input | Key) or theirs.slot != own.slot:
            return super().evaluated(name)
        emptied = own.slot and self.model.slots[own.slot].step and not self.host.model.slots[own.slot].step
        if emptied or (rows := self.host_rows(own.table)) is None:
            return super().evaluated(name)
        lent = self.host.evaluated(name)
        same_rows = own.table in (ROOT, self.model.rows)
        return lent if same_rows else Evaluated(at(lent.values, rows), at(lent.failed, rows))

    def _host_rows(self, table: str) -> Indices | None:
        """The host's row for each of a table's, or None unless both group the input rows alike."""
        if table in (ROOT, self.model.rows) or table not in self.host.model.tables:
            return np.arange(self.size(table)) if table in self.host.model.tables else None
        own, theirs = (run.link(self.model.rows, table).parents for run in (self, self.host))
        rows = np.full(self.size(table) + 1, -1)
        rows[own] = theirs
        alike = np.array_equal(rows[own], theirs) and rows[-1] < 0
        return rows[:-1] if alike and np.array_equal(np.sort(rows[:-1]), np.arange(self.host.size(table))) else None


@frozen
class _Found:
    """`rows` are a few of the guest's on which the two differ, the best example first."""

    guest: _Grafted
    name: str
    rows: list[int]


class Search:
    """One search serves all the slots of two models, which share its portfolios."""

    def __init__(self, a: Model, b: Model) -> None:
        self.a, self.b = a, b
        self._large: list[tuple[Portfolio, Facts]] = []

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler([self.a, self.b])

    def _portfolios(self, totals: bool) -> Iterator[tuple[Portfolio, Facts]]:
        """Large ones, which reach many cases of a row's formula at once; then small ones, for those of `totals`."""
        for number, share in enumerate((0, 0.5, 0.5)):
            if number == len(self._large):
                facts = self._sampler.facts(share)
                self._large.append((self._sampler.portfolio(_ROWS, facts), facts))
            yield self._large[number]
            large, its_facts = self._large[number]
            random = np.random.default_rng(0)
            weights = _cells(large) ** 2  # rows that are mostly blank are much alike
            for size in _SMALL_SIZES * (_SMALL_ROUNDS if totals and large.size else 0):
                rows = random.choice(large.size, min(size, large.size), replace=False, p=weights / weights.sum())
                yield taken(large, np.sort(rows)), its_facts

    def find(self, slot: str, names: Sequence[str]) -> Counterexample | None:
        """One that needs many rows is given only if no plainer one turns up."""
        fallback = None
        for portfolio, facts in self._portfolios(any(self.a.quantities[name].table == ROOT for name in names)):
            for host, guest in ((self.a, self.b), (self.b, self.a)):
                if portfolio.size and (found := _differing(_Grafted(guest, slot, Run(host, portfolio, facts)), names)):
                    found = _shrunk(found)
                    example = _described(found)
                    example = example if host is self.a else evolve(example, old=example.new, new=example.old)
                    if found.guest.portfolio.size <= 2 * CLUSTER or self.a.quantities[found.name].table == ROOT:
                        return example
                    fallback = fallback or example
        return fallback


def _cells(portfolio: Portfolio) -> Values:
    """How many cells each row has filled."""
    return 1.0 + np.sum([~np.isnan(each) for each in portfolio.values.values()], axis=0)


def _differing(guest: _Grafted, names: Sequence[str]) -> _Found | None:
    for name in names:
        quantity = guest.model.quantities[name]
        if (rows := guest.host_rows(quantity.table)) is None:
            continue
        x, y = guest.host.column(name)[rows], guest.column(name)
        apart = abs(x - y) > np.maximum(_APART * np.maximum(abs(x), abs(y)), _LEAST.get(quantity.unit, 1e-9))
        sound = np.logical_not(at(guest.host.evaluated(name).failed, rows) | guest.evaluated(name).failed)
        for differing in (apart & sound, (np.isnan(x) != np.isnan(y)) & sound):
            if len(found := np.flatnonzero(differing)):
                # The plainest rows make the best example.
                cells = guest.link(guest.model.rows, quantity.table).reduce("sum", _cells(guest.portfolio), True)
                order = np.lexsort((np.broadcast_to(cells, len(y))[found], np.minimum(x, y)[found] <= 0))
                return _Found(guest, name, found[order][:_TRIED_ROWS].tolist())
    return None


def _shrunk(found: _Found) -> _Found:
    while True:
        run = found.guest
        smaller = (taken(run.portfolio, rows) for rows in _parts(found) if 0 < len(rows) < run.portfolio.size)
        guests = (_Grafted(run.model, run.slot, Run(run.host.model, each, run.facts)) for each in smaller)
        if (better := next(filter(None, (_differing(each, [found.name]) for each in guests)), None)) is None:
            return found
        found = better


def _parts(found: _Found) -> Iterator[Indices]:
    """Fewer rows that may still show the difference, the fewest first."""
    run = found.guest
    rows, table = np.arange(run.portfolio.size), run.model.quantities[found.name].table
    for row in found.rows if table != ROOT else ():
        own = run.link(run.model.rows, table).parents == row
        yield rows[own]
        yield rows[abs(rows - np.argmax(own)) < CLUSTER]
    if len(rows) > 2 * CLUSTER:
        yield from np.array_split(rows, 8)
        yield from np.array_split(rows, 2)
    else:
        yield from (np.delete(rows, row) for row in rows)


def _described(found: _Found) -> Counterexample:
    """The operands that either step read for that row, with the host's value as the old one."""
    read: dict[tuple[str, int], tuple[Quantity, Value]] = {}
    guest, slot = found.guest, found.guest.slot

    def visit(run: Run, name: str, row: int) -> None:
        quantity, evaluated = run.model.quantities[name], run.evaluated(name)
        rule, table, rows = quantity.rule, quantity.table, [row]
        own = quantity.slot == slot and not isinstance(rule, Input | Key)
        if own and isinstance(rule, Reduce | PairSum):
            table = rule.over
            members = run.link(table, quantity.table).parents == row
            rows = indices(both(members, evaluated.included), run.size(table)).tolist()
            own = len(rows) <= _LISTED_ROWS or name == found.name
        if not own:  # the two runs may number a group differently, but it starts on the same input row
            read.setdefault((name, run.place(quantity.table, row).row or 0), (quantity, run.value(name, row)))
        grouping = run.model.tables[quantity.table]
        for each in rows if own else ():
            for key in grouping.by if grouping.slot == slot and table in grouping.of and len(rows) > 1 else ():
                visit(run, f"{table}.{key}", each)
            for used in dict.fromkeys(used.name for used in evaluated.reads if at(used.live, each)):
                operand = run.model.quantities.get(used)
                if operand and (parent := run.parent(table, each, operand.table)) >= 0:
                    visit(run, used, parent)

    quantity = guest.model.quantities[found.name]
    row, host_rows = found.rows[0], guest.host_rows(quantity.table)
    assert host_rows is not None
    visit(guest.host, found.name, int(host_rows[row]))
    visit(guest, found.name, row)
    places: dict[str, set[int]] = defaultdict(set)
    for (_, place), (each, _) in read.items():
        places[each.table].add(place)
    operands = [
        Operand(each, sorted(places[each.table]).index(place) + 1 if len(places[each.table]) > 1 else 0, value)
        for (_, place), (each, value) in read.items()
        if value is not None
    ]
    operands.sort(key=lambda each: (each.quantity.table if each.row else "", each.row))
    return Counterexample(
        quantity, tuple(operands), guest.host.value(found.name, int(host_rows[row])), guest.value(found.name, row)
    )
