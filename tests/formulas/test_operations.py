"""Every back end has every operation, and they agree on a case worked out separately."""

from fractions import Fraction

import pytest
import sympy

import cdr_rules
from cdr_rules.analysis.symbolic.proof import prove
from cdr_rules.formulas.algebra import EVALUATED
from cdr_rules.formulas.expressions import walk
from cdr_rules.formulas.operations import OPERATIONS
from cdr_rules.formulas.parser import parse
from cdr_rules.plugin import Case, Formula, Parameter, Step, Sum

# With x = 0.25 and y = 2. The normal figures are from printed tables.
USES = {
    "add": ("x + y", 2.25),
    "sub": ("x - y", -1.75),
    "mul": ("x * y", 0.5),
    "div": ("x / y", 0.125),
    "pow": ("x ** y", 0.0625),
    "neg": ("-x", -0.25),
    "max": ("max(x, y)", 2),
    "min": ("min(x, y)", 0.25),
    "sqrt": ("sqrt(x)", 0.5),
    "exp": ("exp(y)", 7.389056),
    "ln": ("ln(y)", 0.693147),
    "abs": ("abs(x - y)", 1.75),
    "ceil": ("ceil(x)", 1),
    "floor": ("floor(-x)", -1),
    "round": ("round(-x, 1)", -0.3),
    "normal_cdf": ("normal_cdf(y)", 0.977250),
    "normal_inv": ("normal_inv(x)", -0.674490),
    "nth_lowest": ("nth_lowest(2, x, y)", 2),
    "lookup": ("lookup(rates, y)", 0.3),
    "band": ("band(rates, x)", 0.3),
    "interpolate": ("interpolate(rates, x)", 0.125),
    "given": ("given(x)", True),
    "lt": ("x < y", True),
    "le": ("y <= x", False),
    "gt": ("x > y", False),
    "ge": ("y >= y", True),
    "eq": ("x == y", False),
    "ne": ("x != y", True),
    "in": ("y in (1, 2)", True),
    "not": ("not x < y", False),
    "and": ("x < y and y < x", False),
    "or": ("y < x or x < y", True),
}
ROWS = [{"counterparty": "A", "kind": "receivable", "value": 1, "months_overdue": 2}]


def step():
    parts = [
        Parameter("rates", "Rates", "number", keys="number"),
        Formula("exposures.y", "y", "months_overdue", unit="number"),
        Formula("exposures.x", "x", "0.5 / months_overdue", unit="number"),
    ]
    for name, (text, expected) in USES.items():
        value = [Case(text, "1"), Case(None, "0")] if isinstance(expected, bool) else text
        parts.append(Formula(f"exposures.of_{name}", name, value, unit="number"))
    return parts


@pytest.fixture(scope="module")
def choices():
    total = " + ".join(f"of_{name}" for name in USES)
    parts = [*step(), Sum("portfolio.scr_type2", "Total", f"lgd * ({total})", over="exposures")]
    every = Step("every", "Every operation", parts, calculation="counterparty-default", slot="type2")
    return {"steps": {"type2": every}, "parameters": {"type2.rates": {0: 0.1, 2: 0.3}}}


@pytest.fixture(scope="module")
def result(choices):
    return cdr_rules.run(ROWS, "eu-2019", **choices)


def test_every_operation_has_a_use_here():
    assert set(USES) == set(OPERATIONS) == set(EVALUATED)
    assert all(name in dict(walk(parse(text, str))) for name, (text, _) in USES.items())


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.thorough
def test_the_engine_sympy_and_the_printers_have_it(name, choices, result):
    expected = pytest.approx(float(USES[name][1]), abs=1e-6)
    formula, values = cdr_rules.formula("eu-2019", f"of_{name}", **choices), {"x": Fraction(1, 4), "y": 2}
    assert result.table("exposures")[f"of_{name}"][0] == expected
    assert float(formula.subs(values)) == expected
    assert float(sympy.lambdify(sympy.symbols("x y"), formula)(0.25, 2)) == expected
    explanation = result.explain(f"of_{name}")
    printed = [str(explanation), explanation.to_latex(), sympy.latex(formula), sympy.mathml(formula, "presentation")]
    assert not any("Law_" in each or "operatorname" in each for each in printed)


def test_the_replay_and_the_report_have_them(result, tmp_path):
    result.record(tmp_path / "run.json")
    assert cdr_rules.verify(tmp_path / "run.json").ok
    result.report(tmp_path / "report.html")
    assert "Φ⁻¹" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_derivative_has_them(choices, result):
    def total(rate):
        varied = choices | {"parameters": {"type2.rates": {0: 0.1, 2: rate}}}
        return cdr_rules.run(ROWS, "eu-2019", **varied).results["scr_def"]

    assert result.sensitivities()["type2.rates.2"] == pytest.approx((total(0.4) - total(0.2)) / 0.2)


def test_the_prover_has_them(result):
    model = result._run.model
    assert prove(model, model, "type2", ["portfolio.scr_type2"], 10) == "proved"
