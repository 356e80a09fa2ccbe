"""A filing: templates of coded tables that join on keys, and a statement that their amounts should add up to.

Each template is a layout. Patterns are as there.
"""

from __future__ import annotations

from decimal import Decimal
from typing import Literal

from attrs import field

from cdr_rules.classes import frozen


@frozen
class Taxonomy:
    """How an XBRL instance holds the tables. All names are written with the prefixes of `namespaces`.

    schema: the pattern of its schema's address, with the version and the module as groups.
    versions: the name of each known version. Any other gets a warning.
    members, amounts: patterns of the metrics whose facts are qualified names, and of those that have a currency.
    indicator: the element that names a template; its attribute `filed` can say that it is not.
    """

    namespaces: dict[str, str]
    schema: str
    versions: dict[str, str]
    members: str
    amounts: str
    indicator: str


@frozen
class Unsupported:
    """Filings that cannot be read rightly, known by module, by the name of a table, or by a dimension."""

    why: str
    modules: str = ""
    tables: str = ""
    dimensions: list[str] = field(factory=list)


@frozen
class Filing:
    """What its templates share.

    column, row, table: patterns that find such a code in a header or a name.
    about: for `entity`, `date` and `currency`, the headers or parameters that give it.
    parameters: the pattern of the name of a table of parameters.
    """

    title: str
    column: str
    row: str
    table: str
    parameters: str
    about: dict[Literal["entity", "date", "currency"], list[str]]
    taxonomy: Taxonomy
    unsupported: list[Unsupported] = field(factory=list)


@frozen
class CodedTable:
    """One table of a template. It is there if the fields of `needs` are, the first of which is its key.

    The field `line` tells the rows of one key apart.

    In an instance, a row is a context with these `members`, the dimension of each field that has one (a key's is
    required), and no other dimension except those of `optional`.
    """

    code: str
    needs: list[str]
    line: str = ""
    members: dict[str, str] = field(factory=dict)
    optional: list[str] = field(factory=list)


@frozen
class Template:
    """`lines` are the rows. Each takes the fields of the row of `details` that has its key.

    named: the pattern of the template's table codes.
    shapes: where nothing names a table, the patterns that most cells of these columns must match.
    unsupported: columns that only an unsupported filing has, each with why.
    absent: by calculation, what it means that a filing lacks this template.
    lacks: columns that the template cannot give, each in words.
    """

    code: str
    named: str
    lines: CodedTable
    details: CodedTable | None = None
    shapes: dict[str, str] = field(factory=dict)
    unsupported: dict[str, str] = field(factory=dict)
    absent: dict[str, str] = field(factory=dict)
    lacks: dict[str, str] = field(factory=dict)


@frozen
class StatementRow:
    """A fixed row. In an instance it is this metric, with the table's members and its own."""

    label: str
    metric: str
    members: dict[str, str] = field(factory=dict)


@frozen
class Counted:
    """The rows of a `layout` whose fields match `when`; with none, the rows from elsewhere whose columns do.

    Their amount is that of a `field`, or else the statement's own column.
    """

    layout: str = ""
    when: dict[str, str] = field(factory=dict)
    field: str = ""


@frozen
class Tie:
    """The statement's `rows`, less those of `less`, against what is `counted` and the rows that are its `parts`.

    holds: how the two should compare. With "rest", the row is one of the portfolio, less what is counted.
        With "none", it is only shown.
    """

    rows: list[str]
    less: list[str] = field(factory=list)
    label: str = ""
    calculation: str = ""
    counted: list[Counted] = field(factory=list)
    parts: list[str] = field(factory=list)
    holds: Literal["equal", "at most", "at least", "rest", "none"] = "equal"


@frozen
class Statement:
    """A template of fixed rows, such as a balance sheet. `amount` is the column that its figures are compared with."""

    amount: str
    tolerance: Decimal
    cite: str
    rows: dict[str, StatementRow]
    ties: list[Tie]

    def ties_of(self, calculation: str) -> list[Tie]:
        return [tie for tie in self.ties if tie.calculation in ("", calculation)]
