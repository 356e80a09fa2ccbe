"""How a plugin says that its charge can be challenged: by a model of the loss, and by stresses."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import Definition
from cdr_rules.declarations.scenarios import Scenario
from cdr_rules.formulas.units import Evidence, Unit


@frozen
class ModelParameter:
    label: str
    value: Decimal
    citation: str
    evidence: Evidence
    symbol: str = ""
    unit: Unit = "share"


@frozen(eq=False)
class LossModel:
    """Rows default independently, given a common shock. The engine supplies only that shock's rank, as `shock_rank`.

    loss, probability: quantities of one table: what a row loses, and how likely that is, given the shock. A row on
        which the probability is blank takes no part.
    charge: the result that stands for the quantile at `level`. caution: what the model leaves out.
    """

    name: str
    title: str
    calculation: str
    cite: str
    file: str
    loss: str
    probability: str
    charge: str
    level: Decimal
    caution: str
    parameters: Mapping[str, ModelParameter]
    parts: tuple[Definition, ...]


@frozen
class Downgrade:
    """`step` is the formula for a row's credit step. A worse one is written into `column`, and `clears` are emptied.

    `unmoved` is the condition of the rows that no downgrade reaches, and `unmoved_means` says what becomes of them.
    """

    column: str
    step: str
    unmoved: str
    unmoved_means: str
    clears: list[str] = field(factory=list)


@frozen
class Backer:
    """A name that stands in for a row's own. It is downgraded in `step`, and its default empties `clears` too."""

    name: str
    step: str
    clears: list[str] = field(factory=list)


@frozen
class Holdings:
    """Rows that meet `where` are stakes in the rows whose `held_by` is their `name`, and move with their `amount`."""

    held_by: str
    name: str
    amount: str
    where: str


@frozen(eq=False)
class Stresses:
    """`loss` is the quantity that a default costs. In the standard `scenarios`, {largest} stands for that name."""

    calculation: str
    file: str = ""
    loss: str = ""
    downgrade: Downgrade | None = None
    backer: Backer | None = None
    holdings: Holdings | None = None
    scenarios: tuple[Scenario, ...] = ()
