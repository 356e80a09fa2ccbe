"""A bank's counterparty credit risk: CEM, SA-CCR, risk-weighted assets and the output floor."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from cdr_bank.calculation import CALCULATION
from cdr_rules.plugin import Calculation, hook

CDR_API = 1


@hook
def cdr_calculations() -> Iterable[Calculation]:
    return [CALCULATION]


@hook
def cdr_steps() -> Iterable[Path]:
    return [Path(__file__).parent / "steps" / slot.name for slot in CALCULATION.slots]


@hook
def cdr_rulesets() -> Iterable[Path]:
    return [Path(str(files("cdr_rulesets") / "bank"))]


@hook
def cdr_alternatives() -> Iterable[Path]:
    return sorted(Path(__file__).parent.glob("alternatives/*"))


@hook
def cdr_stresses() -> Iterable[Path]:
    return [Path(__file__).parent / "stresses.toml"]
