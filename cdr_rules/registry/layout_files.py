"""Loads a layout's file, as strictly as a ruleset's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from cdr_rules.declarations.layouts import FORMAT, Layout
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.schema import check_format, read_toml, structure

Problems = Iterator[tuple[str, str]]
# Cells are matched by Polars, which lacks these. Asking it would slow the commands that read no file.
_PYTHON_ONLY = re.compile(r"(?<!\\)(?:\\\\)*(?:\(\?(?:[=!(>#]|<[=!]|P=)|\\[0-9ZN])")


def load_layout(path: Path, columns_of: Mapping[str, Collection[str]]) -> Layout:
    """`columns_of` has the headers of each installed calculation."""
    data = read_toml(path)
    check_format(data, FORMAT, str(path))
    layout = structure(data, Layout, str(path))
    problems = [*_fields(layout), *_columns(layout), *_rows(layout), *_calculations(layout, columns_of)]
    if layout.name != path.stem:
        problems.append(("name", f"must be the file's own name, '{path.stem}'."))
    if problems:
        raise RulesError([Fault(cause, Place(str(path), key=key)) for key, cause in problems])
    return layout


def _known(key: str, names: Collection[str], valid: Collection[str]) -> Problems:
    for name in names:
        if name and name not in valid:
            yield key, f"'{name}' is not defined before this. {suggest(name, valid)}"


def _patterns(key: str, patterns: Collection[str], groups: int = 0) -> Problems:
    for pattern in patterns:
        try:
            found = re.compile(pattern).groups
        except re.error:
            found = None
        if found is None or _PYTHON_ONLY.search(pattern):
            yield key, f"'{pattern}' is not a regular expression, or looks ahead, behind or back at a group."
        elif found < groups:
            yield key, "the pattern needs a group in brackets."


def _fields(layout: Layout) -> Problems:
    yield from _patterns("header", [layout.header], groups=1)
    yield from _patterns("recognised_by", layout.recognised_by)
    if not layout.recognised_by:
        yield "recognised_by", "needs a pattern, or every file would be taken for this layout."
    for at, (name, field) in enumerate(layout.fields.items()):
        key = f"fields.{name}"
        if bool(field.of) == bool(field.code or field.headers) or bool(field.of) != bool(field.part or field.table):
            yield key, "give code or headers, or else of with part or table."
        yield from _known(key, [field.of], list(layout.fields)[:at])
        yield from _known(key, [field.table], layout.tables)
        yield from _patterns(key, [field.part] if field.part else [], groups=1)
    for name, table in layout.tables.items():
        counts = Counter(code.casefold() for codes in table.codes.values() for code in codes)
        yield from ((f"tables.{name}", f"the code '{code}' stands twice.") for code, n in counts.items() if n > 1)


def _columns(layout: Layout) -> Problems:
    for at, (name, column) in enumerate(layout.columns.items()):
        yield from _known(f"columns.{name}.keys", column.keys, layout.fields)
        for number, reading in enumerate(column.readings):
            key = f"columns.{name}.readings.{number}"
            if bool(reading.take) == (reading.value is not None):
                yield key, "give either take or value."
            if reading.same and len(reading.same) != 2:
                yield key, "same names two fields."
            yield from _known(key, [reading.take, *reading.same], layout.fields)
            yield from _known(key, reading.when, [*layout.fields, *list(layout.columns)[:at]])
            yield from _known(key, [reading.calculation], layout.calculations)
            yield from _patterns(key, reading.when.values())


def _rows(layout: Layout) -> Problems:
    if legs := layout.legs:
        yield from _known("legs", [*legs.codes, *legs.within], layout.fields)
        yield from _known("legs.when", legs.when, [*layout.fields, *layout.columns])
        yield from _patterns("legs.when", legs.when.values())
    if holder := layout.holder:
        yield from _known("holder", [holder.code, holder.name, holder.date, holder.total], layout.fields)
        yield from _known("holder", [holder.amount, holder.named_by, *holder.stake], layout.columns)


def _calculations(layout: Layout, columns_of: Mapping[str, Collection[str]]) -> Problems:
    """A column need be in only one of the layout's calculations, so this waits until all are installed."""
    if all(name in columns_of for name in layout.calculations):
        valid = ["currency", *(header for name in layout.calculations for header in columns_of[name])]
        named = [*layout.columns, *([layout.holder.column, layout.holder.coded_by] if layout.holder else [])]
        for name in named:
            if name not in valid:
                yield f"columns.{name}", f"none of its calculations has this column. {suggest(name, valid)}"
