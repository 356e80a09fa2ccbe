import re

import openpyxl
import pytest
import tomli

import cdr_rules
from tests.support import EXAMPLE_OF, JOB, shipped

REINSURERS = """In thousands,Unearned,Losses,Total,Collateral Held(1),AMB,S&P
North Re,"$1,000","$9,000","$10,000",$500,A++,AA+
South Re,500,"1,500.0","2,000",-,A-,NR
"""


def finished(text, *lines):
    """With these lines of the draft taken into use, and dots replaced where a line ends in `=> value`."""
    for line in lines:
        start, _, value = line.partition(" => ")
        [found] = re.findall(rf"^# {re.escape(start)}.*$", text, re.MULTILINE)
        text = text.replace(found, found[2:].replace('"..."', value, bool(value)))
    return text


def test_a_draft_is_finished_by_taking_its_lines_into_use(write, cdr):
    said = cdr.ok("init", write(REINSURERS), "--rules", "eu-2019", "--out", "job.toml")
    assert "Needed: Where is 'value'?" in said
    assert "has no column" not in said
    lines = ["columns.counterparty", 'fill.kind => "reinsurance"', 'columns.value = "Total"', "columns.collateral"]
    with open("job.toml", encoding="utf-8") as file:
        text = finished(file.read(), *lines, "scale = 1000", 'decimal = "point"', 'columns.rating_am_best = "AMB"')
    table = cdr_rules.run(write(text, "job.toml")).table("exposures")
    assert table.select("value", "collateral", "step").rows() == [(10_000_000, 500_000, 1), (2_000_000, 0, 2)]


def test_words_currencies_periods_and_further_sheets_are_open_points(write):
    book = openpyxl.Workbook()
    book.active.title = "Banken"
    rows = [("Q3", "Alder", "Giro", 7, "EUR"), ("Q4", "Alder", "Giro", 12, "EUR"), ("Q4", "Birch", "Giro", 20, "USD")]
    for row in (("Quartal", "Institut", "Konto", "Saldo", "Whg"), *rows):
        book.active.append(row)
    for row in (("Jahr", "Betrag"), (2025, 1)):
        book.create_sheet("Alt").append(row) if "Alt" not in book else book["Alt"].append(row)
    book.save("ledger.xlsx")
    drafted = cdr_rules.init("ledger.xlsx", "eu-2019")
    assert [(each["sheet"], each["read"]) for each in drafted.to_dict()["sources"]] == [
        ("Banken", True),
        ("Alt", False),
    ]
    lines = ["currency", "rates.USD => 0.5", 'columns.counterparty = "Institut"', 'columns.kind = "Konto"']
    lines += ['map.kind.Giro => "cash"', 'columns.value = "Saldo"', 'only.Quartal = "Q4"', 'columns.currency = "Whg"']
    assert cdr_rules.run(write(finished(drafted.text, *lines), "job.toml")).results["total_lgd"] == 22


@pytest.mark.parametrize("calculation", EXAMPLE_OF)
def test_the_draft_of_a_clean_file_runs_as_it_is_from_any_folder(calculation, tmp_path):
    file, rules = EXAMPLE_OF[calculation], shipped(calculation)[-1].header.id
    assert cdr_rules.init([file], rules, tmp_path / "job.toml").to_dict()["runs"]
    assert cdr_rules.run(tmp_path / "job.toml").results == cdr_rules.run(file, rules).results


def test_a_layout_is_recognised(tmp_path):
    [source] = cdr_rules.init(JOB.with_name("fund-tpt.csv"), "eu-2019").to_dict()["sources"]
    assert (source["layout"], source["open"]) == ("tpt", [])


def test_flags_are_written_into_the_job(write, cdr):
    flags = "--rules eu --as-of 2026-12-31 --with five-sigma --fill cqs=2 --scale 1000 --map kind:Giro=cash"
    flags += " --column value=S"
    flags += " --currency EUR --rate USD=0.5 --only Q=4 --fact repos_type1=yes --decimal comma --ignore-column X"
    name = write("counterparty;kind;S;ccy;Q;X\nA;Giro;1,250;USD;4;\nA;Giro;9;USD;3;\n")
    cdr.ok("init", name, *flags.split(), "--out", "job.toml")
    assert cdr.json("run", "job.toml") == cdr.json("run", name, *flags.split())
    assert cdr.json("run", "job.toml")["results"]["total_lgd"] == 625


def test_what_only_a_trial_run_shows_is_an_open_point_too(write):
    drafted = cdr_rules.init(write("counterparty,kind,value\nA,cash,1.250\n"), "eu-2019")
    assert not drafted.to_dict()["runs"]
    assert cdr_rules.run(write(finished(drafted.text, "decimal"), "job.toml")).results["total_lgd"] == 1.25


def test_users_text_stays_text(write):
    name = write('counterparty,kind,value,"x""\nrules = ""a\x1b"\nA,"""]\n[[source]]\\",1,5\n')
    text = cdr_rules.init(name, "eu-2019").text
    assert tomli.loads(text) == {"format": 1, "rules": "eu-2019", "source": [{"file": "in.csv"}]}
    assert list(tomli.loads(finished(text, "map.kind"))["source"][0]["map"]["kind"]) == ['"] [[source]]\\']


def test_a_job_is_replaced_only_on_request(write, cdr):
    arguments = ("init", write(REINSURERS), "--rules", "eu-2019", "--out", write("mine", "job.toml"))
    assert "--force" in cdr.refused(*arguments)
    assert cdr.json(*arguments, "--force")["written"] == "job.toml"


def test_a_title_in_another_currency_is_offered_as_that_of_the_source(write, cdr):
    listed = write("Balances in USD\ncounterparty,kind,value\nBank,cash,100\n")
    draft = cdr.ok("init", listed, "--rules", "eu-2019", "--currency", "EUR")
    job = write(finished(draft, "rates.USD => 0.5", 'currency = "USD"'), "job.toml")
    assert cdr_rules.run(job).table("exposures")["value"].to_list() == [50]
    assert "Is that its currency?" not in cdr.ok("init", listed, "--rules", "eu-2019", "--currency", "USD")
