"""A stranger's plugin works, and a broken one harms only the runs that need it."""

import json
import sys
from types import SimpleNamespace

import pytest

import cdr_rules
from cdr_rules import RulesError
from cdr_rules.api.cases import load_cases
from cdr_rules.plugin import (
    Calculation,
    Case,
    Column,
    Formula,
    Gauge,
    Notice,
    Parameter,
    Replace,
    Slot,
    Step,
    Sum,
    Table,
    amend,
    hook,
)
from cdr_rules.registry.plugins import Plugin, discover, load
from tests.registry.installing import site
from tests.support import INSURER, ROOT, WEB_CALCULATOR

HEAD = "from pathlib import Path\nfrom cdr_rules.plugin import *\nCDR_API = 1\n"
WHERE = {"calculation": "counterparty-default", "slot": "aggregation"}


@pytest.fixture
def installed(tmp_path):
    with site(tmp_path / "site") as found:
        yield found


@pytest.fixture(scope="module")
def law():
    return cdr_rules.run(WEB_CALCULATOR, "eu-2019").to_dict()


def supplying(folder, step, value, ruleset):
    """A plugin whose step makes the total `value`, with a ruleset that names that step."""
    path = folder / f"{ruleset}-{value}.toml"
    choice = f'slots.aggregation = {{ step = "{step}", citation = "Ours", evidence = "text" }}'
    path.write_text(f'id = "{ruleset}"\nextends = "web-calculator"\n{choice}')
    parts = f"[Formula('portfolio.scr_def', 'Total', '{value}')]"
    steps = f"@hook\ndef cdr_steps():\n    return [Step({step!r}, 'Ours', {parts}, **{WHERE})]\n"
    return f"{HEAD}{steps}@hook\ndef cdr_rulesets():\n    return {str(path)!r}\n"


def listed(cdr, name):
    return next(each for each in cdr.json("plugins")["plugins"] if each["name"] == name)


def total(rules, **choices):
    return cdr_rules.run(WEB_CALCULATOR, rules, **choices).results["scr_def"]


def returning(what):
    return f"{HEAD}@hook\ndef cdr_steps():\n    return {what}\n"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import no_such_module", "ModuleNotFoundError: No module named 'no_such_module'"),
        ("\n1 / 0", "acme_broken.py, line 2)"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("CDR_API = 2", "declares CDR_API = 2, and this release needs CDR_API = 1"),
        ("", "declares CDR_API = None"),
        (f"{HEAD}@hook\ndef cdr_step():\n    return []", "unknown hook 'cdr_step'. Did you mean 'cdr_steps'?"),
        (f"{HEAD}def cdr_steps():\n    return []", "cdr_steps needs the decorator @hook"),
        (returning("[1]"), "returned a int, not a Step"),
        (returning(f"[Step([], 'T', [], **{WHERE})]"), "name must be text"),
        (returning(f"[Step('s', 'T', [[Parameter('p', 'P')]], **{WHERE})]"), "Unpack it with *"),
        (returning(f"[amend('none', 's', 'T', [], **{WHERE})]"), "has no step 'none'"),
    ],
    ids=lambda each: each[-20:],
)
@pytest.mark.thorough
def test_a_broken_plugin_is_reported_and_harms_no_other(code, cause, installed, law, cdr):
    installed.add("broken", code)
    plugin = listed(cdr, "broken")
    assert (plugin["loaded"], plugin["version"]) == (False, "1.2.3")
    assert cause in plugin["problems"][0]
    assert cdr.json("run", WEB_CALCULATOR, "--rules", "eu-2019") == law
    assert "Plugin 'broken' is not loaded" in cdr.refused("run", WEB_CALCULATOR, "--rules", "theirs")
    assert cdr("check", "broken").exit_code == 1


def test_what_a_plugin_prints_stays_out_of_the_result(installed, law, cdr):
    installed.add("noisy", f"print('Welcome')\n{HEAD}")
    assert json.loads(cdr.ok("run", WEB_CALCULATOR, "--rules", "eu-2019", "--format", "json")) == law


def test_a_result_names_the_plugins_that_it_used(installed, law, tmp_path):
    installed.add("one", supplying(tmp_path, "ours", 1, "ours"))
    assert cdr_rules.run(WEB_CALCULATOR, "ours").ruleset["plugins"] == law["ruleset"]["plugins"] | {"one": "1.2.3"}
    assert cdr_rules.run(WEB_CALCULATOR, "eu-2019").to_dict() == law


def test_built_in_names_stay_built_in(installed, law, cdr, tmp_path):
    installed.add("default", supplying(tmp_path, "correlated-types", 1, "eu-2019"), package="aaa")
    installed.add("other", supplying(tmp_path, "correlated-types", 2, "theirs"))
    assert cdr.json("run", WEB_CALCULATOR, "--rules", "eu-2019") == law
    assert total("theirs") == 2
    problems = "\n".join(listed(cdr, "aaa:default")["problems"])
    for words in ("plugin name 'default' is taken", "step name 'correlated-types'", "ruleset name 'eu-2019'"):
        assert words in problems


