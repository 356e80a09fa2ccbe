"""Gives every name one code, whichever column it stands in and however it was typed."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import polars as pl

from cdr_rules.classes import frozen
from cdr_rules.inputs import limits
from cdr_rules.inputs.cells.distinct import FEW, Distinct, distinct
from cdr_rules.inputs.cells.searching import each_cell, rows_matching
from cdr_rules.inputs.findings import REFUSED, Field, Findings, listed, quoted
from cdr_rules.inputs.portfolio import Texts
from cdr_rules.inputs.table import Floats, Rows, rows_where
from cdr_rules.inputs.text import DASHES, fold, tidy, unusable

# Read as a name, such a word would join all the rows that have it.
_NOTHING = (*DASHES, "n/a", "n.a.", "n.a")
_PLACEHOLDERS = ("no", "none", "false", "nan", "null", "not applicable", "not available")
# What a pivot table shows for an empty cell.
_PIVOT_BLANKS = tuple(f"({word})" for word in ("blank", "leer", "vide", "en blanco", "vuoto", "leeg", "tom", "vazio"))
_PERHAPS_NOTHING = ("na", "0", "yes", "true", "unknown", "tbc", "tbd", "?")
# What needs more than lower case: stray spaces, and all but ASCII and the plain accented letters.
_UNTIDY = r"[^ -~À-Þà-įĴ-ľŁ-ňŊ-ž]|  |^ | $"


@frozen(eq=False)
class Spellings:
    """The distinct cells of a name column: as found, tidied, and folded for comparing. A blank has no key."""

    field: Field
    found: Distinct
    tidied: pl.Series
    keys: pl.Series
    refused: Rows


def distinct_names(text: pl.Series) -> Distinct:
    """The pool compares all keys anyway, so where names seldom repeat there is nothing to gain by a first pass."""
    return Distinct.of_each_row(text) if _seldom_repeats(text) else distinct(text)


def spellings(field: Field, for_pool: Distinct | None = None) -> Spellings:
    """`for_pool` is what `distinct_names` found, for a column that goes into the pool."""
    column, pooled = field.column, for_pool is not None
    found = for_pool or distinct(field.cells.as_text())
    tidied, keys = tidy_and_fold(found.values)
    blanks = {"", *(fold(tidy(word)) for word in column.blanks)}
    nothing = () if column.required else (*_NOTHING, *(_PERHAPS_NOTHING if column.identifies else ()))
    joins_rows = pooled and not column.required and not column.unique
    placeholders = _placeholders(column.header, keys) if joins_rows else ()
    doubtful = _PERHAPS_NOTHING if joins_rows and not column.identifies else ()
    blank, refused = [], []
    for at, key in _unusual(keys, {*blanks, *nothing, *placeholders, *doubtful}):
        if key in blanks or key in nothing:
            blank.append(at)
            if key not in blanks:
                field.findings.note("info", f"In {_column(field)}, {quoted(tidied[at])} was read as blank.")
        elif key in placeholders:
            blank.append(at)
            note = f"In {_column(field)}, {quoted(tidied[at])} was read as blank."
            field.findings.doubt(tidied[at], note, "If it is a name, give it another.")
        elif key in doubtful:
            note = f"In {_column(field)}, {quoted(tidied[at])} was read as a name."
            field.findings.doubt(tidied[at], note, "If it means none, empty the cell or map it to nothing.")
        elif unusable(tidied[at]):
            refused.append(at)
    blank += _invalid_codes(field, tidied, {*blank, *refused})
    if blank or refused:
        keys = keys.clone().scatter(sorted(blank + refused), None)
    return Spellings(field, found, tidied, keys, np.array(refused, np.intp))


def _invalid_codes(field: Field, codes: pl.Series, done: Container[int]) -> list[int]:
    """Warns of them, and returns the mere words among them, which must not join names."""
    valid = field.column.valid
    if valid is None:
        return []
    verdicts = {code: valid(code) for code in codes.unique().to_list()}
    invalid = [(at, code) for at, code in enumerate(codes.to_list()) if not verdicts[code] and at not in done]
    words = [(at, code) for at, code in invalid if not any(map(str.isdigit, code))]
    others = [code for _, code in invalid if any(map(str.isdigit, code))]
    for own, taken in (([code for _, code in words], "read as blank"), (others, "used to join names all the same")):
        if own := list(dict.fromkeys(own)):
            said = listed(map(quoted, own[:5]), len(own))
            text = f"In {_column(field)}, these are no valid {field.column.label.lower()}, and were {taken}: {said}."
            field.findings.doubt(field.header, text)
    return [at for at, _ in words]


def _placeholders(header: str, keys: pl.Series) -> tuple[str, ...]:
    """A spreadsheet's look-up gives 0 for an empty cell, so 0 is a name only among other numbers."""
    words = header.split("_")
    numbered = "0" in keys and keys.str.contains(r"^[1-9]\d*$").any()
    return (*_PLACEHOLDERS, *_PIVOT_BLANKS, f"no {words[0]}", f"no {' '.join(words)}", *(() if numbered else ("0",)))


