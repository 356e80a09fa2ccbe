"""One ruleset in full: its steps, formulas, parameters and options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from cdr_rules.analysis.describe.notes import standing
from cdr_rules.analysis.describe.rule_lines import Line, lines
from cdr_rules.analysis.explain.substitution import row_label
from cdr_rules.formulas.units import show
from cdr_rules.registry.model import Bound, Filling, Key, Model, Quantity, row_name
from cdr_rules.registry.rulesets import Option
from cdr_rules.render.output.document import Block, Grid, Heading, Paragraph, Tone, Twig
from cdr_rules.render.pages.registry import SCHEMA
from cdr_rules.render.pages.result import identity, model_json, provenance, title


def parameter_text(bound: Bound) -> str:
    value = bound.setting.value
    if isinstance(value, tuple):
        return "; ".join(f"{row_label(bound, key)}: {show(float(each), bound.unit, 15)}" for key, each in value)
    unconverted = bound.setting.currency if bound.setting.rate is None else ""
    return f"{show(bound.plain, bound.unit, 15)} {unconverted}".strip()


def parameter_value(bound: Bound) -> Any:
    """For JSON: a number, a flag, or a table as an object."""
    value = bound.setting.value
    if not isinstance(value, tuple):
        return bound.plain
    return {row_name(key): float(each) for key, each in value}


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


def parameter_grid(bounds: Sequence[Bound]) -> Grid:
    rows = [
        [each.id, each.label, parameter_text(each), each.setting.citation, each.setting.evidence] for each in bounds
    ]
    return Grid(["Parameter", "Meaning", "Value", "Citation", "Evidence"], rows, "lllll")


def document(model: Model, options: Mapping[str, Option]) -> list[Block]:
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
    return [*blocks, Paragraph(provenance(model), "quiet")]


def as_json(model: Model, options: Mapping[str, Option]) -> dict[str, Any]:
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
    return {"schema": SCHEMA, "ruleset": model_json(model), "slots": slots, "options": offered}


def _slot_json(model: Model, slot: Filling) -> dict[str, Any]:
    parameters = [
        {"name": bound.id.partition(".")[2], "id": bound.id, "label": bound.label, "value": parameter_value(bound)}
        | {key: getattr(bound.setting, key) for key in ("citation", "evidence", "source", "act")}
        for bound in slot_parameters(model, slot.slot)
    ]
    quantities = [
        {"id": each.id, "label": each.label, "symbol": each.symbol, "unit": each.unit, "citation": model.citation(each)}
        | {"formulas": [str(line) for line in lines(model, each)]}
        for each in slot_quantities(model, slot.slot)
    ]
    about = {key: getattr(slot, key) for key in ("slot", "step", "title", "plugin", "citation", "evidence")}
    return about | {"produces": list(slot.produces), "parameters": parameters, "quantities": quantities}
