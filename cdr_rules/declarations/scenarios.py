"""A stress, as a job or a plugin states it."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import field

from cdr_rules.classes import frozen


@frozen
class Scenario:
    """A change to the portfolio. `only` narrows `downgrade` and `times` to one name, and `default` names another."""

    name: str = ""
    downgrade: int = 0
    default: str = ""
    only: str = ""
    times: Mapping[str, float] = field(factory=dict)
