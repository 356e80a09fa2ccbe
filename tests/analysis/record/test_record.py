"""A record holds the whole run, gives it back unchanged, and refuses what is not a record."""

import gzip
import hashlib
import json
import random
import shutil

import attrs
import pytest

import cdr_rules
from cdr_rules.analysis.record import read_record, record_format
from cdr_rules.declarations import columns, steps
from cdr_rules.plugin import Column, Formula, Sum
from cdr_rules.registry import model, rulesets
from tests import toy
from tests.analysis.records import part, read, written
from tests.support import EXAMPLE_OF, INSURER, ROOT, WEB_CALCULATOR, shipped


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "run.json"
    cdr_rules.run(WEB_CALCULATOR, "eu-2019").record(path)
    return path


@pytest.mark.parametrize("calculation", EXAMPLE_OF)
def test_a_loaded_record_is_the_run(calculation, tmp_path):
    result = cdr_rules.run(EXAMPLE_OF[calculation], shipped(calculation)[-1].header.id)
    result.record(tmp_path / "run.json")
    loaded = cdr_rules.load(tmp_path / "run.json")
    assert loaded.to_dict(detail=True) == result.to_dict(detail=True)
    assert loaded.explain().to_dict() == result.explain().to_dict()
    loaded.record(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / "run.json").read_bytes()


@pytest.mark.parametrize(
    ("own", "stored", "elsewhere"),
    [
        (rulesets.Header, record_format.Ruleset, ""),
        (rulesets.Option, record_format.Option, "slots"),
        (rulesets.Setting, record_format.Parameter, "place"),
        (model.Bound, record_format.Parameter, "setting"),
        (model.Model, record_format.Calculation, "header quantities parameters plugins"),
        (model.Filling, record_format.Slot, ""),
        (model.Grouping, record_format.Table, ""),
        (model.Check, record_format.Check, ""),
        (model.Quantity, record_format.Quantity, "rule place declared"),
        (model.Input, record_format.Column, "column"),
        (model.Branch, record_format.Case, ""),
        (model.Reduce, record_format.Reduction, ""),
        (model.PairSum, record_format.Pairs, ""),
        (
            columns.Column,
            record_format.Column,
            "name label unit uncharged rewrites lenient presumed codes valid locates pools divided_by",
        ),  # the last are for reading
        (steps.Summary, record_format.Summary, ""),
        (steps.Gauge, record_format.Gauge, ""),
    ],
)
def test_the_format_has_a_key_for_all_that_a_model_holds(own, stored, elsewhere):
    fields = {name for name in attrs.fields_dict(own) if attrs.fields_dict(own)[name].init}
    assert fields - set(attrs.fields_dict(stored)) == set(elsewhere.split())


def test_the_page_on_records_names_every_key():
    page = (ROOT / "docs" / "records.md").read_text(encoding="utf-8")
    classes = [each for each in vars(record_format).values() if isinstance(each, type) and attrs.has(each)]
    assert {name for each in classes for name in attrs.fields_dict(each) if f"`{name}`" not in page} == set()


@pytest.mark.parametrize("name", ["run.json", "run.json.gz"])
def test_the_same_run_gives_the_same_bytes(name, cdr, tmp_path):
    for folder in ("a", "b"):
        (tmp_path / folder).mkdir()
        cdr.ok("run", WEB_CALCULATOR, "--rules", "eu-2019", "--record", tmp_path / folder / name)
    assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    assert [each.name for each in (tmp_path / "a").iterdir()] == [name]
    assert cdr.json("verify", tmp_path / "a" / name)["ok"]


def test_it_holds_the_source_hash_and_no_path_of_the_rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(WEB_CALCULATOR, "in.csv")
    cdr_rules.run("in.csv", "eu-2019").record("run.json")
    sha256 = hashlib.sha256(WEB_CALCULATOR.read_bytes()).hexdigest()
    assert read(tmp_path / "run.json")["portfolio"]["sources"] == [{"name": "in.csv", "sha256": sha256}]
    text = (tmp_path / "run.json").read_text(encoding="utf-8")
    assert ".toml" not in text
    assert str(ROOT) not in text


