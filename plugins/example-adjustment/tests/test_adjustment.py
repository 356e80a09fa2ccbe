import cdr_adjustment
from cdr_rules.plugin import assert_contract


def test_it_keeps_the_contract():
    assert_contract(cdr_adjustment)
