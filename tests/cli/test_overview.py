"""What `cdr explain` shows on a terminal, and how its reasons read."""

import os
import re
import subprocess
import sys

import pytest

import cdr_rules
from cdr_rules.analysis.explain.clauses import statement
from cdr_rules.cli.explain import _overview
from cdr_rules.render.output.terminal import plain
from tests.support import EXAMPLE_OF, INSURER


def on_a_terminal(*arguments):
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "cdr_rules", *map(str, arguments)]
    output = b""
    with subprocess.Popen(command, stdout=theirs, stderr=subprocess.DEVNULL, env=os.environ | {"COLUMNS": "100"}):
        os.close(theirs)
        try:
            while chunk := os.read(ours, 65536):
                output += chunk
        except OSError:  # the command has closed its end
            pass
    os.close(ours)
    return re.sub(r"\x1b\[[0-9;]*m", "", output.decode())


@pytest.mark.thorough
def test_a_terminal_gets_an_overview_and_a_pipe_all(cdr):
    command = ("explain", INSURER, "--rules", "eu-2019")
    shown = on_a_terminal(*command)
    assert len(shown.splitlines()) <= 60
    assert all(part in shown for part in ("SCR_def = ", "Largest single names", "--for", "--all"))
    assert "(cell D" not in shown
    assert "(cell D" in on_a_terminal(*command, "--all")
    assert "(cell D" in cdr.ok(*command)


@pytest.mark.parametrize(
    ("calculation", "rules"),
    [("counterparty-default", "eu-2027"), ("concentration", "concentration-eu-2019"), ("bank-exposure", "cem-2014")],
)
def test_every_calculation_has_an_overview_and_reasons_in_words(calculation, rules):
    result = cdr_rules.run(EXAMPLE_OF[calculation], rules)
    explanation = result.explain()
    lines = plain(_overview(result, explanation, False)).splitlines()
    assert len(lines) <= 60
    assert any(line.startswith("Largest") for line in lines)
    assert re.findall(r"because [^\n]* is (?:yes|no)\b(?! )", str(explanation)) == []


@pytest.mark.parametrize(
    ("label", "holds", "said"),
    [
        ("Has pledged most of its assets", False, "it has not pledged most of its assets"),
        ("Insurer meets its MCR", False, "insurer does not meet its MCR"),
        ("Collateral is not segregated", False, "collateral is segregated"),
        ("Margined", True, "it is margined"),
        ("Volatility set", False, "'Volatility set' does not apply"),
    ],
)
def test_a_flag_reads_as_a_clause(label, holds, said):
    assert statement(label, holds) == said
