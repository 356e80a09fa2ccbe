"""Challenges to a result: a model's own loss distribution, and stresses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cdr_rules.analysis.challenge.distribution import SLOT, LossDistribution
from cdr_rules.analysis.challenge.scenarios import Stressor, described
from cdr_rules.analysis.challenge.stress import StressTest, named, scenario_named, stress_test
from cdr_rules.api.findings import Finding
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.messages import CdrError, suggest
from cdr_rules.registry.challenge_files import scenario_of
from cdr_rules.registry.registry import Registry
from cdr_rules.render.output.document import Document
from cdr_rules.render.pages import distribution, stress


class Distribution(Finding):
    """The distribution of the loss under a model. It is a challenger, and not the law."""

    def __init__(self, found: LossDistribution) -> None:
        super().__init__(found.run)
        self._found = found

    @property
    def results(self) -> dict[str, float]:
        """The mean, σ, the quantile with its bracket, the expected shortfall, and the charge's coverage."""
        return self._found.results

    @property
    def shares(self) -> dict[str, float]:
        """Each name's part of the expected shortfall, the largest first."""
        return {each["name"]: each["expected_shortfall"] for each in distribution.as_json(self._found)["names"]}

    def to_svg(self) -> str:
        """The tail on a logarithmic scale; empty if there can be no loss."""
        return distribution.chart(self._found)

    def to_dict(self) -> dict[str, Any]:
        return self._identified(distribution.as_json(self._found))

    def _document(self) -> Document:
        return self._headed("Loss distribution", distribution.blocks(self._found))


class Stress(Finding):
    """The result under each of several scenarios."""

    def __init__(self, test: StressTest) -> None:
        super().__init__(test.stressor.run)
        self._test = test

    @property
    def base(self) -> float:
        """The headline result as the portfolio stands."""
        return next(iter(self._run.results.values()))

    @property
    def scenarios(self) -> dict[str, float]:
        """The same under each scenario, by its name."""
        name = next(iter(self._run.results))
        return {described(each.scenario): stress.figure(each, name) or 0.0 for each in stress.scenarios(self._test)}

    def to_svg(self) -> str:
        """The scenarios as bars."""
        return stress.chart(self._test)

    def to_dict(self) -> dict[str, Any]:
        return self._identified(stress.as_json(self._test))

    def _document(self) -> Document:
        return self._headed("Stresses", stress.blocks(self._test))


def split_parameters(parameters: Mapping[str, object] | None) -> tuple[dict[str, object], dict[str, object]]:
    """The what-ifs on the rules, and those on the loss model."""
    own = {name: value for name, value in (parameters or {}).items() if name.startswith(f"{SLOT}.")}
    return {name: value for name, value in (parameters or {}).items() if name not in own}, own


def distribution_of(
    run: CheckedRun, registry: Registry, model: str | None, level: object, parameters: Mapping[str, object]
) -> Distribution:
    calculation = run.model.header.calculation
    if not (models := registry.loss_models(calculation)):
        others = ", ".join(dict.fromkeys(each.calculation for _, each in registry.all_loss_models)) or "none"
        raise CdrError(f"no plugin has a loss model for the calculation {calculation}. Those that have one: {others}.")
    if model is not None and model not in models:
        raise CdrError(f"unknown model '{model}'. {suggest(model, models)}")
    return Distribution(LossDistribution(run, models[model or next(iter(models))], level, parameters))


def stress_of(run: CheckedRun, registry: Registry, asked: Mapping[str, Any]) -> Stress:
    """`asked` has the keys of a scenario. With none but a name, the job's scenarios and the standard set are run."""
    stressor = Stressor(run, registry.stresses(run.model.header.calculation))
    if all(value in (None, {}) for key, value in asked.items() if key != "for"):
        only = "" if asked["for"] is None else str(asked["for"])
        return Stress(stress_test(stressor, () if only else run.portfolio.scenarios, True, only))
    try:
        scenario = scenario_of(asked)
    except ValueError as error:
        raise CdrError(str(error)) from None
    return Stress(stress_test(stressor, [scenario], False))


def under_scenario(run: CheckedRun, registry: Registry, text: str) -> tuple[str, CheckedRun]:
    """The scenario's name, and its run."""
    stressor = Stressor(run, registry.stresses(run.model.header.calculation))
    stressed = named(stressor, scenario_named(stressor, text))
    if stressed.run is None:
        raise CdrError(f"the scenario '{text}' leaves no row.")
    return described(stressed.scenario), stressed.run
