"""Blocks and the second thread change the speed, and nothing else."""

import pytest

import cdr_rules
from cdr_rules import blocks
from cdr_rules.api import running
from cdr_rules.inputs.mapping import stacking
from tests.support import EXAMPLE_OF, INSURER

RULES = {"counterparty-default": "eu-2019", "concentration": "concentration-eu-2019", "bank-exposure": "saccr-eu-2025"}


def as_if_large(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 3)
    monkeypatch.setattr(stacking, "BLOCK", 3)
    monkeypatch.setattr(running, "_LARGE_BYTES", 0)


@pytest.mark.parametrize("calculation", RULES)
def test_every_figure_is_the_same_in_blocks(calculation, monkeypatch):
    whole = cdr_rules.run(EXAMPLE_OF[calculation], RULES[calculation]).to_dict(detail=True)
    as_if_large(monkeypatch)
    assert cdr_rules.run(EXAMPLE_OF[calculation], RULES[calculation]).to_dict(detail=True) == whole


def test_a_fault_that_the_second_thread_finds_is_reported(monkeypatch):
    as_if_large(monkeypatch)
    with pytest.raises(cdr_rules.CdrError, match="no_such_fact"):
        cdr_rules.run(INSURER, "eu-2019", facts={"no_such_fact": 1})
