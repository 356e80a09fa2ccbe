"""Puts a filing together from the tables of all sources."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.inputs.cells import currencies
from cdr_rules.inputs.cells.dates import read_date
from cdr_rules.inputs.filings.blocks import Block, name_of
from cdr_rules.inputs.filings.codes import code_in
from cdr_rules.inputs.filings.finding import Filed
from cdr_rules.inputs.filings.joining import Details, joined, keys_of
from cdr_rules.inputs.filings.statement import read_statement
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.source import Source
from cdr_rules.inputs.job.toml_lines import either
from cdr_rules.inputs.sheets.filters import filtered
from cdr_rules.inputs.sheets.headers import Match
from cdr_rules.inputs.sheets.parts import Part, holds_rows
from cdr_rules.inputs.table import About, Table
from cdr_rules.inputs.text import header_key, tidy
from cdr_rules.messages import Fault, InputError, Note, Place, counted

if TYPE_CHECKING:
    from cdr_rules.declarations.filings import Filing


def assemble(blocks: Sequence[Block], sources: Sequence[Sequence[Part]], job: Job) -> Filed:
    filing = blocks[0].layout.filing
    assert filing
    found = Filed([each for each in blocks[0].part.headers.target.layouts() if each.filing == filing])
    found.taken = list(dict.fromkeys(block.part for block in blocks))
    found.notes += (note for part in found.taken for table in part.opened.tables for note in table.notes)
    parameters = _pass_over(sources, filing, found)
    abouts = []
    for block in blocks:
        block, about = _about(block, filing, parameters, job, found.notes)
        found.blocks.append(block)
        abouts.append(about)
        found.filed |= about.filed
    found.notes += _described(found.blocks, abouts, filing, job)
    for layout in found.layouts:
        own = [(block, about) for block, about in zip(found.blocks, abouts, strict=True) if block.layout is layout]
        if own:
            _add_template(own, job, found)
    return found


def _pass_over(sources: Sequence[Sequence[Part]], filing: Filing, found: Filed) -> dict[object, dict[str, str]]:
    """Takes the tables of other templates, and returns the parameters: by package, or else under None."""
    parameters: dict[object, dict[str, str]] = {}
    for tables in sources:
        for part in (each for each in tables if each not in found.taken and not holds_rows(each)):
            addresses = part.table.addresses
            if re.fullmatch(filing.parameters, addresses.sheet or PurePath(addresses.file).stem, re.IGNORECASE):
                parameters[part.opened if len(tables) > 1 else None] = _parameters(part.table)
                found.taken.append(part)
            elif part.source.sheet is None and name_of(part, part.table, filing) and not part.match.meant[1:]:
                found.passed.append(part)
    found.taken += found.passed
    if found.passed:
        names = listed((name_of(part, part.table, filing) for part in found.passed), most=30)
        found.notes.append(Note("info", f"These tables were not read: {names}."))
    return parameters


def _parameters(table: Table) -> dict[str, str]:
    """Each name has its value beside it, or else under it."""
    headers = table.addresses.headers
    columns = [[tidy(cell or "") for cell in table.cells(at).as_text().head(100)] for at in range(len(headers))]
    under = {header: cells[0] for header, cells in zip(headers, columns, strict=True) if cells}
    beside = dict(zip([headers[0], *columns[0]], [headers[1], *columns[1]], strict=True)) if len(headers) == 2 else {}
    return {header_key(name): value for name, value in (under | beside).items()}


def _about(
    block: Block, filing: Filing, parameters: dict[object, dict[str, str]], job: Job, notes: list[Note]
) -> tuple[Block, About]:
    """Keeps the rows of the firm and the date that are asked for, before they are joined."""
    part, headers = block.part, block.table.addresses.headers
    given = parameters.get(part.opened, parameters.get(None))
    about = part.opened.about or About(is_xbrl=given is not None)
    for what, names in filing.about.items():
        keys = [header_key(name) for name in names]
        said = [given[key] for key in keys if given and key in given]
        for index in (index for index, header in enumerate(headers) if header_key(header) in keys):
            only = {h: v for h, v in {**part.source.only, **job.flags.only}.items() if header_key(h) in keys}
            if only:
                table, own_notes = filtered(block.table, only, part.source.date_order)
                block = evolve(block, table=table)
                notes += own_notes
            said = block.text(index).drop_nulls().unique(maintain_order=True).to_list()
            if len(said) > 1:
                cause = f"has more than one {what}: {listed(map(quoted, said))}. Keep one, with --only."
                remedy = either(("only", headers[index]), said)
                raise InputError(Fault(cause, block.table.addresses.place(index, None), source_lines=(remedy,)))
        if said:  # as a qualified name, it has a prefix
            about = evolve(about, **{what: re.sub(r"^[a-z]\w*:", "", said[0], flags=re.IGNORECASE)})  # type: ignore[arg-type]
    return block, about


def _described(blocks: Sequence[Block], abouts: Sequence[About], filing: Filing, job: Job) -> Iterator[Note]:
    by_file: dict[str, list[tuple[Block, About]]] = {}
    for block, about in zip(blocks, abouts, strict=True):
        by_file.setdefault(block.table.addresses.file, []).append((block, about))
    for file, own in by_file.items():
        about = own[0][1]
        said = [about.entity and f"of {about.entity}", about.date and f"at {about.date}"]
        said += [about.version and f"in taxonomy {about.version}"]
        tables = ", ".join(f"{block.coded.code} ({counted(block.table.size, 'row')})" for block, _ in own)
        yield Note("info", f"{file} was read as {' '.join(filter(None, [filing.title, *said]))}: {tables}.")
    if len(entities := {about.entity.rpartition("/")[2].upper() for about in abouts} - {""}) > 1:
        raise InputError(
            f"the tables are of more than one firm: {listed(map(quoted, sorted(entities)))}. Run each alone."
        )
    written = sorted({about.date for about in abouts} - {""})
    readings = [set(read_date(each[:10], 9999)) - {None} for each in written]
    days = set.intersection(*readings) if readings else set()
    if len(written) > 1 and not days:
        yield Note("warning", f"The tables are at different dates: {listed(written)}.")
    elif days and job.as_of and job.as_of not in days:
        yield Note("warning", f"The tables are at {written[0]}, and the run is as of {job.as_of}.")


def _add_template(blocks: Sequence[tuple[Block, About]], job: Job, found: Filed) -> None:
    layout = blocks[0][0].layout
    assert layout.template
    lines = [(block, about) for block, about in blocks if block.coded is layout.template.lines]
    details = Details([block for block, _ in blocks if block.coded is layout.template.details])
    if not lines:
        cause = f"has no amounts. They are in {layout.template.lines.code}: give that table too, with --add."
        if blocks[0][0].part.opened.about:
            warnings = dict.fromkeys(note.text for note in found.notes if note.kind == "warning")
            cause = " ".join([f"has no line in {layout.template.lines.code}.", *warnings])
        raise InputError(Fault(cause, blocks[0][0].table.addresses.whole))
    # A statement may repeat its codes further down the sheet, as above the liabilities.
    first, sections = lines[0][0], [block for block, _ in lines if block.part is lines[0][0].part]
    lines = [
        (block, about) for block, about in lines if not layout.statement or block is first or block not in sections
    ]
    _refuse_twice(lines)
    for block, about in lines:
        source = _source(block, about, details.blocks)
        if layout.statement:
            found.stated = read_statement(sections, source)
            table, fields, joined_from = found.stated.rest, dict(zip(block.coded.needs, (0, 1), strict=True)), 2
        else:
            one = joined(_without_empty_rows(block), details)
            table, fields, joined_from = one.table, one.fields, one.details
        match = _match(block, table, fields, joined_from)
        match.about = evolve(about, currency=source.currency or job.unmarked or job.currency)
        found.parts += [evolve(block.part, source=source, table=table, match=match, own=True)] * bool(table.size)
    found.notes += details.unused()


def _without_empty_rows(block: Block) -> Block:
    """The shorter of two tables side by side ends in rows that only the other fills."""
    if len(block.indexes) == len(block.table.addresses.headers):
        return block
    is_empty = np.logical_and.reduce([block.text(index).is_null().to_numpy() for index in block.indexes])
    return evolve(block, table=block.table.without(np.flatnonzero(is_empty), ""))


def _refuse_twice(lines: Sequence[tuple[Block, About]]) -> None:
    """An export may be split over several files, but a whole filing or statement is there once."""
    seen: list[tuple[Block, pl.Series]] = []
    for block, about in lines:
        is_whole = about.is_xbrl or block.layout.statement is not None
        keys = pl.Series(dtype=pl.String) if block.layout.statement else keys_of(block).drop_nulls().unique()
        for other, theirs in seen:
            if is_whole or 2 * keys.is_in(theirs.implode()).sum() > min(len(keys), len(theirs)):
                cause = (
                    f"repeats {other.table.addresses.whole}, so its amounts would count twice. Keep one. To take one "
                    "template from another filing, give that source the template's layout."
                )
                raise InputError(Fault(cause, block.table.addresses.whole))
        seen.append((block, keys))


def _source(block: Block, about: About, details: Sequence[Block]) -> Source:
    source, where = block.part.source, Place(block.table.addresses.file)
    for other in (each.part.source for each in details):
        words = {name: {**other.map.get(name, {}), **source.map.get(name, {})} for name in {*other.map, *source.map}}
        source = evolve(source, map=words, fill={**other.fill, **source.fill})
    if about.currency and source.currency not in (None, about.currency):
        raise InputError(Fault(f"is in {about.currency}, and its source says {source.currency}. Remove that.", where))
    if about.is_xbrl and source.scale not in (None, 1):
        raise InputError(Fault("is XBRL, whose amounts are never scaled. In a job, scale the other sources.", where))
    return evolve(source, currency=about.currency or source.currency, decimal="." if about.is_xbrl else source.decimal)


def _match(block: Block, table: Table, fields: dict[str, int], details: int) -> Match:
    """The filing's own columns are known, read or not. Any other is judged like one of a plain list."""
    filing = block.layout.filing
    assert filing
    about = {header_key(name) for names in filing.about.values() for name in names}
    own = {
        index: ""
        for index, header in enumerate(table.addresses.headers)
        if code_in(rf"[A-Z]?(?:{filing.column})", header) or header_key(header) in about
    }
    # The amounts are in the reporting currency, so a column of currencies is the instrument's.
    own |= {at: "" for at, header in enumerate(table.addresses.headers) if header_key(header) in currencies.HEADERS}
    match = block.part.headers.match(table.addresses, block.layout, own | {at: name for name, at in fields.items()})
    match.details = details
    match.applied = [header for header in block.table.addresses.headers if header_key(header) in about]
    return match
