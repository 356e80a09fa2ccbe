"""Decides which table holds the rows, which add more rows, and which describe names."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import frozen

from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.files.opening import Opened
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.sheets.headers import Headers, Match
from cdr_rules.inputs.table import Table, letter, rows_where
from cdr_rules.inputs.text import squeeze
from cdr_rules.messages import Fault, InputError, Note, Place, counted, suggest


@frozen(eq=False)
class Part:
    """A table that is read. With a `key` it describes that name column; without, it holds rows."""

    source: Opened
    table: Table
    match: Match
    key: str = ""


def choose_parts(sources: Sequence[Opened], headers: Headers, sheet: str | None) -> tuple[list[Part], list[Note]]:
    """The main table, then tables of more rows, then side tables."""
    headers.check_chosen([table.addresses for source in sources for table in source.tables])
    found = [Part(source, table, headers.match(table.addresses)) for source in sources for table in source.tables]
    main = _main([part for part in found if part.source is sources[0]], headers, sheet)
    parts, notes, faults = [main], [], []
    for part in found:
        if part is main:
            continue
        where, names = part.table.addresses.whole, part.match.meant
        appends = [column.header for column in headers.columns if column.appends and column.name in names]
        key = "" if appends else _key(names, headers.columns)
        if part.table.hidden:
            if len(names) > 1:
                notes.append(Note("warning", f"{where} is hidden and was not read."))
        elif appends and part.source is main.source and not _appending(part, headers):  # such as last year's sheet
            notes.append(Note("warning", f"{where} was not read: to add rows, it needs '{appends[0]}' on every row."))
        elif appends or key:
            parts.append(Part(part.source, part.table, part.match, key))
        elif part.source is not main.source and len(part.source.tables) == 1:
            faults.append(Fault(f"cannot be added to the portfolio: {_why_not(part, headers.columns)}", where))
        elif len(names) > 1 and headers.missing(names):
            notes.append(Note("warning", f"{where} was not read: {_why_not(part, headers.columns)}"))
        elif len(names) > 1:
            notes.append(Note("info", f"{where} was not read."))
    for source in sources:
        if len(source.tables) > 1 and not any(part.source is source for part in parts):
            faults.append(Fault("has no sheet that describes names of the portfolio or adds rows.", Place(source.name)))

    parts = [_without_empty_rows(part) for part in sorted(parts, key=lambda part: bool(part.key))]
    described = {name for part in parts if part.key for name in part.match.indexes if name != part.key}
    for part in parts:
        faults += part.match.faults
        if not part.key:
            faults += _missing(part, headers, described)
    if faults:
        raise InputError(faults)
    for part in parts:
        notes += [*part.table.notes, *part.match.notes, *_unnamed(part.table)]
        if part is not parts[0] and part.table.size:
            use = f"describing '{part.key}'" if part.key else "added to the portfolio"
            notes.append(
                Note("info", f"{part.table.addresses.whole} was read: {counted(part.table.size, 'row')} {use}.")
            )
    return [part for part in parts if part.table.size or part is parts[0]], notes


def _main(parts: Sequence[Part], headers: Headers, sheet: str | None) -> Part:
    file, names = Place(parts[0].source.name), [part.table.addresses.sheet for part in parts]
    if sheet is not None:
        if not any(names):
            raise InputError(Fault("is not a workbook, so --sheet does not apply.", file))
        named = [part for part in parts if part.table.addresses.sheet == sheet]
        named = named or [part for part in parts if squeeze(part.table.addresses.sheet) == squeeze(sheet)]
        if not named:
            raise InputError(Fault(f"has no sheet {quoted(sheet)}. {suggest(sheet, names)}", file))
        return named[0]
    visible = [part for part in parts if not part.table.hidden] or parts
    candidates = [part for part in visible if part.match.indexes and not headers.missing(part.match.meant)]
    candidates = [part for part in candidates if part.table.size] or candidates
    candidates = [part for part in candidates if not _appending(part, headers)] or candidates
    if len(candidates) > 1:
        sheets = listed(quoted(part.table.addresses.sheet) for part in candidates)
        raise InputError(Fault(f"has several sheets that could be the portfolio: {sheets}. Give --sheet.", file))
    if not candidates:
        for part in parts:
            if part.table.hidden and part.match.indexes and not headers.missing(part.match.indexes):
                raise InputError(Fault("is hidden. To read it, name it with --sheet.", part.table.addresses.whole))
    return candidates[0] if candidates else max(visible, key=lambda part: (len(part.match.indexes), part.table.size))


def _appending(part: Part, headers: Headers) -> bool:
    """Whether every row is one that belongs under another, as a fund's holdings do."""
    indexes = [part.match.indexes[c.name] for c in headers.columns if c.appends and c.name in part.match.indexes]
    if not indexes:
        return False
    blank = rows_where(part.table.cells(indexes[0]).as_text().is_null())
    return len(part.table.empty_rows(blank)) == len(blank)


