import csv
import json

import openpyxl
import pytest

import cdr_rules
from cdr_rules.inputs import limits

HEADERS = {
    "fund": "1_Portfolio_identifying_data",
    "fund_name": "3_Portfolio_name",
    "fund_currency": "4_Portfolio_currency_(B)",
    "nav": "5_Net_asset_valuation_of_the_portfolio",
    "date": "6_Valuation_date",
    "cic": "12_CIC_code_of_the_instrument",
    "code": "14_Identification_code_of_the_instrument",
    "legs": "16_Grouping_code_for_multiple_leg_instruments",
    "name": "17_Instrument_name",
    "side": "17b_Asset_liability",
    "currency": "21_Quotation_currency_(A)",
    "value": "24_Market_valuation_in_portfolio_currency_(B)",
    "issuer": "46_Issuer_name",
    "lei": "47_Issuer_identification_code",
    "group": "49_Name_of_the_group_of_the_issuer",
    "group_lei": "50_Identification_of_the_group",
    "country": "52_Issuer_country",
    "nace": "54_Economic_sector",
    "covered": "55_Covered_not_covered",
    "guaranteed": "57_Explicit_guarantee_by_the_country_of_issue",
    "step": "59_Credit_quality_step",
    "rating": "112_Credit_rating",
    "agency": "113_Rating_agency",
    "category": "131_Underlying_asset_category",
}
DEFAULT, CONCENTRATION = "eu-2019", "concentration-eu-2019"
LEI = "5299000EXAMPLE000148"


def tpt(*positions, **fund):
    usual = {"fund": "XS01", "fund_name": "Fund One", "fund_currency": "EUR", "value": 100, "issuer": "Issuer", **fund}
    return [{header: (usual | each).get(key, "") for key, header in HEADERS.items()} for each in positions]


def column(rows, name, rules=CONCENTRATION, **choices):
    table = cdr_rules.run(rows, rules, **choices).table("exposures")
    return table[name].to_list() if name in table.columns else [None] * len(table)


def warnings(rows, rules, **choices):
    return " ".join(cdr_rules.run(rows, rules, **choices).to_dict()["warnings"])


PLAIN = tpt(
    {"cic": "DE21", "value": 6_000_000.5, "issuer": "Steel", "step": 3},
    {"cic": "AT11", "value": 93_999_999.5, "issuer": "Republic", "country": "AT", "currency": "EUR", "step": 1},
    {"cic": "XT72", "value": 500_000, "issuer": "Bank", "step": 9},
)
CHARGE = (6_000_000.5 - 0.015 * 100_000_000) * 0.27


@pytest.mark.parametrize("form", ["json", "csv", "german", "xlsx", "spaces", "paths"])
def test_it_is_recognised_in_any_container(form, tmp_path):
    path = tmp_path / f"fund.{form if form in ('json', 'xlsx') else 'csv'}"
    table = [list(PLAIN[0]), *(list(row.values()) for row in PLAIN)]
    if form == "german":
        table = [[str(cell).replace(".", ",") for cell in row] for row in table]
    if form == "spaces":
        table[0] = [header.replace("_", " ").upper() for header in table[0]]
    if form == "paths":
        paths = {
            "cic": "Position / InstrumentCIC",
            "value": "Position/Valuation/MarketValuePC",
            "issuer": "Position / CreditRiskData / InstrumentIssuer / Name",
        }
        table[0] = [paths.get(key, header) for key, header in HEADERS.items()]
    if form == "json":
        path.write_text(json.dumps(PLAIN))
    elif form == "xlsx":
        book = openpyxl.Workbook()
        for row in (["Solvency II report"], [], *table):
            book.active.append(row)
        book.create_sheet("Disclaimer", 0).append(["For professional investors"])
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=";" if form == "german" else ",").writerows(table)
    assert cdr_rules.run(path, CONCENTRATION).results["scr_conc"] == pytest.approx(CHARGE)
    assert cdr_rules.run(path, DEFAULT).results["total_lgd"] == 500_000


def test_bare_numbers_need_the_layout_named_and_none_turns_it_off():
    bare = [{header.partition("_")[0]: cell for header, cell in row.items()} for row in PLAIN]
    assert cdr_rules.run(bare, CONCENTRATION, layout="tpt").results["scr_conc"] == pytest.approx(CHARGE)
    for rows, layout in ((bare, None), (PLAIN, "none")):
        with pytest.raises(cdr_rules.InputError, match="has no column"):
            cdr_rules.run(rows, CONCENTRATION, layout=layout)


def test_a_template_that_was_mapped_by_hand_is_read_by_its_own_columns():
    rows = [row | {"counterparty": "A", "kind": "cash", "value": 7} for row in PLAIN]
    ignore = [HEADERS[key] for key in ("step", "rating", "agency")]
    assert cdr_rules.run(rows, DEFAULT, ignore=ignore).results["total_lgd"] == 21


