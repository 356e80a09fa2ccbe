"""Calculations, their slots, and the steps that fill them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.declarations.quantities import Definition, Notice, Require, Table
from cdr_rules.formulas.units import Unit, Value


@frozen
class Parameter:
    """A number, flag or table that a step leaves to the ruleset. One with no symbol is printed as its value.

    For a table, `keys` is the unit of its keys and `unit` that of its values. With `second_keys`, it is a grid.
    `formerly` keeps old rulesets and formulas working: by its old name, each row or line that was once a parameter.
    """

    name: str
    label: str
    unit: Unit = "share"
    symbol: str = field(default="", kw_only=True)
    keys: Unit | None = field(default=None, kw_only=True)
    minimum: float | None = field(default=0, kw_only=True)
    second_keys: Unit | None = field(default=None, kw_only=True)
    formerly: Mapping[str, str] = field(factory=dict, kw_only=True, hash=False)


@frozen
class Gauge:
    """Has reports draw a quantity of the portfolio against the parameters at which the rule changes."""

    quantity: str
    thresholds: Sequence[str]


Part = Definition | Parameter | Table | Require | Notice | Column | Gauge


@frozen
class Step:
    """One way to fill a slot. Its `parts` may come in any order."""

    name: str
    title: str
    parts: Sequence[Part]
    calculation: str = field(kw_only=True)
    slot: str = field(kw_only=True)


@frozen
class Slot:
    """A place in the chain. `produces` gives the unit of each quantity that its step must define.

    A ruleset may leave an optional slot empty. Its quantities are then blank, which `given` tests.
    `default` is the step for a ruleset that names none, as one written before the slot was added.
    """

    name: str
    label: str
    produces: Mapping[str, Unit]
    optional: bool = field(default=False, kw_only=True)
    default: str = field(default="", kw_only=True)


@frozen
class Summary:
    """What summaries and reports show of a calculation. Quantities that a ruleset lacks are passed over.

    largest: the quantity, as "table.quantity", by which the rows of its table are ranked.
    beside: other quantities of that table to show.
    standalone: the quantity of that table that is a row's charge on its own.
    amount, treatment: quantities of the input rows. The amounts are reconciled by the case that `treatment` took.
    credit: quantities of the input rows that describe credit quality, for comparing two portfolios.
    part: a quantity of the input rows that scales a row to the firm's part of it. Contributions hold it fixed.
    charges: the results, besides the headline, that a firm would rather see low. Assumptions are priced on them too.
    """

    largest: str
    beside: Sequence[str] = ()
    standalone: str = ""
    amount: str = ""
    treatment: str = ""
    credit: Sequence[str] = ()
    part: str = ""
    charges: Sequence[str] = field(default=(), kw_only=True)

    @property
    def of_rows(self) -> tuple[str, ...]:
        return self.amount, self.treatment, self.part, *self.credit


@frozen
class Calculation:
    """One charge: its inputs, its chain of slots, and the quantities of the portfolio that are its `results`.

    rows, noun: the name of the table of input rows, and what one of them is called.
    titled_by: the columns whose values name an input row for people.
    parts: tables and definitions that hold in every version.
    results: the first is the headline. One that a ruleset does not define, or that is blank, is left out.
    example: rows for the starter file.
    """

    name: str
    title: str
    rows: str = field(kw_only=True)
    noun: str = field(kw_only=True)
    titled_by: Sequence[str] = field(kw_only=True)
    columns: Sequence[Column] = field(kw_only=True)
    slots: Sequence[Slot] = field(kw_only=True)
    results: Sequence[str] = field(kw_only=True)
    facts: Sequence[Column] = field(default=(), kw_only=True)
    notations: Sequence[Notation] = field(default=(), kw_only=True)
    parts: Sequence[Part] = field(default=(), kw_only=True)
    summary: Summary | None = field(default=None, kw_only=True)
    example: Sequence[Mapping[str, Value]] = field(default=(), kw_only=True)


@frozen
class Cell:
    """A figure in a form. An empty one, whose value is None, says `why`."""

    value: Value
    unit: Unit = "amount"
    why: str = ""


@frozen
class Block:
    """One table of a form: `columns` maps each code to its heading, and a row is its code, label and cells by code.

    A row has no cell where the form has none. `totals` are the codes of the rows to stress.
    """

    title: str
    columns: Mapping[str, str]
    rows: Sequence[tuple[str, str, Mapping[str, Cell]]]
    notes: Sequence[str] = ()
    totals: Sequence[str] = field(default=(), kw_only=True)


@frozen
class Form:
    """A reporting template. `fill` lays a Result's figures out in blocks, or raises ValueError with why it cannot."""

    name: str
    title: str
    fill: Callable[[Any], Sequence[Block]]
    calculation: str = field(kw_only=True)
    notes: Sequence[str] = field(default=(), kw_only=True)
