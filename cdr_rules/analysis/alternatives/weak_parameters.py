"""The parameters from weaker sources that a result rests on, ranked by how much it hangs on each."""

from __future__ import annotations

from cdr_rules.analysis.describe.notes import WeakSource, weak_sources
from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.classes import frozen
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.registry.parameter_values import row_name, rows_named

STEP = 0.01


@frozen
class WeakParameter:
    """`effect` is the headline's first-order change if it, or each row of a table, were STEP of itself higher."""

    source: WeakSource
    effect: float


def weak_parameters(run: CheckedRun) -> list[WeakParameter]:
    found = []
    for source in (each for each in weak_sources(run) if each.kind == "parameter"):
        slot, name, *row = source.id.split(".", 2)
        bound, slopes = run.model.parameters[f"{slot}.{name}"], contributions(run).sensitivities
        values = {bound.id: bound.plain} if isinstance(bound.plain, float) else {}
        wanted = rows_named(bound.setting.value, row[0]) if row else dict(bound.rows)
        values |= {f"{bound.id}.{row_name(key)}": float(value) for key, value in bound.rows if key in wanted}
        found.append(WeakParameter(source, sum((STEP * slopes.get(key, 0) * v for key, v in values.items()), 0.0)))
    return sorted(found, key=lambda each: -abs(each.effect))
