"""Reads one value that the user gave, by the rules for a cell of its column."""

from __future__ import annotations

from datetime import date

from attrs import evolve

from cdr_rules.declarations.columns import Column
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.cells.numbers import read_figures
from cdr_rules.inputs.cells.words import read_words
from cdr_rules.inputs.files.frames import value_cells
from cdr_rules.inputs.findings import Field, Findings
from cdr_rules.inputs.job.source import Source
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.table import Addresses
from cdr_rules.inputs.text import tidy


def read_value(column: Column, value: object, source: Source, as_of: date | None, keep_blanks: bool = False) -> Value:
    """Raises ValueError with the cause. With `keep_blanks`, a word for a blank, such as NR, stays as it is."""
    text = tidy(str(value))
    if not text:
        raise ValueError("has no value.")
    if column.unit == "name":
        return text
    findings, texts = Findings(), Texts()
    # As a required column it takes no dash for a blank.
    field = Field(evolve(column, required=True), value_cells([value]), Addresses("", "", [""], [0]), 0, findings)
    is_word = column.unit in ("flag", "choice")
    values = read_words(field, texts) if is_word else read_figures([field], source, as_of)[0].values
    if findings.count:
        raise ValueError(findings.faults()[0][0].cause)
    read = texts.decode(float(values[0]), column.unit)
    return text if read is None and keep_blanks else read
