"""What the digests and the replay say of a record."""

from __future__ import annotations

from typing import Literal

from attrs import evolve

from cdr_rules.analysis.record import Record
from cdr_rules.analysis.record.stored_places import Cells
from cdr_rules.analysis.replay import Gap, Replayed, replay
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import show


@frozen
class Installed:
    """How the recorded rules stand to those of `rules` now. `remarks` lists the differences, or why none is known."""

    rules: str
    state: Literal["same", "different", "unknown"]
    remarks: tuple[str, ...] = ()


def stated_wrongly(record: Record) -> Gap | None:
    """A result that is not its quantity's value, or a check that should have stopped the run."""
    model, figures, stated = record.model, record.figures, record.contents.results
    values = {name: figures.column(name)[0] for name in model.results}
    for name in (*model.results, *(f"{ROOT}.{each}" for each in stated)):
        own = stated.get(name.partition(".")[2])
        if own != (values.get(name) if type(values.get(name)) in (int, float) else None):
            return Gap(name, 0, own, values.get(name))
    if values[model.results[0]] is None:
        return Gap(model.results[0], 0, None, "a number")
    for check in model.checks:
        if check.kind == "error" and True in (flags := figures.column(check.quantity)):
            return Gap(check.quantity, flags.index(True), True, f"a refusal: {check.message}")
    return None


def replayed(record: Record) -> Replayed:
    found = replay(record.model, record.figures)
    return found if found.off else evolve(found, off=stated_wrongly(record))


def row_title(record: Record, gap: Gap) -> str:
    """The row of a gap, as people know it; empty for the portfolio."""
    model, table = record.model, gap.quantity.partition(".")[0]
    if gap.row is None or table == ROOT:
        return ""
    keys = [f"{table}.{key}" for key in (model.titled_by if table == model.rows else model.tables[table].by)]
    values = ((record.figures.column(key)[gap.row], model.quantities[key].unit) for key in keys)
    title = ", ".join(show(value, unit) for value, unit in values if value is not None)
    if table == model.rows:
        return f"{Cells(record.contents)('', gap.row)} ({title})"
    return f"{model.tables[table].noun} '{title}'"
