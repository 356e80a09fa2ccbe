"""What a job and the flags together ask for: the rules, and what the rows are read for."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from attrs import evolve

from cdr_rules.api.selection import RuleChoices, Selection, as_date, registry_for, select, split_rules, with_paths
from cdr_rules.declarations.steps import Calculation
from cdr_rules.inputs.job.binding import Target
from cdr_rules.inputs.job.job import Job, make_job
from cdr_rules.inputs.job.settings import several
from cdr_rules.inputs.job.source import key_place
from cdr_rules.inputs.job.toml_lines import line
from cdr_rules.inputs.portfolio import Accepted
from cdr_rules.messages import CdrError, Fault, InputError, Place, RulesError, suggest
from cdr_rules.registry.input_columns import input_columns
from cdr_rules.registry.registry import Registry, RulesName
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.variants import switches


class Choices(RuleChoices, total=False):
    """Also the facts, and how to read the sources."""

    facts: Mapping[str, object]
    add: Sequence[Any]
    extra: Sequence[Any]
    sheet: str | None
    layout: str | None
    columns: Mapping[str, str | Sequence[str]]
    ignore: Sequence[str]
    map: Mapping[str, Mapping[str, object]]
    fill: Mapping[str, object]
    only: Mapping[str, object]
    scale: float | str | None
    currency: str | None
    rates: Mapping[str, float | str]
    decimal: str | None
    date_order: str | None
    encoding: str | None
    header_row: int | str | None
    skip: Sequence[int | str]
    fill_down: Sequence[str]
    convert: Sequence[str]
    scales: Mapping[str, float | str]
    negate: Mapping[str, object]
    confirm: Sequence[str]
    scenario: str | None
    accept: Sequence[str] | Mapping[str, str]


def refuse_unknown(choices: Mapping[str, object], allowed: Any) -> None:
    """A misspelt keyword must not be ignored."""
    for name in choices.keys() - allowed.__optional_keys__:
        raise TypeError(f"unexpected keyword argument '{name}'. {suggest(name, sorted(allowed.__optional_keys__))}")


def open_job(source: Any, choices: Mapping[str, Any]) -> Job:
    job = make_job(source, choices)
    return evolve(job, as_of=as_date(choices.get("as_of")) or job.as_of)


def rules_of(job: Job) -> str:
    """The job's own rules. A file among them is looked for from the job's folder."""
    if not job.rules:
        cause = "names no rules. Give --rules; cdr rules lists the rulesets."
        if job.file:
            raise InputError(Fault(cause, Place(job.file), job_lines=(line("rules"),)))
        raise CdrError("no rules are named. There is no default; cdr rules lists the rulesets.")
    return with_paths(job.rules, lambda name: os.fspath(Path(job.file).parent / name))


def rule_choices(job: Job, rules: RulesName, choices: Mapping[str, Any]) -> RuleChoices:
    """With the job's date and options. An option of another calculation that reads the same list is passed over."""
    own = job.options
    if own:
        registry = registry_for(cast(RuleChoices, choices))
        name = split_rules(rules)[0]
        series = str(name).partition("@")[0]
        ruleset = registry.series(series)[-1] if registry.is_series(series) else registry.find(name)
        theirs = _elective(registry, siblings(registry, ruleset))
        ours = _elective(registry, [registry.calculation(ruleset)[1]])
        own = tuple(option for option in own if option in ours or option in ruleset.options or option not in theirs)
    options = (*own, *several(choices.get("options") or ()))
    return cast(RuleChoices, {**choices, "as_of": job.as_of, "options": options})


def select_for(job: Job, rules: RulesName, choices: Mapping[str, Any]) -> Selection:
    try:
        return select(rules, rule_choices(job, rules, choices)).at_rates(job.rates)
    except RulesError as error:
        if not job.file:
            raise
        faults = [fault if str(fault.place) else evolve(fault, place=Place(job.file)) for fault in error.faults]
        raise RulesError(faults, error.more) from None


def siblings(registry: Registry, ruleset: Ruleset) -> list[Calculation]:
    """The other calculations that can read the same list, as they require the same columns."""

    def required(calculation: Calculation) -> set[str]:
        return {column.header for column in calculation.columns if column.required}

    own = registry.calculation(ruleset)[1]
    every = (each for plugin in registry.plugins.values() for each in plugin.calculations)
    return [each for each in every if each.name != own.name and required(each) == required(own) != set()]


def target_of(selections: Sequence[Selection]) -> Target:
    registry, ruleset = selections[0].registry, selections[0].ruleset
    calculation = registry.calculation(ruleset)[1]
    columns = {column.name: column for each in selections for column in input_columns(each.registry, each.ruleset)}
    return Target(
        list(columns.values()),
        calculation.notations,
        [column for each in siblings(registry, ruleset) for column in each.columns],
        calculation.name,
        lambda: [layout for layout in registry.usable_layouts() if calculation.name in layout.calculations],
    )


def accepted(job: Job, selections: Sequence[Selection], target: Target) -> tuple[Accepted, ...]:
    """What the firm has confirmed. What is another version's, or another calculation's, is passed over."""
    if not job.accept:
        return ()
    registry, ruleset = selections[0].registry, selections[0].ruleset
    calculation, others = registry.calculation(ruleset)[1], siblings(registry, ruleset)
    own = [column.header for column in (*target.columns, *calculation.facts)]
    known = [column.header for each in others for column in (*each.columns, *each.facts)]
    if job.accept.keys() - {*own}:
        own += [name for each in selections for name in (*each.ruleset.options, *switches(registry, each.ruleset))]
        known += _elective(registry, [calculation, *others])
    faults = [
        Fault(
            f"there is no column, fact or reading '{name}'. {suggest(name, own)}",
            key_place(Place(job.file) if job.file else None, f"accept.{name}"),
        )
        for name in job.accept
        if name not in (*own, *known)
    ]
    if faults:
        raise InputError(faults)
    return tuple(Accepted(name, reason) for name, reason in job.accept.items() if name in own)


def _elective(registry: Registry, calculations: Sequence[Calculation]) -> set[str]:
    """The options, readings and slips of any version of these calculations."""
    names = {each.name for each in calculations}
    options = {name for each in registry.rulesets() if each.header.calculation in names for name in each.options}
    return options | {each.name for _, each in registry.all_alternatives if names.intersection(each.calculations)}
