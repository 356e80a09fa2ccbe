"""Tables with two keys, and the parameters that became their rows."""

import math

import pytest

import cdr_rules
from cdr_rules import CdrError
from cdr_rules.plugin import Formula, Pairs, Parameter, Replace, Step, Sum, amend
from tests import toy
from tests.support import EXAMPLES, INSURER

GRID = Parameter("grid", "Grid", "number", keys="choice", second_keys="number")
VALUE = "{ red = { '0.5' = 1, 2 = 10, above = 100 }, green = { 2 = 7 } }"
ROWS = [{"sort": "red", "x": x} for x in (0.5, 0.6, 3)] + [{"sort": "green", "x": 2}]
TRADES, FACTS = EXAMPLES / "trades.csv", {"scr_market": 9e6, "scr_life": 4e6}


def banded(rows=ROWS, formula="band(grid, sort, x)", value=VALUE, **choices):
    parts = [GRID, Formula("rows.f", "f", formula, unit="number"), Sum("portfolio.result", "r", "f * z", over="rows")]
    return toy.run(parts, rows, toy.parameter("grid", value), **choices)


def test_the_first_key_picks_the_line_and_the_second_the_band(tmp_path):
    result = banded()
    assert result.table("rows")["f"].to_list() == [1, 10, 100, 7]
    assert result.parameter("main.grid") == {"red.0.5": 1, "red.2": 10, "red.above": 100, "green.2": 7}
    assert "red, above 0.5, up to 2" in " ".join(str(result.explain("f", 2)).split())
    assert result.sensitivities() == {f"main.grid.{row}": 7 for row in ("green.2", "red.0.5", "red.2", "red.above")}
    result.record(tmp_path / "run.json")
    assert cdr_rules.verify(tmp_path / "run.json").ok
    assert cdr_rules.load(tmp_path / "run.json").parameter("main.grid") == result.parameter("main.grid")


def test_a_cell_or_a_line_can_be_set():
    assert banded(parameters={"main.grid.red.0.5": 4}).table("rows")["f"].to_list() == [4, 10, 100, 7]
    assert banded(parameters={"main.grid.red": {"above": 5}}).table("rows")["f"].to_list() == [5, 5, 5, 7]
    doubled = {row: 2 * value for row, value in banded().parameter("main.grid").items()}
    assert banded(parameters={"main.grid": doubled}).table("rows")["f"].to_list() == [2, 20, 200, 14]


def test_a_correlation_matrix_in_a_sum_over_pairs():
    matrix = Parameter("rho", "ρ", "number", keys="choice", second_keys="choice")
    total = Pairs("portfolio.result", "r", "lookup(rho, j.sort, k.sort)", over="rows", weight="x", unit="number")
    value = "{ red = { red = 1, green = 0.25 }, green = { red = 0.25, green = 1 } }"
    rows = [{"sort": "red", "x": 1}, {"sort": "red", "x": 2}, {"sort": "green", "x": 4}]
    assert toy.run([matrix, total], rows, toy.parameter("rho", value)).results["result"] == 9 + 16 + 2 * 0.25 * 12


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"rows": [{"sort": "green", "x": 3}]}, "row 1: 'f' (rows.f) has no finite value"),
        ({"rows": [{"x": 1}]}, "sort"),
        ({"formula": "band(grid, x)"}, "has 2 keys, and band() is given 1"),
        ({"formula": "band(grid, x, sort)"}, "where text is needed"),
        ({"formula": "interpolate(grid, sort, x)"}, "takes 2 operands"),
        ({"value": "{ red = 1 }"}, "must be words, and within each numbers"),
        ({"value": "{ red = 1, green = { 1 = 1 } }"}, "each first key has a table"),
        ({"value": "{ red = { 0.5 = 1 } }"}, "needs quotes"),
        ({"parameters": {"main.grid.red": 1}}, "name one of its rows, as red.0.5"),
        ({"parameters": {"main.grid.red.3": 1}}, "has no row 'red.3'"),
    ],
)
def test_what_does_not_fit_is_refused(choices, cause):
    with pytest.raises(CdrError) as error:
        banded(**choices)
    assert cause in str(error.value)


