import re
from xml.etree import ElementTree

import pytest

from cdr_rules.analysis.describe.rule_lines import Written, lines
from cdr_rules.api.selection import select
from cdr_rules.formulas import mathml as notation
from cdr_rules.formulas.parser import parse
from tests.support import shipped

SHAPES = {"mfrac": "{{{}}}/{{{}}}", "msup": "{{{}}}^{{{}}}", "msub": "{}_{}", "msubsup": "{{{}_{}}}^{{{}}}"}
SHAPES |= {"munder": "{}_{}", "msqrt": "√{{{}}}"}


def mathml(formula, *links):
    return notation.mathml(formula.print, *links)


def forms(markup):
    """The formula as a page and as a phone show it, with braces for what MathML groups by position."""
    root = ElementTree.fromstring(f"<p>{str(markup).replace('<wbr>', '')}</p>")
    return [read(each) for each in root.findall("span") or [root, root]]


def read(element):
    inner = [read(child) for child in element]
    return SHAPES[element.tag].format(*inner) if element.tag in SHAPES else (element.text or "") + "".join(inner)


def written(formula, name=str):
    return Written(parse(formula, str), name)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a - (b - c)", "a−(b−c)"),
        ("(a + b) * -c", "(a+b)×(−c)"),
        ("(a + b) / (c * d) * e", "{a+b}/{c×d}×e"),
        ("a / (b / c)", "{a}/{{b}/{c}}"),
        ("(a / b) ** 2", "{({a}/{b})}^{2}"),
        ("(a + b) ** (c + 1)", "{(a+b)}^{c+1}"),
        ("-a ** 2", "−{a}^{2}"),
        ("sqrt(V_a ** 2 + b)", "√{{V_a}^{2}+b}"),
        ("max(abs(a), ceil(b), normal_cdf(c))", "max(|a|;⌈b⌉;Φ(c))"),
        ("lookup(t, k)", "t[k]"),
        ("a < b and (c >= d or e != f)", "a<band(c≥dore≠f)"),
    ],
)
def test_the_shape_is_the_formulas(formula, expected):
    assert forms(mathml(written(formula))) == [expected, expected]


def test_a_root_or_fraction_too_wide_for_a_phone_is_also_set_in_line():
    long = "alphabetical + bibliographical + chronological"
    flat = long.replace(" ", "")
    assert forms(mathml(written(f"sqrt({long})"))) == [f"√{{{flat}}}", f"√({flat})"]
    assert forms(mathml(written(f"x * (y / ({long}))"))) == [f"x×{{y}}/{{{flat}}}", f"x×(y/({flat}))"]
    assert forms(mathml(written(f"({long}) ** 2")))[1] == "(alphabetical+bibliographical{+chronological)}^{2}"


def test_symbols_link_by_their_id_and_show_their_text():
    texts = {"a": "LGD_i", "b": "50%", "c": "months_overdue"}
    markup = mathml(written("a * b + c", texts.get), lambda name: "" if name == "c" else f"to-{name}")
    assert '<msub><mi><a href="#to-a">LGD</a></mi><mtext>i</mtext></msub>' in markup
    assert '<mn><a href="#to-b">50%</a></mn>' in markup
    assert "<mi>months_overdue</mi>" in markup


@pytest.mark.parametrize("text", ["<b>x</b>", "50%_&", "=1+1", "]]></math>", "&amp;"])
def test_text_stays_text(text):
    assert forms(mathml(written("a", lambda name: text)))[0] == text


@pytest.mark.parametrize(
    "ruleset", [*{each.header.calculation: each for each in shipped()}.values()], ids=lambda each: each.header.id
)
def test_every_formula_has_the_terms_of_its_plain_text_in_order(ruleset):
    def terms(text):
        return re.sub(r"[\s(){}^]", "", text.replace("²", "2").replace("∑", "Σ"))

    model = select(ruleset.header.id, {}).model()
    rules = [line for quantity in model.quantities.values() for line in lines(model, quantity)]
    formulas = [each for line in rules for each in (line.value, line.condition) if each]
    assert formulas
    for formula in formulas:
        assert [terms(each) for each in forms(mathml(formula))] == [terms(str(formula))] * 2
