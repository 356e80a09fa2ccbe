"""The record format, as docs/records.md describes it. Version 2 only adds keys, so version 1 opens as it is.

These classes are a promise: a key or default that stands here never changes, whatever becomes of the engine's own
classes. A key that has its default is left out of the file.
"""

from __future__ import annotations

from typing import Any, Literal

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import Reducer
from cdr_rules.formulas.units import Evidence, Unit
from cdr_rules.registry.rulesets import Status
from cdr_rules.registry.schema import Address

FORMAT = "cdr-record"
VERSION = 2

Tree = Any  # [operation, operand, ...]
Cells = Any  # a list with a value for each row, or one value for them all


@frozen
class Option:
    name: str
    title: str
    citation: str
    evidence: Evidence
    conditions: list[str] = field(factory=list)


@frozen
class Ruleset:
    id: str
    title: str
    calculation: str
    status: Status
    fingerprint: str
    plugins: dict[str, str]
    act: str = ""
    series: str = ""
    applies_from: str = ""
    applies_to: str = ""
    extends: list[str] = field(factory=list)
    caution: str = ""
    options: list[Option] = field(factory=list)
    what_ifs: list[str] = field(factory=list)
    addresses: dict[str, Address] = field(factory=dict)


@frozen
class Slot:
    slot: str
    label: str
    produces: list[str]
    step: str = ""
    title: str = ""
    plugin: str = ""
    citation: str = ""
    evidence: Evidence = "text"
    source: str = ""
    act: str = ""


@frozen
class Table:
    name: str
    noun: str
    size: int
    of: list[str] = field(factory=list)
    by: list[str] = field(factory=list)
    members: list[str] = field(factory=list)
    slot: str = ""


@frozen
class Check:
    quantity: str
    kind: Literal["error", "warning", "assumption", "info"]
    message: str
    cite: str = ""
    column: str = ""
    shown: dict[str, str] = field(factory=dict)


@frozen
class Summary:
    largest: str
    beside: list[str] = field(factory=list)
    standalone: str = ""
    amount: str = ""
    treatment: str = ""
    credit: list[str] = field(factory=list)
    part: str = ""
    charges: list[str] = field(factory=list)


@frozen
class Gauge:
    quantity: str
    thresholds: list[str]


@frozen
class Calculation:
    title: str
    rows: str
    titled_by: list[str]
    results: list[str]
    slots: list[Slot]
    tables: list[Table]
    checks: list[Check] = field(factory=list)
    summary: Summary | None = None
    gauges: list[Gauge] = field(factory=list)


@frozen
class Parameter:
    id: str
    value: Any
    label: str
    unit: Unit
    citation: str
    evidence: Evidence
    symbol: str = ""
    keys: Unit | None = None
    source: str = ""
    act: str = ""
    marks: dict[str, Evidence] = field(factory=dict)
    warning: str = ""
    currency: str = ""
    rate: str = ""
    second_keys: Unit | None = None
    formerly: dict[str, str] = field(factory=dict)


@frozen
class Column:
    header: str
    symbol: str = ""
    description: str = ""
    required: bool = False
    default: Any = None
    assumption: str = ""
    synonyms: list[str] = field(factory=list)
    choices: dict[str, list[str]] = field(factory=dict)
    blanks: list[str] = field(factory=list)
    minimum: Any = None
    maximum: Any = None
    percent_above: Any = None
    describes: str = ""
    identifies: str = ""
    unique: bool = False
    appends: bool = False
    read_from: list[str] = field(factory=list)


@frozen
class Case:
    when: Tree = None
    value: Tree = None
    why: str = ""
    cite: str = ""
    evidence: Evidence = "text"
    warning: str = ""
    refusal: str = ""
    column: str = ""


@frozen
class Reduction:
    how: Reducer
    over: str
    term: Tree
    where: Tree = None


@frozen
class Pairs:
    over: str
    coefficient: Tree
    weight: str
    weight_symbol: str
    where: Tree = None
    only: Tree = None


@frozen
class Quantity:
    """It has exactly one of the last five keys."""

    id: str
    label: str
    symbol: str
    unit: Unit
    slot: str = ""
    cite: str = ""
    evidence: Evidence = "text"
    input: Column | None = None
    key: list[str] | None = None
    cases: list[Case] | None = None
    reduction: Reduction | None = None
    pairs: Pairs | None = None


@frozen
class Source:
    name: str
    sheet: str = ""
    sha256: str = ""


@frozen
class Note:
    kind: Literal["warning", "assumption", "source", "info"]
    text: str


@frozen
class Place:
    file: str = ""
    sheet: str = ""
    column: str = ""
    letter: str = ""
    template: str = ""


@frozen
class RowKeys:
    """The keys of a template's rows, by row number."""

    table: Place
    keys: dict[str, str]


@frozen
class TiedRow:
    code: str
    label: str
    stated: Any
    read: Any = None
    unnamed: Any = 0
    agrees: bool = True


@frozen
class SkippedRows:
    why: str
    count: int
    rows: list[int] = field(factory=list)
    texts: list[str] = field(factory=list)


@frozen
class ColumnIntake:
    header: str
    letter: str = ""
    read_as: list[str] = field(factory=list)
    total: Any = None
    resembles: list[str] = field(factory=list)


@frozen
class TableIntake:
    file: str
    sheet: str
    read: bool
    use: str
    header_row: int | None = None
    titles: list[str] = field(factory=list)
    rows_read: int = 0
    rows_skipped: int = 0
    skipped: list[SkippedRows] = field(factory=list)
    columns: list[ColumnIntake] = field(factory=list)


@frozen
class Accepted:
    id: str
    reason: str = ""


@frozen
class Portfolio:
    """`row` lists each input row's number in its file; `place` says which of the `places` that file is."""

    sources: list[Source]
    notes: list[Note]
    places: list[Place]
    place: Cells
    row: Any
    currency: str = ""
    stated: bool = False
    title: str = ""
    keys: list[RowKeys] = field(factory=list)
    tie_out: list[TiedRow] = field(factory=list)
    intake: list[TableIntake] = field(factory=list)
    accepted: list[Accepted] = field(factory=list)
    as_of: str = ""
    firm: str = ""


@frozen
class Written:
    place: int
    row: int
    value: Any
    currency: str = ""
    rate: Any = None


@frozen
class Origin:
    """How the value at position `at` came from its cells."""

    at: int
    cells: list[Written] = field(factory=list)
    scale: Any = 1
    why: str = ""
    less: Any = 0


@frozen
class Input:
    """Without `place` and `row`, the cells have those of their rows."""

    id: str
    place: Cells = None
    row: Any = None
    values: Cells = None
    origins: list[Origin] = field(factory=list)


@frozen
class Values:
    id: str
    failed: Cells = False
    values: Cells = None


@frozen
class Contents:
    """The file, less its format, version and digests."""

    engine: str
    results: dict[str, Any]
    ruleset: Ruleset
    calculation: Calculation
    parameters: list[Parameter]
    quantities: list[Quantity]
    portfolio: Portfolio
    inputs: list[Input]
    values: list[Values]
