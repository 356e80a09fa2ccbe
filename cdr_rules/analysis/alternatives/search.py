"""Looks for the few changes to the rules that give someone else's figure."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice

from cdr_rules.analysis.alternatives.switches import Switch, Switches
from cdr_rules.analysis.alternatives.target import Target
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun, execute
from cdr_rules.engine.rerun import Change, Rerun
from cdr_rules.engine.run import Run
from cdr_rules.messages import CdrError
from cdr_rules.progress import tracked
from cdr_rules.registry.linker import link
from cdr_rules.registry.model import Model, needs

MOST_CHANGES = 3
MOST_MATCHES = 20
NEAREST = 3
_NEGLIGIBLE_CHANCE = 0.001
_NEIGHBOURHOOD = 0.1  # of the figure, on each side: the results in it show how densely results lie there


@frozen(eq=False)
class Route:
    """Changes in the order of the calculation, with the figure after each. Its end is that of a fresh run."""

    switches: tuple[Switch, ...]
    figures: tuple[float, ...]
    result: float


@frozen(eq=False)
class Reconciled:
    """`chance` is that of a match among so many results for a figure that none of them explains.

    `more` counts the further matches, and `nearest` has routes only if nothing matches.
    """

    run: CheckedRun
    quantity: str
    base: float
    target: Target
    candidates: int
    most_changes: int
    tried: int
    chance: float
    matches: list[Route]
    more: int
    nearest: list[Route]


def reconcile(run: CheckedRun, quantity: str, target: Target, most_changes: int = MOST_CHANGES) -> Reconciled:
    """It goes on to more changes only while there is no match, or none that is beyond chance."""
    base = run.value(quantity)
    assert isinstance(base, float)
    if target.is_met(base):
        return Reconciled(run, quantity, base, target, 0, 0, 1, 0.0, [Route((), (), base)], 0, [])
    search = _Search(Switches(run), quantity, target)
    for changes in range(1, most_changes + 1):
        tried = {(): base} | dict(search.results(changes))
        met = sorted((each for each, result in tried.items() if target.is_met(result)), key=_plainness)
        fewest = [each for each in met if not any(set(other) < set(each) for other in met)]
        confirmed = (route for route in map(search.route, fewest) if route and target.is_met(route.result))
        matches, chance = list(islice(confirmed, MOST_MATCHES)), _chance(tried.values(), target)
        if matches and chance < _NEGLIGIBLE_CHANCE:
            break
    more = len(fewest) - MOST_MATCHES if len(matches) == MOST_MATCHES else 0
    plainest = {_rounded(tried[each]): each for each in sorted(tried, key=_plainness, reverse=True)}
    by_distance = sorted(plainest.values(), key=lambda each: abs(tried[each] - target.value))
    nearest = [] if matches else list(islice(filter(None, map(search.route, by_distance)), NEAREST))
    counts = (len(search.switches), changes, len(tried), chance)
    return Reconciled(run, quantity, base, target, *counts, matches, more, nearest)


def _plainness(switches: Sequence[Switch]) -> tuple[int, int]:
    """The fewest changes first, and of those the ones that a plugin names."""
    return len(switches), sum(each.kind in ("step", "version") for each in switches)


def _rounded(result: float) -> str:
    return f"{result:.11g}"


def _chance(results: Iterable[float], target: Target) -> float:
    """The share of the figures near the target that some result would match, were those strewn at random."""
    reach = max(_NEIGHBOURHOOD * abs(target.value), 10 * target.tolerance)
    near = {_rounded(each) for each in results if abs(each - target.value) <= reach}
    return -math.expm1(-len(near) * target.tolerance / reach)


class _Search:
    """Changes are added in the order of the calculation, so each rerun starts from the one before it.

    One that hands on the same values as before, on this portfolio, is not combined with those after it.
    A whole other version is combined with one more change at most.
    """

    def __init__(self, source: Switches, quantity: str, target: Target) -> None:
        self.source, self.quantity, self.target = source, quantity, target
        model, found = source.model, source.all()
        changed = {each: _changed(model, each.change) for each in found}
        position = {name: at for at, name in enumerate(model.quantities)}
        self.switches = sorted(found, key=lambda each: _position(each, changed[each], position))
        users = _users(model, [each.change for each in found])
        self.reach = {each: _reached(users, changed[each]) for each in found}
        self.own = {each: _own(model, each.change, changed[each]) for each in found}

    def results(self, most_changes: int) -> Iterator[tuple[tuple[Switch, ...], float]]:
        for at in tracked(range(len(self.switches))):
            yield from self._from(self.source.run, (), at, most_changes)

    def _from(
        self, run: Run, before: tuple[Switch, ...], at: int, room: int
    ) -> Iterator[tuple[tuple[Switch, ...], float]]:
        switch = self.switches[at]
        if any(switch.change.clashes(each.change) for each in before):
            return
        rerun, together = Rerun(run, switch.change, self.reach[switch]), (*before, switch)
        if not isinstance(result := rerun.value(self.quantity), float):
            return
        yield together, result
        hands_on = self.quantity in rerun.moved or (switch.kind != "option" and rerun.recomputed - self.own[switch])
        room -= 2 if switch.kind == "version" else 1
        if hands_on and room > 0 and not self.target.is_met(result):
            for later in range(at + 1, len(self.switches)):
                yield from self._from(rerun, together, later, room)

    def route(self, switches: tuple[Switch, ...]) -> Route | None:
        """None if the rules that these flags ask for are refused."""
        run, request = self.source.run, self.source.request
        facts = {name: value for each in switches for name, value in each.change.facts.items()}
        try:
            asked = request and reduce(lambda own, each: each.applied(own), switches, request)
            model = link(asked.registry, asked.ruleset()) if asked else run.model
            result = execute(model, run.portfolio, run.facts | facts).value(self.quantity)
        except CdrError:
            return None
        state: Run = run
        figures = [(state := Rerun(state, each.change)).value(self.quantity) for each in switches[:-1]]
        steps = tuple(each for each in (*figures, result) if isinstance(each, float))
        return Route(switches, steps[: len(switches)], steps[-1]) if isinstance(result, float) else None


def _changed(model: Model, change: Change) -> set[str]:
    """The quantities whose formula, parameters, rows or cells it changes."""
    readers = (each.id for each in model.quantities.values() if not change.parameters.keys().isdisjoint(each.operands))
    keys = (f"{table.name}.{key}" for table in change.tables.values() for key in table.by)
    return {*change.quantities, *change.parameters, *readers, *keys, *(f"{ROOT}.{name}" for name in change.facts)}


def _position(switch: Switch, changed: set[str], position: dict[str, int]) -> int:
    own = [position[name] for name in changed if name in position and "_check_" not in name]
    return -1 if switch.kind == "version" else max(own, default=0)


def _own(model: Model, change: Change, changed: set[str]) -> set[str]:
    """Those, and all else in their slots."""
    quantities = {**model.quantities, **change.quantities}
    slots = {quantities[name].slot for name in changed if name in quantities} - {""}
    return changed | {name for name, each in quantities.items() if each.slot in slots}


def _users(model: Model, changes: Sequence[Change]) -> dict[str, set[str]]:
    """What may need each quantity or parameter, under any of the changes."""
    found = defaultdict(set)
    for change in (Change(model.quantities), *changes):
        tables = {**model.tables, **change.tables}
        regrouped = (each for each in model.quantities.values() if each.table in change.tables)
        for quantity in (*change.quantities.values(), *regrouped):
            for name in needs(tables, quantity):
                found[name].add(quantity.id)
    return found


def _reached(users: dict[str, set[str]], names: set[str]) -> set[str]:
    reached, waiting = set(names), list(names)
    while waiting:
        waiting += (new := users[waiting.pop()] - reached)
        reached |= new
    return reached
