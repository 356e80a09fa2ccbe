"""What was understood of the files, with each open point where it stands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve
from starlette.datastructures import QueryParams

from cdr_rules.analysis.describe.notes import remarks
from cdr_rules.inputs.job.job import is_job
from cdr_rules.inputs.job.toml_lines import line, settings_in
from cdr_rules.inputs.sheets.parts import Part, holds_rows
from cdr_rules.messages import CdrError, Fault, Place
from cdr_rules.render.output.document import capitalised
from cdr_rules.web.edits import ADD, KeyPath, field_name
from cdr_rules.web.screens.controls import Control, column_options, plain, rules_and_date, setting
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.screens.remedies import SETTINGS, OpenPoint, doubt_in, job_controls, job_setting, source_setting
from cdr_rules.web.screens.sheet_view import sheet_view
from cdr_rules.web.screens.sources import OpenSource, Sheet, open_sources, points_of
from cdr_rules.web.workspace import JOB, TYPED, names_in

_MOST_DRAWN = 12  # sheets of a file that are not read
_IN_FIELDS = {"format", "source", "scenario", "rules", "as_of", "title", "firm", "rates", "file", "sheet", *SETTINGS}


def screen(job: OpenJob, query: QueryParams) -> str:
    sources, faults = open_sources(job)
    row = query.get("row", "")
    at = [query.get(name, "") for name in ("file", "sheet", "column", "letter")]
    sought = Place(at[0], at[1], int(row), at[2], at[3]) if row.isdecimal() and len(row) < 12 else None
    shown = [_source(job, source, sought) for source in sources]
    runs = not isinstance(job.outcome, CdrError)
    warnings = [doubt_in(note.text) for note in remarks(job.run) if note.kind == "warning"] if runs else []
    points = [OpenPoint(_said(each), job_controls(job, each.job_lines), needed=True) for each in faults]
    points += [
        OpenPoint(text, [Control(field_name("confirm", ADD), "It is right as read", "check", subject)])
        for text, subject in warnings
        if subject
    ]
    every = [*points, *(point for source in shown for each in (source, *source["sheets"]) for point in each["points"])]
    named = {source.file for source in sources}
    return job.page(
        "files",
        "files",
        headline=job.headline,
        rules=job.run.model.header.name if runs else "",
        warnings=sum(not subject for _, subject in warnings),
        needed=sum(point.needed for point in every),
        asked=sum(not point.needed for point in every),
        more=job.outcome.more if isinstance(job.outcome, CdrError) else 0,
        points=points,
        first=min(every, key=lambda point: not point.needed, default=None),
        main=[*rules_and_date(job), *_currencies(job, sources)],
        further=_further(job),
        chosen=list(_chosen(job.data, ())),
        sources=shown,
        unread=[(name, is_job(name)) for name in names_in(Path()) if name not in named and name != TYPED],
        text=Path(JOB).read_text(encoding="utf-8"),
    )


def _said(fault: Fault) -> str:
    return capitalised(fault.cause) if str(fault.place) in ("", JOB) else str(fault)


def _currencies(job: OpenJob, sources: list[OpenSource]) -> list[Control]:
    """The reporting currency, and a rate for each other one that the files speak of."""
    reporting, rates = job.data.get("currency"), job.data.get("rates")
    codes = dict.fromkeys(code for source in sources for code in source.currencies)
    foreign = [code for code in codes if reporting and code != reporting]
    foreign += [code for code in (rates if isinstance(rates, Mapping) else ()) if code not in foreign]
    currency = job_setting(job, ("currency",)).suggesting(next(iter(codes), ""))
    return [currency, *(job_setting(job, ("rates", code)) for code in foreign)]


def _further(job: OpenJob) -> list[Control]:
    about = [setting(job.data, ("firm",), "Firm"), setting(job.data, ("title",), "Title")]
    return [*about, *(job_setting(job, ("facts", fact.header)) for fact in job.facts)]


def _chosen(settings: Mapping[str, Any], at: KeyPath) -> Iterator[tuple[str, str]]:
    """Each setting as the job has it, with the path that takes it out."""
    for key, value in settings_in({name: each for name, each in settings.items() if name not in _IN_FIELDS}):
        if isinstance(value, list) and key[0] != "columns":
            yield from ((line(key, each), field_name(*at, *key, n)) for n, each in enumerate(value))
        else:
            yield line(key, value), field_name(*at, *key)


def _source(job: OpenJob, source: OpenSource, sought: Place | None) -> dict[str, Any]:
    number, own = source.number, source.own
    settings = (
        [source_setting(job, number, own.part if own else None, (key,)) for key in SETTINGS] if job.likely else []
    )
    if own and own.name:
        names = plain(table.addresses.sheet for table in own.part.opened.tables)
        chooser = setting(job.data, ("source", number, "sheet"), "Sheet (--sheet)", names, "Found by its columns")
        # One that lacks a column is named from now on, or choices made for it could pass to another sheet.
        settings.insert(2, chooser if holds_rows(own.part) else evolve(chooser, value=own.name))
    settings += _conversion(job, number, own.part) if own and not own.part.match.layout else []
    sheets = [_sheet(job, source, sheet, place, sought) for place, sheet in enumerate(source.sheets)]
    asked = {control.name for sheet in sheets for point in sheet["points"] for control in point.controls}
    return {
        "number": number,
        "file": source.file,
        "has_own": own is not None,
        "is_typed": source.file == TYPED,
        "is_shared": sum(each["file"] == source.file for each in job.data["source"]) > 1,
        "points": points_of(job, source, None),
        "sheets": sheets,
        "main": [each for each in settings[:2] if each.name not in asked],
        "further": settings[2:],
        "chosen": list(_chosen(job.data["source"][number], ("source", number))),
    }


def _conversion(job: OpenJob, number: int, part: Part) -> list[Control]:
    """For a column of currencies that is also read as something else, or that holds for only some amounts."""
    headers = plain(filter(None, part.table.addresses.headers))
    amounts = [each for each in job.target.columns if each.unit == "amount" and each.name in part.match.indexes]
    label = "Each row's currency is also in (--column currency=)"
    only = field_name("source", number, "convert", ADD)
    return [
        setting(job.data, ("source", number, "columns", "currency"), label, headers, "Not set"),
        Control(
            only, "It holds only for (--convert)", "list", options={"": column_options(amounts)}, hint="All amounts"
        ),
    ]


def _sheet(job: OpenJob, source: OpenSource, sheet: Sheet, place: int, sought: Place | None) -> dict[str, Any]:
    is_own, is_read = sheet is source.own, bool(sheet.intake and sheet.intake.read)
    sought = sought if sought and source.sheet_at(sought) is sheet else None
    is_open = is_own or bool(sought or sheet.faults) or (not source.is_filing and place < _MOST_DRAWN)
    is_drawn = is_open or is_read or place < _MOST_DRAWN
    can_add = not is_own and not source.is_filing and sheet.name and sheet.part.table.size
    number = source.number if is_own else None
    return {
        "name": sheet.name,
        "status": sheet.status if is_own or sheet.intake or source.is_filing else f"{sheet.status}, not chosen",
        "is_open": is_open,
        "is_read": is_read,
        "points": points_of(job, source, sheet),
        "view": sheet_view(sheet.part, number, sheet.intake, sheet.faults, sought) if is_drawn else None,
        "adding": source.adding(sheet, len(job.data["source"])) if can_add else {},
    }
