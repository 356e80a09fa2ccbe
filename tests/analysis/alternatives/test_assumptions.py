"""Each price is checked against a fresh run of a file that says the other thing."""

import csv
import math

import pytest

import cdr_rules
from cdr_rules.plugin import Column, Sum
from tests import toy
from tests.support import EXAMPLES, INSURER, JOB, shipped_examples

RE = {"counterparty": "Re", "kind": "reinsurance", "value": 1000, "cqs": 3, "encumbered_share": 0}


def by_id(found):
    return {each["id"]: each for each in found.to_dict()["items"]}


def headline(*arguments, **choices):
    return next(iter(cdr_rules.run(*arguments, **choices).results.values()))


@pytest.fixture(scope="module")
def insurer():
    return cdr_rules.assumptions(INSURER, "eu-2019")


@pytest.mark.parametrize(
    ("column", "value"),
    [("meets_mcr", "no"), ("collateral_eligible", "no"), ("compliant", "no"), ("title_transfer", "yes")],
)
def test_a_default_is_priced_as_the_file_filled_in(insurer, column, value):
    assert insurer.items[column] == pytest.approx(headline(INSURER, "eu-2019", fill={column: value}), rel=1e-12)


def test_every_default_that_the_run_lists_is_priced_and_the_largest_comes_first(insurer):
    assert {each["column"] for each in cdr_rules.run(INSURER, "eu-2019").to_dict()["assumptions"]} <= {*insurer.items}
    sizes = [abs(result - insurer.base) for result in insurer.items.values() if result is not None]
    assert sizes == sorted(sizes, reverse=True)
    assert insurer.items["repos_type1"] == headline(INSURER, "eu-2019", facts={"repos_type1": True})


def test_only_blank_cells_change():
    rows = [RE | {"counterparty": name, "collateral": 400, "collateral_market_risk": 0} for name in "AB"]
    rows[0]["collateral_eligible"] = True
    found = by_id(cdr_rules.assumptions(rows, "eu-2019"))["collateral_eligible"]
    assert found["result"] == headline([rows[0], rows[1] | {"collateral_eligible": False}], "eu-2019")
    assert (found["rows"], found["where"], found["favourable"]) == (1, "row 2", True)


def test_with_no_bound_each_further_unit_is_priced():
    """One name: 3σ = 3 × √(PD × (1 − PD)) × LGD, and a unit of the effect adds 50% × 50% to the LGD."""
    found = by_id(cdr_rules.assumptions([RE], "eu-2019"))["risk_mitigation"]
    assert (found["result"], found["favourable"]) == (None, True)
    assert found["per_unit"] == pytest.approx(3 * math.sqrt(0.0024 * 0.9976) * 0.25, rel=1e-6)


def test_an_amount_that_a_floor_hides_at_first_still_favours_the_firm():
    found = by_id(cdr_rules.assumptions([RE | {"value": -500}, RE | {"risk_mitigation": 0}], "eu-2019"))
    assert (found["risk_mitigation"]["per_unit"], found["risk_mitigation"]["favourable"]) == (0, True)


def test_a_blank_with_no_default_is_priced_too():
    rows = [RE | {"encumbered_share": None}, {"counterparty": "Bank", "kind": "cash", "value": 900}]
    rows[1]["counterparty_type"] = "bank"
    found = cdr_rules.assumptions(rows, "eu-2019").items
    assert found["encumbered_share"] == headline(rows, "eu-2019", fill={"encumbered_share": 1})
    assert found["country"] == headline([rows[0], rows[1] | {"country": "IN"}], "eu-2019")
    assert found["group"] == headline(rows, "eu-2019", fill={"group": "One"})
    assert "group" not in cdr_rules.assumptions(rows, "eu-2019", facts={"no_groups": True}).items


def test_the_prudent_case_has_the_adverse_ones_together_but_none_that_undoes_another(insurer):
    fill = dict.fromkeys(["meets_mcr", "collateral_eligible", "qualifying_ccp", "compliant"], "no")
    assert insurer.prudent == pytest.approx(headline(INSURER, "eu-2019+defaulted-loans-type-2", fill=fill), rel=1e-12)
    assert insurer.to_dict()["prudent_case"]["without"] == ["sfcr_published"]


def test_a_reading_is_priced_from_either_side(insurer):
    """The defaulted loan of 480,000 adds 15% of itself to the type 2 charge."""
    one, two = 3_944_697.2, 2_645_100 + 72_000
    assert insurer.items["defaulted-loans-type-2"] == pytest.approx(math.sqrt(one**2 + 1.5 * one * two + two**2), abs=1)
    elected = cdr_rules.assumptions(INSURER, "eu-2019+defaulted-loans-type-2")
    assert elected.items["defaulted-loans-type-2"] == pytest.approx(insurer.base, rel=1e-12)
    assert by_id(insurer)["defaulted-loans-type-2"]["where"] == "row 39"
    assert "cedants-counted-together" not in insurer.items


def test_a_denied_condition_costs_what_the_option_saves():
    assets = EXAMPLES / "assets.csv"
    found = cdr_rules.assumptions(assets, "concentration-eu-2019+captive")
    assert found.items["captive_eligible"] == headline(assets, "concentration-eu-2019")


