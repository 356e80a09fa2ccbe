"""The sheet that leads from each input back to the user's cells, where the heading of its column cannot."""

from __future__ import annotations

from functools import cache

from xlsxwriter.utility import xl_col_to_name

from cdr_rules.classes import frozen
from cdr_rules.engine.masks import indices
from cdr_rules.formulas.units import show
from cdr_rules.inputs.origins import Origin
from cdr_rules.messages import Place
from cdr_rules.render.workbook.book import Book, height
from cdr_rules.render.workbook.plan import FIRST_COLUMN, FIRST_LINE, FIRST_ROW, Plan
from cdr_rules.render.workbook.references import ORIGINS

_HEADINGS = {
    "Row": 30,
    "Input": 18,
    "As read": 18,
    "In Inputs": 9,
    "Cell in the file": 52,
    "Worked out as": 32,
    "How": 64,
}
_FIXED = ("As read", "In Inputs")


@frozen
class Traced:
    name: str
    row: int
    place: Place
    origin: Origin | None


def traced(plan: Plan) -> list[Traced]:
    """The inputs that were mapped, and all those of a column that does not stand in one place, along its rows."""
    run, found = plan.source, []
    for name in plan.entries:
        column, given = name.partition(".")[2], run.evaluated(name).given if name in run.model.quantities else False
        own = [
            Traced(name, row, run.portfolio.place(column, row), run.portfolio.origin(column, row))
            for row in indices(given, run.size(plan.model.rows)).tolist()
        ]
        scattered = len({(each.place.file, each.place.sheet, each.place.column) for each in own}) > 1
        beside = any(_sheet(each.place) != _sheet(run.portfolio.place("", each.row)) for each in own[:1])
        found += own if scattered or beside else [each for each in own if each.origin]
    return sorted(found, key=lambda each: each.row)


def _sheet(place: Place) -> tuple[str, str]:
    return place.file, place.sheet


def write_origins(book: Book, plan: Plan, inputs: list[Traced]) -> None:
    about = "Where each input came from, with every sum, scale, rate and code. To change one, edit it in Inputs."
    sheet, run = book.listing(ORIGINS, about, _HEADINGS), plan.source
    sheet.autofilter(FIRST_LINE - 2, 0, FIRST_LINE - 2 + len(inputs), len(_HEADINGS) - 1)
    titles = [run.title(plan.model.rows, row) for row in range(run.size(plan.model.rows))]
    letters = {name: xl_col_to_name(at) for at, name in enumerate(plan.entries, FIRST_COLUMN)}
    lines, looks = [], {}
    for line, each in enumerate(inputs):
        quantity, origin = run.model.quantities[each.name], each.origin
        value, unit = run.value(each.name, each.row), quantity.unit
        if isinstance(value, bool):
            value, unit = show(value, unit), "choice"
        how = (origin.arithmetic, origin.words(each.place)) if origin else ("", "")
        cell = f"{letters[each.name]}{FIRST_ROW + each.row}"
        lines.append((titles[each.row], quantity.name, value, cell, str(each.place), *how))
        looks[line] = ("fixed", unit)
    columns = [
        book.cells(values, "fixed" if heading in _FIXED else "text", looks=looks if heading == _FIXED[0] else None)
        for heading, values in zip(_HEADINGS, zip(*lines, strict=True), strict=True)
    ]
    widths = [(at, width) for at, (heading, width) in enumerate(_HEADINGS.items()) if heading not in _FIXED]
    tall = cache(height)  # most texts come again on many lines
    book.fill(sheet, FIRST_LINE, columns, [max(tall(line[at], width) for at, width in widths) for line in lines])
