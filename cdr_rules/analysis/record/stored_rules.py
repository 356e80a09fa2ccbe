"""A model in the record's terms, and back."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import attrs

from cdr_rules.analysis.record import record_format
from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.expressions import BLANK, Expr, depth, fold, make
from cdr_rules.formulas.operations import OPERATIONS, check_operands
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.messages import suggest
from cdr_rules.registry import model as linked
from cdr_rules.registry.model import Bound, Model, Quantity
from cdr_rules.registry.parameter_values import ParameterValue, keys_of
from cdr_rules.registry.rulesets import Header, Setting

MAX_DEPTH = 100
ABOVE = "above"
_DECIMAL = re.compile(r"-?[0-9]{1,200}(\.[0-9]{1,200})?")
_FRACTION = re.compile(r"-?[0-9]{1,300}(/[1-9][0-9]{0,299})?")

T = TypeVar("T")
_field_types: Any = cache(get_type_hints)


def recast(source: Any, cls: type[T], **given: Any) -> T:
    """An object of `cls` with the fields of the same name. The parts within them are recast too."""
    for name, wanted in _field_types(cls).items():
        if name not in given and hasattr(source, name):
            given[name] = _recast_field(getattr(source, name), wanted)
    return cls(**given)


def _recast_field(value: Any, wanted: Any) -> Any:
    """The record has lists where the engine has tuples."""
    if isinstance(value, list | tuple):
        items = (_recast_field(each, _inner(wanted)) for each in value)
        return list(items) if get_origin(wanted) is list else tuple(items)
    return recast(value, _inner(wanted)) if attrs.has(type(value)) else value


def _inner(wanted: Any) -> Any:
    """The X of list[X], or of X | None."""
    return next(iter(get_args(wanted)), wanted)


def tree(node: Expr | None) -> record_format.Tree:
    if node is None:
        return None
    if depth(node) > MAX_DEPTH:
        raise ValueError(f"a formula is nested more than {MAX_DEPTH} deep.")
    return fold(node, lambda operation, *own: [operation, *(map(str, own) if operation == "number" else own)])


def expression(data: record_format.Tree, level: int = 0) -> Expr:
    if level > MAX_DEPTH:
        raise ValueError(f"a formula is nested more than {MAX_DEPTH} deep.")
    match data:
        case ["symbol" | "word" as leaf, str(text)]:
            return make(leaf, text)
        case ["number", str(text)] if _FRACTION.fullmatch(text):
            return make("number", Fraction(text))
        case ["flag", bool(flag)]:
            return make("flag", flag)
        case ["blank"]:
            return BLANK
        case [str(operation), *operands] if operation in OPERATIONS:
            nodes = [expression(each, level + 1) for each in operands]
            check_operands(operation, len(nodes), bool(nodes) and nodes[0].is_Symbol)
            return make(operation, *nodes)
        case [str(operation), *_] if operation not in ("symbol", "word", "number", "flag", "blank"):
            raise ValueError(f"unknown operation '{operation:.40}'. {suggest(operation[:40], OPERATIONS)}")
    raise ValueError(f"{data!r:.60} is not a formula.")


def _optional(data: record_format.Tree) -> Expr | None:
    return None if data is None else expression(data)


def written_value(value: ParameterValue | str) -> Any:
    """Numbers are text, so that no reader rounds them."""
    if isinstance(value, tuple):
        return [[*map(written_value, keys_of(key)), written_value(each)] for key, each in value]
    if isinstance(value, Decimal):
        return f"{value:f}" if value.is_finite() else ABOVE
    return value


def _decimal(text: object) -> Decimal:
    if not isinstance(text, str) or not _DECIMAL.fullmatch(text):
        raise ValueError(f'{text!r:.40} is not a decimal in quotes, such as "0.15".')
    return Decimal(text)


def _value(parameter: record_format.Parameter) -> ParameterValue:
    value = parameter.value
    fits = (parameter.unit == "flag") == (type(value) is bool) and not parameter.second_keys
    if parameter.unit in TEXT_UNITS or (parameter.keys is None and not fits):
        raise ValueError(f"its value does not fit its unit, {parameter.unit}.")
    if parameter.keys is None:
        return value if isinstance(value, bool) else _decimal(value)
    units = [unit for unit in (parameter.keys, parameter.second_keys) if unit]
    if not isinstance(value, list) or not all(isinstance(row, list) and len(row) == len(units) + 1 for row in value):
        raise ValueError(f"a table must be a list of [{'key, ' * len(units)}value].")

    def key(text: object, unit: str) -> Decimal | str:
        if unit in TEXT_UNITS and isinstance(text, str):
            return text
        return Decimal("Infinity") if text == ABOVE else _decimal(text)

    keyed: Any = ((tuple(map(key, row, units)), _decimal(row[-1])) for row in value)
    rows = tuple((keys if parameter.second_keys else keys[0], each) for keys, each in keyed)
    if not rows or len(dict(rows)) < len(rows):
        raise ValueError("a table needs at least one row, and no key twice.")
    return rows


def stored_ruleset(model: Model) -> record_format.Ruleset:
    header = model.header
    return recast(
        header,
        record_format.Ruleset,
        fingerprint=model.fingerprint,
        plugins=dict(model.plugins),
        applies_from=str(header.applies_from or ""),
        applies_to=str(header.applies_to or ""),
    )


def stored_calculation(model: Model, size: Callable[[str], int]) -> record_format.Calculation:
    return recast(
        model,
        record_format.Calculation,
        slots=[recast(each, record_format.Slot) for each in model.slots.values()],
        tables=[recast(each, record_format.Table, size=size(name)) for name, each in model.tables.items()],
    )


def stored_parameter(bound: Bound) -> record_format.Parameter:
    about = {name: getattr(bound, name) for name in ("id", "label", "unit", "symbol", "keys", "second_keys")}
    about["rate"] = written_value(bound.setting.rate or "")
    return recast(bound.setting, record_format.Parameter, value=written_value(bound.setting.value), **about)


def stored_quantity(quantity: Quantity) -> record_format.Quantity:
    stored: dict[str, Any]
    match rule := quantity.rule:
        case linked.Input(column):
            choices = {word: list(spellings) for word, spellings in column.choices.items()}
            stored = {"input": recast(column, record_format.Column, choices=choices, read_from=list(rule.read_from))}
        case linked.Key(sources):
            stored = {"key": list(sources)}
        case linked.Cases(branches):
            stored = {
                "cases": [recast(b, record_format.Case, when=tree(b.when), value=tree(b.value)) for b in branches]
            }
        case linked.Reduce():
            stored = {"reduction": recast(rule, record_format.Reduction, term=tree(rule.term), where=tree(rule.where))}
        case linked.PairSum():
            trees = {name: tree(getattr(rule, name)) for name in ("coefficient", "where", "only")}
            stored = {"pairs": recast(rule, record_format.Pairs, **trees)}
    return recast(quantity, record_format.Quantity, **stored)


def _rule(stored: record_format.Quantity) -> linked.Rule:
    found: list[linked.Rule] = []
    if column := stored.input:
        choices = {word: tuple(spellings) for word, spellings in column.choices.items()}
        about = {"name": stored.id.partition(".")[2], "label": stored.label, "unit": stored.unit}
        found.append(linked.Input(recast(column, Column, choices=choices, **about), tuple(column.read_from)))
    if stored.key:
        found.append(linked.Key(tuple(stored.key)))
    if stored.cases:
        branches = (recast(c, linked.Branch, when=_optional(c.when), value=expression(c.value)) for c in stored.cases)
        found.append(linked.Cases(tuple(branches)))
    if each := stored.reduction:
        found.append(recast(each, linked.Reduce, term=expression(each.term), where=_optional(each.where)))
    if pairs := stored.pairs:
        conditions = {"where": _optional(pairs.where), "only": _optional(pairs.only)}
        found.append(recast(pairs, linked.PairSum, coefficient=expression(pairs.coefficient), **conditions))
    if len(found) != 1:
        raise ValueError("it needs exactly one of input, key, cases, reduction and pairs.")
    return found[0]


def by_name(noun: str, key: str, stored: list[Any], convert: Callable[[Any], T]) -> dict[str, T]:
    found: dict[str, T] = {}
    for each in stored:
        name = getattr(each, key)
        try:
            if name in found:
                raise ValueError("it stands twice.")
            found[name] = convert(each)
        except ValueError as error:
            raise ValueError(f"{noun} '{name}': {error}") from None
    return found


def model_of(contents: record_format.Contents) -> Model:
    """Raises ValueError with the cause. `validity` checks that the pieces fit together."""
    ruleset, calculation = contents.ruleset, contents.calculation
    starts, ends = (date.fromisoformat(day) if day else None for day in (ruleset.applies_from, ruleset.applies_to))

    def bound(stored: record_format.Parameter) -> Bound:
        rate = _decimal(stored.rate) if stored.rate else None
        return recast(stored, Bound, setting=recast(stored, Setting, value=_value(stored), rate=rate))

    return recast(
        calculation,
        Model,
        header=recast(ruleset, Header, applies_from=starts, applies_to=ends),
        slots=by_name("slot", "slot", calculation.slots, lambda each: recast(each, linked.Filling)),
        tables=by_name("table", "name", calculation.tables, lambda each: recast(each, linked.Grouping)),
        quantities=by_name("quantity", "id", contents.quantities, lambda q: recast(q, Quantity, rule=_rule(q))),
        parameters=by_name("parameter", "id", contents.parameters, bound),
        plugins=ruleset.plugins,
    )
