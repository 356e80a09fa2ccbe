"""The loss distribution of a run's portfolio under a plugin's model, whose formulas the engine runs like any other."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
from attrs import evolve
from threadpoolctl import threadpool_limits

from cdr_rules.analysis.challenge import measures
from cdr_rules.analysis.challenge.mixture import Mixture
from cdr_rules.analysis.challenge.quadrature import Floats, states
from cdr_rules.declarations.challenges import LossModel
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.declarations.steps import Parameter
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.rerun import Change, Rerun
from cdr_rules.engine.run import Run
from cdr_rules.messages import CdrError, Fault, Place, RulesError, counted, suggest
from cdr_rules.registry.altering import defined
from cdr_rules.registry.model import Bound, Input, Model, Quantity
from cdr_rules.registry.parameter_values import number
from cdr_rules.registry.rulesets import Setting
from cdr_rules.registry.soundness import parameter_fault

MOST_NAMES = 20_000
LEVELS = 0.5, 0.9999
SLOT = "model"  # before the names of its parameters

# The products of matrices are many and small. On a busy machine, threads would mostly wait for each other.
_one_thread = partial(threadpool_limits, 1, "blas")

_RANK = Column("shock_rank", "Chance of a worse shock than this one", "share")
RANK = Quantity(f"{ROOT}.{_RANK.name}", _RANK.label, "u", "share", Input(_RANK))


def additions(model: Model, declared: LossModel, parameters: Mapping[str, object]) -> Change:
    """The loss model's quantities and parameters. Raises RulesError if it does not fit these rules."""
    place, bounds = Place(declared.file), _parameters(declared, parameters)
    if f"{ROOT}.{declared.charge}" not in model.results or declared.loss not in model.quantities:
        raise RulesError(f"{model.header.id} has no {declared.charge}, which is the charge that this model challenges.")
    if taken := [part.name for part in declared.parts if part.name in model.quantities]:
        raise RulesError(Fault(f"{model.header.id} has a quantity '{taken[0]}' already. Give it another name.", place))
    host = evolve(model, quantities={**model.quantities, RANK.id: RANK}, parameters={**model.parameters, **bounds})
    own = defined(host, (evolve(part, cite=part.cite or declared.cite) for part in declared.parts), declared.file, SLOT)
    if declared.probability not in own or own[declared.probability].table != model.quantities[declared.loss].table:
        raise RulesError(Fault("probability must name a quantity of this file, in the table of the loss.", place))
    return Change({RANK.id: RANK, **own}, bounds)


def _parameters(declared: LossModel, given: Mapping[str, object]) -> dict[str, Bound]:
    own = {f"{SLOT}.{name}": each for name, each in declared.parameters.items()}
    if unknown := [name for name in given if name not in own]:
        raise RulesError(f"{declared.name} has no parameter '{unknown[0]}'. {suggest(unknown[0], own)}")
    found = {}
    for name, each in own.items():
        try:
            setting = Setting(number(given[name]), "what-if", "text") if name in given else None
        except ValueError as error:
            raise RulesError(Fault(str(error), Place(key=f"--set {name}"))) from None
        setting = setting or Setting(each.value, each.citation, each.evidence)
        if cause := parameter_fault(Parameter(name, each.label, each.unit), setting):
            raise RulesError(cause)
        found[name] = Bound(name, each.label, each.symbol, each.unit, None, setting)
    return found


class LossDistribution:
    """`rows` are those of `table` that can cause a loss. `shocked` is the run with the model's formulas in it."""

    def __init__(self, run: CheckedRun, declared: LossModel, level: object, parameters: Mapping[str, object]) -> None:
        self.run, self.declared, self.level = run, declared, _level(declared.level if level is None else level)
        self.added = additions(run.model, declared, parameters)
        self.shocked: Run = Rerun(run, evolve(self.added, facts={_RANK.name: 0.5}), self.added.quantities)
        self.table, self.charge = run.model.quantities[declared.loss].table, run.results[declared.charge]
        found = self.shocked.evaluated(declared.probability)
        takes_part = ~np.isnan(self.shocked.column(declared.probability)) | found.failed
        self.rows = np.flatnonzero(takes_part & (run.column(declared.loss) > 0))
        if len(self.rows) > MOST_NAMES:
            names = counted(len(self.rows), run.model.tables[self.table].noun)
            raise CdrError(f"the portfolio has {names} that can cause a loss, and the limit is {MOST_NAMES:,}.")
        with _one_thread():
            self.mixture = Mixture(*states(self._given), run.column(declared.loss)[self.rows])
            self.tail = measures.tail(self.mixture, self.level)
            self.coverage, *self.coverage_bounds = measures.coverage(self.mixture, self.charge)

    @property
    def results(self) -> dict[str, float]:
        return {
            "mean": float(self.mixture.expected.sum()),
            "sigma": self.mixture.sigma,
            "quantile": self.tail.quantile,
            "quantile_low": self.tail.low,
            "quantile_high": self.tail.high,
            "expected_shortfall": float(self.tail.shares.sum()),
            "coverage": self.coverage,
            "coverage_low": self.coverage_bounds[0],
            "coverage_high": self.coverage_bounds[1],
            "charge": self.charge,
            "no_loss": self.mixture.no_loss,
        }

    @cached_property
    def curve(self) -> list[tuple[float, float]]:
        """Far enough to show the charge and the expected shortfall."""
        top = min(1.5 * max(self.charge, self.tail.shares.sum()), 1.1 * self.mixture.losses.sum())
        with _one_thread():
            return measures.curve(self.mixture, max(top, 1.1 * self.charge)) if len(self.rows) else []

    def _given(self, rank: float) -> Floats:
        rerun = Rerun(self.shocked, Change(facts={_RANK.name: rank}), self.added.quantities)
        found = rerun.column(self.declared.probability)[self.rows]
        if not (is_sound := (found >= -1e-12) & (found <= 1 + 1e-12)).all():
            name = self.run.title(self.table, int(self.rows[np.argmin(is_sound)]))
            cause = f"for '{name}' it is no probability at a shock_rank of {rank:.3g}. Check the model's parameters."
            raise RulesError(Fault(cause, Place(self.declared.name, key=self.declared.probability)))
        return np.clip(found, 0, 1)


def _level(given: object) -> float:
    try:
        if LEVELS[0] <= (level := float(number(given))) <= LEVELS[1]:
            return level
    except ValueError:
        pass
    cause = f"'{given}' is no level from {LEVELS[0]:.0%} to {LEVELS[1]:.2%}. Write it as 99.5% or 0.995."
    raise CdrError(Fault(cause, Place(key="--level")))
