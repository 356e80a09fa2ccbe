"""Lays out a sheet that has a column for each quantity: the headings, the widths and the folds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.messages import CdrError
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.workbook.book import Book, Sheet
from cdr_rules.render.workbook.cell_formulas import Formula
from cdr_rules.render.workbook.plan import FIRST_COLUMN, FIRST_ROW, Content, Plan

_HEADER_LETTERS, _HEADER_LINES = 170, 5
FOLDED = {"level": 1, "hidden": True}


@frozen
class Strip:
    """A column with its heading. `band` heads a run of columns. With no `formula`, the values are constants."""

    band: str
    label: str
    symbol: str
    written: str
    cite: str
    unit: str
    values: Sequence[Content]
    role: str
    formula: Formula | None = None
    link: str = ""
    folded: bool = False
    fixed_rows: Sequence[int] = ()


def fixed(band: str, label: str, unit: str, values: Sequence[Content]) -> Strip:
    return Strip(band, label, "", "", "", unit, values, "fixed")


@contextmanager
def about(what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise CdrError(f"'{what}' cannot be written to a workbook: {error}. Write the .html report.") from None


def write_strips(book: Book, sheet: Sheet, plan: Plan, table: str, strips: Sequence[Strip], hint: str) -> None:
    """Under five frozen lines of headings, and beside each row's number and title."""
    for row, points in ((2, 42), (3, 15), (4, 62), (5, 24)):
        sheet.set_row(row, points)
    sheet.freeze_panes(FIRST_ROW - 1, FIRST_COLUMN)
    sheet.repeat_rows(1, FIRST_ROW - 2)
    sheet.repeat_columns(0, FIRST_COLUMN - 1)
    sheet.set_print_scale(65)
    strips = [*_margin(plan, table), *strips]
    shown = [at for at, strip in enumerate(strips) if not strip.folded]
    if len(shown) > FIRST_COLUMN:
        book.put(sheet, 0, shown[FIRST_COLUMN], hint, "quiet")
    bands, columns = _bands(strips), []
    for at, strip in enumerate(strips):
        alone = bool(bands[at]) and (at + 1 == len(strips) or any(bands[at + 1 : _next_shown(shown, at) + 1]))
        fold = FOLDED if strip.folded else {"collapsed": strips[at - 1].folded and at > 0}
        sheet.set_column(at, at, _width(strip, alone), None, fold)
        book.put(sheet, 1, at, bands[at], "band")
        _heading(book, sheet, at, strip)
        with about(strip.label):
            looks = dict.fromkeys(strip.fixed_rows, ("fixed", strip.unit))
            columns.append(book.cells(strip.values, strip.role, strip.unit, strip.formula, looks))
    book.fill(sheet, FIRST_ROW, columns)
    if strips[-1].folded:
        sheet.set_column(len(strips), len(strips), None, None, {"collapsed": True})


def _next_shown(shown: list[int], at: int) -> int:
    return next((each for each in shown if each > at), at + 1)


def _bands(strips: Sequence[Strip]) -> list[str]:
    """A band's name stands where it begins, be the sheet folded or not."""
    found, last, last_shown = [], "", ""
    for strip in strips:
        begins = strip.band != last or (not strip.folded and strip.band != last_shown)
        found.append(strip.band if begins else "")
        last, last_shown = strip.band, last_shown if strip.folded else strip.band
    return found


def _heading(book: Book, sheet: Sheet, at: int, strip: Strip) -> None:
    written = "\n".join(strip.written[:_HEADER_LETTERS].split("\n")[:_HEADER_LINES])
    written += "" if written == strip.written else " …"
    texts = ((strip.label, "label"), (strip.symbol, "symbol"), (written, "small"), (strip.cite, "small"))
    for row, (text, role) in enumerate(texts, 2):
        book.put(sheet, row, at, text, role)
    if strip.link and strip.symbol:
        book.link(sheet, 3, at, strip.symbol, strip.link, "symbol link")


def _width(strip: Strip, alone: bool) -> float:
    """A column that is `alone` under its band must be wide enough for that too."""
    values = set(strip.values)
    if strip.unit in TEXT_UNITS:
        content = max((len(str(each)) for each in values if each), default=0) + 2
    else:
        largest = max((abs(each) for each in values if isinstance(each, float | int)), default=0)
        content = len(f"{largest:,.0f}") + (8 if strip.unit == "number" else 6) * (strip.unit != "amount_squared")
    heading = max(len(strip.label) / 2.4, min(len(strip.written), _HEADER_LETTERS) / 5.2, len(strip.cite) / 2.2)
    least = max(len(strip.symbol) + 1, 0.9 * len(strip.band) if alone else 0, 14 if strip.band else 8)
    return min(max(content + 1, heading, least), 36)


def _margin(plan: Plan, table: str) -> list[Strip]:
    run, rows = plan.run, range(plan.run.size(table))
    if table == plan.model.rows:
        numbers = (run.row_number(row) for row in rows)
        label, first = "Source row", [float(each) if each.isdigit() else each for each in numbers]
    else:
        label, first = "No.", [row + 1.0 for row in rows]
    noun, titles = capitalised(plan.model.tables[table].noun), [run.title(table, row) for row in rows]
    return [fixed("", label, "integer", first), fixed("", noun, "name", titles)]
