"""The tables as values, in each format."""

import csv
import json
import math

import openpyxl
import polars as pl
import pytest

import cdr_rules
from cdr_rules.render.export import values_workbook
from tests.support import JOB

# One bank of step 3 holds all the cash, so Art. 200(2) and 201 give 3 or 5 × √(PD × (1 − PD)) × LGD.
ROWS = "counterparty,kind,value,cqs\n=1+1,cash,3000,3\n=1+1,cash,1000,3\n"
CHARGE = 3 * math.sqrt(0.0024 * 0.9976) * 4000
RUN = ("run", "in.csv", "--rules", "eu-2019")


def test_parquet_has_the_input_rows_with_their_contributions(cdr, write):
    write(ROWS)
    cdr.ok(*RUN, "--out", "out.parquet")
    found = pl.read_parquet("out.parquet")
    assert found.select("row", "counterparty", "lgd").rows() == [(2, "=1+1", 3000), (3, "=1+1", 1000)]
    assert found["contribution"].to_list() == pytest.approx([0.75 * CHARGE, 0.25 * CHARGE])
    assert found.equals(cdr_rules.run("in.csv", "eu-2019").table("exposures"))


def test_csv_keeps_a_name_from_being_run(cdr, write):
    write(ROWS)
    cdr.ok(*RUN, "--out", "out.csv", "--table", "single_names")
    with open("out.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["name"], float(row["contribution"])) == ("'=1+1", pytest.approx(CHARGE))


def test_a_workbook_has_every_table_and_no_formula(cdr, write):
    write(ROWS)
    cdr.ok(*RUN, "--out", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert {"Results", "Exposures", "Counterparties", "Single names"} <= set(book.sheetnames)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert book["Results"]["C6"].value == pytest.approx(CHARGE)
    assert [cell.value for cell in book["Exposures"][3][:4]] == [2, "=1+1", "cash", pytest.approx(0.75 * CHARGE)]


def test_rows_of_several_files_say_which(tmp_path):
    cdr_rules.run(JOB).write(tmp_path / "out.parquet")
    assert any("banks.csv" in each for each in pl.read_parquet(tmp_path / "out.parquet")["source"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "out.txt"], "written as .xlsx, .csv or .parquet"),
        (["--out", "out.csv", "--table", "single_name"], "Did you mean 'single_names'"),
        (["--out", "out.xlsx", "--table", "single_name"], "Did you mean 'single_names'"),
        (["--out", "in.csv"], "is an input of this command"),
        (["--table", "exposures"], "--table goes with --out"),
        (["--out", "out.xlsx"], "has 2 rows, and a sheet holds 1"),
    ],
)
def test_a_refusal_writes_nothing(cdr, write, tmp_path, monkeypatch, flags, cause):
    monkeypatch.setattr(values_workbook, "MOST_ROWS", 1 if "sheet holds" in cause else 10)
    write(ROWS)
    assert cause in cdr.refused(*RUN, *flags)
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"in.csv": ROWS}


def test_streamed_json_is_the_whole_of_it(cdr):
    assert cdr.json("run", JOB, "--detail") == json.loads(json.dumps(cdr_rules.run(JOB).to_dict(detail=True)))
