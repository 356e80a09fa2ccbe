"""Derives the columns of a notation, such as a rating's category, from those in which the user wrote it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.distinct import Distinct, distinct, distinct_numbers
from cdr_rules.inputs.findings import REFUSED
from cdr_rules.inputs.job.toml_lines import line
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Floats, Rows
from cdr_rules.messages import Fault, counted


def derive(stack: Stack, notation: Notation) -> None:
    given = [name for name in notation.sources if name in stack.values]
    if not given:
        return
    found = distinct_numbers(stack.values[given[0]])
    for further in (distinct_numbers(stack.values[name]) for name in given[1:]):
        if len(found.firsts) == 1:
            found = further
        elif len(further.firsts) > 1:
            found = distinct(pl.Series(found.codes * len(further.firsts) + further.codes))
    read: list[Mapping[str, Value]] = []
    causes: dict[int, str] = {}
    for at, row in enumerate(found.firsts.tolist()):
        cells = {name: float(stack.values[name][row]) for name in given}
        read.append({})
        if REFUSED not in cells.values() and not all(np.isnan(cell) for cell in cells.values()):
            decoded = {name: stack.texts.decode(cell, stack.columns[name].unit) for name, cell in cells.items()}
            try:
                read[at] = notation.read(**(dict.fromkeys(notation.sources) | decoded))
            except ValueError as error:
                causes[at] = str(error)
    declined = stack.declined.get(notation.unless, np.empty(0, np.intp))
    declined = declined[declined < stack.size]
    _warn_overruled(
        stack, notation, given[0], declined[np.array([any(each.values()) for each in read])[found.codes[declined]]]
    )
    refused = _refuse(stack, notation, given[0], found, causes, declined)
    for column in notation.columns:
        codes = _encode(stack, column, [result.get(column.name) for result in read])
        if len(refused) or not np.isnan(codes).all():
            values = codes.take(found.codes)
            values[declined], values[refused] = np.nan, REFUSED
            if column.name in stack.values:
                values = np.where(np.isnan(values), stack.values[column.name], values)
            stack.values[column.name] = values
            stack.columns[column.name] = column
            stack.places.sources[column.name] = [name for name in given if name != column.name]


def _refuse(
    stack: Stack, notation: Notation, source: str, found: Distinct, causes: Mapping[int, str], declined: Rows
) -> Rows:
    """The rows that cannot be read and are needed. The others get a note."""
    if not causes:
        return np.empty(0, np.intp)
    rows = np.flatnonzero(np.isin(found.codes, list(causes)))
    spared = np.isin(rows, declined)
    if notation.unless in stack.values:
        spared |= ~np.isnan(stack.values[notation.unless][rows])
    if spared.any():
        row, header = int(rows[spared][0]), stack.columns[notation.unless].header
        others = f" So it is on {counted(int(spared.sum()) - 1, 'more row')}." if spared.sum() > 1 else ""
        cause = causes[found.codes[row]].partition(". ")[0].rstrip(".")
        stack.findings.note(
            "info", f"{stack.places(source, row)} was passed over, as '{header}' is given: {cause}.{others}"
        )

    def fault(row: int) -> Fault:
        column, cell = stack.columns[source], float(stack.values[source][row])
        word = stack.texts.decode(cell, column.unit)
        remedy = (line(("map", column.header, word)),) if isinstance(word, str) else ()
        return Fault(causes[found.codes[row]], stack.places(source, row), source_lines=remedy)

    stack.findings.refuse(rows[~spared], fault)
    return rows[~spared]


def _warn_overruled(stack: Stack, notation: Notation, source: str, rows: Rows) -> None:
    if len(rows):
        others = f", nor on {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
        header = stack.columns[notation.unless].header
        text = f"{stack.places(source, int(rows[0]))} was not used{others}: '{header}' says that there is none."
        stack.findings.note("warning", text)


def _encode(stack: Stack, column: Column, values: Sequence[Value]) -> Floats:
    if column.unit != "name":
        return np.array([stack.texts.encode(value) for value in values])
    codes = np.full(len(values), np.nan)
    given = {at: str(value) for at, value in enumerate(values) if value is not None}
    codes[list(given)] = stack.pool.add(list(given.values()))
    return codes
