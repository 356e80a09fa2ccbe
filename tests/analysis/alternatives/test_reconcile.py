"""Slips are planted by a calculation in plain Python, and must be found from the figure alone."""

import math
import random
from collections import defaultdict

import pytest

import cdr_rules
from cdr_rules.analysis.alternatives.switches import Switches
from cdr_rules.analysis.alternatives.target import read_target
from cdr_rules.engine.rerun import Rerun
from tests.support import EXAMPLES, INSURER, WEB_CALCULATOR, shipped_examples

PD = [0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042]
# At most one of a line is planted.
SLIPS = [
    ["groups-not-formed", "pd-simple-average", "pd-highest"],
    ["rm-left-out", "rm-counted-whole"],
    ["collateral-at-market-value"],
    ["half-pair-sum", "v-inter-halved"],
    ["five-sigma-throughout"],
    ["types-added"],
]


def portfolio(rng):
    rows = [
        {"counterparty": f"Re {n}", "group": f"Group {n // 2}", "kind": "reinsurance", "cqs": (n + n // 2) % 4}
        | {"value": rng.randrange(10**7, 10**8), "risk_mitigation": rng.randrange(10**7), "encumbered_share": 0}
        | {"collateral": rng.randrange(10**6, 10**7), "collateral_market_risk": rng.randrange(10**5)}
        for n in range(8)
    ]
    return [*rows, {"counterparty": "Debtors", "kind": "receivable", "value": rng.randrange(10**7, 10**8)}]


def vendor(rows, slips):
    share = 0 if "rm-left-out" in slips else 1 if "rm-counted-whole" in slips else 0.5
    names = defaultdict(list)
    for row in rows[:-1]:
        adjusted = 0.9 * (row["collateral"] - row["collateral_market_risk"])
        collateral = row["collateral"] if "collateral-at-market-value" in slips else adjusted
        loss = max(0.5 * (row["value"] + share * row["risk_mitigation"]) - 0.5 * collateral, 0)
        names[row["counterparty" if "groups-not-formed" in slips else "group"]].append((PD[row["cqs"]], loss))

    def pd_of(own):
        if "pd-highest" in slips or "pd-simple-average" in slips or len(own) == 1:
            return max(p for p, _ in own) if "pd-highest" in slips else sum(p for p, _ in own) / len(own)
        return sum(p * y for p, y in own) / sum(y for _, y in own)

    losses = [(pd_of(own), sum(y for _, y in own)) for own in names.values()]
    pairs = [(p, y, q, z) for p, y in losses for q, z in losses if "half-pair-sum" not in slips or p < q]
    inter = sum(p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * y * z for p, y, q, z in pairs)
    intra = sum(1.5 * p * (1 - p) / (2.5 - p) * y * y for p, y in losses)
    sigma = math.sqrt(inter / (2 if "v-inter-halved" in slips else 1) + intra)
    assert sigma < 0.07 * sum(y for _, y in losses)
    one, two = (5 if "five-sigma-throughout" in slips else 3) * sigma, 0.15 * rows[-1]["value"]
    return one + two if "types-added" in slips else math.sqrt(one**2 + 1.5 * one * two + two**2)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 12))])
def test_one_to_three_planted_slips_are_found(seed):
    rng = random.Random(seed)
    rows, planted = portfolio(rng), {rng.choice(line) for line in rng.sample(SLIPS, 1 + seed % 3)}
    found = cdr_rules.reconcile(rows, "eu-2019", to=f"{vendor(rows, planted):,.2f}")
    assert planted in map(set, found.matches)
    assert len(found.matches[0]) == len(planted)


@pytest.mark.thorough
def test_the_web_calculators_figure_is_explained_from_the_number_alone(cdr):
    found = cdr.json("reconcile", WEB_CALCULATOR, "--rules", "eu-2019", "--to", "1,345,009")
    (match,) = found["matches"]
    assert match["changes"] == ["collateral=web-calculator", "lgd=web-calculator", "half-pair-sum"]
    assert found["base"] + sum(step["amount"] for step in match["steps"]) == pytest.approx(1_345_009, abs=0.5)
    flags = " ".join(step["flag"] for step in match["steps"]).split()
    assert cdr.json("run", WEB_CALCULATOR, "--rules", "eu-2019", *flags)["results"]["scr_def"] == match["result"]


def test_a_step_rounded_to_nearest():
    """The average step is 3.2: 73% when rounded up and 27% when not, on what is above 1.5% of 1,000,000."""
    rows = [{"counterparty": "A", "kind": "bond", "value": value, "cqs": cqs} for value, cqs in ((8e4, 3), (2e4, 4))]
    found = cdr_rules.reconcile(rows, "concentration-eu-2019", to=0.27 * 85_000, facts={"assets": 1e6}, changes=1)
    assert found.matches == [["step-rounded-to-nearest"]]