@pytest.mark.parametrize(
    ("position", "kind", "warning"),
    [
        ({"cic": "SE27"}, "covered_bond", ""),
        ({"cic": "SE26", "covered": "C"}, "bond", "field 55 says covered"),
        ({"cic": "XL54"}, "bond", ""),
        ({"cic": "us31"}, "equity", ""),
        ({"cic": "XL71"}, "cash", ""),
        ({"cic": "XL79", "value": -5}, "cash", ""),
        ({"cic": "XT71", "issuer": ""}, "other_asset", ""),
        ({"cic": "XT79", "issuer": "N/A"}, "receivable", "leaves the treatment open"),
        ({"cic": "XT79", "issuer": "", "value": -5}, "fund_liability", ""),
        ({"cic": "XT73"}, "deposit", ""),
        ({"cic": "XT84"}, "loan", "secured on property"),
        ({"cic": "XT88", "issuer": ""}, "receivable", "leaves the treatment open"),
        ({"cic": "XT91", "name": "A house"}, "property", ""),
        ({"cic": "XLF1", "side": "L", "value": -5}, "derivative", ""),
        ({"cic": "XT81", "side": "L", "value": -5}, "fund_liability", ""),
        ({"cic": "DE21", "value": -5}, "fund_liability", "is not netted against its issuer"),
        ({"category": "D"}, "derivative", ""),
        ({"category": "3L"}, "equity", ""),
        ({"cic": "DE21", "issuer": "", "name": "Some bond"}, "bond", "no issuer is named"),
    ],
)
@pytest.mark.thorough
def test_the_kind_follows_the_cic(position, kind, warning):
    assert column(tpt(position), "kind") == column(tpt(position), "kind", DEFAULT) == [kind]
    said = warnings(tpt(position), CONCENTRATION)
    assert warning in said if warning else not said


def test_a_code_in_no_table_is_refused_and_a_job_decides():
    with pytest.raises(cdr_rules.InputError, match=r"map\.kind\.XT77 = "):
        cdr_rules.run(tpt({"cic": "XT77"}), DEFAULT)
    rows = tpt({"cic": "XT77"}, {"cic": "XT84"}, {"cic": "DE84", "code": "Z"})
    words = {"kind": {"XT77": "cash", "84": "mortgage", "Z": "bond"}}
    assert column(rows, "kind", DEFAULT, map=words) == ["cash", "mortgage", "bond"]
    assert "secured on property" not in warnings(rows, DEFAULT, map=words)


@pytest.mark.parametrize(
    ("position", "factor"),
    [
        ({"cic": "DE11", "country": "DE", "currency": "EUR"}, None),
        ({"cic": "LU11", "country": "SE", "currency": "SEK"}, None),
        ({"cic": "LU11", "country": "SE", "currency": "EUR"}, 0.21),
        ({"cic": "LU18", "country": "DE"}, 0.21),
        ({"cic": "LU11", "country": "BG", "currency": "EUR", "date": "2025-12-31"}, 0.21),
        ({"cic": "LU11", "country": "BG", "currency": "EUR", "date": "2026-03-31"}, None),
        ({"cic": "JP11", "country": "JP", "currency": "JPY"}, 0.12),
        ({"cic": "US11", "country": "JP", "currency": "USD"}, 0.21),
        ({"cic": "DE11"}, 0.21),
        ({"cic": "LU12", "country": "EU", "currency": "USD"}, None),
        ({"cic": "LU12", "country": "XA"}, 0.21),
        ({"cic": "DE13", "country": "DE", "currency": "EUR", "guaranteed": "Y"}, None),
        ({"cic": "DE14", "country": "DE", "currency": "EUR"}, 0.12),
        ({"cic": "CA13", "country": "CA", "currency": "CAD", "guaranteed": "Y"}, 0.21),
        ({"cic": "DE21", "country": "DE", "currency": "EUR", "guaranteed": "Y"}, None),
        ({"cic": "DE21", "country": "DE", "currency": "USD", "guaranteed": "Y"}, 0.21),
    ],
)
def test_a_public_bodys_relief_needs_its_country_and_currency(position, factor):
    """Art. 186(1) and 187(3) to (4b), at step 2. None is a factor of 0."""
    charge = cdr_rules.run(tpt(position | {"step": 2}), CONCENTRATION).results["scr_conc"]
    assert charge == pytest.approx(97 * (factor or 0))


def test_the_step_prevails_and_the_rating_counts_only_without_one():
    agencies = "One of S&P, Moody's or Fitch"
    rows = tpt(
        {"step": 5, "rating": "Not rated", "agency": agencies},
        {"step": 9, "rating": "AA"},
        {"rating": "AA", "agency": agencies},
        {"rating": "A+", "agency": "AM Best"},
        {"rating": "AA", "agency": "In-house"},
        cic="XT72",
    )
    assert column(rows, "step", DEFAULT) == [5, None, 1, 1, None]
    assert "agency is not known" in warnings(rows, DEFAULT)


