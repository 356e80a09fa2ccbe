"""The continuous solvency-ratio curve of the CEIOPS advice, Annex C, in the place of the advice's bands."""

from pathlib import Path

from cdr_rules.plugin import hook

CDR_API = 1

HERE = Path(__file__).parent


@hook
def cdr_steps() -> list[Path]:
    return [HERE / "steps"]


@hook
def cdr_rulesets() -> list[Path]:
    return [HERE / "rulesets"]


@hook
def cdr_cases() -> list[Path]:
    return [HERE / "cases"]
