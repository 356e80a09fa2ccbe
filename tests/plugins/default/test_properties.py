import math
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cdr_rules
from cdr_default.columns import KINDS
from tests.plugins.default import plain
from tests.plugins.default.portfolios import AMOUNTS, VERSIONS, mixed

ALL = [*VERSIONS, "web-calculator"]
WITH_TYPES = ALL[1:]
portfolios = st.builds(lambda seed, size: mixed(Random(seed), size), st.integers(0, 10**6), st.integers(1, 40))
few = settings(max_examples=15)


def charge(rows, rules):
    return cdr_rules.run(rows, rules).results["scr_def"]


@pytest.mark.parametrize("rules", VERSIONS)
def test_mixed_portfolios_agree_with_plain_python(rules):
    for seed in range(12):
        rows = mixed(Random(f"{rules} {seed}"), [3, 20, 120][seed % 3])
        assert charge(rows, rules) == pytest.approx(plain.charge(rows, rules), rel=1e-9), seed


@few
@given(portfolios, st.sampled_from(ALL), st.integers())
def test_row_order_changes_nothing(rows, rules, seed):
    assert charge(Random(seed).sample(rows, len(rows)), rules) == pytest.approx(charge(rows, rules), rel=1e-11)


@few
@given(portfolios, st.sampled_from(ALL), st.floats(0, 1))
def test_splitting_a_cash_row_changes_nothing(rows, rules, share):
    party = {key: rows[0][key] for key in ("counterparty", "group", "cqs") if key in rows[0]}

    def cash(part):
        return party | {"kind": "cash", "value": part * 500_000}

    whole = charge([*rows, cash(1)], rules)
    assert charge([cash(share), *rows, cash(1 - share)], rules) == pytest.approx(whole, rel=1e-11)


@few
@given(portfolios, st.sampled_from(ALL), st.floats(1e-3, 1e4))
def test_scaling_every_amount_scales_the_charge(rows, rules, factor):
    rows = [row | {"kind": "other"} if row["kind"] == "mortgage" else row for row in rows]  # their cap is an amount
    scaled = [row | {key: row[key] * factor for key in AMOUNTS if key in row} for row in rows]
    assert charge(scaled, rules) == pytest.approx(factor * charge(rows, rules), rel=1e-9)


@given(portfolios, st.sampled_from(WITH_TYPES))
def test_the_type_1_charge_is_at_most_the_total_loss(rows, rules):
    results = cdr_rules.run(rows, rules).results
    assert 0 <= results["scr_type1"] <= results["total_lgd"]


@given(st.floats(1e-7, 1), st.floats(0.01, 1e12), st.sampled_from(VERSIONS[1:]))
def test_one_name_has_the_bernoulli_variance(pd, lgd, rules):
    results = cdr_rules.run([{"counterparty": "A", "kind": "cash", "value": lgd, "pd": pd}], rules).results
    assert results["variance"] == pytest.approx(pd * (1 - pd) * lgd**2, rel=1e-9, abs=1e-12 * pd * lgd**2)


@few
@given(portfolios, st.sampled_from(ALL))
def test_zero_probabilities_give_no_type_1_charge(rows, rules):
    results = cdr_rules.run([row | {"pd": 0} for row in rows], rules).results
    assert all(map(math.isfinite, results.values()))
    assert results["scr_def"] == results.get("scr_type2", 0)


@few
@given(portfolios, st.sampled_from(ALL))
def test_zero_losses_give_no_charge(rows, rules):
    nothing = [row | {key: 0 for key in AMOUNTS if key in row and key != "own_funds"} for row in rows]
    results = cdr_rules.run(nothing, rules).results
    assert all(map(math.isfinite, results.values()))
    assert (results["scr_def"], results["total_lgd"]) == (0, 0)


@pytest.mark.parametrize("rules", WITH_TYPES)
def test_a_portfolio_with_no_type_1_row(rules):
    results = cdr_rules.run([{"counterparty": "A", "kind": "other", "value": 200}], rules).results
    assert [results[name] for name in ("scr_def", "scr_type1", "sigma", "total_lgd")] == [30, 0, 0, 0]


@pytest.mark.parametrize("rules", ALL)
def test_every_kind_is_charged_or_excluded_with_a_citation(rules):
    """Each value is its own power of two, so the total shows that every row is counted exactly once."""
    kinds = [kind for kind in KINDS if kind != "fund_liability"]
    extra = {"nominal": 2**40, "joint_liability": False, "own_share": 0.1, "member_share": 0.1}
    extra |= {"pool_ceded": 1, "ceded_by_pool": 1}
    rows = [{"counterparty": kind, "kind": kind, "value": 2**n, **extra} for n, kind in enumerate(kinds)]
    result = cdr_rules.run(rows, rules)
    lines = result.to_dict()["reconciliation"]
    assert sum(line["amount"] for line in lines) == 2 ** len(rows) - 1
    assert sum(line["rows"] for line in lines) == len(rows)
    assert all(line["reason"] and line["citation"] for line in lines)
    for row in result.table("exposures").iter_rows(named=True):
        assert row["treatment"] in ("type_1", "type_2", "charged", "excluded")
        assert (row["lgd"] > 0) == (row["treatment"] != "excluded"), row["kind"]
