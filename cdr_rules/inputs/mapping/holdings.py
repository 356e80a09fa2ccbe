"""Decides whose holdings a layout's rows are: the firm's own, or those of a fund in which another row is a stake."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np
from attrs import evolve

from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.dates import read_date
from cdr_rules.inputs.findings import Findings, listed, quoted
from cdr_rules.inputs.job.toml_lines import either, line
from cdr_rules.inputs.mapping.feeds import lookup
from cdr_rules.inputs.mapping.funds import Fund, funds_of
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.parts import Part
from cdr_rules.inputs.sheets.places import Way
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import Floats, Mask, Rows
from cdr_rules.messages import Fault, InputError, counted

_FEW_FUNDS = 10  # get a note each


class Holdings:
    def __init__(self, stack: Stack, tables: Sequence[Mapped]) -> None:
        self.stack, self.tables = stack, tables
        self.funds = [fund for number, mapped in enumerate(tables) for fund in funds_of(number, mapped)]
        self.written_names = {name: self._column(name).copy() for name in {f.holder.named_by for f in self.funds}}
        self._stake_rows: dict[int, Rows] = {}

    def place(self, findings: Findings) -> list[Part] | None:
        """Puts each fund's rows under its stake. Returns the parts without the funds that nobody holds, if any."""
        if not self.funds or self.stack.findings.count:
            return None
        self._refuse_repeats()
        for fund in self.funds:
            self._settle(fund)
        self._find_stakes(by_name=False)
        self._find_stakes(by_name=True)
        if outdone := self._outdone():
            names = listed(fund.title for fund in outdone)
            findings.note("info", f"{outdone[0].where} was not used for {names}, whose holdings are listed by name.")
            return self._without(outdone, "another list has these holdings")
        self._refuse_shared_stakes()
        if unheld := self._unheld():
            for table in sorted({fund.table for fund in unheld}):
                own = [fund for fund in unheld if fund.table == table]
                funds, rows = listed(fund.title for fund in own), counted(sum(len(fund.rows) for fund in own), "row")
                findings.note("warning", f"{own[0].where}: no row is a stake in {funds}. Left out: {rows}.")
            return self._without(unheld, "no row is a stake in them")
        for table in range(len(self.tables)):
            if held := [fund for fund in self.funds if fund.table == table and fund.stake is not None]:
                self._put_under_stakes(held)
        return None

    def _put_under_stakes(self, funds: Sequence[Fund]) -> None:
        """They are of one table."""
        first, holder = funds[0], funds[0].holder
        indexes = (first.fields.index(name) for name in (holder.code, holder.name))
        written = {index: first.mapped.table.cells(index) for index in indexes if index is not None}
        way = Way(tuple(written), f"another row is a stake in this {holder.noun}")
        rows = np.concatenate([fund.rows for fund in funds])
        stakes = np.repeat(np.array([fund.stake for fund in funds]), [len(fund.rows) for fund in funds])
        self.stack.assign(holder.column, first.table, rows, stakes, way, written)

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
        alike: dict[tuple[int, str, bool], list[Fund]] = {}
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

    def _describe(self, funds: Sequence[Fund], day: str, as_of: date | None) -> None:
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
            amounts, rows = self._column(holder.amount), self._stakes(fund)
            stake = float(amounts[rows[self._column(holder.named_by)[rows] == fund.stake]].sum())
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

    def _stakes(self, fund: Fund) -> Rows:
        """The rows that are marked as a stake in any fund of its kind."""
        if fund.table not in self._stake_rows:
            marks = [self._column(name) == self.stack.texts.code(word) for name, word in fund.holder.stake.items()]
            self._stake_rows[fund.table] = np.flatnonzero(np.logical_and.reduce(marks))
        return self._stake_rows[fund.table]

    def _codes(self, words: Sequence[str]) -> dict[str, float]:
        given = list(filter(None, words))
        return {"": np.nan, **dict(zip(given, self.stack.pool.add(given), strict=True))}

    def _naming(self, fund: Fund, code: float, among: Rows) -> Rows:
        """Those of the rows that lie outside the fund and have this code or name."""
        names, codes = self._column(fund.holder.named_by), self._column(fund.holder.coded_by)
        found = among[(names[among] == code) | (codes[among] == code)]
        return np.setdiff1d(found, fund.rows + self.stack.places.starts[fund.table])

    def _find_stakes(self, by_name: bool) -> None:
        funds = [fund for fund in self.funds if not fund.settled and fund.stake is None]
        words = [fund.name if by_name else fund.code for fund in funds]
        codes, taken = self._codes(words), {fund.stake for fund in self.funds if fund.coded}
        for fund, word in zip(funds, words, strict=True):
            rows, names = self._naming(fund, codes[word], self._stakes(fund)), self._column(fund.holder.named_by)
            if len(rows := rows[[name not in taken for name in names[rows].tolist()]]):
                self._hold(fund, rows, by_name)

    def _settle(self, fund: Fund) -> None:
        """Where the user has said whose holdings they are."""
        holder, source = fund.holder, fund.mapped.part.source
        words = source.map.get(holder.column, {})
        key = next(filter(None, map(lookup(words), (fund.code, fund.name))), None)
        if key is not None or holder.column in source.fill:
            said = source.fill[holder.column] if key is None else words[key]
            fund.settled, fund.stake = True, None if said is None else self.stack.pool.add([said])[0]
        else:
            fund.settled = bool(np.isfinite(self.stack.of_table(holder.column, fund.table)[fund.rows]).any())

    def _hold(self, fund: Fund, rows: Rows, by_name: bool) -> None:
        """These rows are the stake in it."""
        stack, names = self.stack, self._column(fund.holder.named_by)
        fund.stake, fund.coded = float(names[rows[0]]), not by_name
        why = f"named as the other stakes in {fund.title}"
        if fund.coded and self._share_a_name(fund, rows):
            shared = stack.texts.names[int(fund.stake)]
            fund.stake = stack.pool.add([f"{shared} ({fund.code})"])[0]
            why = f"named with its code, since a stake with another code is also {quoted(shared)}"
            stack.findings.note("info", f"The stake in {fund.title} is {why}.")
        self._rename(fund, rows[names[rows] != fund.stake], Way((), why))

    def _share_a_name(self, fund: Fund, rows: Rows) -> bool:
        """Whether a stake with another code has the name of one of these, as funds listed by their manager do."""
        names, stakes = self.written_names[fund.holder.named_by], self._stakes(fund)
        others = np.setdiff1d(stakes[np.isin(names[stakes], names[rows])], rows)
        return bool(np.isfinite(self._column(fund.holder.coded_by)[others]).any())

    def _rename(self, fund: Fund, rows: Rows, way: Way) -> None:
        """Gives these rows the name of the fund's stake."""
        starts = self.stack.places.starts
        for table in range(len(self.tables)):
            if len(own := rows[(rows >= starts[table]) & (rows < starts[table + 1])]) and fund.stake is not None:
                self.stack.assign(fund.holder.named_by, table, own - starts[table], fund.stake, way)

    def _unheld(self) -> list[Fund]:
        """Raises InputError where it may as well be a stake that is spelt differently."""
        funds = [fund for fund in self.funds if fund.stake is None and not fund.settled] if self._has_list() else []
        with_stakes = {fund.table for fund in self.funds if fund.stake is not None}
        unheld = {fund: None for fund in funds if not fund.holder.summary and fund.table in with_stakes}
        if others := [fund for fund in funds if fund not in unheld]:
            is_listed = np.ones(self.stack.places.starts[-1], bool)
            for each in self.funds:
                is_listed[each.rows + self.stack.places.starts[each.table]] = False
            rows = np.flatnonzero(is_listed)
            codes = self._codes([word for fund in others for word in (fund.code, fund.name)])
            for fund in others:
                self._refuse_if_missed(fund, (codes[fund.code], codes[fund.name]), rows)
        return list(unheld)

    def _refuse_if_missed(self, fund: Fund, known_as: Sequence[float], listed_rows: Rows) -> None:
        holder, stack = fund.holder, self.stack
        naming = np.concatenate([self._naming(fund, code, listed_rows) for code in known_as])
        if len(rows := np.setdiff1d(naming, self._stakes(fund))):
            wanted = " and ".join(f"{name} {word}" for name, word in holder.stake.items())
            cause = f"names {fund.title} of {fund.where}. To be a stake in it, the row needs {wanted}."
            raise InputError(Fault(cause, stack.places(holder.named_by, int(rows[0]))))
        if not len(stakes := self._stakes(fund)[np.isin(self._stakes(fund), listed_rows)]):
            return
        codes = set(self._column(holder.named_by)[stakes].tolist()) - {each.stake for each in self.funds}
        names = [stack.texts.names[int(code)] for code in sorted(codes - set(self._column(holder.column).tolist()))]
        cause = (
            f"has the holdings of {fund.title}, and no row is a stake in it. "
            f"Give the stake its code in '{holder.coded_by}', or say which it is."
        )
        raise InputError(Fault(cause, fund.where, source_lines=(fund.remedy(names),)))

    def _already_held(self) -> dict[str, set[float]]:
        """By column, the stakes whose holdings some row already says that it is among."""
        columns = {fund.holder.column: self._column(fund.holder.column) for fund in self.funds}
        return {name: set(values[np.isfinite(values)].tolist()) for name, values in columns.items()}

    def _outdone(self) -> list[Fund]:
        """The summaries of which another list has the same holdings."""
        in_full = {fund.stake for fund in self.funds if not fund.holder.summary}
        summaries = (fund for fund in self.funds if fund.holder.summary and fund.stake is not None)
        held = self._already_held()
        return [fund for fund in summaries if fund.stake in in_full or fund.stake in held[fund.holder.column]]

    def _without(self, funds: Sequence[Fund], why: str) -> list[Part]:
        parts = [mapped.part for mapped in self.tables]
        for table in {fund.table for fund in funds}:
            rows = np.concatenate([fund.rows for fund in funds if fund.table == table])
            parts[table] = evolve(parts[table], table=parts[table].table.without(rows, why))
        return parts

    def _refuse_repeats(self) -> None:
        seen: dict[str, Fund] = {}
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
        seen: dict[float, Fund] = {}
        held = self._already_held()
        for fund in self.funds:
            if fund.stake is None:
                continue
            name = quoted(self.stack.texts.names[int(fund.stake)])
            if (other := seen.setdefault(fund.stake, fund)) is not fund:
                cause = f"{fund.title} and {other.title} would both be the holdings of {name}."
                remedy = either(("only", fund.header(fund.holder.code) or "..."), [other.code, fund.code])
                advice = "Give each its own stake, with its own name and code, or keep one."
                raise InputError(Fault(f"{cause} {advice}", fund.where, source_lines=(remedy,)))
            if fund.stake not in held[fund.holder.column]:
                continue
            listed_too = self._column(fund.holder.column) == fund.stake
            listed_too[fund.rows + self.stack.places.starts[fund.table]] = False
            if listed_too.any():
                place = self.stack.places(fund.holder.column, int(np.argmax(listed_too)))
                raise InputError(Fault(f"lists holdings of {name}, and so does {fund.where}. Keep one.", place))

    def _check_total(self, fund: Fund) -> None:
        holder = fund.holder
        totals = [each for each in fund.stated if np.isfinite(each)]
        found = sum(float(np.nansum(each.values[fund.rows])) for each in fund.mapped.amounts.get(holder.amount, []))
        if totals and not any(abs(found - total) <= float(holder.tolerance) * abs(total) for total in totals):
            text = (
                f"{fund.where}: the rows of {fund.title} add up to {show(found, 'amount')}, but "
                f"{quoted(fund.header(holder.total))} is {show(totals[0], 'amount')}. Rows may be missing or doubled."
            )
            self.stack.findings.note("warning", text)
