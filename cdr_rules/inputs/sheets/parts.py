"""Decides which tables hold rows, and which describe names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.distinct import FEW
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.files.opening import Opened, Opener
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.binding import Target
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.source import Source
from cdr_rules.inputs.job.toml_lines import either
from cdr_rules.inputs.sheets.headers import Headers, Match
from cdr_rules.inputs.table import EMPTY, Table, rows_where
from cdr_rules.inputs.text import header_key, squeeze
from cdr_rules.messages import Fault, InputError, Place, suggest


@frozen(eq=False)
class Part:
    """A table that is read. With a `key` it describes that name column or, `by_row`, the rows that have it.

    `source` has the flags in it. `own` says whether this is the source's own table, and not a sheet beside it.
    """

    source: Source
    opened: Opened
    headers: Headers
    table: Table
    match: Match
    key: str = ""
    own: bool = False

    @property
    def by_row(self) -> bool:
        return bool(self.key) and self.key != name_key(self.match.meant, self.headers.columns)


def open_tables(job: Job, target: Target) -> list[list[Part]]:
    """For each source, every table of its file."""
    opener, found = Opener(), []
    for number, source in enumerate(job.sources):
        texts = tuple(each for each in job.flags.skip if isinstance(each, str))
        source = source.under(evolve(job.flags, sheet=None, header_row=None, skip=texts) if number else job.flags)
        headers = Headers(target, source, job.flags)
        opened = opener.open(source, headers)
        found.append([Part(source, opened, headers, each, headers.match(each.addresses)) for each in opened.tables])
    return found


def choose_parts(
    sources: Sequence[Sequence[Part]], filed: Sequence[Part], taken: Sequence[Part]
) -> tuple[list[Part], dict[Part, str]]:
    """The tables of rows, then the side tables; and why each other sheet is not read.

    Those `taken` for a filing have become the parts `filed`.
    """
    has_filing = [any(part in taken for part in tables) for tables in sources]
    owns = [
        None if is_filing or tables[0].source.role == "extra" else own_table(tables)
        for tables, is_filing in zip(sources, has_filing, strict=True)
    ]
    parts = [*filed, *(evolve(own, own=True, key=side_key(own)) for own in owns if own)]
    if not parts:
        raise InputError(Fault("has no amount that this calculation reads.", Place(sources[0][0].opened.name)))
    if all(part.key for part in parts):
        parts[0] = evolve(parts[0], key="")
    claimed = {(file_of(part), part.table.addresses.sheet) for part in (*parts, *taken)}
    namings = Counter(file_of(tables[0]) for tables in sources if tables[0].source.role != "extra")
    unread: dict[Part, str] = {}
    faults: list[Fault] = []
    for tables, own, is_filing in zip(sources, owns, has_filing, strict=True):
        is_extra = not own and not is_filing
        others = [part for part in tables if is_extra or (file_of(part), part.table.addresses.sheet) not in claimed]
        others = [] if tables[0].opened.about else others
        # With several sources for one workbook, nothing says whose scale or headers another sheet has.
        found = [_further(part, unread, faults, namings[file_of(part)] < 2 or is_extra) for part in others]
        parts += filter(None, found)
        claimed |= {(file_of(part), part.table.addresses.sheet) for part in others}
        if is_extra and len(tables) > 1 and not any(found):
            cause = "has no sheet that describes names of the portfolio or adds rows."
            faults.append(Fault(cause, Place(tables[0].opened.name)))
    if faults:
        raise InputError(faults)
    return [without_empty_rows(part) for part in sorted(parts, key=lambda part: bool(part.key))], unread


def file_of(part: Part) -> object:
    file = part.source.file
    return file.resolve() if isinstance(file, Path) else id(file)


def named_sheet(parts: Sequence[Part]) -> Part:
    file, sheet = Place(parts[0].opened.name), parts[0].source.sheet or ""
    names = [part.table.addresses.sheet for part in parts]
    if not any(names):
        raise InputError(Fault("is not a workbook, so --sheet does not apply.", file))
    named = [part for part in parts if part.table.addresses.sheet == sheet]
    named = named or [part for part in parts if squeeze(part.table.addresses.sheet) == squeeze(sheet)]
    if not named:
        cause = f"has no sheet {quoted(sheet)}. {suggest(sheet, names)}"
        raise InputError(Fault(cause, file, source_lines=(either("sheet", names),)))
    return named[0]


def own_table(parts: Sequence[Part]) -> Part:
    file = Place(parts[0].opened.name)
    if parts[0].source.sheet is not None:
        return named_sheet(parts)
    visible = [part for part in parts if not part.table.hidden] or parts
    candidates = [part for part in visible if holds_rows(part)]
    candidates = [part for part in candidates if part.table.size] or candidates
    candidates = [part for part in candidates if not _appending(part)] or candidates
    if len(candidates) > 1:
        sheets = [part.table.addresses.sheet for part in candidates]
        cause = f"has several sheets that could be the portfolio: {listed(map(quoted, sheets))}. Give --sheet."
        remedy = f"{either('sheet', sheets)}; to read several, give each a [[source]]"
        raise InputError(Fault(cause, file, source_lines=(remedy,)))
    for part in () if candidates else parts:
        if part.table.hidden and holds_rows(part):
            whole = part.table.addresses.whole
            remedy = either("sheet", [whole.sheet])
            raise InputError(Fault("is hidden. To read it, name it with --sheet.", whole, source_lines=(remedy,)))
    return candidates[0] if candidates else max(visible, key=lambda part: (len(part.match.meant), part.table.size))


def holds_rows(part: Part) -> bool:
    return bool(part.match.indexes or part.match.layout) and not part.headers.missing(part.match.meant)


def side_key(part: Part) -> str:
    """A job's source describes names if it lacks a required column, and has no unread figures that may be that."""
    headers, foreign = part.table.addresses.headers, part.headers.target.foreign
    unread = (at for at in part.match.unread if header_key(headers[at]) not in foreign)
    if part.source.role != "either" or holds_rows(part) or any(holds_figures(part.table, at) for at in unread):
        return ""
    return name_key(part.match.meant, part.headers.columns) or _row_key(part)


