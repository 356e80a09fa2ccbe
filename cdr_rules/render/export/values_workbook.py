"""The results and tables as a formatted workbook of values, written row by row so that memory stays small."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Sequence
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from cdr_rules.analysis.describe.notes import notes
from cdr_rules.analysis.describe.result_tables import CONTRIBUTION, TableColumn, frame, table_columns
from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.atomic import replacing
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.messages import CdrError, Fault, Place
from cdr_rules.progress import tracked
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.pages.result import identity, provenance, subject, title

MOST_ROWS = 1_048_574  # a sheet's, less the labels and the names
_LONGEST_TEXT, _BATCH = 32_767, 5_000
_NAVY = "#1F3864"
_NUMBERS = {"amount": "#,##0.00", "amount_squared": "0.000E+00", "share": "0.00###%", "ratio": "0.00###%"}


def write_values(run: CheckedRun, path: str | os.PathLike[str], tables: Sequence[str]) -> None:
    for table in (each for each in tables if each in run.model.tables and run.size(each) > MOST_ROWS):
        cause = f"table {table} has {run.size(table):,} rows, and a sheet holds {MOST_ROWS:,}. Write .parquet or .csv."
        raise CdrError(Fault(cause, Place(os.fspath(path))))
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        book = Workbook(
            scratch, {"constant_memory": True, "tmpdir": folder, "use_zip64": True, "nan_inf_to_errors": True}
        )
        _results(book, run)
        for table in tables:
            columns = table_columns(run, table)
            if run.size(table) or len(tables) == 1:
                _table(book, run, table, columns)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if len(text) > _LONGEST_TEXT:
        raise CdrError(f"a cell holds at most {_LONGEST_TEXT:,} characters. Shorten '{text[:40]}…'.")
    # XlsxWriter would take this for its own markup.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, style)


def _results(book: Any, run: CheckedRun) -> None:
    sheet, model = book.add_worksheet("Results"), run.model
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 70)
    sheet.set_column(1, 2, 18)
    sheet.fit_to_pages(1, 0)
    _text(sheet, 0, 0, title(model), book.add_format({"bold": True, "font_size": 15, "font_color": _NAVY}))
    day = run.portfolio.as_of and f"As at {run.portfolio.as_of}."
    lines = [identity(model), f"{subject(run)} {day}".strip(), f"Values only. {provenance(model)}"]
    for row, line in enumerate(filter(None, lines), 1):
        _text(sheet, row, 0, line, book.add_format({"font_color": "#666666"}))
    for row, (name, value) in enumerate(run.results.items(), 5):
        quantity, look = model.quantities[f"{ROOT}.{name}"], {"bold": row == 5}
        _text(sheet, row, 0, quantity.label, book.add_format(look))
        _text(sheet, row, 1, name, book.add_format(look))
        sheet.write_number(
            row, 2, value, book.add_format(look | {"num_format": _NUMBERS.get(quantity.unit, "General")})
        )
    warning = book.add_format({"font_color": "#9C0006", "text_wrap": True, "valign": "top"})
    for row, note in enumerate((each for each in notes(run) if each.kind == "warning"), 6 + len(run.results)):
        _text(sheet, row, 0, note.text, warning)


def _table(book: Any, run: CheckedRun, table: str, columns: list[TableColumn]) -> None:
    """What names a row comes first, then its contribution. A column that is empty throughout is left out."""
    model, about, found = run.model, {each.name: each for each in columns}, frame(run, table, columns)
    naming = [name for name in ("row", "source", *(model.tables[table].by or model.titled_by)) if name in found.columns]
    kept = (name for name in [*naming, CONTRIBUTION, *found.columns] if name in found.columns)
    found = found.select(name for name in dict.fromkeys(kept) if found[name].null_count() < max(found.height, 1))
    name = capitalised(re.sub(r"\W", " ", spoken(table)).strip())[:27] or "Table"
    is_taken = name.casefold() in ("history", *(each.name.casefold() for each in book.worksheets()))
    sheet = book.add_worksheet(f"{name} {len(book.worksheets())}" if is_taken else name)
    head = {"bold": True, "bg_color": _NAVY, "font_color": "#FFFFFF", "text_wrap": True, "valign": "top"}
    sides = [{"align": "right" if dtype.is_numeric() else "left", "indent": 1} for dtype in found.dtypes]
    sheet.set_row(0, 62)
    for at, each in enumerate(found):
        unit = about[each.name].unit if each.name in about else "name"
        longest = each.head(_BATCH).str.len_chars().max() if unit in TEXT_UNITS else 16
        width = 11 if each.name == "row" else min(max(len(each.name) + 4, int(longest or 0) + 3, 14), 45)  # type: ignore[arg-type]
        sheet.set_column(at, at, width, book.add_format(sides[at] | {"num_format": _NUMBERS.get(unit, "General")}))
        _text(
            sheet, 0, at, about[each.name].label if each.name in about else "Source", book.add_format(head | sides[at])
        )
    for at, header in enumerate(found.columns):
        _text(sheet, 1, at, header, book.add_format({"italic": True, "bg_color": "#DDE3EE"} | sides[at]))
    sheet.freeze_panes(2, min(2, len(naming)))
    sheet.autofilter(1, 0, found.height + 1, found.width - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0, 1)
    found = found.with_columns(pl.col(pl.Boolean).replace_strict({True: "yes", False: "no"}, default=None))
    is_text = [dtype == pl.String for dtype in found.dtypes]
    for start in tracked(range(0, found.height, _BATCH)):
        for row, values in enumerate(found.slice(start, _BATCH).iter_rows(), start + 2):
            for at, value in enumerate(values):
                if value is not None and is_text[at]:
                    _text(sheet, row, at, value)
                elif value is not None:
                    sheet.write_number(row, at, value)
