"""The registry and its rulesets, as documents and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cdr_rules.registry.plugins import Plugin
from cdr_rules.registry.rulesets import Header, Ruleset
from cdr_rules.render.output.document import Block, Bullets, Grid, Heading, Paragraph

SCHEMA = 1


def header_json(header: Header) -> dict[str, Any]:
    return {
        "id": header.id,
        "title": header.title,
        "calculation": header.calculation,
        "status": "what-if" if header.what_ifs else header.status,
        "act": header.act,
        "series": header.series,
        "applies_from": header.applies_from and header.applies_from.isoformat(),
        "applies_to": header.applies_to and header.applies_to.isoformat(),
        "extends": list(header.extends),
        "options": [option.name for option in header.options],
        "what_ifs": list(header.what_ifs),
    }


def rulesets_json(rulesets: Sequence[Ruleset]) -> dict[str, Any]:
    found = [header_json(each.header) | {"options": list(each.options), "plugin": each.plugins[0]} for each in rulesets]
    return {"schema": SCHEMA, "rulesets": found}


def rulesets_document(rulesets: Sequence[Ruleset]) -> list[Block]:
    blocks: list[Block] = []
    for calculation in dict.fromkeys(each.header.calculation for each in rulesets):
        headers = (each.header for each in rulesets if each.header.calculation == calculation)
        rows = [[each.id, each.status, each.series, each.dates, each.title] for each in headers]
        blocks += [Heading(calculation), Grid(["Ruleset", "Status", "Series", "Applies", "Title"], rows, "lllll")]
    return [*blocks, Paragraph("cdr rules ID shows a ruleset's steps, formulas, parameters and options.", "quiet")]


def plugins_json(plugins: Sequence[Plugin], rulesets: Sequence[Ruleset]) -> dict[str, Any]:
    found = [
        {
            "name": plugin.name,
            "package": plugin.package,
            "version": plugin.version,
            "loaded": plugin.loaded,
            "problems": plugin.problems,
            "calculations": [each.name for each in plugin.calculations],
            "steps": [
                {"calculation": s.calculation, "slot": s.slot, "name": s.name, "title": s.title} for s in plugin.steps
            ],
            "rulesets": [each.header.id for each in rulesets if each.plugins[0] == plugin.name],
            "forms": [each.name for each in plugin.forms],
            "layouts": [path.stem for path in plugin.layouts],
        }
        for plugin in plugins
    ]
    return {"schema": SCHEMA, "plugins": found}


def plugins_document(plugins: Sequence[Plugin], rulesets: Sequence[Ruleset]) -> list[Block]:
    blocks: list[Block] = []
    for plugin in plugins_json(plugins, rulesets)["plugins"]:
        state = "" if plugin["loaded"] else ", not loaded"
        blocks.append(Heading(f"{plugin['name']} ({plugin['package']} {plugin['version']}{state})"))
        kinds = ("calculations", "rulesets", "forms", "layouts")
        rows = [[kind, ", ".join(plugin[kind])] for kind in kinds if plugin[kind]]
        for slot in dict.fromkeys(step["slot"] for step in plugin["steps"]):
            rows.append([f"steps for {slot}", ", ".join(s["name"] for s in plugin["steps"] if s["slot"] == slot)])
        blocks += [Bullets(plugin["problems"], "warning")] if plugin["problems"] else []
        blocks += [Grid([], rows, "ll")] if rows else []
    return blocks
