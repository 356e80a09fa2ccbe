"""All that a plugin may import. See docs/plugin-reference.md."""

import os
from collections.abc import Sequence

from cdr_rules.api.result import Result
from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.declarations.quantities import (
    Agreed,
    Case,
    Formula,
    Highest,
    Lowest,
    Notice,
    Pairs,
    Refuse,
    Require,
    Sum,
    Table,
)
from cdr_rules.declarations.steps import Block, Calculation, Cell, Form, Gauge, Parameter, Part, Slot, Step, Summary
from cdr_rules.formulas.units import Evidence, Unit, Value
from cdr_rules.registry.amending import Replace, amend
from cdr_rules.registry.plugins import hook
from cdr_rules.registry.step_files.step_reading import parts_in

__all__ = [
    "Agreed",
    "Block",
    "Calculation",
    "Case",
    "Cell",
    "Column",
    "Evidence",
    "Form",
    "Formula",
    "Gauge",
    "Highest",
    "Lowest",
    "Notation",
    "Notice",
    "Pairs",
    "Parameter",
    "Part",
    "Refuse",
    "Replace",
    "Require",
    "Result",
    "Slot",
    "Step",
    "Sum",
    "Summary",
    "Table",
    "Unit",
    "Value",
    "amend",
    "assert_contract",
    "hook",
    "parts_in",
]


def assert_contract(target: object, cases: Sequence[str | os.PathLike[str]] = ()) -> None:
    """For a test: raises AssertionError with all that `cdr check` finds.

    `target` is a plugin's module or name, or a ruleset's id or path. `cases` are further files of test cases.
    """
    from cdr_rules.api.checking import check

    __tracebackhide__ = True
    if not (checked := check(target, cases)).ok:
        raise AssertionError(str(checked))
