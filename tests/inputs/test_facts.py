from datetime import date

import pytest

from cdr_rules.api.jobs import open_job
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs import facts
from cdr_rules.messages import InputError

FACTS = (
    Column("total_assets", "Assets", minimum=0, default=0),
    Column("floor", "Floor", "share"),
    Column("small", "Small", "flag", default=True),
    Column("method", "Method", "choice", choices={"standardised": ("sa",), "irb": ()}),
    Column("year", "Year", "year"),
)


def read_facts(columns, given, **flags):
    return facts.read_facts(columns, given, open_job([], flags))


def test_text_and_python_values_are_read_like_cells():
    expected = {"total_assets": 1_200_000.5, "floor": 0.725, "small": False, "method": "standardised"}
    given = {"Total-Assets": "1.200.000,5", "floor": "72.5%", "small": "no", "method": "SA"}
    assert read_facts(FACTS, given) == read_facts(FACTS, expected) == expected
    assert read_facts(FACTS, {"small": None}) == {}
    assert read_facts(FACTS, {"total_assets": "1,250"}, decimal="point") == {"total_assets": 1250}


def test_the_year_comes_from_the_as_of_date_unless_given():
    options = {"as_of": date(2026, 12, 31)}
    assert read_facts(FACTS, {}, **options) == read_facts(FACTS, {"year": None}, **options) == {"year": 2026}
    assert read_facts(FACTS, {"year": "2030"}, **options) == {"year": 2030}


def test_all_wrong_facts_at_once():
    with pytest.raises(InputError) as caught:
        read_facts(FACTS, {"total_asets": 1, "total_assets": "1,250", "floor": 72.5, "small": "", "year": "-"})
    starts = [
        "Unknown fact 'total_asets'. Did you mean 'total_assets'?",
        "fact 'total_assets': '1,250' can be read in two ways",
        "fact 'floor': '72.5' is above 100%",
        "fact 'small': has no value",
        "fact 'year': '-' is not a number",
    ]
    assert [str(fault)[: len(start)] for fault, start in zip(caught.value.faults, starts, strict=True)] == starts
