"""Compares versions of the rules with each other, and what they or two portfolios do to the result."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from attrs import evolve

from cdr_rules.analysis.compare.attribution import METHODS, Method
from cdr_rules.analysis.compare.comparison import Compared, Side
from cdr_rules.analysis.diff.difference import Differences, differences, refuse_unlike
from cdr_rules.api.challenges import under_scenario
from cdr_rules.api.jobs import Choices, open_job, refuse_unknown, rule_choices, rules_of
from cdr_rules.api.result import Result
from cdr_rules.api.running import checked_run, given_facts, read, run
from cdr_rules.api.selection import RuleChoices, Selection
from cdr_rules.api.shown import Shown
from cdr_rules.api.sides import select_sides
from cdr_rules.atomic import replacing
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.run import Memo
from cdr_rules.inputs.cells.currencies import meanings
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.portfolio import Portfolio
from cdr_rules.messages import CdrError, Fault, InputError, Place, suggest
from cdr_rules.registry.registry import Registry, RulesName
from cdr_rules.render.output.document import Document
from cdr_rules.render.pages import comparison as shown_comparison
from cdr_rules.render.pages import difference as shown_difference


class Difference(Shown):
    """How two versions of the rules differ."""

    def __init__(self, found: Differences, remarks: Sequence[str] = ()) -> None:
        self._found, self._remarks = found, remarks

    @property
    def slots(self) -> dict[str, str]:
        """For each slot, whether its formulas are the "same", proved "equivalent", or "changed"."""
        return {each.slot: each.formula for each in self._found.slots}

    def to_dict(self) -> dict[str, Any]:
        return shown_difference.as_json(self._found, self._remarks)

    def _document(self) -> Document:
        return shown_difference.document(self._found, self._remarks)


class Comparison(Shown):
    """Results side by side, and what moves the headline from each to the next."""

    def __init__(self, compared: Compared, registry: Registry) -> None:
        self._compared, self._registry = compared, registry

    @property
    def sides(self) -> list[Result]:
        """Each side's result, in order."""
        return [Result(side.run, self._registry) for side in self._compared.sides]

    @property
    def movements(self) -> dict[str, float]:
        """The amount by slot or cause, from the first side to the last. They add up to the change in the headline."""
        found: dict[str, float] = {}
        for each in (each for leg in self._compared.legs for each in leg.movements):
            found[each.slot] = found.get(each.slot, 0.0) + each.amount
        return found

    @property
    def notes(self) -> list[str]:
        """Choices that a side does not know, and each side's warnings."""
        return shown_comparison.notes(self._compared)

    def to_svg(self) -> str:
        """The waterfall chart."""
        return shown_comparison.chart(self._compared)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the chart (.svg), or the last side's report with the chart in it (.html)."""
        refuse_suffix(path)
        if Path(path).suffix.lower() == ".svg":
            with replacing(path) as scratch:
                scratch.write_text(self.to_svg(), encoding="utf-8", errors="backslashreplace")
        else:
            from cdr_rules.render.report import write_html

            write_html(self._compared.last.run, path, comparison=self._compared)

    def to_dict(self, detail: bool = False) -> dict[str, Any]:
        """The same as `cdr compare --format json` prints; with `detail`, every name and row that moved."""
        return shown_comparison.as_json(self._compared, detail)

    def _document(self, detail: bool = False) -> Document:
        return shown_comparison.document(self._compared, detail)

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_svg()}</div>{super()._repr_html_()}'


def refuse_suffix(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".svg", ".html", ".htm"):
        raise CdrError(Fault("a comparison is written as .svg (the chart) or .html (the report).", Place(str(path))))


def diff(a: RulesName, b: RulesName, **choices: Unpack[RuleChoices]) -> Difference:
    """How ruleset `b` differs from `a`. The keywords are those of `run` that vary the rules, and apply to both."""
    refuse_unknown(choices, RuleChoices)
    (old, new), remarks = select_sides([a, b], choices, expand=False)
    found = differences(old.model(), new.model())
    for one, other in ((old.ruleset, new.ruleset), (new.ruleset, old.ruleset)):
        if own := [f"{name} ({each.citation})" for name, each in one.options.items() if name not in other.options]:
            remarks.append(f"Options that only {one.header.id} offers: {', '.join(own)}.")
    return Difference(found, remarks)


