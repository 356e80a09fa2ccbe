"""What a summary shows of a run besides its results: the largest rows, the decisions, and where every amount went."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cdr_rules.analysis.explain.explanation import Explainer, Node
from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import Indices, indices
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.run import Run
from cdr_rules.registry.model import Quantity


@frozen
class Ranking:
    """The largest `rows` of a table, out of `count`. The first of the `quantities` ranks them."""

    table: str
    quantities: list[Quantity]
    rows: Indices
    count: int


@frozen
class Drivers:
    """Some `rows` of a table with their contributions, which with those of so many `others` make the `whole`."""

    table: str
    rows: dict[int, float]
    others: int
    whole: float


@frozen
class Treated:
    """The input rows that took one case of the treatment."""

    treatment: str
    reason: str
    citation: str
    rows: int
    amount: float


def ranking(run: Run, most: int) -> Ranking | None:
    model, summary = run.model, run.model.summary
    if summary is None or summary.largest not in model.quantities:
        return None
    table = summary.largest.partition(".")[0]
    names = [summary.largest, *(f"{table}.{name}" for name in summary.beside)]
    sizes = np.nan_to_num(run.column(summary.largest))
    rows = np.flatnonzero(sizes > 0)
    quantities = [model.quantities[name] for name in names if name in model.quantities]
    return Ranking(table, quantities, rows[largest(sizes[rows], most)], len(rows))


def drivers(run: CheckedRun, most: int) -> Drivers:
    """The names with the largest contributions to the headline, of either sign."""
    model, summary = run.model, run.model.summary
    table = summary.largest.partition(".")[0] if summary and summary.largest in model.quantities else model.rows
    shares = contributions(run).of(table)
    rows = {row: float(shares[row]) for row in largest(abs(shares), most).tolist() if shares[row]}
    return Drivers(table, rows, int(np.count_nonzero(shares)) - len(rows), float(run.column(model.results[0])[0]))


def largest(sizes: NDArray[np.float64], count: int) -> Indices:
    """The positions of the largest, in falling order. Of equals, the first."""
    found = np.arange(len(sizes))
    if len(sizes) > count:
        found = found[sizes >= np.partition(sizes, -count)[-count]]
    return found[np.argsort(-sizes[found], kind="stable")[:count]]


def decisions(run: Run) -> list[Node]:
    """The results that were decided among several cases, such as a band."""
    found = (Explainer(run).explain(name, depth=0) for name in run.model.results if run.value(name) is not None)
    return [node for node in found if node.decision and node.decision.why and node.id.startswith(ROOT)]


def reconciliation(run: Run) -> list[Treated]:
    """Every input row falls in exactly one of these, so their amounts add up to the input's total."""
    model, summary = run.model, run.model.summary
    if summary is None or any(f"{model.rows}.{n}" not in model.quantities for n in (summary.treatment, summary.amount)):
        return []
    quantity = model.quantities[f"{model.rows}.{summary.treatment}"]
    amounts, codes = run.column(f"{model.rows}.{summary.amount}"), run.evaluated(quantity.id).values
    branches = quantity.branches
    found = []
    for number, taken in (run.evaluated(quantity.id).taken or {0: True}).items():
        for code in np.unique(codes if taken is True or not np.ndim(codes) else codes[taken]):
            mask = taken & (codes == code) if np.ndim(codes) else taken
            rows = amounts if mask is True else amounts[indices(mask, len(amounts))]
            why, cite = (branches[number].why, branches[number].cite) if branches else ("", "")
            treatment = str(run.texts.decode(float(code), quantity.unit))
            found.append(Treated(treatment, why, cite or quantity.cite, len(rows), float(np.nansum(rows))))
    return sorted(found, key=lambda each: (each.treatment == "excluded", each.treatment))
