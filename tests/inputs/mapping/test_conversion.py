import openpyxl
import pytest

import cdr_rules
from tests.inputs.declared import notes, read, refusal, rows, values

EUROS = {"currency": "EUR", "rates": {"USD": 0.9, "jpy": "0.006"}}


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (rows(value=[100, 100, 1000], Currency=["EUR", "usd", "JPY"]), [100, 90, 6]),
        (rows(value=["€100", "$100", "1000 JPY"]), [100, 90, 6]),
        ([{"party": "A", "Value (USD)": 100}], [90]),
        (rows(value=[100, 0], ccy=["EUR", "CHF"]), [100, 0]),
        (rows(value=[100, 100], ccy=["EUR", None]), [100, 100]),
    ],
)
def test_amounts_are_converted_by_what_says_their_currency(records, expected, either_size):
    assert values(records, **EUROS)["value"] == pytest.approx(expected)


def test_every_amount_of_a_row_is_converted_and_each_addend_by_its_own_header():
    assert values(rows(value=[10], collateral=[20], ccy=["USD"]), **EUROS)["collateral"] == [18]
    records = [{"party": "A", "Claims (EUR)": 10, "Claims (USD)": 10}]
    assert values(records, columns={"value": ["Claims (EUR)", "Claims (USD)"]}, **EUROS)["value"] == [19]


@pytest.mark.parametrize(
    ("records", "options", "said"),
    [
        (rows(ccy=["EUR", "CHF"]), EUROS, "the currency is CHF, and there is no rate for it"),
        (rows(ccy=["USD", None]), EUROS, "says no currency, and others in this table are in 'USD'"),
        (rows(value=["$1", "2"]), EUROS, 'fill.currency = "USD"'),
        (rows(value=["5 kr"]), EUROS, "'kr' can be DKK, ISK, NOK, SEK"),
        (rows(value=["$1"]), {"currency": "CAD", "rates": {"USD": 1.4}}, "'$' can be USD, CAD"),
        (rows(ccy=["Dollars"]), EUROS, "map.currency.Dollars"),
        ([{"party": "A", "Value (EUR)": 1, "Currency": "USD"}], EUROS, 'ignore = ["Currency"]'),
    ],
)
def test_no_rate_and_no_currency_is_guessed(records, options, said):
    assert said in str(refusal(records, **options))


def test_a_sources_own_currency_prevails_over_a_column_that_it_does_not_name(write):
    write("party,value,Currency\nA,100,JPY\n")
    top = 'currency = "EUR"\nrates = { USD = 0.9, JPY = 0.01 }\n[[source]]\nfile = "in.csv"\ncurrency = "USD"\n'
    assert values(write(top, "job.toml"))["value"] == [90]
    assert "warning: Column 'Currency' of in.csv has 'JPY'" in notes(read("job.toml"))
    assert values(write(top + 'columns.currency = "Currency"', "job.toml"))["value"] == [1]


def test_a_file_that_says_no_currency_beside_one_that_does_gets_a_warning():
    assert "taken in USD like the rest" in notes(read(rows(value=[1]), add=[rows(ccy=["USD"])]))


MORTGAGE = [{"counterparty": "A", "kind": "mortgage", "value": 5_000_000}]


@pytest.mark.parametrize(("rules", "code"), [("eu-2019", "EUR"), ("uk-2024", "GBP"), ("concentration-eu-2027", "EUR")])
def test_a_threshold_in_another_currency_needs_its_rate(rules, code):
    with pytest.raises(cdr_rules.InputError, match=f"rates.{code} = "):
        cdr_rules.run(MORTGAGE, rules, currency="SEK")
    result = cdr_rules.run(MORTGAGE, rules, currency="SEK", rates={code: 11})
    # At 11 kronor, the cap is far above 5,000,000: type 2 at 15%, and so outside concentration.
    assert result.results.get("scr_def", 750_000) == 750_000
    assert result.results.get("base", 0) == 0