def row_keys(names: Sequence[str], columns: Sequence[Column]) -> list[str]:
    """Those of the columns that tell which rows are meant, the most exact first."""
    required = {column.name for column in columns if column.required}
    ranked = (
        [c.name for c in columns if c.locates or c.unique],
        [c.name for c in columns if c.required and c.unit == "name"],
        [c.name for c in columns if c.identifies in required],
        [c.name for c in columns if c.required and c.unit == "choice"],
    )
    return [name for own in ranked for name in own if name in names]


def _row_key(part: Part) -> str:
    """It must say something, if only to another calculation, and none of what makes a row."""
    names, columns = part.match.meant, {column.name: column for column in part.headers.columns}
    keys = row_keys(names, part.headers.columns)
    rest = [columns[name] for name in names if name not in keys]
    headers = (part.table.addresses.headers[at] for at in part.match.unread)
    says = rest or any(header_key(header) in part.headers.target.foreign for header in headers)
    is_side = keys and columns[keys[0]].unit == "name" and says and not any(c.required or c.appends for c in rest)
    return keys[0] if is_side else ""


def holds_figures(table: Table, index: int) -> bool:
    """Whether most of a column's first cells are numbers."""
    text = table.cells(index).as_text().drop_nulls().head(FEW)
    read = read_numerals(text := text.filter(text.str.contains(r"\w")))
    return 2 * int((pl.Series(read.point).is_finite() | pl.Series(read.comma).is_finite()).sum()) > len(text)


def _further(part: Part, unread: dict[Part, str], faults: list[Fault], usable: bool) -> Part | None:
    """A table that is not a source's own, if it adds rows under other rows or describes names."""
    columns, where, names = part.headers.columns, part.table.addresses.whole, part.match.meant
    appends = [column.header for column in columns if column.appends and column.name in names]
    key = "" if appends else name_key(names, columns)
    is_extra = part.source.role == "extra"
    if is_extra and len(part.opened.tables) == 1:  # a sheet that merely stands beside the rows may be anything
        key = key or _row_key(part)
    if part.table.hidden:
        unread[part] = "it is hidden"
    elif not usable or (part.match.layout and not is_extra):
        unread[part] = ""
    elif appends and not is_extra and not _appending(part):  # such as last year's sheet
        unread[part] = f"to add rows, it needs '{appends[0]}' on every row"
    elif appends or key or (part.match.layout and part.match.layout.holder):
        return evolve(part, key=key)
    elif is_extra and len(part.opened.tables) == 1:
        advice = " For more rows, give it with --add." if holds_rows(part) else ""
        faults.append(Fault(f"cannot be added to the portfolio: {_why_not(part, columns)}{advice}", where))
    else:
        unread[part] = _why_not(part, columns).rstrip(".") if len(names) > 1 and part.headers.missing(names) else ""
    return None


def _appending(part: Part) -> bool:
    """Whether every row is one that belongs under another, as a fund's holdings do."""
    found = [part.match.indexes[c.name] for c in part.headers.columns if c.appends and c.name in part.match.indexes]
    if not found:
        return False
    blank = rows_where(part.table.cells(found[0][0]).as_text().is_null())
    return len(part.table.empty_rows(blank)) == len(blank)


def name_key(names: Sequence[str], columns: Sequence[Column]) -> str:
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


def without_empty_rows(part: Part) -> Part:
    table, indexes = part.table, [*(own[0] for own in part.match.indexes.values()), *part.match.fields.values()]
    if not indexes or not table.size:
        return part
    cells = table.cells(indexes[0])
    if cells.is_full:
        return part
    return evolve(part, table=table.without(table.empty_rows(rows_where(cells.as_text().is_null())), EMPTY))
