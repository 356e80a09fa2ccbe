"""The sheet of live checks: cells that cannot be used, what is fixed, and the model's own checks."""

from __future__ import annotations

from collections.abc import Iterator
from string import Formatter

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.registry.model import Check
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.workbook.book import ALARM, Book, Sheet
from cdr_rules.render.workbook.cell_formulas import Formula
from cdr_rules.render.workbook.entry_sheets import USABLE_PARAMETERS
from cdr_rules.render.workbook.plan import FIRST_LINE, Plan, address, differs_key, fixed_key
from cdr_rules.render.workbook.references import CHECKS, PARAMETERS, UNUSABLE

_HEADINGS = {
    "Kind": 16,
    "What it means if it is raised": 90,
    "Raised": 9,
    "On sheet": 18,
    "First at row": 12,
    "Citation": 26,
}
_COUNT, _FIRST = 2, 4
_UNUSABLE, _FIXED, _REQUIRED = "Unusable cell", "Fixed", "Requirement"

_CHANGED, _REFUSED = "checks.fixed_changed", "checks.requirements_failed"
UNCHANGED = "All checks pass, and the result is the one that was written."
_EDITED = "All checks pass. Cells have been edited: this is a what-if, and the notes below may no longer hold."


@frozen
class _Test:
    """`raised` is 1 or 0 for each cell of `cells`. `rows` are those of the sheet on which it is raised as written."""

    kind: str
    meaning: str
    sheet: str
    cells: str
    raised: str
    cite: str = ""
    rows: tuple[int, ...] = ()


def write_checks(book: Book, plan: Plan, results: str, changes: str) -> Formula:
    """Returns the summary's line of status. `results` and `changes` are the addresses of its figures."""
    about = "Each check counts the cells or rows that raise it. The first three kinds put a warning on the summary."
    sheet = book.listing(CHECKS, about, _HEADINGS)
    checks = [check for check in plan.model.checks if check.quantity.partition(".")[0] in plan.sheets]
    checks.sort(key=lambda check: check.kind != "error")
    tests = [*_unusable(plan), *_fixed(plan), *_agreements(plan), *(_own(plan, check) for check in checks)]
    for row, test in enumerate(tests, FIRST_LINE - 1):
        book.line(sheet, row, (test.kind, test.meaning, None, test.sheet, None, test.cite), _HEADINGS)
        raised, count = f"IFERROR({test.raised},1)", xl_rowcol_to_cell(row, _COUNT)
        first = f"IF({count}=0,{plan.blank},MIN(IF({raised}=1,ROW({test.cells}),ROW({test.cells})+1000000)))"
        at = test.rows[0] if test.rows else plan.marks[0]
        for column, text, value in ((_COUNT, f"SUM({raised})", len(test.rows)), (_FIRST, first, at)):
            book.calculate(sheet, row, column, Formula(plan.shortened(text), True), value, "formula", "integer")
        look = ALARM if test.kind in (_UNUSABLE, _FIXED, _REQUIRED) else {"bg_color": "#FFEB9C"}
        book.highlight(sheet, (row, 0, row, len(_HEADINGS) - 1), f"$C${row + 1}>0", **look)
    totals = {_UNUSABLE: UNUSABLE, _FIXED: plan.name(_CHANGED), _REQUIRED: plan.name(_REFUSED)}
    for row, (kind, name) in enumerate(totals.items(), FIRST_LINE + len(tests)):
        rows = [at for at, test in enumerate(tests, FIRST_LINE) if test.kind == kind]
        total = Formula(f"SUM(C{rows[0]}:C{rows[-1]})" if rows else "0")
        book.line(sheet, row, ("Total", f"All of the kind '{kind}' ({name})", None, None, None, None), _HEADINGS)
        book.calculate(sheet, row, _COUNT, total, 0, "result", "integer")
        plan.ranges[name] = address(CHECKS, row, _COUNT, row, _COUNT)
    return _status(book, sheet, plan, FIRST_LINE + len(tests) + len(totals) + 1, results, changes)


