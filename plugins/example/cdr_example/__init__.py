"""The continuous solvency-ratio curve of the CEIOPS advice, Annex C, in the place of the advice's bands."""

from pathlib import Path

from cdr_rules.plugin import Case, Formula, Parameter, Part, Replace, Step, amend, hook

CDR_API = 1


def curve(whose: str, ratio: str, case: str) -> list[Part | Replace]:
    """The curve for the column `ratio`, used in that `case` of the advice's PD rule. Its other cases stand."""
    modified, pd = f"{whose}_modified_ratio", f"{whose}_curve_pd"
    return [
        Formula(
            f"exposures.{modified}",
            f"Modified solvency ratio of the {whose}",
            [
                Case(f"{ratio} > 1", f"({ratio} + mitigation) / (1 + mitigation)", "Above 100%", "Advice C.3"),
                Case(None, ratio, "Not modified at or below 100%", "Advice C.3"),
            ],
            where=f"given({ratio})",
            symbol="SR*",
            unit="ratio",
        ),
        Formula(
            f"exposures.{pd}",
            f"Probability of default of the {whose} on the curve",
            [
                Case(
                    f"{modified} ** shape > pd_at_scr", f"{modified} ** -shape * pd_at_scr", "Pareto tail", "Advice C.5"
                ),
                Case(None, "1", "The curve would pass 100%", "Advice C.5", evidence="reading"),
            ],
            where=f"given({ratio})",
            symbol="PD_curve",
            unit="share",
        ),
        Replace("exposures.assigned_pd", case, pd, f"The {whose} is an unrated insurer", "Advice C.5"),
    ]


@hook
def cdr_steps() -> list[Step]:
    parts = [
        Parameter("shape", "Shape of the Pareto distribution", "number", symbol="a"),
        Parameter("mitigation", "Mitigation that does not grow with the risk, as a share of the SCR"),
        Parameter("pd_at_scr", "Probability of default at a solvency ratio of 100%"),
        *curve("counterparty", "solvency_ratio", "Advice 3.245"),
        *curve("guarantor", "guarantor_solvency_ratio", "Advice 3.224, 3.245"),
    ]
    title = "By rating or on the curve of the solvency ratio, under a ceiling"
    return [amend("advice-2009", "annex-c", title, parts, calculation="counterparty-default", slot="pd")]


@hook
def cdr_rulesets() -> list[Path]:
    return [Path(__file__).parent / "rulesets"]


@hook
def cdr_cases() -> list[Path]:
    return [Path(__file__).parent / "cases"]
