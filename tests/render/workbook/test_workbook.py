"""What the file holds, with no spreadsheet program."""

import re
import zipfile

import openpyxl
import pytest

import cdr_rules
from cdr_rules.plugin import Case, Formula, Pairs, Parameter, Sum
from cdr_rules.render import workbook
from cdr_rules.render.workbook import streaming
from tests import toy
from tests.render.workbook.files import LABEL_ROW, LONGEST_FORMULA, MAIN, MOST_SHOWN, File
from tests.render.workbook.spreadsheets import shown, summary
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
def file(audit):
    return File(audit)


@pytest.fixture(scope="module")
def values(audit):
    return shown(audit)


def written(tmp_path, parts, rows):
    toy.run(parts, rows).report(tmp_path / "a.xlsx")
    return File(tmp_path / "a.xlsx")


def letters(file, sheet):
    return {symbol: letter for letter, symbol in reversed(file.headings(sheet).items())}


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


def test_every_formula_has_a_cached_value_that_is_no_error(file):
    cached = [
        each.getparent().findtext(f"{MAIN}v") for sheet in file.sheets for each in file.tree(sheet).iter(f"{MAIN}f")
    ]
    assert len(cached) > 5000
    assert not [each for each in cached if not each or each.startswith("#")]


def test_formulas_keep_to_what_both_programs_know(file):
    texts = {re.sub(r'"[^"]*"', "", text) for sheet in file.sheets for text in file.formulas(sheet).values()}
    assert {name for text in texts for name in re.findall(r"([\w.]+)\(", text)} <= FUNCTIONS
    names = {name for name in file.names if not name.startswith("_xlnm")}
    assert all(re.fullmatch(r"\w*_\w+", name, re.ASCII) for name in names)
    assert {name for text in texts for name in re.findall(r"\w*_\w+", text)} <= names


def test_a_parameter_is_a_named_cell_with_its_source(file, values):
    sheet, (cell,) = file.named("type1_low_multiple")
    line = values[sheet][int(cell[1:]) - 1]
    assert line[2] == 3
    assert {"Art. 200(1)", "text"} <= set(line)
    sheet, (cell,) = file.named("portfolio_scr_type1_case_1")
    assert "type1_low_multiple*portfolio_sigma" in file.formulas(sheet)[cell]


def test_inputs_stand_apart_with_their_source_rows(file, values):
    assert [row[0] for row in values["Inputs"][6:9]] == [2, 3, 4]
    assert not file.formulas("Inputs")
    assert {file.tree(sheet).find(f".//{MAIN}pane").get("topLeftCell") for sheet in ("Inputs", "Exposures")} == {"C7"}


def test_a_case_reads_like_its_article(file):
    at = letters(file, "Exposures")
    operands = [at[symbol] for symbol in ("Recoverables", "RM", "F", "Collateral")]
    article = "MAX(lgd_reinsurance_loss*({}7+lgd_reinsurance_rm_share*{}7)-{}7*{}7,0)".format(*operands)
    assert file.formulas("Exposures")[f"{at['LGD_re (3)']}7"] == f'=IFERROR({article},"n/a")'
    assert {at["LGD_re (3)"], at["LGD_re"], *operands} <= set(file.shown("Exposures"))


def test_every_sheet_is_short_narrow_and_in_order(file):
    assert file.longest_formula() <= LONGEST_FORMULA
    assert max(len(file.shown(sheet)) for sheet in file.sheets) <= MOST_SHOWN
    assert not [each for sheet in ("Exposures", "Single names") for each in file.reads_to_the_right(sheet)]


def test_working_columns_and_cases_that_no_row_takes_are_folded(file):
    opened, formulas = file.shown("Exposures"), file.formulas("Exposures")
    labels = file.headings("Exposures", LABEL_ROW)
    assert letters(file, "Exposures")["LGD_re (1)"] not in opened
    assert not [labels[each] for each in opened if labels[each].startswith(("Case taken", "Decides in"))]
    assert not [each for each in opened if "tie_margin" in formulas.get(f"{each}7", "")]
    assert letters(file, "Inputs")["pd"] not in file.shown("Inputs")


