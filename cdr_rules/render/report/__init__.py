"""A run as one HTML file that loads nothing and runs no script."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from cdr_rules.analysis.alternatives.pricing import prices
from cdr_rules.analysis.describe import notes
from cdr_rules.analysis.describe.lineage import articles
from cdr_rules.analysis.describe.rule_lines import lines, spoken
from cdr_rules.analysis.explain.highlights import decisions, drivers, reconciliation
from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.atomic import replacing
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.mathml import mathml
from cdr_rules.formulas.printing import split_symbol
from cdr_rules.formulas.units import TEXT_UNITS, show, show_brief, show_part, signed
from cdr_rules.inputs.job.job import is_job
from cdr_rules.messages import counted, visible
from cdr_rules.registry.model import Model, Quantity
from cdr_rules.render.output.document import Paragraph, capitalised
from cdr_rules.render.output.markup import html
from cdr_rules.render.output.templating import html_blocks, html_environment
from cdr_rules.render.pages import assumptions, intake, tie_out
from cdr_rules.render.pages import distribution as distribution_page
from cdr_rules.render.pages import stress as stress_page
from cdr_rules.render.pages.explanation import reasons, source
from cdr_rules.render.pages.result import provenance
from cdr_rules.render.pages.ruleset import parameter_text, slot_parameters
from cdr_rules.render.report import charts, graph
from cdr_rules.render.report.listed import between, columns, listing, row_quantity
from cdr_rules.render.report.workings import Workings, parameter_anchor, rule_anchor

if TYPE_CHECKING:
    from cdr_rules.analysis.challenge.distribution import LossDistribution
    from cdr_rules.analysis.challenge.stress import StressTest
    from cdr_rules.analysis.compare.comparison import Compared

MOST_PRICED = 200_000  # rows
_UNPRICED = Paragraph(f"Above {MOST_PRICED:,} rows, the report leaves the assumptions to cdr assumptions to price.")
_DRIVERS, _TRUSTED = 5, 3


def write_html(run: CheckedRun, path: str | os.PathLike[str], **more: Any) -> None:
    with replacing(path) as scratch:
        scratch.write_text(page(run, **more), encoding="utf-8", errors="backslashreplace", newline="\n")


def page(
    run: CheckedRun,
    comparison: Compared | None = None,
    distribution: LossDistribution | None = None,
    stress: StressTest | None = None,
) -> str:
    """The same run gives the same page: it holds no date of its own."""
    return rendered(report_environment(run, comparison, distribution, stress), "report.jinja")


def report_environment(
    run: CheckedRun,
    comparison: Compared | None = None,
    distribution: LossDistribution | None = None,
    stress: StressTest | None = None,
) -> Environment:
    """With all that the report's templates show."""
    environment = html_environment(PackageLoader("cdr_rules.render.report"))
    environment.filters |= {"capitalised": capitalised, "spoken": spoken, "counted": counted}
    environment.filters |= {"show": show, "brief": show_brief, "split_symbol": split_symbol}
    environment.filters["mathml"] = lambda written, *links: Markup(mathml(written.print, *links))
    environment.filters |= {"typeset": _typesetter(run.model), "part_of": partial(_part_of, run), "css": _css}
    environment.globals |= _findings(run) | _figures(run) | _rules(run) | _compared(comparison)
    environment.globals["challenges"] = _challenges(distribution, stress)
    return environment


def rendered(environment: Environment, template: str) -> str:
    """The templates are indented for their reader, which on a large page would be a tenth of its size."""
    return "".join(line.lstrip(" ") for line in environment.get_template(template).render().splitlines(True))


def _css(text: str) -> Markup:
    """For a string in the style sheet, where HTML's escapes mean nothing."""
    return Markup("".join(char if char.isalnum() else f"\\{ord(char):x} " for char in visible(text)))


def _typesetter(model: Model) -> Callable[[str], Markup]:
    """Sets the subscripts of the model's symbols in a sentence."""
    symbols = {each.symbol for each in model.quantities.values()} | {each.symbol for each in model.parameters.values()}
    lowered = sorted((each for each in symbols if split_symbol(each)[1]), key=len, reverse=True)
    pattern = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, lowered)) or '(?!)'})(?!\w)")

    def typeset(text: str) -> Markup:
        pieces = enumerate(pattern.split(visible(text)))
        return Markup().join(Markup("{}<sub>{}</sub>").format(*split_symbol(p)) if n % 2 else p for n, p in pieces)

    return typeset


def _part_of(run: CheckedRun, part: float, whole: Quantity) -> str:
    return show_part(part, float(run.column(whole.id)[0]), whole.unit)


