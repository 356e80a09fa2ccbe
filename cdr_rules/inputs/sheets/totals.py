"""Finds the rows that are no part of a portfolio: totals, footers, and rows of spaces."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from cdr_rules.inputs.cells.distinct import FEW
from cdr_rules.inputs.cells.searching import rows_matching
from cdr_rules.inputs.findings import REFUSED, Findings, listed, quoted
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import EMPTY, FOOTER, TOTAL, Floats, Mask, Rows, Table
from cdr_rules.inputs.text import fold, squeeze, tidy
from cdr_rules.messages import Fault

_STEMS = ("tota", "sum", "som", "gesamt", "ergebnis", "razem")
TOTAL_LABEL = re.compile(
    r"\b(?:(?:grand|sub|sous|overall)[ -]?)?(?:totals?|totale|totaal|totalt|totaux|sum|summa|suma|somme|razem"
    r"|(?:gesamt|zwischen)?(?:summe|ergebnis)|gesamt|insgesamt)\b"
)
# A label with a colon, a date, or "prepared by".
_SIGN_OFF = re.compile(r"(?i)[^\W\d] ?:|\b\d{1,4}[./-]\d\d?[./-]\d{2,4}\b|\b\w+ed by\b|\bsignature\b")
_WHOLE = ("", "all", "overall", "portfolio", "exposure", "exposures", "général", "general", "generale")
# More rows than this with something wrong are not totals, and are not worth looking at one by one.
_MOST = 20_000


def set_aside(stack: Stack, parts: Sequence[Part], findings: Findings) -> list[Part] | None:
    """The parts without such rows, or None if they have none. What is to be said about them goes to `findings`."""
    named = _named_like_totals(stack)
    if named is None and not stack.findings.count and not _has_blanks(stack):
        return None
    kept = []
    for part, start, places in zip(parts, stack.places.starts, stack.places.tables, strict=False):
        span = slice(start, start + part.table.size)
        values = {name: stack.values[name][span] for name in places.traces}
        needed = [part.key] if part.key else [name for name in values if stack.columns[name].required]
        incomplete: Mask = np.logical_and.reduce([np.isnan(column) for column in values.values()])
        for name in needed:
            incomplete |= ~np.isfinite(values[name])
        if named is not None and (details := part.match.details) is not None:
            keys = (at for at in part.match.fields.values() if at >= details)  # a total's label joins nothing
            incomplete |= named[span] & np.all([part.table.cells(at).as_text().is_null() for at in keys], axis=0)
        suspects = np.flatnonzero(incomplete if named is None or part.match.layout else incomplete | named[span])
        empty = part.table.empty_rows(suspects)
        rows = _filled_cells(part.table, np.setdiff1d(suspects, empty)[-_MOST:])
        footer = _footer(part, rows, empty, _could_be_rows(stack, values, rows)) if len(needed) > 1 else []
        # Totals wait for the next reading if other rows go first, since a footer may stand among the amounts.
        if footer:
            table = part.table.without(np.array(footer), FOOTER, [" | ".join(rows[row]) for row in footer])
        elif len(empty):
            table = part.table.without(empty, EMPTY)
        else:
            gone = sorted(_Totals(stack, part, values, findings).find(rows, incomplete))
            table = part.table.without(np.array(gone, np.intp), TOTAL, [" | ".join(rows[row]) for row in gone])
        kept.append(evolve(part, table=table))
    if all(new.table is old.table for new, old in zip(kept, parts, strict=True)):
        return None
    return kept


def _filled_cells(table: Table, rows: Rows) -> dict[int, list[str]]:
    if not len(rows):
        return {}
    columns = [table.cells(index).take(rows).as_text().to_list() for index in range(len(table.addresses.headers))]
    tidied = ([tidy(cell) for cell in cells if cell] for cells in zip(*columns, strict=True))
    return {row: list(filter(None, cells)) for row, cells in zip(rows.tolist(), tidied, strict=True)}


def _has_blanks(stack: Stack) -> bool:
    """Whether some row may lack what it needs."""
    required = [values for name, values in stack.values.items() if stack.columns[name].required]
    return not required or any(np.isnan(values if values.strides[0] else values[0]).any() for values in required)


def _named_like_totals(stack: Stack) -> Mask | None:
    keys = stack.pool.keys
    if len(keys) <= FEW:
        found = [code for code, key in enumerate(keys.to_list()) if key and TOTAL_LABEL.search(key)]
    else:
        codes = rows_matching(keys, "|".join(_STEMS))
        found = [code for code, key in zip(codes.tolist(), keys.gather(codes), strict=True) if TOTAL_LABEL.search(key)]
    names = [name for name in stack.values if stack.columns[name].unit == "name"]
    names = [name for name in names if stack.columns[name].required] or names
    return np.any([np.isin(stack.values[name], found) for name in names], axis=0) if found else None


def _could_be_rows(stack: Stack, values: dict[str, Floats], rows: dict[int, list[str]]) -> Mask:
    """The rows with an amount or a valid required word, and those with text for an amount that is no sign-off's."""
    columns = [stack.columns[name] for name in values]
    own = [values[c.name] for c in columns if c.unit == "amount" or (c.required and c.unit == "choice")]
    found: Mask = np.logical_or.reduce([np.isfinite(each) for each in own or values.values()])
    for amounts in (values[column.name] for column in columns if column.unit == "amount"):
        for row in (row for row in rows if amounts[row] == REFUSED):
            found[row] |= len(rows[row]) > 1 and not _SIGN_OFF.search(" ".join(rows[row]))
    return found


