"""The sheets that a user may edit: the inputs, the facts and the parameters."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from decimal import Decimal
from itertools import pairwise

import numpy as np
from attrs import evolve
from xlsxwriter.utility import xl_rowcol_to_cell

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import TEXT_UNITS, TIE, show
from cdr_rules.inputs.cells.bounds import bounds
from cdr_rules.registry.model import Bound, Input
from cdr_rules.registry.parameter_values import keys_of
from cdr_rules.render.starters.input_file import entry_help, if_blank
from cdr_rules.render.workbook.book import ALARM, Book, Sheet
from cdr_rules.render.workbook.cell_formulas import Formula, choices_name, within
from cdr_rules.render.workbook.folding import open_inputs
from cdr_rules.render.workbook.plan import FIRST_COLUMN, FIRST_LINE, FIRST_ROW, VALUE, Plan, address
from cdr_rules.render.workbook.references import FACTS, INPUTS, LISTS, ORIGINS, PARAMETERS
from cdr_rules.render.workbook.references import TIE as TIE_NAME
from cdr_rules.render.workbook.strips import FOLDED, Strip, write_strips

_HINT = "Edit the yellow cells. Do not sort, add or delete rows. Click the + above the letters for inputs not given."
_FACTS = {"Fact": 52, "Name": 32, "Value": 18, "What to enter": 40, "If left blank": 50}
_PARAMETERS = {
    "Parameter": 52,
    "Row": 16,
    "Value": 14,
    "As written": 14,
    "Symbol": 11,
    "Citation": 46,
    "Evidence": 11,
    "Name": 36,
    "Usable": 8,
    "Slope": 12,
    "Band starts": 12,
    "Band ends": 12,
}
_LINE, _KEY, _AS_WRITTEN, _EVIDENCE, _USABLE, _SLOPE, _START, _END = 0, 1, 3, 6, 8, 9, 10, 11
_ABOVE = 1e300  # a sheet has no infinity
USABLE_PARAMETERS = "parameters.usable"


def _column(plan: Plan, name: str) -> Column:
    rule = plan.model.quantities[name].rule
    assert isinstance(rule, Input)
    return rule.column


def write_inputs(book: Book, plan: Plan, traced: Container[str]) -> None:
    """The `traced` columns have their cells on the sheet of origins."""
    sheet, rows = book.sheet(INPUTS, INPUTS, ""), plan.model.rows
    strips, shown = {name: _input_strip(plan, name, name in traced) for name in plan.entries}, open_inputs(plan)
    for by, names in plan.described.items():
        firsts = plan.first_rows(by)
        is_later = firsts != np.arange(len(firsts))
        for name in names:  # stated once, so that one edit changes it; a name stays, to be read
            values = strips[name].values
            if plan.model.quantities[name].unit != "name":
                values = [None if later else value for value, later in zip(values, is_later, strict=True)]
            strips[name] = evolve(strips[name], values=values, fixed_rows=np.flatnonzero(is_later).tolist())
    write_strips(book, sheet, plan, rows, [evolve(strips[name], folded=name not in shown) for name in strips], _HINT)
    for at, name in enumerate(plan.entries, FIRST_COLUMN):
        if name in plan.read:
            cells = (FIRST_ROW - 1, at, FIRST_ROW - 2 + plan.run.size(rows), at)
            _validate(sheet, cells, plan, _column(plan, name))


def _input_strip(plan: Plan, name: str, traced: bool) -> Strip:
    column, given = _column(plan, name), plan.is_given(name)
    band, source = "Not given; may be filled in", ""
    if traced:
        band, source = "As read", f"See sheet {ORIGINS}"
    elif given:
        place = plan.run.portfolio.place(column.name, int(np.argmax(plan.run.evaluated(name).given)))
        band, source = "As read", place.letter and f"From column {place.letter}"
        source += f" '{place.column}'" if source and place.column != column.header else ""
    default = if_blank(column)
    about, role = "Required" if column.required else f"If blank, {default[0].lower()}{default[1:]}", "input"
    if name not in plan.read:
        about, role = "No formula reads it. If it was read into other columns, edit those.", "fixed"
    elif name in plan.fixed:
        about, role = "Rows are grouped by it.", "fixed"
    elif by := plan.describes(name):
        about = f"Stands on the first row of each {plan.model.quantities[by].label.lower()}. {about}"
    unit = "choice" if column.unit == "flag" else column.unit
    return Strip(band, column.label, column.header, about, source, unit, plan.typed(name), role)


def _validate(sheet: Sheet, cells: tuple[int, int, int, int], plan: Plan, column: Column) -> None:
    rule: dict[str, object]
    if column.unit == "flag" or column.choices:
        words = f"={choices_name(plan, column)}" if column.choices and column.unit != "flag" else ["yes", "no"]
        rule = {"validate": "list", "source": words}
    elif column.unit in TEXT_UNITS:
        return
    else:
        low, high = np.clip(bounds(column), -_ABOVE, _ABOVE).tolist()
        rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
    sheet.data_validation(*cells, rule | {"error_message": entry_help(column)[:255]})


def write_facts(book: Book, plan: Plan) -> None:
    sheet = book.listing(FACTS, "Inputs that hold for the whole portfolio. Edit the yellow cells.", _FACTS)
    for row, name in enumerate(plan.facts, FIRST_LINE - 1):
        column, read = _column(plan, name), name in plan.read
        advice = (entry_help(column), if_blank(column)) if read else ("No formula of these rules reads it", None)
        book.line(sheet, row, (column.label, plan.entry(name), None, *advice), _FACTS)
        unit = "choice" if column.unit == "flag" else column.unit
        book.put(sheet, row, VALUE, plan.typed(name)[0], "input" if read else "fixed", unit)
        plan.ranges[plan.entry(name)] = address(FACTS, row, VALUE, row, VALUE)
        if read:
            _validate(sheet, (row, VALUE, row, VALUE), plan, column)


def write_lists(book: Book, plan: Plan) -> None:
    names = [name for name in (*plan.entries, *plan.facts) if name in plan.read and _column(plan, name).choices]
    sheet = book.sheet(LISTS, LISTS, "The words that each input may take.")
    for at, name in enumerate(names):
        column = _column(plan, name)
        words = list(dict.fromkeys([*column.choices, *filter(None, plan.typed(name))]))
        sheet.set_column(at, at, max(len(str(each)) for each in (column.header, *words)) + 2)
        book.put(sheet, 2, at, column.header, "heading")
        for row, word in enumerate(words, FIRST_LINE - 1):
            book.put(sheet, row, at, word, "fixed")
        plan.ranges[choices_name(plan, column)] = address(LISTS, FIRST_LINE - 1, at, FIRST_LINE - 2 + len(words), at)


def write_parameters(book: Book, plan: Plan) -> None:
    about = "Each value is a named cell, which the formulas read. Edit the yellow cells; one that differs turns orange."
    sheet, row, slot = book.listing(PARAMETERS, about, _PARAMETERS), FIRST_LINE - 1, ""
    slots = list(plan.model.slots)
    for bound in sorted(plan.model.parameters.values(), key=lambda b: (slots.index(b.id.split(".")[0]), bool(b.keys))):
        if slot != (slot := bound.id.partition(".")[0]):
            _section(book, sheet, row, f"{plan.model.slots[slot].label}: {plan.model.slots[slot].title}")
            row += 1
        row = _parameter(book, sheet, plan, bound, row)
    _section(book, sheet, row, "Arithmetic")
    texts = ("Numbers this close, relative to their size, are equal", *[None] * 6, TIE_NAME, *[None] * 4)
    book.line(sheet, row + 1, texts, _PARAMETERS)
    book.put(sheet, row + 1, VALUE, TIE, "fixed", "integer")
    plan.ranges[TIE_NAME] = address(PARAMETERS, row + 1, VALUE, row + 1, VALUE)
    plan.ranges[plan.name(USABLE_PARAMETERS)] = address(PARAMETERS, FIRST_LINE - 1, _USABLE, row, _USABLE)
    sheet.set_column(_SLOPE, _END, _PARAMETERS["Slope"], None, FOLDED)
    sheet.set_column(_END + 1, _END + 1, None, None, {"collapsed": True})
    value, written, usable = (xl_rowcol_to_cell(FIRST_LINE - 1, at) for at in (VALUE, _AS_WRITTEN, _USABLE))
    cells = (FIRST_LINE - 1, VALUE, row, VALUE)
    book.highlight(sheet, cells, f'{usable}="no"', **ALARM)
    book.highlight(sheet, cells, f"{value}<>{written}", bg_color="#F8CBAD")


def _section(book: Book, sheet: Sheet, row: int, title: str) -> None:
    sheet.set_row(row, 24)
    for at in range(len(_PARAMETERS)):
        book.put(sheet, row, at, "" if at else title, "section")


def _rows(bound: Bound) -> Iterator[tuple[list[float | str], float | str, str]]:
    """Each row's keys, value and evidence mark. Numbered rows ascend, as the look-ups need."""
    setting = bound.setting
    if not isinstance(setting.value, tuple):
        yield [], show(bound.plain, "flag") if bound.unit == "flag" else float(setting.value), setting.evidence
    marks = setting.row_marks
    for key, value in bound.rows if bound.key_units[-1:] in (["choice"], ["name"]) else sorted(bound.rows):
        keys = [min(float(each), _ABOVE) if isinstance(each, Decimal) else each for each in keys_of(key)]
        yield keys, float(value), marks.get(key, setting.evidence)


