"""Currency signs and codes, as cells and headers have them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from cdr_rules.classes import frozen
from cdr_rules.inputs.cells.distinct import distinct
from cdr_rules.inputs.table import Addresses, Rows
from cdr_rules.inputs.text import DASHES, tidy
from cdr_rules.messages import Place

# A list, as any three letters would let '5 MIO' pass for 5.
_CODES = (
    "EUR GBP USD CHF SEK NOK DKK ISK PLN CZK HUF RON BGN TRY JPY CNY HKD SGD AUD NZD CAD BMD ZAR INR BRL MXN KRW ILS "
    "AED SAR"
)
_SIGNS = {
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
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
_NAMES = (
    (r"u\.?s\.?[ -]?dollars?|usd", "USD"),
    ("dollars?|dólares|dollari", "$"),
    ("sterling|pounds|pfund|gbp", "GBP"),
    ("franken|swiss francs?|francs suisses|chf", "CHF"),
    ("yen|jpy", "JPY"),
    ("yuan|renminbi", "CNY"),
    ("kron(?:a|or|e|er|en)", "KR"),
    ("zł|z[lł]ot(?:y|ys|ych)", "PLN"),
    ("kč", "CZK"),
    ("forints?", "HUF"),
    ("(?<=in |en )euros?|^euros?$|eur", "EUR"),
)
_NAMED = rf"(?i)\b(?:{'|'.join(f'({name})' for name, _ in _NAMES)})\b"
HEADERS = ("currency", "ccy", "currencycode", "curr", "währung", "waehrung", "devise", "valuta", "divisa", "moneda")


def meanings(sign: str) -> frozenset[str]:
    """The currencies that a sign or code can stand for."""
    sign = sign.upper()
    if sign in _SIGNS:
        return frozenset(_SIGNS[sign].split())
    return frozenset([sign] if sign else [])


def likeliest_first(codes: Iterable[str]) -> list[str]:
    """The order in which to offer them. A dollar sign most often means USD."""
    return sorted(codes, key=lambda code: (code != "USD", code))


def named_in(text: str) -> list[str]:
    """The signs, codes and names in a title. In small letters, many codes are words."""
    found = re.findall(rf"(?<![^\W\d_])[kmtT]?({CURRENCY})(?![^\W\d_km])", text)
    signs = [sign for sign in found if sign.isupper() or not sign.isalpha()]
    return signs or [_NAMES[found.lastindex - 1][1] for found in re.finditer(_NAMED, text) if found.lastindex]


@frozen(eq=False)
class Signs:
    """What one column, or its header, says of each row's currency. `codes` point into `words`, where "" is nothing."""

    words: list[str]
    codes: Rows
    addresses: Addresses
    index: int
    in_header: bool = False
    is_column: bool = False  # of currencies alone

    @classmethod
    def of_cells(cls, cells: pl.Series, addresses: Addresses, index: int, is_column: bool = False) -> Signs:
        found = distinct(cells)
        words = (tidy(word or "") for word in found.values)
        return cls(["" if word in DASHES else word for word in words], found.codes, addresses, index, False, is_column)

    @classmethod
    def of_header(cls, sign: str, addresses: Addresses, index: int) -> Signs:
        return cls([sign], np.broadcast_to(np.intp(0), len(addresses.row_numbers)), addresses, index, in_header=True)

    def place(self, row: int) -> Place:
        return self.addresses.place(self.index, None if self.in_header else row)