def test_a_correlation_keeps_its_former_name(write, cdr):
    setting = 'default_market = { value = 1, citation = "Ours", evidence = "reading" }'
    ours = write(f'extends = "eu-2019"\n[slots.bscr.parameters]\n{setting}', "ours.toml")
    by_file = cdr_rules.run(INSURER, ours, facts=FACTS)
    by_flag = cdr_rules.run(INSURER, "eu-2019", facts=FACTS, parameters={"bscr.default_market": 1})
    own = by_file.results["scr_def"]
    expected = math.sqrt((9e6 + own) ** 2 + 4e6**2 + 2 * 0.25 * 4e6 * (9e6 + own))  # Annex IV
    assert by_file.results["bscr"] == by_flag.results["bscr"] == pytest.approx(expected)
    assert by_file.parameter("bscr.default_market") == 1 and "bscr.default_market" in by_file.sensitivities()
    assert "bscr.correlation.default.market" in str(by_file.to_dict()["weaker_sources"])
    assert cdr.json("rules", "eu", "--history", "bscr.default_non_life")["versions"][0]["value"] == 0.5
    by_flag.record("run.json")
    assert cdr_rules.verify("run.json").to_dict()["installed"]["state"] == "same"


def factors(rules="cem-2014", **choices):
    trades = cdr_rules.run(TRADES, rules, **choices).table("trades")
    return set(trades.filter(trades["asset_class"] == "equity")["factor"].drop_nulls())


def test_a_line_of_percentages_keeps_its_former_name(write):
    setting = 'equity = { value = { above = "9%" }, citation = "Ours", evidence = "text" }'
    assert factors(write(f'extends = "cem-2014"\n[slots.addon.parameters]\n{setting}', "ours.toml")) == {0.09}
    assert factors(parameters={f"addon.equity.{row}": 0.07 for row in (1, 5)}) == {0.07}
    change = Replace("trades.factor", "Equity", "2 * band(equity, 0)", "Twice the lowest", "Ours")
    step = amend("current-exposure", "ours", "Ours", [change], calculation="bank-exposure", slot="addon")
    assert factors(steps={"addon": step}) == {0.12}


def test_an_amendment_may_declare_a_former_parameter_again():
    signed = Parameter("default_market", "Ours", "number", minimum=-1)
    step = amend("annex-iv", "ours", "Ours", [signed], calculation="counterparty-default", slot="bscr")
    choices = {"steps": {"bscr": step}, "parameters": {"bscr.default_market": -1}}
    results = cdr_rules.run(INSURER, "eu-2019", facts={"scr_market": 9e6}, **choices).results
    assert results["bscr"] == pytest.approx(abs(9e6 - results["scr_def"]))


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (Parameter("equity", "Ours", keys="years"), {0.06, 0.08}),
        (Formula("trades.factor", "Ours", "interpolate(equity, 3)", unit="share"), {0.07}),
    ],
)
def test_an_amendment_may_use_a_former_table_as_before(part, expected):
    step = amend("current-exposure", "ours", "Ours", [part], calculation="bank-exposure", slot="addon")
    assert {round(each, 9) for each in factors(steps={"addon": step})} == expected


def test_a_step_that_declares_a_former_parameter_inherits_it():
    parts = [Parameter("default_non_life", "ρ", "number")]
    parts += [Formula(f"portfolio.{name}", name, "default_non_life * scr_def") for name in ("bscr", "marginal_bscr")]
    step = Step("ours", "Ours", parts, calculation="counterparty-default", slot="bscr")
    results = cdr_rules.run(INSURER, "eu-2019", steps={"bscr": step}).results
    assert results["bscr"] == 0.5 * results["scr_def"]


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        *(("floor(x)", x, y) for x, y in [(1.9, 1), (-1.1, -2), (3, 3)]),
        ("floor((x + 0.1) * 10)", 0.7, 8),
        *(("round(x)", x, y) for x, y in [(2.5, 3), (-2.5, -3), (2.4999, 2), (9e15, 9e15), (1e12 + 0.45, 1e12)]),
        *(("round(x, 2)", x, y) for x, y in [(2.675, 2.68), (1.005, 1.01), (-0.004, 0)]),
        ("round(x, -3)", 1500, 2000),
    ],
)
def test_floor_and_round_as_on_paper(formula, x, expected, tmp_path):
    result = toy.run([Sum("portfolio.result", "r", formula, over="rows", unit="number")], [{"x": x}])
    result.record(tmp_path / "run.json")
    assert result.results["result"] == expected and cdr_rules.verify(tmp_path / "run.json").ok
