import html
import io
import subprocess
import sys
import time

import pandas as pd
import polars as pl
import pytest
from markdown_it import MarkdownIt

import cdr_rules
from cdr_rules.atomic import replacing
from cdr_rules.cli import output
from tests.support import INSURER, WEB_CALCULATOR

AWKWARD = ["=1+1", "<b>x</b>", "[bold]", "50%_&", "*a* `b` | _c_ $d$", ":smile: \\e{0}"]


def test_json_has_the_promised_keys(cdr):
    found = cdr.json("run", WEB_CALCULATOR, "--rules", "web-calculator", "--detail")
    assert (found["schema"], found["ruleset"]["id"], found["ruleset"]["status"]) == (1, "web-calculator", "challenger")
    assert found["ruleset"]["plugins"].keys() == {"default"}
    assert {"scr_def", "scr_type1", "scr_type2", "total_lgd", "variance", "sigma", "v_inter", "v_intra"} <= found[
        "results"
    ].keys()
    assert [(row["row"], row["lgd"], row["pd"]) for row in found["tables"]["exposures"]][2] == (4, 12_980_000, 0.0005)
    assert [row["name"] for row in found["tables"]["single_names"]] == [
        "Main Street Bank",
        "North Harbor Re",
        "Cedar Re",
    ]
    assert sum(row["contribution"] for row in found["tables"]["single_names"]) == pytest.approx(1_345_009, abs=0.5)


def test_the_summary_fits_a_screen_and_has_its_parts(cdr):
    text = cdr.ok("run", WEB_CALCULATOR, "--rules", "web-calculator")
    assert len(text.splitlines()) <= 45
    for part in ("1,345,009", "not the law", "Main Street Bank", "σ ≤ 7% × TLGD", "assumptions", "Total of the input"):
        assert part in text


def test_detail_and_sensitivities(cdr):
    text = cdr.ok("run", INSURER, "--rules", "eu-2019", "--detail", "--sensitivities")
    assert "41: Yarrowdale Funding" in text
    assert "type2.ordinary_shock" in text


def test_every_source_gives_the_same(cdr):
    frame = pl.read_csv(WEB_CALCULATOR)
    for source in (WEB_CALCULATOR, str(WEB_CALCULATOR), frame, frame.to_dicts(), pd.read_csv(WEB_CALCULATOR)):
        assert round(cdr_rules.run(source, rules="web-calculator").results["scr_def"]) == 1_345_009


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "no default"),
        (["--rules", "eu2019"], "Did you mean 'eu-2019'"),
        (["--rules", "eu"], "--as-of"),
        (["--rules", "eu", "--as-of", "2015-12-31"], "no version in force on 2015-12-31"),
        (["--rules", "eu", "--as-of", "31/12/2026"], "YYYY-MM-DD"),
        (["--rules", "nowhere.toml"], "nowhere.toml: cannot be read"),
        (["--rules", "eu-2019", "--rules", "eu-2027"], "cdr compare"),
        (["--rules", "eu-2019", "--with", "five-sigam"], "Did you mean 'five-sigma'"),
        (["--rules", "eu-2016", "--with", "five-sigma"], "It exists in eu-2019"),
        (["--rules", "eu-2027", "--with", "rm-by-exposure", "--with", "rm-by-recoverables"], "Elect one"),
        (["--rules", "eu-2019", "--with", "rm-by-recoverables"], "--fact total_risk_mitigation=VALUE"),
        (["--rules", "eu-2019", "--fact", "total_risk_mitigaton=1"], "Did you mean 'total_risk_mitigation'"),
        (["--rules", "eu-2019", "--set", "type1.low_multipel=2"], "Did you mean 'type1.low_multiple'"),
        (["--rules", "eu-2019", "--set", "type1.low_multiple=x"], "'x' is not a number"),
        (["--rules", "eu-2019", "--set", "type1.low_multiple"], "SLOT.PARAMETER=VALUE"),
        (["--rules", "eu-2019", "--set", "pd.by_step=0.1"], "SLOT.PARAMETER.ROW"),
        (["--rules", "eu-2019", "--set", "pd.by_step.9=0.1"], "no row '9'"),
        (["--rules", "eu-2019", "--use", "varience=annex-a"], "Did you mean 'variance'"),
        (["--rules", "eu-2019", "--use", "variance=anex-a"], "Did you mean 'annex-a'"),
        (["--rules", "eu-2019", "--use", "aggregation=qis4-2008"], "slot 'aggregation'"),
        (["--rules", "eu-2019", "--plugins", "defualt"], "Did you mean 'default'"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(cdr, tmp_path, arguments, words):
    assert words in cdr.refused("run", WEB_CALCULATOR, *arguments, "--record", tmp_path / "run.json")
    assert not list(tmp_path.iterdir())


def test_faults_of_cells_and_of_rules_come_together(cdr, tmp_path):
    file = tmp_path / "bad.csv"
    file.write_text("counterparty,kind,value,cqs\nA,cash,lots,1\nB,repo,-5,1\nC,cahs,5,7\n")
    message = cdr.refused("run", file, "--rules", "eu-2019")
    for part in ("row 2, column 'value'", "row 3, column 'value'", "row 4, column 'kind'", "row 4, column 'cqs'"):
        assert part in message


def test_a_date_outside_a_rulesets_own_is_flagged(cdr):
    found = cdr.json("run", WEB_CALCULATOR, "--rules", "eu-2027", "--as-of", "2026-12-31")
    assert any("not in force on 2026-12-31" in note for note in found["notes"])


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="Did you mean 'options'"):
        cdr_rules.run(WEB_CALCULATOR, "eu-2019", option=["five-sigma"])


