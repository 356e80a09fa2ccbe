"""Checks that the engine's float64 and the replay's 50 digits agree on made-up portfolios."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from attrs import evolve

from cdr_rules.analysis.check.samples import Sampler
from cdr_rules.analysis.record.stored_values import run_figures
from cdr_rules.analysis.replay import Gap, replay
from cdr_rules.engine.run import Run
from cdr_rules.formulas.units import show
from cdr_rules.inputs.portfolio import Portfolio
from cdr_rules.registry.model import Input, Model, Quantity

TOLERANCE = 1e-9
_ROWS = 60


def disagreements(model: Model) -> Iterator[tuple[Quantity, str]]:
    if not (runs := generated_runs(model)):
        yield model.quantities[model.results[0]], "it has no value on any generated row. Try the rules on a file."
    for run in runs:
        found = replay(model, run_figures(run))
        if gap := found.off:
            advice = "One of the two is at fault; please report it with this formula."
        elif found.close_calls:
            gap, advice = found.close_calls[0], "Rounding decides a condition. Compare the terms, not their difference."
        elif found.largest and found.largest.relative > TOLERANCE:
            gap, advice = found.largest, "Nearly equal terms cancel. Write the formula so that they do not."
        else:
            continue
        text = f"NumPy gives {gap.recorded} and mpmath {gap.replayed}{_operands(run, gap)}. {advice}"
        yield model.quantities[gap.quantity], text
        return


@lru_cache(maxsize=1)
def generated_runs(model: Model) -> list[Run]:
    """Round figures and the rules' own thresholds, and then the same rows with uneven figures."""
    for rules in (model, evolve(model, checks=())):  # chance may never satisfy a strict check
        sampler = Sampler([rules])
        for facts in (sampler.facts(0.5), sampler.facts(0)):
            if (portfolio := sampler.portfolio(_ROWS, facts)).size:
                return [Run(model, portfolio, facts), Run(model, _uneven(model, portfolio), facts)]
    return []


def _uneven(model: Model, portfolio: Portfolio) -> Portfolio:
    random, values = np.random.default_rng(0), dict(portfolio.values)
    for column in model.inputs(model.rows):
        if column.name in values and column.unit in ("amount", "share", "ratio", "number") and not column.describes:
            scaled = values[column.name] * random.uniform(0.5, 1, portfolio.size)
            values[column.name] = scaled if column.minimum is None else np.maximum(scaled, column.minimum)
    return evolve(portfolio, values=values)


def _operands(run: Run, gap: Gap) -> str:
    quantity, shown = run.model.quantities[gap.quantity], []
    for name in quantity.operands if gap.row is not None else ():
        operand = run.model.quantities.get(name)
        if operand and operand.table == quantity.table and (value := run.value(name, gap.row or 0)) is not None:
            label = operand.rule.column.header if isinstance(operand.rule, Input) else operand.name
            shown.append(f"{label} = {show(value, 'choice', 17)}")
    return f", for {'; '.join(shown)}" if shown else ""
