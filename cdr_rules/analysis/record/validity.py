"""Checks that a model from a file holds together as one from the linker does. Each raises ValueError with the cause."""

from __future__ import annotations

from collections.abc import Container, Iterable
from string import Formatter

from cdr_rules.analysis.record.stored_rules import MAX_DEPTH
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import Expr, split_index, symbols
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.registry.model import Input, Key, Model, PairSum, Quantity, Reduce, expressions
from cdr_rules.registry.parameter_values import rows_named
from cdr_rules.registry.soundness import unsound

_NOT_NUMBERS = (*TEXT_UNITS, "flag")
_MAX_ROUTES = 1000


def validate(model: Model) -> None:
    _tables(model)
    depths: dict[str, int] = dict.fromkeys(model.parameters, 0)
    for name, quantity in model.quantities.items():
        try:
            _quantity(model, quantity, depths)
        except ValueError as error:
            raise ValueError(f"quantity '{name}': {error}") from None
    for quantity, cause in unsound(model.quantities, model.parameters, model.slots):
        raise ValueError(f"quantity '{quantity.id}': {cause}")
    _references(model)


def fits(value: object, unit: str) -> bool:
    """Whether a value from the file is blank or of this unit."""
    return value is None or type(value) in kinds(unit)


def kinds(unit: str) -> tuple[type, ...]:
    if unit in TEXT_UNITS:
        return (str,)
    return (bool,) if unit == "flag" else (int, float)


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise ValueError(cause)


def _among(names: Iterable[str], known: Container[str], user: str) -> None:
    for name in names:
        _require(name in known, f"{user} names '{name}', which the record does not have there.")


def _tables(model: Model) -> None:
    _among((model.rows, ROOT), model.tables, "the calculation")
    _require(model.rows != ROOT, f"the input rows cannot be the table '{ROOT}'.")
    routes: dict[str, int] = {}  # how many ways lead down from each table
    for name, table in model.tables.items():
        what = f"table '{name}'"
        _among(table.of, routes.keys() - {ROOT}, what)
        grouped = name not in (model.rows, ROOT)
        shaped = bool(table.of) == bool(table.by) == grouped and len(table.members) == len(set(table.of))
        _require(shaped and len(table.of) == len(table.members), f"{what} does not say how its rows are grouped.")
        _require(all(table.members) or not any(table.members), f"{what} needs a flag for each table, or for none.")
        routes[name] = 1 + sum(routes[child] for child in table.of)
        _require(routes[name] < _MAX_ROUTES and len(routes) < MAX_DEPTH, "the tables are nested too deeply.")
        for child, flag in zip(table.of, table.members, strict=True):
            _among([flag] if flag else [], _of(model, child, ("flag",)), what)
        for key in table.by:
            quantity = model.quantities.get(f"{name}.{key}")
            sources = tuple(f"{child}.{key}" for child in table.of)
            _require(quantity and quantity.rule == Key(sources), f"{what} lacks its key '{key}'.")


def _of(model: Model, table: str, units: Container[str] | None = None) -> set[str]:
    found = model.quantities.values()
    return {each.id for each in found if each.table == table and (units is None or each.unit in units)}


