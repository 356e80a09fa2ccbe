"""A fault in a step file is refused with its file, its key and what to write."""

from pathlib import Path

import pytest

from tests.support import WEB_CALCULATOR

TOTAL = '[portfolio.scr_def]\nlabel = "Total"\n'
CASE = TOTAL + "[[portfolio.scr_def.case]]\n"
AMENDS = 'amends = "correlated-types"\n'


@pytest.fixture
def refused(cdr, write):
    def refused(text):
        arguments = ("--rules", "eu-2019", "--use", f"aggregation={write(text, 'ours.toml')}")
        return " ".join(cdr.refused("run", WEB_CALCULATOR, *arguments).split())

    return refused


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("scr_typ1", "Did you mean 'scr_type1'?"),
        ("lgd", 'sum = "lgd" with over = "exposures"'),
        ("sum(lgd)", "A total over rows is a quantity of its own"),
        ("TLGD", "only the printed symbol. Write its name: total_lgd"),
        ("15% * scr_type1", "0.15 for 15%"),
        ("max(scr_type1; 0)", "a comma between operands"),
        ("2 × scr_type1", "a product with *"),
        ("scr_type1²", "a power as **"),
        ("scr_type1[1]", "lookup(table, key)"),
        ("1 if scr_type1 > 0 else 2", "[[table.quantity.case]]"),
        ("round(scr_type1, 1, 2)", "takes 1 or 2 operands"),
        ("1e999", "too large"),
        ("scr_type1  # ours\\n + scr_type2", "a # would hide the rest"),
        ("__import__('os').system('touch ran')", "not something that a formula may say"),
        ("open('ran', 'w')", "unknown function 'open'"),
        ("[x for x in scr_type1]", "not something that a formula may say"),
        (" + ".join(["scr_type1"] * 600), "nested more than 100 deep"),
        ("(" * 5000 + "1" + ")" * 5000, "nested more than 100 deep"),
        ("-" * 15000 + "1", "nested more than 100 deep"),
        ("1" + " " * 30000 + "+ 1", "longer than 20,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_a_slip_in_a_formula(refused, formula, cause):
    found = refused(f'{TOTAL}value = "{formula}"')
    assert "ours.toml, portfolio.scr_def, value: " in found and cause in found
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ("format = 2", "format", "this release reads format 1"),
        ('slot = "lgd"', "slot", "is for 'lgd', and is used for 'aggregation'"),
        ('extends = "eu-2019"', "extends", "a key of a ruleset"),
        ('tilte = "x"', "tilte", "Did you mean 'title'?"),
        ("[parameter]\nx = { label = 'x' }", "parameter", "Did you mean 'parameters'?"),
        ("[parameters]\nx = 0.5", "parameters.x", "Its value goes in a ruleset"),
        ("[parameters]\nx = { label = 'x', unit = 'pct' }", "parameters.x, unit", "'pct' is not allowed"),
        ("[check]\ntable = 'portfolio'", "check", "[[check]]"),
        ("[[check]]\ntable = 'portfolio'\nmessage = 'm'", "check 1", "either require"),
        ("[portfolio]\nscr_def = 'scr_type1'", "portfolio.scr_def", "a heading of its own"),
        ("[columns.x]\nlabel = 'x'\nminimum = 'low'", "columns.x", "minimum must be a number"),
        ("[tables.t]\nnoun = 't'\nof = 'exposures'\nby = []", "tables.t", "by is empty"),
        (TOTAL, "portfolio.scr_def", "give one of value, case, sum"),
        (TOTAL + "value = '1'\nsum = '1'", "portfolio.scr_def", "It has value and sum"),
        (TOTAL + "value = '1'\nover = 'exposures'", "portfolio.scr_def", "'over' does not go with 'value'"),
        (TOTAL + "sum = 'lgd'", "portfolio.scr_def", "'over' is required"),
        (TOTAL + "formula = '1'", "portfolio.scr_def, formula", "unknown key"),
        (TOTAL + "value = ['1']", "portfolio.scr_def, value", "expected a formula"),
        (TOTAL + "value = '1'\nunit = 'share'", "portfolio.scr_def", "of unit amount"),
        (TOTAL + "value = 'scr_def'", "portfolio.scr_def", "in a circle"),
        (TOTAL + "sum = 'lgd'\nover = 'exposures'\nwhere = 'kind == cash'", "portfolio.scr_def, where", "in quotes"),
        (TOTAL + "value = '1'\n[portfolo.x]\nlabel = 'x'\nvalue = '1'", "portfolo.x", "Tables: exposures, portfolio"),
        (
            CASE + "when = 'True'\nvalue = '1'\n[[portfolio.scr_def.case]]\nvalue = 'x'",
            "portfolio.scr_def, case 2, value",
            "'x' is not",
        ),
        (CASE + "valeu = '1'", "portfolio.scr_def, case 1, valeu", "Did you mean 'value'?"),
        (CASE + "when = 'True'", "portfolio.scr_def", "in case 1, 'value' is required"),
        (CASE + "replaces = 'x'\nvalue = '1'", "portfolio.scr_def", "the step that 'amends' names"),
        ('amends = "corelated-types"', "amends", "Did you mean 'correlated-types'?"),
        ('amends = "ours.toml"', "amends", "in a circle"),
        (AMENDS + "[portfolio.scr_deff]\ncite = 'x'", "portfolio.scr_deff", "changes no quantity of that name"),
        (AMENDS + "[[portfolio.scr_def.case]]\nreplaces = 'First'", "portfolio.scr_def", "0 cases"),
        (AMENDS + "[portfolio.scr_deff]\nlabel = 'x'\nvalue = '1'", "portfolio.scr_deff", "mean [portfolio.scr_def]?"),
        (AMENDS + "[exposures.scr_def]\nlabel = 'x'\nvalue = '1'", "exposures.scr_def", "mean [portfolio.scr_def]?"),
        (AMENDS + "[[portfolio.scr_def.case]]\nreplaces = 'otherwise'\n" * 2, "portfolio.scr_def", "a second time"),
        ('include = ["ours.toml"]', "include", "in a circle"),
        ('include = ["none.toml"]', "include", "there is no TOML file"),
        ('include = ["/dev/zero"]', "include", "there is no TOML file"),
        (
            "[[repeat]]\nsuffix = '_2'\nlabel = 'x'\nsubscript = 'x'\ndefines = ['portfolio.x_2']",
            "repeat 1",
            "with '_2' after it",
        ),
    ],
    ids=lambda value: value[-24:],
)
def test_a_slip_in_the_file(refused, text, key, cause):
    found = refused(text)
    assert f"ours.toml, {key}: " in found and cause in found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            '[[exposures.reinsurance_lgd.case]]\nwhy = "Reinsurance or securitisation"\nvalue = "recoverables"',
            'write replaces = "Reinsurance or securitisation" instead of why',
        ),
        ('[exposures.reinsurance_loss]\nlabel = "Loss"\nvalue = "0.9"', "is a parameter of the step"),
    ],
    ids=["pasted case", "parameter"],
)
def test_an_amendment_that_would_not_do_what_it_seems_to(cdr, write, text, cause):
    step = write(f'amends = "regulation-2019"\n{text}', "ours.toml")
    assert cause in " ".join(cdr.refused("rules", "eu-2019", "--use", f"lgd={step}").split())


