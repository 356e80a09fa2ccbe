"""The report, in which assumptions and doubts can be settled and each input leads to its cell."""

from __future__ import annotations

from typing import Any
from urllib.parse import urlencode

from markupsafe import Markup
from starlette.datastructures import QueryParams

from cdr_rules.analysis.alternatives.pricing import Priced, Prices, prices
from cdr_rules.analysis.explain.explanation import Node
from cdr_rules.declarations.columns import Column
from cdr_rules.messages import lowered, visible
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.output.templating import html_blocks
from cdr_rules.render.pages import assumptions
from cdr_rules.render.pages.explanation import source
from cdr_rules.render.report import MOST_PRICED, rendered, report_environment
from cdr_rules.web.edits import ADD, field_name
from cdr_rules.web.screens.controls import Control, for_column
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.screens.remedies import doubt_in
from cdr_rules.web.templating import LOADER, NAMES, macros


def screen(job: OpenJob, query: QueryParams) -> str:
    environment = report_environment(job.run)
    environment.loader = LOADER
    names: dict[str, Any] = environment.globals
    names |= NAMES | {"here": "result", "source": _linked}
    names["said"]["warning"] = [*map(_warning, names["said"]["warning"])]
    if job.run.portfolio.size <= MOST_PRICED:
        found = prices(job.run)
        names["priced"] = [*names["priced"][:2], _settling(job, found), *html_blocks(assumptions.unpriced(found))]
    return rendered(environment, "result_page.jinja")


def _linked(node: Node) -> str:
    place = node.place
    if not (place and place.row and node.value is not None and node.kind != "default") or node.repeated:
        return source(node)
    at = {"file": place.file, "sheet": place.sheet, "row": place.row, "column": place.column, "letter": place.letter}
    address = urlencode(at, errors="backslashreplace")
    return Markup('<a href="/files?{}#cell">{}</a>').format(address, visible(source(node)))


def _warning(text: str) -> Markup:
    said, subject = doubt_in(text)
    return Markup(macros("settling").warning(said, subject, bool(subject) or " --" in said))


def _settling(job: OpenJob, found: Prices) -> Markup:
    favourable, safe, _ = assumptions.groups(found)
    groups = {"These favour the firm": favourable, "These are on the safe side": safe}
    items = {heading: [_item(job, found, each) for each in own] for heading, own in groups.items() if own}
    symbols = [each.symbol for each in assumptions.charges(found)]
    return Markup(macros("settling").priced(items, symbols, job.version))


def _item(job: OpenJob, found: Prices, item: Priced) -> dict[str, Any]:
    """It is changed by a value for its blanks, or by electing the other reading or taking that out."""
    controls, switch = [], None
    elected = job.data.get("options", [])
    if fact := next((each for each in job.facts if each.header == item.id), None):
        controls = [for_column(job.data, ("facts", item.id), "Give it as", fact)]
    elif column := next((each for each in job.target.columns if each.header == item.id), None):
        controls = _filling(job, column)
    elif item.id in elected:
        switch = ("remove", field_name("options", elected.index(item.id)))
    elif item.kind == "reading" and item.id not in job.selection.request.options:
        switch = (field_name("options", ADD), item.id)
    where = f" {capitalised(item.where)}." if item.where else ""
    return {
        "id": item.id,
        "otherwise": assumptions.other_way(item),
        "taken": f"As run: {lowered(item.taken)}.{where}",
        "effects": assumptions.effects(found, item),
        "acceptance": assumptions.acceptance(item),
        "remedy": "" if item.remedy == f"Fill in {item.id}" or "--" in item.remedy else item.remedy,
        "controls": controls,
        "switch": switch,
    }


def _filling(job: OpenJob, column: Column) -> list[Control]:
    """An amount is asked for each source, as each has its own scale and currency."""
    if column.unit != "amount":
        return [for_column(job.data, ("fill", column.header), "Fill every blank cell with", column)]
    names = (", ".join(filter(None, [each.name, each.sheet])) for each in job.job.sources)
    return [
        for_column(job.data, ("source", number, "fill", column.header), f"Fill the blanks of {name} with", column)
        for number, name in enumerate(names)
    ]
