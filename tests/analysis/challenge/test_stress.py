"""Each scenario is checked against a run of the portfolio as someone would have edited it."""

import math

import pytest

import cdr_rules
from tests.support import EXAMPLES, INSURER, JOB

ROWS = [
    {"counterparty": "Re One", "group": "Re", "kind": "reinsurance", "value": 9000, "rating": "AA", "collateral": 500},
    {"counterparty": "Re Two", "group": "Re", "kind": "reinsurance", "value": 3000, "cqs": 5},
    {"counterparty": "Re Two", "kind": "receivable", "value": 700},
    {"counterparty": "Bank", "kind": "cash", "value": 4000, "cqs": 2},
    {"counterparty": "Mutual", "kind": "cash", "value": 100},
    {"counterparty": "Cedant", "kind": "cedant_deposit", "value": 600, "guarantor": "Bank", "guarantor_cqs": 2},
]


def charge(rows, rules="eu-2019"):
    return pytest.approx(next(iter(cdr_rules.run(rows, rules).results.values())), rel=1e-12)


def edited(changes, rows=ROWS):
    return [row | changes.get(at, {}) for at, row in enumerate(rows) if changes.get(at, {}) is not None]


def only(rows=ROWS, rules="eu-2019", **asked):
    (found,) = cdr_rules.stress(rows, rules, **asked).to_dict()["scenarios"]
    return found


def test_a_downgrade_moves_ratings_steps_and_guarantors_and_stops_at_the_worst():
    changes = {0: {"rating": "BBB"}, 1: {"cqs": 6}, 3: {"cqs": 4}, 5: {"guarantor_cqs": 4}}
    assert only(downgrade=2)["result"] == charge(edited(changes))
    assert only(downgrade=2, name="bank")["result"] == charge(edited({at: changes[at] for at in (3, 5)}))


def test_it_says_what_a_downgrade_means_for_an_unrated_name():
    found = cdr_rules.stress(ROWS, "eu-2019", downgrade=1, name="Mutual")
    assert list(found.scenarios.values()) == [found.base]
    assert any("leaves an unrated name as it is" in each and "row 5" in each for each in found.to_dict()["notes"])


def test_a_default_gives_the_loss_and_the_charge_without_the_name():
    found = only(default="Re")
    assert found["loss"] == pytest.approx((4500 - 0.5 * 0.9 * 500) + 1500 + 700)
    assert found["result"] == charge(ROWS[3:])
    assert only(default="Bank")["result"] == charge(edited({3: None, 5: {"guarantor": None, "guarantor_cqs": None}}))
    assert (only(ROWS[3:4], default="Bank")["result"], only(ROWS[3:4], default="Bank")["loss"]) == (0, 4000)


def test_any_amount_is_scaled_for_all_or_for_one():
    assert only(times={"collateral": "50%"})["result"] == charge(edited({0: {"collateral": 250}}))
    assert only(times={"value": 2}, name="Re Two")["result"] == charge(edited({1: {"value": 6000}, 2: {"value": 1400}}))


def test_the_other_holdings_of_a_fund_keep_their_size():
    def bond(name, value, **more):
        return {"counterparty": name, "kind": "bond", "value": value, "cqs": 3} | more

    rules = "concentration-eu-2019"
    rows = [bond("Outer", 100, kind="fund"), bond("Inner", 500, kind="fund", held_by="Outer")]
    rows += [bond("A", 500, held_by="Outer"), bond("B", 30, held_by="Inner"), bond("C", 70, held_by="Inner")]
    rows.append(bond("D", 80))
    direct = [bond("A", 50), bond("B", 15), bond("C", 35), bond("D", 80)]
    found = only(rows, rules, default="B")
    assert (found["result"], found["loss"]) == (charge(edited({1: None}, direct), rules), pytest.approx(15))
    assert only(rows, rules, times={"value": 3}, name="C")["result"] == charge(
        edited({2: {"value": 105}}, direct), rules
    )
    assert only(rows, rules, default="Inner")["result"] == charge(edited({1: None, 2: None}, direct), rules)
    assert only(rows, rules, times={"value": 2})["result"] == charge(
        [bond(n, 2 * v) for n, v in zip("ABCD", (50, 15, 35, 80), strict=True)], rules
    )


