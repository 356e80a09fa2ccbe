"""Which rows of which quantities, and which parameters, a run's results really rest on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.compiler import Read
from cdr_rules.engine.masks import Mask, both, either
from cdr_rules.engine.run import Run
from cdr_rules.registry.model import Input, Key, PairSum, Quantity, Reduce


@frozen
class Dependence:
    """`rows` by quantity. `parameters` gives each use, with the rows of the reading table on which it counted.

    `asked` has the rows of an input on which a formula tested whether it is given.
    """

    rows: dict[str, Mask]
    parameters: dict[str, list[tuple[Read, Mask]]]
    asked: dict[str, Mask]


def read_from(run: Run, quantity: Quantity, rows: Mask) -> tuple[str, Mask]:
    """The table in which a quantity's formulas are read, and the rows there that lie behind these rows of its own."""
    if isinstance(quantity.rule, Reduce | PairSum):
        return quantity.rule.over, run.link(quantity.rule.over, quantity.table).down_mask(rows)
    return quantity.table, rows


def lifted(run: Run, table: str, rows: Mask, name: str) -> Mask:
    """The rows of quantity `name` that these rows of a table see."""
    own = name.partition(".")[0]
    return rows if own == table or rows is False else own == ROOT or run.link(table, own).up_mask(rows)


def dependence(run: Run, roots: Iterable[str], material: bool = True) -> Dependence:
    """Follows the branches taken back from the roots. If `material`, a factor of something that is 0 does not count."""
    model = run.model
    needed: dict[str, Mask] = dict.fromkeys(roots, True)
    parameters: dict[str, list[tuple[Read, Mask]]] = defaultdict(list)
    asked: dict[str, Mask] = {}
    first_keys = {name: f"{name}.{table.by[0]}" for name, table in model.tables.items() if table.by}

    def need(name: str, rows: Mask) -> None:
        if rows is not False:
            needed[name] = either(needed.get(name, False), rows)

    def need_grouping(table: str) -> None:
        if table in first_keys:
            needed[first_keys[table]] = True

    for name in reversed(list(model.quantities)):
        if name not in needed or isinstance((quantity := model.quantities[name]).rule, Input):
            continue
        if isinstance(quantity.rule, Key):
            grouping = model.tables[quantity.table]
            for child, flag in zip(grouping.of, grouping.members, strict=True):
                for key in grouping.by:
                    need(f"{child}.{key}", run.link(child, grouping.name).members)
                if flag:
                    need(flag, True)
            continue
        table, rows = read_from(run, quantity, needed[name])
        need_grouping(quantity.table)
        need_grouping(table)
        for read in run.evaluated(name).reads:
            if (counted := both(rows, read.material if material else read.live)) is False:
                continue
            if read.name in model.parameters:
                parameters[read.name].append((read, counted))
            elif read.tested and isinstance(model.quantities[read.name].rule, Input):
                # Asking whether a cell is filled does not apply its default.
                asked[read.name] = either(asked.get(read.name, False), lifted(run, table, counted, read.name))
            elif needed.get(read.name) is not True:
                need(read.name, lifted(run, table, counted, read.name))
                need_grouping(read.name.partition(".")[0])  # also if no row has a parent there: that may be a failure
    return Dependence(needed, dict(parameters), asked)
