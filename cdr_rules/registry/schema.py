"""The ruleset file format, loaded strictly: every fault is reported with its file and key."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal, NewType, TypeVar, get_args, get_origin

import attrs
import cattrs
import tomli
from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import Evidence
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.parameter_values import number, parameter_value
from cdr_rules.registry.rulesets import Status

FORMAT = 1
MAX_BYTES = 2_000_000

T = TypeVar("T")
Citation = NewType("Citation", str)
Address = NewType("Address", str)
Currency = NewType("Currency", str)
RawValue = NewType("RawValue", object)
FormulaText = NewType("FormulaText", str)
Plain = NewType("Plain", object)


@frozen
class ParameterFile:
    value: RawValue
    citation: Citation
    evidence: Evidence
    marks: dict[str, Evidence] = field(factory=dict)
    warning: str = ""
    act: str = ""
    currency: Currency | None = None


@frozen
class SlotFile:
    step: str | None = None
    citation: Citation | None = None
    evidence: Evidence | None = None
    parameters: dict[str, ParameterFile] = field(factory=dict)


@frozen
class OptionFile:
    title: str
    citation: Citation
    evidence: Evidence
    slots: dict[str, SlotFile]
    conditions: list[str] = field(factory=list)


@frozen
class RulesetFile:
    id: str = ""
    format: int = FORMAT
    title: str = ""
    extends: str = ""
    inherited_evidence: Evidence = "text"
    calculation: str = ""
    status: Status = "challenger"
    act: str = ""
    series: str = ""
    applies_from: date | None = None
    applies_to: date | None = None
    caution: str = ""
    addresses: dict[str, Address] = field(factory=dict)
    withdrawn_options: list[str] = field(factory=list)
    slots: dict[str, SlotFile] = field(factory=dict)
    options: dict[str, OptionFile] = field(factory=dict)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path, MAX_BYTES), str(path))


def read_top(path: Path) -> dict[str, Any]:
    """Only the keys above the first table, of a file that is known to be sound."""
    return parse_toml(read_text(path, MAX_BYTES).partition("\n[")[0] + "\n", str(path))


def read_text(path: Path, most_bytes: int) -> str:
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
        if len(raw) > most_bytes:
            raise RulesError(Fault(f"is larger than the limit of {most_bytes:,} bytes.", place))
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise RulesError(Fault(f"cannot be read: {error.strerror}.", place)) from None
    except UnicodeDecodeError:
        raise RulesError(Fault("is not UTF-8 text. Save it as UTF-8.", place)) from None
    except ValueError:
        raise RulesError(Fault("is not the name of a file.", place)) from None


def parse_toml(text: str, file: str) -> dict[str, Any]:
    """With every decimal exact."""
    try:
        return tomli.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise RulesError(Fault(f"is not valid TOML: {error}.", Place(file))) from None


def structure(data: object, cls: type[T], file: str) -> T:
    with suppress(Exception):  # the converter that says where is slower to build
        return _converter(detailed=False).structure(data, cls)
    try:
        return _converter(detailed=True).structure(data, cls)
    except (cattrs.BaseValidationError, ValueError) as error:
        raise RulesError([Fault(cause, Place(file, key=key)) for key, cause in _causes(error, "")]) from None


def check_format(data: dict[str, Any], known: int, file: str) -> None:
    if data.get("format", known) != known:
        cause = f"this is format {data['format']!r}, and this release reads format {known}. Upgrade cdr-rules."
        raise RulesError(Fault(cause, Place(file, key="format")))


def load_ruleset(data: dict[str, Any], file: str) -> RulesetFile:
    check_format(data, FORMAT, file)
    if "slot" in data or "amends" in data:
        raise RulesError(
            Fault(f"is a step file, not a ruleset. Give it with --use {data.get('slot', 'SLOT')}=FILE.", Place(file))
        )
    return structure(data, RulesetFile, file)


def currency_code(raw: object) -> str:
    if not isinstance(raw, str) or not re.fullmatch("[A-Za-z]{3}", raw.strip()):
        raise ValueError(f"'{raw}' is not a currency. Write its code of three letters, such as EUR.")
    return raw.strip().upper()


def _address(raw: object, _: object) -> str:
    """It becomes a link, so it may be nothing that a browser would run."""
    if not isinstance(raw, str) or not re.fullmatch(r"https://[A-Za-z0-9.-]+(/[!#-;=?-\[\]_a-z~]*)?", raw):
        raise ValueError(f"'{raw}' is not an address that begins with https://.")
    return raw


def _citation(raw: object, _: object) -> str:
    if not isinstance(raw, str) or not raw.strip():
        raise ValueError("a citation is required: say which article or document this comes from.")
    return raw


def _formula(raw: object, _: object) -> str:
    if not isinstance(raw, str | int | Decimal):
        raise ValueError(f"expected a formula in quotes, found '{raw}'.")
    return str(raw)


def _plain(raw: object, _: object) -> object:
    return float(raw) if isinstance(raw, Decimal) else raw


def _exactly(raw: object, cls: type) -> object:
    if type(raw) is not cls:
        wanted = {str: "text in quotes", int: "a whole number", date: "a date such as 2027-01-30, without quotes"}
        raise ValueError(f"expected {wanted.get(cls, cls.__name__)}, found '{raw}'.")
    return raw


def _one_of(raw: object, cls: Any) -> object:
    if raw not in get_args(cls):
        raise ValueError(f"'{raw}' is not allowed here. {suggest(str(raw), get_args(cls))}")
    return raw


def _of(*origins: object) -> Callable[[Any], bool]:
    return lambda cls: get_origin(cls) in origins


@cache
def _converter(detailed: bool) -> cattrs.Converter:
    converter = cattrs.Converter(forbid_extra_keys=True, detailed_validation=detailed)

    def shaped(hook: Any, shape: type, wanted: str) -> Any:
        def structure_shaped(raw: object, cls: Any) -> Any:
            if not isinstance(raw, shape):
                raise ValueError(f"expected {wanted}, found '{raw}'.")
            return hook(raw, cls)

        return structure_shaped

    def record(cls: Any) -> Any:
        keys = ", ".join(each.name for each in attrs.fields(cls) if each.default is attrs.NOTHING)
        return shaped(converter.gen_structure_attrs_fromdict(cls), dict, f"a table{keys and ' with '}{keys}")

    converter.register_structure_hook_factory(attrs.has, record)
    converter.register_structure_hook_factory(
        _of(dict), lambda cls: shaped(cattrs.cols.mapping_structure_factory(cls, converter), dict, "a table")
    )
    converter.register_structure_hook_factory(
        _of(list, Sequence),
        lambda cls: shaped(cattrs.cols.list_structure_factory(cls, converter), list, "a list"),
    )
    for plain in (str, int, bool, date):
        converter.register_structure_hook(plain, _exactly)
    converter.register_structure_hook_func(_of(Literal), _one_of)
    converter.register_structure_hook(Decimal, lambda raw, _: number(raw))
    converter.register_structure_hook(Address, _address)
    converter.register_structure_hook(Citation, _citation)
    converter.register_structure_hook(Currency, lambda raw, _: currency_code(raw))
    converter.register_structure_hook(FormulaText, _formula)
    converter.register_structure_hook(Plain, _plain)
    converter.register_structure_hook(RawValue, lambda raw, _: parameter_value(raw))
    return converter


def _causes(error: BaseException, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(error, cattrs.ClassValidationError | cattrs.IterableValidationError):
        noted, plain = error.group_exceptions()
        for inner, note in noted:
            step = note.name if isinstance(note, cattrs.AttributeValidationNote) else note.index
            yield from _causes(inner, f"{key}.{step}".lstrip("."))
        for inner in plain:
            yield from _causes(inner, key)
    elif isinstance(error, cattrs.ForbiddenExtraKeysError):
        for extra in sorted(error.extra_fields):
            valid = [each.name for each in attrs.fields(error.cl)]
            yield f"{key}.{extra}".lstrip("."), f"unknown key. {suggest(extra, valid)}"
    else:
        yield key, "is required but missing." if isinstance(error, KeyError) else str(error)
