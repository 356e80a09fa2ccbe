"""A sheet as it was saved: its first and last rows, those at fault, and what each column is read as."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.inputs.intake import TableIntake
from cdr_rules.inputs.job.binding import CURRENCY
from cdr_rules.inputs.sheets.candidates import columns_for
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.table import Table, letter
from cdr_rules.inputs.text import header_key
from cdr_rules.messages import Fault, Place, counted
from cdr_rules.web.edits import IGNORED, READ, field_name
from cdr_rules.web.screens.controls import Control, column_options

_FIRST, _LAST, _WHOLE = 10, 3, 25  # rows
_MOST_UNREAD = 150  # columns
_LONGEST_CELL = 120


@frozen
class Cell:
    text: str
    fault: str = ""
    is_sought: bool = False
    is_read: bool = True


@frozen
class Row:
    """`kind` is title, header, skipped, gap or empty. One with no cells has only its `remark`."""

    number: int | None
    kind: str
    cells: Sequence[Cell] = ()
    remark: str = ""


@frozen
class SheetView:
    """`read_as` has, for each column, a drop-down list or else words."""

    letters: Sequence[str]
    read_as: Sequence[Control | str]
    rows: Sequence[Row]


def sheet_view(
    part: Part, number: int | None, intake: TableIntake | None, faults: Sequence[Fault], sought: Place | None
) -> SheetView:
    """The columns can be chosen if it is the own table of the source with this `number`."""
    table, addresses = part.table, part.table.addresses
    is_read = intake.read if intake else number is not None or bool(faults)
    meant = _meanings(part, intake) if is_read else {}
    unread = [index for index in range(len(addresses.headers)) if index not in meant]
    shown = sorted([*meant, *unread[:_MOST_UNREAD]])
    causes = {(fault.place.row, _index(table, fault.place)): fault.cause for fault in faults}
    wanted = (sought.row, _index(table, sought)) if sought else None

    def row(at: int | None, kind: str, texts: Mapping[int, str], remark: str = "") -> Row:
        cells = (Cell(_short(texts.get(i, "")), causes.get((at, i), ""), wanted == (at, i), i in meant) for i in shown)
        return Row(at, kind, list(cells), remark)

    first = (addresses.header_row or 0) - len(table.above)
    rows = [row(first + n, "title", dict(enumerate(texts))) for n, texts in enumerate(table.above)][-_FIRST:]
    rows.append(row(addresses.header_row, "header", dict(enumerate(addresses.headers))))
    skipped = {at: each.why for each in (intake.skipped if intake else ()) for at in each.rows}
    numbers, previous = table.numbers, -1
    for at in _positions(table, [*(at for at, _ in causes), sought.row if sought else None, *skipped]):
        if at > previous + 1:
            rows.append(Row(None, "gap", remark=counted(at - previous - 1, "more row")))
        why, previous = skipped.get(int(numbers[at]), ""), at
        rows.append(row(int(numbers[at]), "skipped" * bool(why), {i: table.cells(i).shown(at) for i in shown}, why))
    for aside in _set_aside(table):
        later = (n for n, each in enumerate(rows) if (each.number or 0) > (aside.number or 0))
        rows.insert(next(later, len(rows)), aside)
    if more := len(unread[_MOST_UNREAD:]):
        rows.append(Row(None, "gap", remark=f"Not shown and not read: {counted(more, 'more column')}"))
    can_choose = number is not None and not part.match.layout
    read_as = [
        _chooser(part, number or 0, i, meant.get(i, "")) if can_choose and addresses.headers[i] else meant.get(i, "")
        for i in shown
    ]
    return SheetView([letter(i) if addresses.header_row else "" for i in shown], read_as, rows)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _index(table: Table, place: Place) -> int | None:
    found = [index for index, header in enumerate(table.addresses.headers) if header == place.column]
    return next((index for index in found if letter(index) == place.letter), next(iter(found), None))


def _positions(table: Table, numbers: Sequence[int | None]) -> list[int]:
    if table.size <= _WHOLE:
        return list(range(table.size))
    marked = np.flatnonzero(np.isin(table.numbers, list(filter(None, numbers))))[: 2 * _WHOLE].tolist()
    around = (at + step for at in marked for step in (-1, 0, 1) if 0 <= at + step < table.size)
    return sorted({*range(_FIRST), *range(table.size - _LAST, table.size), *around})


def _set_aside(table: Table) -> Iterator[Row]:
    for each in table.skipped:
        for at, text in zip(each.numbers[:_FIRST].tolist(), each.texts, strict=False):
            yield Row(at, "skipped", remark=f"{_short(text)} ({each.why})")


def _meanings(part: Part, intake: TableIntake | None) -> dict[int, str]:
    """By its index, what each column is read as."""
    headers = part.table.addresses.headers
    if intake and (part.match.layout or part.opened.about or not part.match.indexes):
        said = {each.header: ", ".join(each.read_as) for each in intake.columns}
        return {index: said[header] for index, header in enumerate(headers) if said.get(header)}
    ours = {column.name: column.header for column in part.headers.columns}
    found = {index: ours.get(name, name) for name, own in reversed(part.match.indexes.items()) for index in own}
    fields = {index: name for name, index in part.match.fields.items()}
    return fields | dict.fromkeys(part.match.currency_columns, CURRENCY.header) | found


def _chooser(part: Part, number: int, index: int, ours: str) -> Control:
    header, columns = part.table.addresses.headers[index], [*part.headers.target.columns, CURRENCY]
    is_ignored = header_key(header) in map(header_key, part.source.ignore)
    was = ours or IGNORED * is_ignored
    texts = column_options(columns)
    likely = [] if was else [column.header for column in columns_for(part, index)[:3]]
    required = [column.header for column in columns if column.required and column.header not in likely]
    options = {
        "": {IGNORED: "Does not count"},
        "Perhaps": {name: texts[name] for name in likely if name in texts},
        "Required": {name: texts[name] for name in required},
        "Others": {name: texts[name] for name in sorted(texts.keys() - {*likely, *required})},
    }
    control = Control(field_name("source", number, READ, header, was), f"Read {header} as", "list", was, options)
    return evolve(control, hint="Not read")
