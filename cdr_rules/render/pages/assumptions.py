"""The priced assumptions of a run: in full, as the few that matter, as a chart and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import asdict

from cdr_rules.analysis.alternatives.pricing import Figures, Priced, Prices
from cdr_rules.analysis.alternatives.weak_parameters import STEP, weak_parameters
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import relative, show, show_brief, signed
from cdr_rules.messages import counted, lowered
from cdr_rules.registry.model import Quantity
from cdr_rules.render.charts.changes import changes
from cdr_rules.render.output.document import Block, Bullets, Chart, Grid, Heading, Paragraph, capitalised

_CHARTED = 10
_NOT_INSTALLED = "The rules of this record are not installed, so no reading is priced, and defaults only by their type."


def charges(prices: Prices) -> list[Quantity]:
    return [prices.run.model.quantities[f"{ROOT}.{name}"] for name in prices.base]


def groups(prices: Prices) -> tuple[list[Priced], list[Priced], list[Priced]]:
    """Those that favour the firm, those on the safe side, and those that move nothing."""
    others = [each for each in prices.items if not each.favourable]
    safe = [each for each in others if each.per_unit or any(prices.effects(each.figures).values())]
    return [each for each in prices.items if each.favourable], safe, [each for each in others if each not in safe]


def effects(prices: Prices, item: Priced) -> list[str]:
    """The change in each charge, in words."""
    found = prices.effects(item.figures)
    if not found:
        slope = "none at first" if item.per_unit == 0 else signed((item.per_unit or 0) * item.units, "number")
        return ["not known" if item.refusal else slope, *[""] * (len(prices.base) - 1)]
    return [_change(prices, each, found) for each in charges(prices)]


def _change(prices: Prices, charge: Quantity, found: Figures) -> str:
    return signed(found[charge.name], charge.unit, prices.base[charge.name]) if charge.name in found else ""


def other_way(item: Priced) -> str:
    bound = ", with no bound" if item.per_unit is not None else ""
    return f"{item.otherwise}{bound}{item.refusal and ', the run is refused: '}{item.refusal.rstrip('.')}"


def acceptance(item: Priced) -> str:
    return "" if item.accepted is None else f"Accepted{item.accepted and ': '}{item.accepted.rstrip('.')}"


def prudent_case(prices: Prices, brief: bool = False) -> str:
    prudent, headline = prices.prudent, charges(prices)[0]
    if not prudent.included:
        said = "No alternative with a bound raises the result."
    else:
        figures = (
            f"{each.symbol} is {show_brief(prudent.figures[each.name], each.unit)}"
            + f" ({relative(prices.base[each.name], prudent.figures[each.name]) or 'unchanged'})"
            * bool(prices.base[each.name])
            for each in charges(prices)
            if each.name in prudent.figures
        )
        said = f"In the prudent case, with all adverse alternatives together, {' and '.join(figures)}."
    if prudent.left_out and not brief:
        said += (
            f" It leaves out {', '.join(prudent.left_out)}, which would not raise {headline.symbol} beside the others."
        )
    if unpriced := [each.id for each in prices.items if each.favourable and not each.figures]:
        said += f" It cannot include {', '.join(unpriced)}, for which there is no figure."
    return said


def chart(prices: Prices) -> str:
    """Empty if no assumption moves the headline. Those that favour the firm come first."""
    headline, (favourable, safe, _) = charges(prices)[0], groups(prices)
    found = ((each, prices.effects(each.figures).get(headline.name, 0)) for each in (*favourable, *safe))
    moving = [(each, effect) for each, effect in found if effect]
    bars = [
        (f"{each.otherwise}{' (accepted)' * (each.accepted is not None)}", effect, effects(prices, each)[0])
        for each, effect in moving[:_CHARTED]
    ]
    which = f"{_CHARTED} of {len(moving)}. " if len(moving) > _CHARTED else ""
    about = f"{which}The change in {show_brief(prices.headline, headline.unit)} if each alone were otherwise."
    return changes("What the assumptions are worth", about, bars) if bars else ""


def _grid(prices: Prices, items: Sequence[Priced]) -> Grid:
    def said(each: Priced) -> str:
        parts = (other_way(each), f"As run: {lowered(each.taken)}", capitalised(each.where), acceptance(each))
        return " ".join(f"{part}." for part in parts if part)

    headline, *others = charges(prices)
    rows = [[each.id, said(each), show_brief(each.result, headline.unit), *effects(prices, each)] for each in items]
    figures = [headline.symbol, "Change", *(f"Change in {each.symbol}" for each in others)]
    return Grid(["Assumption", "The other way, and where", *figures], rows, "ll" + "r" * len(figures))


def blocks(prices: Prices) -> list[Block]:
    headline = charges(prices)[0]
    return [
        Paragraph(f"{headline.symbol} is {show_brief(prices.headline, headline.unit)}.", "strong"),
        *ranking(prices),
    ]


def ranking(prices: Prices) -> list[Block]:
    favourable, safe, _ = groups(prices)
    found: list[Block] = [Chart(lambda: chart(prices))]
    found.append(Paragraph(prudent_case(prices)))
    found += [] if prices.switches.request else [Bullets([_NOT_INSTALLED], "warning")]
    found += [Heading("These favour the firm"), _grid(prices, favourable)] if favourable else []
    if unsettled := [each for each in favourable if each.is_open]:
        found += [Heading("To settle them"), Bullets(_remedies(unsettled))]
    found += [Heading("These are on the safe side"), _grid(prices, safe)] if safe else []
    return [*found, *unpriced(prices)]


def unpriced(prices: Prices) -> list[Block]:
    """The assumptions that move nothing, and the weaker parameters."""
    found: list[Block] = []
    headline = charges(prices)[0]
    if idle := groups(prices)[2]:
        found += [Heading("These move nothing here"), Paragraph(f"{', '.join(each.id for each in idle)}.")]
    if weak := weak_parameters(prices.run):
        rows = [
            [
                each.source.id,
                each.source.label,
                each.source.evidence,
                signed(each.effect, headline.unit, prices.headline),
            ]
            for each in weak
        ]
        headers = ["Parameter", "Meaning", "Source", f"If {show(STEP, 'share')} of itself higher"]
        found += [Heading("Parameters from weaker sources"), Grid(headers, rows, "lllr")]
    return found


def _remedies(items: Sequence[Priced]) -> list[str]:
    plain = [each.id for each in items if each.remedy == f"Fill in {each.id}"]
    return [
        *(
            [f"Fill in {', '.join(plain)} on those rows, or for all blank cells with --fill COLUMN=VALUE."]
            if plain
            else []
        ),
        *(f"{each.id}: {each.remedy}." for each in items if each.id not in plain),
        f'Or confirm one as it stands: --accept {items[0].id}, or in a job accept.{items[0].id} = "the reason".',
    ]


def few(prices: Prices, most: int) -> tuple[list[Block], int]:
    """The largest that favour the firm and are not accepted, and how many those are."""
    shown = [each for each in prices.items if each.is_open][:most]
    rows = [[each.id, other_way(each), *effects(prices, each)] for each in shown]
    headers = [
        "In the firm's favour",
        "The assumptions that are worth most",
        *(each.symbol for each in charges(prices)),
    ]
    return [Grid(headers, rows, "ll" + "r" * len(prices.base), ruled=False)] if rows else [], len(rows)


def unsettled_lines(prices: Prices) -> list[str]:
    """Why a strict run fails; empty if it does not."""
    if not (items := [each for each in prices.items if each.is_open]):
        return []
    verb = "favours the firm and is" if len(items) == 1 else "favour the firm and are"
    named = (", ".join(filter(None, [each.id, each.where])) for each in items)
    worth = (", ".join(filter(None, effects(prices, each))) for each in items)
    lines = [f"- {name}. {other_way(each)}: {price}." for name, each, price in zip(named, items, worth, strict=True)]
    return [f"{counted(len(items), 'assumption')} {verb} neither filled in nor accepted:", *lines, *_remedies(items)]


def as_json(prices: Prices) -> dict[str, Any]:
    def item(each: Priced) -> dict[str, Any]:
        about = ("id", "kind", "result", "per_unit", "favourable", "taken", "otherwise", "rows", "where", "remedy")
        return {name: getattr(each, name) for name in about} | {
            "results": dict(each.figures),
            "citation": each.cite,
            "refusal": each.refusal or None,
            "accepted": each.accepted is not None,
            "reason": each.accepted or None,
        }

    prudent = prices.prudent
    return {
        "quantity": next(iter(prices.base)),
        "base": prices.headline,
        "prudent": next(iter(prudent.figures.values())),
        "prudent_case": {"results": dict(prudent.figures), "with": prudent.included, "without": prudent.left_out},
        "items": [*map(item, prices.items)],
        "parameters": [asdict(each.source) | {"effect": each.effect} for each in weak_parameters(prices.run)],
        "notes": [] if prices.switches.request else [_NOT_INSTALLED],
    }
