"""Gathers the faults and notes of one reading, so that the user gets them all at once."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Iterable
from itertools import chain, islice, zip_longest

import numpy as np
from attrs import Factory

from cdr_rules.classes import define, frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.table import Addresses, Cells, Floats, Rows
from cdr_rules.inputs.text import fold, tidy
from cdr_rules.messages import FAULTS_SHOWN, Fault, Note, NoteKind, Place

# Marks a refused cell while reading, so that it is not reported a second time as blank.
REFUSED = np.inf
_LONGEST_SUBJECT = 40


@define
class Findings:
    notes: list[Note] = Factory(list)
    count: int = 0
    _kinds: list[list[Fault]] = Factory(list)
    confirmed: Collection[str] = ()

    def doubt(self, subject: str, text: str, remedy: str = "") -> None:
        """A warning of what may be misread. It is a mere note once the user has confirmed its subject."""
        if self.is_confirmed(subject):
            self.note("info", f"Confirmed: {text}")
        else:
            settled = f"If it is right as read, give --confirm {argument(_short(subject))}."
            self.note("warning", " ".join(filter(None, [text, remedy, settled])))

    def is_confirmed(self, subject: str) -> bool:
        return fold(_short(subject)) in (fold(_short(each)) for each in self.confirmed)

    def note(self, kind: NoteKind, text: str) -> None:
        if (note := Note(kind, text)) not in self.notes:
            self.notes.append(note)

    def refuse(self, rows: Rows, fault: Callable[[int], Fault]) -> None:
        if len(rows):
            self.count += len(rows)
            self._kinds.append([fault(row) for row in rows[:FAULTS_SHOWN].tolist()])

    def put_first(self, earlier: Findings) -> None:
        self.notes[:0] = earlier.notes
        self._kinds[:0] = earlier._kinds
        self.count += earlier.count

    def faults(self) -> tuple[list[Fault], int]:
        """The faults to show and the count of the rest. Each kind gets its turn, so a thousand alike hide none."""
        shown = list(islice(filter(None, chain.from_iterable(zip_longest(*self._kinds))), FAULTS_SHOWN))
        shown.sort(key=lambda fault: (fault.place.file, fault.place.sheet, fault.place.row or 0))
        return shown, self.count - len(shown)


@frozen(eq=False)
class Field:
    """A declared column as found in one table. Where its cells come from several columns, `indexes` has each row's.

    `factor` turns a figure that is no amount into the column's unit, as 0.01 does for per cent.
    """

    column: Column
    cells: Cells
    addresses: Addresses
    index: int
    findings: Findings
    indexes: Rows | None = None
    factor: Floats | None = None

    @property
    def header(self) -> str:
        return self.addresses.headers[self.index]

    def place(self, row: int | None) -> Place:
        index = self.index if self.indexes is None or row is None else int(self.indexes[row])
        return self.addresses.place(index if index >= 0 else None, row)

    def refuse(
        self,
        values: Floats,
        rows: Rows,
        cause: str | Callable[[int], str],
        source_lines: tuple[str, ...] = (),
        job_lines: tuple[str, ...] = (),
    ) -> None:
        """Marks the cells, and reports each as its content followed by the cause."""

        def fault(row: int) -> Fault:
            why = cause if isinstance(cause, str) else cause(row)
            text = f"{quoted(self.cells.shown(row))} {why}"
            return Fault(text, self.place(row), source_lines=source_lines, job_lines=job_lines)

        if len(rows):
            self.findings.refuse(rows, fault)
            values[rows] = REFUSED


def _short(subject: str) -> str:
    return tidy(subject)[:_LONGEST_SUBJECT].strip()


def quoted(text: str, most: int = 60) -> str:
    """Users' text for a message: short, and with nothing that a terminal would act on."""
    short = text if len(text) <= most else text[: most - 3] + "..."
    return "'" + "".join(char if char.isprintable() else ascii(char)[1:-1] for char in short) + "'"


def argument(text: str) -> str:
    """As it is typed on a command line. Double quotes work in every shell, but for a few signs."""
    return f'"{text}"' if shlex.quote(text) != text and not set(text) & set('"$`\\!') else shlex.quote(text)


def listed(items: Iterable[str], total: int | None = None, most: int = 8) -> str:
    found = list(items)
    rest = (len(found) if total is None else total) - len(found[:most])
    return ", ".join(found[:most]) + (f" and {rest:,} more" if rest else "")


def rows_named(addresses: Addresses, rows: Rows) -> str:
    """Such as "in.csv, rows 2, 5, 9 and 4 more"."""
    named = (addresses.place(None, row) for row in rows[:3].tolist())
    keyed = ((place.row, place.key or place.column) for place in named)
    numbers = listed((f"{number} ({key})" if key else str(number) for number, key in keyed), len(rows))
    return f"{addresses.whole}, {'rows' if len(rows) > 1 else 'row'} {numbers}"
