"""What the file holds, with no spreadsheet program."""

import re
import zipfile

import openpyxl
import pytest

import cdr_rules
from cdr_rules.plugin import Formula, Pairs, Sum
from cdr_rules.render import workbook
from tests import toy
from tests.render.workbook.spreadsheets import named, shown, summary
from tests.support import INSURER, WEB_CALCULATOR

# All are older than Excel 2010, and mean the same in LibreOffice.
FUNCTIONS = {
    *("ABS", "AND", "CHOOSE", "COUNT", "COUNTIF", "COUNTIFS", "EXACT", "EXP", "IF", "IFERROR", "INDEX", "INT"),
    *("ISERROR", "ISNUMBER", "ISTEXT", "LN", "LOOKUP", "MATCH", "MAX", "MIN", "NA", "NORMSDIST", "NORMSINV", "NOT"),
    *("OR", "ROUND", "ROW", "ROWS", "SMALL", "SQRT", "SUM", "SUMIFS", "SUMPRODUCT", "SUMSQ"),
}


@pytest.fixture(scope="module")
def audit(cdr, tmp_path_factory):
    path = tmp_path_factory.mktemp("workbook") / "audit.xlsx"
    cdr.ok("report", INSURER, "--rules", "eu-2019", "--out", path)
    return path


@pytest.fixture(scope="module")
def book(audit):
    return openpyxl.load_workbook(audit)


@pytest.fixture(scope="module")
def values(audit):
    return shown(audit)


def formulas(book):
    found = ((cell, getattr(cell.value, "text", cell.value)) for sheet in book for row in sheet for cell in row)
    return [(cell, text) for cell, text in found if cell.data_type == "f"]


def test_the_first_sheet_says_what_it_is(audit, values):
    result = cdr_rules.run(INSURER, "eu-2019")
    status, results = summary(audit, result._run.model)
    assert status.startswith("All checks pass")
    assert {name: results[name] for name in result.results} == pytest.approx(result.results, rel=1e-12)
    assert next(iter(values)) == "Summary"
    text = "\n".join(str(cell) for row in values["Summary"] for cell in row if cell)
    for words in (result.ruleset["fingerprint"], "\nlaw\n", "SHA-256", "grouping are fixed", "5,000 input rows"):
        assert words in text
    assert all(note.removeprefix("Weaker source, ") in text for note in result.notes)


def test_every_formula_has_a_cached_value_that_is_no_error(book, values):
    cells = [cell for cell, _ in formulas(book)]
    assert len(cells) > 5000
    cached = [values[cell.parent.title][cell.row - 1][cell.column - 1] for cell in cells]
    assert not [each for each in cached if each is None or str(each).startswith("#")]


def test_formulas_keep_to_what_both_programs_know(book):
    texts = {re.sub(r'"[^"]*"', "", text) for _, text in formulas(book)}
    assert {name for text in texts for name in re.findall(r"([\w.]+)\(", text)} <= FUNCTIONS
    assert all(re.fullmatch(r"\w*_\w+", name, re.ASCII) for name in book.defined_names)


def test_a_parameter_is_a_named_cell_with_its_source(book):
    (cell,) = named(book, "type1_low_multiple")
    beside = [each.value for each in cell.parent[cell.row]]
    assert cell.value == 3
    assert {"Art. 200(1)", "text"} <= set(beside)
    assert "type1_low_multiple" in named(book, "portfolio_scr_type1")[0].value


def test_inputs_stand_apart_with_their_source_rows(book, values):
    assert [row[0] for row in values["Inputs"][6:9]] == [2, 3, 4]
    assert not any(cell.data_type == "f" for row in book["Inputs"] for cell in row)
    assert book["Exposures"].freeze_panes == book["Inputs"].freeze_panes == "C7"


def test_a_what_if_says_so(tmp_path):
    cdr_rules.run(WEB_CALCULATOR, "eu-2019", parameters={"type1.low_multiple": 4}).report(tmp_path / "a.xlsx")
    assert ("Status", "what-if, not the law") in [row[:2] for row in shown(tmp_path / "a.xlsx")["Summary"]]


def test_no_text_reaches_the_file_as_markup(tmp_path):
    rows = [{"who": name, "x": 1} for name in ("<r><t>odd</t></r>", "a\x07b", "_x0041_")]
    parts = [Sum("portfolio.result", "Result", "x", over="rows", where="given(who)")]
    toy.run(parts, rows).report(tmp_path / "a.xlsx")
    openpyxl.load_workbook(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as file:
        content = b"".join(file.read(name) for name in file.namelist())
    assert b"<t>odd</t>" not in content
    assert b"\x07" not in content
    assert b">_x0041_<" not in content


@pytest.mark.parametrize(("limit", "words"), [("MOST_ROWS", "has 4 exposures"), ("MOST_PAIRED", "has 3 single names")])
def test_too_large_a_portfolio_is_refused(cdr, tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(workbook, limit, 2)
    path = tmp_path / "a.xlsx"
    path.write_text("kept")
    assert words in cdr.refused("report", WEB_CALCULATOR, "--rules", "eu-2019", "--out", path)
    assert path.read_text() == "kept"


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (Pairs("portfolio.result", "Odd", "nth_lowest(1, j.x, k.x)", over="rows", weight="x"), "ranks values"),
        (Formula("portfolio.result", "Odd", f"level in {tuple(range(1, 400))}", unit="flag"), "8,192 characters"),
    ],
)
def test_a_formula_that_no_cell_can_hold_is_refused(tmp_path, part, cause):
    with pytest.raises(cdr_rules.CdrError, match=f"'Odd' cannot be written to a workbook: .*{cause}"):
        toy.run([part], [{"x": 1}], facts={"level": 1}).report(tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