def test_a_threshold_that_no_result_rests_on_needs_none():
    result = cdr_rules.run([MORTGAGE[0] | {"kind": "receivable"}], "eu-2019", currency="SEK")
    assert result.to_dict()["warnings"] == []


def test_a_file_that_says_its_own_currency_still_runs_and_says_which_rate_it_needs():
    found = cdr_rules.run([MORTGAGE[0] | {"currency": "SEK"}], "eu-2019").to_dict()
    assert any("--rate EUR=RATE" in warning for warning in found["warnings"])


def test_a_threshold_that_the_user_sets_is_in_the_reporting_currency():
    choices = {"currency": "SEK", "rates": {"EUR": 11}, "parameters": {"scope.mortgage_cap": 4_000_000}}
    assert cdr_rules.run(MORTGAGE, "eu-2019", **choices).parameter("scope.mortgage_cap") == 4_000_000


def test_a_converted_threshold_is_explained_recorded_and_verified(tmp_path):
    result = cdr_rules.run([MORTGAGE[0] | {"value": 12e6}], "eu-2019", currency="SEK", rates={"EUR": 11})
    result.record(tmp_path / "run.json")
    assert "1,000,000 EUR at a rate of 11" in " ".join(
        str(cdr_rules.load(tmp_path / "run.json").explain("treatment")).split()
    )
    assert cdr_rules.verify(tmp_path / "run.json").to_dict()["installed"]["state"] == "same"


def test_the_currency_offered_for_a_sign_is_always_the_same():
    with pytest.raises(cdr_rules.InputError) as error:
        cdr_rules.run(cash(value=["100 kr", "100"]), "eu-2019", currency="EUR", rates={"DKK": 0.13})
    assert error.value.faults[0].source_lines[0].startswith('fill.currency = "DKK"')


def warned(source, **options):
    return " ".join(cdr_rules.run(source, "eu-2019", **options).to_dict()["warnings"])


def cash(**columns):
    rows = ({"counterparty": name, "kind": "cash", "value": 1000, "cqs": 2} for name in "AB")
    return [row | {header: cells[at] for header, cells in columns.items()} for at, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("columns", "options", "warns"),
    [
        ({"Booked in": ["USD", "JPY"]}, {}, True),
        ({"Booked in": ["USD", "USD"]}, EUROS, True),
        ({"Booked in": ["EUR", "EUR"], "currency": ["USD", "USD"]}, EUROS, True),
        ({"Booked in": ["USD", "USD"]}, {}, False),
        ({"Booked in": ["EUR", "€"]}, EUROS, False),
        ({"Booked in": ["USD", "JPY"]}, {"ignore": ["Booked in"]}, False),
    ],
)
def test_an_unread_column_of_other_currencies_gets_a_warning(columns, options, warns):
    assert ('--column "currency=Booked in"' in warned(cash(**columns), **options)) == warns


@pytest.mark.parametrize(
    ("formats", "options", "shown"),
    [
        (['"$"#,##0', "[$€-407] #,##0"], {}, "'$', '€'"),
        (["[$£-809]#,##0", "0"], EUROS, "'£'"),
        (["#,##0 [$USD]", "0"], EUROS, "'USD'"),
        (['"$"#,##0', '"$"#,##0'], {}, ""),
        (["#,##0\\ \\€", "#,##0_$;[Red]-#,##0_$"], EUROS, ""),
        (["[$-409]#,##0", "0"], EUROS, ""),
    ],
)
def test_number_formats_that_show_other_currencies_get_a_warning(formats, options, shown, tmp_path):
    book = openpyxl.Workbook()
    for row in (cash()[0], *(each.values() for each in cash())):
        book.active.append(list(row))
    book.active["C2"].number_format, book.active["C3"].number_format = formats
    book.save(tmp_path / "cash.xlsx")
    found = warned(tmp_path / "cash.xlsx", **options)
    assert f"formatted as {shown}, and" in found if shown else "formatted" not in found
