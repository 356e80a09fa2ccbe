"""One ruleset in full: its steps, formulas, parameters and options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from cdr_rules.analysis.describe.notes import standing
from cdr_rules.analysis.describe.rule_lines import Line, lines
from cdr_rules.analysis.explain.substitution import key_label
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.formulas.units import show
from cdr_rules.registry.model import Bound, Filling, Key, Model, Quantity
from cdr_rules.registry.parameter_values import Rows, keys_of, lines_of, row_name
from cdr_rules.registry.rulesets import Option
from cdr_rules.render.output.document import Block, Grid, Heading, Paragraph, Tone, Twig
from cdr_rules.render.pages.registry import SCHEMA
from cdr_rules.render.pages.result import identity, model_json, provenance, title


def parameter_text(bound: Bound) -> str:
    def entries(rows: Rows, joint: str) -> str:
        unit = bound.key_units[-1]
        return joint.join(
            f"{key_label(keys_of(key)[0], unit)}: {show(float(each), bound.unit, 15)}" for key, each in rows
        )

    if bound.second_keys:
        lines = lines_of(bound.rows).items()
        return "; ".join(f"{key_label(first, bound.key_units[0])} ({entries(line, ', ')})" for first, line in lines)
    if bound.rows:
        return entries(bound.rows, "; ")
    unconverted = bound.setting.currency if bound.setting.rate is None else ""
    return f"{show(bound.plain, bound.unit, 15)} {unconverted}".strip()


def parameter_value(bound: Bound) -> Any:
    """For JSON: a number, a flag, or a table as an object by the names of its rows."""
    return {row_name(key): float(each) for key, each in bound.rows} or bound.plain


def slot_quantities(model: Model, slot: str) -> list[Quantity]:
    found = (each for table in model.tables for each in model.figures(table))
    own = {each.id for each in found if each.slot == slot and not isinstance(each.rule, Key)}
    return [each for name, each in model.quantities.items() if name in own and (slot or lines(model, each)[0].value)]


def slot_parameters(model: Model, slot: str) -> list[Bound]:
    return [bound for name, bound in model.parameters.items() if name.startswith(f"{slot}.")]


def definition(model: Model, quantity: Quantity) -> Twig:
    found = lines(model, quantity)

    def line(each: Line) -> list[tuple[str, Tone]]:
        otherwise = "  otherwise" if len(found) > 1 and not each.condition else ""
        reason = "; ".join(filter(None, [each.why, each.cite]))
        return [(f"= {each}{otherwise}", "plain"), (reason and f"  [{reason}]", "quiet")]

    about = "; ".join(filter(None, [quantity.id, model.citation(quantity)]))
    return Twig(
        [[(quantity.symbol, "strong"), (f"  {quantity.label}", "plain"), (f"  [{about}]", "quiet")], *map(line, found)]
    )


def _evidence(bound: Bound) -> str:
    marks = dict.fromkeys(bound.setting.marks.values())
    return "; ".join([bound.setting.evidence, *(f"some rows {mark}" for mark in marks)])


def parameter_grid(bounds: Sequence[Bound]) -> Grid:
    rows = [[each.id, each.label, parameter_text(each), each.setting.citation, _evidence(each)] for each in bounds]
    return Grid(["Parameter", "Meaning", "Value", "Citation", "Evidence"], rows, "lllll")


def document(model: Model, options: Mapping[str, Option], alternatives: Sequence[Alternative] = ()) -> list[Block]:
    blocks: list[Block] = [Heading(title(model), 1), Paragraph(identity(model), "quiet")]
    blocks += [Paragraph(text, "warning") for text in standing(model.header)]
    for slot in model.slots.values():
        if slot.step:
            blocks += [
                Heading(f"{slot.slot}: {slot.step}"),
                Paragraph(f"{slot.title} ({slot.citation}; {slot.evidence})"),
            ]
            if produced := [f"{name} ({model.quantities[name].unit})" for name in slot.produces]:
                blocks.append(Paragraph(f"A step in this slot must define {', '.join(produced)}.", "quiet"))
            blocks += [definition(model, each) for each in slot_quantities(model, slot.slot)]
        if bounds := slot_parameters(model, slot.slot):
            blocks.append(parameter_grid(bounds))
    if common := slot_quantities(model, ""):
        blocks += [Heading("In every version"), *(definition(model, each) for each in common)]
    if options:
        rows = [[each.name, each.title, each.citation, each.evidence] for each in options.values()]
        blocks.append(Grid(["Option (--with)", "What it does", "Citation", "Evidence"], rows, "llll"))
    for kind, heading in (("reading", "Other reading (--with)"), ("slip", "Known slip (--with), not the law")):
        if rows := [[each.name, each.title, each.cite] for each in alternatives if each.kind == kind]:
            blocks.append(Grid([heading, "What it does", "Citation"], rows, "lll"))
    return [*blocks, Paragraph(provenance(model), "quiet")]


def as_json(model: Model, options: Mapping[str, Option], alternatives: Sequence[Alternative] = ()) -> dict[str, Any]:
    offered = [
        {
            "name": o.name,
            "title": o.title,
            "citation": o.citation,
            "evidence": o.evidence,
            "conditions": list(o.conditions),
        }
        for o in options.values()
    ]
    slots = [_slot_json(model, slot) for slot in model.slots.values() if slot.step]
    others = [{"name": a.name, "kind": a.kind, "title": a.title, "citation": a.cite} for a in alternatives]
    return {"schema": SCHEMA, "ruleset": model_json(model), "slots": slots, "options": offered, "alternatives": others}


def _slot_json(model: Model, slot: Filling) -> dict[str, Any]:
    parameters = [
        {"name": bound.id.partition(".")[2], "id": bound.id, "label": bound.label, "value": parameter_value(bound)}
        | {key: getattr(bound.setting, key) for key in ("citation", "evidence", "source", "act")}
        for whole in slot_parameters(model, slot.slot)
        for bound in (whole, *whole.former_parts())
    ]
    quantities = [
        {"id": each.id, "label": each.label, "symbol": each.symbol, "unit": each.unit, "citation": model.citation(each)}
        | {"formulas": [str(line) for line in lines(model, each)]}
        for each in slot_quantities(model, slot.slot)
    ]
    about = {key: getattr(slot, key) for key in ("slot", "step", "title", "plugin", "citation", "evidence")}
    return about | {"produces": list(slot.produces), "parameters": parameters, "quantities": quantities}