def test_a_name_that_two_strangers_use_is_never_settled_by_order(installed, tmp_path):
    installed.add("one", supplying(tmp_path, "same", 1, "first"))
    installed.add("two", supplying(tmp_path, "same", 2, "second"))
    assert (total("first"), total("second")) == (1, 2)
    with pytest.raises(RulesError, match="supplied by plugins 'one' and 'two'"):
        total("eu-2019", steps={"aggregation": "same"})
    assert total("eu-2019", steps={"aggregation": "same"}, plugins=["built-in", "two"]) == 2


def test_a_plugin_that_is_not_allowed_is_not_imported(installed, cdr, tmp_path, monkeypatch):
    installed.add("one", supplying(tmp_path, "ours", 1, "ours"))
    assert "not among the plugins allowed" in cdr.refused("run", INSURER, "--rules", "ours", "--plugins", "built-in")
    assert "Did you mean 'one'" in cdr.refused("plugins", "--plugins", "on")
    monkeypatch.setenv("CDR_PLUGINS", "built-in")
    assert not listed(cdr, "one")["loaded"]
    assert "acme_one" not in sys.modules


def test_a_module_that_is_installed_too_is_loaded_once(installed, tmp_path):
    installed.add("one", supplying(tmp_path, "ours", 1, "ours"))
    assert total("ours", plugins=[__import__("acme_one")]) == 1


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ([Parameter("p", "P")], "Unpack it"),
        (Parameter("p", "P", "percent"), "parameter 'p': unit cannot be 'percent'"),
        (Formula("portfolio.x", None, "1"), "formula 'portfolio.x': label must be text"),
        (Formula("portfolio.x", "X", None), "value is missing"),
        (Formula("portfolio.x", "X", ["1", "2"]), "a str cannot be one of its cases"),
        (Formula("portfolio.x", "X", [Case(None, "1", evidence="high")]), "evidence cannot be 'high'"),
        (Notice("portfolio", "True", "Mind", kind="note"), "kind cannot be 'note'"),
        (Gauge("scr_def", "limit"), "thresholds must be a list"),
        (Column("x", "X", default="none"), "its default does not fit the unit amount"),
        (Table("t", "t", of="exposures", by=()), "by is empty"),
    ],
)
def test_a_slip_in_a_notebook_step_is_named(part, cause):
    step = Step("ours", "Ours", [Formula("portfolio.scr_def", "Total", "1"), part], **WHERE)
    with pytest.raises(RulesError, match=cause):
        total("eu-2019", steps={"aggregation": step})


def test_an_amendment_replaces_parts_by_name_and_drops_idle_parameters(law):
    step = amend("correlated-types", "half", "Half", [Formula("portfolio.scr_def", "Total", "scr_type1 / 2")], **WHERE)
    assert [type(each) for each in step.parts] == [Formula]
    assert total("eu-2019", steps={"aggregation": step}) == law["results"]["scr_type1"] / 2


@pytest.mark.parametrize(
    ("quantity", "case", "cause"),
    [("exposures.ownpd", "Rated", "Did you mean 'exposures.own_pd'"), ("exposures.own_pd", "Rate", "0 cases")],
)
def test_an_amendment_that_misses_its_mark_is_refused(quantity, case, cause):
    with pytest.raises(RulesError, match=cause):
        amend("regulation-2019", "x", "X", [Replace(quantity, case, "0", "W", "C")], **WHERE | {"slot": "pd"})


def test_the_example_plugin_changes_only_the_pds_by_solvency_ratio(installed):
    """Its own tests run in .ci/example-plugin."""
    installed.install(ROOT / "plugins" / "example")
    old, new = (cdr_rules.run(INSURER, each).table("exposures") for each in ("ceiops-2009", "ceiops-2009-annex-c"))
    moved = new.filter(new["pd"] != old["pd"])
    assert moved["solvency_ratio"].to_list() == [1.68, 1.31, 2.04]
    assert moved["pd"].to_list() == pytest.approx([0.005 * (1.5 / (each + 0.5)) ** 6 for each in (1.68, 1.31, 2.04)])
    cases = load_cases(ROOT / "plugins" / "example" / "cdr_example" / "cases" / "annex-c.toml")
    assert [case.failures("ceiops-2009-annex-c") for case in cases] == [[], []]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "cannot name a plugin") for name in ("Acme PD", "9lives", "a.b", "", "..")),
        *((name, "is taken") for name in ("default", "eu-2019", "eu", "cdr-rules", "five-sigma")),
        ("here", "exists already"),
        ("no/acme", "cannot be written"),
    ],
)
def test_new_plugin_refuses_a_bad_name_and_writes_nothing(name, cause, cdr, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "here").mkdir()
    assert cause in cdr.refused("new-plugin", name)
    assert [each.name for each in tmp_path.rglob("*")] == ["here"]


