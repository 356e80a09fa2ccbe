"""Settles the currency of each amount, and finds its rate. No rate is ever guessed."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from cdr_rules.classes import frozen
from cdr_rules.inputs.cells.currencies import Signs, likeliest_first, meanings
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.findings import Findings, quoted
from cdr_rules.inputs.job.job import Job
from cdr_rules.inputs.job.toml_lines import either, line, rate_line
from cdr_rules.inputs.table import Mask, Rows
from cdr_rules.messages import Fault, Place

Rate = tuple[str, float | None]
AS_IT_STANDS: Rate = ("", None)
_MOST_SIGNS = 300  # more than that, and it is a column of something else


@frozen(eq=False)
class Marked:
    """A column of amounts, with all that says its currency.

    default: the currency of rows that say none. foreign: a sign elsewhere in the table that is not the reporting one.
    counts: the rows with an amount other than 0. weights: those that count only in proportion to each other.
    """

    signs: Sequence[Signs]
    default: str
    foreign: str
    whole: Signs  # for the place of the amounts themselves
    counts: Mask
    weights: Mask


class _Unsettled(Exception):
    def __init__(self, cause: str, at: Signs, source_lines: Sequence[str] = (), job_lines: Sequence[str] = ()) -> None:
        self.cause, self.at, self.source_lines, self.job_lines = cause, at, tuple(source_lines), tuple(job_lines)


class Converter:
    """With no reporting currency, it converts nothing, and refuses each sign that cannot mean what those before did."""

    def __init__(self, job: Job, findings: Findings) -> None:
        self.job, self.findings = job, findings
        self.used: dict[str, float] = {}
        self._possible: frozenset[str] = frozenset()
        self._first: tuple[str, Place] | None = None
        self._reported: set[object] = set()

    @property
    def currency(self) -> str:
        """The reporting currency, or the one that the files are in; as a sign, if that can mean several."""
        if self.job.currency or self._first is None:
            return self.job.currency
        if len(self._possible) > 1:
            return self._first[0]
        code = min(self._possible)
        return code if re.fullmatch("[A-Z]{3}", code) else ""

    def rates(self, amounts: Marked) -> tuple[list[Rate], Rows]:
        """Each way in which these amounts are converted, and each row's."""
        rows = np.flatnonzero(amounts.counts)
        picked = slice(None) if len(rows) == len(amounts.counts) else rows  # which spares the copies
        combined = amounts.weights[picked].astype(np.int64)
        for signs in amounts.signs:
            combined *= len(signs.words)
            combined += signs.codes[picked]
        found = distinct(pl.Series(combined))
        rates = [AS_IT_STANDS]
        for number, row in enumerate(rows[found.firsts].tolist()):
            said = [(signs.words[signs.codes[row]], signs) for signs in amounts.signs if signs.words[signs.codes[row]]]
            try:
                rates.append(self._rate(said, amounts, row))
            except _Unsettled as error:
                rates.append(AS_IT_STANDS)
                self._refuse(error, rows[found.codes == number])
                if number > _MOST_SIGNS:
                    rates += [AS_IT_STANDS] * (len(found.firsts) - number)
                    break
        codes = np.zeros(len(amounts.counts), np.intp)
        codes[picked] = found.codes + 1
        return rates, codes

    def _refuse(self, error: _Unsettled, rows: Rows) -> None:
        """Once, however many columns of amounts share the cell that is at fault."""
        if (key := (error.cause, error.at.place(0))) not in self._reported:
            self._reported.add(key)
            lines = {"source_lines": error.source_lines, "job_lines": error.job_lines}
            rows = rows[:1] if error.at.in_header else rows
            self.findings.refuse(rows, lambda row: Fault(error.cause, error.at.place(row), **lines))

    def _rate(self, said: Sequence[tuple[str, Signs]], amounts: Marked, row: int) -> Rate:
        job = self.job
        if not said and not amounts.default and amounts.foreign and job.currency:
            cause = f"says no currency, and others in this table are in {quoted(amounts.foreign)}. Say which it is."
            choices = [*likeliest_first(meanings(amounts.foreign))[:1], job.currency]
            raise _Unsettled(cause, amounts.whole, [either(("fill", "currency"), choices)])
        if not said and not (default := amounts.default or job.unmarked):
            return AS_IT_STANDS
        said = said or [(default, amounts.whole)]
        sign, at = said[-1]
        possible = self._agreed(said, row)
        possible = possible & {amounts.default} or possible
        if len(possible) > 1:
            possible = possible & {job.currency, *job.rates} or possible
        code = min(possible) if len(possible) == 1 else sign
        if code == job.currency:
            return AS_IT_STANDS
        if code in job.rates:
            self.used[code] = float(job.rates[code])
            return code, self.used[code]
        if amounts.weights[row]:
            return AS_IT_STANDS if code == self.currency else (code, None)
        if not job.currency:
            self._see(possible, sign, at, row)
            return AS_IT_STANDS
        if len(possible) > 1:
            codes = likeliest_first(possible)
            cause = f"{quoted(sign)} can be {', '.join(codes)}. Say which it is."
            raise _Unsettled(cause, at, [either(("fill", "currency"), codes)])
        if not re.fullmatch("[A-Z]{3}", code):
            cause = f"{quoted(sign)} is not a currency's code, such as EUR."
            raise _Unsettled(cause, at, [line(("map", "currency", sign))])
        cause = f"the currency is {code}, and there is no rate for it. Give --rate {code}=RATE: what 1 {code} is worth"
        raise _Unsettled(f"{cause} in {job.currency}.", at, job_lines=[rate_line(code, job.currency)])

    def _agreed(self, said: Sequence[tuple[str, Signs]], row: int) -> frozenset[str]:
        (first, first_at), possible = said[0], meanings(said[0][0])
        for sign, at in said[1:]:
            if not (possible := possible & meanings(sign)):
                header = at.addresses.headers[at.index]
                cause = f"the currency is {quoted(sign)} here but {quoted(first)} in {first_at.place(row)}."
                advice = f' If the amounts are converted already, give --ignore-column "{header}".'
                advice += " If only some are in its currency, name them with --convert."
                raise _Unsettled(cause + advice, at, [line("ignore", [header], "if the amounts are converted already")])
        return possible

    def _see(self, possible: frozenset[str], sign: str, at: Signs, row: int) -> None:
        if self._first is None:
            self._first, self._possible = (sign, at.place(row)), possible
        if common := self._possible & possible:
            self._possible = common
            return
        ours, theirs = (min(each) if len(each) == 1 else "" for each in (self._possible, possible))
        cause = (
            f"the currency is {quoted(sign)} here but {quoted(self._first[0])} in {self._first[1]}. "
            "Convert all amounts to one currency with --currency and --rate."
        )
        if at.is_column:
            cause += f' If they already are, give --ignore-column "{at.addresses.headers[at.index]}".'
        raise _Unsettled(cause, at, job_lines=[line("currency", ours or "..."), rate_line(theirs or "USD", ours)])
