"""Replays a run from its inputs at 50 digits, row by row, and compares every quantity with the figures given.

It shares the formulas with the engine, and nothing else: not its arithmetic, its grouping or NumPy.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from attrs import field

from cdr_rules.analysis.replay.exact_arithmetic import Arithmetic, NoValue, Number, mp
from cdr_rules.analysis.replay.exact_formulas import FAILED, GIVEN, NAME, WORD, Cell, Evaluate, Formulas, cell
from cdr_rules.analysis.replay.exact_pairs import PairTotal
from cdr_rules.analysis.replay.figures import Figures
from cdr_rules.classes import define, frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import Value
from cdr_rules.registry.model import Cases, Input, Key, Model, PairSum, Quantity, Reduce

NO_VALUE = "no value"
_SAFETY, _SLACK = 4, 1e-13  # on the bound of the rounding error, and relative to the value
_LEFT_OUT = object()

Computed = tuple[Cell, bool]  # and whether a decision on the way was in doubt


@frozen
class Gap:
    """A value as recorded and as replayed. With no `row`, they count the rows of the quantity's table."""

    quantity: str
    row: int | None
    recorded: Value
    replayed: Value
    absolute: float = 0.0
    relative: float = 0.0


@define
class Replayed:
    """`off` is the first value that is wrong; the replay stops there.

    results: those reached, with 30 digits.
    close_calls: values that differ because a decision lay within rounding of its boundary. They are taken as recorded.
    condensed: the sums over pairs that took the shortcut.
    """

    values: int = 0
    off: Gap | None = None
    largest: Gap | None = None
    results: dict[str, str] = field(factory=dict)
    close_calls: list[Gap] = field(factory=list)
    condensed: list[str] = field(factory=list)


def replay(model: Model, figures: Figures) -> Replayed:
    player = _Player(model, figures)
    last_use = {name: each.id for each in model.quantities.values() for name in (each.id, *model.needs(each))}
    for quantity in model.quantities.values():
        player.play(quantity)
        if player.found.off:
            break
        for name in (quantity.id, *model.needs(quantity)):
            if last_use[name] == quantity.id:  # a column at 50 digits is large
                player.columns.pop(name, None)
    return player.found


