"""Reads ratings as people write them into the category of a scale. The ruleset says which step a category is."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from cdr_rules.plugin import Column, Notation, Value
from cdr_shared.columns import AGENCY_COLUMNS, UNRATED

MOST_RATINGS = 5
LISTED_GRADES = tuple(f"grade_{number}" for number in range(1, MOST_RATINGS + 1))
AGENCY_GRADES = tuple(name.replace("rating", "grade") for name in AGENCY_COLUMNS)

_LETTERS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "R", "SD", "RD", "D")
_MOODYS = ("Aaa", "Aa", "A", "Baa", "Ba", "B", "Caa", "Ca", "C")
# A notch on any other category is a slip, or a rating from another scale, such as AM Best's C+.
_NOTCHED = ("AA", "A", "BBB", "BB", "B", "CCC", "Aa", "Baa", "Ba", "Caa", "aa", "a", "bbb", "bb", "b", "ccc")
_BEST_STRENGTH = ("A++", "A+", "A", "A-", "B++", "B+", "B", "B-", "C++", "C+", "C", "C-", "D", "E", "F", "S")
_BEST_ISSUER = ("aaa", "aa", "a", "bbb", "bb", "b", "ccc", "cc", "c", "d", "e", "f", "s")
_DBRS_STRENGTH = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "R")
CATEGORIES = tuple(
    dict.fromkeys(
        [
            *_LETTERS,
            *_MOODYS,
            "AAA dcr",
            *(f"AM Best {each}" for each in (*_BEST_STRENGTH, *_BEST_ISSUER)),
            *(f"DBRS strength {each}" for each in _DBRS_STRENGTH),
        ]
    )
)

_AGENCIES = {
    "DBRS strength": r"(morningstar\s*)?dbrs\s*(financial\s*strength|strength|fsr)",
    "DBRS": r"(morningstar\s*)?dbrs(\s*morningstar)?",
    "AM Best": r"a\.?\s*m\.?[\s_]*best|\bbest\b",
    "S&P": r"s\s*&\s*p(\s*global)?|standard\s*(&|and)\s*poor['’]?s?|\bsn?p\b",
    "Moody's": r"moody['’]?s?",
    "Fitch": r"fitch",
    "Scope": r"scope",
}
_OUTLOOK = re.compile(
    r"\b(stable|stb|positive|pos|negative|neg|developing|evolving|outlook|(credit\s*)?watch|under review|sf)\b"
    r"|(?<=[a-d1-3+-])sf\b|\((?:p|exp)\)|\*[-+]?",
    re.IGNORECASE,
)
# AM Best prints a word for the rating, a size class in Roman numerals, and u for 'under review'.
_BEST_EXTRAS = re.compile(r"(?i:\b(exceptional|superior|excellent|good|fair|marginal|weak|poor)\b)|\b[IVX]+\b|u\s*$")
_SUFFIX = re.compile(r"[-+]{1,2}|[123]|high|low|h|l|dcr|u", re.IGNORECASE)
_SEPARATORS = re.compile(r"[;/|,\n]")
_DASHES = str.maketrans("−–—‐‑", "-----")
_SHORT_TERM = re.compile(
    r"(?:A-1\+?|A1\+|A-[23]|(?:P|Prime|F|S|AMB)-?[1-4]\+?|NP|Not Prime"
    r"|R-?[1-5] ?\(?(?:high|middle|mid|low|[HML])?\)?)u?",
    re.IGNORECASE,
)
# Short-term ratings that are spelt like long-term ones, each with the long-term categories that it goes with.
_SHORT_OR_LONG = {"B": ("BBB", "BB", "B"), "C": ("B", "CCC", "CC", "C"), "D": ("SD", "RD", "D")}


def _agency(text: str) -> tuple[str | None, str]:
    """The agency that the text names, if any, and the rest of the text."""
    for name, pattern in _AGENCIES.items():
        rest, found = re.subn(rf"(?:{pattern})(\s*ratings?)?", " ", text, count=1, flags=re.IGNORECASE)
        if found:
            return name, rest
    return None, text


def _category(text: str, agency: str | None) -> str | None:
    first, *rest = re.findall(r"[^\s():\[\]]+", _BEST_EXTRAS.sub(" ", text) if agency == "AM Best" else text) or [""]
    if not all(_SUFFIX.fullmatch(each) for each in rest):  # or 'AA A' would be read as AAA
        return None
    symbol = "".join([first, *rest])
    if agency == "AM Best":  # case tells its two scales apart, and a strength rating has no notches to strip
        notched = symbol.islower() and symbol.endswith(("+", "-")) and symbol[:-1] in _NOTCHED
        found = symbol[:-1] if notched else symbol
        return f"AM Best {found}" if found in (*_BEST_STRENGTH, *_BEST_ISSUER) else None
    if agency in (None, "Moody's") and (moodys := re.fullmatch(r"([a-z]+?)([123])?u?", symbol, re.IGNORECASE)):
        letters_too = agency is None and moodys[1].upper() in _LETTERS and moodys[1] not in _MOODYS and not moodys[2]
        if (found := moodys[1].capitalize()) in _MOODYS and not letters_too:
            return found if found in _NOTCHED or not moodys[2] else None
    letters = re.fullmatch(r"([a-z]+?)([-+]|high|low|h|l)?(dcr|u)?", symbol, re.IGNORECASE)
    if agency == "Moody's" or not letters or letters[1].upper() not in _LETTERS:
        return None
    if (letters[2] or "").lower() in ("+", "-", "h", "l") and letters[1].upper() not in _NOTCHED:
        return None
    found = f"DBRS strength {letters[1].upper()}" if agency == "DBRS strength" else letters[1].upper()
    found += " dcr" if found == "AAA" and (letters[3] or "").lower() == "dcr" else ""
    return found if found in CATEGORIES else None


class _Piece(NamedTuple):
    typed: str
    agency: str | None
    text: str


class Ratings(NamedTuple):
    """`presumed_pair`: a rating was taken for a short-term one, with no agency named to confirm it."""

    categories: list[str]
    presumed_pair: bool


def _pieces(text: str) -> list[_Piece]:
    """The ratings between slashes, without outlooks and without a short-term rating that cannot be anything else."""
    found = ((piece.strip(), *_agency(piece)) for piece in text.split("/"))
    pieces = [_Piece(typed, own, _OUTLOOK.sub(" ", rest).translate(_DASHES)) for typed, own, rest in found]
    pieces = [piece for piece in pieces if re.search(r"\w", piece.text)]
    long = [piece for piece in pieces if not _SHORT_TERM.fullmatch(re.sub(r"\(\s*\)", "", piece.text).strip(" :"))]
    # In 'A+/A-1 (S&P)' the agency stands with the rating that goes.
    agency = next((piece.agency for piece in pieces if piece.agency), None)
    return [long[0]._replace(agency=long[0].agency or agency)] if len(long) == 1 else long or pieces


def _is_pair(pieces: list[_Piece], agency: str | None) -> bool:
    """Whether these are one agency's long-term and short-term rating, as in BB+/B."""
    if len(pieces) != 2 or pieces[1].agency not in (None, pieces[0].agency) or agency not in (None, "S&P", "Fitch"):
        return False
    short = pieces[1].text.strip(" ():").upper().removesuffix("U")
    return _category(pieces[0].text, "S&P") in _SHORT_OR_LONG.get(short, ())