def _seldom_repeats(text: pl.Series) -> bool:
    if len(text) < 20 * FEW or text.null_count():
        return False
    samples = text.head(4 * FEW), text.gather(np.arange(0, len(text), len(text) // (8 * FEW)))
    return all(sample.n_unique() == len(sample) for sample in samples)


def _column(field: Field) -> str:
    return f"column {quoted(field.header)}"


def tidy_and_fold(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    if len(values) <= FEW:
        words = [tidy(value or "") for value in values.to_list()]
        return pl.Series(words, dtype=pl.String), pl.Series([fold(word) for word in words], dtype=pl.String)
    values = values.fill_null("") if values.has_nulls() else values
    keys = each_cell(values, lambda own: own.str.to_lowercase())
    if not len(untidy := rows_matching(values, _UNTIDY)):
        return values, keys
    words = [tidy(value) for value in values.gather(untidy).to_list()]
    return values.clone().scatter(untidy, words), keys.scatter(untidy, [fold(word) for word in words])


def _unusual(keys: pl.Series, words: set[str]) -> list[tuple[int, str]]:
    """The keys that may be something other than a name."""
    if len(keys) <= FEW:
        return [
            (at, key)
            for at, key in enumerate(keys.to_list())
            if key in words or key.startswith(("#", "err:")) or len(key) > limits.CELL_CHARACTERS
        ]

    def is_marked(own: Any) -> Any:
        is_error = own.str.starts_with("#") | own.str.starts_with("err:")
        return own.is_in(list(words)) | is_error | (own.str.len_bytes() > limits.CELL_CHARACTERS)

    rows = rows_where(each_cell(keys, is_marked))
    return list(zip(rows.tolist(), keys.gather(rows).to_list(), strict=True))


class NamePool:
    """Fills `texts.names`. A name is shown as it was first spelt."""

    def __init__(self, texts: Texts, findings: Findings) -> None:
        self._texts, self._findings = texts, findings
        self.keys = pl.Series(dtype=pl.String)

    def fill(self, columns: Sequence[Spellings], offsets: Sequence[int]) -> list[Floats]:
        """Starts the pool with these columns, whose tables begin at these rows, and returns their codes."""
        if not columns:
            return []
        keys, tidied, typed = (
            pl.concat(parts) if len(parts) > 1 else parts[0]
            for parts in zip(*((c.keys, c.tidied, c.found.values) for c in columns), strict=True)
        )
        order = None
        if len(columns) > 1 or keys.null_count():
            rows = np.concatenate([c.found.firsts + offset for c, offset in zip(columns, offsets, strict=True)])
            order = np.argsort(rows, kind="stable")
            order = order[keys.is_not_null().to_numpy()[order]]
        codes = np.full(len(keys), np.nan)
        merged = distinct(keys if order is None else keys[order])
        codes[slice(None) if order is None else order] = merged.codes
        self.keys, is_merged = merged.values, len(merged.values) < len(merged.codes)
        if order is not None:
            self._texts.names = tidied[order[merged.firsts]]
        else:
            self._texts.names = tidied[merged.firsts] if is_merged else tidied
        if is_merged:
            self._note_merged(typed if order is None else typed[order], merged)
        ends = np.cumsum([len(column.keys) for column in columns]).tolist()
        return [_spread(c, codes[end - len(c.keys) : end]) for c, end in zip(columns, ends, strict=True)]

    def add_as_typed(self, column: Spellings) -> Floats:
        """Case and line breaks are kept, since a notation may give them a meaning."""
        codes = np.full(len(column.keys), np.nan)
        given = rows_where(column.keys.is_not_null())
        lines = (map(tidy, typed.splitlines()) for typed in column.found.values.gather(given).to_list())
        codes[given] = self.add(["\n".join(filter(None, each)) for each in lines], as_typed=True)
        return _spread(column, codes)

    def add(self, words: Sequence[str], as_typed: bool = False) -> list[int]:
        """The codes of a few more names."""
        keys = words if as_typed else [fold(tidy(word)) for word in words]
        pool = self._texts.names if as_typed else self.keys
        rows = np.arange(len(pool)) if len(pool) <= FEW else rows_where(pool.is_in(set(keys)))
        known = dict(zip(pool.gather(rows).to_list(), rows.tolist(), strict=True))
        new: list[str] = []
        for word, key in zip(words, keys, strict=True):
            if key not in known:
                known[key] = len(pool) + len(new)
                new.append(word)
        if new:
            new_keys = [None if as_typed else fold(tidy(word)) for word in new]
            self._texts.names = pl.concat([self._texts.names, pl.Series(new, dtype=pl.String)])
            self.keys = pl.concat([self.keys, pl.Series(new_keys, dtype=pl.String)])
        return [known[key] for key in keys]

    def _note_merged(self, typed: pl.Series, merged: Distinct) -> None:
        first = typed.gather(merged.firsts[merged.codes])
        if len(rows := rows_where(typed != first)):
            rows = rows[typed.gather(rows).is_first_distinct().to_numpy()]
            pairs = (f"{quoted(typed[row])} as {quoted(first[row])}" for row in rows[:5].tolist())
            text = (
                f"Names that differ only in case, spacing or Unicode form were read as one: {listed(pairs, len(rows))}."
            )
            self._findings.note("info", text)


def _spread(column: Spellings, codes: Floats) -> Floats:
    codes[column.refused] = REFUSED
    values = codes if len(codes) == len(column.found.codes) else codes.take(column.found.codes)
    if len(column.refused):
        field = column.field
        field.refuse(values, np.flatnonzero(values == REFUSED), lambda row: unusable(tidy(field.cells.shown(row))))
    return values
