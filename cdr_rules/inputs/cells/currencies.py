"""Recognises currency signs, only to make sure that all amounts are in one currency. Nothing is converted."""

from __future__ import annotations

import re

import numpy as np
import polars as pl
from attrs import Factory, define

from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.findings import Findings, quoted
from cdr_rules.inputs.table import Addresses, Rows
from cdr_rules.inputs.text import tidy
from cdr_rules.messages import Fault, Place

# A list, as any three letters would let '5 MIO' pass for 5.
_CODES = (
    "EUR GBP USD CHF SEK NOK DKK ISK PLN CZK HUF RON BGN TRY JPY CNY HKD SGD AUD NZD CAD BMD ZAR INR BRL MXN KRW ILS "
    "AED SAR"
)
_SIGNS = {
    "€": "EUR",
    "EURO": "EUR",
    "£": "GBP",
    "US$": "USD",
    "$": "USD CAD AUD NZD SGD HKD BMD MXN",
    "¥": "JPY CNY",
    "₹": "INR",
    "KR": "SEK NOK DKK ISK",
    "KR.": "SEK NOK DKK ISK",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
    "FR.": "CHF",
}
CURRENCY = "|".join(re.escape(sign) for sign in sorted([*_CODES.split(), *_SIGNS], key=len, reverse=True))
HEADERS = ("currency", "ccy", "currencycode", "curr", "währung", "waehrung", "devise", "valuta", "divisa", "moneda")


@define
class OneCurrency:
    """Refuses each sign that cannot mean the same currency as those before it."""

    findings: Findings
    _possible: set[str] = Factory(set)
    _first: tuple[str, Place] | None = None

    def see(self, signs: pl.Series, rows: Rows | None, addresses: Addresses, index: int, advice: str = "") -> None:
        """`signs` stand in these rows of a column or, with no rows, in its header."""
        found = distinct(signs)
        for code, sign in enumerate(tidy(sign or "") for sign in found.values):
            meanings = set(_SIGNS.get(sign.upper(), sign.upper()).split())
            if not meanings:
                continue
            if self._first is None:
                self._first = sign, addresses.place(index, None if rows is None else int(rows[found.firsts[code]]))
                self._possible = meanings
            if self._possible & meanings:
                self._possible &= meanings
                continue
            cause = (
                f"the currency is {quoted(sign)} here but {quoted(self._first[0])} in {self._first[1]}. "
                f"Convert all amounts to one currency.{advice}"
            )

            def fault(at: int, cause: str = cause) -> Fault:
                return Fault(cause, addresses.place(index, None if rows is None else int(rows[at])))

            self.findings.refuse(np.flatnonzero(found.codes == code), fault)
            if self.findings.count > 1000:  # a column of something else altogether
                return
