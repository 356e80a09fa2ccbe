"""A run passes over what an alternative says of other steps. This finds what it says of none."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from attrs import evolve

from cdr_rules.analysis.alternatives.blanks import declared_fill
from cdr_rules.analysis.check.dimensions import unit_faults
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.altering import altered, amendments
from cdr_rules.registry.model import Model


def misfits(alternative: Alternative, models: Iterable[Model], ids: Collection[str]) -> list[Fault]:
    """Each entry must fit one of the `models` at least. `ids` are those of the installed rulesets."""
    place = Place(alternative.file)
    if unknown := [name for name in alternative.rulesets if name not in ids]:
        return [Fault(f"unknown ruleset '{unknown[0]}'. {suggest(unknown[0], ids)}", evolve(place, key="rulesets"))]
    unfit: dict[str, Fault] | None = None
    refusals: list[Fault] = []
    for model in models:
        try:
            passed_over = amendments(model, alternative).passed_over
            entries = len(alternative.quantities) + len(alternative.parameters)
            if len(passed_over) < max(entries, 1) and (faults := _tried(alternative, model)):
                return faults
        except RulesError as error:
            refusals += error.faults
            continue
        unfit = {key: fault for key, fault in (passed_over if unfit is None else unfit).items() if key in passed_over}
        if not unfit:
            return []
    return [*(unfit or {}).values()] or refusals[:1] or [Fault("no ruleset is for its calculations.", place)]


def _tried(alternative: Alternative, model: Model) -> list[Fault]:
    if alternative.kind != "default":
        found = unit_faults(altered(model, alternative))
        return [Fault(cause, quantity.place) for quantity, cause in found if quantity.place.file == alternative.file]
    columns = {column.header: (table, column) for table in (model.rows, ROOT) for column in model.inputs(table)}
    if alternative.column not in columns:
        cause = f"unknown column '{alternative.column}'. {suggest(alternative.column, columns)}"
        raise RulesError(Fault(cause, Place(alternative.file, key="column")))
    declared_fill(model, *columns[alternative.column], alternative)
    return []