def _status(book: Book, sheet: Sheet, plan: Plan, top: int, results: str, changes: str) -> Formula:
    """A line for each thing that the summary can say. It says the first that is raised, or that cannot be told."""
    states = {
        f"NOT(ISERROR({plan.blank}+0))": "WARNING: this program is set to count text as 0, so a blank could pass "
        "for 0. Switch that off in its calculation options.",
        f"{UNUSABLE}>0": "WARNING: an input or parameter is missing or cannot be used. See the sheet Checks.",
        f"{plan.name(_CHANGED)}>0": "WARNING: an edit has changed the grouping or something else that is fixed, so the "
        "figures are not valid. See the sheet Checks, or change the input file and write a new workbook.",
        f"SUMPRODUCT(1*ISERROR({results}))>0": "WARNING: a result has no value. An input that it needs is "
        f"blank, or the rules refuse a row. Follow {plan.marks[1]} back from the sheet {plan.sheets[ROOT]}.",
        f"{plan.name(_REFUSED)}>0": "WARNING: a requirement of the rules fails, so the figures are not valid. "
        "See the sheet Checks.",
        f"SUMSQ({changes})>0": _EDITED,
    }
    states[f"SUM(C{top + 1}:C{top + len(states)})=0"] = UNCHANGED
    book.put(sheet, top - 1, 1, "The summary shows the first of these lines that is raised.", "strong")
    for row, (condition, message) in enumerate(states.items(), top):
        book.line(sheet, row, ("Status", message, None, None, None, None), _HEADINGS)
        raised = Formula(f"IFERROR(IF({condition},1,0),1)")
        book.calculate(sheet, row, _COUNT, raised, int(message == UNCHANGED), "formula", "integer")
    messages, flags = plan.name("status.lines"), plan.name("status.raised")
    for name, at in ((messages, 1), (flags, _COUNT)):
        plan.ranges[name] = address(CHECKS, top, at, top + len(states) - 1, at)
    return Formula(f"INDEX({messages},MATCH(1,{flags},0))")


def _unusable(plan: Plan) -> Iterator[_Test]:
    for table, entries in ((plan.model.rows, plan.entries), (ROOT, plan.facts)):
        for given in (True, False):
            if names := [name for name in entries if name in plan.read and plan.is_given(name) == given]:
                fault = "has been cleared although it is required, or holds" if given else "has been filled with"
                meaning = f"{'A fact' if table == ROOT else 'An input'} {fault} what it cannot take."
                cells = plan.block(names[0], names[-1])
                yield _Test(_UNUSABLE, meaning, plan.sheets[table], cells, f"1*({cells}={plan.failed})")
    usable = plan.name(USABLE_PARAMETERS)
    yield _Test(
        _UNUSABLE, "A parameter is blank, or holds what it cannot take.", PARAMETERS, usable, f'1*({usable}="no")'
    )


def _fixed(plan: Plan) -> Iterator[_Test]:
    def changed(name: str, meaning: str, among: str = "") -> _Test:
        now = plan.column(name) if name in plan.read or name not in plan.entries else plan.entry_column(name)
        before, is_text = plan.column(fixed_key(name)), plan.model.quantities[name].unit in TEXT_UNITS
        raised = f"(1-EXACT({now},{before}))" if is_text else f"1*({now}<>{before})"
        raised += among and f"*({plan.column(among)}=1)"
        return _Test(_FIXED, meaning, plan.sheets[name.partition(".")[0]], now, raised)

    quantities = plan.model.quantities
    for table in plan.model.tables.values():
        for child, flag in zip(table.of, table.members, strict=True):
            if child not in plan.sheets:
                continue
            if flag:
                yield changed(flag, f"A row would join or leave the {spoken(table.name)}.")
            for name in (f"{child}.{key}" for key in table.by):
                meaning = f"'{quantities[name].label}' has changed, by which rows form the {spoken(table.name)}."
                yield changed(name, meaning, plan.unfolded.belongs.get((child, table.name), ""))
    for name in plan.entries:
        if name in plan.described or name not in plan.read:
            why = "other inputs describe it" if name in plan.read else "no formula reads it"
            yield changed(name, f"The input '{quantities[name].label}' has changed, but {why}.")


def _agreements(plan: Plan) -> Iterator[_Test]:
    quantities = plan.model.quantities
    for name, inputs in plan.described.items():
        what = quantities[name].label.lower()
        meaning = f"An input that describes a {what} differs from the first row of that {what}. Enter it there."
        cells = plan.block(differs_key(inputs[0]), differs_key(inputs[-1]))
        yield _Test(_REQUIRED, meaning, plan.sheets[plan.model.rows], cells, f"1*({cells}=1)")


def _own(plan: Plan, check: Check) -> _Test:
    """A requirement that cannot be decided has failed, as in the engine."""
    pieces = Formatter().parse(check.message)
    meaning = "".join(text + (f"[{name}]" if name else "") for text, name, _, _ in pieces)
    cells, values = plan.column(check.quantity), plan.run.column(check.quantity)
    kind, test, raised = (_REQUIRED, "<>0", values != 0) if check.kind == "error" else (check.kind, "=1", values == 1)
    rows = tuple((np.flatnonzero(raised) + plan.place(check.quantity)[0] + 1).tolist())
    sheet = plan.sheets[check.quantity.partition(".")[0]]
    return _Test(capitalised(kind), meaning, sheet, cells, f"1*({cells}{test})", check.cite, rows)
