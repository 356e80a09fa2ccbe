import pytest
import sympy

from cdr_rules.formulas.derivative import derivative
from cdr_rules.formulas.expressions import make
from cdr_rules.formulas.latex import LatexPrinter
from cdr_rules.formulas.parser import parse
from cdr_rules.formulas.printing import Printer
from cdr_rules.formulas.units import show
from cdr_rules.messages import counted


def tree(text):
    return parse(text, str)


@pytest.mark.parametrize(
    ("source", "printed"),
    [
        ("0.5 * (b + 0.5 * a)", "0.5 × (b + 0.5 × a)"),
        ("max(z - a, 0)", "max(z − a; 0)"),
        ("a - (b - c) - d", "a − (b − c) − d"),
        ("a / (b * c) * d", "a / (b × c) × d"),
        ("(-a) ** 2 + -b ** 2", "(−a)² + (−b²)"),
        ("(a ** b) ** c", "(a^b)^c"),
        ("a - a", "a − a"),
        ("0.0000123456789012345 * floor(a)", "0.0000123456789012345 × ⌊a⌋"),
        ("lookup(t, 'x', b) + round(a, 2)", "t[x][b] + round(a; 2)"),
        ("p or q and not r", "p is yes or (q is yes and r is no)"),
        ("(p or q) and not a <= b", "(p is yes or q is yes) and a > b"),
        ("not given(a) and k not in ('x', 'y')", "a is not given and k is not one of x, y"),
    ],
)
def test_a_formula_keeps_its_shape_and_order(source, printed):
    assert isinstance(tree(source), sympy.Basic)
    assert Printer(str).print(tree(source)) == printed


def test_values_get_the_brackets_that_they_need():
    values = {"a": "-1,200", "b": "5%"}
    assert Printer(values.get).print(tree("1 - a * b ** 2 + a ** 2")) == "1 − (−1,200) × (5%)² + (−1,200)²"


@pytest.mark.parametrize("words", ["2 counterparties", "2 classes", "2 names in a class", "2 days", "2 other rows"])
def test_plurals(words):
    singular = {"counterparties": "counterparty", "classes": "class", "names": "name", "days": "day", "rows": "row"}
    assert counted(2, " ".join(singular.get(word, word) for word in words.split()[1:])) == words


def test_latex():
    names = {"s": "σ", "t": "SCR_def,1", "h": "50%"}
    printed = LatexPrinter(names.get).print(tree("sqrt(t ** 2) / (h * s)"))
    assert printed == r"\dfrac{\sqrt{{{\text{SCR}}_{\text{def,1}}}^{2}}}{50\% \times \sigma}"


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (123456789.4, "amount", "123,456,789"),
        (0.000132718, "share", "0.0132718%"),
        (-0.0, "amount", "0"),
        (1e6, "amount", "1,000,000"),
    ],
)
def test_numbers(value, unit, text):
    assert show(value, unit) == text


@pytest.mark.parametrize(
    "source",
    [
        "a * b / (a - b) - a",
        "sqrt(a) * exp(-a * b)",
        "ln(a) ** 2 + b ** a + a ** b",
        "normal_cdf(a * b)",
        "normal_inv(a)",
    ],
)
def test_derivatives_agree_with_sympys(source):
    a, b = sympy.symbols("a b")
    difference = derivative(tree(source), make("symbol", "a")).doit() - tree(source).doit().diff(a)
    assert abs(difference.subs({a: 0.3, b: 1.7}).evalf()) < 1e-14