class _Player:
    def __init__(self, model: Model, figures: Figures) -> None:
        self.model, self.figures, self.found = model, figures, Replayed()
        self.arithmetic = Arithmetic()
        self.columns: dict[str, list[Cell]] = {}
        self.sizes = {model.rows: figures.sizes[model.rows], ROOT: 1}
        self.parents: dict[tuple[str, str], list[int]] = {}  # -1 for a row in no group
        self.firsts: dict[str, list[tuple[str, int]]] = {}

    def play(self, quantity: Quantity) -> None:
        formulas = Formulas(self.model, self.arithmetic)
        match rule := quantity.rule:
            case Input():
                return self._input(quantity, rule)
            case Key():
                computed = self._keys(quantity)
            case Cases(branches):
                computed = self._each_row(quantity.table, formulas.cases(branches), formulas)
            case Reduce():
                computed = self._reduce(quantity.table, rule, formulas)
            case PairSum():
                computed = [self._pairs(quantity.id, rule, formulas)]
        return self._compare(quantity, computed)

    def _input(self, quantity: Quantity, rule: Input) -> None:
        values = self.figures.column(quantity.id)
        kind = NAME if quantity.unit == "name" and quantity.table != ROOT else WORD
        cells = {value: cell(value, kind) for value in set(values)} | {None: cell(rule.column.default)}
        self.columns[quantity.id] = [cells[value] for value in values]
        self.columns[GIVEN + quantity.id] = [value is not None for value in values]

    def _link(self, table: str, ancestor: str) -> list[int]:
        if ancestor == ROOT:
            return [0] * self.sizes[table]
        rows = list(range(self.sizes[table]))
        for step in pairwise(self.model.path(table, ancestor) or ()):
            parents = [*self.parents[step], -1]
            rows = [parents[row] for row in rows]
        return rows

    def _seen_from(self, table: str, name: str) -> list[Cell]:
        own = name.removeprefix(GIVEN).partition(".")[0]
        if own == table:
            return self.columns[name]
        cells = [*self.columns[name], None]
        return [cells[row] for row in self._link(table, own)]

    def _attempt(self, function: Any, *arguments: Any) -> Computed:
        self.arithmetic.doubt = False
        try:
            return function(*arguments), self.arithmetic.doubt
        except NoValue:
            return FAILED, self.arithmetic.doubt

    def _each_row(self, table: str, evaluate: Evaluate, formulas: Formulas) -> list[Computed]:
        """Rows with the very same operands share one evaluation."""
        names, known = list(formulas.used), dict[tuple[Cell, ...], Computed]()
        columns = [self._seen_from(table, name) for name in names]
        found = []
        for cells in zip(*columns, strict=True) if names else [()] * self.sizes[table]:
            if (computed := known.get(cells)) is None:
                computed = known[cells] = self._attempt(evaluate, dict(zip(names, cells, strict=True)))
            found.append(computed)
        return found

    def _keys(self, quantity: Quantity) -> list[Computed]:
        table = self.model.tables[quantity.table]
        if table.name not in self.firsts:
            numbers: dict[tuple[object, ...], int] = {}
            firsts = self.firsts[table.name] = []
            for child, flag in zip(table.of, table.members, strict=True):
                parents = self.parents[child, table.name] = [-1] * self.sizes[child]
                for row, keys in enumerate(zip(*(self.columns[f"{child}.{key}"] for key in table.by), strict=True)):
                    if not flag or self.columns[flag][row] is True:
                        plain = (round(k.near, 6) if isinstance(k, Number) else _or_blank(k) for k in keys)
                        parents[row] = numbers.setdefault(tuple(plain), len(numbers))
                        if len(firsts) < len(numbers):
                            firsts.append((child, row))
            self.sizes[table.name] = len(firsts)
        cells = (self.columns[f"{child}.{quantity.name}"][row] for child, row in self.firsts[table.name])
        return [(_or_blank(each), False) for each in cells]

    def _reduce(self, table: str, rule: Reduce, formulas: Formulas) -> list[Computed]:
        counts = formulas.condition(rule.where)
        term = (formulas.optional if rule.how == "agreed" else formulas.value)(rule.term)
        terms = self._each_row(rule.over, lambda row: term(row) if counts(row) else _LEFT_OUT, formulas)
        groups: list[list[Cell]] = [[] for _ in range(self.sizes[table] + 1)]
        doubtful = set()
        for parent, (found, doubt) in zip(self._link(rule.over, table), terms, strict=True):
            if found is not _LEFT_OUT:
                groups[parent].append(found)
            if doubt:
                doubtful.add(parent)
        reduced = (self._attempt(self._reduced, rule.how, group) for group in groups[:-1])
        return [(found, doubt or row in doubtful) for row, (found, doubt) in enumerate(reduced)]

    def _reduced(self, how: str, terms: Sequence[Cell]) -> Cell:
        if FAILED in terms:
            return FAILED
        if how == "sum":
            return self.arithmetic.total(terms)
        if len(distinct := list(dict.fromkeys(terms))) < 2:
            return distinct[0] if distinct else None
        if not all(isinstance(each, Number) for each in distinct):
            return FAILED if how == "agreed" else how == "max"  # flags, both of them
        highest, lowest = self.arithmetic.max(*distinct), self.arithmetic.min(*distinct)
        if how == "agreed" and self.arithmetic.order(highest, lowest):
            return FAILED
        return lowest if how == "min" else highest

    def _pairs(self, name: str, rule: PairSum, formulas: Formulas) -> Computed:
        included = self._each_row(rule.over, formulas.condition(rule.where), formulas)
        rows = [row for row, (counts, _) in enumerate(included) if counts]
        of_pairs = Formulas(self.model, self.arithmetic)
        pairs = PairTotal(rule, of_pairs)
        weights, keys = self.columns[rule.weight], [self.columns[key] for key in rule.keys]
        found: Computed = (FAILED, False)
        if all(included[row][0] is True and isinstance(weights[row], Number) for row in rows):
            outer = {each: _or_blank(self.columns[each][0]) for each in of_pairs.used if "@" not in each}
            members = [(tuple(_or_blank(key[row]) for key in keys), weights[row]) for row in rows]
            found = self._attempt(pairs.total, members, outer)
        self.found.condensed += [name] if pairs.condensed else []
        return found[0], found[1] or any(doubt for _, doubt in included)

    def _compare(self, quantity: Quantity, computed: list[Computed]) -> None:
        name, recorded = quantity.id, self.figures.column(quantity.id)
        if len(recorded) != len(computed):
            self.found.off = Gap(name, None, len(recorded), len(computed))
            return
        column = self.columns[name] = []
        known: dict[tuple[Computed, Value, bool], Cell] = {}
        for row, each in enumerate(zip(computed, recorded, self.figures.failures(name), strict=True)):
            if each not in known:
                known[each] = self._settle(quantity, row, *each)
                if self.found.off:
                    return
            column.append(known[each])
        self.found.values += len(column)
        if name in self.model.results and isinstance(column[0], Number):
            self.found.results[quantity.name] = mp.nstr(column[0].exact, 30, min_fixed=-9, max_fixed=21)

    def _settle(self, quantity: Quantity, row: int, computed: Computed, recorded: Any, failed: bool) -> Cell:
        """The cell to go on with. It now carries the engine's real error, so that bounds do not pile up."""
        (found, doubt), result = computed, self.found
        replayed = found[1:] if isinstance(found, str) else getattr(found, "near", found)
        if found is FAILED:
            replayed = NO_VALUE
        if isinstance(found, Number) and recorded is not None and not failed:
            absolute = float(abs(found.exact - recorded))
            relative = absolute and absolute / max(abs(found.near), abs(recorded))
            agrees = absolute <= _SAFETY * found.error + _SLACK * abs(found.near)
            if agrees and relative > (result.largest.relative if result.largest else 0):
                result.largest = Gap(quantity.id, row, recorded, replayed, absolute, relative)
            if agrees:
                return Number(found.exact, absolute)
            gap = Gap(quantity.id, row, recorded, replayed, absolute, relative)
        elif (found is FAILED) == failed and (None if failed else replayed) == recorded:
            return found
        else:
            gap = Gap(quantity.id, row, NO_VALUE if failed and recorded is None else recorded, replayed)
        if doubt:
            result.close_calls.append(gap)
        else:
            result.off = gap
        kind = NAME if quantity.unit == "name" else WORD
        return FAILED if failed else cell(recorded, kind)


def _or_blank(found: Cell) -> Cell:
    return None if found is FAILED else found
