"""Solvency II market risk concentration, with look-through and the simplification for captives."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from cdr_concentration import captive, charges, credit, factors, scope
from cdr_concentration.calculation import CALCULATION, NAME
from cdr_rules.plugin import Calculation, Step, hook
from cdr_shared import look_through

CDR_API = 1


@hook
def cdr_calculations() -> Iterable[Calculation]:
    return [CALCULATION]


@hook
def cdr_steps() -> Iterable[Step]:
    own = (step for module in (scope, credit, factors, charges, captive) for step in module.STEPS)
    return [look_through.step(NAME), *own]


@hook
def cdr_rulesets() -> Iterable[Path]:
    return [Path(str(files("cdr_rulesets") / "concentration"))]