def test_the_reverse_stress_is_the_smallest_downgrade_over_the_cliff():
    """At step 3 the large name alone has σ = 4.9% of its loss, and at step 4 it has 10.9%."""
    rows = [{"counterparty": n, "kind": "cash", "value": v, "cqs": 1} for n, v in (("Large", 9000), ("Small", 1000))]
    found = cdr_rules.stress(rows, "eu-2019").to_dict()
    assert [found["reverse"][key] for key in ("name", "steps", "crosses")] == ["Large", 3, True]
    assert found["reverse"]["value"] == pytest.approx(0.9 * math.sqrt(0.012 * 0.988), rel=0.01)
    assert found["scenarios"][-1]["result"] == charge(edited({0: {"cqs": 4}}, rows))
    assert any("moves to 'Second band'" in each for each in found["notes"])
    assert cdr_rules.stress(INSURER, "eu-2019").to_dict()["reverse"]["crosses"] is False


def test_a_job_names_its_own_and_other_commands_work_on_them(cdr, write):
    write(INSURER.read_text("utf-8"))
    scenario = '[[scenario]]\nname = "Storm"\ndowngrade = 2\nfor = "Brennholm Rück"\ntimes.value = 1.5\n'
    job = write(f'rules = "eu-2019"\n[[source]]\nfile = "in.csv"\n{scenario}', "job.toml")
    found = cdr.json("stress", job)
    first = found["scenarios"][0]
    assert (first["name"], len(found["scenarios"]) > 5) == ("Storm", True)
    for name in ("Storm", first["id"]):
        result = cdr.json("run", job, "--scenario", name, "--record", "run.json")
        assert result["results"]["scr_def"] == first["result"] and "This is a scenario" in str(result["warnings"])
    assert cdr_rules.verify("run.json").ok
    compared = cdr.json("compare", job, "--scenario", "Storm")
    assert (compared["from"], compared["to"]) == (found["base"], first["result"])
    assert {each["slot"] for each in compared["movements"] if each["amount"]} == {"exposure", "credit"}
    assert "The scenario changes it: 2 down 2 steps" in cdr.ok(
        "explain", job, "pd", "--for", "5", "--scenario", "Storm"
    )
    gone = cdr.ok("explain", job, "value", "--for", "5", "--scenario", "default=Alderwick Group")
    assert "17,800,000" in gone and "cell D5" in gone


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--default", "Brenholm"], "Did you mean 'Brennholm Rück'"),
        (["--for", "Nobody at all"], "nothing in the portfolio is named"),
        (["--downgrade", "0"], "1 or more"),
        (["--times", "colateral=2"], "Did you mean 'collateral'"),
        (["--times", "value=-1"], "must be 0 or more"),
        (["--times", "collateral=0"], "in the scenario 'Every collateral × 0': the market-risk adjustment"),
        (["--scenario", "Storm"], "is no scenario"),
    ],
)
def test_refusals(cdr, arguments, said):
    assert said in cdr.refused("stress", INSURER, "--rules", "eu-2019", *arguments)


def test_a_jobs_faulty_scenario_is_named(cdr, write):
    job = write('[[source]]\nfile = "in.csv"\n[[scenario]]\ndowngrad = 1', "job.toml")
    assert "scenario 1: unknown key 'downgrad'. Did you mean 'downgrade'" in cdr.refused("run", job)


@pytest.mark.parametrize(
    ("file", "rules"), [(JOB, None), (JOB, "concentration-eu"), (EXAMPLES / "trades.csv", "saccr-eu-2025")]
)
def test_each_calculation_has_a_standard_set_that_is_drawn(file, rules):
    found = cdr_rules.stress(file, rules)
    assert len(found.scenarios) >= 4 and "refuse" not in str(found)
    assert found._repr_html_().count("<svg") == 1
