"""Reads figures for the whole portfolio by the same rules as cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.single import read_value
from cdr_rules.inputs.findings import quoted
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.text import squeeze
from cdr_rules.messages import Fault, InputError, Place, suggest


def read_facts(
    columns: Sequence[Column], given: Mapping[str, object], job: Job, others: Sequence[Column] = ()
) -> dict[str, Value]:
    """The job's facts, those `given`, which win, and each calendar year that the as-of date gives.

    The job may also have facts of `others`, the calculations that can read the same list.
    """
    known, foreign = _by_key(columns), _by_key(others)
    of_job = {
        name: value for name, value in job.facts.items() if squeeze(name) in known or squeeze(name) not in foreign
    }
    years = {column.name: float(job.as_of.year) for column in columns if column.unit == "year" and job.as_of}
    facts = years | _read(known, of_job, job, job.file) | _read(known, given, job, "")
    return {name: value for name, value in facts.items() if value is not None}


def _by_key(columns: Sequence[Column]) -> dict[str, Column]:
    known = {squeeze(word): column for column in columns for word in column.synonyms}
    return known | {squeeze(word): column for column in columns for word in (column.name, column.header)}


def _read(known: Mapping[str, Column], given: Mapping[str, object], job: Job, file: str) -> dict[str, Value]:
    facts: dict[str, Value] = {}
    faults = []
    for name, value in given.items():
        column = known.get(squeeze(str(name)))
        if column is None:
            hint = suggest(str(name), [column.header for column in known.values()])
            faults.append(Fault(f"Unknown fact {quoted(str(name))}. {hint}", Place(file)))
            continue
        try:
            if column.name in facts:
                raise ValueError("is given twice.")
            if value is not None:
                facts[column.name] = read_value(column, value, job.flags, job.as_of)
        except ValueError as error:
            faults.append(Fault(str(error), Place(file, key=f"fact '{column.header}'")))
    if faults:
        raise InputError(faults)
    return facts
