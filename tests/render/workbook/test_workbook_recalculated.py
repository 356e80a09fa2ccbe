"""Edited workbooks, worked out by LibreOffice."""

import math

import pytest

import cdr_rules
from cdr_rules.api.selection import select
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.formulas.expressions import walk
from cdr_rules.formulas.operations import OPERATIONS
from cdr_rules.plugin import Agreed, Case, Formula, Highest, Lowest, Pairs, Parameter, Refuse, Require, Sum, Table
from cdr_rules.registry.model import expressions
from cdr_rules.render.workbook import write_workbook
from tests import toy
from tests.render.workbook.files import LONGEST_FORMULA, MOST_SHOWN, File
from tests.render.workbook.spreadsheets import Batch, Edit, agrees, differences, shown, summary
from tests.support import EXAMPLE_OF, INSURER, JOB, shipped, shipped_examples

pytestmark = pytest.mark.thorough

# An amount, a credit step and an input that the file lacks, for each calculation.
CELLS = {
    "counterparty-default": {("value", 0): 31e6, ("cqs", 1): 4, ("cqs", 3): 5, ("supplied_pd", 9): 0.0123},
    "concentration": {("value", 6): 95e6, ("cqs", 6): 4, ("cqs", 9): 5},
    "bank-exposure": {("notional", 0): 9e7, ("value", 1): 4e6, ("cqs", 0): 4, ("mpor_days", 0): 25},
}
WHOLE = ("vocabulary", "one row", "ties", "names", "oversized", "traces")
NAMES = ["=1+1", "<b>x</b>", "[bold]", "50%_&", "*", "a?c", "abc", "123", "–", "n/a", '"x"', "<r>x</r>", ">0", "TRUE"]


def everything_edited(run):
    """The cells above, and every rate of the ruleset a little lower."""
    parameters = {}
    for name, bound in run.model.parameters.items():
        if bound.unit in ("share", "ratio", "number") and not bound.keys:
            parameters[name] = round(bound.plain * 0.97, 9)
        elif bound.unit == "share":
            parameters[name, 1] = 0.0007
    return Edit(CELLS[run.model.header.calculation], parameters=parameters)


def per_row(name, value, **about):
    return Formula(f"rows.{name}", name, value, **{"unit": "number"} | about)


def total(term, over="rows", name="result", **about):
    return Sum(f"portfolio.{name}", name, term, over=over, unit="number", **about)


