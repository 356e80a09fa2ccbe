"""Where everything stands in the workbook: the sheets, each quantity's column or row, and the defined names."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.groups import group
from cdr_rules.engine.masks import Indices
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.run import Run
from cdr_rules.formulas.expressions import walk
from cdr_rules.formulas.operations import TABLE_LOOKUPS
from cdr_rules.formulas.units import TEXT_UNITS, show
from cdr_rules.inputs.portfolio import Values
from cdr_rules.registry.model import Input, Key, PairSum, Quantity, Reduce, expressions
from cdr_rules.render.output.document import capitalised
from cdr_rules.render.workbook.references import (
    INPUTS,
    LONGEST_FORMULA,
    OWN_SHEETS,
    ROW,
    TIE,
    References,
    length,
    unused,
)
from cdr_rules.render.workbook.unfolding import unfold

FIRST_ROW = 7  # of a table's sheet and of the inputs, counted from 1
FIRST_COLUMN = 2  # counted from 0, after each row's number and title
FIRST_LINE = 4  # of a sheet with one item on each line
VALUE = 2  # the column of the value on such a sheet

Content = float | str | None

_WORD = re.compile(r'"[^"]*"' r"|'[^']*'|\w+")  # a name, unless it is in quotes


def link_key(table: str, ancestor: str) -> str:
    return f"{table}._row_in_{ancestor}"


def pair_key(quantity: Quantity, rule: PairSum) -> str:
    return f"{rule.over}._{quantity.name}_of_row"


def fixed_key(name: str) -> str:
    return name.replace(".", "._") + "_as_written"


def first_key(name: str) -> str:
    return name.replace(".", "._first_row_of_")


def differs_key(name: str) -> str:
    return name.replace(".", "._differs_in_")


def last_key(name: str) -> str:
    return name.replace(".", "._last_row_for_")


def _marks(run: Run) -> tuple[str, str]:
    """The marks of a blank and of a failure, which no text of the user's may equal."""
    names = [name for name, each in run.model.quantities.items() if each.unit in TEXT_UNITS]
    codes = np.unique(np.concatenate([[np.nan], *map(run.column, names)]))
    texts = [str(each) for each in run.texts.decode_all(codes, "name")]
    return unused("–", texts, " "), unused("n/a", texts, " ")


