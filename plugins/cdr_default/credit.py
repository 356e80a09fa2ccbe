"""A party's credit quality step, and whether this version treats it as exempt or as one of its own insurers."""

from cdr_default.calculation import step
from cdr_rules.plugin import Case, Formula, Parameter, Part
from cdr_shared.credit import credit_quality

_GOVERNMENTS = {
    "eu_government": Parameter("eu_governments_exempt", "EEA central governments and the ECB are exempt", "flag"),
    "uk_government": Parameter("uk_government_exempt", "The UK central government is exempt", "flag"),
    "oecd_government": Parameter("oecd_governments_exempt", "Other OECD central governments are exempt", "flag"),
}
_INSURERS = {
    "eea_insurer": Parameter("eea_insurers_regulated", "EEA insurers fall under these rules", "flag"),
    "uk_insurer": Parameter("uk_insurers_regulated", "UK insurers fall under these rules", "flag"),
}


def _standing(name: str, label: str, symbol: str, column: str, word: str, countries: dict[str, Parameter]) -> Formula:
    """The file says so outright with `word`, or names a country, whose standing differs between versions."""
    cases = [Case(f"{column} == '{word}'", "True", "As the file says")]
    cases += [Case(f"{column} == '{kind}'", each.name, "By its country") for kind, each in countries.items()]
    listed = ", ".join(f"'{kind}'" for kind in (word, *countries))
    cases.append(Case(f"{column} not in ({listed})", "False", "Of another type"))
    return Formula(f"exposures.{name}", label, cases, symbol=symbol, unit="flag")


_STANDINGS: tuple[Part, ...] = (
    *_GOVERNMENTS.values(),
    *_INSURERS.values(),
    _standing("exempt", "Is an exempt government or body", "Exempt", "counterparty_type", "exempt", _GOVERNMENTS),
    _standing("exempt_guarantor", "The guarantor is exempt", "Exempt guarantor", "guarantor_type", "exempt",
              _GOVERNMENTS),
    _standing("regulated_insurer", "Is an insurer under these rules", "Insurer", "counterparty_type", "insurer",
              _INSURERS),
    _standing("regulated_guarantor", "The guarantor is an insurer under these rules", "Insurer as guarantor",
              "guarantor_type", "insurer", _INSURERS),
)  # fmt: skip

STEPS = (
    step("credit", "second-best-rating", "Ratings by agency, the second best of several",
         *credit_quality("exposures", ""), *_STANDINGS),
)  # fmt: skip
