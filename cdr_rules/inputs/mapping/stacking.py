"""Reads the cells of all tables into one stack of numbers."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np

from cdr_rules.blocks import BLOCK
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.names import distinct_names, spellings
from cdr_rules.inputs.cells.numbers import Numbers, read_figures
from cdr_rules.inputs.cells.words import read_words
from cdr_rules.inputs.findings import Field, Findings
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.mapping.amounts import added, as_addend
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.messages import Fault, InputError
from cdr_rules.threads import meanwhile

_MANY_ROWS = 32 * BLOCK  # with fewer, the other core is still linking the rules


def read_cells(
    parts: Sequence[Part], columns: Sequence[Column], as_typed: Container[str], job: Job
) -> tuple[Stack, list[Mapped]]:
    """Amounts are as written: neither scaled nor converted."""
    if not parts[0].table.size:
        raise InputError(Fault("has a header but no rows.", parts[0].table.addresses.whole))
    stack = Stack(parts, columns, Findings(confirmed=job.confirm))
    tables = [Mapped(part, stack.findings) for part in parts]
    figures: dict[object, list[tuple[Field, int]]] = {}
    names: list[tuple[Field, int]] = []
    for number, mapped in enumerate(tables):
        start = stack.places.starts[number]
        stack.refused.append(start + mapped.refuse())
        for name, feeds in mapped.feeds.items():
            column = stack.columns[name] if len(feeds) == 1 else as_addend(stack.columns[name])
            fields = mapped.fields_of(column)
            stack.places.tables[number].traces[name] = mapped.feeds[name][0].trace
            if column.unit == "name":
                names.append((fields[0], start))
            elif column.unit in ("flag", "choice"):
                stack.put(name, start, read_words(fields[0], stack.texts, name in as_typed))
            else:
                figures.setdefault(mapped.part.opened, []).extend((field, number) for field in fields)

    pooled = [(field, start) for field, start in names if field.column.name not in as_typed]
    texts = [field.cells.as_text() for field, _ in pooled]
    distinct_ones = meanwhile(lambda: [*map(distinct_names, texts)], is_worth_it=stack.size > _MANY_ROWS)
    for of_file in figures.values():
        read: dict[tuple[str, int], list[Numbers]] = {}
        found = read_figures([field for field, _ in of_file], tables[of_file[0][1]].part.source, job.as_of)
        for (field, number), numbers in zip(of_file, found, strict=True):
            read.setdefault((field.column.name, number), []).append(numbers)
        for (name, number), addends in read.items():
            _put_numbers(stack, name, number, addends)
            if stack.columns[name].unit == "amount":
                tables[number].amounts[name] = addends

    spelt = [spellings(field, own) for (field, _), own in zip(pooled, distinct_ones(), strict=True)]
    codes = stack.pool.fill(spelt, [start for _, start in pooled])
    for (field, start), values in zip(pooled, codes, strict=True):
        stack.put(field.column.name, start, values)
    for field, start in names:
        if field.column.name in as_typed:
            stack.put(field.column.name, start, stack.pool.add_as_typed(spellings(field)))
    return stack, tables


def _put_numbers(stack: Stack, name: str, table: int, addends: Sequence[Numbers]) -> None:
    start = stack.places.starts[table]
    stack.put(name, start, added([each.values for each in addends]))
    if (declined := addends[0].declined) is not None:
        earlier = stack.declined.get(name, np.empty(0, np.intp))
        stack.declined[name] = np.concatenate([earlier, start + np.flatnonzero(declined)])