class Plan(References):
    """`source` is the run as the user made it, and `run` the same with the working columns.

    A key is a quantity's id, or one of the above for a column that only the workbook has.
    """

    def __init__(self, source: CheckedRun) -> None:
        marks = _marks(source)
        self.source, self.unfolded = source, unfold(source.model, marks)
        super().__init__(self.unfolded.columns.traits, marks)
        self.model = model = self.unfolded.model
        self.run = Run(model, source.portfolio, source.facts)
        self.read = {name for quantity in model.quantities.values() for name in quantity.operands} | {*model.results}
        self.ranges: dict[str, str] = {}
        self.entries = self._entries(model.rows)
        self.facts = self._entries(ROOT)
        self.columns = {table: self._columns(table) for table in model.tables if self._is_shown(table)}
        self.sheets: dict[str, str] = {}
        for table in self.columns:
            taken = [*OWN_SHEETS, "History", *self.sheets.values()]  # Excel keeps History for itself
            self.sheets[table] = unused(capitalised(re.sub(r"\W", " ", spoken(table)).strip())[:28], taken, " ")
        self._positions = {key: at for keys in self.columns.values() for at, key in enumerate(keys)}

    def is_given(self, name: str) -> bool:
        return self.run.evaluated(name).given is not False

    def _entries(self, table: str) -> list[str]:
        """The inputs that were given, then the others that a formula reads."""
        inputs = [q.id for q in self.model.quantities.values() if q.table == table and isinstance(q.rule, Input)]
        return [*filter(self.is_given, inputs), *(n for n in inputs if n in self.read and not self.is_given(n))]

    def _is_shown(self, table: str) -> bool:
        """A table with no rows has no sheet, nor has one that only lists its keys."""
        own = (q for q in self.model.quantities.values() if q.table == table)
        used = any(q.id in self.read or not isinstance(q.rule, Key) for q in own)
        reduced = any(getattr(q.rule, "over", "") == table for q in self.model.quantities.values())
        return table in (ROOT, self.model.rows) or (self.run.size(table) > 0 and (used or reduced))

    @cached_property
    def described(self) -> dict[str, list[str]]:
        """For a column of names, the inputs in which the rows of one name must agree."""
        found: dict[str, list[str]] = {}
        for column in self.model.inputs(self.model.rows):
            name, by = (f"{self.model.rows}.{each}" for each in (column.name, column.describes))
            if name in self.read and by in self.entries:
                found.setdefault(by, []).append(name)
        return found

    def describes(self, name: str) -> str:
        """The column of names that an input is a fact about, or "". It is then read from the name's first row."""
        return next((by for by, inputs in self.described.items() if name in inputs), "")

    def first_rows(self, by: str) -> Indices:
        """For each row, the first that has the same name and is described alike. A row with no name stands alone."""
        names = self.run.column(by)
        alone = np.where(np.isnan(names), np.arange(len(names)), -1.0)
        alike = (np.unique(self.run.column(each), return_inverse=True)[1] + 0.0 for each in self.described[by])
        given = (np.broadcast_to(self.run.evaluated(each).given, len(names)) + 0.0 for each in self.described[by])
        parents, firsts = group([names, alone, *alike, *given], len(names))
        return firsts[parents]

    @cached_property
    def fixed(self) -> list[str]:
        """What an edit must not change: the groupings' keys and fixed members, and inputs that no formula reads."""
        tables = self.model.tables.values()
        found = [f"{child}.{key}" for table in tables for child in table.of for key in table.by]
        found += [flag for table in tables for flag in table.members if flag]
        found += [name for name in self.entries if name not in self.read or name in self.described]
        return list(dict.fromkeys(found))

    def _columns(self, table: str) -> list[str]:
        model, run = self.model, self.run
        own = [each for each in model.quantities.values() if each.table == table]
        inputs = [name for name in (*self.entries, *self.facts) if name in self.read and name.startswith(f"{table}.")]
        checks = [check.quantity for check in model.checks if check.quantity.startswith(f"{table}.")]
        keys = [each.id for each in own if isinstance(each.rule, Key)]
        computed = [q.id for q in own if not isinstance(q.rule, Input | Key) and q.id not in checks]
        agreed = {q.id for q in own if isinstance(q.rule, Reduce) and q.rule.how == "agreed" and run.size(q.rule.over)}
        computed = [key for name in computed for key in ([last_key(name), name] if name in agreed else [name])]
        if table == ROOT:
            return [*inputs, *computed, *checks]
        rules = [(q, q.rule) for q in model.quantities.values() if isinstance(q.rule, Reduce | PairSum)]
        pairs = [pair_key(q, rule) for q, rule in rules if isinstance(rule, PairSum) and rule.over == table]
        ancestors = [q.table for q, rule in rules if rule.over == table]
        ancestors += [n.partition(".")[0] for q in own if q.id in computed for n in q.operands if n in model.quantities]
        links = [link_key(table, up) for up in model.tables if up in ancestors and self._is_above(up, table)]
        described = self.described if table == model.rows else {}
        return [
            *(*keys, *map(first_key, described), *inputs, *links, *computed, *pairs, *checks),
            *(differs_key(name) for names in described.values() for name in names),
            *(fixed_key(name) for name in self.fixed if name.startswith(f"{table}.")),
        ]

    def _is_above(self, ancestor: str, table: str) -> bool:
        return ancestor not in (table, ROOT) and self.run.size(ancestor) > 0 and bool(self.model.path(table, ancestor))

    @cached_property
    def looked_up(self) -> set[tuple[str, str]]:
        """Each table of parameters, with each operation that reads it."""
        formulas = (node for quantity in self.model.quantities.values() for node in expressions(quantity.rule))
        return {(args[0].name, op) for node in formulas for op, args in walk(node) if op in TABLE_LOOKUPS}

    def shortened(self, formula: str) -> str:
        """Where a formula is too long only by its names, the longest give way to names of their places."""
        if length(formula) <= LONGEST_FORMULA:
            return formula
        names = dict.fromkeys(word for word in _WORD.findall(formula) if word in self.ranges and word != TIE)
        for name in sorted(names, key=len, reverse=True):
            if length(formula) > LONGEST_FORMULA and len(short := self._short_name(name)) < len(name):
                self.ranges[short] = self.ranges[name]
                formula = _renamed(formula, name, short)
        return formula

    def _short_name(self, name: str) -> str:
        """Such as Param_B40, for the cells that begin there."""
        if (key := f"short {name}") not in self.names:
            sheet, _, cells = self.ranges[name].rpartition("!")
            start = re.sub(r"[^A-Za-z]", "", sheet)[:5] + "_" + cells.partition(":")[0].replace("$", "")
            self.names[key] = unused(start, self.names.values(), "_")
        return self.names[key]

    def place(self, key: str) -> tuple[int, int]:
        """Row and column, from 0, of a quantity of the portfolio, or of the first row of any other."""
        at = self._positions[key]
        return (FIRST_LINE - 1 + at, VALUE) if key.startswith(f"{ROOT}.") else (FIRST_ROW - 1, FIRST_COLUMN + at)

    def block(self, first: str, last: str) -> str:
        """The address of neighbouring quantities, on all rows."""
        table, (top, left), (bottom, right) = first.partition(".")[0], self.place(first), self.place(last)
        return address(self.sheets[table], top, left, bottom + self.run.size(table) - 1, right)

    def column(self, key: str) -> str:
        self.ranges[self.name(key)] = self.block(key, key)
        return self.name(key)

    def entry_column(self, name: str) -> str:
        top, at = FIRST_ROW - 1, FIRST_COLUMN + self.entries.index(name)
        own = self.name(f"input.{name.partition('.')[2]}")
        self.ranges[own] = address(INPUTS, top, at, top + self.run.size(self.model.rows) - 1, at)
        return own

    def in_row(self, key: str) -> str:
        return f"{xl_col_to_name(self.place(key)[1])}{ROW}"

    def entry(self, name: str) -> str:
        if name in self.facts:
            return super().entry(name)
        if by := self.describes(name):
            return f"INDEX({self.entry_column(name)},{self.cell(first_key(by))})"
        return self.own_entry(name)

    def own_entry(self, name: str) -> str:
        return f"{INPUTS}!{xl_col_to_name(FIRST_COLUMN + self.entries.index(name))}{ROW}"

    def span(self, first: str, last: str) -> str:
        return self.block(first, last) if first.startswith(f"{ROOT}.") else f"{self.cell(first)}:{self.cell(last)}"

    def contents(self, name: str) -> list[Content]:
        """What the cells of a quantity show."""
        quantity, size = self.model.quantities[name], len(self.run.column(name))
        return self.marked(self.run.column(name), quantity.unit, np.broadcast_to(self.run.evaluated(name).failed, size))

    def marked(self, values: Values, unit: str, failed: Values) -> list[Content]:
        distinct, rows = np.unique(values + 0.0, return_inverse=True)  # most columns hold few, and share them
        found = self.run.texts.decode_all(distinct, unit) if unit in TEXT_UNITS else distinct.tolist()
        rows = np.where(np.isnan(values), len(found) + failed, rows)
        contents: list[Content] = np.array([*found, *self.marks], dtype=object)[rows].tolist()
        return contents

    def typed(self, name: str) -> list[Content]:
        """What the cells of an input hold: nothing where it was not given."""
        unit, values = self.model.quantities[name].unit, self.run.column(name)
        found = self.run.texts.decode_all(np.where(self.run.evaluated(name).given, values, np.nan), unit)
        return [show(each, unit) if isinstance(each, bool) else each for each in found]


def address(sheet: str, top: int, left: int, bottom: int, right: int) -> str:
    corners = dict.fromkeys(f"${xl_col_to_name(column)}${row + 1}" for row, column in ((top, left), (bottom, right)))
    return f"'{sheet}'!{':'.join(corners)}"


def _renamed(formula: str, old: str, new: str) -> str:
    return _WORD.sub(lambda word: new if word[0] == old else word[0], formula)
