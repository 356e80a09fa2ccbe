"""Sets what was read against a filing's statement, and says what the filing does not hold."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from cdr_rules.formulas.units import show, show_brief
from cdr_rules.inputs.filings.finding import Filed
from cdr_rules.inputs.findings import listed
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.portfolio import TiedRow
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Floats, Mask

if TYPE_CHECKING:
    from cdr_rules.declarations.filings import Counted, Tie


def tie_out(stack: Stack, tables: Sequence[Mapped], filed: Filed, job: Job, calculation: str) -> tuple[TiedRow, ...]:
    """Also reduces each row that takes the rest by what is listed elsewhere. Amounts must be scaled and converted."""
    found = list(_Statement(stack, tables, filed, job, calculation).rows()) if filed.stated else []
    if filed.stated and (off := [row for _, row in found if not row.agrees]):
        said = ", ".join(f"{row.code} by {show_brief(row.difference, 'amount')}" for row in off)
        text = f"What was read differs from {filed.stated.where}: {said}. The charge rests on what was read."
        stack.findings.note("warning", text)
    _say_absent(stack, filed, found, calculation)
    return tuple(row for _, row in found if row.stated or row.read)


def _say_absent(stack: Stack, filed: Filed, found: Sequence[tuple[Tie, TiedRow]], calculation: str) -> None:
    present = {block.layout.name for block in filed.blocks}
    for layout in filed.layouts:
        if layout.name in present or not layout.template:
            continue
        code, meaning = layout.template.code, layout.template.absent.get(calculation)
        text = f"{code} ({layout.title}) is absent"
        if any(is_filed and re.fullmatch(layout.template.named, each) for each, is_filed in filed.filed.items()):
            text = f"{code} ({layout.title}) is declared as filed, but was not found"
        own = [row for tie, row in found if any(each.layout == layout.name for each in tie.counted)]
        if meaning and not (own and all(row.agrees for row in own)):
            stack.findings.note("warning", f"{text}. {meaning}.")
        else:
            stack.findings.note("info", f"{text}{'; the statement shows nothing missing' * bool(meaning)}.")


def say_lacking(stack: Stack, tables: Sequence[Mapped]) -> None:
    """Of the columns that a template cannot give, those that nothing else gave for its rows."""
    by_header = {column.header: name for name, column in stack.columns.items()}
    for number, mapped in enumerate(tables):
        template = mapped.fields.layout.template if mapped.fields else None
        if not template:
            continue
        own = {by_header[header]: words for header, words in template.lacks.items() if header in by_header}
        if lacking := [name for name in own if np.isnan(stack.of_table(name, number)).all()]:
            headers = listed(stack.columns[name].header for name in lacking)
            words = "; ".join(own[name] for name in lacking)
            text = f"{template.code} does not say {words}. A side sheet can give {headers}."
            stack.findings.note("warning", text)


class _Statement:
    def __init__(self, stack: Stack, tables: Sequence[Mapped], filed: Filed, job: Job, calculation: str) -> None:
        assert filed.stated and filed.stated.layout.statement
        self.stack, self.tables, self.calculation = stack, tables, calculation
        self.stated, self.statement = filed.stated, filed.stated.layout.statement
        self.scale = filed.stated.source.scale or 1.0
        self.factor = self.scale * float(job.rates.get(filed.stated.source.currency or job.unmarked, 1))

    def rows(self) -> Iterator[tuple[Tie, TiedRow]]:
        for tie in self.statement.ties_of(self.calculation):
            code = " + ".join(tie.rows) + "".join(f" − {each}" for each in tie.less)
            stated = self._sum(tie.rows) - self._sum(tie.less)
            row = TiedRow(code, tie.label or self.statement.rows[tie.rows[0]].label, stated)
            if not tie.parts or tie.rows[0] in self.stated.amounts:
                yield tie, row if tie.holds == "none" else self._compared(tie, row)

    def _sum(self, codes: Sequence[str]) -> float:
        return self.factor * sum(self.stated.amounts.get(code, 0.0) for code in codes)

    def _compared(self, tie: Tie, row: TiedRow) -> TiedRow:
        parts = [own for each in tie.counted for own in self._counted(each)]
        amounts = np.concatenate([np.array([self._sum([code]) for code in tie.parts]), *parts])
        read = float(amounts.sum())
        # Each line may have been rounded to a whole unit.
        slack = min(self.factor * (len(amounts) + 1) / 2, max(self.factor, float(self.statement.tolerance) * abs(read)))
        if tie.holds == "rest":
            rest = row.stated - read if row.stated - read > slack or not len(amounts) else 0.0
            self._reduce(tie.rows[0], rest, read)
            return evolve(row, read=read + rest, unnamed=rest, agrees=read <= row.stated + slack or not read)
        below, above = row.stated < read - slack, row.stated > read + slack
        is_off = {"equal": below or above, "at most": above, "at least": below}[tie.holds]
        return evolve(row, read=read, agrees=not is_off)

    def _reduce(self, code: str, rest: float, elsewhere: float) -> None:
        name = self.statement.amount
        for number, mapped in enumerate(self.tables):
            if mapped.fields and mapped.fields.layout is self.stated.layout and elsewhere:
                codes = mapped.table.cells(0).as_text().to_list()
                if code in codes:
                    values, at = self.stack.of_table(name, number).copy(), codes.index(code)
                    self.stack.places.tables[number].reduce(name, at, float(values[at]), rest, mapped.addends(name))
                    values[at] = rest
                    self.stack.put(name, self.stack.places.starts[number], values)

    def _counted(self, counted: Counted) -> Iterator[Floats]:
        for number, mapped in enumerate(self.tables):
            layout = mapped.fields.layout if mapped.fields else None
            if mapped.fields and layout and layout.name == counted.layout:
                amounts = self._amounts(number, mapped, counted.field)
                yield amounts[mapped.fields.holds(counted.when) & np.isfinite(amounts)]
            elif not counted.layout and not (layout and layout.template) and not mapped.part.key:
                amounts = self.stack.of_table(self.statement.amount, number)
                yield amounts[self._is_listed(number, counted) & np.isfinite(amounts)]

    def _amounts(self, number: int, mapped: Mapped, field: str) -> Floats:
        if not field:
            return self.stack.of_table(self.statement.amount, number)
        assert mapped.fields
        index, places = mapped.fields.index(field), self.stack.places.tables[number]
        for name in mapped.amounts:
            for addend in places.amounts.get(name) or mapped.addends(name):
                if any(way.indexes[:1] == (index,) for way in addend.trace.ways):
                    return addend.values * addend.factors(places.scales.get(name, 1.0))
        return np.full(mapped.table.size, np.nan)

    def _is_listed(self, number: int, counted: Counted) -> Mask:
        """A row that belongs under another, as a fund's holding does, is in that row's amount already."""
        stack = self.stack
        found: Mask = np.ones(self.tables[number].table.size, bool)
        for name, column in stack.columns.items():
            if column.appends:
                found &= np.isnan(stack.of_table(name, number))
            if (pattern := counted.when.get(column.header)) is not None:
                values = stack.of_table(name, number)
                codes = np.unique(values[np.isfinite(values)])
                words = [show(word, column.unit) for word in stack.texts.decode_all(codes, column.unit)]
                fitting = (
                    codes[[bool(re.fullmatch(pattern, word, re.IGNORECASE)) for word in words]] if words else codes
                )
                found &= np.isin(values, fitting) | (np.isnan(values) & bool(re.fullmatch(pattern, "")))
        return found
