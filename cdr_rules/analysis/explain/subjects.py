"""Finds the quantity and the rows that a user names."""

from __future__ import annotations

import re
from bisect import bisect_left
from pathlib import PurePath

import numpy as np
import polars as pl

from cdr_rules.analysis.explain.explanation import TERMS, Explainer, Node
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.masks import Indices, indices
from cdr_rules.engine.run import Run
from cdr_rules.inputs.cells.names import tidy_and_fold
from cdr_rules.inputs.text import fold, tidy
from cdr_rules.messages import CdrError, counted, suggest
from cdr_rules.registry.model import Model

_MOST_TREES = 10
_MOST_SUGGESTED = 5000


def find_quantities(model: Model, name: str) -> list[str]:
    """The quantities that a name or "table.name" can mean, widest table first."""
    known = [each for table in reversed(widening(model)) for each in model.figures(table)]
    wanted = name.strip().casefold()
    found = [each.id for each in known if wanted in (each.id, each.name)]
    found = found or [each.id for each in known if wanted == each.symbol.casefold()]
    if not found and wanted.endswith("contribution"):
        raise CdrError("a contribution is a derivative of the result, not a formula. cdr run --detail lists them.")
    if not found:
        hint = suggest(name, [each.id if "." in name else each.name for each in known])
        results = ", ".join(each.partition(".")[2] for each in model.results)
        raise CdrError(f"{model.header.id} has no quantity '{name}'. {hint} Its results: {results}.")
    return found


def widening(model: Model) -> list[str]:
    """The tables, from the input rows to the portfolio. The one that the summary ranks is the widest but one."""
    ranked = model.summary.largest.partition(".")[0] if model.summary else ""
    return sorted(model.tables, key=lambda table: (table == ROOT, table == ranked))


def explanations(
    run: Run, quantity: str | None, subject: str | int | None, depth: int | None = None, terms: int = TERMS
) -> tuple[list[Node], str]:
    """The trees for a quantity and a name or row number, and a remark if some were left out."""
    model, levels = run.model, np.inf if depth is None else depth
    if quantity is None and subject is not None and model.summary:
        wanted = [model.summary.largest.partition(".")[2], *model.summary.beside]
    else:
        wanted = [quantity or model.results[0]]
    names = {each.name for each in model.quantities.values()}
    choices = [find_quantities(model, name) for name in wanted if quantity or name in names or "." in name]
    matches = None if subject is None else _matches(run, subject)
    explainer, nodes, remark = Explainer(run, terms), [], ""
    table = ""
    for candidates in choices:
        candidates = [name for name in candidates if name.startswith(f"{table}.")] if table else candidates
        if not candidates:
            continue
        name, rows = _select(run, candidates, matches, str(subject))
        table = name.partition(".")[0]
        if table == ROOT and matches:
            explainer.focus = _input_rows(run, matches)
        if not len(rows):
            remark = f"The portfolio has no {run.model.tables[table].noun}, so there is no {name} to show."
        if len(rows) > _MOST_TREES:
            remark = f"These are the largest {_MOST_TREES} of {counted(len(rows), model.tables[table].noun)}."
            rows = rows[np.argsort(-np.nan_to_num(abs(run.column(name)[rows])), kind="stable")[:_MOST_TREES]]
        nodes += [explainer.explain(name, row, levels) for row in rows.tolist()]
    return nodes, remark


def _select(run: Run, candidates: list[str], matches: dict[str, Indices] | None, subject: str) -> tuple[str, Indices]:
    """The widest table in which the subject is a row of its own; failing that, the rows that its input rows are in."""
    by_table = {name.partition(".")[0]: name for name in candidates}
    if matches is None:
        table = next((table for table in by_table if run.size(table)), next(iter(by_table)))
        return by_table[table], np.arange(run.size(table))
    for table, name in by_table.items():
        if table in matches:
            return name, matches[table]
    own = indices(_input_rows(run, matches), run.size(run.model.rows))
    for table, name in reversed(by_table.items()):
        rows = np.unique(run.link(run.model.rows, table).parents[own])
        if len(rows := rows[rows >= 0]):
            return name, rows
    raise CdrError(f"'{subject}' is in no {run.model.tables[next(iter(by_table))].noun}.")


