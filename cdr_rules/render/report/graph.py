"""The main quantities behind a run's headline, laid out in layers from the top down."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise
from textwrap import wrap

import numpy as np

from cdr_rules.classes import frozen
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.expressions import symbols
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.registry.model import Input, Key, Model, Quantity, Reduce
from cdr_rules.render.report.listed import between, columns

WIDTH, HEIGHT = 212, 54
_PITCH = HEIGHT + 30
_GAP, _LANE, _EDGE = 14, 8, 2  # between boxes; the width of a line that passes through a layer; the margin
_LETTERS = 34
_SWEEPS = 12
_STRAIGHT = 100  # how much more a bend within a long arrow counts than a slant at its end


@frozen
class Box:
    quantity: Quantity
    x: float
    y: float
    lines: list[str]


@frozen
class Graph:
    """`arrows` are SVG paths, each from an operand up to the quantity that uses it."""

    boxes: list[Box]
    arrows: list[str]
    width: float
    height: float


def main_quantities(run: CheckedRun) -> dict[str, list[str]]:
    """What the results and steps hand on, each with its operands among them and those that it reaches by no other."""
    model = run.model
    results = [name for name in model.results if name in model.quantities]
    wanted = {*results, *(name for slot in model.slots.values() if slot.step for name in slot.produces)}
    wanted.update(operand for name in results for operand in model.quantities[name].operands)
    wanted.update(each.id for table in between(model) for each in columns(model, table))
    used = [q for q in model.quantities.values() if q.id in run.dependence.rows and not isinstance(q.rule, Input | Key)]
    main = {each.id for each in used if each.id in wanted and each.unit not in ("flag", *TEXT_UNITS)}
    main |= _on_the_way_down(model, used, main)
    read: dict[str, list[str]] = {}
    below: dict[str, dict[str, None]] = {results[0]: {}}
    for name in (each.id for each in used):
        read[name] = [each.name for each in run.evaluated(name).reads if each.name in below]
        below[name] = {far: None for each in read[name] for far in (each, *below[each]) if far in main}
    return {
        name: [each for each in below[name] if each in read[name] or not any(each in below[b] for b in below[name])]
        for name in (results[0], *below[results[0]])
    }


def _on_the_way_down(model: Model, used: list[Quantity], main: set[str]) -> set[str]:
    """So that the graph reaches the input rows: of each table that has no main quantity, the first that is summed."""
    formulas = {each.id for each in used if each.unit not in ("flag", *TEXT_UNITS)}
    summed = symbols(*(each.rule.term for each in used if isinstance(each.rule, Reduce) and each.rule.how == "sum"))
    shown = {model.quantities[name].table for name in main}
    found: set[str] = set()
    for each in used:
        if each.id in summed and each.unit == "amount" and each.table not in shown:
            shown.add(each.table)
            found |= {each.id, *(formulas.intersection(each.operands) if each.table == model.rows else ())}
    return found


def graph(run: CheckedRun) -> Graph:
    quantities, edges = run.model.quantities, main_quantities(run)
    depth = dict.fromkeys(edges, 0)
    for name in reversed([each for each in quantities if each in edges]):
        for operand in edges[name]:
            depth[operand] = max(depth[operand], depth[name] + 1)
    # A long arrow gets a place of its own in each layer that it crosses, so that it passes behind no box.
    routes = []
    for name, operands in edges.items():
        for operand in operands:
            lanes = {f"{operand} {level}": level for level in range(depth[name] + 1, depth[operand])}
            routes.append([name, *lanes, operand])
            depth |= lanes
    links = list(dict.fromkeys(pair for route in routes for pair in pairwise(route)))
    layers = _ordered([[n for n in depth if depth[n] == level] for level in range(max(depth.values()) + 1)], links)
    widths = {name: WIDTH if name in edges else _LANE for name in depth}
    x = _placed(layers, links, widths)
    y = {name: _EDGE + level * _PITCH for name, level in depth.items()}
    boxes = [
        Box(quantities[name], x[name] - WIDTH / 2, y[name], wrap(quantities[name].label, _LETTERS, max_lines=2))
        for name in edges
    ]
    arrows = [_path([(x[name], y[name]) for name in reversed(route)]) for route in routes]
    return Graph(boxes, arrows, max(x[name] + widths[name] / 2 for name in x) + _EDGE, max(y.values()) + HEIGHT + _EDGE)


def _neighbours(name: str, links: Iterable[tuple[str, str]], among: Iterable[str]) -> list[str]:
    joined = {upper if lower == name else lower for upper, lower in links if name in (upper, lower)}
    return [each for each in among if each in joined]


def _ordered(layers: list[list[str]], links: list[tuple[str, str]]) -> list[list[str]]:
    """Sorts each layer by the mean place of its neighbours, down and up in turn, and keeps the fewest crossings."""

    def crossings(order: list[list[str]]) -> int:
        place = {name: (level, at) for level, layer in enumerate(order) for at, name in enumerate(layer)}
        pairs = combinations([(place[upper], place[lower]) for upper, lower in links], 2)
        return sum(a[0] == c[0] and (a[1] - c[1]) * (b[1] - d[1]) < 0 for (a, b), (c, d) in pairs)

    tried = [layers]
    for sweep in range(_SWEEPS):
        order = [list(layer) for layer in tried[-1]]
        for fixed, free in pairwise(order[:: -1 if sweep % 2 else 1]):
            means = {
                name: np.mean([fixed.index(each) for each in _neighbours(name, links, fixed)] or [at])
                for at, name in enumerate(free)
            }
            free.sort(key=means.__getitem__)
        tried.append(order)
    return min(tried, key=crossings)


def _placed(layers: list[list[str]], links: list[tuple[str, str]], widths: Mapping[str, int]) -> dict[str, float]:
    """The centres that make the arrows most upright: least squares, in the spare room to the left of each place."""
    from scipy.optimize import nnls

    names = [name for layer in layers for name in layer]
    packed, before = {}, {}
    for layer in layers:
        for at, name in enumerate(layer):
            packed[name] = sum(widths[each] + _GAP for each in layer[:at]) + widths[name] / 2
            before[name] = np.isin(names, layer[: at + 1]).astype(float)
    room = np.zeros(len(names))
    if links:
        weights = np.array([_STRAIGHT if widths[a] == widths[b] == _LANE else 1 for a, b in links])
        slopes = np.array([before[a] - before[b] for a, b in links])
        room = nnls(slopes * weights[:, None], weights * [packed[b] - packed[a] for a, b in links])[0]
    x = {name: packed[name] + float(before[name] @ room) for name in names}
    left = min(x[name] - widths[name] / 2 for name in x) - _EDGE
    return {name: round(centre - left) for name, centre in x.items()}


def _path(points: list[tuple[float, float]]) -> str:
    """From the top of the first box, up through each lane, to the foot of the last."""
    pieces = [f"M{points[0][0]} {points[0][1]}"]
    for (x0, y0), (x1, y1) in pairwise(points):
        foot = y1 + HEIGHT
        pieces.append(f"V{y0}C{x0} {y0 - 16} {x1} {foot + 22} {x1} {foot + 6}V{foot + 1}")
    return "".join(pieces)
