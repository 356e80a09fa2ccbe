import random

import polars as pl
import pytest

from cdr_rules.inputs.cells.distinct import FEW, distinct


@pytest.mark.parametrize("seed", range(60))
def test_distinct_values_are_those_of_a_dictionary(seed):
    """With one value, a handful or many, and perhaps one more that only shows far down."""
    draw = random.Random(seed)
    make = draw.choice([int, float, str, "a name too long to be held inline {}".format])
    pool = [*map(make, range(draw.choice([1, 2, 5, 6, 7, 300]))), *[None] * draw.randrange(2)]
    cells = draw.choices(pool, k=draw.choice([FEW, FEW + 1, 3 * FEW]))
    if draw.randrange(2):
        cells[draw.choice([-1, -2])] = draw.choice([None, make(1000)])
    found, values = distinct(pl.Series(cells)), list(dict.fromkeys(cells))
    assert found.values.to_list() == values
    assert found.firsts.tolist() == [*map(cells.index, values)]
    assert found.codes.tolist() == [*map(values.index, cells)]
