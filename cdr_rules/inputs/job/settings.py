"""Checks the settings of a job, and the flags that stand for them. Each raises ValueError with the cause."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from cdr_rules.inputs.job.source import Source, key_place
from cdr_rules.inputs.job.toml_lines import OPEN
from cdr_rules.messages import Fault, Place
from cdr_rules.registry.parameter_values import number
from cdr_rules.registry.schema import currency_code


def several(given: Any) -> tuple[Any, ...]:
    """One header, path, frame or list of records may stand without a list around it."""
    many = isinstance(given, list | tuple | set) and not any(isinstance(item, Mapping) for item in given)
    return tuple(given) if many else (given,)


def positive(raw: object) -> Decimal:
    if isinstance(raw, str) and ("," in raw or "%" in raw):
        raise ValueError(f"'{raw}' is not a plain number. Write it with a decimal point and nothing else, as in 0.92.")
    try:
        found = number(raw)
    except ValueError:
        raise ValueError(f"'{raw}' is not a number. Write one such as 1000 or 0.92.") from None
    if found <= 0:
        raise ValueError(f"must be above 0, not {raw}.")
    return found


def _text(raw: object) -> str:
    if not isinstance(raw, str):
        raise ValueError(f"expected text in quotes, found '{raw}'.")
    return raw


def _texts(raw: object) -> tuple[str, ...]:
    return tuple(map(_text, several(raw)))


def _headers(raw: object) -> tuple[str, ...]:
    if not (found := _texts(raw)) or not all(each.strip() for each in found):
        raise ValueError("give a header, or a list of headers to add up.")
    return found


def cell(raw: object) -> Any:
    """What can stand in a cell."""
    if not isinstance(raw, str | int | float | Decimal | date):
        raise ValueError(f"expected text, a number or a date, found '{raw}'.")
    return raw


def _cells(raw: object) -> tuple[Any, ...]:
    if not (found := tuple(map(cell, several(raw)))):
        raise ValueError("give a value, or a list of values.")
    return found


def _one_of(**words: str) -> Callable[[object], str]:
    def check(raw: object) -> str:
        if _text(raw) not in (*words, *words.values()):
            raise ValueError(f"takes {' or '.join(words)}, not '{raw}'.")
        return words.get(str(raw), str(raw))

    return check


class Settings:
    """Gathers every fault of one job, or of the flags."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def one(self, raw: object, check: Callable[[Any], Any], at: Place | None, key: str) -> Any:
        try:
            if isinstance(raw, str) and raw == OPEN:
                raise ValueError("is still open. Write its value in place of the dots.")
            return None if raw is None else check(raw)
        except ValueError as error:
            self.faults.append(Fault(str(error), key_place(at, key)))
            return None

    def table(self, raw: object, check: Callable[[Any], Any], at: Place | None, key: str) -> dict[str, Any]:
        if raw is not None and not isinstance(raw, Mapping):
            self.faults.append(Fault(f"expected a table, as in {{ name = ... }}, found '{raw}'.", key_place(at, key)))
        pairs = raw.items() if isinstance(raw, Mapping) else ()
        found = {str(name): self.one(value, check, at, f"{key}.{name}") for name, value in pairs}
        return {name: value for name, value in found.items() if value is not None}

    def rates(self, raw: object, at: Place | None) -> dict[str, Decimal]:
        found: dict[str, Decimal] = {}
        for name, rate in self.table(raw, positive, at, "rates").items():
            if (code := self.one(name, currency_code, at, f"rates.{name}")) and found.setdefault(code, rate) != rate:
                self.faults.append(Fault("is given twice.", key_place(at, f"rates.{name}")))
        return found

    def source(self, raw: Mapping[str, Any], at: Place | None) -> Source:
        checks: dict[str, Callable[[Any], Any]] = {
            "sheet": _text,
            "layout": _text,
            "scale": lambda raw: float(positive(raw)),
            "currency": currency_code,
            "decimal": _one_of(point=".", comma=","),
            "date_order": _one_of(dmy="dmy", mdy="mdy"),
            "encoding": _text,
        }
        words = self.table(raw.get("map"), lambda words: words, at, "map")
        return Source(
            **{key: self.one(raw.get(key), check, at, key) for key, check in checks.items()},
            ignore=self.one(raw.get("ignore"), _texts, at, "ignore") or (),
            columns=self.table(raw.get("columns"), _headers, at, "columns"),
            fill=self.table(raw.get("fill"), cell, at, "fill"),
            map={name: self.table(own, cell, at, f"map.{name}") for name, own in words.items()},
            only=self.table(raw.get("only"), _cells, at, "only"),
            at=at,
        )
