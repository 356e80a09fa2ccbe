"""How an input value came from the user's cells, where it is not simply one of them."""

from __future__ import annotations

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import show
from cdr_rules.inputs.findings import quoted
from cdr_rules.messages import Place


@frozen
class Written:
    """A cell: a code or word, or an amount. That is converted from `currency` at `rate`, if it has one."""

    place: Place
    value: str | float
    currency: str = ""
    rate: float | None = None


@frozen
class Origin:
    """Its amounts are added up, scaled and converted, `less` what other rows hold. Or `why` explains its words."""

    cells: tuple[Written, ...] = ()
    scale: float = 1.0
    why: str = ""
    less: float = 0.0

    @property
    def arithmetic(self) -> str:
        """Such as "(9,000 + 500) × 1,000 × 0.9"; empty if there is none."""
        amounts = [cell for cell in self.cells if not isinstance(cell.value, str)]
        rates = {cell.rate for cell in amounts}
        common = rates.pop() if len(rates) == 1 else None
        terms = [_figure(c.value) + (f" × {_figure(c.rate)}" if c.rate and not common else "") for c in amounts]
        factors = [_figure(each) for each in (self.scale, common) if each not in (None, 1)]
        if not terms or (len(terms) == 1 and not factors and not self.less):
            return ""
        total = " + ".join(terms).replace("+ -", "− ")
        product = " × ".join([f"({total})" if factors and len(terms) > 1 else total, *factors])
        return f"{product} − {_figure(self.less)}" if self.less else product

    def words(self, seen_from: Place) -> str:
        """Where each cell is, and what else went in. The file, sheet and row of `seen_from` are not repeated."""
        cells = [
            f"{quoted(c.value) if isinstance(c.value, str) else _figure(c.value)}{c.currency and ' '}{c.currency} "
            f"{_relative(c.place, seen_from)}"
            for c in self.cells
        ]
        rates = dict.fromkeys(f"{cell.currency} at a rate of {_figure(cell.rate)}" for cell in self.cells if cell.rate)
        scale = [f"in units of {_figure(self.scale)}"] if self.scale != 1 else []
        less = [f"less {_figure(self.less)} that other rows list"] if self.less else []
        said = "; ".join(filter(None, [f"from {' and '.join(cells)}" * bool(cells), *scale, *rates, *less, self.why]))
        return said[:1].upper() + said[1:]


def _figure(value: str | float | None) -> str:
    return show(value, "amount", 15)


def _relative(place: Place, seen_from: Place) -> str:
    if not place.column:
        return "as filled in"
    if place.file == seen_from.file and (place.sheet, place.template) != (seen_from.sheet, seen_from.template):
        return f"in {evolve(place, file='' if place.template else place.file)}"
    if place.file == seen_from.file:
        row = place.row if place.letter or place.row != seen_from.row else None
        place = Place(row=row, column=place.column, letter=place.letter)
        return f"in cell {place.letter}{place.row} ('{place.column}')" if place.letter else f"in {place}"
    return f"in {place}"
