"""What a name in a formula means, and what to tell an author whose name means nothing."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT, Expression
from cdr_rules.formulas.expressions import Expr, fold, make, symbols
from cdr_rules.formulas.operations import TABLE_LOOKUPS
from cdr_rules.formulas.parser import DEEPEST, DEEPEST_IN_PYTHON, parse
from cdr_rules.messages import Place, suggest
from cdr_rules.registry.input_columns import BUILT_IN
from cdr_rules.registry.model import Grouping, path
from cdr_rules.registry.parameter_values import table_key

_WORD = re.compile(r"(['\"]).*?\1")


@frozen
class Scopes:
    """`symbols` has the law's symbol of every quantity and parameter, and `choices` every word of a column.

    `former` has, for a parameter that has become part of a table, that table and the row or line.
    `built_in` are the slots that mean the calculation's column, where a step has one of the same name.
    """

    tables: Mapping[str, Grouping]
    quantities: Collection[str]
    parameters: Collection[str]
    former: Mapping[str, tuple[str, str]]
    symbols: Mapping[str, str]
    choices: Collection[str]
    built_in: Collection[str]
    sees_all_parameters: bool = False

    def resolver(self, slot: str, table: str, pairs_of: str = "") -> Callable[[str], str]:
        """A bare name is the step's parameter, or a quantity of `table`, or one of the portfolio."""

        def resolve(name: str) -> str:
            prefix, _, own = name.rpartition(".")
            if pairs_of and prefix in ("j", "k"):
                return f"{self.resolver(slot, pairs_of)(f'{pairs_of}.{own}')}@{prefix}"
            if not prefix and (f"{slot}.{name}" in self.parameters or f"{slot}.{name}" in self.former):
                return f"{slot}.{name}"
            if self.sees_all_parameters and name in self.parameters:
                return name
            if slot in self.built_in and (replaced := f"{prefix or table}.{BUILT_IN}{own}") in self.quantities:
                return replaced
            for candidate in [name] if prefix else [f"{table}.{name}", f"{ROOT}.{name}"]:
                if candidate in self.quantities:
                    if not self._sees(table, candidate):
                        raise ValueError(self._needs_a_sum(name, table, candidate))
                    return candidate
            raise ValueError(self._unknown(name, slot, table))

        return resolve

    def parsed(self, source: Expression | None, resolve: Callable[[str], str], place: Place, key: str) -> Expr:
        """The formula with its names resolved. An error carries `key` as its note."""
        try:
            if place.file and "#" in str(source) and "#" in _WORD.sub("", str(source)):
                raise ValueError("a # would hide the rest of the formula. Put the comment outside its quotes.")
            deepest = DEEPEST if place.file else DEEPEST_IN_PYTHON
            return None if source is None else self._updated(parse(source, resolve, deepest))
        except ValueError as error:
            error.add_note(key)
            raise

    def _updated(self, node: Expr) -> Expr:
        """The formula with each former parameter read from its table."""

        def visit(operation: str, *own: Expr) -> Expr:
            if operation == "symbol" and own[0] in self.former and own[0] not in self.parameters:
                table, row = self.former[own[0]]
                keys = [table_key(each) for each in row.split(".")]
                nodes = [make("word", key) if isinstance(key, str) else make("number", Fraction(key)) for key in keys]
                return make("lookup", make("symbol", table), *nodes)
            is_line = operation in TABLE_LOOKUPS and not own[0].is_Symbol
            return make(operation, *own[0].args, *own[1:]) if is_line else make(operation, *own)

        return fold(node, visit) if self.former and not self.former.keys().isdisjoint(symbols(node)) else node

    def _sees(self, table: str, quantity: str) -> bool:
        return path(self.tables, table, quantity.partition(".")[0]) is not None

    def _needs_a_sum(self, name: str, table: str, quantity: str) -> str:
        over, _, own = quantity.partition(".")
        return (
            f"'{name}' has several values for one row of '{table}'. Use Sum or its like, as a quantity of its own: "
            f'sum = "{own}" with over = "{over}".'
        )

    def _unknown(self, name: str, slot: str, table: str) -> str:
        prefix = name.rpartition(".")[0]
        scopes = (prefix,) if prefix else (table, ROOT, slot)
        near = [each for each in (*self.quantities, *self.parameters) if each.partition(".")[0] in scopes]
        elsewhere = [each for each in self.quantities if each.partition(".")[2] == name]
        if meant := [each.partition(".")[2] for each in near if self.symbols.get(each) == name]:
            return f"'{name}' is only the printed symbol. Write its name: {' or '.join(dict.fromkeys(meant))}."
        if name in self.choices:
            return f"'{name}' is not defined. Write a choice in quotes, as '{name}'."
        if above := [each for each in elsewhere if self._sees(table, each)]:
            return f"'{name}' is not a quantity of '{table}'. Write {' or '.join(above)}."
        if below := [each for each in elsewhere if path(self.tables, each.partition(".")[0], table)]:
            return self._needs_a_sum(
                name, table, min(below, key=lambda each: list(self.tables).index(each.partition(".")[0]))
            )
        if name in ("true", "false", "yes", "no"):
            return f"'{name}' is not defined. Write a flag as True or False."
        return (
            f"'{name}' is not defined. {suggest(name, near if prefix else [each.partition('.')[2] for each in near])}"
        )
