"""Checks what an author wrote in Python against its annotations. A slip there could lose a rule without a word."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

import attrs

from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import Case, Formula, Refuse, Table
from cdr_rules.declarations.steps import Calculation, Form, Part, Step
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.messages import RulesError, suggest

_FORMULAS = ("value", "term", "coefficient", "condition")


def well_formed(item: Calculation | Step | Form | Part) -> None:
    try:
        _verify(item)
    except ValueError as error:
        raise RulesError(str(error)) from None


@cache
def _hints(cls: type) -> list[tuple[str, Any, tuple[Any, ...]]]:
    """Each field, with the kind of check that it needs and that check's arguments."""
    found: list[tuple[str, Any, tuple[Any, ...]]] = []
    for name, hint in get_type_hints(cls).items():
        options = get_args(hint)
        if type(None) in options and get_origin(options[0]) is Literal:
            found.append((name, Literal, (*get_args(options[0]), None)))
        elif name in attrs.fields_dict(cls):
            found.append((name, get_origin(hint) or hint, options))
    return found


def _verify(item: Any) -> None:
    try:
        for name, kind, options in _hints(type(item)):  # type: ignore[arg-type]
            value = getattr(item, name)
            if kind is str and not isinstance(value, str):
                raise ValueError(f"{name} must be text, not {value!r}.")
            if kind is Literal and value not in options:
                raise ValueError(f"{name} cannot be {value!r}. {suggest(str(value), filter(None, options))}")
            if name in _FORMULAS and value is None:
                raise ValueError(f"{name} is missing.")
            if kind is Sequence:
                _each(name, value, options[0])
        if isinstance(item, Formula) and isinstance(item.value, list | tuple):
            _each("cases", item.value, Case | Refuse)
        if isinstance(item, Table) and not (item.of and item.by):
            raise ValueError(f"{'by' if item.of else 'of'} is empty.")
        if isinstance(item, Column) and item.default is not None:
            sort = (isinstance(item.default, str), isinstance(item.default, bool))
            if sort != (item.unit in TEXT_UNITS, item.unit == "flag"):
                raise ValueError(f"its default does not fit the unit {item.unit}.")
    except ValueError as error:
        named = f" {item.name!r}" if hasattr(item, "name") else ""
        raise ValueError(f"{type(item).__name__.lower()}{named}: {error}") from None


def _each(name: str, items: object, wanted: Any) -> None:
    if not isinstance(items, list | tuple):
        raise ValueError(f"{name} must be a list, not a {type(items).__name__}.")
    for item in items if wanted in (Part, Case | Refuse) or isinstance(wanted, type) else ():
        if not isinstance(item, wanted):
            hint = " Unpack it with *." if isinstance(item, list | tuple) else ""
            raise ValueError(f"a {type(item).__name__} cannot be one of its {name}.{hint}")
        if attrs.has(type(item)):
            _verify(item)
