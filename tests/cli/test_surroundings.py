"""Standard input, a full disk, odd names, and files that only look like workbooks."""

import json
import os
import subprocess
import sys

import pytest

from cdr_rules.cli import report

LIST = "counterparty,kind,value,cqs\nAlder,cash,1000,2\n"


def started(*arguments, **streams):
    command = [sys.executable, "-m", "cdr_rules", *arguments, "--rules", "eu-2019"]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams, check=False)


def test_standard_input():
    found = json.loads(started("run", "-", "--format", "json", input=LIST.encode()).stdout)
    assert (found["results"]["total_lgd"], found["intake"][0]["file"]) == (1000, "standard input")


@pytest.mark.thorough
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
@pytest.mark.parametrize("form", ["text", "json"])
def test_a_full_disk(form, write):
    with open("/dev/full", "w") as full:
        done = started("run", write(LIST), "--format", form, stdout=full)
    assert (done.returncode, done.stderr) == (2, b"Error: the output: No space left on device.\n")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf8(write, cdr):
    name = write(LIST, os.fsdecode(b"pr\xeat.csv"))
    assert cdr.json("run", name, "--rules", "eu-2019", "--record", "run.json")["intake"][0]["file"] == r"pr\xeat.csv"
    assert r"pr\xeat.csv" in cdr.ok("explain", "run.json", "value", "--for", "2")


def test_control_characters_in_csv_for_a_terminal():
    assert report._shown("a,\x1b[2Jb\rc\nd\n") == "a,\\x1b[2Jb\\rc\nd\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("in.xls", "<meta charset=utf-8><table><tr><td>value", "is a web page (HTML), though its name ends in .xls"),
        ("in.xls", "MIME-Version: 1.0\n\n<html>", "is a web page (HTML)"),
        ("~$in.xlsx", "\x07Finance" + " " * 46 + "\x07\0F\0" * 20, "is the lock file that a spreadsheet keeps"),
    ],
)
def test_what_only_looks_like_a_workbook(name, content, cause, write, cdr):
    assert cause in cdr.refused("run", write(content, name), "--rules", "eu-2019")


@pytest.mark.parametrize(
    ("work", "status", "said"),
    [("sys.exit(3)", 3, ""), ("sys.exit('stop')", 1, "stop"), ("1 / 0", 1, "ZeroDivisionError"), ("None", 0, "")],
)
def test_the_quick_exit_keeps_the_status_the_output_and_what_a_plugin_does_last(work, status, said):
    program = (
        "import atexit, sys; from cdr_rules.cli.process import run_and_leave; "
        f"run_and_leave(lambda: (atexit.register(print, 'last'), print('first'), {work}))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (status, "first\nlast\n")
    assert said in done.stderr
