"""Scenarios beside the result as it stands, as a document, a chart and JSON."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import evolve

from cdr_rules.analysis.alternatives.pricing import charges_of
from cdr_rules.analysis.challenge.scenarios import Stressed, described, written
from cdr_rules.analysis.challenge.stress import Reverse, StressTest
from cdr_rules.analysis.describe.notes import listed
from cdr_rules.analysis.explain.highlights import decisions
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import settled
from cdr_rules.formulas.units import relative, show_brief, signed
from cdr_rules.messages import counted, lowered
from cdr_rules.registry.model import Quantity
from cdr_rules.render.charts.changes import changes
from cdr_rules.render.output.document import Block, Bullets, Chart, Grid, Paragraph, capitalised

CAUTION = "These are scenarios that challenge the result. They are not the law."


def scenarios(test: StressTest) -> list[Stressed]:
    """With the reverse stress last, if there is one."""
    if not (test.reverse and test.reverse.crosses and (found := test.reverse.found)):
        return test.scenarios
    name = f"Reverse stress: {described(found.scenario)}"
    return [*test.scenarios, evolve(found, scenario=evolve(found.scenario, name=name))]


def _charges(test: StressTest) -> list[Quantity]:
    return [test.stressor.run.model.quantities[f"{ROOT}.{name}"] for name in charges_of(test.stressor.run)]


def figure(stressed: Stressed, name: str) -> float | None:
    """With no row left, nothing is charged."""
    return stressed.run.results.get(name) if stressed.run else 0.0


def _labelled(stressed: Stressed) -> str:
    loss = f", after a loss of {show_brief(stressed.loss, 'amount')}" if stressed.loss else ""
    return described(stressed.scenario) + loss


def chart(test: StressTest) -> str:
    headline = _charges(test)[0]
    base = test.stressor.run.results[headline.name]
    moves = ((each, (figure(each, headline.name) or 0) - base) for each in scenarios(test))
    bars = [(_labelled(each), move, signed(move, headline.unit, base)) for each, move in moves]
    about = f"The change in {headline.symbol} of {show_brief(base, headline.unit)}. A challenge, and not the law."
    return changes("What each scenario does to the result", about, bars) if bars else ""


def _reverse(found: Reverse) -> str:
    quantity, limit = found.quantity, show_brief(found.threshold.plain, found.threshold.unit)
    among = f" of the largest {found.tried:,} of {found.names:,} names" if found.tried < found.names else ""
    if not found.found:
        return f"Reverse stress: no single downgrade{among} raises {quantity.symbol}."
    scenario, value = found.found.scenario, show_brief(found.value, quantity.unit)
    move = f"{scenario.only} by {counted(scenario.downgrade, 'step')}"
    if not found.crosses:
        return (
            f"Reverse stress: no single downgrade{among} takes {quantity.symbol} over {limit}. "
            f"The nearest is {move}, to {value}."
        )
    others = f" So would as many steps of {', '.join(found.as_small[:3])}." if found.as_small else ""
    return (
        f"Reverse stress: the smallest single downgrade{among} that takes {quantity.symbol} over {limit} is "
        f"{move}, to {value}.{others}"
    )


def notes(test: StressTest) -> list[str]:
    run, declared, found = test.stressor.run, test.stressor.declared, scenarios(test)
    said = [_reverse(test.reverse)] if test.reverse else []
    before = {node.id: node.decision and node.decision.why for node in decisions(run)}
    for each in found:
        for node in decisions(each.run) if each.run else ():
            if node.decision and before.get(node.id, node.decision.why) != node.decision.why:
                said.append(f"{described(each.scenario)}: {node.symbol} moves to '{node.decision.why}'.")
        said += [f"{described(each.scenario)}: it changes no cell of this portfolio."] * each.changes_nothing
    if declared.downgrade and any(each.scenario.downgrade for each in found):
        rows = settled(np.any([each.unmoved for each in found], axis=0))
        where = f" Here: {listed(run, run.model.rows, rows)}." if rows is not False else ""
        said.append(f"{declared.downgrade.unmoved_means}.{where}")
    if any(each.loss is not None for each in found):
        label = lowered(run.model.quantities[declared.loss].label)
        said.append(f"After a default the name's rows are gone. The loss is their {label}, and comes on top.")
    return [*said, *(f"{described(each)}: the rules refuse this portfolio: {cause}" for each, cause in test.refused)]


def blocks(test: StressTest) -> list[Block]:
    run, (headline, *others), found = test.stressor.run, _charges(test), scenarios(test)
    base, with_loss = run.results[headline.name], any(each.loss is not None for each in found)
    rows = [["As it stands", show_brief(base, headline.unit), "", ""]]
    rows[0] += [*(show_brief(run.results[each.name], each.unit) for each in others), *[""] * with_loss]
    for own in found:
        result = figure(own, headline.name) or 0.0
        line = [show_brief(result, headline.unit), signed(result - base, headline.unit, base), relative(base, result)]
        line += [show_brief(figure(own, each.name), each.unit) for each in others]
        rows.append([capitalised(described(own.scenario)), *line, *[show_brief(own.loss, "amount")] * with_loss])
    figures = [headline.symbol, "Change", "", *(each.symbol for each in others), *["Loss"] * with_loss]
    shown: list[Block] = [Paragraph(CAUTION, "quiet"), Chart(lambda: chart(test))]
    shown.append(Grid(["Scenario", *figures], rows, "l" + "r" * len(figures), [0]))
    shown += [Bullets(said)] if (said := notes(test)) else []
    if found:
        flag = f'--scenario "{written(found[-1].scenario)}"'
        shown.append(Paragraph(f"cdr compare, explain, run and report work on one, as with {flag}.", "quiet"))
    return shown


def as_json(test: StressTest) -> dict[str, Any]:
    run, headline, reverse = test.stressor.run, _charges(test)[0].name, test.reverse
    listed_scenarios = [
        {"name": described(each.scenario), "id": written(each.scenario), "result": figure(each, headline)}
        | {"loss": each.loss, "results": each.run.results if each.run else {}}
        for each in scenarios(test)
    ]
    return {
        "quantity": headline,
        "base": run.results[headline],
        "scenarios": listed_scenarios,
        "reverse": reverse
        and {"quantity": reverse.quantity.name, "threshold": reverse.threshold.plain, "crosses": reverse.crosses}
        | {"name": reverse.found and reverse.found.scenario.only, "value": reverse.found and reverse.value}
        | {"steps": reverse.found and reverse.found.scenario.downgrade, "tried": reverse.tried},
        "notes": [CAUTION, *notes(test)],
    }
