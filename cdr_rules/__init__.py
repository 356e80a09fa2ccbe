"""Counterparty risk capital under every version of the rules, with the formula and article behind each figure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cdr_rules.api.challenges import Distribution, Stress
    from cdr_rules.api.comparing import Comparison, Difference, compare, diff
    from cdr_rules.api.drafting import JobDraft, init
    from cdr_rules.api.findings import Assumptions, Reconciliation
    from cdr_rules.api.law import formula, source
    from cdr_rules.api.result import Explanation, Result
    from cdr_rules.api.running import assumptions, distribution, reconcile, run, stress
    from cdr_rules.api.verifying import Verification, load, verify
    from cdr_rules.messages import CdrError, InputError, RulesError
    from cdr_rules.web.serving import serve

__all__ = [
    "Assumptions",
    "CdrError",
    "Comparison",
    "Difference",
    "Distribution",
    "Explanation",
    "InputError",
    "JobDraft",
    "Reconciliation",
    "Result",
    "RulesError",
    "Stress",
    "Verification",
    "assumptions",
    "compare",
    "diff",
    "distribution",
    "formula",
    "init",
    "load",
    "reconcile",
    "run",
    "serve",
    "source",
    "stress",
    "verify",
]

# Loaded on first use, so that `cdr --help` does not wait for sympy, NumPy and Polars.
_HOMES = {
    "api.comparing": ("Comparison", "Difference", "compare", "diff"),
    "api.drafting": ("JobDraft", "init"),
    "api.result": ("Explanation", "Result"),
    "api.findings": ("Assumptions", "Reconciliation"),
    "api.challenges": ("Distribution", "Stress"),
    "api.running": ("assumptions", "distribution", "reconcile", "run", "stress"),
    "api.law": ("formula", "source"),
    "api.verifying": ("Verification", "load", "verify"),
    "messages": ("CdrError", "InputError", "RulesError"),
    "web.serving": ("serve",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cdr_rules.{module}"), name)
    raise AttributeError(f"module 'cdr_rules' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