def test_a_figure_is_pale_unless_its_case_is_taken(tmp_path):
    parts = [
        Formula("rows.inner", "Inner", [Case("x > 0", "x * 2"), Case(None, "x * 3")], symbol="I", unit="number"),
        Formula("rows.outer", "Outer", [Case("z > 0", "inner + 1"), Case(None, "z")], symbol="O", unit="number"),
        Sum("portfolio.result", "Result", "outer", over="rows", unit="number"),
    ]
    file = written(tmp_path, parts, [{"x": 1}])
    at = letters(file, "Rows")
    inner, outer = (letter for letter, symbol in file.headings("Rows").items() if symbol == "Case")
    rules = {
        each.get("sqref"): each.findtext(f".//{MAIN}formula")
        for each in file.tree("Rows").iter(f"{MAIN}conditionalFormatting")
    }
    assert rules[f"{at['I (2)']}7"] == f"NOT(AND({inner}7=2,{outer}7=1))"
    assert rules[f"{at['I']}7"] == f"NOT({outer}7=1)"
    assert f"{at['O']}7" not in rules


@pytest.mark.parametrize(("where", "guards"), [(None, 0), ("gap > 0", 1)])
def test_rounding_is_guarded_only_where_a_decision_hangs_on_it(tmp_path, where, guards):
    gap = Formula("rows.gap", "Gap", "max(x - z, 0)", unit="number")
    total = Sum("portfolio.result", "Result", "gap", over="rows", where=where, unit="number")
    formulas = written(tmp_path, [gap, total], [{"x": 9}]).formulas("Rows").values()
    assert sum("MAX(D7-E7,0)" in text and "tie_margin" not in text for text in formulas) == 1
    assert sum("tie_margin" in text for text in formulas) == guards


def test_the_longest_sum_that_a_plugin_may_write_is_cut_into_parts(tmp_path):
    long = Formula("rows.long", "Long", " - ".join(f"x * {n}" for n in range(2, 330)), unit="number")
    total = Sum("portfolio.result", "Result", "long", over="rows", where="long < 0", unit="number")
    assert written(tmp_path, [long, total], [{"x": 1}]).longest_formula() <= LONGEST_FORMULA


def test_rows_are_the_same_however_many_are_written_at_once(tmp_path, monkeypatch):
    parts, rows = [Sum("portfolio.result", "Result", "x * 2", over="rows")], [{"x": n} for n in range(6)]
    whole = written(tmp_path, parts, rows)
    monkeypatch.setattr(streaming, "_ROWS_AT_ONCE", 2)
    assert written(tmp_path, parts, rows).parts[whole.sheets["Rows"]] == whole.parts[whole.sheets["Rows"]]
    assert [row[-2] for row in shown(tmp_path / "a.xlsx")["Rows"][6:]] == [0, 2, 4, 6, 8, 10]


def test_a_what_if_says_so(tmp_path):
    parts = [Parameter("rate", "Rate", "number"), Sum("portfolio.result", "Result", "x * rate", over="rows")]
    toy.run(parts, [{"x": 1}], toy.parameter("rate", 2), parameters={"main.rate": 4}).report(tmp_path / "a.xlsx")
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
        (Pairs("portfolio.odd", "Odd", "nth_lowest(1, j.x, k.x)", over="rows", weight="x"), "ranks values"),
        (Formula("rows.odd", "Odd", repr("w" * 250), unit="choice"), "250 characters"),
    ],
)
def test_a_formula_that_no_cell_can_hold_is_refused(tmp_path, part, cause):
    with pytest.raises(cdr_rules.CdrError, match=f"'Odd' cannot be written to a workbook: .*{cause}"):
        written(tmp_path, [part, Sum("portfolio.result", "Result", "x", over="rows")], [{"x": 1}])
    assert not list(tmp_path.iterdir())