def vocabulary(one_row=False):
    """Every operation and kind of rule, with blanks, ties and harmless failures among the rows."""
    parts = [
        *(Parameter(name, name, "number", keys="number") for name in ("exact", "bands", "curve")),
        Parameter("words", "words", "number", keys="choice"),
        Parameter("on", "on", "flag"),
        Parameter("grid", "grid", "number", keys="choice", second_keys="number"),
        Parameter("matrix", "matrix", "number", keys="number", second_keys="number"),
        Parameter("by_words", "by words", "number", keys="choice", second_keys="choice"),
        per_row("banded", "band(grid, sort, x * 3) + band(grid, 'green', z) + lookup(matrix, z, 8)"),
        per_row("rounded", "floor(x) + floor((0.7 + 0.1) * 10) + round(x) + round(2.675 * x * 10, 2) + round(z, -1)"),
        Pairs(
            "portfolio.grid_pairs",
            "pairs of a grid",
            "lookup(matrix, j.z, k.z) + lookup(by_words, k.sort, j.sort) + band(grid, j.sort, k.x)",
            over="rows",
            weight="z",
            where="given(sort)",
            unit="number",
        ),
        per_row("signs", "-x ** 2 + (-x) ** 3 - (x - z) + 2 ** -z + x / (z / 2) + (z - z) ** (x - x)"),
        per_row("functions", "sqrt(z) + exp(-x) + ln(z) + abs(x) + normal_cdf(x) + normal_inv(1 / (z + 1))"),
        per_row("ceiling", "ceil(x) + ceil((0.1 + 0.2) * 10)"),
        per_row("extremes", "max(x, y, 0) + min(y, z)"),
        per_row("tables", "lookup(exact, z) + band(bands, x * 3) + interpolate(curve, x)"),
        per_row("word", "lookup(words, sort)"),
        per_row("ranked", "nth_lowest(2, y, x, z * 2)"),
        per_row("handed_on", "y"),
        per_row("guarded", "not given(y) or y > 1 and on", unit="flag"),
        per_row("unguarded", "x > 0 and y != 2 or z in (7, 8)", unit="flag"),
        per_row("tie", "x * 3 <= 0.3 and x * 3 >= 0.3 and x * 3 == 0.3 and x * 3 - 0.3 <= 0", unit="flag"),
        per_row("refused", [Refuse("x < 0", "no"), Case("sort != 'red'", "1"), Case("given(extremes)", "2")]),
        per_row("many", [*(Case(f"x < {n / 10}", f"{n}") for n in range(70)), Case(None, "0")]),
        per_row("long", " - ".join(["z", *["abs(1 - abs(x - abs(z - abs(2 - x))))"] * 30])),
        per_row("same", "sort == owners.sort", unit="flag"),
        Agreed("owners.sort", "sort", "sort", over="rows", unit="choice"),
        Agreed("owners.y", "y", "y", over="rows", unit="number"),
        Highest("owners.highest", "highest", "y", over="rows", where="x < 5", unit="number"),
        Lowest("owners.lowest", "lowest", "x + z", over="rows", where="given(y)", unit="number"),
        Highest("portfolio.top", "top", "x", over="rows", unit="number"),
        Sum("owners.x", "x", "x", over="rows", unit="number"),
        per_row("large", "x > 1", unit="flag"),
        Formula("owners.large", "large", "x > 2", unit="flag"),
        Table("sizes", "size", of=("rows", "owners"), by="who", where="large"),
        Sum("sizes.both", "both", "x", over="owners", unit="number"),
        Sum("sizes.count", "count", "1", over="rows", unit="number"),
        per_row("of_size", "sizes.both + sizes.count", where="large"),
        Table("none", "nothing", of="rows", by="sort", where="not given(who)"),
        total("1", "none", "nothing"),
        total("1 + both", "sizes", "by_size"),
        total("of_size", name="by_row", where="given(of_size)"),
        Pairs(
            "portfolio.pairs",
            "pairs",
            "max(j.x, k.x, 1) * lookup(exact, k.z) + band(bands, abs(j.x - k.x))"
            " + interpolate(curve, j.x + k.x) + lookup(exact, max(j.z, k.z))",
            over="rows",
            weight="z",
            where="x > -5",
            only="j.x < k.x or j.sort == 'red' and k.sort in ('red', 'green')",
            unit="number",
        ),
        total("signs + functions + ceiling + tables + ranked + many + long + rounded", name="plain"),
        Formula(
            "portfolio.result",
            "result",
            "plain + pairs + grid_pairs + by_size + by_row + nothing + top + level",
            unit="number",
        ),
    ]
    tables = {
        "exact": "{ 7 = 1.5, 8 = 2.5 }",
        "bands": "{ '0.3' = 1, '6' = 10, above = 100 }",
        "curve": "{ '0' = 1, '1' = 3, '4' = 2 }",
        "words": "{ red = 1, Red = 5, 'gr*' = 9 }",
        "on": "true",
        "grid": "{ red = { '0.3' = 1, '6' = 10, above = 100 }, green = { '-2' = 7, above = 3 } }",
        "matrix": "{ 7 = { 7 = 1, 8 = 0.5 }, 8 = { 7 = 0.25, 8 = 2 } }",
        "by_words": "{ red = { red = 1, green = 2 }, green = { red = 3, green = 4 } }",
    }
    rows = [
        {"who": "A", "x": 0.1, "y": 2, "sort": "red"},
        {"who": "A", "x": 2, "y": 2, "sort": "red", "z": 8},
        {"who": "B", "x": -1.5, "sort": "green"},
        {"who": "B", "x": 6.5, "y": 0},
        {"who": "C", "x": 0.5},
    ]
    if one_row:  # a range of one cell is no array
        rows = rows[1:2]
        tables |= {"exact": "{ 8 = 2 }", "bands": "{ '6' = 3 }", "curve": "{ '1' = 4 }", "words": "{ red = 5 }"}
    return toy.run(parts, rows, "".join(toy.parameter(*each) for each in tables.items()), facts={"level": 1})._run


def test_the_vocabulary_has_every_operation():
    formulas = (each for quantity in vocabulary().model.quantities.values() for each in expressions(quantity.rule))
    assert {operation for each in formulas for operation, _ in walk(each)} >= set(OPERATIONS)


