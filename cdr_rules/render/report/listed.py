"""Which rows a report lists. However large the portfolio, it is at most MOST_ROWS input rows and their groups."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from cdr_rules.analysis.explain.highlights import Ranking, largest, ranking
from cdr_rules.analysis.sensitivity.contributions import Contributions
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import Indices
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.registry.model import Model, Quantity, Reduce

MOST_ROWS = 200
MOST_NAMES = 40
MOST_BARS = 12
ROWS_EACH = 3  # those of every name and bar must fit in MOST_ROWS, after the very largest


@frozen
class Listing:
    """`rows` has, for every table, the listed input rows or the groups that they are in, in order.

    `names` are the largest rows of the table that the summary ranks, and `bars` the largest in `charted`.
    """

    rows: dict[str, Indices]
    names: Ranking | None
    charted: Quantity | None
    bars: Indices


def listing(run: CheckedRun, shares: Contributions) -> Listing:
    model, size = run.model, run.size(run.model.rows)
    most = size if size <= MOST_ROWS else MOST_NAMES
    names, charted, bars = ranking(run, most), None, np.arange(0)
    if names and model.summary:
        ranked = np.nan_to_num(run.column(names.quantities[0].id))
        others = np.flatnonzero(ranked <= 0)
        then = others[largest(abs(shares.of(names.table)[others]), most)]
        names = evolve(names, rows=np.concatenate([names.rows, then])[:most], count=len(ranked))
        charted = model.quantities.get(f"{names.table}.{model.summary.standalone}", names.quantities[0])
        lengths = np.nan_to_num(run.column(charted.id))
        bars = largest(lengths, MOST_BARS)
        bars = bars[lengths[bars] > 0]
    own = np.arange(size)
    if size > MOST_ROWS:
        shown = _members(run, names.quantities[0], np.union1d(names.rows, bars)) if names else []
        own = np.sort(list(islice(dict.fromkeys(_by_importance(run, shown, shares.of(model.rows))), MOST_ROWS)))
    rows = {model.rows: own, ROOT: np.arange(1)}
    for table in model.tables.keys() - rows.keys():
        parents = run.link(model.rows, table).parents[own]
        rows[table] = np.unique(parents[parents >= 0])
    return Listing(rows, names, charted, bars)


def _members(run: CheckedRun, ranked: Quantity, rows: Indices) -> list[Indices]:
    """The input rows of each name: those that count towards the ranking quantity, if any do."""
    if ranked.table == run.model.rows:
        return list(rows[:, None])
    parents, counted = run.link(run.model.rows, ranked.table).parents, _summed(run, ranked)
    found = (np.flatnonzero(parents == row) for row in rows)
    return [each[counted[each]] if counted[each].any() else each for each in found]


def _summed(run: CheckedRun, quantity: Quantity) -> NDArray[np.bool_]:
    """The input rows that a quantity is a reduction over."""
    over_rows = isinstance(quantity.rule, Reduce) and quantity.rule.over == run.model.rows
    return np.broadcast_to(over_rows and run.evaluated(quantity.id).included, run.size(run.model.rows))


def _by_importance(run: CheckedRun, names: list[Indices], shares: NDArray[np.float64]) -> Iterator[int]:
    """The very largest; the largest few of each name, of each sum of the portfolio and of each treatment; the next."""
    amount, treatment = (row_quantity(run.model, role) for role in ("amount", "treatment"))
    sizes = [np.nan_to_num(abs(each)) for each in (shares, run.column(amount.id) if amount else shares)]
    overall = np.column_stack([largest(each, MOST_ROWS) for each in sizes])
    sums = (each for each in run.model.figures(ROOT) if each.id in run.dependence.rows)
    groups = names + [np.flatnonzero(_summed(run, each)) for each in sums]
    if treatment:
        codes = run.column(treatment.id)
        groups += [np.flatnonzero(codes == code) for code in np.unique(codes)[:MOST_NAMES]]
    yield from overall[:MOST_BARS].ravel().tolist()
    for members in groups:
        yield from members[largest(sizes[1][members], ROWS_EACH)].tolist()
    yield from overall.ravel().tolist()


def row_quantity(model: Model, role: str) -> Quantity | None:
    """The quantity of the input rows that the summary names as "amount" or "treatment"."""
    return model.quantities.get(f"{model.rows}.{getattr(model.summary, role, '')}")


def between(model: Model) -> list[str]:
    """The tables, other than the ranked one and the input rows, that have the ranking quantity and one beside it."""
    if not (summary := model.summary):
        return []
    ranked, _, name = summary.largest.partition(".")
    return [
        table
        for table in reversed(list(model.tables))
        if table not in (ranked, model.rows, ROOT)
        and f"{table}.{name}" in model.quantities
        and any(f"{table}.{each}" in model.quantities for each in summary.beside)
    ]


def columns(model: Model, table: str) -> list[Quantity]:
    """What a table is listed with: what the summary names or, where that is little, what the last steps produce."""
    wanted: list[str] = []
    if summary := model.summary:
        wanted = [summary.treatment, summary.amount] if table == model.rows else []
        wanted += [summary.largest.partition(".")[2], *summary.beside, summary.standalone]
        wanted += summary.credit if table == model.rows else []
    found = [name for name in dict.fromkeys(f"{table}.{each}" for each in wanted) if name in model.quantities]
    if len(found) < 2:
        made = [name for slot in model.slots.values() if slot.step for name in slot.produces]
        found += [name for name in made if name.startswith(f"{table}.") and name not in found][-3:]
    return [model.quantities[name] for name in found]
