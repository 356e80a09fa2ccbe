"""The audit workbook: a run as live spreadsheet formulas, printed from the expressions that the engine ran."""

from __future__ import annotations

import io
import os

from xlsxwriter import Workbook

from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.atomic import replacing
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.messages import CdrError, Fault, Place
from cdr_rules.registry.model import PairSum
from cdr_rules.render.pages.result import title
from cdr_rules.render.workbook.book import NAVY, Book
from cdr_rules.render.workbook.entry_sheets import write_facts, write_inputs, write_lists, write_parameters
from cdr_rules.render.workbook.folding import open_columns
from cdr_rules.render.workbook.origin_sheet import traced, write_origins
from cdr_rules.render.workbook.plan import Plan
from cdr_rules.render.workbook.references import CHECKS, FACTS, FORMULAS, INPUTS, LISTS, ORIGINS, PARAMETERS, SUMMARY
from cdr_rules.render.workbook.streaming import save
from cdr_rules.render.workbook.summary_sheet import Summary, write_formulas
from cdr_rules.render.workbook.table_sheets import Tables

MOST_ROWS = 5_000
MOST_PAIRED = 2_000  # a spreadsheet works through every pair at each edit
_LIMITS = f"at most {MOST_ROWS:,} input rows, and at most {MOST_PAIRED:,} rows in a table that is summed over pairs"


def write_workbook(run: CheckedRun, path: str | os.PathLike[str]) -> None:
    """Raises CdrError, and writes nothing, if the portfolio is too large for a workbook."""
    _refuse_if_large(run, Place(os.fspath(path)))
    plan, content = Plan(run), io.BytesIO()
    workbook = Workbook(content, {"in_memory": True})
    workbook.set_properties({"title": title(run.model), "comments": f"Fingerprint {run.model.fingerprint}"})
    workbook.add_worksheet(SUMMARY).set_tab_color(NAVY)
    inputs = traced(plan)
    for name in (INPUTS, *([FACTS] if plan.facts else []), PARAMETERS):
        workbook.add_worksheet(name).set_tab_color("#FFC000")
    tables = sorted(plan.sheets, key=lambda table: table == ROOT)
    for name in (*(plan.sheets[table] for table in tables), *([ORIGINS] if inputs else []), CHECKS, FORMULAS, LISTS):
        workbook.add_worksheet(name)

    book = Book(workbook)
    write_parameters(book, plan)
    write_inputs(book, plan, {each.name for each in inputs})
    if plan.facts:
        write_facts(book, plan)
    if inputs:
        write_origins(book, plan, inputs)
    write_lists(book, plan)
    shown = open_columns(plan)
    Tables(book, plan, write_formulas(book, plan, shown), shown).write()
    Summary(book, plan, _LIMITS).write()
    for name, cells in plan.ranges.items():
        workbook.define_name(name, f"={cells}")
    workbook.close()
    with replacing(path) as scratch:
        save(content, book.bodies, scratch)


def _refuse_if_large(run: CheckedRun, place: Place) -> None:
    rules = (quantity.rule for quantity in run.model.quantities.values())
    limits = [(run.model.rows, MOST_ROWS), *((rule.over, MOST_PAIRED) for rule in rules if isinstance(rule, PairSum))]
    for table, most in limits:
        if (size := run.size(table)) > most:
            cause = f"the portfolio has {size:,} {spoken(table)}, and a workbook holds {_LIMITS}."
            raise CdrError(Fault(f"{cause} Write the .html report, or a record that `cdr verify` replays.", place))
