"""Solvency II counterparty default risk, from QIS4 to the amendments of 2027."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from cdr_default.calculation import CALCULATION
from cdr_default.forms import FORMS
from cdr_rules.plugin import Calculation, Form, hook

CDR_API = 1


@hook
def cdr_calculations() -> Iterable[Calculation]:
    return [CALCULATION]


@hook
def cdr_steps() -> Iterable[Path]:
    return [Path(__file__).parent / "steps" / slot.name for slot in CALCULATION.slots]


@hook
def cdr_rulesets() -> Iterable[Path]:
    return [Path(str(files("cdr_rulesets") / "default"))]


@hook
def cdr_forms() -> Iterable[Form]:
    return FORMS


@hook
def cdr_alternatives() -> Iterable[Path]:
    return [each for own in (__name__, "cdr_shared") for each in sorted(Path(str(files(own))).glob("alternatives/*"))]


@hook
def cdr_stresses() -> Iterable[Path]:
    return [Path(__file__).parent / "stresses.toml"]


@hook
def cdr_loss_models() -> Iterable[Path]:
    return [Path(__file__).parent / "loss_models"]
