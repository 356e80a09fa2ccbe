"""Limits on input, well above real use, so that a wrong file is refused before it fills the memory."""

from __future__ import annotations

from cdr_rules.messages import Fault, InputError, Place

ROWS = 20_000_000
COLUMNS = 16_384
CELL_CHARACTERS = 1_000
FILE_BYTES = 4_000_000_000
UNPACKED_BYTES = 1_000_000_000
SHEET_CELLS = 50_000_000
TITLE_ROWS = 50
SOURCES = 1_000
FUNDS = 10_000  # whose holdings one table lists


def check(found: int, limit: int, what: str, place: Place, advice: str = "") -> None:
    if found > limit:
        raise InputError(Fault(f"has {found:,} {what}; the limit is {limit:,}. {advice}".strip(), place))
