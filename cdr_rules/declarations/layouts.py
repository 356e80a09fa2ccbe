"""A layout: how a standard format's fields become a calculation's columns. Plugins supply them as TOML files.

Every pattern is a regular expression that must match a whole cell or header, in any case. An empty cell is "".
"""

from __future__ import annotations

from decimal import Decimal

from attrs import field, frozen

FORMAT = 1


@frozen
class LayoutField:
    """A column of the format, known by its `code` or by one of its `headers`.

    Or it is worked out from the field `of`: the first group of the pattern `part`, or the entry in a `table`.
    """

    code: str = ""
    headers: list[str] = field(factory=list)
    of: str = ""
    part: str = ""
    table: str = ""


@frozen
class CodeTable:
    """Each word with the codes that mean it."""

    title: str
    cite: str
    codes: dict[str, list[str]]


@frozen
class Reading:
    """One way in which a column gets its value: it can `take` a field, unless that is empty, or give a `value`.

    It holds on the rows where each field or earlier column in `when` matches its pattern, and the fields in `same`
    are equal. The first reading that holds decides. A `value` of "" leaves the cell blank.
    """

    take: str = ""
    value: str | None = None
    when: dict[str, str] = field(factory=dict)
    same: list[str] = field(factory=list)
    calculation: str = ""
    why: str = ""
    cite: str = ""
    warning: str = ""


@frozen
class LayoutColumn:
    """A job's `map` for this column goes by the cells of the fields in `keys`, or else of those that it takes."""

    readings: list[Reading]
    keys: list[str] = field(factory=list)


@frozen
class Legs:
    """Rows that match `when` and have one code are one contract, whose amounts are added up on one of them.

    The code is the first of the fields `codes` that a row has. Rows that differ in a field of `within` stay apart.
    """

    when: dict[str, str]
    codes: list[str]
    within: list[str]
    cite: str


@frozen
class Holder:
    """The rows are the holdings of something, such as a fund, that another row of the portfolio may be a stake in.

    code, name, date, total: the holder's fields. Its rows' `amount` should add up to `total`, within `tolerance`.
    stake: the words that mark a row as a stake. It is one in this holder if its `coded_by` or `named_by` says so.
    column: gets the stake's name.
    """

    noun: str
    code: str
    name: str
    date: str
    total: str
    amount: str
    tolerance: Decimal
    stake: dict[str, str]
    coded_by: str
    named_by: str
    column: str


@frozen
class Layout:
    """header: the pattern of the format's headers, whose first group is a field's code.

    recognised_by: patterns, each of which some header must match.
    blanks: words that stand for an empty cell.
    """

    format: int
    name: str
    title: str
    cite: str
    calculations: list[str]
    header: str
    recognised_by: list[str]
    fields: dict[str, LayoutField]
    columns: dict[str, LayoutColumn]
    blanks: list[str] = field(factory=list)
    tables: dict[str, CodeTable] = field(factory=dict)
    legs: Legs | None = None
    holder: Holder | None = None
