"""One version of the job that is open, with what has been worked out from it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from cdr_rules.api.jobs import Choices, open_job, rules_of, select_for, target_of
from cdr_rules.api.result import Result
from cdr_rules.api.running import checked_run, given_facts, read
from cdr_rules.api.selection import Selection, registry_for, select, split_rules
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.run import Memo
from cdr_rules.formulas.units import show_brief
from cdr_rules.inputs.job.binding import Target
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.portfolio import Portfolio
from cdr_rules.messages import CdrError
from cdr_rules.registry.input_columns import input_columns
from cdr_rules.registry.registry import Registry
from cdr_rules.registry.schema import read_toml
from cdr_rules.web.templating import render
from cdr_rules.web.workspace import JOB, JobData


class OpenJob:
    """The working directory is the job's folder."""

    def __init__(self, version: int, plugins: Sequence[str]) -> None:
        self.version = version
        self.choices: Choices = {"plugins": plugins or None}
        self._bases: dict[frozenset[str], tuple[CheckedRun, Memo]] = {}

    @cached_property
    def data(self) -> JobData:
        return {"source": [], **read_toml(Path(JOB))}

    @cached_property
    def registry(self) -> Registry:
        return registry_for(self.choices)

    @cached_property
    def job(self) -> Job:
        if not self.data["source"]:
            raise CdrError("There are no rows yet. Drop a file, or type some.")
        return open_job(JOB, self.choices)

    @cached_property
    def selection(self) -> Selection:
        if not self.data.get("rules"):
            raise CdrError("Choose the rules. There is no default.")
        return select_for(self.job, rules_of(self.job), self.choices)

    @cached_property
    def likely(self) -> Selection | None:
        """Rules that say which columns there are, even while the job has a fault or lacks its date."""
        try:
            return self.selection
        except CdrError:
            name = split_rules(str(self.data.get("rules", "")))[0]
        try:
            latest = self.registry.series(str(name))[-1].header.id if self.registry.is_series(name) else name
            return select(latest, self.choices) if name else None
        except CdrError:
            return None

    @cached_property
    def target(self) -> Target:
        return target_of([self.likely]) if self.likely else Target(())

    @cached_property
    def facts(self) -> Sequence[Column]:
        try:
            return self.likely.model().inputs(ROOT) if self.likely else ()
        except CdrError:  # the run says why
            return ()

    @cached_property
    def outcome(self) -> Result | CdrError:
        try:
            return Result(self.base_for(self.selection)[0], self.registry)
        except CdrError as error:
            return error

    @property
    def result(self) -> Result:
        if isinstance(self.outcome, CdrError):
            raise self.outcome
        return self.outcome

    @property
    def run(self) -> CheckedRun:
        return self.result._run

    @property
    def headline(self) -> tuple[str, str] | None:
        """Its label and its figure, if the job runs."""
        if isinstance(self.outcome, CdrError):
            return None
        quantity = self.run.model.quantities[self.run.model.results[0]]
        return quantity.label, show_brief(self.run.value(quantity.id), quantity.unit)

    def base_for(self, other: Selection) -> tuple[CheckedRun, Memo]:
        """The job's own run, on rows that are read for the `other` rules too."""
        both = [self.selection, other]
        columns = frozenset(column.name for each in both for column in input_columns(each.registry, each.ruleset))
        if columns not in self._bases:
            memo = Memo()
            self._bases[columns] = self.run_under(self.selection, read(self.job, both), memo), memo
        run, memo = self._bases[columns]
        # A copy, or every what-if would be kept for as long as the job is open.
        return run, Memo(dict(memo.numbers), dict(memo.evaluated), dict(memo.groupings))

    def run_under(self, selection: Selection, portfolio: Portfolio, memo: Memo) -> CheckedRun:
        model = selection.model()
        facts = given_facts(model, selection, self.job, self.choices)
        return checked_run(model, portfolio, facts, selection, self.job, memo)

    def page(self, template: str, here: str, **names: Any) -> str:
        """`here` is the screen's place in the menu."""
        return render(template, here=here, version=self.version, **names)
