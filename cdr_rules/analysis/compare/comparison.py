"""Runs set side by side, with the movement from each to the next laid on its causes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from cdr_rules.analysis.compare import movers
from cdr_rules.analysis.compare.attribution import Method
from cdr_rules.analysis.compare.hybrids import by_slot, headline
from cdr_rules.analysis.compare.matching import Matching
from cdr_rules.analysis.compare.turnover import CAUSES, Turnover
from cdr_rules.analysis.diff.difference import SlotDifference, differences
from cdr_rules.classes import frozen
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.run import Memo
from cdr_rules.registry.model import Quantity


@frozen
class Side:
    name: str
    run: CheckedRun

    @property
    def figure(self) -> float:
        return headline(self.run)


@frozen
class Movement:
    """`slot` names the slots that move together, joined by +, and `changes` says how they differ.

    Between two portfolios it is one of `portfolios.CAUSES`, and `names` counts the names that it applies to.
    """

    slot: str
    label: str
    amount: float
    changes: tuple[SlotDifference, ...] = ()
    names: int | None = None


@frozen
class Leg:
    """From one side to the next, which differs in its rules or in its portfolio. The movements add up to the change."""

    old: Side
    new: Side
    movements: tuple[Movement, ...]
    remarks: tuple[str, ...]
    turnover: Turnover | None = None

    @cached_property
    def bands(self) -> list[movers.BandChange]:
        return movers.band_changes(self.old.run, self.new.run)

    @cached_property
    def treatments(self) -> list[movers.TreatmentChange]:
        return [] if self.turnover else movers.treatment_changes(self.old.run, self.new.run)


class Compared:
    """`memo` is the one that runs of one portfolio were made with. `remarks` are for the reader."""

    def __init__(self, sides: Sequence[Side], method: Method, memo: Memo, remarks: Sequence[str] = ()) -> None:
        self.sides, self.method = tuple(sides), method
        self.first, self.last = sides[0], sides[-1]
        self.legs = tuple(_leg(old, new, method, memo) for old, new in pairwise(sides))
        self.remarks = tuple(dict.fromkeys([*remarks, *(each for leg in self.legs for each in leg.remarks)]))

    @property
    def quantity(self) -> Quantity:
        """The headline result."""
        model = self.last.run.model
        return model.quantities[model.results[0]]

    @property
    def one_portfolio(self) -> bool:
        return self.first.run.portfolio.values is self.last.run.portfolio.values

    def names(self, most: int | None) -> movers.Movers:
        """Those that moved most from the first side to the last; between two portfolios, in that first leg."""
        old, new = self.first.run, (self.last if self.one_portfolio else self.legs[0].new).run
        turnover = self.legs[0].turnover
        return movers.moved_names(old, new, turnover.matching if turnover else self._matching, turnover, most)

    def rows(self, most: int | None) -> movers.Movers | None:
        old, new = self.first.run, self.last.run
        return movers.moved_rows(old, new, self._matching, most) if self.one_portfolio else None

    @cached_property
    def _matching(self) -> Matching:
        return Matching(self.first.run, self.last.run)


def _leg(old: Side, new: Side, method: Method, memo: Memo) -> Leg:
    if old.run.portfolio.values is not new.run.portfolio.values:
        turnover = Turnover(Matching(old.run, new.run))
        found = turnover.by_cause(method)
        movements = tuple(
            Movement(
                "+".join(causes),
                "; ".join(CAUSES[each] for each in causes),
                amount,
                names=int((sum(turnover.changed[each] for each in causes) > 0).sum()),  # type: ignore[union-attr]
            )
            for causes, amount in found.amounts.items()
        )
        return Leg(old, new, movements, found.remarks, turnover)
    slots = {each.slot: each for each in differences(old.run.model, new.run.model, prove=False).slots}
    found = by_slot(old.run, new.run, [name for name, each in slots.items() if each.differs], method, memo)
    movements = tuple(
        Movement(
            "+".join(group),
            "; ".join(slots[each].label for each in group),
            amount,
            tuple(map(slots.__getitem__, group)),
        )
        for group, amount in found.amounts.items()
    )
    return Leg(old, new, movements, found.remarks)
