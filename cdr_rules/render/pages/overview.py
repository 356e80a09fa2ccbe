"""The top of an explanation, for a screen: from the figure down to the largest names, and how to go deeper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve

from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.analysis.explain.explanation import Node
from cdr_rules.analysis.explain.highlights import drivers, ranking
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import show_brief, show_part
from cdr_rules.render.output.document import Block, Document, Grid
from cdr_rules.render.pages.explanation import document

MOST_LINES = 60
_LARGEST, _DEEPEST = 5, 8


def overviews(
    run: CheckedRun, title: str, remarks: Sequence[str], nodes: Sequence[Node], is_for_one: bool
) -> Iterator[Document]:
    """From the fullest to the shortest."""
    whole_portfolio = not is_for_one and all(node.id.startswith(f"{ROOT}.") for node in nodes)
    if not whole_portfolio:
        yield document(title, remarks, nodes)
    names = _names(run) if whole_portfolio and nodes[0].id == run.model.results[0] else []
    shapes = [(_DEEPEST, True), *((depth, False) for depth in range(_DEEPEST, -1, -1))]
    for shown in (nodes, nodes[:1]):
        for depth, with_sums in shapes if whole_portfolio else [(depth, True) for depth in range(_DEEPEST, -1, -1)]:
            trees = [_pruned(node, depth, whole_portfolio, with_sums) for node in shown]
            yield [*document(title, remarks, trees), *names, _deeper(run, trees[0], whole_portfolio)]


def _pruned(node: Node, depth: int, whole_portfolio: bool, with_sums: bool) -> Node:
    """For the whole portfolio, only its own figures stay. The numbers in a formula show its parameters."""
    kept = node.children if depth else []
    if whole_portfolio:
        kept = [each for each in kept if each.id.startswith(f"{ROOT}.") and each.kind in ("formula", "sum")]
        kept = [each for each in kept if not each.repeated]
        if node.kind == "sum":
            node = evolve(node, numbers=None, formula=node.formula if with_sums else None)
    is_cut = node.cut or (bool(node.children) and not kept and (node.kind == "sum" or not depth))
    return evolve(node, cut=is_cut, children=[_pruned(each, depth - 1, whole_portfolio, with_sums) for each in kept])


def _names(run: CheckedRun) -> list[Block]:
    found, ranked = drivers(run, _LARGEST), ranking(run, 0)
    if not found.rows:
        return []
    shown, headline = ranked.quantities[:2] if ranked else [], run.model.quantities[run.model.results[0]]
    rows = [
        [
            run.title(found.table, row),
            *(show_brief(run.value(each.id, row), each.unit) for each in shown),
            show_part(share, found.whole, headline.unit),
        ]
        for row, share in found.rows.items()
    ]
    headers = [f"Largest {spoken(found.table)}", *(each.symbol for each in shown), f"Part of {headline.symbol}"]
    return [Grid(headers, rows, "l" + "r" * (len(shown) + 1), ruled=False)]


def _deeper(run: CheckedRun, top: Node, whole_portfolio: bool) -> Block:
    rows = []
    if whole_portfolio:
        found, below = drivers(run, 1), next((each for each in top.children if each.children), top)
        keys = run.model.tables[found.table].by or run.model.titled_by
        names = (run.value(f"{found.table}.{keys[0]}", row) for row in found.rows)
        rows += [[f'--for "{name}"', "one name, or a row by its number"] for name in names if name]
        rows.append([f"{below.id.partition('.')[2]} --depth 2", "one figure, so many levels deep"])
    else:
        rows.append(["--depth N", "so many levels; … marks a figure that has more"])
    return Grid(["To go deeper, add", ""], [*rows, ["--all", "everything, down to the cells"]], "ll", ruled=False)
