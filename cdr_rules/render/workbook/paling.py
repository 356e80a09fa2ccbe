"""A formula is worked out on every row, so a mortgage has a figure under reinsurance too. Such a figure is pale.

It is told by the cases that the row takes now, so it follows an edit.
"""

from __future__ import annotations

from collections import defaultdict

from xlsxwriter.utility import xl_rowcol_to_cell

from cdr_rules.formulas.expressions import symbols
from cdr_rules.registry.model import Input, Key
from cdr_rules.render.workbook.plan import Plan

Way = frozenset[tuple[str, int]]  # the cases that must all be taken, each by the column with its number
_ALWAYS: set[Way] = {frozenset()}
_MOST_TESTS = 12  # beyond them a figure counts as used


def unused_where(plan: Plan) -> dict[str, str]:
    """By column, a condition under which no figure of the rules rests on its cell. It is written for the first row."""
    model, ways = plan.model, defaultdict[str, set[Way]](set)
    for name, quantity in reversed(list(model.quantities.items())):
        is_last = name not in plan.read and not quantity.name.startswith("_")
        is_kept = is_last or name in model.results or name in plan.fixed or isinstance(quantity.rule, Input | Key)
        if is_kept or frozenset() in ways[name] or sum(map(len, ways[name])) > _MOST_TESTS:
            ways[name] = set(_ALWAYS)
        if not (own := ways[name]):
            continue
        if choice := plan.unfolded.split.choices.get(name):
            taken, first = choice
            ways[taken.name] |= own
            for number, branch in enumerate(quantity.branches, first):
                for each in symbols(branch.value):
                    narrower = {way | {(taken.name, number)} for way in own}
                    ways[each] |= narrower if each.startswith(f"{quantity.table}.") else _ALWAYS
        else:
            for each in quantity.operands:
                ways[each] |= own if each.startswith(f"{quantity.table}.") else _ALWAYS
    names = (name for name, each in model.quantities.items() if each.table in plan.sheets)
    return {name: _condition(plan, ways[name]) for name in names if ways[name] and ways[name] != _ALWAYS}


def _condition(plan: Plan, ways: set[Way]) -> str:
    tests = [[f"{xl_rowcol_to_cell(*plan.place(taken))}={n}" for taken, n in way] for way in sorted(map(sorted, ways))]
    return f"NOT({_joined('OR', [_joined('AND', each) for each in tests])})"


def _joined(function: str, tests: list[str]) -> str:
    return tests[0] if len(tests) == 1 else f"{function}({','.join(tests)})"
