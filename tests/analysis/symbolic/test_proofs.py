"""Proofs about steps that the prover has never seen."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cdr_rules.analysis.diff.difference import differences
from cdr_rules.analysis.symbolic import proof
from cdr_rules.api.selection import select
from cdr_rules.plugin import (
    Calculation,
    Case,
    Column,
    Formula,
    Highest,
    Pairs,
    Parameter,
    Refuse,
    Slot,
    Step,
    Sum,
    Table,
)
from cdr_rules.registry.plugins import Plugin
from cdr_rules.registry.registry import Registry
from cdr_rules.render.pages.difference import document

CALCULATION = Calculation(
    "strange",
    "A stranger's calculation",
    rows="items",
    noun="item",
    titled_by=("owner",),
    columns=(
        Column("owner", "Owner", "name", required=True),
        Column("x", "X", required=True),
        Column("y", "Y", required=True, minimum=0),
        Column("z", "Z", default=0),
        Column("p", "P", "share", required=True, minimum=0, maximum=1),
        Column("sort", "Sort", "choice", required=True, choices={"a": (), "b": (), "c": ()}),
        Column("on", "On", "flag", default=False),
    ),
    slots=(Slot("row", "Row", {"items.out": "amount"}), Slot("total", "Total", {"portfolio.total": "amount"})),
    results=("total",),
)


def row(value, *parts):
    return "row", [Formula("items.out", "Out", value), *parts]


def total(value, **sums):
    """Each keyword is a sum: a term, or a function that makes the part."""
    parts = [
        Sum(f"portfolio.{name}", name, term, over="items") if isinstance(term, str) else term(f"portfolio.{name}")
        for name, term in sums.items()
    ]
    return "total", [Formula("portfolio.total", "Total", value), *parts]


def where(term, condition):
    return lambda name: Sum(name, name, term, over="items", where=condition)


def pairs(coefficient, **conditions):
    return lambda name: Pairs(name, name, coefficient, over="items", weight="x", **conditions)


def highest(term):
    return lambda name: Highest(name, name, term, over="items")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strange")

    def model(slot, parts, parameters=""):
        steps = dict([row("x"), total("s", s="out"), (slot, parts)])

        own = [Step("own", "Own", each, calculation="strange", slot=name) for name, each in steps.items()]
        registry = Registry([Plugin("strange", loaded=True, calculations=[CALCULATION], steps=own)])
        filled = "".join(f'[slots.{name}]\nstep = "own"\ncitation = "None"\nevidence = "text"\n' for name in steps)
        head = 'format = 1\ncalculation = "strange"\nstatus = "challenger"\n'
        (folder / "rules.toml").write_text(head + filled + parameters)
        return select(folder / "rules.toml", {}, registry).model()

    return model


def judged(models, old, new):
    found = differences(models(*old), models(*new))
    return next(each for each in found.slots if each.slot == old[0])


def owners(term):
    return Table("owners", "owner", of="items", by="owner"), Sum("owners.s", "S", term, over="items")


def table(name, keys, rows):
    setting = f'[slots.row.parameters]\n{name} = {{ value = {rows}, citation = "None", evidence = "text" }}\n'
    return Parameter(name, "Rates", keys=keys), setting


BANDS, BANDS_SET = table("rates", "share", '{ "10%" = "20%", above = "60%" }')
LINE, LINE_SET = table("rates", "share", '{ 0 = "20%", 1 = "60%" }')

EQUIVALENT = {
    "expanded": (row("(x + y) ** 2 / 2"), row("x * y + (x * x + y * y) / 2")),
    "max as cases": (row("max(x - y, 0)"), row([Case("y >= x", "0"), Case(None, "x - y")])),
    "max through min": (row("max(x - y, 0)"), row("x - min(y, x)")),
    "nested max": (row("max(x, max(y, z))"), row("max(z, x, y)")),
    "abs": (row("abs(x)"), row("2 * max(x, 0) - x")),
    "declared minimum": (row("max(y, 0)"), row("y")),
    "bands in another order": (
        row([Case("p <= 0.1", "x"), Case("p <= 0.5", "y"), Case(None, "z")]),
        row([Case("2 * p > 1", "z"), Case("p > 0.1", "y"), Case(None, "x")]),
    ),
    "all the choices": (
        row([Case("sort == 'a'", "x"), Case(None, "y")]),
        row([Case("sort in ('c', 'b')", "y"), Case(None, "x")]),
    ),
    "de Morgan": (
        row([Case("on and x > 0", "x"), Case(None, "y")]),
        row([Case("x <= 0 or not on", "y"), Case(None, "x")]),
    ),
    "functions": (row("x * exp(p + 1) + sqrt(y * (1 + p))"), row("sqrt(y + p * y) + exp(1) * exp(p) * x")),
    "a table as cases": (
        (*row("band(rates, p) * x", BANDS), BANDS_SET),
        row([Case("p > 0.1", "0.6 * x"), Case(None, "x / 5")]),
    ),
    "an interpolation": ((*row("interpolate(rates, p) * x", LINE), LINE_SET), row("(0.2 + 0.4 * p) * x")),
    "a group's sum": (row("2 * owners.s", *owners("x")), row("owners.s", *owners("x + x"))),
    "linear sums": (total("a + 2 * b", a="x", b="y"), total("s", s="x + y + y")),
    "a split sum": (total("s", s="x"), total("a + b", a=where("x", "x > 0"), b=where("x", "x < 0"))),
    "a square of a sum": (total("s ** 2", s="p * x"), total("q", q=pairs("j.p * k.p"))),
    "a product of sums": (total("a * b", a="x", b="p * x"), total("q", q=pairs("(j.p + k.p) / 2"))),
    "each pair twice": (
        total("q", q=pairs("j.p + k.p")),
        total("2 * a + b", a=pairs("j.p + k.p", only="j.p < k.p"), b=pairs("2 * j.p", only="j.p == k.p")),
    ),
    "under a root": (
        total("sqrt(a ** 2 / 4 + 3 * b / 4)", a="x", b="x ** 2"),
        total("sqrt(q + b)", q=pairs("0.25"), b="0.75 * x * x"),
    ),
    "shares of a total": (total("b / a ** 2", a="y", b="y ** 2"), total("h", t="y", h="(y / t) ** 2")),
    "a highest value": (total("m", m=highest("2 * x")), total("m", m=highest("x + x"))),
}

CHANGED = {
    "a boundary": (row([Case("p > 0.5", "x"), Case(None, "y")]), row([Case("p >= 0.5", "x"), Case(None, "y")])),
    "a sign": (row("sqrt(x ** 2)"), row("x")),
    "no minimum declared": (row("max(x, 0)"), row("x")),
    "one choice": (row([Case("sort == 'a'", "x"), Case(None, "y")]), row([Case("sort == 'b'", "y"), Case(None, "x")])),
    "a default is not given": (row([Case("given(z)", "z"), Case(None, "x")]), row("z")),
    "a row and its group": (row("owners.s", *owners("x")), row("x")),
    "agree on one row": (total("s ** 2", s="x"), total("s", s="x ** 2")),
    "agree off the diagonal": (total("q", q=pairs("1")), total("q + s", q=pairs("1"), s="x * x")),
    "agree on the diagonal": (total("q", q=pairs("j.p * k.p")), total("q", q=pairs("j.p ** 2"))),
    "equal keys are not one row": (total("q", q=pairs("1", only="j.p == k.p")), total("s", s="x ** 2")),
    "a count": (total("s + 1000", s="x"), total("s", s="x + 1000")),
    "a condition": (total("s", s="x"), total("s", s=where("x", "p > 0"))),
    "highest is not linear": (total("a + b", a=highest("x"), b=highest("y")), total("m", m=highest("x + y"))),
    "cubes": (total("s ** 3", s="x"), total("a * b", a="x", b="x ** 2")),
}


@pytest.mark.parametrize("name", EQUIVALENT)
def test_a_rewriting_is_proved(models, name):
    found = judged(models, *EQUIVALENT[name])
    assert (found.formula, found.proof) == ("equivalent", "proved")


@pytest.mark.parametrize("name", CHANGED)
def test_a_change_gets_a_counterexample(models, name):
    found = judged(models, *CHANGED[name])
    assert (found.formula, found.proof) == ("changed", "refuted")
    assert found.counterexample.old != found.counterexample.new


def test_private_names_do_not_count(models):
    assert judged(models, row("2 * h", Formula("items.h", "H", "x + y")), row("2 * (x + y)")).formula == "same"


@pytest.mark.parametrize(
    "new",
    [
        row([Case("x == 123456.789", "0"), Case(None, "x")]),
        row("x * 1.000000000001"),
        row([Refuse("x > 1e15", "too large"), Case(None, "x")]),
    ],
)
def test_agreement_on_every_number_tried_is_not_equivalence(models, new):
    found = differences(models(*row("x + 0")), models(*new))
    assert [(each.formula, each.proof) for each in found.differing] == [("changed", "failed")]
    assert any("no counterexample was found" in getattr(block, "text", "") for block in document(found))


def test_a_proof_is_stopped_in_time_off_the_main_thread_too(models, monkeypatch):
    monkeypatch.setattr(proof, "SECONDS", 0.1)
    base = "(p + y / 1e7 + z / 1e9 + x / 1e9)"
    old, new = (models(*row(each)) for each in (f"({base} + 1) ** 60", f"({base} ** 2 + 2 * {base} + 1) ** 30"))
    threads, start = threading.active_count(), time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(differences, old, new).result()
    assert [(each.formula, each.proof) for each in found.differing] == [("changed", "timed out")]
    assert any("ran out of time" in getattr(block, "text", "") for block in document(found))
    while threading.active_count() > threads and time.monotonic() < start + 20:
        time.sleep(0.01)
    assert threading.active_count() <= threads


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "0"]),
    lambda inner: st.builds(
        str.format, st.sampled_from(["({} + {})", "({} - {})", "max({}, {})", "min({}, {})"]), inner, inner
    ),
    max_leaves=4,
)


@given(FORMULAS, FORMULAS)
def test_piecewise_linear_formulas_are_proved_equal_exactly_if_they_are(models, old, new):
    grid = [{"x": x, "y": y} for x in range(-12, 13) for y in range(7)]
    agree = all(eval(old, {}, point) == eval(new, {}, point) for point in grid)
    assert (proof.prove(models(*row(old)), models(*row(new)), "row", ["items.out"], 20) == "proved") == agree