def _parameter(book: Book, sheet: Sheet, plan: Plan, bound: Bound, top: int) -> int:
    """Writes it from row `top`, and returns the next free row. A grid's first keys stand under its label."""
    rows, unit = list(_rows(bound)), {"flag": "choice", "number": "integer"}.get(bound.unit, bound.unit)
    about = (
        bound.label,
        None,
        None,
        None,
        bound.symbol,
        bound.setting.citation,
        None,
        plan.name(bound.id),
        *[None] * 4,
    )
    banded = (bound.id, "band") in plan.looked_up
    if bound.second_keys:
        book.line(sheet, top, about, _PARAMETERS)
        top += 1
    for row, (keys, value, evidence) in enumerate(rows, top):
        texts = about if row == top and not bound.second_keys else [None] * len(about)
        book.line(sheet, row, (*texts[:_EVIDENCE], evidence, *texts[_EVIDENCE + 1 :]), _PARAMETERS)
        for at, key, key_unit in zip((_LINE, _KEY)[-len(keys) :], keys, bound.key_units, strict=False):
            book.put(sheet, row, at, key, "fixed", "bound" if key == _ABOVE else key_unit)
        follows = row > top and rows[row - top - 1][0][:-1] == keys[:-1]
        if banded:
            _band(book, sheet, row, float(keys[-1]), float(rows[row - top - 1][0][-1]) if follows else None, bound)
        book.put(sheet, row, VALUE, value, "input", unit)
        book.put(sheet, row, _AS_WRITTEN, value, "fixed", unit)
        if bound.unit == "flag":
            sheet.data_validation(row, VALUE, row, VALUE, {"validate": "list", "source": ["yes", "no"]})
        book.calculate(sheet, row, _USABLE, _usable(bound, row, follows), "yes", "working", "choice")
    bottom, columns = top + len(rows) - 1, {"values": VALUE} | ({"keys": _KEY} if bound.keys else {})
    if bound.second_keys:
        columns["lines"] = _LINE
    if banded:
        columns |= {"starts": _START, "ends": _END}
    if (bound.id, "interpolate") in plan.looked_up:
        columns["slopes"] = _SLOPE
        points = [(float(keys[0]), float(value)) for keys, value, _ in rows]
        for row, ((x, y), (next_x, next_y)) in enumerate(pairwise(points), top):
            rise, run = (f"({xl_rowcol_to_cell(row + 1, at)}-{xl_rowcol_to_cell(row, at)})" for at in (VALUE, _KEY))
            slope = (next_y - y) / (next_x - x)
            book.calculate(sheet, row, _SLOPE, Formula(f"{rise}/{run}"), slope, "working", "number")
        book.put(sheet, bottom, _SLOPE, 0, "fixed", "number")
    for part, at in columns.items():
        plan.ranges[plan.table(bound.id, part)] = address(PARAMETERS, top, at, bottom, at)
    return bottom + 1


