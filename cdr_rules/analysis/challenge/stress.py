"""A set of scenarios, and the reverse stress: the smallest single downgrade that crosses a threshold of the rules."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from cdr_rules.analysis.challenge.scenarios import Stressed, Stressor, described, parsed
from cdr_rules.analysis.explain.highlights import ranking
from cdr_rules.classes import frozen
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.engine.arithmetic import COMPARE
from cdr_rules.messages import CdrError, Fault, InputError, Place, suggest
from cdr_rules.progress import tracked
from cdr_rules.registry.model import Bound, Quantity

MOST_REVERSED = 100  # names, from the largest
_LARGEST = "{largest}"
_MOST_STEPS = 20


@frozen(eq=False)
class Reverse:
    """`found` is the smallest downgrade that `crosses`, or else the one that comes nearest, if any moves anything.

    `value` is the gauge's quantity after it. `as_small` are the other names that cross with as few steps.
    """

    quantity: Quantity
    threshold: Bound
    tried: int
    names: int
    crosses: bool = False
    found: Stressed | None = None
    value: float = 0.0
    as_small: tuple[str, ...] = ()


@frozen(eq=False)
class StressTest:
    """`refused` has each standard scenario that the rules refuse on this portfolio, with the cause."""

    stressor: Stressor
    scenarios: list[Stressed]
    refused: list[tuple[Scenario, str]]
    reverse: Reverse | None


def stress_test(stressor: Stressor, asked: Sequence[Scenario], with_standard: bool, only: str = "") -> StressTest:
    """With `only`, the standard set is narrowed to that name."""
    found, refused = [named(stressor, each) for each in asked], []
    if only:
        stressor.stressed(Scenario(default=only, only=only))  # which refuses a name that there is not
    for each in tracked(standard(stressor, only) if with_standard else []):
        try:
            if not (stressed := stressor.stressed(each)).changes_nothing:
                found.append(stressed)
        except InputError as error:
            refused.append((each, error.faults[0].cause))
    return StressTest(stressor, found, refused, _reverse(stressor, only) if with_standard else None)


def named(stressor: Stressor, scenario: Scenario) -> Stressed:
    """A fault says which scenario it is in."""
    try:
        return stressor.stressed(scenario)
    except CdrError as error:
        faults = [evolve(each, cause=f"in the scenario '{described(scenario)}': {each.cause}") for each in error.faults]
        raise type(error)(faults, error.more) from None


def scenario_named(stressor: Stressor, text: str) -> Scenario:
    """One of the job's, a standard one, or one that the text spells out."""
    known = {described(each): each for each in (*standard(stressor), *stressor.run.portfolio.scenarios)}
    try:
        return known.get(text) or parsed(text)
    except ValueError as error:
        cause = f"'{text}' is no scenario: {error} {suggest(text, known)}"
        raise CdrError(Fault(cause, Place(key="--scenario"))) from None


def standard(stressor: Stressor, only: str = "") -> list[Scenario]:
    """A calculation that declares none has the default of its largest name."""
    name, found = only or next(iter(_largest(stressor, 1)[0]), ""), []
    for each in stressor.declared.scenarios or [Scenario(default=_LARGEST)]:
        if name or _LARGEST not in (each.default, each.only):
            own = name if each.only == _LARGEST or (only and not each.default) else each.only
            title = f"{only}: {each.name}" if only and each.name else each.name
            found.append(evolve(each, name=title, default=each.default.replace(_LARGEST, name), only=own))
    return list({described(each): each for each in found}.values())


def _largest(stressor: Stressor, most: int) -> tuple[list[str], int]:
    """The largest names, and how many there are."""
    run, ranked = stressor.run, ranking(stressor.run, most)
    if ranked is None:
        return [], 0
    keys = run.model.tables[ranked.table].by or run.model.titled_by
    names = (run.value(f"{ranked.table}.{keys[0]}", row) for row in ranked.rows.tolist())
    return list(dict.fromkeys(name for name in names if isinstance(name, str))), ranked.count


def _reverse(stressor: Stressor, only: str) -> Reverse | None:
    run = stressor.run
    gauge = next(iter(run.model.gauges), None)
    if gauge is None or not stressor.declared.downgrade or not isinstance(now := run.value(gauge.quantity), float):
        return None
    bounds = (run.model.parameters[name] for name in gauge.thresholds)
    above = [(each.plain, each) for each in bounds if isinstance(each.plain, float) and COMPARE["le"](now, each.plain)]
    if not above:
        return None
    limit, threshold = min(above, key=lambda each: each[0])
    names, count = ([only], 1) if only else _largest(stressor, MOST_REVERSED)

    def tried(name: str, steps: int) -> tuple[float, Stressed]:
        stressed = stressor.stressed(Scenario(downgrade=steps, only=name))
        value = stressed.run and stressed.run.value(gauge.quantity)
        return value if isinstance(value, float) else -np.inf, stressed

    found = Reverse(run.model.quantities[gauge.quantity], threshold, len(names), count)
    worst = {name: tried(name, _MOST_STEPS)[0] for name in tracked(names)}
    able = [name for name, value in worst.items() if COMPARE["gt"](value, limit)]
    nearest = [max(worst, key=worst.__getitem__)] if worst and max(worst.values()) > now else []
    for steps in range(1, _MOST_STEPS + 1) if able or nearest else ():
        each = sorted((tried(name, steps) for name in able or nearest), key=lambda own: -own[0])
        if reached := [own for own in each if (COMPARE["gt"](own[0], limit) if able else own[0] == worst[nearest[0]])]:
            others = tuple(own.scenario.only for _, own in reached[1:])
            return evolve(found, crosses=bool(able), found=reached[0][1], value=reached[0][0], as_small=others)
    return found
