"""Puts a model's quantities in the order in which they can be worked out."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from cdr_rules.messages import Fault, Place, RulesError
from cdr_rules.registry.model import Grouping, Quantity, needs

LONGEST_CHAIN = 100


def in_order(
    tables: Mapping[str, Grouping], quantities: Mapping[str, Quantity], own_files: Collection[str]
) -> Mapping[str, Quantity]:
    """Each quantity after those that it needs. A circle is blamed on one of the user's `own_files`."""
    needed = {
        name: [each for each in needs(tables, quantity) if each in quantities] for name, quantity in quantities.items()
    }
    chains: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needed).static_order():
            chains[name] = 1 + max((chains[each] for each in needed[name]), default=0)
            if chains[name] > LONGEST_CHAIN and (place := quantities[name].place).file:
                cause = f"it rests on a chain of more than {LONGEST_CHAIN} quantities, which is the limit."
                raise RulesError(Fault(cause, place))
    except CycleError as error:
        places = (quantities[name].place for name in error.args[1])
        own = next((place for place in places if place.file and place.file in own_files), Place())
        cause = f"quantities depend on each other in a circle: {' → '.join(error.args[1])}."
        raise RulesError(Fault(cause, own)) from None
    ordered: dict[str, Quantity] = {}

    def visit(name: str) -> None:  # depth first, which keeps the order in which the steps were written
        if name not in ordered:
            for each in needed[name]:
                visit(each)
            ordered[name] = quantities[name]

    for name in needed:
        visit(name)
    return ordered
