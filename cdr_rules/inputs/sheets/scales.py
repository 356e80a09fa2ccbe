"""Text in a title or a header that says, or may say, that the figures are thousands or millions."""

from __future__ import annotations

import re

from cdr_rules.inputs.cells.currencies import CURRENCY

AS_THEY_STAND = "Figures are read as they stand, never as thousands or millions, unless a scale is given."

_WORDS = {
    1_000_000_000: r"billions?|mil+[ij]ard\w*|mrd|mld|mdr|bn|млрд",
    1_000_000: r"mil+[ijh]?[oóõ][ne]\w*|mio|mn|mln|mill?(?=\.)|milj|млн|εκατ\w*"
    rf"|m(?:{CURRENCY})|(?:{CURRENCY})['’ ]?mm?"
    r"|(?<=\()mm?(?=\))|(?:in|x|×) ?1(?:[.,' ]?000){2}|10(?:\^6|⁶)",
    1_000: r"thousands?|tausend\w*|tsd|milliers|migliaia|miles de|milhares|duizend\w*|tus[ei]n\w*|tuha[tn]\w*|ty[sś]"
    r"|tysi\w+|tis|tis[íuo][cćč]\w*|t[uū]kst\w*|hiljad\w*|mii|þús\w*|ezer|т[ыи]с\w*|хил\w*|χιλ\w*"
    rf"|(?<![\d.,])(?<!\d['’ ])000s?|[kt](?:{CURRENCY})|(?:{CURRENCY})['’ ]?k"
    rf"|(?<=\()k(?=\))|(?:in|x|×) ?1[.,' ]?000s?|(?<![\d.,])1[.,' ]?000 ?(?:{CURRENCY})|10(?:\^3|³)",
    0: r"bps?|basis points?",
}
_PLAIN = r"in|en|em|i|v|w|of|at|as|to|on|the|and|all|are|is|per|for|net|ccy|q[1-4]|amounts?|values?"
# A currency with a short word before it or glued to it, as in "tis. Kč", "eFt" and "E€"; or "in" and one more word.
_BESIDE_CURRENCY = (
    rf"(?<![^\W_])(?!(?i:{_PLAIN})\b)(?:[^\W\d_]{{1,4}} ?|[^\W\d_]{{1,7}}\. ?"
    rf"|(?i:in|en|em|i|u|v|w) [^\W\d_]+ (?:[^\W\d_]{{2}} )?)"
    rf"(?:{CURRENCY}|Ft|Kč|zł|kr|lei)(?![^\W_])"
)
_IN_BRACKETS = (
    rf"(?i)[(\[](?:in|en|em|i|u|v|w|x|×) (?!(?:{CURRENCY}|force|scope|run-?off|total|full|draft)[)\]])[^)\] ]+[)\]]"
)
# These scripts put no space around their words for a thousand, ten thousand and so on.
_OTHER_SCRIPT = "[千万萬億亿천만억]"
_PER_CENT = re.compile(r"(?<![\d%])(?<!\d )%|\b(?:pct|per ?cent\w*|pro[zc]ent\w*|pour ?cent\w*)\b", re.IGNORECASE)


def scale_in(text: str) -> int | None:
    """The scale that a text speaks of. It is 0 for a unit that no scale of amounts can mend."""
    if len(text) < 2:  # which spares a plain file the compiling of these patterns
        return None
    found = (scale for scale, words in _WORDS.items() if re.search(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", text))
    return next(found, None)


def may_be_scale(text: str) -> bool:
    """By its shape, for the languages and abbreviations that no list has."""
    return scale_in(text) is not None or any(
        re.search(each, text) for each in (_BESIDE_CURRENCY, _IN_BRACKETS, _OTHER_SCRIPT)
    )


def says_per_cent(text: str) -> bool:
    return bool(_PER_CENT.search(text))