def _source_anchor(model: Model, weak: notes.WeakSource) -> str:
    if weak.kind == "parameter":
        return parameter_anchor(".".join(weak.id.split(".")[:2]))
    if weak.kind == "formula":
        return rule_anchor(model, weak.id)
    return f"step.{weak.id}" if weak.kind == "step" else ""


def _findings(run: CheckedRun) -> dict[str, Any]:
    """The result and its caveats."""
    model, remarks = run.model, notes.remarks(run)
    standing = notes.standing(model.header)
    said = {
        kind: [note.text for note in remarks if note.kind == kind and note.text not in standing]
        for kind in ("warning", "assumption", "info")
    }
    return {
        "run": run,
        "model": model,
        "ROOT": ROOT,
        "TEXT_UNITS": TEXT_UNITS,
        "results": [model.quantities[f"{ROOT}.{name}"] for name in run.results],
        "decisions": decisions(run),
        "standing": standing,
        "said": said,
        "assumptions": notes.assumptions(run),
        "drivers": drivers(run, _DRIVERS),
        **_priced(run),
        "weak_sources": notes.weak_sources(run),
        "MEANINGS": notes.MEANINGS,
        "sources": run.portfolio.sources(),
        "files": [*dict.fromkeys(each.name for each in run.portfolio.sources() if not is_job(each.name))],
        "provenance": f"{provenance(model)} Written by cdr-rules {version('cdr-rules')}.",
    }


def _priced(run: CheckedRun) -> dict[str, Any]:
    """The whole ranking, and for the opening the largest that favour the firm, accepted or not."""
    if run.portfolio.size > MOST_PRICED:
        return {"priced": html_blocks([_UNPRICED]), "trusted": [], "prudent": ""}
    found = prices(run)
    trusted = [
        (assumptions.other_way(each) + " (accepted)" * (each.accepted is not None), assumptions.effects(found, each)[0])
        for each in assumptions.groups(found)[0][:_TRUSTED]
    ]
    prudent = (
        assumptions.prudent_case(found, brief=True) if trusted else "No assumption that was priced favours the firm."
    )
    return {"priced": html_blocks(assumptions.ranking(found)), "trusted": trusted, "prudent": prudent}


def _figures(run: CheckedRun) -> dict[str, Any]:
    """The charts, tables and workings."""
    model, shares = run.model, contributions(run)
    listed = listing(run, shares)
    return {
        "bars": charts.bars(run, listed),
        "scales": list(filter(None, (charts.scale(run, gauge) for gauge in model.gauges))),
        "listed": listed,
        "columns": lambda table: columns(model, table),
        "between": between(model),
        "shares": shares,
        "amount": row_quantity(model, "amount"),
        "treated": reconciliation(run),
        "intake": html_blocks(intake.blocks(run.portfolio.intake)),
        "tie_out": Markup(html([tie_out.grid(run.portfolio.tie_out)])) if run.portfolio.tie_out else "",
        "row_number": run.row_number,
        "graph": graph.graph(run),
        "BOX": (graph.WIDTH, graph.HEIGHT),
        "workings": Workings(run, listed),
        "reasons": reasons,
        "source": source,
    }


def _compared(comparison: Compared | None) -> dict[str, Any]:
    """The waterfall, and what `cdr compare` prints below its title."""
    if comparison is None:
        return {"comparison": None}
    from cdr_rules.render.pages.comparison import chart, document

    first, last = comparison.first.figure, comparison.last.figure
    return {
        "comparison": comparison,
        "change": signed(last - first, comparison.quantity.unit, last),
        "waterfall": Markup(chart(comparison)),
        "compared": html_blocks(document(comparison)[1:]),
    }


def _challenges(
    distribution: LossDistribution | None, stress: StressTest | None
) -> list[tuple[str, str, list[Markup]]]:
    """The anchor, heading and content of each that was asked for."""
    found = [("distribution", "Distribution", distribution_page.blocks(distribution))] if distribution else []
    found += [("stresses", "Stresses", stress_page.blocks(stress))] if stress else []
    return [(anchor, heading, html_blocks(blocks)) for anchor, heading, blocks in found]


def _rules(run: CheckedRun) -> dict[str, Any]:
    """The ruleset in full, for the workings to link to."""
    model = run.model
    formulas = [each for each in model.quantities.values() if rule_anchor(model, each.id)]
    cited = articles(model, formulas, model.parameters.values())
    return {
        "formulas": formulas,
        "lines": lambda quantity: lines(model, quantity),
        "slot_parameters": lambda slot: slot_parameters(model, slot),
        "parameter_text": parameter_text,
        "rule_anchor": partial(rule_anchor, model),
        "parameter_anchor": parameter_anchor,
        "source_anchor": lambda weak: _source_anchor(model, weak),
        "articles": cited,
        "article_anchors": {cite: f"article-{number}" for number, cite in enumerate(cited, 1)},
    }
