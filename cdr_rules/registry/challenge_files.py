"""The files that declare a loss model and a calculation's stresses. See docs/plugin-reference.md."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import field, fields_dict

from cdr_rules.classes import frozen
from cdr_rules.declarations.challenges import (
    Backer,
    Downgrade,
    Holdings,
    LossModel,
    ModelParameter,
    Stresses,
)
from cdr_rules.declarations.quantities import Definition
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.parameter_values import number
from cdr_rules.registry.schema import Citation, check_format, read_toml, structure
from cdr_rules.registry.step_files.step_parts import parts_of, unwrapped

FORMAT = 1
_SCENARIO_KEYS = ("name", "downgrade", "default", "for", "times")


@frozen
class _LossModelHead:
    title: str
    calculation: str
    cite: Citation
    loss: str
    probability: str
    charge: str
    level: Decimal
    format: int = FORMAT
    caution: str = ""
    parameters: dict[str, ModelParameter] = field(factory=dict)


@frozen
class _StressFile:
    calculation: str
    format: int = FORMAT
    loss: str = ""
    downgrade: Downgrade | None = None
    backer: Backer | None = None
    holdings: Holdings | None = None
    scenario: list[Any] = field(factory=list)


def _read(path: Path) -> dict[str, Any]:
    check_format(data := read_toml(path), FORMAT, str(path))
    return data


def load_loss_model(path: Path) -> LossModel:
    file, data, keys = str(path), _read(path), fields_dict(_LossModelHead)
    head = structure(unwrapped({key: data[key] for key in data if key in keys}), _LossModelHead, file)
    parts = []
    for part, place in parts_of({key: data[key] for key in data if key not in keys}, file, None):
        if not isinstance(part, Definition):
            raise RulesError(Fault("a loss model has only parameters and quantities.", place))
        parts.append(part)
    about = (head.loss, head.probability, head.charge, head.level, head.caution, head.parameters, tuple(parts))
    return LossModel(path.stem, head.title, head.calculation, head.cite, file, *about)


def load_stresses(path: Path) -> Stresses:
    file = structure(unwrapped(_read(path)), _StressFile, str(path))
    scenarios = []
    for at, raw in enumerate(file.scenario, 1):
        try:
            scenarios.append(scenario_of(raw))
        except ValueError as error:
            raise RulesError(Fault(str(error), Place(str(path), key=f"scenario {at}"))) from None
    return Stresses(file.calculation, str(path), file.loss, file.downgrade, file.backer, file.holdings, (*scenarios,))


def scenario_of(raw: object) -> Scenario:
    """From the keys of a [[scenario]], in a plugin or a job. Raises ValueError with the cause."""
    if not isinstance(raw, Mapping):
        raise ValueError("write each one under [[scenario]], with two brackets.")
    if unknown := [key for key in raw if key not in _SCENARIO_KEYS]:
        raise ValueError(f"unknown key '{unknown[0]}'. {suggest(unknown[0], _SCENARIO_KEYS)}")
    steps, times = raw.get("downgrade"), raw.get("times") or {}
    if steps is not None and not (str(steps).isascii() and str(steps).isdigit() and 0 < int(steps) < 100):
        raise ValueError(f"a downgrade is a whole number of steps, 1 or more, and not '{steps}'.")
    if not isinstance(times, Mapping):
        raise ValueError("write times as a table of columns, as in times.value = 1.2.")
    factors = {str(column): float(number(factor)) for column, factor in times.items()}
    if wrong := [column for column, factor in factors.items() if not 0 <= factor < math.inf]:
        raise ValueError(f"the factor of '{wrong[0]}' must be 0 or more.")
    if any(raw.get(key) is not None and not str(raw[key]).strip() for key in ("default", "for")):
        raise ValueError("the name is empty.")
    name, default, only = (str(raw.get(key) or "") for key in ("name", "default", "for"))
    if not (steps or factors) and (only or not default):
        raise ValueError("'for' goes with downgrade or times." if only else "give downgrade, default or times.")
    return Scenario(name, int(steps or 0), default, only, factors)
