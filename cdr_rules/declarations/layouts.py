"""A layout: how a standard format's fields become a calculation's columns. Plugins supply them as TOML files.

Every pattern is a regular expression that must match a whole cell or header, in any case. An empty cell is "".
"""

from __future__ import annotations

from decimal import Decimal
from typing import Literal

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.declarations.filings import Filing, Statement, Template

FORMAT = 1


@frozen
class LayoutField:
    """A column of the format, known by its `code` or by one of its `headers`.

    Or it is worked out from the field `of`: the first group of the pattern `part`, or the entry in a `table`.
    In a template, it may belong to the `details`, and an instance has it as one of `metrics` or as a `dimension`.
    With `about`, it is what the filing says of itself.
    """

    code: str = ""
    headers: list[str] = field(factory=list)
    of: str = ""
    part: str = ""
    table: str = ""
    details: bool = False
    metrics: list[str] = field(factory=list)
    dimension: str = ""
    about: Literal["", "entity", "date", "currency"] = ""


@frozen
class CodeTable:
    """Each word with the codes that mean it, or the pattern of its `labels`. A label may follow its code: "2 - No"."""

    title: str
    cite: str
    codes: dict[str, list[str]]
    labels: dict[str, str] = field(factory=dict)


@frozen
class Reading:
    """One way in which a column gets its value: it can `take` a field, unless that is empty, or give a `value`.

    It holds on the rows where each field or earlier column in `when` matches its pattern, and the fields in `same`
    are equal. The first reading that holds decides. A `value` of "" leaves the cell blank, and {name} in it
    stands for a field. `reverse` turns the sign of what is taken. A `refusal` stops the run, unless a job maps the row.
    """

    take: str = ""
    value: str | None = None
    when: dict[str, str] = field(factory=dict)
    same: list[str] = field(factory=list)
    calculation: str = ""
    why: str = ""
    cite: str = ""
    warning: str = ""
    refusal: str = ""
    reverse: bool = False


@frozen
class LayoutColumn:
    """A job's `map` for this column goes by the cells of the fields in `keys`, or else of those that it takes.

    The fields of `add` are added to an amount.
    """

    readings: list[Reading]
    keys: list[str] = field(factory=list)
    add: list[str] = field(factory=list)


@frozen
class Doubt:
    """A warning for the rows that match `when`."""

    when: dict[str, str]
    warning: str
    calculation: str = ""


@frozen
class Legs:
    """Rows that match `when` and have one code are one contract, whose amounts are added up on one of them.

    The code is the first of the fields `codes` that a row has. Rows that differ in a field of `within` stay apart.
    """

    when: dict[str, str]
    codes: list[str]
    cite: str
    within: list[str] = field(factory=list)
    noun: str = "legs of one contract"


@frozen
class Holder:
    """The rows are the holdings of something, such as a fund, that another row of the portfolio may be a stake in.

    code, name, date, total: the holder's fields. Its rows' `amount` should add up to `total`, within `tolerance`.
    summary: the rows are the stake itself, by category. They add up to it, and give way to any other list of holdings.
    stake: the words that mark a row as a stake. It is one in this holder if its `coded_by` or `named_by` says so.
    column: gets the stake's name.
    """

    noun: str
    code: str
    amount: str
    tolerance: Decimal
    stake: dict[str, str]
    coded_by: str
    named_by: str
    column: str
    name: str = ""
    date: str = ""
    total: str = ""
    summary: bool = False


@frozen
class Layout:
    """header: the pattern of the format's headers, whose first group is a field's code.

    recognised_by: patterns, each of which some header must match.
    blanks: words that stand for an empty cell.
    A `template` of a `filing` is recognised by its codes instead.
    """

    format: int
    name: str
    title: str
    cite: str
    calculations: list[str]
    fields: dict[str, LayoutField]
    columns: dict[str, LayoutColumn]
    header: str = ""
    recognised_by: list[str] = field(factory=list)
    blanks: list[str] = field(factory=list)
    tables: dict[str, CodeTable] = field(factory=dict)
    legs: Legs | None = None
    holder: Holder | None = None
    doubts: list[Doubt] = field(factory=list)
    filing: Filing | None = None
    template: Template | None = None
    statement: Statement | None = None