def _footer(part: Part, rows: dict[int, list[str]], empty: Rows, could_be_rows: Mask) -> list[int]:
    """The closing lines of text, such as a sign-off, if an empty row or such a label begins them."""
    numbers, blank = part.table.addresses.row_numbers, set(empty.tolist())
    footer: list[int] = []
    parted = 0
    for row in range(part.table.size - 1, 0, -1):
        if row not in blank:
            if row not in rows or could_be_rows[row] or not re.search(r"[^\W\d]", " ".join(rows[row])):
                break
            footer.append(row)
        if row in blank or numbers[row] - numbers[row - 1] > 1 or _SIGN_OFF.search(rows[row][0]):
            parted = len(footer)
    return sorted(footer[:parted])


class _Totals:
    def __init__(self, stack: Stack, part: Part, values: dict[str, Floats], findings: Findings) -> None:
        self.part, self.findings = part, findings
        columns = [stack.columns[name] for name in values]
        self.amounts = {column.name: values[column.name] for column in columns if column.unit == "amount"}
        words = [word for c in columns for word in (c.header, *c.synonyms, *c.choices)]
        self.qualifiers = {squeeze(word) for word in (*_WHOLE, *words)}
        # Where a required column is a constant, a total has all the cells that any other row has.
        self.lacks_nothing = any(
            stack.columns[name].required for name in part.source.fill.keys() - values.keys() if name in stack.columns
        )

    def find(self, rows: dict[int, list[str]], incomplete: Mask) -> list[int]:
        """The total rows. One that is plainly labelled as a total but does not add up is also a fault."""
        labels = {row: label for row, cells in rows.items() if (label := self._label(cells))}
        # 'Total Re' with all its cells filled is a firm, but 'Total' or 'Total cash' is not.
        plain = {row for row, label in labels.items() if self._is_plain(label)}
        totals = [row for row in labels if incomplete[row] or row in plain]
        totals = sorted({*totals, *self._complete_totals(labels.keys() - totals, totals)})
        if not labels or any(np.isinf(np.delete(amounts, totals)).any() for amounts in self.amounts.values()):
            return []  # an amount was refused, so there is no sum to compare
        sums = self._sums(totals)
        right, wrong = [], []
        edges = [-1, *totals, len(incomplete)]
        for before, row, after in zip(edges, totals, edges[2:], strict=False):
            spans = ((before + 1, row), (0, row), (0, len(incomplete)), (row + 1, after))
            if any(self._adds_up(row, span, sums, row in plain) for span in spans):
                right.append(row)
            elif row in plain and not any(np.isinf(amounts[row]) for amounts in self.amounts.values()):
                wrong.append(row)
        self._report(labels, right, wrong)
        return right + wrong

    def _complete_totals(self, labelled: set[int], totals: Sequence[int]) -> list[int]:
        """Those that equal the sum of two or more rows above, since the last total or since the top."""
        found = list(totals)
        sums = self._sums(found)
        for row in sorted(labelled)[:FEW] if self.lacks_nothing else ():
            last = max((each for each in found if each < row), default=-1)
            if any(row - start > 1 and self._adds_up(row, (start, row), sums, False) for start in (last + 1, 0)):
                found.append(row)
                sums = self._sums(found)
        return found

    def _sums(self, totals: Sequence[int]) -> dict[str, Floats]:
        """Running sums of the rows that are no totals."""
        sums = {}
        for name, amounts in self.amounts.items():
            counted = np.nan_to_num(amounts, nan=0, posinf=0)
            counted[list(totals)] = 0
            sums[name] = np.concatenate([[0], np.cumsum(counted)])
        return sums

    def _report(self, labels: dict[int, str], right: list[int], wrong: list[int]) -> None:
        place = self.part.table.addresses.place
        cause = (
            "looks like a total, but is not the sum of the rows it covers. Check the rows and delete the total; "
            "if it is a name, write the name in full."
        )
        self.findings.refuse(np.array(wrong), lambda row: Fault(f"{quoted(labels[row])} {cause}", place(None, row)))
        if right:
            rows = listed(f"{quoted(labels[row])} in row {place(None, row).row}" for row in right)
            text = f"Skipped in {self.part.table.addresses.whole}, as each is the sum of other rows: {rows}."
            self.findings.note("info", text)

    def _label(self, cells: Sequence[str]) -> str:
        return next((cell for cell in cells if TOTAL_LABEL.search(fold(cell))), "")

    def _is_plain(self, label: str) -> bool:
        return squeeze(re.sub(r"[^\w ]", "", TOTAL_LABEL.sub("", fold(label)))) in self.qualifiers

    def _adds_up(self, row: int, span: tuple[int, int], sums: dict[str, Floats], may_be_empty: bool) -> bool:
        start, end = span
        given = {name: amounts[row] for name, amounts in self.amounts.items() if not np.isnan(amounts[row])}
        for name, total in given.items():
            # Each row may have been rounded for display, to a whole unit if the figures are large.
            exact = sums[name][end] - sums[name][start]
            slack = min(0.5 * (end - start + 1), max(0.005 * (end - start + 1), 1e-5 * abs(exact)))
            if not abs(total - exact) <= slack + 1e-10 * abs(exact):
                return False
        return end > start and (bool(given) or may_be_empty)
