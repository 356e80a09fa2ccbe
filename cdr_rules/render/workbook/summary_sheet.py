"""The sheets to read: the summary that opens the workbook, and every formula in symbols with its citation."""

from __future__ import annotations

from importlib.metadata import version

from xlsxwriter.utility import xl_rowcol_to_cell

from cdr_rules.analysis.describe.notes import MEANINGS, notes, weak_sources
from cdr_rules.analysis.describe.rule_lines import lines, spoken
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.messages import counted
from cdr_rules.registry.model import Input, Key
from cdr_rules.render.pages.result import identity, subject, title
from cdr_rules.render.workbook.book import ALARM, RED, Book, height
from cdr_rules.render.workbook.cell_formulas import Formula
from cdr_rules.render.workbook.check_sheet import UNCHANGED, write_checks
from cdr_rules.render.workbook.plan import FIRST_LINE, Plan, address
from cdr_rules.render.workbook.references import CHECKS, FACTS, FORMULAS, INPUTS, LISTS, PARAMETERS, SUMMARY
from cdr_rules.render.workbook.unfolding import in_symbols

_FORMULAS = {
    "Quantity": 38,
    "Symbol": 13,
    "Case": 6,
    "Formula": 70,
    "Why": 40,
    "Citation": 26,
    "Evidence": 10,
    "Stands at": 28,
}
_WIDTHS = (22, 36, 14, 19, 19, 17)
_STATUS_ROW = 3


def write_formulas(book: Book, plan: Plan, shown: set[str]) -> dict[str, str]:
    """Returns where each quantity's formula stands."""
    model, links, row = plan.source.model, {}, FIRST_LINE - 1
    split = plan.unfolded.split
    columns = {(case.of, case.number): key for key, case in split.cases.items()}
    about = "Every step in symbols, with its rates as written. Of several cases, the first that holds is taken."
    sheet = book.listing(FORMULAS, about, _FORMULAS)
    for name, quantity in model.quantities.items():
        if isinstance(quantity.rule, Input | Key):
            continue
        links[name] = f"{FORMULAS}!A{row + 1}"
        if case := split.taken.get(name):
            links[case] = links[name]
        found = lines(model, quantity)
        branches, symbol = quantity.branches, "" if quantity.name.startswith("_") else quantity.symbol
        for at, (line, text) in enumerate(zip(found, in_symbols(model, quantity), strict=True)):
            own = (quantity.label, symbol) if at == 0 else ("", "")
            evidence = max(quantity.evidence, branches[at].evidence if branches else "text", key=list(MEANINGS).index)
            cite = line.cite or quantity.cite
            number, mark = str(at + 1) if len(found) > 1 else "", evidence if cite or evidence != "text" else ""
            book.line(sheet, row + at, (*own, number, text, line.why, cite, mark, None), _FORMULAS)
        book.put(sheet, row, 0, quantity.label, "strong")
        if quantity.table not in plan.sheets or name not in plan.model.quantities:
            absent = "left out" if quantity.table in plan.sheets else f"no {spoken(quantity.table)}"
            book.put(sheet, row, len(_FORMULAS) - 1, absent, "quiet")
        else:
            for at in range(len(found)):  # a case that needs no column of its own stands in the quantity's
                key = columns.get((name, at + 1), name)
                links.setdefault(key, f"{FORMULAS}!A{row + at + 1}")
                table, cell = plan.sheets[quantity.table], xl_rowcol_to_cell(*plan.place(key))
                text = f"{table}!{cell}{'' if key in shown else ', folded'}"
                book.link(sheet, row + at, len(_FORMULAS) - 1, text, f"'{table}'!{cell}")
        row += len(found)
    sheet.ignore_errors({"number_stored_as_text": f"C{FIRST_LINE}:C{row + 1}"})
    return links


