import pytest

import cdr_rules

BANKS = "Bank,Account,Balance,Ccy,Quarter\nAlder,Giro,700,EUR,Q3\nAlder,Giro,1200,EUR,Q4\nBirch,Call,2000,USD,Q4\n"
SOURCE = """
[[source]]
file = "banks.csv"
columns = { counterparty = "Bank", kind = "Account", value = "Balance" }
map.kind = { Giro = "cash", Call = "cash" }
only.Quarter = "Q4"
"""
JOB = f'format = 1\nrules = "eu-2019"\ncurrency = "EUR"\nrates.USD = 0.9\n{SOURCE}'
FLAGS = (
    "--rules eu-2019 --currency EUR --rate USD=0.9 --column counterparty=Bank --column kind=Account "
    "--column value=Balance --map kind:Giro=cash --map kind:Call=cash --only Quarter=Q4"
)


@pytest.fixture
def job(write):
    write(BANKS, "banks.csv")
    return lambda text=JOB, name="job.toml": write(text, name)


def total(cdr, *arguments):
    return cdr.json("run", *arguments)["results"]["total_lgd"]


def test_a_job_and_its_flags_are_one_run(job, cdr):
    by_job, by_flags = cdr.json("run", job()), cdr.json("run", "banks.csv", *FLAGS.split())
    assert by_job["results"]["total_lgd"] == 1200 + 2000 * 0.9
    assert by_job == by_flags


def test_flags_win(job, cdr):
    assert total(cdr, job(), "--rate", "USD=0.5") == 1200 + 1000
    assert total(cdr, job(), "--only", "quarter=Q3") == 700
    assert total(cdr, job(), "--scale", "10") == 30_000
    assert total(cdr, job(), "--map", "kind:Call=bond") == 1200
    assert cdr.json("run", job(), "--rules", "eu-2016")["ruleset"]["id"] == "eu-2016"


def test_another_reporting_currency_does_not_use_the_jobs_rates(job, cdr, write):
    write("counterparty,kind,value\nCedar,cash,100\n", "plain.csv")
    name = job(JOB + '[[source]]\nfile = "plain.csv"\n')
    assert "no rate for it" in cdr.refused("run", name, "--currency", "GBP", "--rate", "EUR=0.8")
    assert total(cdr, name, "--currency", "USD", "--rate", "EUR=2") == 2 * (1200 + 100) + 2000


def test_paths_are_from_the_jobs_folder(job, cdr, write, tmp_path):
    (tmp_path / "jobs").mkdir()
    write('extends = "eu-2019"\n', "jobs/ours.toml")
    name = job(JOB.replace("banks.csv", "..\\\\banks.csv").replace("eu-2019", "ours.toml+five-sigma"), "jobs/q4.toml")
    found = cdr.json("run", name, "--fill", "cqs=2")
    assert (found["ruleset"]["id"], found["ruleset"]["options"], found["results"]["total_lgd"]) == (
        "ours",
        ["five-sigma"],
        3000,
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "format = 2", "format: this is format 2"),
        ("format = 1", "titel = 'x'", "titel: unknown key. Did you mean 'title'?"),
        ("format = 1", "as_of = '31.12.2026'", "as_of: expected a date"),
        ("format = 1", "options = 'five-sigma'", "options: expected a list"),
        ("format = 1", "options = ['five-sigmas']", "job.toml: eu-2019 has no option 'five-sigmas'"),
        ("format = 1", "facts.repos_typ1 = true", "job.toml: Unknown fact 'repos_typ1'"),
        ("format = 1", "facts.repos_type1 = 7", "fact 'repos_type1': '7' is neither yes nor no"),
        ("format = 1", "accept = ['colateral']", "accept.colateral: there is no column, fact or reading"),
        ('rules = "eu-2019"', "", "names no rules"),
        ('"EUR"', '"euros"', "currency: 'euros' is not a currency"),
        ('currency = "EUR"', "", "rates: a rate needs the reporting currency"),
        ("0.9", "0", "rates.USD: must be above 0"),
        ("0.9", "'0,9'", "rates.USD: '0,9' is not a plain number"),
        ("0.9", "'...'", "rates.USD: is still open"),
        ("0.9", "true", "rates.USD: 'True' is not a number"),
        ("rates.USD", "rates.EUR", "rates.EUR: EUR is the reporting currency"),
        ("[[source]]", "[source]", "needs a [[source]]"),
        ('file = "banks.csv"', "", "source 1, file: is required"),
        ("banks.csv", "gone.csv", "gone.csv: cannot be read"),
        ("only.", "scael = 1\nonly.", "source 1, scael: unknown key. Did you mean 'scale'?"),
        ("only.", "as_of = 2026-12-31\nonly.", "source 1, as_of: belongs at the top of the job"),
        ("only.", "scale = -1\nonly.", "source 1, scale: must be above 0"),
        ("only.", "decimal = 'dot'\nonly.", "source 1, decimal: takes point or comma"),
        ("only.", "layout = 'tpd'\nonly.", "source 1, layout: this calculation has no layout 'tpd'"),
        ("only.", "layout = 'tpt'\nonly.", "source 1, layout: banks.csv does not have this layout's headers"),
        ("only.", "fill = 'cash'\nonly.", "source 1, fill: expected a table"),
        ("only.", "fill.cqs = 7\nonly.", "source 1, fill.cqs: '7' is above 6"),
        ("only.", "fill.notional = 7\nonly.", "source 1, fill.notional: there is no column 'notional'"),
        ("only.", "map.rating.x = 'A'\nonly.", "source 1, map.rating: banks.csv has no column 'rating'"),
        ("only.Quarter", "only.Quartal", "source 1, only.Quartal: banks.csv has no header 'Quartal'"),
        ('"Q4"', '"Q1"', "has no row where 'Quarter' is 'Q1'. It has 'Q3', 'Q4'"),
        ('value = "Balance"', 'valeu = "Balance"', "source 1, columns.valeu: there is no column 'valeu'"),
        ('"Balance"', '"Balanse"', "columns.value: banks.csv has no header 'Balanse'. Did you mean 'Balance'?"),
        ('"Balance"', '["Balance", "balance"]', "would count twice"),
        ('"Bank"', '["Bank", "Ccy"]', "columns.counterparty: only amounts can be added up"),
        ('Call = "cash"', 'Call = "csah"', "map.kind.Call: 'csah' is not known here. Did you mean 'cash'?"),
        ('only.Quarter = "Q4"', SOURCE, "is named twice, so its rows would count twice"),
    ],
)
def test_a_fault_names_its_key(old, new, said, job, cdr):
    assert said in cdr.refused("run", job(JOB.replace(old, new)))


