"""What a step can say: a formula with cases, a reduction over a group, a sum over pairs, and checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import Evidence, Unit
from cdr_rules.messages import suggest

# Text such as "max(value - collateral, 0)", which is parsed and never executed, or a sympy expression.
Expression = str | Any

ROOT = "portfolio"

Reducer = Literal["sum", "max", "min", "agreed"]


def _several(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@frozen
class Table:
    """One row for each distinct value of the quantities `by`, among the rows of table `of` that meet `where`.

    The keys become quantities of this table under the same names. If `of` names several tables, their rows are
    matched by key. `noun` is what one row is called.
    """

    name: str
    noun: str
    of: tuple[str, ...] = field(converter=_several, kw_only=True)
    by: tuple[str, ...] = field(converter=_several, kw_only=True)
    where: Expression | None = field(default=None, kw_only=True)


@frozen
class Case:
    """One branch of a formula. The first whose `when` holds gives the value; `when=None` means otherwise.

    `why` names the branch in words. `warning` is shown if a result depends on a row that took it.
    """

    when: Expression | None
    value: Expression
    why: str = ""
    cite: str = ""
    evidence: Evidence = field(default="text", kw_only=True)
    warning: str = field(default="", kw_only=True)


@frozen
class Refuse:
    """A branch that stops the run with `message`, if a result depends on a row that takes it."""

    when: Expression | None
    message: str
    cite: str = ""
    column: str = field(default="", kw_only=True)


@frozen
class Definition:
    """A quantity. `name` is "table.quantity"; `symbol` is the law's, with a subscript after the first underscore."""

    name: str
    label: str
    symbol: str = field(default="", kw_only=True)
    unit: Unit = field(default="amount", kw_only=True)
    cite: str = field(default="", kw_only=True)
    evidence: Evidence = field(default="text", kw_only=True)


@frozen
class Formula(Definition):
    """A value for each row: one expression, or a list of cases. It is blank outside `where`."""

    value: Expression | Sequence[Case | Refuse]
    where: Expression | None = field(default=None, kw_only=True)

    @property
    def cases(self) -> list[Case | Refuse]:
        if isinstance(self.value, list | tuple):
            return list(self.value)
        return [self.value if isinstance(self.value, Case | Refuse) else Case(None, self.value)]


def case_named(formula: str, cases: Sequence[Case | Refuse], name: str) -> int:
    """The position of the one case that has this reason or citation, or else this condition."""
    found = [at for at, each in enumerate(cases) if isinstance(each, Case) and name in (each.why, each.cite)]
    found = found or [at for at, each in enumerate(cases) if name == str(each.when or "otherwise")]
    if len(found) != 1:
        hint = suggest(name, [getattr(each, "why", "") or str(each.when or "otherwise") for each in cases])
        raise ValueError(f"{len(found)} cases of '{formula}' are named '{name}', not one. {hint}")
    return found[0]


@frozen
class Reduction(Definition):
    """One value from the rows of table `over` that belong to this row and meet `where`."""

    how: ClassVar[Reducer]
    term: Expression
    over: str = field(kw_only=True)
    where: Expression | None = field(default=None, kw_only=True)


@frozen
class Sum(Reduction):
    """The sum of `term`; 0 if there are no rows. With the term "1" it is a count."""

    how = "sum"


@frozen
class Highest(Reduction):
    """The highest value of `term`; blank if there are no rows."""

    how = "max"


@frozen
class Lowest(Reduction):
    """The lowest value of `term`; blank if there are no rows."""

    how = "min"


@frozen
class Agreed(Reduction):
    """The value that all the rows share; blank if there are none or all are blank.

    Rows that differ are refused, and a blank differs from a value: use `where` to pass over blanks.
    """

    how = "agreed"


@frozen
class Pairs(Definition):
    """Σ_j Σ_k coefficient × weight_j × weight_k, over all ordered pairs of rows that meet `where`, j = k included.

    It is a quantity of the portfolio. In `coefficient` and `only`, `j.x` and `k.x` are quantity x of each row.
    `only` restricts the pairs. Rows that are alike in those quantities form a class, whose total weight is shown as
    `weight_symbol`.
    """

    coefficient: Expression
    over: str = field(kw_only=True)
    weight: str = field(kw_only=True)
    weight_symbol: str = field(default="", kw_only=True)
    where: Expression | None = field(default=None, kw_only=True)
    only: Expression | None = field(default=None, kw_only=True)


@frozen
class Require:
    """Stops the run with `message` at each row of `table` where `condition` fails. `column` is the cell to name.

    A message may show a quantity of that row or a parameter as {name}.
    """

    table: str
    condition: Expression
    message: str
    cite: str = ""
    column: str = field(default="", kw_only=True)


@frozen
class Notice:
    """Adds `message` to the run's notes if `when` holds on any row of `table`. It changes no figure."""

    table: str
    when: Expression
    message: str
    cite: str = ""
    kind: Literal["warning", "assumption", "info"] = field(default="warning", kw_only=True)
