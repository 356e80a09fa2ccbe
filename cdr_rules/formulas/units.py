"""Units, evidence marks, and how a value of each unit is shown."""

from __future__ import annotations

import math
from typing import Literal, get_args

Unit = Literal[
    "amount",  # in the reporting currency
    "amount_squared",
    "share",  # a fraction from 0 to 1, shown in per cent
    "ratio",  # any fraction, shown in per cent
    "number",
    "integer",
    "years",  # a span of time; a date in an input cell is counted from the as-of date
    "year",  # a calendar year; as a fact it defaults to the year of the as-of date
    "flag",
    "choice",  # a word from a list
    "name",  # users' text that identifies something
]
UNITS: tuple[str, ...] = get_args(Unit)
TEXT_UNITS = ("choice", "name")

Evidence = Literal["text", "secondary", "reading", "unverified"]
EVIDENCE: tuple[Evidence, ...] = get_args(Evidence)

Value = float | bool | str | None

# Numbers this close, relative to their size, are equal, so that 100.1 + 200.2 − 300.3 is 0 as it is on paper.
TIE = 1e-13
NEAR_HALF = 1e-6  # in rounding, however large the number, no remainder further below a half than this ties with it


def show(value: Value, unit: str, digits: int = 7) -> str:
    """A value for people, to at least `digits` significant digits. Whole units of an amount are never dropped."""
    if value is None:
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if unit == "year":
        return f"{value:.0f}"
    if unit in ("share", "ratio"):
        return _decimal(value * 100, digits) + "%"
    return _decimal(value, digits)


def show_brief(value: Value, unit: str) -> str:
    """A value for a summary table."""
    return "" if value is None else show(value, unit, 4)


def show_part(part: float, whole: float, unit: str) -> str:
    """To the decimal places of the whole, so that a column lines up and rounding noise shows as 0."""
    places = max(3 - math.floor(math.log10(abs(whole))), 0) if whole else 0
    return show(0.0 if abs(part) <= 100 * TIE * abs(whole) else round(float(part), places), unit, 15)


def signed(amount: float, unit: str, like: float = 0.0) -> str:
    """A change, to no more decimals than a figure of the size `like` is shown with."""
    amount = round(amount) if unit == "amount" and abs(like) >= 1000 else amount
    sign = "+" if amount > 0 else "−"
    return f"{sign if amount else ''}{show_brief(float(abs(amount)), unit)}"


def relative(old: float, new: float) -> str:
    return f"{(new - old) / abs(old):+.1%}".replace("-", "−") if old and old != new else ""


def _decimal(number: float, digits: int) -> str:
    if number == 0 or math.isinf(number):
        return "0" if number == 0 else "∞"
    magnitude = math.floor(math.log10(abs(number)))
    if not -9 <= magnitude <= 20:
        return f"{number:.{digits}g}"
    text = f"{number:,.{max(digits - 1 - magnitude, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