def test_rows_that_cannot_have_the_other_value_keep_theirs():
    found = cdr_rules.assumptions(EXAMPLES / "assets.csv", "concentration-eu-2019").to_dict()["items"]
    assert [each["id"] for each in found if each["refusal"]] == []


def test_a_banks_assumption_that_moves_only_its_weights_favours_it():
    found = by_id(cdr_rules.assumptions(EXAMPLES / "trades.csv", "saccr-eu-2025"))["subordinated"]
    filled = cdr_rules.run(EXAMPLES / "trades.csv", "saccr-eu-2025", fill={"subordinated": "yes"}).results
    assert (found["results"], found["favourable"]) == ({name: filled[name] for name in ("ead", "rwa")}, True)


def test_weaker_parameters_are_ranked_by_what_a_hundredth_more_does(insurer):
    first, *others = insurer.to_dict()["parameters"]
    moved = headline(INSURER, "eu-2019", parameters={"lgd.derivative_loss": 0.909}) - insurer.base
    assert (first["id"], first["effect"]) == ("lgd.derivative_loss", pytest.approx(moved, rel=0.01))
    assert all(abs(each["effect"]) <= first["effect"] for each in others)


def test_a_third_partys_defaults_are_priced_with_nothing_declared():
    parts = [
        Column("late", "Late", "flag", default=False),
        Column("tier", "Tier", "choice", default="low", choices=["none", "low", "high"]),
        Column("part", "Part", "share", default=0.5),
        Sum("portfolio.lateness", "Lateness", "x", over="rows", where="late", unit="number"),
        Sum("portfolio.tiers", "Tiers", "2 * x", over="rows", where="tier == 'high'", unit="number"),
        Sum("portfolio.result", "Result", "part * x + z + lateness + tiers", over="rows", unit="number"),
    ]
    found = toy.run(parts, [{"x": 10}]).assumptions()
    assert (found.base, found.items) == (12, {"z": None, "tier": 32, "late": 22, "part": 17})
    assert (by_id(found)["z"]["per_unit"], found.prudent) == (1, 47)


def test_the_example_fits_forty_lines_with_the_few_that_matter(cdr):
    lines = cdr.ok("run", INSURER, "--rules", "eu-2019").splitlines()
    assert len(lines) <= 40
    assert any(line.startswith("meets_mcr") and line.endswith("+15,106,919") for line in lines)


def test_a_large_file_points_to_the_command():
    shown = str(cdr_rules.run([RE] * 5001, "eu-2019"))
    assert "cdr assumptions prices the assumptions" in shown and "Where blank, taken as 0" in shown


def test_strict_fails_until_each_is_filled_in_or_accepted(cdr, insurer):
    command = ["run", INSURER, "--rules", "eu-2019", "--strict"]
    first, *others = insurer.unsettled
    accepted = [part for each in others for part in ("--accept", each)]
    failed = cdr(*command, *accepted)
    assert (failed.exit_code, "6,181,292" in failed.stdout) == (1, True)
    assert "1 assumption favours the firm" in failed.stderr and f"- {first}" in failed.stderr
    assert cdr.json(*command, *accepted, "--accept", first)["unsettled"] == []
    assert cdr(*command, *accepted, "--fill", f"{first}=yes").exit_code == 0
    with pytest.raises(cdr_rules.InputError, match="meets_mcr"):
        cdr_rules.run(INSURER, "eu-2019", strict=True, accept=others)
    assert "Did you mean 'meets_mcr'" in cdr.refused(*command, "--accept", "meet_mcr")


def test_what_is_accepted_is_in_the_record_and_its_report(tmp_path):
    reasons = {"meets_mcr": "Read in <b>their</b> reports", "defaulted-loans-type-2": ""}
    cdr_rules.run(INSURER, "eu-2019", accept=reasons).record(tmp_path / "run.json")
    loaded = cdr_rules.load(tmp_path / "run.json")
    found = by_id(loaded.assumptions())
    assert [(found[name]["accepted"], found[name]["reason"]) for name in reasons] == [
        (True, reasons["meets_mcr"]),
        (True, None),
    ]
    loaded.report(tmp_path / "report.html")
    caveats = (tmp_path / "report.html").read_text("utf-8").partition("<h2>Caveats</h2>")[2]
    assert caveats.index("<svg") < min(caveats.index("Accepted: Read in &lt;b&gt;their"), caveats.index("Warnings"))


def test_a_job_may_accept_what_is_another_calculations():
    assert cdr_rules.run(JOB, accept=["pooled-covered-bonds", "exempt-assets-unweighted", "deducted"]).results


@pytest.mark.thorough
@pytest.mark.parametrize(("rules", "file"), shipped_examples())
def test_each_reading_costs_what_a_fresh_run_with_it_does(rules, file):
    with open(file, encoding="utf-8") as stream:
        rows = [{name: cell or None for name, cell in row.items()} for row in csv.DictReader(stream)]
    found = cdr_rules.assumptions(rows, rules).to_dict()
    for each in (each for each in found["items"] if each["kind"] == "reading"):
        assert each["result"] == pytest.approx(headline(rows, f"{rules}+{each['id']}"), rel=1e-12)
    assert found["prudent"] >= max(found["base"], *(each["result"] or 0 for each in found["items"]))
