"""The command runs on sympy's core, and whoever imports more gets the sympy that they would have had."""

import subprocess
import sys

import pytest

from tests.support import EXAMPLES

CORE_FIRST = "from cdr_rules.cli import process; process.tune(); import cdr_rules.formulas.expressions; "
WHOLE = "import sys, sympy; x = sympy.Symbol('x'); print(dir(sympy), sympy.latex(sympy.integrate(x * sympy.exp(x), x)))"


def printed(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout


@pytest.mark.parametrize(("file", "rules"), [("insurer.csv", "eu-2019"), ("trades.csv", "saccr-eu-2025")])
def test_a_run_loads_only_the_core(file, rules):
    run = f"cdr(['run', {str(EXAMPLES / file)!r}, '--rules', {rules!r}], standalone_mode=False)"
    lines = printed(f"{CORE_FIRST}from cdr_rules.cli import cdr; {run}; import sys; print(*sys.modules)").splitlines()
    assert {"sympy", "sympy.core", "sympy.polys"} & set(lines[-1].split()) == {"sympy.core"}
    assert rules in lines[0]


@pytest.mark.parametrize("first", ["", "from sympy.printing.latex import latex; "])
def test_the_rest_loads_later_as_if_nothing_had_happened(first):
    assert printed(CORE_FIRST + first + WHOLE) == printed(WHOLE)


def test_a_python_call_imports_sympy_in_the_usual_way():
    assert printed("import sys, cdr_rules.formulas.expressions; print('sympy.polys' in sys.modules)") == "True\n"
