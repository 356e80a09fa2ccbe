"""Words in a title or a header that say that the figures are thousands or millions."""

from __future__ import annotations

import re

from cdr_rules.inputs.cells.currencies import CURRENCY

AS_THEY_STAND = "Figures are read as they stand, never as thousands or millions, unless a scale is given."

_WORDS = {
    1_000_000_000: r"billions?|milliarden|mrd|bn",
    1_000_000: rf"millions?|millionen|mio|mn|m(?:{CURRENCY})|(?:{CURRENCY}) ?m|(?<=\()m(?=\))",
    1_000: rf"thousands?|tausend|tsd|milliers|(?<![\d.,])(?<!\d['’ ])000s?|[kt](?:{CURRENCY})|(?:{CURRENCY}) ?k"
    r"|(?<=\()k(?=\))",
    0: r"bps?",
}


def scale_in(text: str) -> int | None:
    """The scale that a text speaks of. It is 0 for a unit that no scale of amounts can mend."""
    found = (scale for scale, words in _WORDS.items() if re.search(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", text))
    return next(found, None)
