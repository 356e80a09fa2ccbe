"""Judges a header that is not known: a slip for a known one, a hint of one, or something else altogether."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from itertools import combinations

from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.currencies import CURRENCY
from cdr_rules.inputs.text import fold, header_key, is_typo, within_edits

SUFFIX = re.compile(
    rf"(.+?)(?:[\s_,(\[]+(?:in[\s_])?(?:(?P<amount>{CURRENCY})|(?P<years>years)|(?P<flag>y/n|yes/no)"
    r"|pct|per ?cent)|[\s_(\[]*(?:in )?%)[)\]]?",
    re.IGNORECASE,
)
# Words that leave a header's meaning as it is, or scale it.
_FILLER = (
    rf"(?i)\d+|{CURRENCY}|[kmt](?:{CURRENCY})|in|of|the|k|m|mn|mio|bn|000s|thousands?|millions?"
    "|amount|amt|value|total|net|gross|name|id|code|flag|bps?"
)


def near(header: str, known: Mapping[str, Column], present: Container[str]) -> Column | None:
    """The column that an unknown header was probably meant to be. The table has those in `present` already."""
    suffix = SUFFIX.fullmatch(header)
    key = header_key(suffix[1] if suffix else header)
    owners = {header_key(c.header) for c in known.values() if c.unit == "name" and c.required}
    for word, column in sorted(known.items(), key=lambda item: item[1].lenient):
        if column.name in present:  # a second one, as in 'value2' or pandas' 'value.1'
            counts = word == header_key(column.header) or column.unit == "amount"
            if counts and len(word) > 3 and within_edits(key, word, 1):
                return column
            continue
        around = _around(header, word)
        if (around and all(each in owners or re.fullmatch(_FILLER, each) for each in around)) or is_typo(key, word):
            return column
    return None


def reminds_of(header: str, ours: str) -> bool:
    """'S&P rating' holds a known header, and 'Mitigation' is a long word of one."""
    stem = header_key(header)[:7]
    long_word = len(stem) == 7 and header.isalpha() and any(word.startswith(stem) for word in ours.split("_"))
    return long_word or bool(_around(header, header_key(ours)))


def _around(header: str, key: str) -> list[str]:
    """The other words of a header that holds a known one."""
    if key in header_key(header):
        words = re.findall(r"[^\W\d_]+|\d+s?|[€£$]", fold(header))[:20]
        for start, end in combinations(range(len(words) + 1), 2):
            if "".join(words[start:end]) == key:
                return words[:start] + words[end:]
    return []
