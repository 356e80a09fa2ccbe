"""Each source of the job: its sheets, what was made of them, and what is still open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from attrs import evolve, field

from cdr_rules.classes import define
from cdr_rules.inputs.doubts.figures import has_amounts
from cdr_rules.inputs.drafting.open_points import Point, currencies_in, open_points, titled_currency
from cdr_rules.inputs.filings.finding import find_blocks
from cdr_rules.inputs.intake import TableIntake
from cdr_rules.inputs.job.binding import bound
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.settings import Settings
from cdr_rules.inputs.job.source import Source
from cdr_rules.inputs.job.toml_lines import line
from cdr_rules.inputs.sheets.filters import without_skipped
from cdr_rules.inputs.sheets.parts import Part, open_tables, own_table, side_key
from cdr_rules.messages import CdrError, Fault, Place, counted
from cdr_rules.render.output.document import capitalised
from cdr_rules.web.edits import ADD, field_name
from cdr_rules.web.screens.controls import Control
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.screens.remedies import OpenPoint, declining, job_controls, source_controls
from cdr_rules.web.workspace import JOB


@define(eq=False)
class Sheet:
    part: Part
    intake: TableIntake | None
    faults: list[Fault] = field(factory=list)

    @property
    def name(self) -> str:
        return self.part.table.addresses.sheet

    @property
    def status(self) -> str:
        if self.intake is None:
            return counted(self.part.table.size, "row")
        if not self.intake.read:
            return capitalised(self.intake.use)
        skipped = f", {self.intake.rows_skipped:,} skipped" * bool(self.intake.rows_skipped)
        return f"Read as {self.intake.use}: {counted(self.intake.rows_read, 'row')}{skipped}"


@define(eq=False)
class OpenSource:
    """`own` is the sheet that its settings are about. A filing has none, nor a workbook whose sheet is not settled."""

    number: int
    file: str
    sheets: list[Sheet] = field(factory=list)
    own: Sheet | None = None
    is_filing: bool = False
    faults: list[Fault] = field(factory=list)  # those of no one sheet

    def sheet_at(self, place: Place) -> Sheet | None:
        return next((each for each in self.sheets if (self.file, each.name) == (place.file, place.sheet)), None)

    @property
    def currencies(self) -> list[str]:
        about = self.sheets[0].part.opened.about if self.sheets else None
        return [about.currency] if about and about.currency else currencies_in(self.own.part) if self.own else []

    def adding(self, sheet: Sheet, count: int) -> dict[str, str]:
        """The fields that make a sheet a source. Those that were read beside the own one must then be named too."""
        if self.own is None:
            return {field_name("source", self.number, "sheet"): sheet.name}
        fields = {field_name("source", self.number, "sheet"): self.own.name}
        beside = [each for each in self.sheets if each is not self.own and each.intake and each.intake.read]
        for number, each in enumerate(dict.fromkeys([sheet, *beside]), count):
            fields |= {
                field_name("source", number, "file"): self.file,
                field_name("source", number, "sheet"): each.name,
            }
        return fields


def open_sources(job: OpenJob) -> tuple[list[OpenSource], list[Fault]]:
    """With each fault at its sheet or source. Those that are left are the whole job's."""
    sources = [_opened(job, number, raw["file"]) for number, raw in enumerate(job.data["source"])]
    taken = {(each.file, each.own.name) for each in sources if each.own}
    for source in sources:
        source.sheets = [s for s in source.sheets if s is source.own or (source.file, s.name) not in taken]
        taken |= {(source.file, each.name) for each in source.sheets}
    left: list[Fault] = []
    for fault in job.outcome.faults if isinstance(job.outcome, CdrError) else ():
        sheet = next(filter(None, (each.sheet_at(fault.place) for each in sources)), None)
        holder = sheet or next((each for each in sources if _is_about(fault.place, each)), None)
        (holder.faults if holder else left).append(fault)
    return sources, left


def _is_about(place: Place, source: OpenSource) -> bool:
    return place.file == source.file or (place.file, place.key.partition(",")[0]) == (
        JOB,
        f"source {source.number + 1}",
    )


def _opened(job: OpenJob, number: int, file: str) -> OpenSource:
    source, tables = OpenSource(number, file), _tables(job, number, file)
    intakes = () if isinstance(job.outcome, CdrError) else job.run.portfolio.intake
    by_sheet = {each.sheet: each for each in intakes if each.file == file}
    source.sheets = [Sheet(part, by_sheet.get(part.table.addresses.sheet)) for part in tables]
    with suppress(CdrError):  # the run says why
        source.is_filing = bool(tables and (tables[0].opened.about or find_blocks(tables)))
        if tables and not source.is_filing:
            source.own = source.sheets[tables.index(own := own_table(tables))]
            source.own.part = evolve(own, key=side_key(own))
            source.sheets.sort(key=lambda each: each is not source.own)
    return source