@pytest.mark.parametrize("name", AWKWARD)
def test_users_text_stays_text(name):
    result = cdr_rules.run([{"counterparty": name, "kind": "cash", "value": 1, "cqs": 1}], "eu-2019")
    for shown in (result, result.explain("lgd", name)):
        assert name in str(shown)
        assert html.escape(name) in shown._repr_html_()
        assert html.escape(name, quote=False) in MarkdownIt("js-default", {"html": True}).render(shown.to_markdown())


def test_users_text_stays_text_in_latex():
    rows = [{"counterparty": "50%_& \\input{x} $y$", "kind": "cash", "value": 1, "cqs": 1}]
    assert r"50\%\_\& \textbackslash{}input\{x\} \$y\$" in cdr_rules.run(rows, "eu-2019").explain().to_latex()


def test_control_characters_do_not_reach_the_terminal(cdr):
    assert "\x1b" not in cdr.refused("run", WEB_CALCULATOR, "--rules", "\x1b[2J")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "out.json"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.json", "old")]


def test_listing_rules_and_plugins(cdr):
    assert {"eu-2019", "qis4-2008"} <= {each["id"] for each in cdr.json("rules")["rulesets"]}
    assert [each["id"] for each in cdr.json("rules", "eu")["rulesets"]] == ["eu-2016", "eu-2019", "eu-2027"]
    assert cdr.json("rules", "eu", "--as-of", "2027-01-30")["ruleset"]["id"] == "eu-2027"
    assert "type1.first_threshold" in cdr.ok("rules", "eu-2019")
    assert not any(each["problems"] for each in cdr.json("plugins")["plugins"] if each["package"] == "cdr-rules")


@pytest.mark.parametrize("arguments", [["--help"], ["rules"], ["plugins"]])
def test_commands_without_formulas_load_no_heavy_library(arguments):
    script = (
        "import sys; from cdr_rules.cli import cdr; cdr(sys.argv[1:], standalone_mode=False);"
        "sys.exit(', '.join({'sympy', 'numpy', 'polars'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")


def test_ratings_may_come_in_a_table_of_their_own():
    rows = [{"counterparty": name, "kind": "cash", "value": 100} for name in "ABA"]
    ratings = [{"counterparty": "A", "rating": "AA"}, {"counterparty": "B", "rating": "Baa1"}]
    found = cdr_rules.run(rows, "eu-2019", extra=[ratings]).table("exposures")
    assert found["pd"].to_list() == [0.0001, 0.0024, 0.0001]
    with pytest.raises(cdr_rules.InputError, match="could belong to 2 rows of 'A'"):
        cdr_rules.run(rows, "eu-2019", extra=[[{"counterparty": "A", "collateral": 5}]])


def test_a_record_may_be_given_with_its_own_rules_only(cdr, tmp_path):
    record = tmp_path / "run.json"
    cdr.ok("run", WEB_CALCULATOR, "--rules", "web-calculator", "--record", record)
    assert "1,345,009" in cdr.ok("explain", record, "--rules", "web-calculator", "--depth", "0")
    assert "record of a run under web-calculator" in cdr.refused("explain", record, "--rules", "eu-2019")
    cdr.ok("run", WEB_CALCULATOR, "--rules", "eu-2019", "--with", "five-sigma", "--record", record)
    assert cdr.ok("run", record) == cdr.ok("run", record, "--rules", "eu+five-sigma", "--as-of", "2026-12-31")
    assert "under eu-2019 + five-sigma" in cdr.refused("run", record, "--rules", "eu-2019")


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal_only(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(output, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    deadline = time.monotonic() + (10 if terminal else 0.4)
    with output.progress("Computing"):
        while "Computing" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert ("Computing" in stream.getvalue()) == terminal
