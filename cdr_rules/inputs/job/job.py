"""A job: the sources of a run, with its rules, date, rates and facts. A file and flags make one too."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import evolve, field

from cdr_rules.classes import frozen
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.inputs import limits
from cdr_rules.inputs.job.settings import Settings, cell, several, texts
from cdr_rules.inputs.job.source import STANDARD_INPUT, Source, key_place
from cdr_rules.messages import CdrError, Fault, InputError, Place
from cdr_rules.registry.schema import Currency, check_format, currency_code, read_toml, structure

FORMAT = 1


@frozen(kw_only=True, eq=False)
class Job:
    """flags: what holds for every source. rates: what one unit of a currency is worth in `currency`.

    unmarked: the currency of amounts that do not say theirs, if that is not the reporting currency.
    accept: each assumption that the firm has confirmed, with its reason if any. file: the job's own, if it has one.
    confirm: what the warnings of a doubt are about, where the firm has found the reading right.
    """

    sources: tuple[Source, ...] = ()
    flags: Source = field(factory=Source)
    file: str = ""
    sha256: str = ""
    title: str = ""
    firm: str = ""
    rules: str = ""
    as_of: date | None = None
    currency: str = ""
    unmarked: str = ""
    rates: Mapping[str, Decimal] = field(factory=dict)
    options: tuple[str, ...] = ()
    facts: Mapping[str, object] = field(factory=dict)
    accept: Mapping[str, str] = field(factory=dict)
    confirm: tuple[str, ...] = ()
    scenarios: tuple[Scenario, ...] = ()


@frozen
class _SourceFile:
    file: str
    sheet: Any = None
    layout: Any = None
    scale: Any = None
    currency: Any = None
    decimal: Any = None
    date_order: Any = None
    encoding: Any = None
    ignore: Any = None
    columns: Any = None
    fill: Any = None
    map: Any = None
    only: Any = None
    header_row: Any = None
    skip: Any = None
    fill_down: Any = None
    convert: Any = None
    scales: Any = None
    negate: Any = None


@frozen
class _JobFile:
    source: list[_SourceFile]
    format: int = FORMAT
    title: str = ""
    firm: str = ""
    rules: str = ""
    as_of: date | None = None
    currency: Currency | None = None
    options: list[str] = field(factory=list)
    accept: Any = None
    confirm: Any = None
    facts: Any = None
    rates: Any = None
    scenario: Any = None


def is_job(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.fsdecode(source).lower().endswith(".toml")


def make_job(source: Any, flags: Mapping[str, Any]) -> Job:
    """The job in a TOML file, or one for this file or frame, with the flags, which win."""
    settings = Settings()
    job = _load(os.fsdecode(source), settings) if is_job(source) else Job(sources=(_given(source, "rows", ""),))
    more = [
        _given(each, role, f"{flag} {number}: ")
        for flag, role in (("add", "rows"), ("extra", "extra"))
        for number, each in enumerate(() if flags.get(flag) is None else several(flags[flag]), 1)
    ]
    shared = settings.source(
        {name: flags.get(name) for name in _SourceFile.__annotations__.keys() - {"file", "currency"}}, None
    )
    currency = settings.one(flags.get("currency"), currency_code, None, "currency") or job.currency
    rates = settings.rates(flags.get("rates"), None)
    if job.currency not in ("", currency):  # the job's rates are into its own currency, and are of no use
        job = evolve(job, unmarked=job.currency, rates={})
    for given, at in ((job.rates, Place(job.file)), (rates, None)):
        if given and not currency:
            cause = "a rate needs the reporting currency. Give --currency."
            settings.faults.append(Fault(cause, key_place(at, "rates"), job_lines=('currency = "..."',)))
        elif given.get(currency, 1) != 1:
            cause = f"{currency} is the reporting currency. Give what one unit of another currency is worth in it."
            settings.faults.append(Fault(cause, key_place(at, f"rates.{currency}")))
    confirm = (*job.confirm, *(settings.one(flags.get("confirm"), texts, None, "confirm") or ()))
    reasons = settings.accepted(flags.get("accept"), None)
    job = evolve(job, accept={**job.accept, **{name: why or job.accept.get(name, "") for name, why in reasons.items()}})
    if settings.faults:
        raise InputError(settings.faults)
    limits.check(len(job.sources) + len(more), limits.SOURCES, "sources", Place(job.file or "the run"))
    rates = {code: rate for code, rate in {**job.rates, **rates}.items() if code != currency}
    return evolve(job, sources=(*job.sources, *more), flags=shared, currency=currency, rates=rates, confirm=confirm)


def _given(source: Any, role: Any, label: str) -> Source:
    """`label` tells one frame from another in messages."""
    if is_job(source):
        raise InputError(Fault("is a job, which cannot be added to a run. Add its files.", Place(os.fsdecode(source))))
    if isinstance(source, str | os.PathLike):
        return Source(file=Path(source), name=STANDARD_INPUT if source == "-" else _shown(source), role=role)
    return Source(file=source, name=label + ("list" if isinstance(source, list | tuple) else "data frame"), role=role)


def _shown(path: str | os.PathLike[str]) -> str:
    """A name that is not UTF-8 cannot be written into any output as it stands."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _load(name: str, settings: Settings) -> Job:
    path, at = Path(name), Place(name)
    try:
        data = read_toml(path)
        check_format(data, FORMAT, name)
        if "source" not in data and data.keys() & {"slots", "extends", "calculation"}:
            raise InputError(Fault("is a ruleset, not a job. Name it with --rules, after the portfolio.", at))
        if not data.get("source") or not isinstance(data["source"], list):
            raise InputError(Fault('needs a [[source]], in double brackets, with file = "..." under it.', at))
        file = structure(data, _JobFile, name)
    except CdrError as error:
        raise InputError([_counted_from_one(fault) for fault in error.faults], error.more) from None
    sources = []
    for number, raw in enumerate(data["source"], 1):
        source = settings.source(raw, Place(name, key=f"source {number}"))
        located = path.parent / raw["file"].replace("\\", "/")  # so that a job written on Windows runs anywhere
        sources.append(evolve(source, file=located, name=_shown(located), role="either"))
    return Job(
        sources=tuple(sources),
        file=name,
        sha256=hashlib.sha256(path.read_bytes()).hexdigest(),
        title=file.title,
        firm=file.firm,
        rules=file.rules,
        as_of=file.as_of,
        currency=file.currency or "",
        rates=settings.rates(file.rates, at),
        options=tuple(file.options),
        facts=settings.table(file.facts, cell, at, "facts"),
        accept=settings.accepted(file.accept, at),
        scenarios=settings.scenarios(file.scenario, at),
        confirm=settings.one(file.confirm, texts, at, "confirm") or (),
    )


def _counted_from_one(fault: Fault) -> Fault:
    """Also says so where a key of the job has slipped under a source, as TOML makes easy."""
    first, number, key = [*fault.place.key.split(".", 2), "", ""][:3]
    if first != "source" or not number.isdigit():
        return fault
    of_job = key in _JobFile.__annotations__ and key not in _SourceFile.__annotations__
    cause = "belongs at the top of the job, above the first [[source]]." if of_job else fault.cause
    return Fault(cause, key_place(Place(fault.place.file, key=f"source {int(number) + 1}"), key))
