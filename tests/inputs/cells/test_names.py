import numpy as np
import polars as pl
import pytest

from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.cells.names import _UNTIDY
from cdr_rules.inputs.text import fold, tidy
from tests.inputs.declared import notes, plain, read, refusal, rows, values

pytestmark = pytest.mark.usefixtures("either_size")


def test_case_spacing_and_unicode_form_make_no_new_name():
    typed = ["Zürich  Straße", "ZÜRICH STRASSE", " \0zu\u0308rich\u00a0straße\u200b", "Zurich Straße", "ZürichStraße"]
    portfolio = read(rows(party=typed))
    assert plain(portfolio)["party"] == ["Zürich Straße"] * 3 + typed[3:]
    assert "read as one: 'ZÜRICH STRASSE' as" in notes(portfolio)


def test_a_group_spelt_like_a_party_has_its_code_and_the_first_spelling():
    portfolio = read(rows(party=["Alder", "BIRCH"], group=["Birch", None]))
    assert plain(portfolio)["party"] == ["Alder", "Birch"]
    assert portfolio.values["group"][0] == portfolio.values["party"][1]


def test_names_stay_text(write):
    names = ["NA", "null", "007", "7", "nan", "1e5", "#1 Re", "TRUE"]
    assert values(write("party,value\n" + "".join(f"{name},1\n" for name in names)))["party"] == names
    assert values(rows(party=[7, 8.0, 2**70]))["party"] == ["7", "8", str(2**70)]


def test_a_word_for_nothing_joins_no_names():
    portfolio = read(rows(lei=["n/a", "N/A", "none", "none"], group=["-", "-", "NA", None]))
    assert plain(portfolio) == {"party": ["P0", "P1", "P2", "P3"], "value": [1] * 4, "group": [None, None, "NA", None]}
    assert "warning: In column 'group', 'NA' was read as a name" in notes(portfolio)


def test_a_shared_code_makes_one_name_everywhere():
    portfolio = read(
        rows(
            party=["Alder SE", "Alder Europe", "Alder Europe", "Birch"],
            lei=["X1", None, "x1", None],
            group=[None, None, None, "Alder Europe"],
            cover=[None, 2, None, None],
        )
    )
    assert plain(portfolio)["party"] == ["Alder SE"] * 3 + ["Birch"]
    assert plain(portfolio)["group"][3] == "Alder SE"
    assert plain(portfolio)["cover"] == [2, 2, 2, None]
    assert "'Alder Europe' as 'Alder SE'" in notes(portfolio)


def test_a_name_has_one_group_and_one_code():
    [fault] = refusal(rows(party=["A", "B", "a"], group=["G", "H", "H"])).faults
    assert (fault.place.row, fault.cause) == (3, "'A' has 'H' here, but 'G' in row 1. It can have only one.")
    assert "'A' has 'Y' here, but 'X'" in str(refusal(rows(party=["A", "A"], lei=["X", "Y"])))
    assert "can have only one" in str(refusal(rows(party=["A", "B"], lei=["X", "X"], group=["G", "H"])))


def test_a_blank_takes_its_names_value_and_points_to_that_cell():
    portfolio = read(rows(party=["A", "B", "A"], group=[None, None, "G"]))
    assert plain(portfolio)["group"] == ["G", None, "G"]
    assert [portfolio.place("group", row).row for row in range(3)] == [3, 2, 3]


def test_a_unique_column():
    [fault] = refusal(rows(deal=["T1", None, None, "t1"])).faults
    assert (fault.place.row, fault.cause) == (4, "'T1' is also in row 1. Each row needs its own.")


def test_a_notation_gets_its_sources_as_typed(write):
    portfolio = read(write("party,value,agency,rating\nA,1,,A+\nB,1,b,a+\nC,1,,NR\nA,2,,\n"))
    found = plain(portfolio)
    assert found["rating"] == ["A+", "a+", None, "A+"]
    assert (found["grade"], found["long_term"]) == (["A", "A", None, "A"], [False, True, None, False])
    assert portfolio.values["scale"][1] == portfolio.values["party"][1]
    assert str(portfolio.place("grade", 3)) == "in.csv, row 2, column 'rating' (cell D2)"


def test_a_notation_sees_line_breaks():
    assert refusal(rows(rating=[" AA \r\nA\n"])).faults[0].cause == "'AA\nA' is not a rating."


def test_a_notations_complaint_is_a_fault_of_each_row():
    faults = refusal(rows(rating=["ZZ", "AA", "ZZ", "#N/A"])).faults
    assert [(fault.place.row, fault.cause[:22]) for fault in faults] == [
        (1, "'ZZ' is not a rating."),
        (3, "'ZZ' is not a rating."),
        (4, "'#N/A' is a spreadshee"),
    ]


def test_many_names_that_seldom_repeat():
    names = [f"Name {at}" for at in range(12_000)] + ["NAME 3", "Name 5"]
    portfolio = read(pl.DataFrame({"party": names, "value": 1}))
    assert portfolio.values["party"].tolist() == [*range(12_000), 3, 5]
    assert notes(portfolio).endswith("'NAME 3' as 'Name 3'.")


def test_distinct_agrees_with_a_dict():
    words = [None if at == 7 else str(at) for at in np.random.default_rng(0).integers(0, 3000, 9000)]
    codes = {word: code for code, word in enumerate(dict.fromkeys(words))}
    found = distinct(pl.Series(words))
    assert (found.values.to_list(), found.codes.tolist()) == (list(codes), [codes[word] for word in words])


def test_lower_case_is_enough_for_the_letters_that_skip_folding():
    letters = pl.Series([f"a{chr(code)}a" for code in range(0x300)])
    quick = letters.filter(~letters.str.contains(_UNTIDY))
    assert quick.str.to_lowercase().to_list() == [fold(tidy(word)) for word in quick]
