"""Checks the settings of a job, and the flags that stand for them. Each raises ValueError with the cause."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.inputs import limits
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


def texts(raw: object) -> tuple[str, ...]:
    return tuple(map(_text, several(raw)))


def _row_number(raw: object) -> int:
    if isinstance(raw, bool) or not (str(raw).isascii() and str(raw).isdigit()) or not 0 < int(str(raw)) <= limits.ROWS:
        raise ValueError(f"'{raw}' is not the number of a row. The first is 1.")
    return int(str(raw))


def _rows(raw: object) -> tuple[int | str, ...]:
    """Digits are a row's number, and anything else is a cell's text."""
    is_text = (isinstance(each, str) and bool(each.strip()) and not each.isdigit() for each in several(raw))
    return tuple(each if own else _row_number(each) for each, own in zip(several(raw), is_text, strict=True))


def _headers(raw: object) -> tuple[str, ...]:
    if not (found := texts(raw)) or not all(each.strip() for each in found):
        raise ValueError("give a header, or a list of headers to add up.")
    return found


def cell(raw: object) -> Any:
    """What can stand in a cell."""
    if not isinstance(raw, str | int | float | Decimal | date):
        raise ValueError(f"expected text, a number or a date, found '{raw}'.")
    return raw


def _reason(raw: object) -> str:
    if raw is False:
        raise ValueError("give a reason in quotes, or take the line out.")
    return "" if raw is True else str(cell(raw))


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

    def accepted(self, raw: object, at: Place | None) -> dict[str, str]:
        """Names, or a table with a reason for each. In the place of a reason, true will do."""
        if raw is not None and not isinstance(raw, Mapping):
            raw = dict.fromkeys(self.one(raw, texts, at, "accept") or (), "")
        return self.table(raw, _reason, at, "accept")

    def scenarios(self, raw: object, at: Place) -> tuple[Scenario, ...]:
        entries = raw if isinstance(raw, list) else [] if raw is None else [""]
        if entries == []:
            return ()
        from cdr_rules.registry.challenge_files import scenario_of

        found = [self.one(each, scenario_of, at, f"scenario {number}") for number, each in enumerate(entries, 1)]
        names = [each.name for each in found if each and each.name]
        for name in {name for name in names if names.count(name) > 1}:
            self.faults.append(Fault(f"two are named '{name}'.", key_place(at, "scenario")))
        return tuple(filter(None, found))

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
            "header_row": _row_number,
        }
        words = self.table(raw.get("map"), lambda words: words, at, "map")
        return Source(
            **{key: self.one(raw.get(key), check, at, key) for key, check in checks.items()},
            ignore=self.one(raw.get("ignore"), texts, at, "ignore") or (),
            columns=self.table(raw.get("columns"), _headers, at, "columns"),
            fill=self.table(raw.get("fill"), cell, at, "fill"),
            map={name: self.table(own, cell, at, f"map.{name}") for name, own in words.items()},
            only=self.table(raw.get("only"), _cells, at, "only"),
            skip=self.one(raw.get("skip"), _rows, at, "skip") or (),
            fill_down=self.one(raw.get("fill_down"), texts, at, "fill_down") or (),
            convert=self.one(raw.get("convert"), texts, at, "convert") or (),
            scales=self.table(raw.get("scales"), checks["scale"], at, "scales"),
            negate=self.table(raw.get("negate"), _cells, at, "negate"),
            at=at,
        )