def test_new_plugin_takes_a_path_and_a_name_with_hyphens(installed, cdr, tmp_path):
    cdr.ok("new-plugin", tmp_path / "cdr-acme-pd")
    installed.install(tmp_path / "cdr-acme-pd")
    assert listed(cdr, "acme-pd")["rulesets"] == ["acme-pd"]


def test_the_second_example_plugin_keeps_the_contract(installed, cdr):
    installed.install(ROOT / "plugins" / "example-adjustment")
    assert cdr.json("check", "adjustment")["tried"]["cases"] == 4


@pytest.mark.parametrize("at_import", [False, True])
def test_amend_imports_no_plugin_that_is_left_out_and_the_result_names_it(installed, tmp_path, at_import):
    installed.add("base", supplying(tmp_path, "theirs", 1, "base-rules"))
    step = f"amend('theirs', 'ours', 'Ours', [], plugin='base', **{WHERE})"
    installed.add("top", f"{HEAD}STEP = {step}\n{returning('[STEP]')}" if at_import else returning(f"[{step}]"))
    with pytest.raises(RulesError, match="plugin 'base', which is not among the plugins allowed"):
        total("eu-2019+aggregation=ours", plugins=["built-in", "top"])
    assert "acme_base" not in sys.modules
    assert "Plugins: base 1.2.3, default 0.1.0, top 1.2.3" in str(
        cdr_rules.run(WEB_CALCULATOR, "eu-2019+aggregation=ours")
    )
    with pytest.raises(RulesError, match="plugin 'base'"):
        total("eu-2019+aggregation=ours", plugins=["top", "default"])


@pytest.mark.parametrize("choices", [["a", "b"], {"a": None, "b": "beta"}])
def test_choices_may_be_a_list_or_have_one_spelling(choices):
    parts = [
        Column("tier", "Tier", "choice", choices=choices),
        Sum("portfolio.scr_def", "T", "value", over="exposures", where="tier == 'b'"),
    ]
    rows = [
        {"counterparty": "A", "kind": "cash", "value": 5, "cqs": 1, "tier": "beta" if "beta" in str(choices) else "b"}
    ]
    assert cdr_rules.run(rows, "eu-2019", steps={"aggregation": Step("s", "S", parts, **WHERE)}).results["scr_def"] == 5


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (Sum("portfolio.scr_def", "T", [Case(None, "1")], over="exposures"), "Give the cases a Formula of their own"),
        (Formula("portfolio.scr_def", "T", " + ".join(["scr_type1"] * 600)), "nested more than 330 deep"),
        (Parameter("load", "Load"), 'parameters={"aggregation.load": VALUE}'),
        (Column("tier", "Tier", "choice", choices="ab"), "choices must be a dict or a list"),
    ],
)
def test_a_slip_in_a_notebook_step_is_explained(part, cause):
    with pytest.raises(RulesError) as error:
        total("eu-2019", steps={"aggregation": Step("s", "S", [part], **WHERE)})
    assert cause in str(error.value)


def test_one_case_needs_no_list_and_a_long_sum_can_be_explained():
    step = Step("s", "S", [Formula("portfolio.scr_def", "T", Case(None, " + ".join(["1"] * 330)))], **WHERE)
    assert "SCR_def = 330" in str(cdr_rules.run(WEB_CALCULATOR, "eu-2019", steps={"aggregation": step}).explain())


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"slots": [Slot("main", "Main", ["portfolio.total"])]}, "produces must be a dict"),
        ({"results": []}, "results is empty"),
        ({"results": ["portfolio.total"]}, "Write the bare name, 'total'"),
    ],
)
def test_a_slip_in_a_calculation_is_explained(slip, cause, write):
    about = {"rows": "rows", "noun": "row", "titled_by": [], "columns": [], "slots": [], "results": ["total"]}
    calculation = Calculation("new", "New", parts=[Formula("portfolio.total", "T", "1")], **about | slip)
    module = SimpleNamespace(CDR_API=1, cdr_calculations=hook(lambda: [calculation]))
    with pytest.raises(RulesError, match=cause):
        cdr_rules.run([{}], write('calculation = "new"', "new.toml"), plugins=[module])


@pytest.mark.parametrize("name", ["default", "concentration", "bank", "layouts", "returns"])
def test_a_built_in_plugin_passes_the_checks_that_it_is_spared_on_loading(name):
    trusted = next(each for each in discover([name]) if each.name == name)
    checked = load(Plugin(name), lambda: trusted.module)
    assert (trusted.built_in, checked.built_in, checked.problems) == (True, False, [])
    assert checked.steps == trusted.steps