def rows_named(run: Run, subject: str | int) -> np.ndarray:
    """Which input rows have this name or number, or belong to the name that the summary ranks."""
    ranked = run.model.summary.largest.partition(".")[0] if run.model.summary else ""
    matches = _matches(run, subject)
    return _input_rows(
        run, {table: matches[table] for table in (run.model.rows, ranked) if table in matches} or matches
    )


def name_codes(run: Run, text: str) -> pl.Series:
    codes = (run.texts.names == text).arg_true()
    return (tidy_and_fold(run.texts.names)[1] == fold(tidy(text))).arg_true() if codes.is_empty() else codes


def _input_rows(run: Run, matches: dict[str, Indices]) -> np.ndarray:
    found = np.zeros(run.size(run.model.rows), dtype=bool)
    for table, rows in matches.items():
        found |= np.isin(run.link(run.model.rows, table).parents, rows)
    return found


def _matches(run: Run, subject: str | int) -> dict[str, Indices]:
    """By table, the rows that carry this name. A number that is nobody's name is a row of the input."""
    model, names, text = run.model, run.texts.names, str(subject)
    codes = name_codes(run, text)
    found: dict[str, Indices] = {}
    for table in model.tables.values() if len(codes) and not isinstance(subject, int) else ():
        titled_by = model.titled_by if table.name == model.rows else table.by
        keys = (model.quantities[f"{table.name}.{key}"] for key in titled_by)
        hits = [np.isin(run.column(key.id), codes.to_numpy()) for key in keys if key.unit == "name"]
        if hits and len(rows := np.flatnonzero(np.any(hits, axis=0))):
            found[table.name] = rows
    if found:
        return found
    if number := re.fullmatch(r"(?:row\s*)?(\d+)", text.strip(), re.IGNORECASE):
        return {model.rows: np.array([_row(run, int(number[1]))])}
    if numbered := re.fullmatch(r"(?:row\s*)?(\d+) of (.+)", text.strip(), re.IGNORECASE):
        return {model.rows: np.array([_row_elsewhere(run, int(numbered[1]), numbered[2])])}
    if len(names) > _MOST_SUGGESTED:
        names = names.filter(names.str.starts_with(text[:2])).head(_MOST_SUGGESTED)
    raise CdrError(f"nothing in the portfolio is named '{text}'. {suggest(text, _titles(run, names))}".strip())


def _titles(run: Run, names: pl.Series) -> list[str]:
    model = run.model
    keys = [f"{table.name}.{key}" for table in model.tables.values() for key in table.by]
    keys += [f"{model.rows}.{key}" for key in model.titled_by]
    columns = [run.column(key) for key in keys if model.quantities[key].unit == "name"]
    codes = np.unique(np.concatenate([np.empty(0), *columns]))
    used = run.texts.names.gather(codes[codes >= 0].astype(np.int64))
    return list(names.filter(names.is_in(used.implode())))


def _row(run: Run, number: int) -> int:
    size, first = run.size(run.model.rows), run.portfolio.place("", 0)

    def order(row: int) -> float:
        place = run.portfolio.place("", row)
        return (place.row or 0) if (place.file, place.sheet) == (first.file, first.sheet) else np.inf

    row = bisect_left(range(size), float(number), key=order)
    if row == size or order(row) != number:
        last = order(bisect_left(range(size), np.inf, key=order) - 1)
        raise CdrError(f"row {number} is not a row of the portfolio, whose rows run from {first.row} to {last}.")
    return row


def _row_elsewhere(run: Run, number: int, table: str) -> int:
    """A row of another sheet or file, named as the output names it."""
    wanted, tables = fold(tidy(table)), dict[str, None]()
    for row in range(run.size(run.model.rows)):
        place = run.portfolio.place("", row)
        names = (place.sheet, PurePath(place.file).name, place.file, f"{PurePath(place.file).name} {place.sheet}")
        tables[place.sheet or names[1]] = None
        if place.row == number and wanted in (fold(tidy(name)) for name in names):
            return row
    raise CdrError(f"the portfolio has no row {number} of '{table}'. Its tables: {', '.join(tables)}.")