def test_a_ruleset_is_no_job(job, cdr):
    assert "is a ruleset, not a job" in cdr.refused("run", job('extends = "eu-2019"'))


def test_one_job_serves_both_calculations(job):
    shared = "options = ['captive']\nfacts = { assets = 9000, repos_type1 = true }\n"
    name = job(
        shared + JOB.replace('Call = "cash"', 'Call = "bond"') + "fill = { risk_mitigation = 0, deducted = 0 }\n"
    )
    assert cdr_rules.run(name).results["total_lgd"] == 1200
    concentration = cdr_rules.run(name, "concentration-eu-2019")
    assert concentration.ruleset["options"] == ["captive"]
    assert concentration.results["scr_conc"] == pytest.approx((1800 - 0.015 * 9000) * 0.73)


def test_what_the_firm_accepts_is_in_the_notes(job):
    notes = cdr_rules.run(job("accept.liabilities = 'Nothing is owed to banks'\n" + JOB)).notes
    assert "The firm accepts the default of liabilities: Nothing is owed to banks." in notes


def test_a_jobs_file_is_never_overwritten(job, cdr):
    assert "is an input of this command" in cdr.refused("report", job(), "--form", "S.26.02", "--out", "banks.csv")


def test_two_jobs_are_compared_each_at_its_own_date_and_rates(job, cdr):
    series = JOB.replace('"eu-2019"', '"eu"')
    old = job("as_of = 2026-12-31\n" + series, "old.toml")
    new = job("as_of = 2027-03-31\n" + series.replace("0.9", "0.5"), "new.toml")
    sides = cdr_rules.compare(old, to=new).sides
    assert [(each.ruleset["id"], each.results["total_lgd"]) for each in sides] == [
        ("eu-2019", 3000),
        ("eu-2019", 2200),
        ("eu-2027", 2200),
    ]
    assert len(cdr_rules.compare(old).sides) == 3  # the series
    assert "Convert both" in cdr.refused(
        "compare", old, job(JOB.replace('"EUR"', '"USD"').replace("rates.USD", "rates.EUR"))
    )


def test_a_job_serves_a_bank(write):
    write("Deal;Client;Nominal;MtM;Ccy\nT1;A;10000;30;USD\n", "swaps.csv")
    source = """rules = "cem-2014"\ncurrency = "EUR"\nrates.USD = 0.5\n[[source]]\nfile = "swaps.csv"\nscale = 1000
columns = { trade_id = "Deal", counterparty = "Client" }
fill = { asset_class = "rates", direction = "long", maturity = 10, hedging_set = "USD" }"""
    # Art. 274: the value, and 1.5% of the notional above five years.
    assert cdr_rules.run(write(source, "job.toml")).results["ead"] == pytest.approx(15_000 + 0.015 * 5_000_000)
