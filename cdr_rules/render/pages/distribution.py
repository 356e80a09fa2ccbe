"""A model's loss distribution beside the charge, as a document, a chart and JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from cdr_rules.analysis.challenge.distribution import RANK, LossDistribution
from cdr_rules.analysis.describe.rule_lines import lines, spoken
from cdr_rules.analysis.explain.highlights import largest
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import show, show_brief, show_part
from cdr_rules.messages import lowered
from cdr_rules.registry.model import Quantity
from cdr_rules.render.charts.tail import tail
from cdr_rules.render.output.document import Block, Bullets, Chart, Grid, Heading, Paragraph
from cdr_rules.render.pages.ruleset import definition, parameter_grid, parameter_value

_LARGEST = 10


def caution(found: LossDistribution) -> str:
    return f"This is a challenger, not the law. {found.declared.caution}".strip()


def _charge(found: LossDistribution) -> Quantity:
    return found.run.model.quantities[f"{ROOT}.{found.declared.charge}"]


def _covered(coverage: float) -> str:
    """Rounded so that only the whole is 100%."""
    return next((text for digits in range(4, 10) if (text := show(coverage, "share", digits)) != "100%"), "100%")


def _formulas(found: LossDistribution) -> list[Quantity]:
    return [each for each in reversed(list(found.added.quantities.values())) if each is not RANK]


def chart(found: LossDistribution) -> str:
    """Empty if there can be no loss."""
    results, level = found.results, show(found.level, "share")
    marks = [
        (f"Charge {show_brief(found.charge, 'amount')}, covers {_covered(found.coverage)}", found.charge),
        (f"{level} quantile {show_brief(found.tail.quantile, 'amount')}", found.tail.quantile),
        (f"Expected shortfall {show_brief(results['expected_shortfall'], 'amount')}", results["expected_shortfall"]),
    ]
    title = f"The chance of a greater loss, under {lowered(found.declared.title)}"
    return tail(title, caution(found), found.curve, marks, 1 - found.level) if found.curve else ""


def blocks(found: LossDistribution) -> list[Block]:
    results, level, charge = found.results, show(found.level, "share"), _charge(found)
    low, high, shortfall = found.tail.low, found.tail.high, results["expected_shortfall"]
    bracket = f"between {show_brief(low, 'amount')} and {show_brief(high, 'amount')}" if low < high else "exactly"
    figures = [
        [f"Confidence level that {charge.symbol} really has", _covered(found.coverage), ""],
        [f"{charge.label}, {charge.symbol}", show_brief(found.charge, "amount"), ""],
        [f"{level} quantile of the loss", show_brief(found.tail.quantile, "amount"), bracket],
        [
            "Expected shortfall",
            show_brief(shortfall, "amount"),
            f"the mean of the worst {show(1 - found.level, 'share')}",
        ],
        ["Mean loss", show_brief(results["mean"], "amount"), ""],
        ["Standard deviation σ", show_brief(results["sigma"], "amount"), ""],
        ["Chance of no loss", _covered(results["no_loss"]), ""],
    ]
    shown: list[Block] = [Bullets([caution(found)], "warning"), Grid([], figures, "lrl", [0])]
    shown += [Chart(lambda: chart(found))]
    shown += _shares(found, shortfall) if shortfall else []
    model = found.shocked.model
    shown += [Heading(found.declared.title), Paragraph(f"{found.declared.cite}.", "quiet")]
    shown.append(
        Paragraph(f"Given the shock, names default independently. {RANK.symbol} is uniform: the {lowered(RANK.label)}.")
    )
    return [
        *shown,
        *(definition(model, each) for each in _formulas(found)),
        parameter_grid([*found.added.parameters.values()]),
    ]


def _shares(found: LossDistribution, shortfall: float) -> list[Block]:
    shares, losses, expected = found.tail.shares, found.mixture.losses, found.mixture.expected

    def line(name: str, rows: Any) -> list[str]:
        amounts = (show_part(each[rows].sum(), shortfall, "amount") for each in (losses, expected, shares))
        return [name, *amounts, f"{shares[rows].sum() / shortfall:.1%}"]

    first = largest(shares, _LARGEST)
    rows = [line(found.run.title(found.table, int(found.rows[at])), at) for at in first]
    rows += [line(f"{len(rest):,} others", rest)] if len(rest := np.delete(np.arange(len(shares)), first)) else []
    loss = found.run.model.quantities[found.declared.loss].symbol
    headers = [spoken(found.table).capitalize(), loss, "Mean loss", "Part of the shortfall", ""]
    return [Grid(headers, [*rows, line("Total", slice(None))], "lrrrr", [len(rows)])]


def as_json(found: LossDistribution) -> dict[str, Any]:
    declared, model, mixture = found.declared, found.shocked.model, found.mixture
    formulas = [
        {"id": each.id, "symbol": each.symbol, "citation": each.cite, "formulas": [*map(str, lines(model, each))]}
        for each in _formulas(found)
    ]
    names = [
        {"name": found.run.title(found.table, int(found.rows[at])), "loss": float(mixture.losses[at])}
        | {"mean": float(mixture.expected[at]), "expected_shortfall": float(found.tail.shares[at])}
        for at in np.argsort(-found.tail.shares, kind="stable")
    ]
    parameters = {name: parameter_value(each) for name, each in found.added.parameters.items()}
    about = {"name": declared.name, "title": declared.title, "citation": declared.cite}
    return {
        "status": "challenger",
        "notes": [caution(found)],
        "model": about | {"parameters": parameters, "quantities": formulas},
        "level": found.level,
        "results": found.results,
        "names": names,
    }
