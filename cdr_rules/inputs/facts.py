"""Reads figures for the whole portfolio by the same rules as cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from attrs import evolve

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.currencies import OneCurrency
from cdr_rules.inputs.cells.numbers import read_figures
from cdr_rules.inputs.cells.words import read_words
from cdr_rules.inputs.files.frames import value_cells
from cdr_rules.inputs.findings import Field, Findings, quoted
from cdr_rules.inputs.job.source import ReadOptions
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.table import Addresses
from cdr_rules.inputs.text import squeeze, tidy
from cdr_rules.messages import Fault, InputError, Place, suggest

_NO_OPTIONS = ReadOptions()


def read_facts(
    columns: Sequence[Column], given: Mapping[str, object], options: ReadOptions = _NO_OPTIONS
) -> dict[str, Value]:
    """The facts that were given, as text or as Python values, and each calendar year that the as-of date gives."""
    known = {squeeze(word): column for column in columns for word in column.synonyms}
    known |= {squeeze(word): column for column in columns for word in (column.name, column.header)}
    facts: dict[str, Value] = {}
    faults = []
    for name, value in given.items():
        column = known.get(squeeze(str(name)))
        if column is None:
            hint = suggest(str(name), [column.header for column in columns])
            faults.append(Fault(f"Unknown fact {quoted(str(name))}. {hint}"))
        elif column.name in facts:
            faults.append(Fault("is given twice.", _place(column)))
        elif value is not None:
            try:
                facts[column.name] = _read(column, value, options)
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(faults)
    if options.as_of:
        facts = {column.name: float(options.as_of.year) for column in columns if column.unit == "year"} | facts
    return {name: value for name, value in facts.items() if value is not None}


def _read(column: Column, value: object, options: ReadOptions) -> Value:
    text = tidy(str(value))
    if not text:
        raise InputError(Fault("has no value.", _place(column)))
    if column.unit == "name":
        return text
    findings, texts = Findings(), Texts()
    # As a required column it takes no dash for a blank.
    field = Field(evolve(column, required=True), value_cells([value]), Addresses("", "", [""], [0]), 0, findings)
    if column.unit in ("flag", "choice"):
        values = read_words(field, texts)
    else:
        [values] = read_figures([field], options, OneCurrency(findings))
    if findings.count:
        raise InputError([Fault(fault.cause, _place(column)) for fault in findings.faults()[0]])
    return texts.decode(float(values[0]), column.unit)


def _place(column: Column) -> Place:
    return Place(key=f"fact '{column.header}'")