def _key(names: Sequence[str], columns: Sequence[Column]) -> str:
    """The name column that all the table's other columns describe, directly or through one another."""
    owner = {column.name: column.describes or column.identifies for column in columns}
    for key in names:
        reached = {key}
        for _ in names:
            reached |= {name for name in names if owner[name] in reached}
        if len(reached) == len(names) > 1:
            return key
    # Ratings may differ between a name's rows, yet a table of them by name is common. Amounts belong to one row.
    described = [name for name in names if name in owner.values()]
    rest = [column for column in columns if column.name in names and column.name not in described[:1]]
    fitting = all(not column.required and (column.describes or column.unit != "amount") for column in rest)
    return described[0] if len(described) == 1 and rest and fitting else ""


def _why_not(part: Part, columns: Sequence[Column]) -> str:
    names = part.match.indexes
    keys = list(dict.fromkeys(c.describes or c.identifies for c in columns if c.describes or c.identifies))
    for key in keys:
        if key in names:
            own = (
                c.header for c in columns if c.name in names and c.name != key and (c.required or c.unit == "amount")
            )
            return f"a table by '{key}' holds only facts about it. {listed(own) or 'The rest'} must go on the rows."
    needed = [f"'{name}'" for name in (*keys, *(column.header for column in columns if column.appends))]
    return f"it has no column {' or '.join(needed)}." if needed else "this calculation reads one table."


def _missing(part: Part, headers: Headers, described: set[str]) -> list[Fault]:
    addresses = part.table.addresses
    if not addresses.headers:
        return [Fault("has no rows.", addresses.whole)]
    absent = [c for c in headers.columns if c.required and c.name not in (*part.match.meant, *described)]
    present = listed((quoted(header) for header in addresses.headers if header), most=12)
    if absent:
        wanted = " or ".join(f"'{column.header}'" for column in absent)
        cause = (
            f'has no column {wanted}. Its headers are {present}. To use one, give --column "{absent[0].header}=HEADER".'
        )
        return [Fault(cause, addresses.place(None, None))]
    return [] if part.match.meant else [Fault(f"has no known column among {present}.", addresses.place(None, None))]


def _without_empty_rows(part: Part) -> Part:
    table = part.table
    if not part.match.indexes or not table.size:
        return part
    cells = table.cells(next(iter(part.match.indexes.values())))
    if any(series is not None and not series.null_count() for series in (cells.text, cells.numbers)):
        return part
    empty = table.empty_rows(rows_where(cells.as_text().is_null()))
    return Part(part.source, table.without(empty), part.match, part.key)


def _unnamed(table: Table) -> list[Note]:
    indexes = [index for index, header in enumerate(table.addresses.headers) if not header]
    used = [letter(index) for index in indexes if table.cells(index).as_text().str.strip_chars().ne("").any()]
    text = f"Columns of {table.addresses.whole} that have no header were ignored: {listed(used)}."
    return [Note("warning", text)] if used else []
