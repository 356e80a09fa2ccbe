"""The rules as they were asked for, from which their neighbours can be made."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.registry.registry import Registry
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.variants import converted, vary


@frozen(eq=False)
class Request:
    """`plain` is the ruleset before its options and what-ifs. See `vary` and `converted` for the others."""

    registry: Registry
    plain: Ruleset
    options: tuple[str, ...] = ()
    steps: Mapping[str, tuple[str, str]] = field(factory=dict)
    parameters: Mapping[str, object] = field(factory=dict)
    rates: Mapping[str, Decimal] = field(factory=dict)

    def ruleset(self) -> Ruleset:
        return converted(vary(self.registry, self.plain, self.options, self.steps, self.parameters), self.rates)