def compare(
    source: Any,
    rules: RulesName | Sequence[RulesName] = (),
    *more: RulesName,
    to: Any = None,
    method: Method = "waterfall",
    **choices: Unpack[Choices],
) -> Comparison:
    """Runs a portfolio under several rulesets, and lays the change from each to the next on the slots that differ.

    rules: a list, or one ruleset after another. A series with no `as_of` stands for all its versions. Each may carry
        options and what-ifs of its own: "eu-2019+five-sigma+type2.ordinary_shock=20%".
    to: a second portfolio or job. The first is compared with it under the first ruleset; any others follow on it.
    scenario: compares the portfolio as it stands with that change to it, under one ruleset.
    method: "waterfall" swaps in chain order; "shapley" averages over all orders.

    The other keywords are those of `run`, and apply to every side that knows them. Raises CdrError for bad input.
    """
    refuse_unknown(choices, Choices)
    if method not in METHODS:
        raise CdrError(f"unknown method '{method}'. {suggest(str(method), METHODS)}")
    names = [*([rules] if isinstance(rules, str | os.PathLike) else rules), *more]
    first = open_job(source, choices)
    if scenario := choices.get("scenario"):
        if to is not None or len(names) > 1:
            raise CdrError("a scenario is compared with the portfolio as it stands. Give one file and one ruleset.")
        return _with_scenario(run(source, *names, **{**choices, "scenario": None}), scenario, method)  # type: ignore[arg-type]
    job = first if to is None else open_job(to, choices)
    selections, remarks = _sides(job, names or [rules_of(job if job.rules else first)], choices, alone=to is None)
    if to is not None:  # the earlier job has its own date, options and rates, and so may have other rules
        earlier = _sides(first, names[:1] or [rules_of(first if first.rules else job)], choices, alone=False)[0][0]
        if (first.file or job.file) and earlier.model().fingerprint != selections[0].model().fingerprint:
            selections.insert(0, earlier)
    if len(selections) + (to is not None) < 2:
        raise CdrError("there is nothing to compare. Give two rulesets, a series, or two portfolios and a ruleset.")
    for each in selections:
        refuse_unlike(selections[0].model(), each.model())
    headers = [each.ruleset.header for each in selections]
    extras = [[*(option.name for option in each.options), *each.what_ifs] for each in headers]
    shared = [extra for extra in extras[0] if len(extras) > 1 and all(extra in each for each in extras)]
    remarks += [f"Every side has {', '.join(shared)}."] if shared else []
    labels = [
        " + ".join([each.id, *(e for e in own if e not in shared)]) for each, own in zip(headers, extras, strict=True)
    ]
    memo, runs = Memo(), []
    if to is not None:
        at_first = evolve(selections[0], as_of=first.as_of)
        runs.append(_run(read(first, selections), at_first, first, choices, None, labels[0]))
    portfolio = read(job, selections)
    runs += [_run(portfolio, each, job, choices, memo, label) for each, label in zip(selections, labels, strict=True)]
    if to is not None:
        files = _portfolio_names(source, to)
        remarks += _unlike_inputs(runs[0], runs[1], files)
        labels = [f"{files[0]} under {labels[0]}", *(f"{files[1]} under {each}" for each in labels)]
        if len(selections) == 1:
            labels, remarks = files, [f"Both portfolios are run under {selections[0].ruleset.header.name}.", *remarks]
    sides = [Side(label, own) for label, own in zip(_distinct(labels), runs, strict=True)]
    return Comparison(Compared(sides, method, memo, remarks), selections[0].registry)


def _with_scenario(result: Result, scenario: str, method: Method) -> Comparison:
    name, stressed = under_scenario(result._run, result._plugins(), scenario)
    sides = [Side("as it stands", result._run), Side(name, stressed)]
    remarks = [f"Both portfolios are run under {result._run.model.header.name}."]
    return Comparison(Compared(sides, method, Memo(), remarks), result._plugins())


def _sides(job: Job, names: Sequence[RulesName], choices: Choices, alone: bool) -> tuple[list[Selection], list[str]]:
    """A series `alone` stands for all its versions, whatever the job's date."""
    own = rule_choices(job, names[0], choices)
    if alone and len(names) == 1:
        own["as_of"] = choices.get("as_of")
    selections, remarks = select_sides(names, own, expand=True)
    return [each.at_rates(job.rates) for each in selections], remarks


def _unlike_inputs(old: CheckedRun, new: CheckedRun, files: Sequence[str]) -> list[str]:
    ours, theirs = old.portfolio.currency, new.portfolio.currency
    if ours and theirs and meanings(ours).isdisjoint(meanings(theirs)):
        cause = f"{files[0]} is in {ours} and {files[1]} in {theirs}. Convert both with --currency and --rate."
        if old.portfolio.stated or new.portfolio.stated:
            raise InputError(cause)
        return [cause]
    changed = sorted(name for name in old.facts | new.facts if old.facts.get(name) != new.facts.get(name))
    return [f"The facts differ too ({', '.join(changed)}). Their effect is part of the first movement."] * bool(changed)


def _run(
    portfolio: Portfolio, selection: Selection, job: Job, choices: Choices, memo: Memo | None, name: str
) -> CheckedRun:
    model = selection.model()
    try:
        return checked_run(model, portfolio, given_facts(model, selection, job, choices), selection, job, memo)
    except InputError as error:  # the same file may be fine under the other rules
        faults = [evolve(each, cause=f"under {name}: {each.cause}") for each in error.faults]
        raise InputError(faults, error.more) from None


def _portfolio_names(*sources: Any) -> list[str]:
    """The files' names, with their folders if those alone tell them apart."""
    paths = [Path(each) if isinstance(each, str | os.PathLike) else None for each in sources]
    alike = len({each and each.name for each in paths}) == 1
    words = ("first portfolio", "second portfolio")
    return [
        word if path is None else str(path) if alike else path.name for path, word in zip(paths, words, strict=True)
    ]


def _distinct(labels: Sequence[str]) -> list[str]:
    counts = Counter(labels)
    return [f"{label} ({number})" if counts[label] > 1 else label for number, label in enumerate(labels, 1)]
