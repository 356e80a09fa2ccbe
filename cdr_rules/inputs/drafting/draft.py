"""A job in draft: a source for each table, what was recognised in it, and its open points."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve, field

from cdr_rules.classes import define
from cdr_rules.inputs.drafting.open_points import Point, currencies_in, open_points, titled_currency
from cdr_rules.inputs.filings.finding import find_blocks
from cdr_rules.inputs.job.binding import Target, bound
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.toml_lines import either, rate_line
from cdr_rules.inputs.sheets.headers import Match
from cdr_rules.inputs.sheets.parts import Part, holds_figures, holds_rows, open_tables, own_table, side_key
from cdr_rules.messages import CdrError, Place


@define(eq=False)
class DraftSource:
    """One that is not `active` is a further sheet, which is offered and not read. A filing has `templates`."""

    part: Part
    active: bool
    points: list[Point]
    templates: dict[str, int] = field(factory=dict)  # each table's code, with its rows

    @property
    def where(self) -> Place:
        return Place(self.part.opened.name) if self.templates else self.part.table.addresses.whole

    def has(self, place: Place) -> bool:
        return self.where in (Place(place.file), Place(place.file, place.sheet))

    @property
    def recognised(self) -> dict[str, list[str]]:
        """Ours, with the headers that it is read from."""
        match, headers = self.part.match, self.part.table.addresses.headers
        names = {column.name: column.header for column in self.part.headers.columns}
        found = {
            names[name]: [headers[at] for at in own]
            for name, own in sorted(match.indexes.items(), key=lambda item: item[1])
        }
        return found | ({"currency": [headers[match.currency_columns[0]]]} if match.currency_columns else {})


@define(eq=False)
class Draft:
    """`points` are those of the whole job. `runs` says whether a trial run got through."""

    job: Job
    sources: list[DraftSource]
    points: list[Point] = field(factory=list)
    runs: bool = False

    @property
    def active(self) -> list[DraftSource]:
        return [source for source in self.sources if source.active]

    def trial_job(self) -> Job:
        sources = (
            evolve(each.part.source, sheet=each.where.sheet or None, role="either", columns={}, fill={}, map={})
            for each in self.active
        )
        return evolve(self.job, sources=tuple(sources), flags=evolve(self.job.flags, sheet=None))

    def learn_from(self, error: CdrError) -> None:
        """Adds what a trial run was refused for."""
        for fault in error.faults:
            source = next((each for each in self.active if each.has(fault.place)), None)
            for points, lines in (
                (self.points, fault.job_lines),
                (source.points if source else [], fault.source_lines),
            ):
                known = {_key(line) for point in points for line in point.lines}
                if new := tuple(line for line in lines if _key(line) not in known):
                    points.append(Point(str(fault), new, needed=True))
            if not fault.job_lines and not fault.source_lines and not self._has_needs():
                (source.points if source else self.points).append(Point(str(fault), needed=True))

    def _has_needs(self) -> bool:
        return any(point.needed for points in (self.points, *(each.points for each in self.active)) for point in points)


def _key(line: str) -> str:
    return line.partition(" = ")[0]


def draft(job: Job, target: Target) -> Draft:
    sources = [source for tables in open_tables(bound(job, target), target) for source in _sources(tables)]
    found = Draft(job, sources)
    currencies = list(dict.fromkeys(code for each in found.active for code in _currencies(each)))
    reporting = job.currency or next(iter(currencies), "")
    lines = [] if job.currency else [either("currency", currencies)]
    lines += [rate_line(code, reporting) for code in currencies if code != reporting and code not in job.rates]
    for source in (each for each in sources if not each.templates):
        source.points += titled_currency(source.part, reporting)
    if lines:
        said = f"The files speak of {', '.join(currencies)}. " if currencies else ""
        question = "What are the rates?" if job.currency else "What is the reporting currency?"
        found.points.append(Point(said + question, tuple(lines)))
    return found


def _currencies(source: DraftSource) -> list[str]:
    about = source.part.opened.about
    return [about.currency] if about and about.currency else currencies_in(source.part)


def _sources(tables: Sequence[Part]) -> list[DraftSource]:
    """Of a workbook, the likeliest sheet and those that describe its names are read."""
    tables = [evolve(part, source=evolve(part.source, role="either")) for part in tables]
    if blocks := find_blocks(tables):
        part = evolve(blocks[0].part, match=Match())
        return [DraftSource(part, True, [], {block.coded.code: block.table.size for block in blocks})]
    shown = [part for part in tables if part.table.size and not part.table.hidden] or tables[:1]
    if tables[0].source.sheet is not None:
        shown = [own_table(tables)]
    main = max(shown, key=lambda part: (holds_rows(part), bool(_figures(part)), len(part.match.meant)))
    found = []
    for part in sorted(shown, key=lambda part: part is not main):
        keyed = evolve(part, key=side_key(part))
        if part is main or keyed.key or _figures(part):
            found.append(DraftSource(keyed, part is main or bool(keyed.key), open_points(keyed)))
    return found


def _figures(part: Part) -> list[int]:
    indexes = range(len(part.table.addresses.headers))
    return [index for index in indexes if holds_figures(part.table, index)]
