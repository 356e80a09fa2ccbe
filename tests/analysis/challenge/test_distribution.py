"""The distribution against plain enumeration, Art. 201's σ and a seeded simulation."""

import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from scipy import special

import cdr_rules
from tests.benchmarks import portfolios
from tests.support import EXAMPLES, INSURER


def names(pds, losses):
    pairs = enumerate(zip(pds, losses, strict=True))
    return [{"counterparty": f"N{n}", "kind": "cash", "value": float(y), "pd": float(p)} for n, (p, y) in pairs]


def shocked(model, pds, t):
    """Advice A.2 and A.7 with S = exp(−t / α), and the Gaussian model at a correlation of a half."""
    if model == "gaussian":
        return special.ndtr(special.ndtri(pds) * math.sqrt(2) - special.ndtri(-np.expm1(-t))[:, None])
    b = pds / (4 * (1 - pds) + 1)
    return b + (1 - b) * np.exp(-t[:, None] / (4 * b))


def enumerated(model, pds, losses, level):
    """Every set of defaults, with the trapezoid rule in ln t. Gives the totals, their chances and the measures."""
    t = np.exp(np.arange(-36, 3.55, 0.1))
    sets = (np.arange(2 ** len(pds))[:, None] >> np.arange(len(pds))) & 1
    chances = 0.1 * t * np.exp(-t) @ np.array([np.where(sets, p, 1 - p).prod(axis=1) for p in shocked(model, pds, t)])
    totals = sets @ losses
    order = np.argsort(totals)
    quantile = totals[order][np.searchsorted(np.cumsum(chances[order]), level - 1e-11)]
    at, beyond = chances * (totals == quantile), chances * (totals > quantile)
    tail = beyond + at * (1 - level - beyond.sum()) / at.sum()
    return totals, chances, quantile, tail @ sets * losses / (1 - level)


@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(3, 14))])
def test_a_small_portfolio_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    model, level, size = ("common-shock", "gaussian")[seed % 2], (0.995, 0.999, 0.99)[seed % 3], rng.integers(2, 10)
    pds = rng.choice(portfolios.PD_BY_STEP[2:], size)
    losses = rng.lognormal(10, 1, size) if seed % 4 < 2 else rng.integers(1, 6, size) * 1000.0
    found = cdr_rules.distribution(names(pds, losses), "eu-2019", level=level, model=model)
    results, (totals, chances, quantile, shares) = found.results, enumerated(model, pds, losses, level)
    assert results["mean"] == pytest.approx(pds @ losses, rel=1e-9)
    assert results["sigma"] == pytest.approx(math.sqrt(chances @ totals**2 - (pds @ losses) ** 2), rel=1e-9)
    assert results["quantile_low"] <= quantile <= results["quantile_high"] <= results["quantile_low"] + 0.005 * quantile
    assert results["quantile"] == pytest.approx(quantile, rel=1e-4)
    assert results["expected_shortfall"] == pytest.approx(shares.sum(), rel=1e-6)
    assert [found.shares[f"N{n}"] for n in range(size)] == pytest.approx(shares, abs=1e-4 * shares.sum())
    assert results["coverage"] == pytest.approx(chances[totals <= results["charge"] * (1 + 1e-12)].sum(), abs=1e-7)


