"""Reads a file, frame or list into a checked portfolio."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import polars as pl

from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.inputs.cells.currencies import OneCurrency
from cdr_rules.inputs.cells.names import spellings
from cdr_rules.inputs.cells.numbers import read_figures
from cdr_rules.inputs.cells.words import read_words
from cdr_rules.inputs.files.opening import open_source
from cdr_rules.inputs.findings import REFUSED, Field, Findings
from cdr_rules.inputs.job.source import ReadOptions
from cdr_rules.inputs.portfolio import CellFaults, Portfolio, Source, Values
from cdr_rules.inputs.sheets.headers import Headers
from cdr_rules.inputs.sheets.parts import Part, choose_parts
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.sheets.totals import set_aside
from cdr_rules.inputs.table import Floats
from cdr_rules.messages import Fault, InputError

_NO_OPTIONS = ReadOptions()
_LARGE_AMOUNT = 1000


def read_portfolio(
    source: Any, columns: Sequence[Column], notations: Sequence[Notation] = (), options: ReadOptions = _NO_OPTIONS
) -> Portfolio:
    """`source` is a path, a pandas or Polars frame, or a list of dicts.

    Raises InputError if there is no table to read, and CellFaults, with every fault, if cells are refused.
    """
    headers = Headers(columns, options)
    sources = [open_source(source, headers, options)]
    sources += [open_source(extra, headers, options, f"extra {at}: ") for at, extra in enumerate(options.extra, 1)]
    parts, notes = choose_parts(sources, headers, options.sheet)
    as_typed = {name for notation in notations for name in notation.sources}

    of_tables = Findings(notes)
    while True:  # read again without totals and footers, so that they leave no fault, name or decimal mark behind
        stack = _read_cells(parts, columns, as_typed, options)
        if (rest := set_aside(stack, parts, of_tables)) is None:
            break
        parts = rest
    stack.findings.put_first(of_tables)
    _relate_rows(stack, parts, notations)

    values = {
        name: held for name, column in stack.values.items() if (held := _held(column, stack.findings)) is not None
    }
    _doubt_rates(values, columns, stack.findings)
    read = [(part.source.name, part.table.addresses.sheet, part.source.sha256) for part in parts]
    portfolio = Portfolio(
        stack.size,
        values,
        stack.texts,
        stack.places,
        lambda: tuple(Source(name, sheet, sha256()) for name, sheet, sha256 in read),
        tuple(stack.findings.notes),
    )
    if stack.findings.count:
        raise CellFaults(*stack.findings.faults(), portfolio)
    return portfolio


def _read_cells(parts: Sequence[Part], columns: Sequence[Column], as_typed: set[str], options: ReadOptions) -> Stack:
    if not parts[0].table.size:
        raise InputError(Fault("has a header but no rows.", parts[0].table.addresses.whole))
    findings = Findings()
    stack = Stack(parts, columns, findings)
    currency = OneCurrency(findings)
    figures: dict[object, list[tuple[Field, int]]] = {}
    names: list[tuple[Field, int]] = []
    for part, start in zip(parts, stack.places.starts, strict=False):
        _see_currencies(part, currency)
        for name, index in sorted(part.match.indexes.items(), key=lambda item: item[1]):
            field = Field(stack.columns[name], part.table.cells(index), part.table.addresses, index, findings)
            if field.column.unit == "name":
                names.append((field, start))
            elif field.column.unit in ("flag", "choice"):
                stack.put(name, start, read_words(field, stack.texts, name in as_typed))
            else:
                figures.setdefault(part.source, []).append((field, start))

    for of_file in figures.values():
        read = read_figures([field for field, _ in of_file], options, currency)
        for (field, start), values in zip(of_file, read, strict=True):
            stack.put(field.column.name, start, values)

    pooled = [(field, start) for field, start in names if field.column.name not in as_typed]
    codes = stack.pool.fill([spellings(field) for field, _ in pooled], [start for _, start in pooled])
    for (field, start), values in zip(pooled, codes, strict=True):
        stack.put(field.column.name, start, values)
    for field, start in names:
        if field.column.name in as_typed:
            stack.put(field.column.name, start, stack.pool.add_as_typed(spellings(field, pooled=False)))
    return stack


def _see_currencies(part: Part, currency: OneCurrency) -> None:
    addresses = part.table.addresses
    for index, sign in part.match.currency_headers.items():
        currency.see(pl.Series([sign]), None, addresses, index)
    for index in part.match.currency_columns:
        advice = f' If they already are, give --ignore-column "{addresses.headers[index]}".'
        currency.see(part.table.cells(index).as_text(), np.arange(part.table.size), addresses, index, advice)


def _relate_rows(stack: Stack, parts: Sequence[Part], notations: Sequence[Notation]) -> None:
    given = [column for column in stack.columns.values() if column.name in stack.values]
    keys = {column.name: column.describes or column.identifies for column in given}
    for part in parts:
        keys |= {name: part.key for name in part.match.indexes if part.key not in ("", name) and not keys[name]}
    # A key is complete, and merged by its codes, before anything is looked up by it.
    after = {name: [key] if key and keys.get(key) != name else [] for name, key in keys.items()}
    for column in given:
        if column.describes:
            after[column.name] += [code.name for code in given if code.identifies == column.describes]
    for name in TopologicalSorter(after).static_order():
        if keys.get(name):
            stack.agree(name, keys[name])
            if stack.columns[name].identifies:
                stack.merge(keys[name], name)
    for part, start in zip(parts, stack.places.starts, strict=False):
        if part.key:
            stack.check_given(part.key, start, start + part.table.size)
            stack.check_matched(part, start)
    stack.cut_side_tables()

    for notation in notations:
        stack.derive(notation)
        for column in notation.columns:
            stack.agree(column.name, column.describes)
    for column in given:
        if column.required:
            stack.check_given(column.name, 0, stack.size)
        if column.unique:
            stack.check_unique(column.name)


def _doubt_rates(values: Mapping[str, Values], columns: Sequence[Column], findings: Findings) -> None:
    """A column of amounts that never exceed 1, beside large ones, probably holds rates."""
    amounts = (column for column in columns if column.unit == "amount" and column.name in values)
    largest = {column.header: np.fmax.reduce(values[column.name], axis=None) for column in amounts}
    for header, figure in largest.items():
        if 0 < figure <= 1 and max(largest.values()) >= _LARGE_AMOUNT:
            findings.note("warning", f"Column '{header}' is read as amounts, but its figures look like rates.")


def _held(column: Floats, findings: Findings) -> Values | None:
    """The column as a portfolio holds it: not at all if it is blank, and as one number if it has only one."""
    if findings.count:
        column = np.where(column == REFUSED, np.nan, column)
    first, last = column[0], column[-1]
    if first == last and (not column.strides[0] or (column == first).all()):
        return np.float64(first)
    return None if first != first and np.isnan(column).all() else column