def test_only_a_bank_in_the_eea_has_a_banks_probability():
    rows = tpt(
        {"country": "SE", "nace": "L6419"},
        {"country": "DE", "nace": "K6419"},
        {"country": "US", "nace": "K6419"},
        cic="XT72",
    )
    assert column(rows, "pd", DEFAULT) == [0.005, 0.005, 0.042]


def test_names_and_groups_with_one_code_are_one():
    rows = tpt(
        {"issuer": "Bank AG", "lei": LEI},
        {"issuer": "BANK AKTIENGESELLSCHAFT", "lei": LEI},
        {"issuer": "Leasing", "group": "Bank Group", "group_lei": LEI},
        {"issuer": "Leasing", "group": "Bank Grp.", "group_lei": LEI},
        {"issuer": "One", "lei": "000"},
        {"issuer": "Two", "lei": "000"},
        cic="XT72",
    )
    assert cdr_rules.run(rows, DEFAULT).table("single_names")["lgd"].to_list() == [400, 100, 100]


def test_legs_are_added_before_the_floor_within_one_fund_and_counterparty():
    rows = tpt(
        {"legs": "1", "value": 1000},
        {"legs": "1", "value": -900, "issuer": ""},
        {"legs": "2", "value": 50},
        {"legs": "2", "value": -70, "issuer": "Another"},
        {"code": "X", "value": 30},
        {"code": "X", "value": -10},
        {"legs": "1", "value": -100, "fund": "XS02"},
        {"value": 10},
        {"value": -10},
        cic="XTD1",
        name="Swap",
        step=2,
    )
    assert column(rows, "value", "eu-2016") == [100, 0, 50, -70, 20, 0, -100, 10, -10]
    assert cdr_rules.run(rows, "eu-2016").results["total_lgd"] == pytest.approx(0.9 * (100 + 50 + 20 + 10))


def stake(name="Our fund", value=10, **cells):
    return {"counterparty": name, "kind": "fund", "value": value, **cells}


ONE = tpt({"cic": "XT72", "value": 200, "issuer": "Bank"}, {"cic": "DE21", "value": 800})
TWO = tpt(
    {"cic": "XT72", "value": 50, "issuer": "Bank"}, {"cic": "DE21", "value": 50}, fund="XS02", fund_name="Fund Two"
)


def cash(listed, *templates, **choices):
    return cdr_rules.run(listed, DEFAULT, add=list(templates), **choices).results["total_lgd"]


@pytest.mark.parametrize(
    "row", [stake(instrument="XS01"), stake(instrument="ISIN/XS01"), stake("xs01"), stake("FUND ONE")]
)
def test_beside_a_stake_it_is_that_funds_holdings(row):
    assert cash([row], ONE) == 2


def test_several_funds_in_a_file_are_several_funds():
    both = [stake(instrument="XS01"), stake("Second", 40, instrument="XS02")]
    assert cash(both, ONE + TWO) == 2 + 20
    assert cash(both[1:], ONE + TWO) == 20
    assert "no row is a stake in the fund 'Fund One'" in warnings(both[1:], DEFAULT, add=[ONE + TWO])
    assert cash(ONE + TWO) == 250
    assert "count as the firm's own" in warnings(ONE + TWO, DEFAULT)


def test_a_fund_inside_a_fund_goes_by_its_own_name_and_not_its_managers():
    outer = tpt(
        {"cic": "LU43", "code": "XS02", "name": "Liquidity", "issuer": "Manager"}, {"cic": "DE21", "value": 300}
    )
    assert column(outer, "counterparty")[0] == "Liquidity"
    assert cash(outer + TWO) == 50
    assert cash([stake(value=40, instrument="XS01")], outer, TWO) == 5


def test_holdings_need_no_rate():
    kronor = tpt({"cic": "XT72", "value": 2000}, {"cic": "DE21", "value": 8000}, fund_currency="SEK")
    row = stake(instrument="XS01", currency="EUR")
    assert (
        cash([row], kronor)
        == cash([row], kronor, currency="EUR")
        == cash([row], kronor, currency="EUR", rates={"SEK": 0.1})
        == 2
    )
    with pytest.raises(cdr_rules.InputError, match=r"rates\.SEK"):
        cash(kronor, currency="EUR")


