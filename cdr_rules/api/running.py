"""Reads a portfolio and runs a ruleset on it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from attrs import evolve

from cdr_rules.api.jobs import Choices, accepted, open_job, refuse_unknown, rules_of, select_for, siblings, target_of
from cdr_rules.api.result import Result
from cdr_rules.api.selection import Selection
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.facts import read_facts
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.portfolio import CellFaults, Portfolio
from cdr_rules.inputs.reader import read_portfolio
from cdr_rules.messages import Note
from cdr_rules.registry.registry import RulesName
from cdr_rules.threads import meanwhile

if TYPE_CHECKING:  # the engine loads sympy, which a large file need not wait for
    from cdr_rules.api.challenges import Distribution, Stress
    from cdr_rules.api.findings import Assumptions, Reconciliation
    from cdr_rules.engine.outcome import CheckedRun
    from cdr_rules.engine.run import Memo
    from cdr_rules.registry.model import Model

_LARGE_BYTES = 5_000_000


def run(source: Any, rules: RulesName | None = None, *, strict: bool = False, **choices: Unpack[Choices]) -> Result:
    """Applies `rules` to a portfolio: the path of a file or a job, a pandas or Polars frame, or a list of dicts.

    rules: a ruleset's id, the path of a TOML file, or a series together with `as_of`. A job may name them.
    options: the options elected. facts: portfolio-level inputs, by name.
    parameters, steps: what-ifs, as {"slot.parameter": value} and {"slot": step}.
    plugins: names of the only installed plugins to load, or plugin modules to add.
    strict: raise InputError while an assumption that favours the firm is neither filled in nor accepted.
    The other keywords say how to read the source, as a job's keys do. They win over the job's.

    Raises CdrError for bad input or rules.
    """
    refuse_unknown(choices, Choices)
    job = open_job(source, choices)
    selection = select_for(job, rules or rules_of(job), choices)
    is_large = _is_large(job)
    linked = meanwhile(partial(_linked, selection, job, choices), is_worth_it=is_large)
    loaded = meanwhile(lambda: _load_the_rest(linked()[0]), is_worth_it=True) if is_large else lambda: None
    try:
        portfolio = read(job, [selection])
    finally:  # a fault of the rules or facts comes before one of the files
        model, facts = linked()
    result = Result(checked_run(model, portfolio, facts, selection, job), selection.registry)
    loaded()
    if scenario := choices.get("scenario"):
        result = result.under(scenario)
    if strict and result.assumptions().unsettled:
        raise result.assumptions()._refusal()
    return result


def _is_large(job: Job) -> bool:
    files = (source.file for source in job.sources if isinstance(source.file, Path) and os.path.isfile(source.file))
    return sum(map(os.path.getsize, files)) > _LARGE_BYTES


def _linked(selection: Selection, job: Job, choices: Choices) -> tuple[Model, dict[str, Value]]:
    model = selection.model()
    return model, given_facts(model, selection, job, choices)


def _load_the_rest(model: Model) -> str:
    """While NumPy works on long columns, the interpreter is free to load what will compute and show the result."""
    import_module("cdr_rules.engine.outcome")
    import_module("cdr_rules.render.pages.result")
    import_module("cdr_rules.render.output.terminal")
    return model.fingerprint


def assumptions(source: Any, rules: RulesName | None = None, **choices: Unpack[Choices]) -> Assumptions:
    """Prices each default and reading that the result rests on. The arguments are those of `run`."""
    return run(source, rules, **choices).assumptions()


def reconcile(
    source: Any,
    rules: RulesName | None = None,
    *,
    to: float | str,
    quantity: str | None = None,
    changes: int = 3,
    **choices: Unpack[Choices],
) -> Reconciliation:
    """Looks for the changes to the rules that give the figure `to`. See `Result.reconcile` and `run`."""
    return run(source, rules, **choices).reconcile(to, quantity, changes=changes, decimal=choices.get("decimal"))


def distribution(
    source: Any,
    rules: RulesName | None = None,
    *,
    level: float | str | None = None,
    model: str | None = None,
    **choices: Unpack[Choices],
) -> Distribution:
    """The loss distribution under a model: a challenger, and not the law. See `Result.distribution` and `run`."""
    from cdr_rules.api.challenges import split_parameters

    choices["parameters"], own = split_parameters(choices.get("parameters"))
    return run(source, rules, **choices).distribution(level, model, own)


def stress(
    source: Any,
    rules: RulesName | None = None,
    *,
    downgrade: int | None = None,
    default: str | None = None,
    times: Mapping[str, float | str] | None = None,
    name: str | None = None,
    **choices: Unpack[Choices],
) -> Stress:
    """The result under one scenario, or under the job's and the standard set. See `Result.stress` and `run`."""
    return run(source, rules, **choices).stress(downgrade=downgrade, default=default, times=times, name=name)


def given_facts(model: Model, selection: Selection, job: Job, choices: Choices) -> dict[str, Value]:
    others = [fact for each in siblings(selection.registry, selection.ruleset) for fact in each.facts]
    return read_facts(model.inputs(ROOT), choices.get("facts") or {}, job, others)


def read(job: Job, selections: Sequence[Selection]) -> Portfolio:
    """Reads the sources once, for the columns of all these rulesets, which must be of one calculation."""
    target = target_of(selections)
    confirmed = accepted(job, selections, target)
    try:
        portfolio = read_portfolio(job, target)
    except CellFaults as error:
        from cdr_rules.engine.outcome import with_row_checks

        raise with_row_checks(error, selections[0].model()) from None
    return evolve(portfolio, accepted=confirmed, as_of=str(job.as_of or ""), firm=job.firm, scenarios=job.scenarios)


def checked_run(
    model: Model,
    portfolio: Portfolio,
    facts: Mapping[str, Value],
    selection: Selection,
    job: Job,
    memo: Memo | None = None,
) -> CheckedRun:
    from cdr_rules.engine.outcome import execute

    header, day, notes = model.header, selection.as_of, []
    if day and not header.applies_on(day):
        notes.append(Note("warning", f"{header.id} is not in force on {day}: it applies {header.dates}."))
    scaled = model.inputs(ROOT) if job.flags.scale not in (None, 1) else ()
    if amounts := [fact.header for fact in scaled if fact.unit == "amount" and facts.get(fact.name)]:
        notes.append(Note("warning", f"--scale is for tables. Facts are taken as they stand: {', '.join(amounts)}."))
    run = execute(model, evolve(portfolio, notes=(*notes, *portfolio.notes)), facts, memo)
    run.request = lambda: selection.request
    return run
