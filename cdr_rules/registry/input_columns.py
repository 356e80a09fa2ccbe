"""What a ruleset reads. It is known before the formulas are linked, and so before sympy is loaded."""

from __future__ import annotations

from attrs import evolve

from cdr_rules.declarations.columns import Column
from cdr_rules.registry.registry import Registry
from cdr_rules.registry.rulesets import Ruleset

BUILT_IN = "built_in_"  # before the name of a column that has given way to a step's


def input_columns(registry: Registry, ruleset: Ruleset) -> list[Column]:
    """The columns that a file may have: the calculation's, and any that the ruleset's steps add.

    A column that the calculation gained in a later release gives way to a step's own of that name, and stays blank.
    """
    calculation = registry.calculation(ruleset)[1]
    steps = (registry.step(calculation.name, slot, choice)[1] for slot, choice in ruleset.slots.items())
    added = [part for step in steps for part in step.parts if isinstance(part, Column)]
    taken = {name for column in added for name in (column.name, column.header)}
    own = (
        evolve(column, name=BUILT_IN + column.name, header=BUILT_IN + column.header, synonyms=())
        if column.lenient and column.name in taken
        else column
        for column in calculation.columns
    )
    return [*own, *added]