def test_a_bank_with_no_multiplier_or_no_cap():
    """An fx forward of a year has an add-on of 4%, and when margined 1.5 × √(10 / 250) of that."""
    trade = {"counterparty": "A", "netting_set": "S", "asset_class": "fx", "hedging_set": "EUR/USD", "maturity": 1}
    trade |= {"notional": 1e7, "direction": "long"}
    unmargined = cdr_rules.run([trade | {"value": -2e5}], "saccr-basel-2023")
    assert unmargined.reconcile(1.4 * 4e5, changes=1).matches[0] == ["no-multiplier"]
    margined = cdr_rules.run([trade | {"value": 0, "margined": True, "threshold": 1e6}], "saccr-basel-2023")
    assert margined.reconcile(round(1.4 * (1e6 + 0.3 * 4e5)), changes=1).matches[0] == ["no-cap"]


def test_with_no_match_it_fails_and_shows_the_nearest_as_none(cdr, tmp_path):
    command = ["reconcile", WEB_CALCULATOR, "--rules", "eu-2019", "--to", "1,234,567", "--changes", "1"]
    shown = cdr(*command, "--out", tmp_path / "near.svg")
    assert shown.exit_code == 1
    assert "No match for 1,234,567" in shown.stdout and "The nearest, which is not a match" in shown.stdout
    assert "not a match" in (tmp_path / "near.svg").read_text("utf-8")


def test_a_match_to_few_digits_may_be_chance():
    found = cdr_rules.reconcile(INSURER, "eu-2019", to="6.6m", changes=1)
    assert ["types-added"] in found.matches
    assert "This could be chance" in str(found)


def test_another_result_and_our_own_figure():
    result = cdr_rules.run(INSURER, "eu-2019")
    assert result.reconcile("2,645,100", "scr_type2").matches == [[]]
    assert ["defaulted-loans-type-2"] in result.reconcile(2_717_100, "scr_type2", changes=1).matches
    with pytest.raises(cdr_rules.CdrError, match="not a figure of the whole portfolio"):
        result.reconcile(1, "lgd")


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        *((text, 1_345_009, 1) for text in ("1,345,009", "1.345.009", "1 345 009", "1'345'009", 1345009.0)),
        *((text, 1_345_009.4, 0.1) for text in ("1,345,009.4", "1.345.009,4", "1345009,4", 1345009.4)),
        *((text, 1_350_000, 10_000) for text in ("1.35m", "1.35e6", "1,35M")),
        ("1,345,000", 1_345_000, 1),
        ("1.388%", 0.01388, 0.00001),
    ],
)
def test_a_figure_counts_to_the_digits_given(text, value, unit):
    assert (read_target(text).value, read_target(text).unit) == (value, unit)


@pytest.mark.parametrize("text", ["", "nan", "1,34,5", "1e999", "about 5", True])
def test_what_is_no_figure_is_refused(text):
    with pytest.raises(cdr_rules.CdrError, match="is not a number"):
        read_target(text)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rules", "file"), [each for each in shipped_examples() if each[0].endswith(("eu-2019", "eu-2025"))]
)
def test_a_rerun_gives_what_a_fresh_run_with_its_flags_does(rules, file):
    run, rng = cdr_rules.run(file, rules)._run, random.Random(1)
    switches = [each for each in Switches(run).all() if each.kind not in ("fact", "version")]
    compared = 0
    for first in switches:
        second = rng.choice(switches)
        pair = [first] if first.change.clashes(second.change) else [first, second]
        try:
            fresh = cdr_rules.run(file, "+".join([rules, *(each.id for each in pair)]))._run
        except cdr_rules.CdrError:
            continue
        rerun = run
        for each in pair:
            rerun = Rerun(rerun, each.change)
        name, compared = run.model.results[0], compared + 1
        assert rerun.value(name) == pytest.approx(fresh.value(name), rel=1e-12), [each.id for each in pair]
    assert compared > len(switches) / 2


def test_a_slip_is_never_the_law_and_a_comparison_finds_it(tmp_path):
    result = cdr_rules.run(EXAMPLES / "assets.csv", "concentration-eu-2019+groups-not-formed")
    assert result.ruleset["status"] == "what-if"
    result.record(tmp_path / "run.json")
    assert cdr_rules.verify(tmp_path / "run.json").to_dict()["installed"]["state"] == "same"
    compared = cdr_rules.compare(INSURER, "eu-2019", "eu-2019+groups-not-formed+types-added")
    old, new = (side.results["scr_def"] for side in compared.sides)
    assert len([each for each in compared.movements.values() if each]) == 2
    assert sum(compared.movements.values()) == pytest.approx(new - old)
