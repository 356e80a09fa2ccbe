"""Splits the change in a figure among the things that changed, with no residual.

The things are `players`. A set of them stands for a halfway state, in which those have changed and the others have not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import TIE
from cdr_rules.messages import CdrError

Method = Literal["waterfall", "shapley"]
METHODS: tuple[Method, ...] = get_args(Method)

Player = tuple[str, ...]
Swapped = frozenset[str]

_MOST_PLAYERS = 20
_ROUNDING = 100 * TIE


class NoFigure(Exception):
    """A halfway state has no result. The argument says why."""


class Halfway:
    """Gives the figure in any state."""

    def figure(self, swapped: Swapped) -> float:
        """Raises NoFigure if there is none."""
        raise NotImplementedError

    def idle(self, player: Player, swapped: Swapped, undecided: Swapped) -> bool:
        """True only if swapping the player too is sure to change nothing, whichever of the `undecided` are swapped."""
        return False

    def upstream_first(self, players: Sequence[Player]) -> list[Player]:
        """The order in which `idle` can say most."""
        return list(players)


@frozen
class Attribution:
    """`remarks` say why players were joined."""

    amounts: dict[Player, float]
    remarks: tuple[str, ...] = ()


def attribute(halfway: Halfway, players: Sequence[Player], ends: tuple[float, float], method: Method) -> Attribution:
    """Players that have no figure when parted are joined. At worst all move together, which is still true."""
    remarks: list[str] = []
    order = [name for player in players for name in player]
    while True:
        game = _Game(halfway, players, ends)
        try:
            return Attribution(game.waterfall() if method == "waterfall" else game.shapley(), tuple(remarks))
        except NoFigure as error:
            culprits = game.culprits(game.last)
            players = joined(players, [name for each in culprits for name in each], order)
            names = " and ".join("+".join(each) for each in players if culprits[0][0] in each)
            remarks.append(f"{names} move together, as this portfolio has no result with only some of them: {error}")


def joined(players: Sequence[Player], names: Sequence[str], order: Sequence[str]) -> list[Player]:
    """The players, with those that hold any of these names made one. Each stands where its first name does."""
    together = [name for player in players if set(player) & set(names) for name in player]
    found = [player for player in players if player[0] not in together]
    found += [tuple(sorted(together, key=order.index))] if together else []
    return sorted(found, key=lambda player: order.index(player[0]))


class _Game:
    def __init__(self, halfway: Halfway, players: Sequence[Player], ends: tuple[float, float]) -> None:
        self.halfway, self.players, self.ends = halfway, players, ends
        self.everything = frozenset(name for player in players for name in player)
        self.last: Swapped = frozenset()

    def figure(self, swapped: Swapped, *near: float) -> float:
        """One that is an end's figure but for rounding is that figure, so that what moves nothing shows as 0."""
        if not swapped or swapped == self.everything:
            return self.ends[bool(swapped)]
        self.last = swapped
        found = self.halfway.figure(swapped)
        return next((each for each in (*self.ends[::-1], *near) if abs(found - each) <= _ROUNDING * abs(each)), found)

    def waterfall(self) -> dict[Player, float]:
        amounts, swapped, before = {}, frozenset[str](), self.ends[0]
        for player in self.players:
            swapped |= set(player)
            after = self.figure(swapped, before)
            amounts[player], before = after - before, after
        return amounts

    def shapley(self) -> dict[Player, float]:
        """Each player's movement, averaged over all orders."""
        if (count := len(self.players)) > _MOST_PLAYERS:
            raise CdrError(f"{count} slots differ; Shapley takes at most {_MOST_PLAYERS}. Use --method waterfall.")
        order = self.halfway.upstream_first(self.players)
        figures = np.array(self._table(order, frozenset()))
        # An idle player was never swapped, so the last state may be off the second end by rounding.
        if figures.flat[-1] != self.ends[0]:
            figures[figures == figures.flat[-1]] = self.ends[1]
        figures.flat[-1] = self.ends[1]
        sizes = np.bitwise_count(np.arange(2 ** max(count - 1, 0)))
        weights = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
        found = {
            each: math.fsum(np.diff(figures, axis=axis).ravel() * weights[sizes]) for axis, each in enumerate(order)
        }
        return {player: found[player] for player in self.players}

    def _table(self, undecided: Sequence[Player], swapped: Swapped) -> NDArray[np.float64]:
        """The figure in each state, with an axis for each undecided player."""
        if not undecided:
            return np.array(self.figure(swapped))
        player, *later = undecided
        idle = self.halfway.idle(player, swapped, frozenset(name for each in later for name in each))
        without = self._table(later, swapped)
        return np.stack([without, without if idle else self._table(later, swapped | set(player))])

    def culprits(self, failing: Swapped) -> list[Player]:
        """The swapped players that bring a failure about, and the others that would each mend it."""

        def fails(swapped: Swapped) -> bool:
            try:
                self.figure(swapped)
            except NoFigure:
                return True
            return False

        for player in self.players:
            if player[0] in failing and fails(failing - set(player)):
                failing -= set(player)
        found = [player for player in self.players if player[0] in failing]
        for player in self.players:
            if player[0] not in failing:
                if fails(failing | set(player)):
                    failing |= set(player)
                else:
                    found.append(player)
        return found
