import io
import re
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import cdr_rules
from cdr_rules.api.selection import registry_for
from cdr_rules.cli import cdr
from cdr_rules.declarations.columns import Column
from cdr_rules.render.starters.input_file import template_csv, template_xlsx
from tests.inputs.declared import COLUMNS, plain, read

EXAMPLE = [
    {"party": "=Älder, Re", "value": 1.125, "kind": "cash", "secured": True},
    {"party": "007", "value": 2_000_000, "pd": 1, "step": 0, "secured": False},
]


@pytest.mark.parametrize("make", [template_csv, template_xlsx])
def test_a_template_reads_back_as_its_example_with_no_note(make, write):
    portfolio = read(write(make(COLUMNS, EXAMPLE)))
    assert plain(portfolio) == {
        "party": ["=Älder, Re", "007"],
        "value": [1.125, 2_000_000],
        "kind": ["cash", None],
        "secured": [True, False],
        "given_pd": [None, 1],
        "step": [None, 0],
    }
    assert portfolio.notes == ()


def test_the_workbook_has_lists_and_a_guide():
    facts = [Column("assets", "Total assets", default=0, assumption="there are none")]
    book = openpyxl.load_workbook(io.BytesIO(template_xlsx(COLUMNS, EXAMPLE, facts)))
    sheet = book["Portfolio"]
    assert [cell.value for cell in sheet[1]][:7] == ["party", "kind", "value", "step", "pd", "secured", "group"]
    lists = {
        rule.promptTitle: [cell.value for [cell] in book["Lists"][rule.formula1.partition("!")[2]]]
        for rule in sheet.data_validations.dataValidation
        if rule.type == "list"
    }
    assert lists == {"kind": ["cash", "loan", "spv_debt"], "step": [*"0123456", "NR"], "secured": ["yes", "no"]}
    guide = {row[0]: row[1:4] for row in book["Guide"].values}
    assert {column.header for column in COLUMNS} <= guide.keys()
    assert guide["step"] == ("Step.", "A whole number, at least 0, at most 6, or NR for none", "Not given")
    assert guide["assets"] == ("Total assets.", "An amount in the reporting currency", "Taken as 0: there are none")


def template(rules, out, *more):
    return CliRunner().invoke(cdr, ["template", "--rules", rules, "--out", str(out), *more])


@pytest.mark.parametrize("rules", registry_for({"plugins": ["built-in"]}).ids())
@pytest.mark.thorough
def test_every_rulesets_starter_files_run_as_they_are(rules, tmp_path):
    results = []
    for out in tmp_path / "a.csv", tmp_path / "a.xlsx":
        assert template(rules, out).exit_code == 0
        result = cdr_rules.run(out, rules=rules)
        assert not [
            note for note in result.to_dict()["notes"] if str(out) in note and re.search("not read|ignored", note)
        ]
        results.append(dict(result.results))
    assert results[0] == results[1]
    assert next(iter(results[0].values())) > 0


def test_a_file_is_replaced_only_on_request(write):
    filled = Path(write("my own rows"))
    assert template("eu-2019", filled).exit_code == template("eu-2019", "a.txt").exit_code == 2
    assert filled.read_text() == "my own rows"
    assert template("eu-2019", filled, "--force").exit_code == 0
    assert filled.read_text(encoding="utf-8-sig").startswith("counterparty,")
    assert "cannot be written" in template("eu-2019", "absent/a.csv").stderr
