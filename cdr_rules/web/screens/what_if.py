"""The job beside another version, other options or other parameters."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from markupsafe import Markup
from starlette.datastructures import QueryParams

from cdr_rules.analysis.compare.comparison import Compared, Side
from cdr_rules.analysis.diff.difference import refuse_unlike
from cdr_rules.api.jobs import rules_of
from cdr_rules.api.selection import RuleChoices, Selection, select, split_rules
from cdr_rules.messages import CdrError
from cdr_rules.registry.model import Bound, Model
from cdr_rules.registry.parameter_values import row_name
from cdr_rules.registry.variants import switches
from cdr_rules.render.output.templating import html_blocks
from cdr_rules.render.pages import comparison
from cdr_rules.render.pages.ruleset import parameter_text
from cdr_rules.render.report import write_html
from cdr_rules.web.edits import ADD, field_name
from cdr_rules.web.screens.controls import Control, Options, rules_options
from cdr_rules.web.screens.downloads import path_for
from cdr_rules.web.screens.open_job import OpenJob


class _WhatIf:
    """What the address asks for. With no version in it, the options are the job's."""

    def __init__(self, job: OpenJob, query: QueryParams) -> None:
        self.job, self.is_asked = job, "rules" in query
        own, extras = split_rules(rules_of(job.job))
        self.version = query.get("rules", "")
        self.rules = "+".join([self.version or str(own), *(each for each in extras if "=" in each)])
        self.options = query.getlist("option") if self.is_asked else list(job.selection.request.options)
        pairs = zip(query.getlist("parameter"), query.getlist("value"), strict=False)
        self.parameters = [(name, value.strip()) for name, value in pairs if name or value.strip()]

    def selected(self, options: list[str], parameters: dict[str, str]) -> Selection:
        job, plugins = self.job.job, self.job.choices["plugins"]
        choices: RuleChoices = {"plugins": plugins, "as_of": job.as_of, "options": options, "parameters": parameters}
        return select(self.rules, choices).at_rates(job.rates)

    @cached_property
    def known(self) -> list[str]:
        plain = self.selected([], {})
        offered = {*plain.ruleset.options, *switches(plain.registry, plain.ruleset)}
        return [each for each in self.options if each in offered]

    def compared(self) -> Compared | None:
        if not all(name and value for name, value in self.parameters):
            raise CdrError("A changed parameter needs both its name and its new value.")
        if len(dict(self.parameters)) < len(self.parameters):
            raise CdrError("One parameter is changed twice. Keep one of the values.")
        other = self.selected(self.known, dict(self.parameters))
        base, memo = self.job.base_for(other)
        refuse_unlike(base.model, other.model())
        run = self.job.run_under(other, base.portfolio, memo)
        if run.model.header == base.model.header and run.model.fingerprint == base.model.fingerprint:
            return None
        header = run.model.header
        remarks = [
            f"The option '{each}' does not exist in {header.id}, and is not applied there."
            for each in self.options
            if each not in self.known
        ]
        names = [base.model.header.name, header.name + " (changed)" * (header.name == base.model.header.name)]
        return Compared([Side(names[0], base), Side(names[1], run)], "waterfall", memo, remarks)

    def adopting(self) -> list[tuple[str, str]]:
        """The fields that make it the job's own. The options of other calculations stay."""
        kept = [each for each in self.job.job.options if each not in self.job.selection.request.options]
        options = ((field_name("options", ADD), each) for each in (*kept, *self.known))
        return [(field_name("rules"), self.rules), ("remove", field_name("options")), *options]


def screen(job: OpenJob, query: QueryParams) -> str:
    calculation = job.run.model.header.calculation
    asked, compared, causes, shown = _WhatIf(job, query), None, [], job.selection
    try:
        if asked.is_asked:
            compared = asked.compared()
    except CdrError as error:
        causes = [str(each).removeprefix("--set ") for each in error.faults]
    if asked.version and not causes:
        shown = asked.selected(asked.known, {})
    as_it_is = f"As in the job: {job.run.model.header.id}"
    parameters = _parameters(shown.model())
    readings = [each for each in job.registry.alternatives(shown.ruleset.header).values() if each.kind == "reading"]
    offered = switches(shown.registry, shown.ruleset)

    def check(name: str, title: str) -> Control:
        return Control("option", title, "check", name, hint=name, checked=name in asked.options)

    options = [check(name, each.title) for name, each in shown.ruleset.options.items()]
    others = [check(each.name, each.title) for each in readings if each.name in offered]
    listed = {each.value for each in (*options, *others)}
    return job.page(
        "what_if",
        "what-if",
        rules=Control("rules", "Version", "list", asked.version, rules_options(job, calculation), as_it_is),
        options=[*options, *(check(name, name) for name in asked.options if name not in listed and name in offered)],
        readings=others,
        parameters=[
            (
                Control("parameter", "Parameter", "list", name, parameters, "None"),
                Control("value", "New value", value=value, hint="such as 20%"),
            )
            for name, value in (*asked.parameters, ("", ""))
        ],
        causes=causes,
        is_same=asked.is_asked and not compared and not causes,
        chart=Markup(comparison.chart(compared)) if compared else "",
        blocks=html_blocks(comparison.document(compared)[1:]) if compared else [],
        adopting=asked.adopting() if compared and not asked.parameters else [],
        address=str(query),
    )


def report(job: OpenJob, query: QueryParams) -> Path:
    if (compared := _WhatIf(job, query).compared()) is None:
        raise CdrError("Nothing is changed, so there is nothing to compare.")
    write_html(compared.last.run, path := path_for("comparison.html"), comparison=compared)
    return path


def _parameters(model: Model) -> Options:
    """By slot, each with the value that it has. A table is changed a row at a time."""

    def singles(bound: Bound) -> Iterator[tuple[str, Bound]]:
        if not bound.rows:
            yield bound.label, bound
        for key, _ in bound.rows:
            if part := bound.part(row_name(key)):
                yield f"{bound.label}, {row_name(key)}", part

    found: dict[str, dict[str, str]] = {}
    for bound in model.parameters.values():
        group = found.setdefault(bound.id.partition(".")[0], {})
        group |= {each.id: f"{label}: {parameter_text(each)}" for label, each in singles(bound)}
    return found
