"""The stresses, the loss distribution and the reconciliation: each a short form, and what the command prints."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from attrs import evolve
from starlette.datastructures import QueryParams

from cdr_rules.analysis.explain.highlights import drivers
from cdr_rules.api.findings import Finding
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.messages import CdrError
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.output.templating import html_blocks
from cdr_rules.web.screens.controls import Control, column_options, plain
from cdr_rules.web.screens.open_job import OpenJob

_OFFERED_NAMES = 200


def stresses(job: OpenJob, query: QueryParams) -> str:
    largest = drivers(job.run, _OFFERED_NAMES)
    names = plain(job.run.title(largest.table, row) for row in largest.rows)
    amounts = column_options(each for each in job.target.columns if each.unit == "amount")
    controls = [
        Control("downgrade", "Downgrade by", hint="steps, such as 1"),
        Control("column", "Multiply the column", "list", options={"": amounts}, hint="None"),
        Control("factor", "By the factor", hint="such as 1.2"),
        Control("name", "Either, only for", options=names, hint="every name"),
        Control("default", "The default of", options=names, hint="no name"),
    ]

    def found(given: dict[str, str]) -> Finding:
        if ("column" in given) != ("factor" in given):
            raise CdrError("To multiply a column, give both the column and the factor.")
        if not (steps := given.get("downgrade", "0")).isdecimal() or len(steps) > 3:
            raise CdrError(f"'{steps}' is not a number of steps. Write a whole number, such as 1.")
        return job.result.stress(
            downgrade=int(steps) if "downgrade" in given else None,
            default=given.get("default"),
            times={given["column"]: given["factor"]} if "column" in given else None,
            name=given.get("name"),
        )

    about = "The result if the portfolio were worse. With every field blank, you get the standard set."
    return _page(job, query, "stresses", "Stresses", about, controls, found)


def distribution(job: OpenJob, query: QueryParams) -> str:
    models = job.registry.loss_models(job.run.model.header.calculation)
    titles = [(name, each.title) for name, each in models.items()]
    controls = [
        Control("model", "Model", "list", options={"": dict(titles[1:])}, hint=titles[0][1] if titles else ""),
        Control("level", "Confidence level", hint="the model's own"),
    ]

    def found(given: dict[str, str]) -> Finding:
        return job.result.distribution(given.get("level"), given.get("model"))

    about = "How much of the possible loss the charge really covers."
    return _page(job, query, "distribution", "Loss distribution", about, controls if models else [], found)


def reconcile(job: OpenJob, query: QueryParams) -> str:
    headline, *others = (job.run.model.quantities[f"{ROOT}.{name}"] for name in job.run.results)
    figures = {each.name: each.label for each in others}
    marks = {"": {"point": "point", "comma": "comma"}}
    controls = [
        Control("to", "Their figure", hint="such as 1,345,009 or 1.35m"),
        Control("quantity", "For", "list", options={"": figures}, hint=headline.label),
        Control("decimal", "Decimal mark (--decimal)", "list", options=marks, hint="As it looks"),
    ]

    def found(given: dict[str, str]) -> Finding | None:
        if "to" not in given:
            return None
        return job.result.reconcile(given["to"], given.get("quantity"), decimal=given.get("decimal"))

    about = "Someone else has another figure for the same rows. This looks for the readings and slips that give it."
    return _page(job, query, "reconcile", "Reconcile", about, controls, found)


def _page(
    job: OpenJob,
    query: QueryParams,
    here: str,
    title: str,
    about: str,
    controls: Sequence[Control],
    finding: Callable[[dict[str, str]], Finding | None],
) -> str:
    given = {each.name: text for each in controls if (text := query.get(each.name, "").strip())}
    blocks, causes = [], []
    try:
        if (found := finding(given)) is not None:
            blocks = html_blocks(found._document()[1:])
    except CdrError as error:
        causes = [capitalised(str(each)) for each in error.faults]
    filled = [evolve(each, value=given.get(each.name, "")) for each in controls]
    rules = job.run.model.header.name
    return job.page(
        "challenge", here, title=title, about=about, rules=rules, controls=filled, causes=causes, blocks=blocks
    )
