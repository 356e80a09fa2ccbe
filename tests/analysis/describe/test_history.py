import pytest


def values(found):
    return {(each["ruleset"]["id"], each["option"]): each["value"] for each in found["versions"]}


def test_a_parameter_through_a_series_with_dates_and_citations(cdr):
    found = cdr.json("rules", "eu", "--history", "lgd.encumbered_factor")["versions"]
    assert [(each["ruleset"]["applies_from"], each["value"]) for each in found] == [
        ("2016-01-01", 0.9),
        ("2019-07-08", 0.18),
        ("2027-01-30", 0.9),
    ]
    assert all("192(2)" in each["citation"] for each in found)
    assert "2019/981" in found[1]["act"]


def test_versions_without_it_are_listed_and_other_calculations_are_not(cdr):
    found = values(cdr.json("rules", "--history", "type2.defaulted_shock"))
    assert (found["qis4-2008", None], found["eu-2019", None], found["eu-2027", None]) == (None, None, 1)
    assert ("cem-2014", None) not in found


def test_a_parameter_of_an_option(cdr):
    found = values(cdr.json("rules", "--history", "collateral.shortcut"))
    assert (found["ceiops-2009", "simplified-collateral"], found["eu-2016", "simplified-collateral"]) == (0.7, 0.75)


def test_one_row_of_a_table_has_its_own_mark(cdr):
    qis4, *_, last = cdr.json("rules", "--history", "pd.by_step.6")["versions"]
    assert (qis4["value"], qis4["evidence"], last["value"]) == (0.3041, "unverified", 0.042)


def test_a_users_file_comes_after_what_it_extends(cdr, tmp_path):
    (tmp_path / "own.toml").write_text(
        'format = 1\nextends = "eu-2019"\nstatus = "challenger"\n[slots.type2.parameters]\n'
        'ordinary_shock = { value = "20%", citation = "Board minute", evidence = "text" }\n'
    )
    found = values(cdr.json("rules", tmp_path / "own.toml", "--history", "type2.ordinary_shock"))
    assert list(found.items()) == [(("eu-2016", None), 0.15), (("eu-2019", None), 0.15), (("own", None), 0.2)]


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ("type2.ordinary_shok", "Did you mean 'type2.ordinary_shock'"),
        ("ordinary_shock", "Did you mean 'type2.ordinary_shock'"),
        ("pd.by_step.9", "Valid: 0, 1"),
        ("type2.ordinary_shock.1", "not a table"),
    ],
)
def test_an_unknown_parameter_is_refused(cdr, parameter, message):
    assert message in cdr.refused("rules", "--history", parameter)
