"""Every form of evidence leads through the mapping to the user's cells."""

import html

import openpyxl
import pytest

import cdr_rules
from tests.support import JOB

SHOWN = [
    "(9,800 + 400) × 1,000",
    "From 9,800 in cell D7 ('Provisions ceded') and 400 in cell E7 ('Balances due'); in units of 1,000",
    "2,000,000 × 0.92",
    "From 'Claims' in cell C5 ('Account'); as mapped",
    "74,000,000 − 72,000,000",
    "From 'XT72' in cell F9 ('12_CIC_code_of_the_instrument'); by the table of CIC classes",
    "Filled in, for the rows that have none",
]


@pytest.fixture(scope="module")
def result():
    return cdr_rules.run(JOB)


def explained(result):
    trees = (
        result.explain(name, who)
        for name in ("value", "kind")
        for who in (7, "5 of banks.csv", "7 of fund-tpt.csv", "9 of fund-tpt.csv")
    )
    return " ".join(" ".join(map(str, trees)).split())


def test_explain(result):
    assert [each for each in SHOWN if each not in explained(result)] == []
    [node] = result.explain("value", "5 of banks.csv").to_dict()["trees"]
    [cell] = node["origin"]["cells"]
    assert (cell["row"], cell["column"], cell["written"], cell["currency"], cell["rate"]) == (
        5,
        "Balance",
        2e6,
        "USD",
        0.92,
    )


def test_the_record_needs_none_of_the_files(result, tmp_path):
    result.record(tmp_path / "run.json")
    loaded = cdr_rules.load(tmp_path / "run.json")
    assert cdr_rules.verify(tmp_path / "run.json").ok
    assert explained(loaded) == explained(result)
    assert loaded.to_dict() == result.to_dict()
    loaded.record(tmp_path / "again.json")
    assert explained(cdr_rules.load(tmp_path / "again.json")) == explained(result)


def test_the_report(result, tmp_path):
    result.report(tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert [each for each in [*SHOWN, "Lindenhall Mutual", "Amounts are in EUR", "job.toml"] if each not in page] == []


def test_the_workbook(result, tmp_path):
    result.report(tmp_path / "audit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx", data_only=True)
    lines = list(book["Origins"].iter_rows(min_row=4, values_only=True))
    assert [each for each in SHOWN if not any(each in str(cell) for line in lines for cell in line)] == []
    [line] = [line for line in lines if SHOWN[0] in line]
    assert book["Inputs"][line[3]].value == line[2] == 10_200_000
    assert "reinsurers.xlsx, sheet 'Reinsurers', row 7" in line[4]


def test_each_row_of_the_table_names_its_source(result):
    assert result.table("exposures")["source"][-1].endswith("fund-tpt.csv")


def test_the_workbook_leads_to_a_table_beside_the_rows(write, tmp_path):
    rows = write("counterparty,kind,value\nA,cash,1\nB,cash,2\n")
    steps = write("counterparty,cqs\nB,3\nA,2\n", "steps.csv")
    cdr_rules.run(rows, "eu-2019", extra=[steps]).report(tmp_path / "audit.xlsx")
    lines = openpyxl.load_workbook(tmp_path / "audit.xlsx")["Origins"].iter_rows(min_row=4, values_only=True)
    assert [line[4] for line in lines] == [f"steps.csv, row {row}, column 'cqs' (cell B{row})" for row in (3, 2)]
