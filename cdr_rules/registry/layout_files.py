"""Loads a layout's file, as strictly as a ruleset's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from cdr_rules.classes import frozen
from cdr_rules.declarations.layouts import FORMAT, Layout
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.schema import check_format, read_toml, structure

Problems = Iterator[tuple[str, str]]
# Cells are matched by Polars, which lacks these. Asking it would slow the commands that read no file.
_PYTHON_ONLY = re.compile(r"(?<!\\)(?:\\\\)*(?:\(\?(?:[=!(>#]|<[=!]|P=)|\\[0-9ZN])")


@frozen
class _Head:
    include: list[str]


def load_layout(path: Path, columns_of: Mapping[str, Collection[str]]) -> Layout:
    """`columns_of` has the headers of each installed calculation."""
    layout = structure(_with_included(path), Layout, str(path))
    problems = [*_fields(layout), *_columns(layout), *_rows(layout), *_calculations(layout, columns_of)]
    problems += _template(layout) if layout.template or layout.filing or layout.statement else _headers(layout)
    if layout.name != path.stem:
        problems.append(("name", f"must be the file's own name, '{path.stem}'."))
    if problems:
        raise RulesError([Fault(cause, Place(str(path), key=key)) for key, cause in problems])
    return layout


def _with_included(path: Path) -> dict[str, Any]:
    """An included file comes first, so that the layout's own fields and columns can build on it."""
    own = read_toml(path)
    check_format(own, FORMAT, str(path))
    names = structure({"include": own.pop("include", [])}, _Head, str(path)).include
    data: dict[str, Any] = {}
    for file in (*(read_toml(path.parent / name) for name in names), own):
        for key, value in file.items():
            data[key] = data[key] | value if isinstance(value, dict) and isinstance(data.get(key), dict) else value
    return data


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


def _headers(layout: Layout) -> Problems:
    yield from _patterns("header", [layout.header], groups=1)
    yield from _patterns("recognised_by", layout.recognised_by)
    if not layout.recognised_by:
        yield "recognised_by", "needs a pattern, or every file would be taken for this layout."


def _template(layout: Layout) -> Problems:
    filing, template, statement = layout.filing, layout.template, layout.statement
    if not filing or not template:
        yield "template", "a template needs its filing, and a filing or statement its template."
        return
    yield from _patterns("filing", [filing.column, filing.row, filing.table, filing.parameters])
    yield from _patterns("filing.taxonomy", [filing.taxonomy.members, filing.taxonomy.amounts])
    yield from _patterns("filing.taxonomy.schema", [filing.taxonomy.schema], groups=2)
    yield from _patterns("filing.unsupported", [p for each in filing.unsupported for p in (each.modules, each.tables)])
    yield from _patterns("template", [template.named, *template.shapes.values()])
    yield from _known("template.absent", template.absent, layout.calculations)
    coded = [name for name, field in layout.fields.items() if field.code]
    for table in filter(None, (template.lines, template.details)):
        yield from _known("template", [*table.needs, table.line], coded)
        if len(table.needs) < 2:
            yield "template", f"{table.code} needs its key and another field."
    if statement:
        yield from _known("statement.amount", [statement.amount], layout.columns)
        for number, tie in enumerate(statement.ties):
            yield from _known(f"statement.ties.{number}", [*tie.rows, *tie.less, *tie.parts], statement.rows)
            yield from _patterns(f"statement.ties.{number}", [p for each in tie.counted for p in each.when.values()])


def _fields(layout: Layout) -> Problems:
    for name, field in layout.fields.items():
        key, is_given = f"fields.{name}", bool(field.code or field.headers or field.about)
        if bool(field.of) == is_given or bool(field.of) != bool(field.part or field.table):
            yield key, "give code or headers, or else of with part or table."
        yield from _known(key, [field.of], _before(name, layout))
        yield from _known(key, [field.table], layout.tables)
        yield from _patterns(key, [field.part] if field.part else [], groups=1)
    for name, table in layout.tables.items():
        yield from _patterns(f"tables.{name}.labels", table.labels.values())
        counts = Counter(code.casefold() for codes in table.codes.values() for code in codes)
        yield from ((f"tables.{name}", f"the code '{code}' stands twice.") for code, n in counts.items() if n > 1)


def _before(name: str, layout: Layout) -> list[str]:
    """What a field may be worked out from, without a circle: the format's own fields, and earlier ones."""
    names = list(layout.fields)
    return [*names[: names.index(name)], *(each for each in names if not layout.fields[each].of)]


def _columns(layout: Layout) -> Problems:
    for at, (name, column) in enumerate(layout.columns.items()):
        yield from _known(f"columns.{name}.keys", column.keys, layout.fields)
        yield from _known(f"columns.{name}.add", column.add, layout.fields)
        for number, reading in enumerate(column.readings):
            key = f"columns.{name}.readings.{number}"
            if bool(reading.take) == (reading.value is not None):
                yield key, "give either take or value."
            if reading.same and len(reading.same) != 2:
                yield key, "same names two fields."
            named = re.findall(r"\{(\w+)\}", reading.value or "")
            yield from _known(key, [reading.take, *reading.same, *named], layout.fields)
            yield from _known(key, reading.when, [*layout.fields, *list(layout.columns)[:at]])
            yield from _known(key, [reading.calculation], layout.calculations)
            yield from _patterns(key, reading.when.values())


def _rows(layout: Layout) -> Problems:
    for number, doubt in enumerate(layout.doubts):
        yield from _known(f"doubts.{number}", doubt.when, [*layout.fields, *layout.columns])
        yield from _patterns(f"doubts.{number}", doubt.when.values())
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
        named += layout.template.lacks if layout.template else []
        for name in named:
            if name not in valid:
                yield f"columns.{name}", f"none of its calculations has this column. {suggest(name, valid)}"
