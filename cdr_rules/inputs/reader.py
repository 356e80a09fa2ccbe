"""Reads a job's files, frames and lists into a checked portfolio."""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter

import numpy as np

from cdr_rules.declarations.columns import Notation
from cdr_rules.formulas.units import show
from cdr_rules.inputs.accounting import intake
from cdr_rules.inputs.doubts.naming import doubt_names, hint_at_twins
from cdr_rules.inputs.doubts.structure import doubt_sheets, doubt_structure
from cdr_rules.inputs.doubts.subtotals import doubt_subtotals
from cdr_rules.inputs.doubts.units import Units, doubt_rates
from cdr_rules.inputs.filings.finding import Filed, find_blocks
from cdr_rules.inputs.filings.tie_out import say_lacking, tie_out
from cdr_rules.inputs.findings import REFUSED, Findings, listed
from cdr_rules.inputs.job.binding import Target, bound, presumptions
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.mapping.amounts import Amounts
from cdr_rules.inputs.mapping.constants import fill
from cdr_rules.inputs.mapping.conversion import Converter
from cdr_rules.inputs.mapping.holdings import Holdings
from cdr_rules.inputs.mapping.legs import add_up_legs
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.mapping.side_rows import SideRows
from cdr_rules.inputs.mapping.stacking import read_cells
from cdr_rules.inputs.portfolio import CellFaults, FileRead, Portfolio, TiedRow, Values
from cdr_rules.inputs.sheets.divided import check_parts, parts_to_agree
from cdr_rules.inputs.sheets.fitting import fitted
from cdr_rules.inputs.sheets.notations import derive
from cdr_rules.inputs.sheets.parts import Part, choose_parts, open_tables
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.sheets.totals import set_aside
from cdr_rules.inputs.table import Floats


def read_portfolio(job: Job, target: Target) -> Portfolio:
    """Raises InputError if there is no table to read, and CellFaults, with every fault, if cells are refused."""
    presumed, job = list(presumptions(job, target)), bound(job, target)
    sources = open_tables(job, target)
    filed = _filed(sources, job)
    parts, unread = choose_parts(sources, filed.parts, filed.taken)
    parts, notes = fitted(parts, job)
    as_typed = {name for notation in target.notations for name in notation.sources}

    of_tables = Findings(list(dict.fromkeys([*presumed, *filed.notes, *notes])), confirmed=job.confirm)
    doubt_sheets(unread, of_tables)
    stack, tables, holdings = _read_rows(parts, target, as_typed, job, of_tables)
    is_sound = not stack.findings.count
    stack.findings.put_first(of_tables)
    account = intake(stack, tables, filed, unread, sources) if is_sound else ()
    if is_sound:
        _doubt_rows(stack, tables, as_typed)
    holdings.report(job.as_of)
    currency, tied = "", tuple[TiedRow, ...]()
    if is_sound or not holdings.funds:
        currency = _settle_amounts(stack, tables, holdings, job)
        holdings.check_summaries()
        tied = tie_out(stack, tables, filed, job, target.calculation) if filed.blocks else ()
        for number, mapped in enumerate(tables):
            add_up_legs(stack, number, mapped)
            mapped.warn(stack.places.tables[number].emptied)
    _relate_rows(stack, tables, target.notations, as_typed)
    say_lacking(stack, tables)
    if not stack.findings.count:
        doubt_rates(stack)
        hint_at_twins(stack)

    held = {name: _held(column, stack.findings) for name, column in stack.values.items()}
    used = [*(block.part for block in filed.blocks), *(mapped.part for mapped in tables)]
    read = [(part.opened.name, part.table.addresses.sheet, part.opened.sha256) for part in used]
    own = [FileRead(job.file, "", job.sha256)] if job.file else []
    portfolio = Portfolio(
        stack.size,
        {name: values for name, values in held.items() if values is not None},
        stack.texts,
        stack.places,
        lambda: tuple(dict.fromkeys([*(FileRead(name, sheet, sha256()) for name, sheet, sha256 in read), *own])),
        tuple(stack.findings.notes),
        stack.places.origin,
        currency,
        bool(job.currency),
        job.title,
        tied,
        account,
    )
    if stack.findings.count:
        raise CellFaults(*stack.findings.faults(), portfolio)
    return portfolio


def _filed(sources: Sequence[Sequence[Part]], job: Job) -> Filed:
    if not (blocks := [block for tables in sources for block in find_blocks(tables)]):
        return Filed()
    from cdr_rules.inputs.filings.assembly import assemble

    return assemble(blocks, sources, job)


