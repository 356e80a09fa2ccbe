"""Checks, made at every link, that formulas and parameter values mean something."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal

from cdr_rules.declarations.steps import Parameter
from cdr_rules.formulas.expressions import Expr, parts, split_index, walk
from cdr_rules.formulas.operations import LOGIC, TABLE_LOOKUPS
from cdr_rules.formulas.units import TEXT_UNITS, UNITS
from cdr_rules.messages import counted, suggest
from cdr_rules.registry.model import Bound, Cases, Filling, Input, Key, PairSum, Quantity, Reduce, expressions
from cdr_rules.registry.parameter_values import keys_of, rows_named
from cdr_rules.registry.rulesets import Setting

_SORTS = {"flag": "yes or no", **dict.fromkeys(TEXT_UNITS, "text")}
_FLAG, _TEXT, _NUMBER, _TABLE, _ANY = "yes or no", "text", "a number", "a table", ""


def parameter_fault(parameter: Parameter, setting: Setting) -> str:
    """What is wrong with this value for this parameter, or ""."""
    value = setting.value
    wanted = _TABLE if parameter.keys else _SORTS.get(parameter.unit, _NUMBER)
    single = _FLAG if isinstance(value, bool) else _NUMBER
    found = _TABLE if isinstance(value, tuple) else single
    if found != wanted:
        row = " Set one row as SLOT.PARAMETER.ROW=VALUE." if wanted == _TABLE else ""
        return f"'{parameter.name}' ({parameter.label}) must be {wanted}, not {found}.{row}"
    rows = dict(value) if isinstance(value, tuple) else {}
    units = [unit for unit in (parameter.keys, parameter.second_keys) if unit]
    if rows and [isinstance(key, str) for key in keys_of(next(iter(rows)))] != [unit in TEXT_UNITS for unit in units]:
        sorts = ", and within each ".join("words" if unit in TEXT_UNITS else "numbers" for unit in units)
        return f"the keys of '{parameter.name}' must be {sorts}."
    if stray := [name for name in setting.marks if not rows_named(value, name)]:
        return f"there is a mark for '{stray[0]}', which is not a row of '{parameter.name}'."
    for number in [value] if isinstance(value, Decimal) else rows.values():
        if parameter.minimum is not None and number < parameter.minimum:
            return f"'{parameter.name}' ({parameter.label}) cannot be below {parameter.minimum}, and is {number}."
        if parameter.unit == "share" and number > 1:
            return f"'{parameter.name}' ({parameter.label}) cannot be above 1, and is {number}. Is a % sign missing?"
        if parameter.unit == "integer" and number != number.to_integral_value():
            return f"'{parameter.name}' ({parameter.label}) must be a whole number, and is {number}."
    return ""


def unsound(
    quantities: Mapping[str, Quantity],
    parameters: Mapping[str, Bound],
    slots: Mapping[str, Filling],
    among: Mapping[str, Quantity] | None = None,
) -> Iterator[tuple[Quantity, str]]:
    """Each quantity that mixes numbers, text and flags, misspells a choice, or needs a slot that is empty."""
    sorts = _Sorts(quantities, parameters)
    empty = {name: slot.slot for slot in slots.values() if not slot.step for name in slot.produces}
    for quantity in (quantities if among is None else among).values():
        try:
            sorts.verify(quantity)
        except ValueError as error:
            yield quantity, str(error)
        for name in empty.keys() & set(quantity.operands):
            nodes = (node for expression in expressions(quantity.rule) for node in walk(expression))
            if not any(operation == "given" and operands[0].name == name for operation, operands in nodes):
                yield quantity, f"it needs '{name}', but slot '{empty[name]}' has no step."


class _Sorts:
    def __init__(self, quantities: Mapping[str, Quantity], parameters: Mapping[str, Bound]) -> None:
        self.quantities, self.parameters = quantities, parameters

    def verify(self, quantity: Quantity) -> None:
        if quantity.unit not in UNITS:
            raise ValueError(f"unknown unit '{quantity.unit}'. {suggest(quantity.unit, UNITS)}")
        own, rule = _SORTS.get(quantity.unit, _NUMBER), quantity.rule
        wanted: list[tuple[Expr | None, str]] = []
        match rule:
            case Cases(branches):
                wanted = [pair for branch in branches for pair in ((branch.when, _FLAG), (branch.value, own))]
            case Reduce():
                if own == _TEXT and rule.how != "agreed":
                    raise ValueError("text cannot be summed or ranked; use Agreed.")
                wanted = [(rule.where, _FLAG), (rule.term, _NUMBER if rule.how == "sum" else own)]
            case PairSum():
                wanted = [(rule.where, _FLAG), (rule.only, _FLAG), (rule.coefficient, _NUMBER)]
        for node, sort in wanted:
            if node is not None:
                self._expect(node, sort)

    def _expect(self, node: Expr, wanted: str) -> None:
        found = self._sort(node)
        if _ANY not in (found, wanted) and found != wanted:
            operation, operands = parts(node)
            what = f"'{operands[0]}'" if operation in ("symbol", "word", "number") else f"the result of '{operation}'"
            raise ValueError(f"{what} is {found}, where {wanted} is needed. Check the formula and the unit.")

    def _sort(self, node: Expr) -> str:
        operation, operands = parts(node)
        match operation:
            case "symbol":
                name = split_index(operands[0])[0]
                if bound := self.parameters.get(name):
                    return _TABLE if bound.keys else _SORTS.get(bound.unit, _NUMBER)
                return _SORTS.get(self.quantities[name].unit, _NUMBER)
            case "word" | "number" | "blank":
                return {"word": _TEXT, "number": _NUMBER, "blank": _ANY}[operation]
            case "flag" | "given":
                return _FLAG
            case "eq" | "ne" | "in":
                for other in operands[1:]:
                    self._expect(other, self._sort(operands[0]))
                    self._spelling(operands[0], other)
                return _FLAG
        if operation in TABLE_LOOKUPS:
            self._expect(operands[0], _TABLE)
            table, *keys = operands
            units = self.parameters[table.name].key_units
            if len(keys) != len(units):
                raise ValueError(f"'{table}' has {counted(len(units), 'key')}, and {operation}() is given {len(keys)}.")
            if units[-1] in TEXT_UNITS and operation != "lookup":
                raise ValueError(f"{operation}() needs a table whose {'second ' * (len(keys) - 1)}keys are numbers.")
            for key, unit in zip(keys, units, strict=True):
                self._expect(key, _TEXT if unit in TEXT_UNITS else _NUMBER)
            return _NUMBER
        for operand in operands:
            self._expect(operand, _FLAG if operation in ("and", "or", "not") else _NUMBER)
        return _FLAG if operation in LOGIC else _NUMBER

    def _spelling(self, subject: Expr, other: Expr) -> None:
        """A misspelt choice would never match, and the row would silently take a later case."""
        (operation, operands), (kind, words) = parts(subject), parts(other)
        if operation != "symbol" or kind != "word":
            return
        quantity = self.quantities[split_index(operands[0])[0]]
        while isinstance(quantity.rule, Key):
            quantity = self.quantities[quantity.rule.sources[0]]
        if quantity.unit == "name":
            raise ValueError(f"'{quantity.name}' is a name, which never equals a word. Declare it as a choice.")
        choices = quantity.rule.column.choices if isinstance(quantity.rule, Input) else {}
        if choices and words[0] not in choices:
            raise ValueError(f"'{quantity.name}' is never '{words[0]}'. {suggest(words[0], choices)}")