@pytest.mark.parametrize(
    ("listed", "templates", "said"),
    [
        ([stake("Spelt otherwise")], [ONE], 'map.held_by.XS01 = "Spelt otherwise"'),
        ([stake(instrument="XS01", kind="equity")], [ONE], "the row needs kind fund"),
        ([stake(instrument="XS01")], [ONE, list(ONE)], "and so has"),
        ([stake("Fund One")], [ONE + tpt({"cic": "DE21"}, fund="XS09")], "would both be the holdings of"),
        ([stake("XS01"), stake("A", kind="bond", held_by="XS01")], [ONE], "lists holdings of 'XS01', and so does"),
        (tpt({"date": "2026-09-30"}, {"date": "2026-12-31"}, cic="DE21"), [], "only.6_Valuation_date"),
    ],
)
def test_holdings_that_could_count_twice_or_in_full_are_refused(listed, templates, said):
    with pytest.raises(cdr_rules.InputError) as refusal:
        cash(listed, *templates)
    assert said in str(refusal.value)


def test_a_job_says_whose_holdings_they_are():
    assert cash([stake("Spelt otherwise")], ONE, map={"held_by": {"XS01": "Spelt otherwise"}}) == 2
    assert cash([stake("Spelt otherwise")], ONE, map={"held_by": {"XS01": ""}}) == 200


def test_the_total_and_the_date_are_checked():
    rows = tpt({"cic": "DE21"}, nav=100.1, date="2026-09-30")
    assert warnings(rows, DEFAULT, as_of="2026-09-30") == ""
    assert "is valued at 2026-09-30" in warnings(rows, DEFAULT, as_of="2026-12-31")
    assert "Rows may be missing" in warnings(tpt({"cic": "DE21"}, nav=120), DEFAULT)


def test_funds_that_are_listed_under_one_managers_name_stay_apart(write):
    stakes = write("counterparty,kind,value,instrument\nManager,fund,100,XS01\nManager,fund,900,XS02\n")
    one = tpt({"cic": "XT72", "issuer": "Bank A"}, {"cic": "DE21"})
    two = tpt({"cic": "XT72", "issuer": "Bank B"}, fund="XS02", fund_name="Fund Two")

    def lgds(holdings):
        result = cdr_rules.run(stakes, DEFAULT, add=[write(json.dumps(holdings), "funds.json")], currency="EUR")
        return {name: lgd for name, lgd in result.table("exposures").select("counterparty", "lgd").rows() if lgd}

    assert lgds(one) == {"Bank A": 50}
    assert lgds(one + two) == {"Bank A": 50, "Bank B": 900}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"legs": "0", "code": "S1"}, {"legs": "0", "code": "S2"}),
        ({"code": "0"}, {"code": "0"}),
        ({"code": "OTC"}, {"code": "OTC", "cic": "XTE2"}),
    ],
)
def test_a_placeholder_for_a_code_nets_nothing(first, second):
    rows = tpt({"cic": "XTD1", "value": 400, **first}, {"cic": "XTD1", "value": -400, **second}, {"cic": "DE21"})
    assert column(rows, "value", DEFAULT) == [400, -400, 100]


@pytest.mark.parametrize(("field", "number"), [("legs", 16), ("code", 14)])
def test_legs_that_share_only_a_word_are_netted_with_a_warning(field, number):
    rows = tpt(*({"cic": "XTE2", "value": value, field: "FX"} for value in (400, -300)))
    assert column(rows, "value", DEFAULT) == [100, 0]
    assert f"field {number} may be a mere word" in warnings(rows, DEFAULT)


def test_many_funds_share_a_note_and_keep_their_own_warnings():
    funds = [
        {"fund": f"XS{n}", "fund_name": f"Fund {n}", "cic": "DE21", "nav": 100, "date": "2026-12-31"} for n in range(13)
    ]
    funds[4]["nav"], funds[7]["date"] = 250, "2026-06-30"
    stakes = [{"counterparty": each["fund_name"], "kind": "fund", "value": 50} for each in funds]
    notes = cdr_rules.run(stakes, CONCENTRATION, extra=[tpt(*funds)], as_of="2026-12-31").notes
    read = [note.partition("Tripartite Template: ")[2] for note in notes if "was read as a" in note]
    assert read == [
        "12 rows of 12 funds at 2026-12-31, each as the holdings of the stake in it.",
        "1 row of the fund 'Fund 7' (XS7) at 2026-06-30, as the holdings of 'Fund 7'.",
    ]
    assert ["(XS4) add up to 100" in note for note in notes if "add up to" in note] == [True]
    assert ["(XS7) is valued at 2026-06-30" in note for note in notes if "valued at" in note] == [True]


def test_more_funds_than_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "FUNDS", 2)
    funds = [{"fund": f"XS{n}", "cic": "DE21"} for n in range(3)]
    assert cdr_rules.run(tpt(*funds[:2]), CONCENTRATION).notes
    with pytest.raises(cdr_rules.CdrError, match=r"has 3 funds; the limit is 2\. Keep those that the firm holds"):
        cdr_rules.run(tpt(*funds), CONCENTRATION)
