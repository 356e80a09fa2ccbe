"""A plugin's own alternatives, and what its author is told of their faults."""

from types import SimpleNamespace

import pytest

import cdr_rules
from cdr_rules.api.checking import check
from cdr_rules.plugin import hook
from tests.support import INSURER

HEAD = (
    'format = 1\ncalculations = ["counterparty-default"]\ntitle = "Ours"\ncite = "Our memo"\nrulesets = ["eu-2019"]\n'
)


@pytest.fixture
def plugin(tmp_path):
    def plugin(text, name="ours"):
        (tmp_path / f"{name}.toml").write_text(HEAD + text, encoding="utf-8")
        return SimpleNamespace(CDR_API=1, cdr_alternatives=hook(lambda: [tmp_path]))

    return plugin


def test_a_plugins_slip_is_searched_and_its_reading_is_priced(plugin):
    plugin('kind = "slip"\n[portfolio.scr_def]\nvalue = "scr_type2"', "type-1-forgotten")
    ours = plugin('kind = "reading"\nset.type2.overdue_shock = 1')
    result = cdr_rules.run(INSURER, "eu-2019", plugins=[ours])
    assert result.reconcile(2_645_100, changes=1).matches == [["type-1-forgotten"]]
    what_if = cdr_rules.run(INSURER, "eu-2019", parameters={"type2.overdue_shock": 1})
    assert result.assumptions().items["ours"] == what_if.results["scr_def"]
    assert check(ours).ok


def test_no_newcomer_takes_a_built_in_name(plugin):
    ours = plugin('kind = "slip"\n[portfolio.scr_def]\nvalue = "0"', "types-added")
    results = cdr_rules.run(INSURER, "eu-2019+types-added", plugins=[ours]).results
    assert results["scr_def"] == results["scr_type1"] + results["scr_type2"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('kind = "guess"', "'guess' is not allowed"),
        ('kind = "slip"', "amends a quantity or sets a parameter"),
        ('kind = "slip"\ntitel = "x"', "Did you mean 'title'"),
        ('kind = "slip"\n[portfolio.scr_def]\nvalue = "scr_type1 ** 2"', "portfolio.scr_def"),
        ('kind = "slip"\n[portfolio.scr_def]\nvalue = "__import__(1)"', "unknown function"),
        ('kind = "slip"\nset.type2.shock = 1', "unknown parameter"),
        ('kind = "slip"\n[[portfolio.scr_type1.case]]\nreplaces = "Frist band"\nvalue = "0"', "'First band'"),
        ('kind = "default"\ncolumn = "meets_scr"\nvalue = "False"', "Did you mean 'meets_mcr'"),
    ],
)
def test_the_check_names_what_is_wrong(plugin, text, said):
    (failure,) = check(plugin(text)).to_dict()["failures"]
    assert said in f"{failure['where']}: {failure['cause']}"


def test_one_that_does_not_fit_cannot_be_elected():
    with pytest.raises(cdr_rules.RulesError, match="changes nothing in eu-2027"):
        cdr_rules.run(INSURER, "eu-2027+defaulted-loans-type-2")
