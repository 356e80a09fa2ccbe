"""A comparison as a document and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cdr_rules.analysis.compare.comparison import Compared, Leg, Movement
from cdr_rules.analysis.compare.movers import Movers, Pair
from cdr_rules.analysis.describe.notes import remarks, standing
from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import Value, relative, show_brief, signed
from cdr_rules.messages import counted
from cdr_rules.registry.model import Grouping, Quantity
from cdr_rules.render.charts.waterfall import Bar, waterfall
from cdr_rules.render.output.document import Block, Bullets, Grid, Heading, Paragraph
from cdr_rules.render.pages.difference import by_side, parameter_json, parameter_values, steps
from cdr_rules.render.pages.registry import SCHEMA
from cdr_rules.render.pages.result import model_json

_MOST = 5
_NAMED_PARAMETERS = 2
_METHODS = {
    "waterfall": "Swapped one at a time, in this order; another order gives another split.",
    "shapley": "Shapley: each movement is the average over all orders of swapping.",
}


def _count(rows: int, table: Grouping) -> str:
    return f"{rows:,} {table.noun if rows == 1 else spoken(table.name)}"


def notes(compared: Compared, brief: bool = False) -> list[str]:
    """The comparison's own remarks, then each side's warnings; if `brief`, only why a side is not simply the law."""

    def warnings(run: CheckedRun) -> list[str]:
        return standing(run.model.header) if brief else [note.text for note in remarks(run) if note.kind == "warning"]

    return [*compared.remarks, *by_side([(side.name, warnings(side.run)) for side in compared.sides])]


def document(compared: Compared, detail: bool = False) -> list[Block]:
    model, most = compared.last.run.model, None if detail else _MOST
    brief = len(compared.legs) > 1 and compared.one_portfolio and not detail
    title = f"{model.title}: {compared.first.name} → {compared.last.name}"
    blocks: list[Block] = [Heading(title, 1), _results(compared) if len(compared.legs) == 1 else _versions(compared)]
    blocks += _all_legs(compared) if brief else [block for leg in compared.legs for block in _leg(compared, leg)]
    if any(sum(bool(each.amount) for each in leg.movements) > 1 for leg in compared.legs):
        blocks.append(Paragraph(_METHODS[compared.method], "quiet"))
    found = notes(compared, brief)
    if brief:  # a page of warnings would bury the table
        found.append("--detail shows what changed in each step, the names that moved, and every warning.")
    else:
        blocks += [*_movers(compared, compared.names(most)), *_movers(compared, compared.rows(most))]
    return [*blocks, Heading("Notes"), Bullets(found)] if found else blocks


def _shown_results(compared: Compared) -> list[Quantity]:
    found = {
        name: side.run.model.quantities[f"{ROOT}.{name}"] for side in compared.sides[::-1] for name in side.run.results
    }
    return [each for each in found.values() if each.unit != "amount_squared"]


def _label(compared: Compared, quantity: Quantity) -> str:
    """The sides may call one result by different names."""
    found = (
        side.run.model.quantities.get(quantity.id) for side in compared.sides if quantity.id in side.run.model.results
    )
    return " → ".join(dict.fromkeys(each.label for each in found if each)) or quantity.label


def _results(compared: Compared) -> Grid:
    rows = []
    for each in _shown_results(compared):
        old, new = (side.run.results.get(each.name) for side in compared.sides)
        change = ["", ""]
        if old is not None and new is not None:
            change = [
                signed(new - old, each.unit, max(abs(old), abs(new))),
                relative(old, new) * (each.unit == "amount"),
            ]
        rows.append([_label(compared, each), show_brief(old, each.unit), show_brief(new, each.unit), *change])
    return Grid(["", *(side.name for side in compared.sides), "Change", ""], rows, "lrrrr", [0])


def _versions(compared: Compared) -> Grid:
    unit = compared.quantity.unit
    others = [each for each in _shown_results(compared)[1:] if each.unit == "amount"][:3]
    rows = []
    for before, side in zip((None, *compared.sides), compared.sides, strict=False):
        header = side.run.model.header
        change = signed(side.figure - before.figure, unit, side.figure) if before else ""
        figures = (show_brief(side.run.results.get(each.name), each.unit) for each in others)
        rows.append([side.name, header.dates or header.status, show_brief(side.figure, unit), change, *figures])
    headers = ["", "Applies", compared.quantity.symbol, "Change", *(each.symbol for each in others)]
    return Grid(headers, rows, "llrr" + "r" * len(others))


def _what_changed(leg: Leg, movement: Movement) -> str:
    if leg.turnover and movement.names is not None:
        return _count(movement.names, leg.new.run.model.tables[leg.turnover.matching.table])
    if len(movement.changes) > 1:
        return "these cannot be swapped alone"
    (slot,) = movement.changes
    kept = [each for each in slot.parameters if each.old and each.new]
    values = [f"{name.partition('.')[2]} {old} → {new}" for each in kept for name, old, new in parameter_values(each)]
    if len(values) > _NAMED_PARAMETERS:
        values = [counted(len(values), "parameter")]
    return "; ".join([*([steps(slot)] if len(set(slot.steps)) > 1 or not values else []), *values])


def _leg(compared: Compared, leg: Leg) -> Iterator[Block]:
    unit, size = compared.quantity.unit, max(abs(leg.old.figure), abs(leg.new.figure))
    moving = [each for each in leg.movements if each.amount or leg.turnover]
    rows = [
        [each.label if leg.turnover else each.slot, _what_changed(leg, each), signed(each.amount, unit, size)]
        for each in moving
    ]
    ends = [[side.name, "", show_brief(side.figure, unit)] for side in (leg.old, leg.new)]
    headers = ["What moves it", "What changed", compared.quantity.symbol]
    yield Grid(headers, [ends[0], *rows, ends[1]], "llr", [0, len(rows) + 1])
    found = []
    if idle := [each.slot for each in leg.movements if each not in moving]:
        found.append(f"Different, but moving nothing here: {', '.join(idle)}.")
    elif not leg.movements:
        found.append("The formulas and parameters are the same.")
    if found := [*found, *_crossings(leg)]:
        yield Bullets(found)


def _crossings(leg: Leg) -> Iterator[str]:
    for band in leg.bands:
        yield f"{band.quantity.symbol} goes from '{band.old}' to '{band.new}'."
    for each in leg.treatments:
        yield f"From {spoken(each.old)} to {spoken(each.new)}: {each.where}, value {show_brief(each.amount, 'amount')}."


def _all_legs(compared: Compared) -> Iterator[Block]:
    """A line for each slot, and a column for each step from one side to the next."""
    unit, order = compared.quantity.unit, list(compared.last.run.model.slots)
    size = max(abs(side.figure) for side in compared.sides)
    amounts = [{each.slot: each.amount for each in leg.movements if each.amount} for leg in compared.legs]
    slots = sorted(
        {slot for each in amounts for slot in each}, key=lambda slot: (order.index(slot.split("+")[0]), slot)
    )
    rows = [[slot, *(signed(each[slot], unit, size) if slot in each else "" for each in amounts)] for slot in slots]
    rows.append(["Change", *(signed(leg.new.figure - leg.old.figure, unit, size) for leg in compared.legs)])
    headers = ["What moves it", *(f"to {leg.new.name}" for leg in compared.legs)]
    yield Grid(headers, rows, "l" + "r" * len(amounts), [len(slots)])
    if found := [f"{leg.new.name}: {text}" for leg in compared.legs for text in _crossings(leg)]:
        yield Bullets(found)


def _movers(compared: Compared, movers: Movers | None) -> Iterator[Block]:
    if movers is None or not movers.most:
        return

    def pair(values: Pair, unit: str) -> str:
        old, new = (show_brief(each, unit) for each in values)
        return old if old == new else f"{old or 'none'} → {new or 'none'}"

    caused = any(each.causes for each in movers.most)
    size = max(abs(side.figure) for side in compared.sides)
    rows = [
        [
            f"{each.row}: {each.title}" if each.row else each.title,
            *([", ".join(each.causes)] if caused else []),
            *(pair(values, quantity.unit) for values, quantity in zip(each.figures, movers.quantities, strict=True)),
            signed(each.contribution[1] - each.contribution[0], compared.quantity.unit, size),
        ]
        for each in movers.most
    ]
    title = f"Moved most: {len(rows)} of " if len(rows) < movers.count else "Moved: "
    headers = [title + _count(movers.count, movers.table), *(["Change"] if caused else [])]
    figures = [*(each.symbol for each in movers.quantities), "Contribution"]
    yield Grid([*headers, *figures], rows, "l" * len(headers) + "r" * len(figures))


def chart(compared: Compared) -> str:
    quantity, first = compared.quantity, compared.first
    size = max(abs(side.figure) for side in compared.sides)
    bars = [Bar(first.name, None, first.figure, show_brief(first.figure, quantity.unit))]
    for leg in compared.legs:
        level = leg.old.figure
        for each in (each for each in leg.movements if each.amount):
            label = each.slot.replace("+", " + ") if len(each.changes) > 1 else each.label
            start, level = level, level + each.amount
            bars.append(Bar(label, start, level, signed(each.amount, quantity.unit, size)))
        bars.append(Bar(leg.new.name, None, leg.new.figure, show_brief(leg.new.figure, quantity.unit)))
    about = "Shapley: averaged over all orders." if compared.method == "shapley" else "Swapped in this order."
    return waterfall(f"{quantity.label} ({quantity.symbol})", about, bars)


def as_json(compared: Compared, detail: bool = False) -> dict[str, Any]:
    most = None if detail else _MOST

    def between(leg: Leg) -> dict[str, str]:
        return {"from": leg.old.name, "to": leg.new.name}

    return {
        "schema": SCHEMA,
        "result": compared.quantity.name,
        "method": compared.method,
        "from": compared.first.figure,
        "to": compared.last.figure,
        "movements": [_movement_json(each) | between(leg) for leg in compared.legs for each in leg.movements],
        "sides": [
            {"name": side.name, "ruleset": model_json(side.run.model), "results": side.run.results}
            for side in compared.sides
        ],
        "bands": [
            {"result": each.quantity.name, "old": each.old, "new": each.new} | between(leg)
            for leg in compared.legs
            for each in leg.bands
        ],
        "treatments": [
            {"old": each.old, "new": each.new, "rows": each.rows, "amount": each.amount} | between(leg)
            for leg in compared.legs
            for each in leg.treatments
        ],
        "names": _movers_json(compared.names(most)),
        "rows": _movers_json(compared.rows(most)),
        "notes": notes(compared),
    }


def _movement_json(movement: Movement) -> dict[str, Any]:
    found = {"slot": movement.slot, "amount": movement.amount, "label": movement.label}
    if movement.names is not None:
        return found | {"names": movement.names}
    return found | {"parameters": [parameter_json(each) for slot in movement.changes for each in slot.parameters]}


def _movers_json(movers: Movers | None) -> list[dict[str, Any]]:
    def pair(values: Pair) -> dict[str, Value]:
        return {"from": values[0], "to": values[1]}

    if movers is None:
        return []
    return [
        {"name": each.title, "contribution": pair(each.contribution)}
        | ({"row": int(each.row) if each.row.isdigit() else each.row} if each.row else {})
        | ({"causes": list(each.causes)} if each.causes else {})
        | {"figures": {q.name: pair(values) for q, values in zip(movers.quantities, each.figures, strict=True)}}
        for each in movers.most
    ]
