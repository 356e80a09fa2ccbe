"""An explanation as a document and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cdr_rules.analysis.explain.explanation import Decision, Node
from cdr_rules.messages import Place, lowered
from cdr_rules.render.output.document import Block, Heading, Paragraph, Tone, Twig

_CASES_IN_FULL = 2
_MARKS = {"secondary": "secondary source only", "reading": "a reading of the text", "unverified": "unverified"}


def document(title: str, remarks: Sequence[str], nodes: Sequence[Node]) -> list[Block]:
    return [Heading(title, 1), *(Paragraph(remark, "warning") for remark in remarks), *(twig(n) for n in nodes)]


def caption(node: Node, above: str = "") -> str:
    """The label, and whose figure it is unless the node above has said so."""
    if node.subject in ("", above):
        return "" if node.label == node.symbol else node.label
    return f"Term for {node.subject}" if node.kind == "term" else f"{node.label} ({node.subject})"


def source(node: Node) -> str:
    """Where the figure comes from: its cell, or its citation and any weaker mark."""
    if node.repeated:
        return "see below" if node.below else "see above"
    if node.kind == "default":
        return f"default{node.remark and ': '}{node.remark}"
    if node.place:
        return str(node.place) if node.value is not None else "not given"
    mark = "" if node.evidence == "text" else _MARKS[node.evidence]
    parameter = (node.remark, f"parameter {node.id}") if node.kind == "parameter" else ("", "")
    return "; ".join(filter(None, [parameter[0], node.cite, mark, parameter[1]]))


def _facts(decisions: Sequence[Decision]) -> str:
    found = list(dict.fromkeys(fact for each in decisions for fact in each.facts()))
    joint = "; " if any("," in each for each in found) else ", "
    return f"{joint.join(found[:-1])}{joint}and {found[-1]}" if len(found) > 1 else "".join(found)


def reasons(node: Node) -> list[str]:
    """The branch taken and why, and any remark."""
    found = []
    if (decision := node.decision) and decision.condition:
        opening, cause = f"{decision.why}," if decision.why else "This case applies", _facts([decision])
        found.append(f"{opening} because {cause}" if cause else opening.rstrip(","))
    elif decision and node.passed_over:
        cause = _facts(node.passed_over) if len(node.passed_over) <= _CASES_IN_FULL else ""
        if not cause and all(each.why for each in node.passed_over):
            cause = f"it is none of these: {'; '.join(dict.fromkeys(lowered(each.why) for each in node.passed_over))}"
        cause = cause or f"none of the {len(node.passed_over)} earlier cases fits the facts below"
        found.append(f"{decision.why}, because {cause}" if decision.why else f"The last case applies because {cause}")
    elif decision:
        found.append(decision.why)
    if node.origin and node.place:
        found.append(node.origin.words(node.place))
    return [*found, node.remark] if node.remark and node.kind not in ("parameter", "default") else found


def formula(node: Node) -> str:
    where = f", where {node.where}" if node.where else ""
    return f"{node.formula} {node.scope}".strip() + where if node.formula else ""


def numbers(node: Node) -> str:
    """The formula with the numbers put in, or the arithmetic that made an input of its cells."""
    return node.origin.arithmetic if node.origin else str(node.numbers or "")


def twig(node: Node, above: str = "") -> Twig:
    head: list[tuple[str, Tone]] = [(f"{node.symbol} = {node.shown}" if node.symbol else node.shown, "strong")]
    head.append((f"  {caption(node, above)}{' …' if node.cut else ''}".rstrip(), "plain"))
    if origin := source(node):
        head.append((f"  [{origin}]", "quiet" if node.evidence == "text" and node.kind != "default" else "warning"))
    workings = dict.fromkeys([formula(node), numbers(node)])
    sign = "tests whether" if node.unit == "flag" and node.kind == "formula" else "="
    lines: list[list[tuple[str, Tone]]] = [
        [(f"{sign} {line}", "plain")] for line in workings if line not in ("", node.shown)
    ]
    lines += [[(reason, "quiet")] for reason in reasons(node)]
    return Twig([head, *lines], [twig(child, node.subject or above) for child in node.children])


def as_json(node: Node) -> dict[str, Any]:
    found: dict[str, Any] = {
        "kind": node.kind,
        "id": node.id,
        "label": node.label,
        "symbol": node.symbol,
        "subject": node.subject,
        "unit": node.unit,
        "value": node.value,
        "shown": node.shown,
        "formula": formula(node) or None,
        "numbers": numbers(node) or None,
        "branch": node.decision and _decision(node.decision),
        "passed_over": [_decision(each) for each in node.passed_over],
        "citation": node.cite,
        "evidence": node.evidence,
        "remark": node.remark,
        "cell": None,
        "origin": None,
        "repeated": node.repeated,
        "cut": node.cut,
    }
    if (place := node.place) and node.kind == "input":
        found["cell"] = _cell(place)
    if (origin := node.origin) is not None:
        cells = [
            _cell(each.place) | {"written": each.value, "currency": each.currency or None, "rate": each.rate}
            for each in origin.cells
        ]
        found["origin"] = {"cells": cells, "scale": origin.scale, "why": origin.why}
    return found | {"children": [as_json(child) for child in node.children]}


def _cell(place: Place) -> dict[str, Any]:
    return {"file": place.file, "sheet": place.sheet, "row": place.row, "column": place.column or place.key}


def _decision(decision: Decision) -> dict[str, Any]:
    texts = {"condition": decision.condition, "numbers": decision.numbers}
    return {"why": decision.why} | {key: None if each is None else str(each) for key, each in texts.items()}