def _tables(job: OpenJob, number: int, file: str) -> list[Part]:
    """As the job has it read, but for the settings that are at fault."""
    raw = job.data["source"][number]
    given = evolve(Settings().source(raw, Place(JOB)), file=Path(file), name=file, role="either")
    as_of = job.data["as_of"] if isinstance(job.data.get("as_of"), date) else None
    bare = Source(file=given.file, name=file, role="either", sheet=given.sheet)
    for source in (given, evolve(bare, columns=given.columns, ignore=given.ignore), bare) if job.likely else ():
        with suppress(CdrError):
            return open_tables(bound(Job(sources=(source,), as_of=as_of), job.target), job.target)[0]
    return []


def points_of(job: OpenJob, source: OpenSource, sheet: Sheet | None) -> list[OpenPoint]:
    """Those of one sheet, or else of the source as a whole. Each control stands once."""
    part, found, offered = sheet.part if sheet else None, [], set()
    asked = []
    if part and sheet is source.own:
        asked = [*open_points(part), *titled_currency(part, str(job.data.get("currency", "")))]
    for each in (point for point in asked if point.needed or _can_be_answered(point)):
        lines = [*each.lines, *([] if each.needed else declining(each.lines))]
        needed = each.needed and isinstance(job.outcome, CdrError)
        found.append(OpenPoint(each.question, source_controls(job, source.number, part, lines), needed))
        offered |= {control.name for control in found[-1].controls if needed}
    found += _unread(job, source, sheet) if sheet else []
    for fault in sheet.faults if sheet else source.faults:
        remedies = _remedies(job, source, sheet, fault)
        if remedies and all(each.name in offered and each.kind != "check" for each in remedies):
            continue  # its cell is marked, and the answer to another point settles it
        controls = [*remedies, *(_for_cell(job, source, sheet, fault) if sheet else ())]
        new = [control for control in controls if control.name not in offered or control.kind == "check"]
        within = evolve(fault.place, file="", sheet="" if sheet else fault.place.sheet)
        found.append(OpenPoint(capitalised(str(Fault(fault.cause, within))), new, needed=True))
        offered |= {control.name for control in new}
    return sorted(found, key=lambda point: not point.needed)


def _can_be_answered(point: Point) -> bool:
    """The words of a column are asked for once it is chosen."""
    return bool(point.lines) and not point.lines[0].startswith("map.")


def _remedies(job: OpenJob, source: OpenSource, sheet: Sheet | None, fault: Fault) -> list[Control]:
    lines = [*fault.source_lines, *(declining(fault.source_lines) if "--ignore-column" in fault.cause else ())]
    if sheet and source.own not in (None, sheet):  # the source's columns are those of its own sheet
        lines = [each for each in lines if not each.startswith("columns.")]
    part = sheet.part if sheet else None
    return [*source_controls(job, source.number, part, lines), *job_controls(job, fault.job_lines)]


def _unread(job: OpenJob, source: OpenSource, sheet: Sheet) -> list[OpenPoint]:
    """The reader asks no more once a sheet is named, which the page may have done for the user."""
    table, is_named = sheet.part.table, source.own and source.own.part.source.sheet is not None
    if not is_named or not sheet.intake or sheet.intake.read or table.hidden or not has_amounts(table):
        return []
    confirm = Control(field_name("confirm", ADD), "It does not count", "check", sheet.name)
    return [] if sheet.name in job.job.confirm else [OpenPoint("This sheet has figures, and is not read.", [confirm])]


def _for_cell(job: OpenJob, source: OpenSource, sheet: Sheet, fault: Fault) -> Iterator[Control]:
    """A cell that is refused can be read as something else, or its row left out."""
    part, place = sheet.part, fault.place
    positions: Sequence[int] = (part.table.numbers == place.row).nonzero()[0].tolist()
    if not positions or source.is_filing:
        return
    for column in part.headers.columns if not fault.source_lines and not fault.job_lines else ():
        for index in part.match.indexes.get(column.name, ()):
            word = part.table.cells(index).shown(positions[0])
            if part.table.addresses.headers[index] == place.column and word and fault.cause.startswith("'"):
                yield from source_controls(job, source.number, part, [line(("map", column.header, word))])
    if sheet is source.own:
        # By what it holds, since next quarter's file may have another row under its number.
        said = part.table.said(positions[0])
        is_alone = not said.isdigit() and without_skipped(part.table, [said])[0].size == part.table.size - 1
        name = field_name("source", source.number, "skip", ADD)
        yield Control(name, f"Leave out row {place.row}", "check", said if is_alone else str(place.row))