def guarded():
    parts = [
        Parameter("rate", "rate", "number"),
        Sum("owners.x", "x", "max(x, 0) * z * rate", over="rows", unit="number"),
        total("x ** 2", "owners"),
        Require("rows", "z < 100", "z is {z}"),
    ]
    rows = [{"who": "A", "x": 1}, {"who": "A", "x": 2}, {"who": "B", "x": 3, "z": 1}]
    return toy.run(parts, rows, toy.parameter("rate", 2))._run


GUARDS = {
    "default": (Edit({("z", 2): None}), 42**2 + 42**2, "what-if"),
    "cleared": (Edit({("x", 1): None}), "#N/A", "a result has no value"),
    "text": (Edit({("z", 0): "seven"}), "#N/A", "cannot be used"),
    "text that a case would pass over": (Edit({("x", 0): "1,5"}), "#N/A", "cannot be used"),
    "cleared parameter": (Edit(parameters={"main.rate": None}), "#N/A", "cannot be used"),
    "regrouped": (Edit({("who", 2): "b"}), 42**2 + 6**2, "changed the grouping"),
    "requirement": (Edit({("z", 2): 100}), 42**2 + 600**2, "a requirement of the rules fails"),
}


def ties():
    """An average of 2 and two differences of 0, each off by a little less than the engine's tie."""
    parts = [
        total("x", name="weight"),
        total("x * z", name="weighted"),
        total("y", name="net"),
        Formula(
            "portfolio.result",
            "result",
            [
                Case("net != 0 or 0.3 - 0.1 - level != 0", "0"),
                Case(None, "ceil(weighted / weight * 1.00000000000001)"),
            ],
            unit="number",
        ),
    ]
    rows = [{"x": 0.1, "z": 3, "y": 0.3}, {"x": 0.2, "z": 3, "y": -0.1}, {"x": 0.3, "z": 1, "y": -0.20000000000001}]
    return toy.run(parts, rows, facts={"level": 0.20000000000001})._run


def traces():
    """Each decision rests on a difference that the edit makes cancel, to a little less than the engine's tie."""
    parts = [
        Parameter("rate", "rate", "number"),
        Parameter("threshold", "threshold", "number"),
        per_row("loss", [Case("z > 50", "max(rate * (x + y) - (z - 100), 0)"), Case(None, "x")]),
        per_row("root", "sqrt(-(x + y))", where="z > 50"),
        per_row("kept", "max(z - threshold, 0) + z"),
        per_row("steep", "z + (rate - z / 50) * exp(z / 2)"),
        per_row("quotient", "1 / (x + y)"),
        total("1", name="exposed", where="loss > 0"),
        total("1", name="real", where="kept > 0 and steep > 0"),
        total("root", name="roots", where="z > 100"),
        Formula("portfolio.result", "result", "exposed + 10 * real + roots", unit="number"),
    ]
    rows = [{"x": 5, "y": -1, "z": 100}, {"x": 0.3, "y": -0.30000000000002, "z": 101}, {"x": 1, "y": 1}]
    return toy.run(parts, rows, toy.parameter("rate", 2) + toy.parameter("threshold", "1e99"))._run


def oversized():
    """A third party's step, with long names, long lists and long words wherever they can stand."""
    long = "a_name_that_goes_on_" * 5
    rates = [f"{n}".join(["r", long]) for n in range(12)]
    words = [f"word {n} " * 12 for n in range(8)]
    parts = [
        *(Parameter(name, name, "number") for name in rates),
        Parameter(f"curve_{long}", "curve", "number", keys="number"),
        Parameter(f"grid_{long}", "grid", "number", keys="choice", second_keys="number"),
        per_row(f"listed_{long}", f"x in {tuple(n / 2 for n in range(120))}", unit="flag"),
        per_row(
            "worded",
            [*(Case(f"x < {n}", repr(word)) for n, word in enumerate(words)), Case(None, "'z'")],
            unit="choice",
        ),
        per_row("among", f"worded in {tuple(words[1:])}", unit="flag"),
        per_row(f"most_{long}", f"max(x, {', '.join(rates)})"),
        per_row("picked", [*(Case(f"x <= {name}", name) for name in rates), Case(None, "0")]),
        per_row("read", f"interpolate(curve_{long}, {rates[2]}) + band(grid_{long}, sort, {rates[1]})"),
        Agreed(f"owners.sort_{long}", "sort", "sort", over="rows", unit="choice"),
        Highest(f"owners.top_{long}", "top", f"most_{long}", over="rows", where=f"listed_{long}", unit="number"),
        total(f"top_{long}", "owners", f"tops_{long}", where=f"sort_{long} == 'red'"),
        total("picked + read", name=f"rest_{long}", where="among"),
        Formula("portfolio.result", "result", f"round(tops_{long} - rest_{long}, {rates[1]})", unit="number"),
    ]
    values = dict(zip(rates, range(12), strict=True)) | {
        f"curve_{long}": "{ '0' = 1, '4' = 3 }",
        f"grid_{long}": "{ red = { '1' = 10, above = 100 } }",
    }
    rows = [{"x": 2.5, "sort": "red"}, {"x": 30, "sort": "red"}]
    return toy.run(parts, rows, "".join(toy.parameter(*each) for each in values.items()))._run


