"""Decides whose holdings a layout's rows are: the firm's own, or those of a fund in which another row is a stake."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from attrs import evolve

from cdr_rules.classes import define
from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.dates import read_date
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.cells.numerals import read_numerals
from cdr_rules.inputs.findings import Findings, listed, quoted
from cdr_rules.inputs.job.toml_lines import either, line
from cdr_rules.inputs.mapping.feeds import lookup
from cdr_rules.inputs.mapping.layout_fields import Fields
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.places import Way
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Floats, Mask, Rows
from cdr_rules.messages import Fault, InputError, Place, counted

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Holder


_FEW_FUNDS = 10  # get a note each


@define(eq=False)
class _Fund:
    """The rows of one holder in one table. `stake` is the name of the rows that hold it, as a code."""

    table: int
    mapped: Mapped
    fields: Fields
    holder: Holder
    rows: Rows
    code: str
    name: str
    stated: tuple[float, float]  # its own total, with a decimal point and with a comma
    stake: float | None = None
    settled: bool = False  # by the user
    coded: bool = False  # its stake has its code

    @property
    def title(self) -> str:
        named = f"{quoted(self.name)} ({self.code})" if self.name and self.code else quoted(self.name or self.code)
        return f"the {self.holder.noun} {named}" if self.name or self.code else f"a {self.holder.noun} with no name"

    @property
    def where(self) -> Place:
        return self.mapped.table.addresses.whole

    def header(self, field: str) -> str:
        index = self.fields.index(field)
        return "" if index is None else self.mapped.table.addresses.headers[index]

    def remedy(self, stakes: Sequence[str]) -> str:
        key = self.code or self.name
        if not key:
            return either(("fill", self.holder.column), stakes)
        own = 'or "" if the firm holds these assets itself'
        return f"{either(('map', self.holder.column, key), stakes)}{', ' if len(stakes) > 1 else '  # '}{own}"


class Holdings:
    def __init__(self, stack: Stack, tables: Sequence[Mapped]) -> None:
        self.stack, self.tables = stack, tables
        self.funds = [fund for number, mapped in enumerate(tables) for fund in _funds(number, mapped)]
        self.written_names = {name: self._column(name).copy() for name in {f.holder.named_by for f in self.funds}}

    def place(self, findings: Findings) -> list[Part] | None:
        """Puts each fund's rows under its stake. Returns the parts without the funds that nobody holds, if any."""
        if not self.funds or self.stack.findings.count:
            return None
        self._refuse_repeats()
        for by_name in (False, True):
            for fund in self.funds:
                self._find_stake(fund, by_name)
        if outdone := [fund for fund in self.funds if self._is_outdone(fund)]:
            names = listed(fund.title for fund in outdone)
            findings.note("info", f"{outdone[0].where} was not used for {names}, whose holdings are listed by name.")
            return self._without(outdone, "another list has these holdings")
        self._refuse_shared_stakes()
        if unheld := [fund for fund in self.funds if self._is_unheld(fund)]:
            for table in sorted({fund.table for fund in unheld}):
                own = [fund for fund in unheld if fund.table == table]
                funds, rows = listed(fund.title for fund in own), counted(sum(len(fund.rows) for fund in own), "row")
                findings.note("warning", f"{own[0].where}: no row is a stake in {funds}. Left out: {rows}.")
            return self._without(unheld, "no row is a stake in them")
        for fund in self.funds:
            if fund.stake is not None:
                indexes = (fund.fields.index(name) for name in (fund.holder.code, fund.holder.name))
                written = {index: fund.mapped.table.cells(index) for index in indexes if index is not None}
                way = Way(tuple(written), f"another row is a stake in this {fund.holder.noun}")
                self.stack.assign(fund.holder.column, fund.table, fund.rows, fund.stake, way, written)
        return None

    def weights(self, table: int) -> Mask:
        """The rows that are scaled to a stake, and whose currency is one and the same."""
        found = np.zeros(self.tables[table].table.size, bool)
        funds = [fund for fund in self.funds if fund.table == table and fund.stake is not None]
        currencies = self.tables[table].signs() if funds else []
        for fund in funds:
            found[fund.rows] = all(len(set(signs.codes[fund.rows])) == 1 for signs in currencies)
        return found

    def report(self, as_of: date | None) -> None:
        """What each fund was taken for, and whether its date and its total fit."""
        note = self.stack.findings.note
        own = [fund for fund in self.funds if fund.stake is None and not fund.settled]
        alike: dict[tuple[int, str, bool], list[_Fund]] = {}
        for fund in (fund for fund in self.funds if not fund.holder.summary):
            day = fund.fields.text(fund.holder.date)[int(fund.rows[0])]
            alike.setdefault((fund.table, day, fund.stake is None), []).append(fund)
        for (_, day, _), funds in alike.items():
            for together in [funds] if len(funds) > _FEW_FUNDS else ([fund] for fund in funds):
                self._describe(together, day, as_of)
        if own and (len(own) > 1 or self._has_list()):
            noun, column = own[0].holder.noun, own[0].holder.column
            confirmed = line(("map", column, own[0].code or own[0].name), "")
            text = (
                f"No row is a stake in {listed(fund.title for fund in own)}, so all the holdings count as the firm's "
                f"own. Add a row for the firm's stake in each {noun}, or keep one {noun} with --only."
            )
            text += f" If the firm holds these assets itself, a job says {confirmed}." * bool(
                own[0].code or own[0].name
            )
            note("warning", text)

    def _describe(self, funds: Sequence[_Fund], day: str, as_of: date | None) -> None:
        """One fund, or many of one table and date that are held alike."""
        first, note = funds[0], self.stack.findings.note
        title, verb, held = first.title, "is", "as the firm's own"
        if len(funds) > 1:
            title, verb = counted(len(funds), first.holder.noun), "are"
        if first.stake is not None:
            stake = quoted(self.stack.texts.names[int(first.stake)])
            held = f"as the holdings of {stake}" if len(funds) == 1 else "each as the holdings of the stake in it"
        rows = f"{counted(sum(len(fund.rows) for fund in funds), 'row')} of {title}{day and ' at '}{day}"
        note("info", f"{first.where} was read as a {first.fields.layout.title}: {rows}, {held}.")
        if as_of and day and as_of not in read_date(day, as_of.year):
            note("warning", f"{first.where}: {title} {verb} valued at {day}, and the run is as of {as_of}.")
        for fund in funds:
            self._check_total(fund)

    def check_summaries(self) -> None:
        """A summary should add up to the stake. Amounts must be scaled and converted."""
        off = []
        for fund in (fund for fund in self.funds if fund.holder.summary and fund.stake is not None):
            holder, start = fund.holder, self.stack.places.starts[fund.table]
            amounts = self._column(holder.amount)
            stake = float(amounts[self._stakes(holder) & (self._column(holder.named_by) == fund.stake)].sum())
            if abs((found := float(amounts[fund.rows + start].sum())) - stake) > float(holder.tolerance) * abs(stake):
                off.append(f"{fund.title} has {show(found, 'amount')} for a stake of {show(stake, 'amount')}")
                where = fund.where
        if off:
            self.stack.findings.note("warning", f"{where}: {listed(off)}. The lines were scaled to the stake.")

    def _has_list(self) -> bool:
        laid_out = {fund.table for fund in self.funds}
        return any(not mapped.part.key for number, mapped in enumerate(self.tables) if number not in laid_out)

    def _column(self, name: str) -> Floats:
        return self.stack.values.get(name, np.broadcast_to(np.nan, self.stack.places.starts[-1]))

    def _stakes(self, holder: Holder) -> Mask:
        marks = [self._column(name) == self.stack.texts.code(word) for name, word in holder.stake.items()]
        found: Mask = np.logical_and.reduce(marks)
        return found

    def _naming(self, fund: _Fund, by_name: bool) -> Mask:
        """The rows outside the fund that have its code, or its name."""
        holder, word = fund.holder, fund.name if by_name else fund.code
        code = self.stack.pool.add([word])[0] if word else np.nan
        found: Mask = (self._column(holder.named_by) == code) | (self._column(holder.coded_by) == code)
        found[fund.rows + self.stack.places.starts[fund.table]] = False
        return found

    def _find_stake(self, fund: _Fund, by_name: bool) -> None:
        if fund.settled or fund.stake is not None:
            return
        holder, source, stack = fund.holder, fund.mapped.part.source, self.stack
        words = source.map.get(holder.column, {})
        key = next(filter(None, map(lookup(words), (fund.code, fund.name))), None)
        if key is not None or holder.column in source.fill:
            said = source.fill[holder.column] if key is None else words[key]
            fund.settled, fund.stake = True, None if said is None else stack.pool.add([said])[0]
        elif np.isfinite(stack.of_table(holder.column, fund.table)[fund.rows]).any():
            fund.settled = True
        else:
            names = self._column(holder.named_by)
            taken = np.isin(
                names, [each.stake for each in self.funds if by_name and each.coded and each.stake is not None]
            )
            if len(rows := np.flatnonzero(self._naming(fund, by_name) & self._stakes(holder) & ~taken)):
                fund.stake, fund.coded = float(names[rows[0]]), not by_name
                why = f"named as the other stakes in {fund.title}"
                if fund.coded and self._share_a_name(holder, rows):
                    shared = stack.texts.names[int(fund.stake)]
                    fund.stake = stack.pool.add([f"{shared} ({fund.code})"])[0]
                    why = f"named with its code, since a stake with another code is also {quoted(shared)}"
                    stack.findings.note("info", f"The stake in {fund.title} is {why}.")
                self._rename(fund, rows[names[rows] != fund.stake], Way((), why))

    def _share_a_name(self, holder: Holder, rows: Rows) -> bool:
        """Whether a stake with another code has the name of one of these, as funds listed by their manager do."""
        names = self.written_names[holder.named_by]
        others = self._stakes(holder) & np.isin(names, names[rows]) & np.isfinite(self._column(holder.coded_by))
        others[rows] = False
        return bool(others.any())

    def _rename(self, fund: _Fund, rows: Rows, way: Way) -> None:
        """Gives these rows the name of the fund's stake."""
        starts = self.stack.places.starts
        for table in range(len(self.tables)):
            if len(own := rows[(rows >= starts[table]) & (rows < starts[table + 1])]) and fund.stake is not None:
                self.stack.assign(fund.holder.named_by, table, own - starts[table], fund.stake, way)

    def _is_unheld(self, fund: _Fund) -> bool:
        """Raises InputError where it may as well be a stake that is spelt differently."""
        if fund.stake is not None or fund.settled or not self._has_list():
            return False
        if not fund.holder.summary and any(each.stake is not None for each in self.funds if each.table == fund.table):
            return True
        holder, stack = fund.holder, self.stack
        listed_rows = np.ones(stack.places.starts[-1], bool)
        for each in self.funds:
            listed_rows[each.rows + stack.places.starts[each.table]] = False
        stakes = self._stakes(holder) & listed_rows
        if len(rows := np.flatnonzero((self._naming(fund, False) | self._naming(fund, True)) & listed_rows & ~stakes)):
            wanted = " and ".join(f"{name} {word}" for name, word in holder.stake.items())
            cause = f"names {fund.title} of {fund.where}. To be a stake in it, the row needs {wanted}."
            raise InputError(Fault(cause, stack.places(holder.named_by, int(rows[0]))))
        if not stakes.any():
            return False
        codes = set(self._column(holder.named_by)[stakes].tolist()) - {each.stake for each in self.funds}
        names = [stack.texts.names[int(code)] for code in sorted(codes - set(self._column(holder.column).tolist()))]
        cause = (
            f"has the holdings of {fund.title}, and no row is a stake in it. "
            f"Give the stake its code in '{holder.coded_by}', or say which it is."
        )
        raise InputError(Fault(cause, fund.where, source_lines=(fund.remedy(names),)))

    def _is_outdone(self, fund: _Fund) -> bool:
        """Whether it is a summary, and another list has the same holdings."""
        if not fund.holder.summary or fund.stake is None:
            return False
        others = (each.stake for each in self.funds if not each.holder.summary)
        return fund.stake in others or bool((self._column(fund.holder.column) == fund.stake).any())

    def _without(self, funds: Sequence[_Fund], why: str) -> list[Part]:
        parts = [mapped.part for mapped in self.tables]
        for table in {fund.table for fund in funds}:
            rows = np.concatenate([fund.rows for fund in funds if fund.table == table])
            parts[table] = evolve(parts[table], table=parts[table].table.without(rows, why))
        return parts

    def _refuse_repeats(self) -> None:
        seen: dict[str, _Fund] = {}
        for fund in (fund for fund in self.funds if not fund.holder.summary):
            days = fund.fields.text(fund.holder.date).gather(fund.rows).unique(maintain_order=True).to_list()
            if len(days := list(filter(None, days))) > 1:
                remedy = either(("only", fund.header(fund.holder.date)), days)
                cause = f"has {fund.title} at several dates: {listed(days)}. Keep one."
                raise InputError(Fault(cause, fund.where, source_lines=(remedy,)))
            if (key := fund.code or fund.name) and seen.setdefault(key, fund) is not fund:
                cause = f"has {fund.title}, and so has {seen[key].where}. Keep one."
                raise InputError(Fault(cause, fund.where))

    def _refuse_shared_stakes(self) -> None:
        seen: dict[float, _Fund] = {}
        for fund in self.funds:
            if fund.stake is None:
                continue
            name = quoted(self.stack.texts.names[int(fund.stake)])
            if (other := seen.setdefault(fund.stake, fund)) is not fund:
                cause = f"{fund.title} and {other.title} would both be the holdings of {name}."
                remedy = either(("only", fund.header(fund.holder.code) or "..."), [other.code, fund.code])
                advice = "Give each its own stake, with its own name and code, or keep one."
                raise InputError(Fault(f"{cause} {advice}", fund.where, source_lines=(remedy,)))
            listed_too = self._column(fund.holder.column) == fund.stake
            listed_too[fund.rows + self.stack.places.starts[fund.table]] = False
            if listed_too.any():
                place = self.stack.places(fund.holder.column, int(np.argmax(listed_too)))
                raise InputError(Fault(f"lists holdings of {name}, and so does {fund.where}. Keep one.", place))

    def _check_total(self, fund: _Fund) -> None:
        holder = fund.holder
        totals = [each for each in fund.stated if np.isfinite(each)]
        found = sum(float(np.nansum(each.values[fund.rows])) for each in fund.mapped.amounts.get(holder.amount, []))
        if totals and not any(abs(found - total) <= float(holder.tolerance) * abs(total) for total in totals):
            text = (
                f"{fund.where}: the rows of {fund.title} add up to {show(found, 'amount')}, but "
                f"{quoted(fund.header(holder.total))} is {show(totals[0], 'amount')}. Rows may be missing or doubled."
            )
            self.stack.findings.note("warning", text)


def _funds(number: int, mapped: Mapped) -> Iterator[_Fund]:
    fields = mapped.fields
    if fields is None or (holder := fields.layout.holder) is None:
        return
    codes, names = fields.text(holder.code), fields.text(holder.name)
    keys = pl.select(pl.when(codes != "").then(codes).otherwise(names).replace("", None)).to_series()
    found = distinct(keys.forward_fill())  # some files name the fund only on its first row
    order = np.argsort(found.codes, kind="stable")
    stated = read_numerals(fields.text(holder.total).gather(found.firsts))
    for at, rows in enumerate(np.split(order, np.cumsum(np.bincount(found.codes))[:-1])):
        first, total = int(rows[0]), (float(stated.point[at]), float(stated.comma[at]))
        yield _Fund(number, mapped, fields, holder, rows, codes[first], names[first], total)