class Summary:
    def __init__(self, book: Book, plan: Plan, limits: str) -> None:
        self.book, self.plan, self.limits, self.model = book, plan, limits, plan.source.model
        self.sheet = book.sheet(SUMMARY, "", "")
        self.row = 0

    def write(self) -> None:
        self.sheet.set_portrait()
        self.sheet.fit_to_pages(1, 0)
        for at, width in enumerate(_WIDTHS):
            self.sheet.set_column(at, at, width)
        self._across(0, title(self.model), "title", 1.6)
        self._across(0, identity(self.model), "text")
        self.row = _STATUS_ROW + 2
        self._results()
        self._status()
        found = notes(self.plan.source)
        self._list("Warnings", [note.text for note in found if note.kind == "warning"], "warning")
        self._origin()
        self._guide()
        self._contents()
        self._list("Assumptions, as written", [note.text for note in found if note.kind == "assumption"])
        self._list("Weaker sources that this result rests on", [*map(str, weak_sources(self.plan.source))])
        self._list("Notes", [note.text for note in found if note.kind == "info"])

    def _across(self, first: int, text: str, role: str, scale: float = 1.0) -> None:
        self.sheet.merge_range(self.row, first, self.row, len(_WIDTHS) - 1, "", self.book.style(role))
        self.book.put(self.sheet, self.row, first, text, role)
        self.sheet.set_row(self.row, scale * height(text, 1.1 * sum(_WIDTHS[first:]) / scale))
        self.row += 1

    def _section(self, heading: str) -> None:
        self._across(0, heading, "section", 2.0)

    def _list(self, heading: str, texts: list[str], role: str = "text") -> None:
        if texts:
            self._section(heading)
        for text in texts:
            self._across(0, text, role)

    def _item(self, label: str, text: str, role: str = "strong") -> None:
        self.book.put(self.sheet, self.row, 0, label, role)
        self._across(1, text, "text")

    def _results(self) -> None:
        book, sheet, plan = self.book, self.sheet, self.plan
        for at, heading in enumerate(("Result", "", "Symbol", "Now", "As written", "Change")):
            book.put(sheet, self.row - 1, at, heading, "heading", "integer" if at > 2 else "")
        for name in self.model.results:
            quantity, cell, row = self.model.quantities[name], plan.cell(name), self.row
            written, role = plan.source.value(name), "result" if name == self.model.results[0] else "formula"
            style = "strong" if role == "result" else "text"
            sheet.merge_range(row, 0, row, 1, "", book.style(style))
            book.put(sheet, row, 0, quantity.label, style)
            book.put(sheet, row, 2, quantity.symbol, style)
            sheet.set_row(row, height(quantity.label, 1.1 * sum(_WIDTHS[:2])))
            absent = f"ISTEXT({cell})" if role == "result" else f"{cell}={plan.failed}"
            now, before = f"D{row + 1}", f"E{row + 1}"
            gap = f"IF(ABS({now}-{before})<=1E-9*ABS({before}),0,{now}-{before})"
            change = f"IF(COUNT({now}:{before})<2,{plan.blank},{gap})"
            book.calculate(
                sheet, row, 3, Formula(f"IF({absent},NA(),{cell})"), plan.contents(name)[0], role, quantity.unit
            )
            book.put(sheet, row, 4, plan.marks[0] if written is None else written, "fixed", quantity.unit)
            unchanged = 0 if isinstance(written, float) else plan.marks[0]
            book.calculate(sheet, row, 5, Formula(change), unchanged, "formula", quantity.unit)
            self.row += 1

    def _status(self) -> None:
        plan, first, last = self.plan, _STATUS_ROW + 3, self.row
        results, changes = (address(SUMMARY, first - 1, at, last - 1, at) for at in (3, 5))
        status = write_checks(self.book, plan, results, changes)
        row, right = _STATUS_ROW - 1, len(_WIDTHS) - 1
        self.sheet.merge_range(row, 0, row, right, "", self.book.style("status"))
        self.sheet.set_row(row, 32)
        self.book.calculate(self.sheet, row, 0, status, UNCHANGED, "status", "")
        warned = f'LEFT($A${_STATUS_ROW},7)="WARNING"'
        self.book.highlight(self.sheet, (row, 0, row, right), warned, **ALARM)
        self.book.highlight(self.sheet, (first - 1, 3, last - 1, 3), warned, font_color=RED, font_strikeout=True)

    def _origin(self) -> None:
        model, run = self.model, self.plan.source
        self._section("Where it comes from")
        if about := subject(run):
            self._item("Portfolio", about)
        self._item("Ruleset", model.header.name)
        self._item("Status", "what-if, not the law" if model.header.what_ifs else model.header.status)
        if model.header.act:
            self._item("Act", model.header.act)
        self._item("Fingerprint", model.fingerprint)
        plugins = ", ".join(f"{name} {number}".strip() for name, number in model.plugins.items())
        self._item("Written by", f"cdr-rules {version('cdr-rules')}. Plugins: {plugins}.")
        for source in run.portfolio.sources():
            sheet, digest = source.sheet and f", sheet '{source.sheet}'", source.sha256 and f"\nSHA-256 {source.sha256}"
            self._item("Input", f"{source.name}{sheet}{digest}")
        self._item("Rows", f"{run.size(model.rows):,}")

    def _guide(self) -> None:
        blank, failed = self.plan.marks
        self._section("How to use it")
        self._item(
            "Yellow: edit", "An input, fact or parameter. Change one, or fill a blank, and the results follow.", "input"
        )
        self._item("White: formula", "Printed from the expression that the engine ran.", "formula")
        self._item(
            "Grey: fixed",
            "The rows and their grouping are fixed, and so are inputs that no formula reads. If an edit would regroup "
            "the rows, or fails a requirement of the rules, the line above the results turns red.",
            "fixed",
        )
        self._item(
            "Folded: +",
            "Working columns, cases that no row takes and steps that change nothing here are folded, and still "
            "calculate. Click a + above the column letters to open some, or the 2 in the corner to open all.",
        )
        self._item("Pale figure", "A formula is worked out on every row, and is pale where the row takes another case.")
        self._item(blank, "Blank, or does not apply to this row. It never counts as 0.")
        self._item(
            failed, "No value can be worked out. That is harmless unless a result needs it, which then shows #N/A."
        )
        self._item("Size limit", f"A workbook holds {self.limits}.")

    def _contents(self) -> None:
        plan = self.plan
        sheets = {
            INPUTS: "The input as read, with each row's number in the source.",
            FACTS: "Inputs that hold for the whole portfolio.",
            PARAMETERS: "The ruleset's values as named cells, with citations and evidence marks: "
            + "; ".join(f"{mark}, {meaning}" for mark, meaning in MEANINGS.items())
            + ".",
        }
        for table, name in plan.sheets.items():
            rows = counted(plan.run.size(table), "row")
            sheets[name] = (
                "The totals." if table == ROOT else f"The steps for each {self.model.tables[table].noun}: {rows}."
            )
        sheets[CHECKS] = "Live checks of the edits, and the requirements and notices of the rules."
        sheets[FORMULAS] = "Every step in symbols, case by case, with its citation."
        sheets[LISTS] = "The words that each input may take."
        self._section("Sheets")
        for name in self.book.workbook.sheetnames:
            if name in sheets:
                self.book.link(self.sheet, self.row, 0, name, f"'{name}'!A1")
                self._across(1, sheets[name], "text")
