"""How a formula refers to cells and names, as far as that is known before the columns have their places."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import split_index
from cdr_rules.registry.model import Input
from cdr_rules.render.workbook.traits import Traits

SUMMARY, INPUTS, FACTS, PARAMETERS, CHECKS, FORMULAS, LISTS, ORIGINS = OWN_SHEETS = (
    *("Summary", "Inputs", "Facts", "Parameters", "Checks", "Formulas", "Lists", "Origins"),
)
TIE, UNUSABLE = "tie_margin", "unusable_cells"

ROW = "\0"  # in a column's formula, stands for the row's number
LONGEST_FORMULA = 250
_LONGEST_NAME = 80
_ANY_CELL = f"XFD{ROW}"


def length(formula: str) -> int:
    """With its '=', on a row of four digits."""
    return 1 + len(formula) + 3 * formula.count(ROW)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def unused(text: str, taken: Iterable[str], joint: str) -> str:
    """A spreadsheet tells neither names nor sheets apart by their case."""
    folded, found, number = {each.casefold() for each in taken}, text, 1
    while found.casefold() in folded:
        number += 1
        found = f"{text}{joint}({number})" if joint == " " else f"{text}{joint}{number}"
    return found


class References:
    """Each address is as long as it can become, so that a formula can be measured. The plan gives the real ones.

    `blank` and `failed` are the two `marks`, in quotes.
    """

    def __init__(self, traits: Traits, marks: tuple[str, str]) -> None:
        self.model, self.traits, self.marks = traits.model, traits, marks
        self.blank, self.failed = map(quoted, marks)
        self.names: dict[str, str] = {}

    def name(self, key: str) -> str:
        """The defined name. It has an underscore, and no beginning that Excel could take for a cell such as R1C1."""
        if key not in self.names:
            text = re.sub(r"_+", "_", re.sub(r"\W", "_", key, flags=re.ASCII))[:_LONGEST_NAME]
            text = f"_{text}" if re.match(r"\d|[rc]{1,2}\d", text, re.IGNORECASE) or "_" not in text else text
            self.names[key] = unused(text, [TIE, UNUSABLE, *self.names.values()], "_")
        return self.names[key]

    def table(self, name: str, part: str) -> str:
        """A table's "keys", "values" or "slopes", or its bands' "ends". A grid has "lines", and its bands' "starts"."""
        return self.name(name if part == "values" else f"{name}.{part}")

    def cell(self, name: str) -> str:
        key, index = split_index(name)
        if key in self.model.parameters:
            return self.name(key)
        return self.column(key) if index == "k" or key.startswith(f"{ROOT}.") else self.in_row(key)

    def column(self, key: str) -> str:
        """The name of a whole column."""
        return self.name(key)

    def in_row(self, key: str) -> str:
        return _ANY_CELL

    def span(self, first: str, last: str) -> str:
        return f"'{ROOT}'!$C$0000:$C$0000" if first.startswith(f"{ROOT}.") else f"{_ANY_CELL}:{_ANY_CELL}"

    def entry(self, name: str) -> str:
        """An input as it was typed, before its default."""
        table, _, own = name.partition(".")
        if table == ROOT:
            return self.name(f"fact.{own}")
        rule = self.model.quantities[name].rule
        assert isinstance(rule, Input)
        return f"INDEX({self.name(f'input.{own}')},{_ANY_CELL})" if rule.column.describes else f"{INPUTS}!{_ANY_CELL}"
