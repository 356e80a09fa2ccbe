"""A recorded run as a run of the engine, for explanations and reports. It shows the recorded figures or none."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from cdr_rules.analysis.record import Record
from cdr_rules.analysis.record.stored_values import portfolio_of, stored_values
from cdr_rules.analysis.record.verdict import stated_wrongly
from cdr_rules.analysis.replay import replay
from cdr_rules.engine.outcome import CheckedRun, execute
from cdr_rules.engine.run import Evaluated
from cdr_rules.inputs.portfolio import Values
from cdr_rules.messages import Fault, InputError, Place


class _Pinned(CheckedRun):
    """Another processor or release may round a last digit differently. The recorded one is then shown."""

    pinned: dict[str, Values]

    def evaluated(self, name: str) -> Evaluated:
        found = super().evaluated(name)
        return evolve(found, values=self.pinned[name]) if name in self.pinned else found


def restored(record: Record) -> CheckedRun:
    def refusal(cause: str) -> InputError:
        return InputError(Fault(f"{cause}, so its figures are not shown. Run cdr verify on it.", Place(record.name)))

    model, figures = record.model, record.figures
    if record.changed:
        raise refusal(f"was changed after it was written ({record.changed[0]})")
    if wrong := stated_wrongly(record):
        raise refusal(f"contradicts itself in {wrong.quantity}")
    run = execute(model, *portfolio_of(model, record.contents, figures))
    if any(run.size(table) != size for table, size in figures.sizes.items()):
        raise refusal("has rows that its formulas group differently")
    fresh = {each.id: each for each in stored_values(run)}
    if all(fresh[each.id] == each for each in record.contents.values):
        return run
    if off := replay(model, figures).off:
        raise refusal(f"has a value of {off.quantity} that its formula does not give")
    pinned = _Pinned(model, run.portfolio, run.facts)
    pinned.pinned = {}
    for name in fresh:
        recorded = figures.column(name)
        if model.quantities[name].unit in ("name", "choice", "flag"):
            alike = recorded == run.texts.decode_all(run.column(name), model.quantities[name].unit)
        else:
            numbers = np.array(recorded, dtype=np.float64)
            alike = np.array_equal(np.isnan(numbers), np.isnan(run.column(name)))
            pinned.pinned |= {name: numbers if isinstance(figures.values[name], list) else numbers[0]}
        if not alike:
            raise refusal(f"has a value of {name} on a boundary that this machine decides the other way")
    return pinned