def test_cells_in_a_side_table_and_filled_blanks_keep_their_places(cdr, tmp_path):
    main, side, record = tmp_path / "main.csv", tmp_path / "side.csv", tmp_path / "run.json"
    main.write_text("counterparty,kind,value,rating\n\n[bold],cash,5,\n=1+1,cash,7,\n[bold],cash,9,AA\n")
    side.write_text("counterparty,group\n=1+1,G\n[bold],H\n")
    result = cdr_rules.run(main, "eu-2019", extra=[side], facts={"overall_scr": 1000})
    result.record(record)
    main.unlink()
    loaded = cdr_rules.load(record)
    for column in ("", "value", "group", "rating", "grade_1", "collateral"):
        for row in range(3):
            assert loaded._run.portfolio.place(column, row) == result._run.portfolio.place(column, row)
    assert loaded.facts == result.facts == {"overall_scr": 1000.0}
    assert "side.csv, row 2, column 'group' (cell B2)" in " ".join(
        cdr.ok("explain", record, "exposures.name", "--for", "=1+1").split()
    )


def test_a_record_has_a_json_name_and_never_replaces_its_input(cdr, tmp_path):
    assert ".json or .json.gz" in cdr.refused("run", INSURER, "--rules", "eu-2019", "--record", tmp_path / "a.xlsx")
    assert "cannot be written" in cdr.refused("run", INSURER, "--rules", "eu-2019", "--record", tmp_path / "no/a.json")
    assert not list(tmp_path.iterdir())


def formula(data, tree):
    part(data, "quantities", "portfolio.scr_def")["cases"] = [{"value": tree}]


def nested(depth):
    return ["neg", nested(depth - 1)] if depth else ["number", "1"]


MALFORMED = {
    "unknown operation '__import__'": lambda data: formula(data, ["__import__", ["word", "os"]]),
    "add() takes 2 operands": lambda data: formula(data, ["add", ["number", "1"]]),
    "is not a formula": lambda data: formula(data, ["number", "1e999999999"]),
    "'portfolio.nothing', which is not defined": lambda data: formula(data, ["symbol", "portfolio.nothing"]),
    "does not come before it": lambda data: formula(data, ["symbol", "portfolio.scr_def"]),
    "has no single value": lambda data: formula(data, ["symbol", "exposures.value"]),
    "where a number is needed": lambda data: formula(data, ["word", "cash"]),
    "nested more than 100 deep": lambda data: formula(data, nested(300)),
    "3 values for 4 rows": lambda data: part(data, "inputs", "exposures.value")["values"].pop(),
    "'12' does not belong here": lambda data: part(data, "inputs", "exposures.value").update(values="12"),
    "names a place that is not listed": lambda data: part(data, "inputs", "exposures.value").update(place=99),
    "is not a decimal": lambda data: part(data, "parameters", "pd.bank").update(value="__import__('os')"),
    "not valid JSON": lambda data: data["ruleset"].update(title="\ud800"),
    "the summary names 'exposures.'": lambda data: data["calculation"]["summary"].pop("amount"),
    "stands twice": lambda data: data["parameters"].append(data["parameters"][0]),
    "are missing": lambda data: data["values"].pop(),
    "cannot have 1,000,000,000 rows": lambda data: data["calculation"]["tables"][2].update(size=10**9),
    "unknown key": lambda data: data["ruleset"].update(hook="os.system"),
    "required but missing": lambda data: data.pop("portfolio"),
    "its digests are missing": lambda data: data.pop("digests"),
    "format version 3, and this release reads up to version 2": lambda data: data.update(version=3),
}