def _named_agencies(agencies: str | None) -> list[str | None]:
    named = [each.strip() for each in _SEPARATORS.split(agencies or "") if each.strip()]
    for each in named:
        if _agency(each)[0] is None:
            raise ValueError(f"the rating agency '{each}' is not known. Known: {', '.join(_AGENCIES)}. Or give cqs.")
    return [_agency(each)[0] for each in named]


def read_ratings(rating: str, agencies: str | None) -> Ratings:
    groups = [_pieces(each) for each in re.split(r"[;|,\n]", re.sub(r"(?i)\bn/r\b", "NR", rating))]
    groups = [pieces for pieces in groups if pieces]
    if not groups:
        raise ValueError("there is no rating in it. Write one such as AA- or Baa2, or NR.")
    named, presumed = _named_agencies(agencies), False
    if len(named) in (0, 1, len(groups)):
        for number, pieces in enumerate(groups):
            agency = pieces[0].agency or (named[number % len(named)] if named else None)
            if _is_pair(pieces, agency):
                presumed |= agency is None and _category(pieces[0].text, None) != _category(pieces[1].text, None)
                del pieces[1]
    ratings = [piece for pieces in groups for piece in pieces]
    if len(named) not in (0, 1, len(ratings)):
        raise ValueError(f"it has {len(ratings)} ratings, and rating_agency names {len(named)} agencies.")
    found = []
    for number, (typed, own, text) in enumerate(ratings):
        if text.strip(" ():").lower() in UNRATED:
            continue
        agency = own or (named[number % len(named)] if named else None)
        if (category := _category(text, agency)) is None:
            scale = f"{agency}'s scale".replace("'s's", "'s") if agency else "the S&P, Fitch or Moody's scale"
            advice = "Correct it" if agency else "Correct it, name the agency in rating_agency"
            raise ValueError(f"'{typed}' is not a long-term rating on {scale}. {advice}, or give cqs instead.")
        found.append(category)
    return Ratings(found, presumed)


def _read_listed(rating: str | None, rating_agency: str | None) -> dict[str, Value]:
    found, presumed = read_ratings(rating, rating_agency) if rating else Ratings([], False)
    if len(found) > MOST_RATINGS:
        raise ValueError(f"it has more than {MOST_RATINGS} ratings. Keep the best {MOST_RATINGS}.")
    return {**dict(zip(LISTED_GRADES, found, strict=False)), "presumed_pair": presumed or None}


def _agency_reader(column: str, grade: str) -> Callable[..., dict[str, Value]]:
    def read(**cells: str) -> dict[str, Value]:
        found = read_ratings(cells[column], AGENCY_COLUMNS[column]).categories
        if len(found) > 1:
            raise ValueError("it has several ratings. Give this agency's one rating.")
        return {grade: found[0]} if found else {}

    return read


def _grade(name: str, label: str) -> Column:
    return Column(name, label, "choice", symbol=name.replace("grade", "Rating"), choices=dict.fromkeys(CATEGORIES, ()))


NOTATIONS = (
    Notation(
        ("rating", "rating_agency"),
        [
            *(_grade(name, f"Category of rating {number}") for number, name in enumerate(LISTED_GRADES, 1)),
            Column("presumed_pair", "The rating was taken for a long-term and a short-term one", "flag"),
        ],
        _read_listed,
        unless="cqs",
    ),
    *(
        Notation(
            (name,), [_grade(grade, f"Category of the {agency} rating")], _agency_reader(name, grade), unless="cqs"
        )
        for (name, agency), grade in zip(AGENCY_COLUMNS.items(), AGENCY_GRADES, strict=True)
    ),
)