def _read_rows(
    parts: Sequence[Part], target: Target, as_typed: set[str], job: Job, findings: Findings
) -> tuple[Stack, list[Mapped], Holdings]:
    """Reads again without the rows that are set aside, so that they leave no fault, name or mark behind."""
    while True:
        stack, tables = read_cells(parts, target.columns, as_typed, job)
        if (rest := set_aside(stack, parts, findings)) is None:
            for column in target.columns:
                if column.required and not column.describes and column.unit != "amount":
                    fill(stack, tables, column.name, as_typed)
            holdings = Holdings(stack, tables)
            if (rest := holdings.place(findings)) is None:
                return stack, tables, holdings
        parts = [part for part in rest if part.table.size or part is rest[0]]


def _doubt_rows(stack: Stack, tables: Sequence[Mapped], as_typed: set[str]) -> None:
    for number, mapped in enumerate(tables):
        doubt_structure(stack, number, mapped)
        doubt_subtotals(stack, number, mapped)
    doubt_names(stack, tables, as_typed)


def _settle_amounts(stack: Stack, tables: Sequence[Mapped], holdings: Holdings, job: Job) -> str:
    """Returns the currency that they are then in, if anything says."""
    converter = Converter(job, stack.findings)
    every = [Amounts(stack, number, mapped, converter) for number, mapped in enumerate(tables)]
    for number, amounts in enumerate(every):
        amounts.finish(holdings.weights(number))
    units = Units(stack, converter.currency)
    for amounts in every:
        units.doubt(amounts.mapped, amounts.words, amounts.default or job.unmarked)
    if converter.used:
        rates = ", ".join(f"{code} at {show(rate, 'number', 15)}" for code, rate in converter.used.items())
        stack.findings.note("info", f"Converted into {job.currency}: {rates}.")
    silent = (each.mapped for each in every if not each.words and not each.default)
    unmarked = [str(mapped.table.addresses.whole) for mapped in silent if mapped.amounts and mapped.part.own]
    if unmarked and converter.currency and not job.currency:
        text = (
            f"The amounts of {listed(unmarked)} say no currency, and are taken in {converter.currency} like the rest."
        )
        stack.findings.note("warning", f"{text} If they are in another, give --currency and --rate.")
    return converter.currency


def _relate_rows(stack: Stack, tables: Sequence[Mapped], notations: Sequence[Notation], as_typed: set[str]) -> None:
    parts = [mapped.part for mapped in tables]
    filled = {name for part in parts for name in part.source.fill}
    given = [column for column in stack.columns.values() if column.name in stack.values or column.name in filled]
    keys = {column.name: column.describes or column.identifies for column in given}
    for part in (part for part in parts if not part.by_row):
        keys |= {name: part.key for name in part.match.indexes if part.key not in ("", name) and keys.get(name) == ""}
    # A key is complete, and merged by its codes, before anything is looked up by it.
    after = {name: [key] if key and keys.get(key) != name else [] for name, key in keys.items()}
    for column in given:
        if column.describes:
            after[column.name] += [code.name for code in given if code.identifies == column.describes]
        if column.name not in column.divided_by:
            after[column.name] += column.divided_by
        if column.identifies and keys.get(column.identifies):  # or two spellings of one group would disagree
            stack.merge(column.identifies, column.name)
    for name in TopologicalSorter(after).static_order():
        if name in keys:
            stack.agree(name, keys[name], parts_to_agree(stack, stack.columns[name]))
            if stack.columns[name].unit != "amount" and fill(stack, tables, name, as_typed):
                stack.agree(name, keys[name], parts_to_agree(stack, stack.columns[name]))
            if stack.columns[name].identifies:
                stack.merge(keys[name], name)
    for column in given:
        check_parts(stack, column)
    for number, (part, start) in enumerate(zip(parts, stack.places.starts, strict=False)):
        if part.key:
            stack.check_given(part.key, start, start + part.table.size)
        if part.by_row and part.key in stack.values:
            SideRows(stack, number, tables[number]).apply()
        elif part.key:
            stack.check_matched(part, start)
    stack.cut_side_tables()

    for notation in notations:
        derive(stack, notation)
        for column in notation.columns:
            stack.agree(column.name, column.describes)
    for column in given:
        if column.required:
            stack.check_given(column.name, 0, stack.size)
        if column.unique and column.name in stack.values:
            stack.check_unique(column.name)


def _held(column: Floats, findings: Findings) -> Values | None:
    """The column as a portfolio holds it: not at all if it is blank, and as one number if it has only one."""
    if findings.count:
        column = np.where(column == REFUSED, np.nan, column)
    first, last = column[0], column[-1]
    if first == last and (not column.strides[0] or (column == first).all()):
        return np.float64(first)
    return None if first != first and np.isnan(column).all() else column