@pytest.mark.parametrize("cause", MALFORMED)
def test_a_malformed_record_is_bad_input(cause, honest, cdr, tmp_path):
    MALFORMED[cause](data := read(honest))
    assert cause in cdr.refused("verify", written(data, tmp_path / "bad.json"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not valid JSON"),
        (b"counterparty,value\n", "not valid JSON"),
        (b'{"format": "cdr-record", "ver', "only part of one"),
        (b"\xff\x00\x80", "not valid JSON"),
        (b'{"schema": 1, "results": {}}', "Write one with cdr run --record"),
        (b"[]", "is not a record"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"format": NaN}', "out of range"),
        (b'{"format": 1e999}', "out of range"),
        (b'{"format": ' + b"9" * 5000 + b"}", "out of range"),
        (b'{"format": 1, "format": 2}', "twice"),
        (gzip.compress(b"{}" * 100)[:-9], "damaged or incomplete"),
        (gzip.compress(bytes(2**22)) * 5, "unpacks to more than"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_not_a_record_is_bad_input(content, cause, cdr, tmp_path):
    (tmp_path / "bad.json").write_bytes(content)
    assert cause in cdr.refused("verify", tmp_path / "bad.json")
    assert cause in cdr.refused("explain", tmp_path / "bad.json")


def test_a_missing_file_or_a_folder_is_bad_input(cdr, tmp_path):
    assert "cannot be read" in cdr.refused("verify", tmp_path / "none.json")
    assert "cannot be read" in cdr.refused("verify", tmp_path)


def spots(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield data, key
        yield from spots(value)


def test_no_edit_passes_or_ends_in_a_traceback(cdr, tmp_path):
    parts = [
        Column("w", "W", "flag", default=True),
        Formula("rows.a", "A", "max(x, y) * z", where="w and sort != 'red'", unit="number"),
        Sum("owners.b", "B", "a", over="rows", where="given(a)", unit="number"),
        Sum("portfolio.result", "Result", "b", over="owners", unit="number"),
    ]
    path, chance = tmp_path / "run.json", random.Random(1)
    toy.run(parts, [{"x": 1, "y": 2.5, "sort": "red"}, {"who": "B", "x": 3, "y": 0}]).record(path)
    text, others = path.read_text(), [None, True, 0, -1, 2.5, "", "x", "rows.x", "portfolio", [], [[]], {}, {"id": []}]
    for _ in range(60):
        data = json.loads(text)
        holder, key = chance.choice(list(spots(data)))
        holder[key] = chance.choice([each for each in others if each != holder[key]])
        assert cdr("verify", written(data, path)).exit_code in (1, 2)
        written(data, path, forged=True)
        assert cdr("verify", path).exit_code in (0, 1, 2)
        assert cdr("explain", path).exit_code in (0, 2)


def test_a_changed_record_is_not_shown(honest, cdr, tmp_path):
    data = read(honest)
    part(data, "inputs", "exposures.value")["values"][0] += 1
    assert "was changed after it was written (input exposures.value)" in cdr.refused(
        "explain", written(data, tmp_path / "run.json")
    )
    assert "that its formula does not give" in cdr.refused("explain", written(data, tmp_path / "run.json", forged=True))


def test_another_machines_last_digit_is_shown_as_recorded(honest, tmp_path):
    data = read(honest)
    theirs = data["results"]["sigma"] * (1 + 4e-16)
    assert theirs != data["results"]["sigma"]
    data["results"]["sigma"] = part(data, "values", "portfolio.sigma")["values"] = theirs
    assert cdr_rules.load(written(data, tmp_path / "run.json", forged=True)).results == data["results"]


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "records").glob("*.json*")), ids=lambda path: path.name)
def test_a_record_of_each_format_version_opens_for_ever(path, cdr):
    """Never write these files again. If this fails, mend the code."""
    stated = read_record(path).contents.results
    assert cdr.json("verify", path)["ok"]
    assert cdr_rules.load(path).results == stated
    assert "cell" in cdr.ok("explain", path)


def test_there_is_a_record_of_this_format_version():
    assert list((ROOT / "tests" / "records").glob(f"version-{record_format.VERSION}*"))
