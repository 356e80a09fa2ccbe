"""Where a movement shows: the names and rows that moved most, and the changes of band and of treatment."""

from __future__ import annotations

import numpy as np

from cdr_rules.analysis.compare.matching import Matching, Numbers
from cdr_rules.analysis.compare.turnover import CAUSES, Turnover, apart
from cdr_rules.analysis.describe.notes import listed
from cdr_rules.analysis.explain.highlights import decisions
from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.classes import frozen
from cdr_rules.engine.masks import Indices
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import Value
from cdr_rules.registry.model import Grouping, Quantity

Pair = tuple[Value, Value]


@frozen
class Mover:
    """A name or an input row: its `figures` and its contribution to the headline, old and new."""

    title: str
    figures: tuple[Pair, ...]
    contribution: tuple[float, float]
    row: str = ""
    causes: tuple[str, ...] = ()


@frozen
class Movers:
    """Those that moved most, out of the `count` that moved. `quantities` are what their figures are."""

    table: Grouping
    quantities: tuple[Quantity, ...]
    most: tuple[Mover, ...]
    count: int


@frozen
class BandChange:
    """A result that another of its cases now decides."""

    quantity: Quantity
    old: str
    new: str


@frozen
class TreatmentChange:
    old: str
    new: str
    rows: int
    amount: float
    where: str


def _shown(matching: Matching, table: str) -> tuple[Quantity, ...]:
    """The summary's figures of a name, or their namesakes on the input rows."""
    summary = matching.model.summary
    names = [summary.largest.partition(".")[2], *summary.beside] if summary else []
    found = (f"{table}.{name}" for name in names if matching.has(f"{table}.{name}"))
    return tuple(matching.model.quantities[name] for name in found)[:3]


def _largest(shares: list[Numbers], figures: list[tuple[Numbers, Numbers]], most: int | None) -> tuple[Indices, int]:
    """Those whose figures or contribution changed, by the change in their contribution; and how many there are."""
    moved = np.zeros(len(shares[0]), dtype=bool)
    for old, new in figures:
        moved |= apart(old, new)
    change = abs(shares[1] - shares[0])
    rows = np.flatnonzero(moved | (change > 1e-9 * abs(shares[0]).sum()))
    return rows[np.argsort(-change[rows], kind="stable")][:most], len(rows)


def _pairs(
    matching: Matching, shown: tuple[Quantity, ...], columns: list[tuple[Numbers, Numbers]], row: int
) -> tuple[Pair, ...]:
    decode = matching.texts.decode
    return tuple(
        (decode(float(old[row]), each.unit), decode(float(new[row]), each.unit))
        for each, (old, new) in zip(shown, columns, strict=True)
    )


def _shares(old: CheckedRun, new: CheckedRun) -> list[Numbers]:
    return [contributions(run).of(run.model.rows) for run in (old, new)]


def moved_names(
    old: CheckedRun, new: CheckedRun, matching: Matching, turnover: Turnover | None, most: int | None
) -> Movers:
    shown = _shown(matching, matching.table)
    columns = [matching.of_names(each.id) for each in shown]
    shares = list(matching.totals(np.concatenate(_shares(old, new))))
    names, count = _largest(shares, columns, most)
    if turnover:
        changed = np.flatnonzero(np.any(list(turnover.changed.values()), axis=0))
        names, count = changed[np.argsort(-abs(shares[1] - shares[0])[changed], kind="stable")][:most], len(changed)
    found = (
        Mover(
            matching.title(name),
            _pairs(matching, shown, columns, name),
            (float(shares[0][name]), float(shares[1][name])),
            causes=tuple(cause for cause in CAUSES if turnover and turnover.changed[cause][name]),
        )
        for name in names.tolist()
    )
    return Movers(new.model.tables[matching.table], shown, tuple(found), count)


def moved_rows(old: CheckedRun, new: CheckedRun, matching: Matching, most: int | None) -> Movers:
    """For two runs of one portfolio."""
    table = new.model.rows
    shown = _shown(matching, table)
    columns = [(old.column(each.id), new.column(each.id)) for each in shown]
    shares = _shares(old, new)
    rows, count = _largest(shares, columns, most)
    found = (
        Mover(
            new.title(table, row),
            _pairs(matching, shown, columns, row),
            (float(shares[0][row]), float(shares[1][row])),
            new.row_number(row),
        )
        for row in rows.tolist()
    )
    return Movers(new.model.tables[table], shown, tuple(found), count)


def band_changes(old: CheckedRun, new: CheckedRun) -> list[BandChange]:
    def renamed(name: str) -> bool:
        """Another step has its own words for the case in the same position."""
        known = any(branch.why == before[name] for branch in new.model.quantities[name].branches)
        return not known and old.branch(name) == new.branch(name)

    before, after = ({node.id: node.decision.why for node in decisions(run) if node.decision} for run in (old, new))
    changed = (name for name, why in after.items() if before.get(name, why) != why and not renamed(name))
    return [BandChange(new.model.quantities[name], before[name], after[name]) for name in changed]


def treatment_changes(old: CheckedRun, new: CheckedRun) -> list[TreatmentChange]:
    """For two runs of one portfolio."""
    model, summary = new.model, new.model.summary
    name = f"{model.rows}.{summary.treatment}" if summary else ""
    if not summary or name not in model.quantities or name not in old.model.quantities:
        return []
    before, after, unit = old.column(name), new.column(name), model.quantities[name].unit
    amounts = new.column(f"{model.rows}.{summary.amount}")
    changed, found = apart(before, after), []
    for was, now in np.unique(np.stack([before[changed], after[changed]], axis=1), axis=0).tolist():
        if (rows := (before == was) & (after == now)).any():
            words = (str(new.texts.decode(code, unit)) for code in (was, now))
            amount, where = float(np.nansum(amounts[rows])), listed(new, model.rows, rows)
            found.append(TreatmentChange(next(words), next(words), int(rows.sum()), amount, where))
    return sorted(found, key=lambda each: -abs(each.amount))
