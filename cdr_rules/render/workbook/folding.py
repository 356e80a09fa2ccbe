"""Which columns a sheet opens with. All others are grouped and folded, and calculate just the same."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.dependence import dependence
from cdr_rules.engine.masks import Mask, both
from cdr_rules.formulas.expressions import Expr, parts, symbols
from cdr_rules.registry.model import Input, Key, PairSum, Reduce
from cdr_rules.render.workbook.plan import FIRST_COLUMN, Plan, pair_key
from cdr_rules.render.workbook.traits import is_arithmetic

MOST_SHOWN = 60
_ROOM = MOST_SHOWN - FIRST_COLUMN


def open_inputs(plan: Plan) -> set[str]:
    """Those that were given; if they are too many, first those that a formula reads."""
    return set(sorted(filter(plan.is_given, plan.entries), key=lambda name: name not in plan.read)[:_ROOM])


def open_columns(plan: Plan) -> set[str]:
    """Those that the results rest on as written, then those behind other figures, as far as there is room."""
    model, checks = plan.model, [check.quantity for check in plan.model.checks]
    figures = [q.id for table in plan.sheets for q in model.figures(table) if not isinstance(q.rule, Input | Key)]
    ends = [*model.results, *(name for name in figures if name not in plan.read)]
    uses = [dependence(plan.run, roots, material=False).rows for roots in (model.results, ends, checks)]
    found = set(model.results)
    for table, keys in plan.columns.items():
        results, others, checked = (_Ranking(plan, table, rows) for rows in uses)
        ranked = [*results.telling(), *others.telling(), *others.rest()]
        if not others.own:  # a table that serves only checks
            ranked += checked.own
        own = list(dict.fromkeys(name for name in ranked if name in keys))
        found.update(own if table == ROOT else own[:_ROOM])
    return found


class _Ranking:
    """`rows` are those on which each quantity is used. `own` are the table's columns of the rules that are."""

    def __init__(self, plan: Plan, table: str, rows: Mapping[str, Mask]) -> None:
        self.plan, self.table, self.rows = plan, table, rows
        self.quantities, self.working = plan.model.quantities, plan.unfolded.columns.working
        self.keys = [q.id for q in self.quantities.values() if q.table == table and isinstance(q.rule, Key)]
        left_out = self.working | {*self.keys, *(check.quantity for check in plan.model.checks)}
        self.own = [name for name in plan.columns[table] if name not in left_out and self._is_used(name)]

    def telling(self) -> list[str]:
        """The keys and the arithmetic; then what that reads or is chosen by, the most used first."""
        split = self.plan.unfolded.split
        computing = [name for name in self.own if self._computes(name)]
        picking = [split.cases[name].of for name in computing if name in split.cases]
        picking = [name for name in picking if name in self.own]
        read = [each for name in computing for each in symbols(*self._values(name))]
        read += [word for name in picking for word in self._tested(name)]
        pairs = []
        for name, quantity in self.quantities.items():
            if name in self.rows and getattr(quantity.rule, "over", "") == self.table:
                pairs += [pair_key(quantity, quantity.rule)] if isinstance(quantity.rule, PairSum) else []
                read += quantity.operands
        operands = sorted(dict.fromkeys(self._behind(read)), key=self._uses, reverse=True)
        return [*self.keys, *pairs, *computing, *picking, *operands]

    def rest(self) -> list[str]:
        """In a table too wide to show them all, what only hands on another column is not worth the room."""
        ranked = sorted(self.own, key=lambda name: (self._differs(name), self._uses(name)), reverse=True)
        return [name for name in ranked if len(ranked) <= _ROOM or not self._hands_on(name)]

    def _uses(self, name: str) -> int:
        """The number of rows on which it is used, and has a value."""
        return int(np.count_nonzero(self.rows.get(name, False) & ~np.isnan(self.plan.run.column(name))))

    def _is_used(self, name: str) -> bool:
        is_absent = self.plan.traits.is_input(name) and not self.plan.is_given(name)
        return name in self.rows and not is_absent and self._uses(name) > 0

    def _values(self, name: str) -> list[Expr]:
        """Those of the cases that rows in use take."""
        branches, rows = self.quantities[name].branches, self.rows.get(name, False)
        taken = self.plan.run.evaluated(name).taken.items()
        return list(dict.fromkeys(branches[at].value for at, own in taken if both(own, rows) is not False))

    def _tested(self, name: str) -> Iterator[str]:
        """The words by which its rows take different cases."""
        for each in self.quantities[name].operands:
            if each not in self.rows or not each.startswith(f"{self.table}."):
                continue
            if self.quantities[each].unit == "choice" and self._differs(each):
                yield each
            elif each in self.working and self.quantities[each].unit in ("flag", "integer"):
                yield from self._tested(each)

    def _computes(self, name: str) -> bool:
        return isinstance(self.quantities[name].rule, Reduce | PairSum) or any(map(is_arithmetic, self._values(name)))

    def _hands_on(self, name: str) -> bool:
        values = self._values(name)
        return len(values) == 1 and bool(values[0].is_Symbol)

    def _differs(self, name: str) -> bool:
        return self.plan.run.size(self.table) == 1 or len(np.unique(self.plan.run.column(name))) > 1

    def _behind(self, names: Iterable[str]) -> Iterator[str]:
        """The columns of the rules behind these, seen through the working columns."""
        for name in names:
            if not name.startswith(f"{self.table}.") or not self._is_used(name):
                continue
            if name not in self.working or self._is_part(name):
                yield name
            if name in self.working:
                yield from self._behind([*symbols(*self._values(name)), *self._tested(name)])

    def _is_part(self, name: str) -> bool:
        """Arithmetic that has moved out of a formula, or a parent's figure, is needed to follow that formula."""
        values = self._values(name)
        if any(
            each.is_Symbol and each.name.partition(".")[0] in self.plan.sheets.keys() - {self.table} for each in values
        ):
            return True
        is_blank_test = any(parts(each)[0] == "add" and each.args[1] == 0 for each in values)
        return any(map(is_arithmetic, values)) and not is_blank_test