def test_a_step_and_a_ruleset_are_not_taken_for_each_other(cdr, write):
    step = write(cdr.ok("rules", "eu-2019", "--source", "type2"), "ours.toml")
    assert "--use type2=FILE" in cdr.refused("run", WEB_CALCULATOR, "--rules", step)
    assert "there is no step file 'no.toml'" in cdr.refused("rules", "eu-2019", "--use", "type2=no.toml")
    assert "Did you mean 'type2'?" in cdr.refused("rules", "eu-2019", "--source", "typ2")
    assert "--with" in cdr.refused("rules", "eu-2019", "--source", "rm_allocation")


def test_a_fault_in_an_included_file_names_that_file(refused, write):
    write("[parameters]\nx = { label = 'x' }\n" + TOTAL + "value = 'nothing'", "article.toml")
    assert "already declared in article.toml" in refused('include = ["article.toml"]\nparameters.x = { label = "x" }')
    write(TOTAL + "value = 'nothing'", "article.toml")
    assert "article.toml, portfolio.scr_def, value: 'nothing' is not" in refused('include = ["article.toml"]')


def test_the_limits(refused, write):
    assert "limit of 500,000 bytes" in refused("#" * 500_001)
    assert "not valid TOML" in refused("x = " + "[" * 100_000)
    many = "".join(f"[portfolio.q{n}]\nlabel = 'q'\nvalue = 'q{n + 1}'\n" for n in range(1001))
    assert "limit of 1,000 parts" in refused(many)
    chain = many[: many.index("[portfolio.q500]")].replace("q500", "1")
    assert "a chain of more than 100 quantities" in refused(f"{chain}{TOTAL}value = 'q0'")
    for number in range(101):
        write(f'include = ["deep{number + 1}.toml"]', f"deep{number}.toml")
        write("", f"wide{number}.toml")
    assert "nested more than 8 deep" in refused('include = ["deep0.toml"]')
    assert "limit of 100 files" in refused(f"include = {[f'wide{number}.toml' for number in range(101)]}")
