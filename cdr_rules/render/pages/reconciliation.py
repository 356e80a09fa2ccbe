"""The way from our figure to someone else's, as a document, a chart and JSON."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from cdr_rules.analysis.alternatives.search import Reconciled, Route
from cdr_rules.formulas.units import show, signed
from cdr_rules.messages import counted
from cdr_rules.render.charts.waterfall import Bar, waterfall
from cdr_rules.render.output.document import Block, Bullets, Chart, Grid, Heading, Paragraph

_NOTABLE_CHANCE = 0.01
_KINDS = {"slip": "known slip", "step": "other version", "version": "other version"}


def _figure(found: Reconciled, value: float) -> str:
    """To the target's last digit at least, so that a match looks like one."""
    digits = len(f"{abs(found.target.value) / found.target.unit:.0f}")
    return show(value, found.run.model.quantities[found.quantity].unit, min(max(digits, 4), 15))


def _bars(found: Reconciled, route: Route) -> list[Bar]:
    unit, levels = found.run.model.quantities[found.quantity].unit, pairwise((found.base, *route.figures))
    moves = (
        Bar(each.title, old, new, signed(new - old, unit, found.base))
        for each, (old, new) in zip(route.switches, levels, strict=False)
    )
    end = "Their figure" if found.matches else "The nearest, which is not a match"
    return [
        Bar(found.run.model.header.name, None, found.base, _figure(found, found.base)),
        *moves,
        Bar(end, None, route.result, _figure(found, route.result)),
    ]


def chart(found: Reconciled) -> str:
    quantity = found.run.model.quantities[found.quantity]
    about = "Changed in this order." if found.matches else f"Nothing gives {_figure(found, found.target.value)}."
    return waterfall(f"{quantity.label} ({quantity.symbol})", about, _bars(found, (found.matches or found.nearest)[0]))


def _flags(route: Route) -> str:
    return " ".join(each.flag for each in route.switches) or "no change"


def notes(found: Reconciled) -> list[str]:
    if found.tried == 1 and found.matches:
        return []
    said = [
        f"Tried {counted(found.tried, 'combination')} of up to {found.most_changes} among "
        f"{counted(found.candidates, 'change')}: known slips, readings, options and the steps of other versions."
    ]
    if not found.run.request():
        said.append("The rules of this record are not installed, so only its facts could be changed.")
    if not found.matches:
        return [*said, "They may have other inputs. Every digit given must match: for a rounded figure, write 1.35m."]
    odds = f"about 1 in {round(1 / found.chance):,}" if found.chance > 1e-6 else "less than 1 in a million"
    if found.chance >= _NOTABLE_CHANCE:
        return [
            *said,
            f"This could be chance: {found.chance:.0%} of figures near it would match too. Give more digits.",
        ]
    return [*said, f"A figure near it with another cause would match by chance {odds}."]


def blocks(found: Reconciled) -> list[Block]:
    quantity, theirs = found.run.model.quantities[found.quantity], _figure(found, found.target.value)
    first, *others = found.matches or found.nearest
    if not found.matches:
        gap = signed(first.result - found.target.value, quantity.unit, found.base)
        verdict = Paragraph(
            f"No match for {theirs}. The nearest is off by {gap}, and is not an explanation.", "warning"
        )
    elif not first.switches:
        return [
            Paragraph(f"{theirs} is our own figure, to the digits given: {show(found.base, quantity.unit)}.", "strong")
        ]
    else:
        verdict = Paragraph(f"{theirs} is matched by {counted(len(first.switches), 'change')}.", "strong")
    about = [["", ""], *([_KINDS.get(each.kind, each.kind), each.cite] for each in first.switches), ["", ""]]
    rows = [[bar.label, *own, bar.figure] for bar, own in zip(_bars(found, first), about, strict=True)]
    shown: list[Block] = [verdict, Chart(lambda: chart(found))]
    shown.append(Grid(["What moves it", "Kind", "Source", quantity.symbol], rows, "lllr", [0, len(rows) - 1]))
    shown += [Paragraph(f"To run it: {_flags(first)}")] if first.switches else []
    if others:
        heading = (
            f"Other matches{f', of {len(others) + found.more:,}' * bool(found.more)}"
            if found.matches
            else "The next nearest"
        )
        shown += [Heading(heading), Grid([], [[_flags(each), _figure(found, each.result)] for each in others], "lr")]
    return [*shown, Bullets(notes(found))]


def as_json(found: Reconciled) -> dict[str, Any]:
    def route(own: Route) -> dict[str, Any]:
        steps = [
            {"id": each.id, "kind": each.kind, "title": each.title, "citation": each.cite, "flag": each.flag}
            | {"amount": new - old}
            for each, (old, new) in zip(own.switches, pairwise((found.base, *own.figures)), strict=False)
        ]
        return {"changes": [each.id for each in own.switches], "result": own.result, "steps": steps}

    return {
        "quantity": found.quantity.partition(".")[2],
        "base": found.base,
        "target": found.target.value,
        "tolerance": found.target.unit / 2,
        "tried": found.tried,
        "chance": found.chance,
        "matches": [*map(route, found.matches)],
        "nearest": [*map(route, found.nearest)],
        "notes": notes(found),
    }