def _band(book: Book, sheet: Sheet, row: int, key: float, previous: float | None, bound: Bound) -> None:
    """A band ends a rounding error above its key, and the next starts there."""
    cell, unit = xl_rowcol_to_cell(row, _KEY), bound.key_units[-1]
    end = Formula(f"{cell}+{TIE_NAME}*ABS({cell})")
    book.calculate(sheet, row, _END, end, key + TIE * abs(key), "working", "bound" if key == _ABOVE else unit)
    if previous is None:
        book.put(sheet, row, _START, -_ABOVE, "working", "bound")
    else:
        start = Formula(xl_rowcol_to_cell(row - 1, _END))
        book.calculate(sheet, row, _START, start, previous + TIE * abs(previous), "working", unit)


def _usable(bound: Bound, row: int, follows: bool) -> Formula:
    """An empty cell would count as 0 in the formulas, so each value is tested here."""
    value, key = xl_rowcol_to_cell(row, VALUE), xl_rowcol_to_cell(row, _KEY)
    if bound.unit == "flag":
        return Formula(f'IF(OR({value}="yes",{value}="no"),"yes","no")')
    signed = any(float(each) < 0 for _, each, _ in _rows(bound))
    low, high = -math.inf if signed else 0.0, 1.0 if bound.unit == "share" else math.inf
    tests = [f"ISNUMBER({value})", *within(value, low, high, bound.unit == "integer")]
    if bound.keys and bound.key_units[-1] not in TEXT_UNITS:
        tests += [f"ISNUMBER({key})", *([f"{key}>{xl_rowcol_to_cell(row - 1, _KEY)}"] if follows else [])]
    return Formula(f'IF(IFERROR(AND({",".join(tests)}),FALSE),"yes","no")')
