"""Reads flags and choices."""

from __future__ import annotations

import math
import re

import numpy as np

from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.findings import REFUSED, Field
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.table import Floats
from cdr_rules.inputs.text import DASHES, fold, squeeze, tidy, unusable
from cdr_rules.messages import suggest

# With the words that a spreadsheet writes for TRUE and FALSE in the larger European languages.
_YES = "yes y true t 1 ja oui si sí wahr vrai vero verdadero waar"
_NO = "no n false f 0 nein nee non falsch faux falso onwaar"
_FLAGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def read_words(field: Field, texts: Texts, as_typed: bool = False) -> Floats:
    """A choice with no list is put in lower case with underscores, like listed words, unless it is wanted as typed."""
    column = field.column
    blanks = {"", *map(squeeze, column.blanks)}
    listed = _spellings(column)

    def code(word: str) -> float:
        key = squeeze(word)
        if key in listed:
            return texts.code(listed[key])
        if not word or (key and key in blanks) or (word in DASHES and not column.required):
            return math.nan
        if column.unit == "flag":
            return _FLAGS.get(re.sub(r"^([01])[.,]0+$", r"\1", fold(word)), REFUSED)
        if listed or unusable(word):
            return REFUSED
        return texts.code(word if as_typed else fold(word).replace(" ", "_"))

    def cause(row: int) -> str:
        word = field.cells.shown(row)
        if column.unit == "flag":
            return unusable(word) or "is neither yes nor no."
        return unusable(word) or f"is not known here. {suggest(word, column.choices)}"

    found = distinct(field.cells.as_text())
    codes = np.array([code(tidy(word or "")) for word in found.values.to_list()])
    if len(codes) == 1 and codes[0] != REFUSED:
        return np.broadcast_to(codes, len(found.codes))
    values: Floats = codes[found.codes]
    if REFUSED in codes:
        field.refuse(values, np.flatnonzero(values == REFUSED), cause)
    return values


def _spellings(column: Column) -> dict[str, str]:
    others = {squeeze(other): word for word, spellings in column.choices.items() for other in spellings}
    return others | {squeeze(word): word for word in column.choices}
