"""What a reader of a result must know: what is not law, the warnings, the assumptions and the weaker sources."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from attrs import evolve

from cdr_rules.analysis.describe.totals import with_totals
from cdr_rules.analysis.describe.unread import unread_cells
from cdr_rules.analysis.describe.unread_columns import unread_columns
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.arithmetic import table_rows
from cdr_rules.engine.masks import Mask, at, both, indices, negated
from cdr_rules.engine.outcome import CheckedRun, cited, flagged, message, set_in_currency
from cdr_rules.engine.run import Run
from cdr_rules.formulas.units import EVIDENCE, Evidence, Value, show
from cdr_rules.messages import Note, counted, plural
from cdr_rules.registry.model import Bound, Cases, Input
from cdr_rules.registry.parameter_values import rows_named
from cdr_rules.registry.rulesets import Header

MEANINGS: dict[Evidence, str] = {
    "text": "read in the legal text",
    "secondary": "from a secondary source only",
    "reading": "an interpretation, where the text is silent or unclear",
    "unverified": "not checked against any source",
}
_STATUS = {
    "advice": "is supervisors' advice; it was never law",
    "study": "is an impact study; it was never law",
    "provisional": "is provisional: parts of it have not been checked against the legal text",
    "challenger": "is a challenger model; it is not the law",
}
_NAMED_ROWS = 3


@frozen
class Assumption:
    """A default that a result rests on. `where` names the rows, and is empty for a fact."""

    column: str
    value: Value
    shown: str
    presumes: str
    rows: int
    where: str

    def __str__(self) -> str:
        blank = f"is blank on {self.where}" if self.where else "is not given"
        return f"{self.column} {blank} and is taken as {self.shown}{self.presumes and ': '}{self.presumes}."


@frozen
class WeakSource:
    """Something below the mark 'text' that a result rests on. `kind` is "parameter", "formula", "step" or "option"."""

    kind: str
    id: str
    label: str
    evidence: Evidence
    citation: str

    def __str__(self) -> str:
        return cited(f"{self.evidence}: {self.label} [{self.id}]", self.citation)


def standing(header: Header) -> list[str]:
    """Why a result under this ruleset is not simply the law."""
    found = [f"{header.id} {_STATUS[header.status]}."] if header.status in _STATUS else []
    if header.what_ifs:
        found.append(f"This is a what-if, not the law: {', '.join(header.what_ifs)}.")
    return [*found, header.caution] if header.caution else found


def notes(run: CheckedRun) -> list[Note]:
    """All the notes, warnings first."""
    found = [*remarks(run), *(Note("assumption", str(each)) for each in assumptions(run))]
    found += [Note("source", f"Weaker source, {each}") for each in weak_sources(run)]
    return sorted(found, key=lambda note: ("warning", "assumption", "source", "info").index(note.kind))


def remarks(run: CheckedRun) -> list[Note]:
    """The notes other than defaults and weaker sources."""
    model = run.model
    found = [Note("warning", text) for text in standing(model.header)]
    found += elections(run)
    for name in run.dependence.parameters:
        setting = model.parameters[name].setting
        if setting.warning:
            found.append(Note("warning", setting.warning))
    found += [_in_currency(bound, run.portfolio.currency) for bound in run.unconverted]
    for name, branch, rows in _taken(run):
        if branch.warning:
            text = with_totals(run, branch.warning, model.quantities[name].table, rows)
            found.append(Note("warning", _about(run, name, rows, cited(text, branch.cite))))
    for check in model.checks:
        if check.kind != "error" and (rows := flagged(run, check)) is not False:
            kind: Any = check.kind
            text = with_totals(run, check.message, model.quantities[check.quantity].table, rows)
            text = message(run, evolve(check, message=text), 0 if rows is True else int(np.argmax(rows)))
            found.append(Note(kind, _about(run, check.quantity, rows, text)))
    return list(dict.fromkeys([*found, *run.portfolio.notes, *unread_columns(run), *_unread(run)]))


def elections(run: Run) -> Iterator[Note]:
    """What the firm has elected or accepted."""
    for option in run.model.header.options:
        presumed = f" It presumes: {'; '.join(option.conditions)}." if option.conditions else ""
        yield Note("assumption", cited(f"Option {option.name} is elected: {option.title}", option.citation) + presumed)
    inputs = {column.header for table in (run.model.rows, ROOT) for column in run.model.inputs(table)}
    for each in run.portfolio.accepted:
        what = f"the default of {each.id}" if each.id in inputs else f"the reading taken for {each.id}"
        yield Note("assumption", f"The firm accepts {what}{each.reason and ': '}{each.reason.rstrip('.')}.")


def _unread(run: Run) -> list[Note]:
    """One note for all columns, so it names few rows."""

    def where(rows: Mask) -> str:
        found = indices(rows, run.size(run.model.rows))
        if rows is True or len(found) <= _NAMED_ROWS:
            return listed(run, run.model.rows, rows)
        return f"{counted(len(found), 'row')}, from row {_by_table(run, [int(found[0])])[0]}"

    columns = "; ".join(f"{header} ({where(rows)})" for header, rows in unread_cells(run))
    return [Note("info", f"Given, but no result rests on it: {columns}.")] if columns else []


def _in_currency(bound: Bound, currency: str) -> Note:
    code = bound.setting.currency
    if not currency:
        return Note("assumption", f"{set_in_currency(bound)}, so amounts are taken in {code}. If not, give --currency.")
    text = f"{set_in_currency(bound)}, and it is compared as it stands with amounts in {currency}."
    return Note("warning", f"{text} To convert it, give --currency and --rate {code}=RATE.")


def assumptions(run: CheckedRun) -> list[Assumption]:
    found = []
    for name, quantity in run.model.quantities.items():
        if isinstance(quantity.rule, Input) and (column := quantity.rule.column).default is not None:
            rows = both(run.dependence.rows.get(name, False), negated(run.evaluated(name).given))
            if rows is not False:
                count = run.size(quantity.table) if rows is True else int(np.count_nonzero(rows))
                default = show(column.default, column.unit)
                about = (column.assumption, count, listed(run, quantity.table, rows))
                found.append(Assumption(column.header, column.default, default, *about))
    return found


def weak_sources(run: CheckedRun) -> list[WeakSource]:
    model, used = run.model, run.dependence.rows
    found = [WeakSource("option", o.name, o.title, o.evidence, o.citation) for o in model.header.options]
    for slot in model.slots.values():
        if slot.step and any(name in used for name in slot.produces):
            found.append(WeakSource("step", slot.slot, slot.title, slot.evidence, slot.citation))
    for name, bound in model.parameters.items():
        if name in run.dependence.parameters:
            found += _weak_parameter(run, bound)
    for name, quantity in model.quantities.items():
        if name in used:
            found.append(WeakSource("formula", name, quantity.label, quantity.evidence, model.citation(quantity)))
    for name, branch, _ in _taken(run):
        found.append(
            WeakSource(
                "formula", name, branch.why, branch.evidence, branch.cite or model.citation(model.quantities[name])
            )
        )
    weak = (each for each in found if each.evidence != "text")
    return sorted(weak, key=lambda each: -EVIDENCE.index(each.evidence))


def _weak_parameter(run: CheckedRun, bound: Bound) -> Iterator[WeakSource]:
    setting, value = bound.setting, bound.plain
    label = bound.label if bound.keys else f"{bound.label}, {show(value, bound.unit)}"
    yield WeakSource("parameter", bound.id, label, setting.evidence, setting.citation)
    if not setting.marks:
        return
    keys, in_order = run.scope(ROOT).table(bound.id)[0], [key for key, _ in run.table_in_order(bound.id)]
    used: set[int] = set()
    for read, rows in run.dependence.parameters[bound.id]:
        operation, x = read.lookup or ("", 0)
        used.update(np.unique(at(table_rows(operation, keys, x), slice(None) if rows is True else rows)).tolist())
    for name, mark in setting.marks.items():
        if any(in_order.index(key) in used for key in rows_named(setting.value, name)):
            yield WeakSource("parameter", f"{bound.id}.{name}", f"{bound.label}, row {name}", mark, setting.citation)


def _taken(run: CheckedRun) -> Iterator[tuple[str, Any, Mask]]:
    """Each branch that has something to declare, with the rows that took it and that a result rests on."""
    for name, quantity in run.model.quantities.items():
        if isinstance(quantity.rule, Cases) and name in run.dependence.rows and run.size(quantity.table):
            for number, taken in run.evaluated(name).taken.items():
                branch = quantity.rule.branches[number]
                noteworthy = branch.warning or branch.evidence != "text"
                if noteworthy and (rows := both(taken, run.dependence.rows[name])) is not False:
                    yield name, branch, rows


def _about(run: Run, name: str, rows: Mask, text: str) -> str:
    where = listed(run, run.model.quantities[name].table, rows)
    return f"{where[0].upper()}{where[1:]}: {text}" if where else text


def listed(run: Run, table: str, rows: Mask) -> str:
    """Rows in words, such as "rows 2, 5, 9 and 4 more"; empty for the portfolio."""
    if table == ROOT:
        return ""
    size = run.size(table)
    if rows is True and size > _NAMED_ROWS:
        return f"all {counted(size, 'row' if table == run.model.rows else run.model.tables[table].noun)}"
    found = indices(rows, size)
    first = found[:_NAMED_ROWS].tolist()
    if table == run.model.rows:
        noun, names = "row", _by_table(run, first)
    else:
        noun, names = run.model.tables[table].noun, [f"'{run.title(table, row)}'" for row in first]
    more = f" and {len(found) - len(first):,} more" if len(found) > len(first) else ""
    return f"{plural(noun) if len(found) > 1 else noun} {', '.join(names)}{more}"


def _by_table(run: Run, rows: Sequence[int]) -> list[str]:
    """Such as "7, 8 of banks.csv". Where the rows come from several tables, the first one is named too."""
    first, last = (run.place(run.model.rows, row) for row in (0, run.portfolio.size - 1))
    own = PurePath(first.file).name if first.file != last.file else first.sheet * (first.sheet != last.sheet)
    tables: dict[str, list[str]] = {}
    for row in rows:
        number, _, table = run.row_number(row).partition(" of ")
        key = run.place(run.model.rows, row).key
        tables.setdefault(table or own, []).append(f"{number}{key and f' ({key})'}")
    return [f"{', '.join(numbers)}{table and ' of '}{table}" for table, numbers in tables.items()]