# Each sends a row of the insurer to a case that none takes as written.
TO_FOLDED_CASES = {
    ("clearing", 16): "cleared_omnibus",
    ("sfcr_published", 6): False,
    ("collateral_eligible", 2): False,
    ("supplied_lgd", 1): 1e6,
}


def named_oddly():
    rows = [{"counterparty": name, "kind": "cash", "value": 100 * n, "cqs": 3} for n, name in enumerate(NAMES, 1)]
    return cdr_rules.run(rows, "eu-2016")._run


def insurer(rules="eu-2019", **choices):
    return cdr_rules.run(INSURER, rules, **choices)._run


def shipped_scenarios():
    for rules, example in shipped_examples():
        run = cdr_rules.run(example, rules)._run
        yield rules, run, [everything_edited(run)]


def scenarios():
    options = ["rm-by-recoverables", "simplified-collateral", "simplified-reinsurance-lgd", "five-sigma"]
    run = insurer(options=options, facts={"total_risk_mitigation": 2e7})
    cells = {("risk_mitigation", 0): None, ("liabilities", 9): 15e6}  # the second brings a set-off into being
    yield "options", run, [Edit(cells, facts={"total_risk_mitigation": 3e7})]
    cells = {("x", 4): 3.25, ("x", 3): 0.75, ("y", 4): 1, ("z", 0): 8}
    yield "vocabulary", vocabulary(), [Edit(cells, {"level": 5}, {("main.curve", 1): 4, "main.on": False}), Edit()]
    yield "one row", vocabulary(one_row=True), [Edit()]
    yield "guards", guarded(), [edit for edit, _, _ in GUARDS.values()]
    yield "traces", traces(), [Edit({("x", 0): 0.30000000000002, ("y", 0): -0.3}), Edit()]
    yield "oversized", oversized(), [Edit({("x", 0): 6.5, ("x", 1): 45}), Edit()]
    yield "folded", insurer(), [Edit(TO_FOLDED_CASES)]
    yield "ties", ties(), [Edit()]
    yield "names", named_oddly(), [Edit()]
    rows = [{"counterparty": "A", "kind": "cash", "value": 1000, "rating": "A+", "rating_agency": "AM Best"}]
    yield "case", cdr_rules.run(rows, "eu-2016")._run, [Edit({("grade_1", 0): "AM Best a", ("rating", 0): "B"})]


def work_out(scenarios, program, folder):
    """By scenario: the run, its edits, the workbook as written, and the edited copies once worked out."""
    soffice, batch = program("soffice", "libreoffice"), Batch(folder)
    found = {name: (run, edits, *batch.add(run, *edits, whole=name in WHOLE)) for name, run, edits in scenarios}
    batch.work_out(soffice)
    return found


@pytest.fixture(scope="module")
def worked(program, tmp_path_factory):
    return work_out(scenarios(), program, tmp_path_factory.mktemp("workbooks"))


def test_edits_reach_the_results_as_in_the_engine(worked):
    assert_as_in_the_engine(worked, ["options", "vocabulary", "traces", "oversized", "folded"])


def test_edits_reach_the_results_under_every_shipped_ruleset(program, tmp_path):
    assert_as_in_the_engine(work_out(shipped_scenarios(), program, tmp_path), dict(shipped_examples()))


def test_a_mapped_job_is_as_readable(tmp_path):
    for rules in ("eu", "concentration-eu"):
        cdr_rules.run(JOB, rules).report(tmp_path / "a.xlsx")
        assert_readable(tmp_path / "a.xlsx")


