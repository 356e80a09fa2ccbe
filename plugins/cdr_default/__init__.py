"""Solvency II counterparty default risk, from QIS4 to the amendments of 2027."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from cdr_default import (
    allocation,
    bscr,
    charges,
    collateral,
    credit,
    lgd,
    mitigation,
    names,
    pd,
    qis4,
    scope,
    set_off,
    variance,
)
from cdr_default.calculation import CALCULATION, NAME
from cdr_default.forms import FORMS
from cdr_rules.plugin import Calculation, Form, Step, hook
from cdr_shared import look_through

CDR_API = 1

_MODULES = (names, credit, scope, pd, allocation, mitigation, collateral, lgd, set_off, variance, charges, qis4, bscr)


@hook
def cdr_calculations() -> Iterable[Calculation]:
    return [CALCULATION]


@hook
def cdr_steps() -> Iterable[Step]:
    return [look_through.step(NAME), *(step for module in _MODULES for step in module.STEPS)]


@hook
def cdr_rulesets() -> Iterable[Path]:
    return [Path(str(files("cdr_rulesets") / "default"))]


@hook
def cdr_forms() -> Iterable[Form]:
    return FORMS
