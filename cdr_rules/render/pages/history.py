"""One parameter across versions, as a document and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cdr_rules.analysis.describe.history import Version
from cdr_rules.render.output.document import Block, Grid, Heading, Paragraph
from cdr_rules.render.pages.registry import SCHEMA, header_json
from cdr_rules.render.pages.ruleset import parameter_text, parameter_value


def document(parameter: str, versions: Sequence[Version]) -> list[Block]:
    blocks: list[Block] = []
    for calculation in dict.fromkeys(each.header.calculation for each in versions):
        own = [each for each in versions if each.header.calculation == calculation]
        label = [each.bound.label for each in own if each.bound][-1]
        rows = [_row(each) for each in own]
        stressed = [n for n, each in enumerate(own) if each.bound and (n == 0 or rows[n][2] != rows[n - 1][2])]
        headers = ["Ruleset", "Applies", "Value", "Citation", "Evidence", "Set by"]
        blocks += [
            Heading(f"{parameter} in {calculation}", 1),
            Paragraph(label, "quiet"),
            Grid(headers, rows, "llllll", stressed),
        ]
    return blocks


def _row(version: Version) -> list[str]:
    header, bound = version.header, version.bound
    start = [f"{header.id} + {version.option}" if version.option else header.id, header.dates or header.status]
    if bound is None:
        return [*start, "none", "", "", ""]
    setting = bound.setting
    return [*start, parameter_text(bound), setting.citation, setting.evidence, setting.act or setting.source]


def as_json(parameter: str, versions: Sequence[Version]) -> dict[str, Any]:
    found = [
        {"ruleset": header_json(each.header), "option": each.option or None, "step": each.step or None}
        | {"value": each.bound and parameter_value(each.bound)}
        | {key: each.bound and getattr(each.bound.setting, key) for key in ("citation", "evidence", "source", "act")}
        for each in versions
    ]
    return {"schema": SCHEMA, "parameter": parameter, "versions": found}
