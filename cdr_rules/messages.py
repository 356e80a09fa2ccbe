"""What the user is told: errors that name a place and a cause, and notes on a result."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Literal

from attrs import field

from cdr_rules.classes import frozen

FAULTS_SHOWN = 25
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")

NoteKind = Literal["warning", "assumption", "source", "info"]


@frozen
class Note:
    """Something that a reader of the result should know."""

    kind: NoteKind
    text: str


@frozen
class Place:
    """A place in a user's file. `row` is the number that a spreadsheet shows, `letter` its column letter.

    `template` is the code of a filing's table, which may be all that its `sheet` is.
    """

    file: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""
    letter: str = ""
    key: str = ""
    template: str = field(default="", kw_only=True)

    def __str__(self) -> str:
        cell = f" (cell {self.letter}{self.row})" if self.letter and self.row else ""
        parts = (
            self.file,
            self.sheet not in ("", self.template) and f"sheet '{self.sheet}'",
            self.template and f"table {self.template}",
            self.row and f"row {self.row}",
            self.column and f"column '{self.column}'{cell}",
            self.key,
        )
        return ", ".join(part for part in parts if part)


@frozen
class Fault:
    """One thing that is wrong: where, and what to do about it.

    `job_lines` would settle it at the top of a job, and `source_lines` under the source that `place` is in.
    """

    cause: str
    place: Place = Place()
    job_lines: tuple[str, ...] = field(default=(), kw_only=True)
    source_lines: tuple[str, ...] = field(default=(), kw_only=True)

    def __str__(self) -> str:
        return f"{place}: {self.cause}" if (place := str(self.place)) else self.cause


class CdrError(Exception):
    """Bad input, rules or usage. `faults` lists what was found; `more` counts the faults left out of it."""

    def __init__(self, faults: str | Fault | Sequence[Fault], more: int = 0) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        found = (faults,) if isinstance(faults, Fault) else tuple(faults)
        self.faults = found[:FAULTS_SHOWN]
        self.more = more + len(found) - len(self.faults)
        super().__init__(self.faults, self.more)

    def lines(self) -> list[str]:
        if len(self.faults) == 1 and not self.more:
            return [str(self.faults[0]), *self._remedy()]
        lines = [f"{len(self.faults) + self.more:,} faults:", *(f"- {fault}" for fault in self.faults)]
        return [*lines, *([f"and {self.more:,} more."] if self.more else []), *self._remedy()]

    def _remedy(self) -> list[str]:
        blocks = {"At the top of the job:": [line for fault in self.faults for line in fault.job_lines]}
        for fault in self.faults:
            source = Place(fault.place.file, fault.place.sheet * (fault.place.sheet != fault.place.template))
            blocks.setdefault(f"Under the [[source]] of {source}:", []).extend(fault.source_lines)
        lines = []
        for heading, own in blocks.items():
            lines += [heading, *(f"    {line}" for line in dict.fromkeys(own))] if own else []
        return ["", "A job can settle this, and cdr init drafts one.", *lines] if lines else []

    def __str__(self) -> str:
        return "\n".join(self.lines())


class InputError(CdrError):
    """The portfolio or a fact cannot be read, or the rules cannot be applied to it."""


class RulesError(CdrError):
    """A ruleset, step, plugin, option or what-if is wrong or unknown."""


def visible(text: str) -> str:
    """Control characters in users' text are shown as escapes, so that they cannot move the cursor or reorder a line."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def suggest(name: str, valid: Iterable[str]) -> str:
    """The sentence that follows 'unknown name': the nearest valid name and, if they are few, all of them."""
    from difflib import get_close_matches

    by_folded = {option.casefold(): option for option in valid}
    if not by_folded:
        return "There are none."
    few = len(by_folded) <= 24
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5 if few else 0.3)
    hint = f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
    return f"{hint} Valid: {', '.join(by_folded.values())}.".strip() if few else hint


def lowered(sentence: str) -> str:
    """To go on from other words. A symbol, or an abbreviation such as Art., keeps its capital."""
    is_word = re.match(r"[A-Z][a-z-]*(?:[ ,]|$)", sentence)
    return sentence[0].lower() + sentence[1:] if is_word else sentence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def plural(noun: str) -> str:
    """Also of a phrase such as "name in a class"."""
    head, joint, tail = re.split(r"( in | of |$)", noun, maxsplit=1)
    ending = "es" if head.endswith(("s", "x", "ch")) else "s"
    return re.sub(r"(?<=[^aeiou])ys$", "ies", head + ending) + joint + tail