def test_every_option_is_as_readable(tmp_path):
    """Each under the last ruleset that offers it, and together with others that fill other slots."""
    offered = {(each.header.calculation, name): each for each in shipped() for name in each.options}
    elections = []
    for (_, name), ruleset in offered.items():
        slots = ruleset.options[name].slots.keys()
        free = (
            names
            for own, names in elections
            if own is ruleset and not any(slots & own.options[each].slots for each in names)
        )
        if (names := next(free, None)) is None:
            elections.append((ruleset, names := []))
        names.append(name)
    for ruleset, names in elections:
        run = cdr_rules.run(EXAMPLE_OF[ruleset.header.calculation], ruleset.header.id)._run
        model = select(ruleset.header.id, {"options": names}).model()  # unchecked: the example lacks some inputs
        write_workbook(CheckedRun(model, run.portfolio, run.facts), tmp_path / "a.xlsx")
        assert_readable(tmp_path / "a.xlsx")


def test_the_edits_reach_cases_that_are_folded(worked):
    run, (edit,), written, _ = worked["folded"]
    file, edited = File(written), edit.in_engine(run)
    at = {symbol: letter for letter, symbol in file.headings("Exposures").items()}
    for name, symbol, case in (("derivative_lgd", "LGD_fin", 2), ("own_pd", "PD_own", 4)):
        assert case - 1 in edited.evaluated(f"exposures.{name}").taken
        assert at[f"{symbol} ({case})"] not in file.shown("Exposures")


def test_a_divisor_that_cancels_gives_no_figure(worked):
    rows = shown(worked["traces"][3][0])["Rows"]
    assert [row[rows[2].index("quotient")] for row in rows[6:]] == ["n/a", "n/a", 0.5]


def assert_readable(path):
    file = File(path)
    assert file.longest_formula() <= LONGEST_FORMULA
    assert max(len(file.shown(sheet)) for sheet in file.sheets) <= MOST_SHOWN


def assert_as_in_the_engine(worked, names):
    for name in names:
        run, edits, written, copies = worked[name]
        assert_readable(written)
        status, found = summary(copies[0], run.model)
        expected, headline = edits[0].in_engine(run).results, next(iter(run.results))
        assert not math.isclose(expected[headline], run.results[headline], rel_tol=1e-4), name
        assert "what-if" in status, (name, status)
        assert not {key: value for key, value in found.items() if not agrees(value, expected.get(key, "–"))}, name


@pytest.mark.parametrize("name", WHOLE)
def test_each_cached_value_is_what_its_formula_gives(worked, name):
    _, _, written, copies = worked[name]
    assert differences(written, copies[-1]) == []


def test_rows_that_fail_harmlessly_show_a_mark_and_no_error(worked):
    cells = [cell for rows in shown(worked["vocabulary"][3][-1]).values() for row in rows for cell in row]
    assert "n/a" in cells
    assert not [cell for cell in cells if str(cell).startswith("#")]


@pytest.mark.parametrize("name", GUARDS)
def test_an_edit_never_gives_a_wrong_figure_in_silence(worked, name):
    run, _, _, copies = worked["guards"]
    status, results = summary(copies[list(GUARDS).index(name)], run.model)
    assert results["result"] == GUARDS[name][1]
    assert GUARDS[name][2] in status


def test_boundaries_fall_as_in_exact_arithmetic(worked):
    run, _, _, (copy,) = worked["ties"]
    assert summary(copy, run.model)[1] == {"result": 2}


def test_names_stay_as_typed_and_apart(worked):
    sheets = shown(worked["names"][3][0])
    assert [row[2] for row in sheets["Inputs"][6:]] == NAMES
    at = sheets["Exposures"][2].index("Counterparty")
    assert [row[at] for row in sheets["Exposures"][6:]] == NAMES
    at = sheets["Single names"][3].index("LGD_i")
    assert [row[at] for row in sheets["Single names"][6:]] == [100 * n for n in range(1, len(NAMES) + 1)]


def test_a_look_up_tells_upper_case_from_lower(worked):
    """AM Best's A is step 2 and so is its a, but its A+ is step 1. One name: 3 × √(PD × (1 − PD)) × LGD."""
    run, _, _, (retyped,) = worked["case"]
    assert run.results["scr_def"] == pytest.approx(3000 * math.sqrt(0.0001 * 0.9999))
    assert summary(retyped, run.model)[1]["scr_def"] == pytest.approx(3000 * math.sqrt(0.0005 * 0.9995))
    assert "something else that is fixed" in summary(retyped, run.model)[0]
