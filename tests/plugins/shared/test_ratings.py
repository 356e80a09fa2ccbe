import pytest

import cdr_rules
from cdr_shared.ratings import CATEGORIES, read_ratings
from tests.support import shipped


@pytest.mark.parametrize(
    ("rating", "agency", "expected"),
    [
        ("AA-", None, ["AA"]),
        ("AA −", None, ["AA"]),
        ("bbb+", None, ["BBB"]),
        ("Aaa", None, ["Aaa"]),
        ("BAA2", None, ["Baa"]),
        ("A1", "Moody's Investors Service", ["A"]),
        ("(P)Ba3 (sf)", None, ["Ba"]),
        ("Baa2u", "moodys", ["Baa"]),
        ("A+u", "S&P Global Ratings", ["A"]),
        ("A+/Stable", None, ["A"]),
        ("BBB- /*-", None, ["BBB"]),
        ("A (negative outlook)", "Standard & Poor's", ["A"]),
        ("SD", None, ["SD"]),
        ("BBB (low)", "Morningstar DBRS", ["BBB"]),
        ("AA (high)", "DBRS FSR", ["DBRS strength AA"]),
        ("AAA(dcr)", "Fitch", ["AAA dcr"]),
        ("AA-(dcr)", "Fitch", ["AA"]),
        ("A+", "A.M. Best", ["AM Best A+"]),
        ("a+", "AM Best", ["AM Best a"]),
        ("B++ (Good)", "AM Best", ["AM Best B++"]),
        ("A- u", "AM Best", ["AM Best A-"]),
        ("A+ XV", "AM Best", ["AM Best A+"]),
        ("S&P: A; AM Best: A+", None, ["A", "AM Best A+"]),
        ("A+ (AM Best)", None, ["AM Best A+"]),
        ("A+; A+", "Fitch; AM Best", ["A", "AM Best A+"]),
        ("N/R; A+", "Fitch; AM Best", ["AM Best A+"]),
        ("AA\nA", None, ["AA", "A"]),
        ("WR", "Moody's", []),
        ("Aaau", None, ["Aaa"]),
        ("Caau", "Moody's", ["Caa"]),
        ("AAAu", None, ["AAA"]),
        ("AAsf", None, ["AA"]),
        ("BBB-sf", "Fitch", ["BBB"]),
        ("Aa2sf", None, ["Aa"]),
        ("A+(EXP)", "Fitch", ["A"]),
        ("AAL", "DBRS", ["AA"]),
        ("BBBH", None, ["BBB"]),
        ("A (L)", "DBRS", ["A"]),
        ("A/A-1", "S&P", ["A"]),
        ("AA-/Stable/A-1+", None, ["AA"]),
        ("Aa3/P-1", None, ["Aa"]),
        ("Ba1/NP", "Moody's", ["Ba"]),
        ("A+/F1 (Fitch)", None, ["A"]),
        ("A (high)/R-1 (middle)", "DBRS", ["A"]),
        ("BB+/B", "S&P", ["BB"]),
        ("BB-/Negative/B", "Fitch", ["BB"]),
        ("B-/C", "S&P", ["B"]),
        ("BB+/B; BB/B", "S&P; Fitch", ["BB", "BB"]),
        ("BB+/B", "S&P/Fitch", ["BB", "B"]),
        ("S&P BB+/Fitch B", None, ["BB", "B"]),
        ("BB+; B", None, ["BB", "B"]),
        ("Ba1/B", None, ["Ba", "B"]),
        ("A/BBB", "S&P", ["A", "BBB"]),
    ],
)
def test_a_rating_is_read_as_people_write_it(rating, agency, expected):
    assert read_ratings(rating, agency).categories == expected


@pytest.mark.parametrize(
    ("rating", "agency"),
    [
        *((text, None) for text in ("AA A", "BB B", "A (A)", "A*A", "AAAA", "AAA+", "Aaa1", "Baa4", "3", "P-1", "F1+")),
        *((text, None) for text in ("A++", "B++", "C+")),  # AM Best's, whose letters mean other steps
        ("A-1/P-1", None),
        ("AAAL", "DBRS"),
        ("R-1 (high)", "DBRS"),
        ("Baa2", "S&P"),
        ("BBB", "Moody's"),
        ("AA-", "AM Best"),
        ("a++", "AM Best"),
        ("(Excellent)", "AM Best"),
    ],
)
def test_what_is_not_on_the_scale_is_refused(rating, agency):
    with pytest.raises(ValueError, match="is not a long-term rating"):
        read_ratings(rating, agency)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"rating": "A", "rating_agency": "Acme"}, "the rating agency 'Acme' is not known"),
        ({"rating": "A; A; A", "rating_agency": "S&P; Fitch"}, "3 ratings, and rating_agency names 2"),
        ({"rating": "A; A; A; A; A; A"}, "more than 5 ratings"),
        ({"rating": "stable"}, "there is no rating in it"),
        ({"rating_sp": "A; AA"}, "Give this agency's one rating"),
    ],
)
def test_a_run_names_the_cell_and_the_cause(cells, cause):
    with pytest.raises(cdr_rules.CdrError, match=cause) as refusal:
        cdr_rules.run([{"counterparty": "A", "kind": "cash", "value": 1, **cells}], "eu-2019")
    assert f"'{next(iter(cells))}'" in str(refusal.value)


def test_every_ruleset_maps_every_category_alike():
    tables = [
        dict(choice.parameters["rating_steps"].value)
        for ruleset in (*shipped("counterparty-default"), *shipped("concentration"))
        for choice in ruleset.slots.values()
        if "rating_steps" in choice.parameters
    ]
    assert set(tables[0]) == set(CATEGORIES)
    assert all(table == tables[0] for table in tables)
