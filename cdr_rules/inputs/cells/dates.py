"""The ways of writing a date, read with the day first and with the month first."""

from __future__ import annotations

import re
from calendar import monthrange
from datetime import date

from cdr_rules.inputs.text import fold, tidy

DAYS_A_YEAR = 365.25

# English, German, French, Spanish, Italian and Dutch. Any start of three letters or more that fits one month counts.
_MONTHS = (
    "january januar jänner janvier enero gennaio januari",
    "february februar février fevrier febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre dicembre",
)
_TIME = re.compile(r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:am|pm)? ?(?:z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_PART = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")


def read_date(text: str, this_year: int) -> tuple[date | None, date | None]:
    """The date if the day comes first, and if the month does. They are the same where the spelling leaves no doubt."""
    text = _WEEKDAY.sub("", _TIME.sub("", fold(tidy(text))))
    if re.fullmatch(r"[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [digits or word for digits, word in _PART.findall(text)]
    if len(parts) != 3 or _PART.sub("", text).strip(" ,./-") or text.startswith("-"):
        return None, None
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        only = _date(first, second, third, this_year)
    elif not first.isdigit():
        only = _date(third, first, second, this_year)
    elif not second.isdigit():
        only = _date(third, second, first, this_year)
    else:
        # No convention puts the month first between full stops.
        return _date(third, second, first, this_year), None if "." in text else _date(third, first, second, this_year)
    return only, only


def _date(year: str, month: str, day: str, this_year: int) -> date | None:
    if not month.isdigit():
        fits = [at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(month) for name in names.split())]
        if len(month) < 3 or len(fits) != 1:
            return None
        month = str(fits[0])
    try:
        if len(year) == 2 and 2000 + int(year) <= this_year + 50:  # further off, the century is anyone's guess
            year = "20" + year
        return date(int(year), int(month), int(day)) if len(year) == 4 and year >= "1900" else None
    except (ValueError, OverflowError):
        return None


def years_between(start: date, end: date) -> float:
    """Whole months count as twelfths, so that an anniversary falls exactly on the boundary of a maturity band."""
    months = 12 * (end.year - start.year) + end.month - start.month
    days = end.day - min(start.day, monthrange(end.year, end.month)[1])
    if days < 0:
        before = 31 if end.month == 1 else monthrange(end.year, end.month - 1)[1]
        months, days = months - 1, end.day + before - min(start.day, before)
    return months / 12 + days / DAYS_A_YEAR
