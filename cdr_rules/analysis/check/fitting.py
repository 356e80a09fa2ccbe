"""Finds what an alternative, a loss model or a file of stresses says that fits no ruleset."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from attrs import evolve

from cdr_rules.analysis.alternatives.blanks import declared_fill
from cdr_rules.analysis.challenge.distribution import additions
from cdr_rules.analysis.check.dimensions import unit_faults
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.challenges import LossModel, Stresses
from cdr_rules.declarations.quantities import ROOT, Formula
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.altering import altered, amendments, defined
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


def challenge_misfits(declared: LossModel | Stresses, models: Iterable[Model]) -> list[Fault]:
    """It must fit one of the `models` at least."""
    faults: list[Fault] = []
    for model in models:
        try:
            if isinstance(declared, LossModel):
                additions(model, declared, {})
            else:
                _try_stresses(model, declared)
            return []
        except RulesError as error:
            faults = [each if each.place.file else evolve(each, place=Place(declared.file)) for each in error.faults]
    return faults or [Fault("no ruleset is for its calculation.", Place(declared.file))]


def _try_stresses(model: Model, declared: Stresses) -> None:
    down, backer, held = declared.downgrade, declared.backer, declared.holdings
    columns = [column for each in declared.scenarios for column in each.times]
    columns += [down.column, *down.clears] if down else []
    columns += [backer.name, backer.step, *backer.clears] if backer else []
    columns += [held.held_by, held.name, held.amount] if held else []
    for name in filter(None, [declared.loss, *(f"{model.rows}.{each}" for each in columns)]):
        if name not in model.quantities:
            raise RulesError(f"there is no '{name}'. {suggest(name, model.quantities)}")
    formulas = [Formula(f"{model.rows}._step", "", down.step, unit="integer")] if down else []
    for number, condition in enumerate(filter(None, [down and down.unmoved, held and held.where])):
        formulas.append(Formula(f"{model.rows}._condition_{number}", "", condition, unit="flag"))
    defined(model, formulas, declared.file)
