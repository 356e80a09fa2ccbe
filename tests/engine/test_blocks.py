"""Blocks and the second thread change the speed, and nothing else."""

import math

import numpy as np
import polars as pl
import pytest

import cdr_rules
from cdr_rules import blocks
from cdr_rules.api import running
from cdr_rules.engine.groups import Link
from cdr_rules.inputs.cells.distinct import distinct_numbers
from cdr_rules.inputs.mapping import stacking
from tests.support import EXAMPLE_OF, INSURER

RULES = {"counterparty-default": "eu-2019", "concentration": "concentration-eu-2019", "bank-exposure": "saccr-eu-2025"}


def as_if_large(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 3)
    monkeypatch.setattr(stacking, "_MANY_ROWS", 3)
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


@pytest.mark.parametrize("share", [0.3, 0.9, 1])
def test_a_long_sum_keeps_its_last_digits(share):
    rng, size = np.random.default_rng(0), 3 * blocks.BLOCK + 5
    parents, terms, rows = rng.integers(0, 3, size), rng.lognormal(10, 3, size), rng.random(size) < share
    found = Link(parents, 3).reduce("sum", np.where(rows, terms, np.nan), share == 1 or rows)
    assert found == pytest.approx([math.fsum(terms[rows & (parents == each)]) for each in range(3)], rel=4e-16)


@pytest.mark.parametrize("pool", [[3, -2, 0, 7], [1, 1e9], [0.5, 1, 2], [1, np.nan, 2], [1, np.inf], [4]])
def test_numbers_are_told_apart_in_order_of_appearance(pool):
    numbers = np.random.default_rng(0).choice(np.array(pool, float), 2000)
    words = [*map(repr, numbers)]
    order, found = list(dict.fromkeys(words)), distinct_numbers(numbers)
    assert found.codes.tolist() == [order.index(each) for each in words]
    assert found.firsts.tolist() == [words.index(each) for each in order]


@pytest.mark.parametrize("size", [19_999, 20_000, 20_000 + blocks.BLOCK, 90_000])
def test_a_sum_from_the_top_is_doubted_however_far_down(size):
    values = np.random.default_rng(0).lognormal(13, 1, size).round(2).tolist()
    names = [*(f"Bank {number % 50}" for number in range(size)), "Yhteensä", "Late Bank"]
    frame = pl.DataFrame(
        {"counterparty": names, "kind": "cash", "cqs": 2, "value": [*values, round(sum(values), 2), 7]}
    )
    doubts = [note for note in cdr_rules.run(frame, "eu-2019").notes if "sum of the rows beside it" in note]
    assert f"'Yhteensä' in row {size + 1}" in doubts[0]
