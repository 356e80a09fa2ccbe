"""What the user can say about a file that the file does not say itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal

from attrs import field, frozen

from cdr_rules.messages import InputError

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


def _decimal_mark(given: str | None) -> DecimalMark | None:
    marks: dict[str | None, DecimalMark | None] = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}
    if given not in marks:
        raise InputError(f"--decimal takes point or comma, not '{given}'.")
    return marks[given]


def _date_order(given: str | None) -> DateOrder | None:
    orders: dict[str | None, DateOrder | None] = {None: None, "dmy": "dmy", "mdy": "mdy"}
    if given not in orders:
        raise InputError(f"--date-order takes dmy or mdy, not '{given}'.")
    return orders[given]


def _several(given: Any) -> tuple[Any, ...]:
    """One header, path, frame or list of records may stand without a list around it."""
    many = isinstance(given, list | tuple | set) and not any(isinstance(item, Mapping) for item in given)
    return tuple(given) if many else (given,)


@frozen(kw_only=True)
class ReadOptions:
    """columns: our header to the file's. ignore: headers to leave unread. extra: further files or frames."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(factory=dict)
    ignore: Sequence[str] = field(default=(), converter=_several)
    decimal: DecimalMark | None = field(default=None, converter=_decimal_mark)
    date_order: DateOrder | None = field(default=None, converter=_date_order)
    encoding: str | None = None
    as_of: date | None = None
    extra: Sequence[Any] = field(default=(), converter=_several)
