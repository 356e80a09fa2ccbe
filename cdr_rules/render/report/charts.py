"""The geometry of the report's charts, in per cent of their width. Set in HTML, their text never shrinks."""

from __future__ import annotations

import numpy as np

from cdr_rules.classes import frozen
from cdr_rules.declarations.steps import Gauge
from cdr_rules.engine.run import Run
from cdr_rules.registry.model import Bound, Quantity
from cdr_rules.render.report.listed import Listing

_MARGIN = 0.25  # of the scale, beyond its last mark


@frozen
class Bars:
    """`lengths` are by row. `others` more rows have a value above zero, and together come to `rest`."""

    quantity: Quantity
    lengths: dict[int, float]
    others: int
    rest: float


@frozen
class Scale:
    """A value and its position among thresholds. Each band is its start, its width and whether it holds the value."""

    quantity: Quantity
    value: float
    position: float
    low: float
    thresholds: list[tuple[Bound, float]]
    bands: list[tuple[float, float, bool]]


def bars(run: Run, listed: Listing) -> Bars | None:
    if listed.charted is None or not len(shown := listed.bars):
        return None
    quantity, values = listed.charted, run.column(listed.charted.id)
    rows = np.flatnonzero(values > 0)
    found = {row: float(100 * values[row] / values[shown[0]]) for row in shown.tolist()}
    return Bars(quantity, found, len(rows) - len(shown), float(values[rows[~np.isin(rows, shown)]].sum()))


def scale(run: Run, gauge: Gauge) -> Scale | None:
    value = run.value(gauge.quantity)
    bounds = [run.model.parameters[name] for name in gauge.thresholds]
    marks = sorted(((float(each.plain), each) for each in bounds if each.plain is not None), key=lambda mark: mark[0])
    if not isinstance(value, float) or not marks:
        return None
    low, high = min(0.0, value, marks[0][0]), max(value, marks[-1][0])
    width = (high - low) * (1 + _MARGIN) or 1.0
    position, *cuts = (100 * (each - low) / width for each in (value, *(number for number, _ in marks)))
    bands = [(start, end - start, start < position < end) for start, end in zip([0, *cuts], [*cuts, 100], strict=True)]
    thresholds = [(bound, cut) for (_, bound), cut in zip(marks, cuts, strict=True)]
    return Scale(run.model.quantities[gauge.quantity], value, position, low, thresholds, bands)
