"""What a quantity can depend on under a ruleset, whichever cases a portfolio takes. It needs no run."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from cdr_rules.classes import frozen
from cdr_rules.registry.model import Bound, Cases, Input, Model, Quantity


@frozen
class Lineage:
    """`formulas` start with the quantity itself, unless it is an input, and each comes before what it needs.

    `needs` gives each formula's operands and grouping keys. `articles` maps a citation to the ids that cite it.
    """

    quantity: Quantity
    formulas: list[Quantity]
    inputs: list[Quantity]
    parameters: list[Bound]
    needs: dict[str, tuple[str, ...]]
    articles: dict[str, list[str]]


def lineage(model: Model, name: str) -> Lineage:
    reached, needs = {name}, {}
    for quantity in reversed(list(model.quantities.values())):
        if quantity.id in reached and not isinstance(quantity.rule, Input):
            needs[quantity.id] = _as_given(model, (each for each in model.needs(quantity) if each != quantity.id))
            reached.update(needs[quantity.id])
    formulas = [model.quantities[each] for each in needs]
    reached = set(_as_given(model, reached))
    inputs = [each for each in model.quantities.values() if each.id in reached and isinstance(each.rule, Input)]
    parameters = [bound for each, bound in model.parameters.items() if each in reached]
    return Lineage(model.quantities[name], formulas, inputs, parameters, needs, articles(model, formulas, parameters))


def _as_given(model: Model, names: Iterable[str]) -> tuple[str, ...]:
    """The names, with each input as the user's own columns: those it is read from, and any code that identifies it."""
    rules = {each.id: each.rule for each in model.quantities.values() if isinstance(each.rule, Input)}
    codes = [(f"{model.rows}.{rule.column.identifies}", code) for code, rule in rules.items() if rule.column.identifies]
    found: list[str] = []
    for name in names:
        found += rules[name].read_from or [name] if name in rules else [name]
        found += [code for identified, code in codes if identified == name]
    return tuple(dict.fromkeys(found))


def citations(model: Model, quantity: Quantity) -> list[str]:
    """That of the quantity, and those of its cases."""
    cases = [branch.cite for branch in quantity.rule.branches] if isinstance(quantity.rule, Cases) else []
    return list(dict.fromkeys(filter(None, [model.citation(quantity), *cases])))


def articles(model: Model, formulas: Iterable[Quantity], parameters: Iterable[Bound]) -> dict[str, list[str]]:
    """Each citation, in the order of its numbers, with the ids of the formulas and parameters that cite it."""
    cited = [(cite, each.id) for each in formulas for cite in citations(model, each)]
    cited += [(each.setting.citation, each.id) for each in parameters if each.setting.citation]
    found: dict[str, list[str]] = {}
    for cite, name in sorted(cited, key=lambda pair: list(_natural(pair[0]))):
        found.setdefault(cite, []).append(name)
    return found


def _natural(text: str) -> Iterator[tuple[str, int]]:
    """So that 99 sorts before 100."""
    for words, digits in re.findall(r"(\D*)(\d*)", text.casefold()):
        yield words, int(digits or -1)
