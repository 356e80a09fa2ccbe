"""Someone else's figure, and how near a result must come to match it."""

from __future__ import annotations

import re
from decimal import Decimal

from cdr_rules.classes import frozen
from cdr_rules.messages import CdrError, Fault, Place

_UNITS = {"": 0, "%": -2, "k": 3, "m": 6, "bn": 9}
_SPACING = re.compile(r"[\s'’_]")
_FINEST = 1e-12  # of the figure: two programs differ by that much in their rounding


@frozen
class Target:
    """`unit` is what one in its last digit is worth."""

    value: float
    unit: float

    @property
    def tolerance(self) -> float:
        return self.unit / 2 + _FINEST * abs(self.value)

    def is_met(self, result: float) -> bool:
        return abs(result - self.value) <= self.tolerance


def read_target(given: object, decimal: str | None = None) -> Target:
    """Every digit that is written counts, zeros too. `decimal` is the decimal mark, where the number leaves it open."""
    text = _SPACING.sub("", str(int(given) if isinstance(given, float) and given.is_integer() else given)).lower()
    found = re.fullmatch(r"([-+]?)([0-9.,]+)(?:e([-+]?[0-9]{1,2}))?(%|k|m|bn)?", text.replace("−", "-"))
    for mark, group in ((",", "."), (".", ",")) if decimal in (",", "comma") else ((".", ","), (",", ".")):
        whole = rf"[0-9]{{1,30}}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}}){{1,9}}"
        if found and (digits := re.fullmatch(rf"({whole})(?:[{mark}]([0-9]{{1,30}}))?", found[2])):
            places = digits[2] or ""
            unit = Decimal(1).scaleb(int(found[3] or 0) + _UNITS[found[4] or ""] - len(places))
            return Target(float(int(found[1] + digits[1].replace(group, "") + places) * unit), float(unit))
    cause = f"'{given}' is not a number. Write it with the digits that you know, as 1,345,009 or 1.35m."
    raise CdrError(Fault(cause, Place(key="--to")))
