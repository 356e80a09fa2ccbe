from datetime import date

import pytest

from tests.inputs.declared import notes, plain, read, refusal, rows, values


def test_own_words_in_any_case_and_column():
    words = {"kind": {"Giro Konto": "cash at bank"}, "step": {"n.r.": "", "7": 6}, "secured": {"S": "yes"}}
    records = rows(kind=["GIRO  konto", "loan"], step=["n.r.", "7"], secured=["s", "no"])
    found = values(records, map=words)
    assert (found["kind"], found["step"], found["secured"]) == (["cash", "loan"], [None, 6], [True, False])


def test_case_tells_two_keys_apart():
    assert values(rows(group=["a", "A"]), map={"group": {"a": "Small", "A": "Large"}})["group"] == ["Small", "Large"]


def test_a_constant_is_for_the_rows_that_have_none():
    records = rows(step=[None, "NR", "2", "-"], collateral=[None, 0, 5, None])
    found = values(records, fill={"step": 4, "collateral": 7, "kind": "loan"}, scale=10)
    assert found["step"] == [4, None, 2, 4]
    assert found["collateral"] == [70, 0, 50, 70]
    assert found["kind"] == ["loan"] * 4


def test_a_constant_gives_way_to_what_another_row_says_of_the_name():
    assert values(rows(party=["A", "A", "B"], cover=[None, 2, None]), fill={"cover": "150%"})["cover"] == [2, 2, 1.5]


def test_a_sum_counts_blanks_and_dashes_as_0_and_only_it_must_be_within_bounds():
    records = rows(a=["5", "5", None], b=["-2", "-", None])
    assert values(records, columns={"collateral": ["a", "b"]})["collateral"] == [3, 5, None]
    assert "'-1' is negative" in str(refusal(rows(a=[1], b=[-2]), columns={"collateral": ["a", "b"]}))
    [fault] = refusal(rows(a=[1], b=["x"]), columns={"collateral": ["a", "b"]}).faults
    assert fault.place.column == "b"


def test_only_amounts_are_scaled():
    found = values(rows(value=[1.5], pd=[0.5], step=[2], maturity=[3]), scale=1000)
    assert [found[name] for name in ("value", "given_pd", "step", "maturity")] == [[1500], [0.5], [2], [3]]


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["Q3", " q4"], "Q4"),
        (["30.09.2026", "31.12.2026"], date(2026, 12, 31)),
        (["2026-09-30", "2026-12-31 00:00:00"], "31 December 2026"),
        ([2025.0, 2026.0], 2026),
        (["a", "c"], ["b", "c"]),
    ],
)
def test_a_filter_keeps_its_rows_however_they_are_written(cells, wanted):
    portfolio = read(rows(period=cells, value=["oops", 2]), only={"period": wanted})
    assert plain(portfolio)["value"] == [2]
    assert "Left out: 1 row" in notes(portfolio)


def test_a_row_that_a_filter_drops_for_a_blank_gets_a_warning():
    assert "warning: list (first row is 1), row 2: left out" in notes(read(rows(p=["Q4", None]), only={"p": "Q4"}))


def test_more_rows_from_a_file_with_other_conventions(write):
    write("party;value\nB;1.250,50\n", "more.csv")
    assert values(write("party,value\nA,1250.25\n"), add=["more.csv"])["value"] == [1250.25, 1250.5]
    assert "count twice" in str(refusal("in.csv", add=["./in.csv"]))
    assert "has no column 'value'" in str(refusal("in.csv", add=[write("party,rating\nA,AA\n", "side.csv")]))


def test_a_source_with_unread_figures_is_not_taken_for_a_side_table(write):
    write("party,value\nA,1\n")
    job = write('[[source]]\nfile = "in.csv"\n[[source]]\nfile = "side.csv"\n', "job.toml")
    write("party,rating\nA,AA\n", "side.csv")
    assert values(job)["rating"] == ["AA"]
    write("party,rating,Saldo\nA,AA,5\n", "side.csv")
    assert 'columns.value = "Saldo"' in str(refusal(job))


def test_a_coded_header_does_not_make_its_neighbours_near_misses():
    records = [{"C0200": "A", "C0170": 5, "C0180": 1, "C0171": 2, "C0210": "x", "Value (EUR m)": 0}]
    assert values(records, columns={"party": "C0200", "value": "C0170"}) == {"party": ["A"], "value": [5]}


def test_a_title_is_checked_against_the_scale_and_the_currency(write):
    name = write("in USD thousands\nparty,value\nA,1\n")
    assert "warning" not in notes(read(name, scale=1000))
    assert "but its scale is 1,000,000" in notes(read(name, scale=1e6))
    assert "but its amounts are taken in EUR" in notes(read(name, scale=1000, currency="EUR"))
    assert "never as thousands" in notes(read(rows(**{"Cover (EUR m)": [1]}), columns={"collateral": "Cover (EUR m)"}))


@pytest.mark.parametrize(
    ("records", "options", "lines"),
    [
        ([{"Gegenpartei": "Alder", "Betrag": 1}], {}, ['columns.party = "Gegenpartei"', 'columns.value = "Betrag"']),
        (rows(kind=["Giro", 'a "b"']), {}, ['map.kind.Giro = "..."', 'map.kind."a \\"b\\"" = "..."']),
        (rows(value=["1.250"]), {}, ['decimal = "point"']),
        (rows(maturity=["2027-01-01"]), {}, ["as_of = "]),
        (rows(**{"Collateral '000": [1]}), {}, ["columns.collateral = ", "scale = 1000"]),
        ([{"party": "A", "Exposure": 1, "Recoverables": 2}], {}, ['or their sum: ["Exposure", "Recoverables"]']),
        (rows(ccy=["EUR", "JPY"]), {}, ['currency = "EUR"', 'rates.JPY = "..."']),
        (rows(rating=["top"]), {}, ['map.rating.top = "..."']),
    ],
)
def test_a_refusal_shows_the_lines_to_add(records, options, lines):
    remedy = str(refusal(records, **options)).partition("A job can settle this")[2]
    assert [line for line in lines if line not in remedy] == []