def _quantity(model: Model, quantity: Quantity, depths: dict[str, int]) -> None:
    table, rule = quantity.table, quantity.rule
    named = table in model.tables and quantity.name.replace("-", "_").isidentifier() and quantity.id not in depths
    _require(named, "its name must be table.quantity, and no parameter's.")
    _require(not quantity.slot or quantity.slot in model.slots, f"there is no slot '{quantity.slot}'.")
    if isinstance(rule, Reduce | PairSum):
        below = rule.over in model.tables and rule.over != table and model.path(rule.over, table)
        _require(below, f"the rows of '{rule.over}' do not belong to its own.")
    needs = model.needs(quantity)
    for name in needs:
        known = name in model.quantities
        _require(
            name in depths, f"it needs '{name}', which {'does not come before it' if known else 'is not defined'}."
        )
    depths[quantity.id] = 1 + max((depths[name] for name in needs), default=0)
    _require(depths[quantity.id] <= MAX_DEPTH, f"it ends a chain of more than {MAX_DEPTH} quantities.")
    match rule:
        case Input(column):
            bounds = (column.minimum, column.maximum, column.percent_above)
            _require(table in (model.rows, ROOT), "only input rows and the portfolio have inputs.")
            _among(rule.read_from, _of(model, table) if rule.read_from else (), "it")
            _require(fits(column.default, column.unit), "its default does not fit its unit.")
            _require(all(fits(bound, "number") for bound in bounds), "its bounds must be numbers.")
        case Key(sources):
            _require(quantity.name in model.tables[table].by, "it is not a key of its table.")
            alike = all(kinds(model.quantities[name].unit) == kinds(quantity.unit) for name in sources)
            is_key = quantity.unit in (*_NOT_NUMBERS, "integer", "amount")
            _require(alike and is_key, "rows cannot be grouped by its unit.")
        case PairSum():
            _require(table == ROOT and quantity.unit not in _NOT_NUMBERS, "it must be a number of the portfolio.")
            numbers = _of(model, rule.over) - _of(model, rule.over, _NOT_NUMBERS)
            _require(rule.weight in numbers, f"its weight must be a number of '{rule.over}'.")
            _visible(model, [rule.where], rule.over)
            _visible(model, [rule.coefficient, rule.only], ROOT, rule.over)
        case Reduce():
            _require(rule.how != "sum" or quantity.unit not in _NOT_NUMBERS, "a sum must be a number.")
            _visible(model, expressions(rule), rule.over)
        case _:
            _visible(model, expressions(rule), table)


def _visible(model: Model, nodes: Iterable[Expr | None], table: str, pairs_of: str = "") -> None:
    for symbol in symbols(*nodes):
        name, index = split_index(symbol)
        own = name.partition(".")[0]
        if symbol != name:
            seen = index in ("j", "k") and own == pairs_of and name in model.quantities
        else:
            seen = name in model.parameters or (name in model.quantities and bool(model.path(table, own)))
        _require(seen, f"'{symbol}' has no single value on a row of '{table}'.")


def _references(model: Model) -> None:
    numbers = _of(model, ROOT) - _of(model, ROOT, _NOT_NUMBERS)
    _require(model.results, "the calculation has no result.")
    _among(model.results[:1], numbers, "the list of results")
    _among(model.results, _of(model, ROOT), "the list of results")
    _among((f"{model.rows}.{name}" for name in model.titled_by), model.quantities, "titled_by")
    for slot in model.slots.values():
        _among(slot.produces, model.quantities, f"slot '{slot.slot}'")
    for name, bound in model.parameters.items():
        _among([name.partition(".")[0]], model.slots, f"parameter '{name}'")
        marked = (rows_named(bound.rows, row) for row in bound.setting.marks)
        _require(all(marked), f"'{name}' has a mark for no row.")
    for gauge in model.gauges:
        _among([gauge.quantity], numbers, "a gauge")
        _among(gauge.thresholds, numbers | {name for name, b in model.parameters.items() if not b.keys}, "a gauge")
    for check in model.checks:
        table = check.quantity.partition(".")[0]
        _among([check.quantity], _of(model, table, ("flag",)), "a check")
        _among((name for _, name, _, _ in Formatter().parse(check.message) if name), check.shown, "a check")
        _among(check.shown.values(), {*model.quantities, *model.parameters}, "a check")
        for name in set(check.shown.values()) - model.parameters.keys():
            _require(model.path(table, name.partition(".")[0]), f"a check cannot show '{name}'.")
    if summary := model.summary:  # a quantity that the ruleset lacks is passed over
        if f"{model.rows}.{summary.treatment}" in model.quantities:
            _among([f"{model.rows}.{summary.amount}"], model.quantities, "the summary")
        amounts = (summary.largest, f"{summary.largest.partition('.')[0]}.{summary.standalone}")
        for name in model.quantities.keys() & {*amounts, f"{model.rows}.{summary.amount}"}:
            _require(model.quantities[name].unit not in _NOT_NUMBERS, f"the summary needs '{name}' to be a number.")