def test_twenty_equal_unrated_names():
    """The number of defaults is binomial, given the shock."""
    rows = [{"counterparty": f"N{n}", "kind": "cash", "value": 100} for n in range(20)]
    results, t = cdr_rules.distribution(rows, "eu-2019").results, np.exp(np.arange(-36, 3.55, 0.1))
    covered = 0.1 * t * np.exp(-t) @ special.bdtr(results["charge"] // 100, 20, shocked("", np.array([0.042]), t))
    assert results["coverage"] == pytest.approx(covered[0], abs=1e-8)
    assert (round(results["charge"], -1), round(results["coverage"], 3)) == (1300, 0.985)
    assert [results[f"quantile{end}"] for end in ("", "_low", "_high")] == [1800] * 3


@pytest.mark.parametrize("own_pds", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_a_large_portfolio_has_the_sigma_of_article_201_and_the_tail_of_a_simulation(own_pds):
    frame = portfolios.cash(300, own_pds)
    result = cdr_rules.run(frame, "eu-2019")
    found = result.distribution()
    results, losses = found.results, frame["value"].to_numpy()
    assert results["sigma"] == pytest.approx(result.results["sigma"], rel=1e-10)
    assert results["quantile_high"] - results["quantile_low"] <= 0.005 * results["quantile"]
    assert sum(found.shares.values()) == pytest.approx(results["expected_shortfall"], rel=1e-12)
    # Only the worst 5% of shocks are drawn, evenly. The others come nowhere near the quantile.
    pds = frame["pd"].to_numpy() if own_pds else portfolios.PD_BY_STEP[frame["cqs"].to_numpy()]
    chances = shocked("", pds, -np.log1p(-0.05 * (np.arange(40_000) + 0.5) / 40_000))
    worst = np.sort((np.random.default_rng(0).random(chances.shape) < chances) @ losses)[-4000:]
    assert (results["quantile"], results["expected_shortfall"]) == pytest.approx((worst[0], worst.mean()), rel=0.01)


@pytest.mark.parametrize(
    ("pd", "quantile", "shortfall", "coverage"),
    [(0.0001, 0, 20, 0.9999), (0.005, 0, 1000, 0.995), (0.042, 1000, 1000, 1), (0, 0, 0, 1), (1, 1000, 1000, 0)],
)
@pytest.mark.parametrize("model", ["common-shock", "gaussian"])
def test_one_name(model, pd, quantile, shortfall, coverage):
    found = cdr_rules.distribution(names([pd], [1000]), "eu-2019", model=model)
    wanted = {"quantile": quantile, "expected_shortfall": shortfall, "coverage": coverage}
    assert {name: found.results[name] for name in wanted} == pytest.approx(wanted, rel=1e-6, abs=1e-9)
    assert "challenger" in found._repr_html_()


def test_every_output_says_what_it_is_and_shows_its_formula(cdr, tmp_path):
    command = ["distribution", EXAMPLES / "web-calculator.csv", "--rules", "eu-2019"]
    shown = [cdr.ok(*command, "--out", tmp_path / "tail.svg"), cdr.ok(*command, "--format", "markdown")]
    cdr.ok("report", *command[1:], "--distribution", "--stress", "--out", tmp_path / "report.html")
    report, chart = ((tmp_path / name).read_text("utf-8") for name in ("report.html", "tail.svg"))
    for each in (*shown, str(cdr.json(*command)), chart, report):
        assert "a challenger, not the law" in each and "leaves out type 2" in each
    assert "b + (1 − b) × S^(τ / b)" in shown[0] and "Advice A.2" in shown[0]
    assert ET.fromstring(chart).tag.endswith("svg") and report.count("<polyline") == 1 and "All names down" in report


def test_a_models_parameter_can_be_varied():
    """With no correlation the names are independent."""
    rows = names([0.01, 0.02], [300, 400])
    found = cdr_rules.distribution(rows, "eu-2019", model="gaussian", parameters={"model.correlation": 0})
    assert found.results["sigma"] == pytest.approx(math.sqrt(0.01 * 0.99 * 300**2 + 0.02 * 0.98 * 400**2))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([INSURER, "--rules", "eu-2019", "--level", "99.5"], "is no level from 50% to 99.99%"),
        ([INSURER, "--rules", "eu-2019", "--model", "gauss"], "Did you mean 'gaussian'"),
        ([INSURER, "--rules", "eu-2019", "--set", "model.alpha=0"], "is no probability"),
        ([INSURER, "--rules", "qis4-2008"], "has no scr_type1"),
        ([EXAMPLES / "trades.csv", "--rules", "cem-2014"], "no plugin has a loss model"),
    ],
)
def test_refusals(cdr, arguments, said):
    assert said in cdr.refused("distribution", *arguments)


def test_too_many_names_are_refused():
    with pytest.raises(cdr_rules.CdrError, match="the limit is 20,000"):
        cdr_rules.distribution(portfolios.cash(20_001), "eu-2019")
