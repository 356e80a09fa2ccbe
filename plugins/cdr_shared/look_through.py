"""A fund is replaced by its holdings, scaled to the firm's stake.

A row can be both a holding of one fund and a stake in another, so it reaches the table of funds by two ways: through
`contents` by held_by, and through `stakes` by its own name. Formulas cannot recur, so each level has its own.
The ruleset gives the citation, as it differs between versions.
"""

from collections.abc import Mapping

from cdr_rules.plugin import Case, Column, Formula, Notice, Part, Require, Slot, Step, Sum, Table, Unit

DEPTH = 3


def slot(more: Mapping[str, Unit]) -> Slot:
    produces: dict[str, Unit] = {"exposures.amount": "amount", "exposures.replaced": "flag", **more}
    return Slot("look_through", "Look-through", produces, default="holdings")


def held_by(lenient: bool = False) -> Column:
    description = "The counterparty of a row of kind fund. List all that the fund holds. Blank: held directly."
    return Column("held_by", "Fund that holds the asset", "name", appends=True, synonyms=("held by fund",),
                  description=description, lenient=lenient)  # fmt: skip


def unit_linked(lenient: bool = False) -> Column:
    return Column("unit_linked", "Policyholders bear the whole investment risk", "flag", default=False,
                  assumption="the firm bears the investment risk", lenient=lenient)  # fmt: skip


# For the calculation itself, so that they hold whichever step fills the slot.
HOLDER = (
    Sum("portfolio.fund_rows", "Rows of kind fund", "1", over="exposures", where="kind == 'fund'", symbol="N_funds",
        unit="integer"),
    Formula("exposures.holder", "Fund that holds it", "held_by", where="given(held_by) and fund_rows > 0",
            symbol="Holder", unit="name"),
)  # fmt: skip
NO_SUCH_FUND = "no row of kind fund is named '{held_by}'. Add one with the firm's stake, or correct the name"

_FUNDS = (
    Table("contents", "fund with holdings", of="exposures", by="held_by", where="given(holder)"),
    Table("stakes", "stake in a fund", of="exposures", by="counterparty", where="kind == 'fund'"),
    Formula("contents.fund", "Fund", "held_by", symbol="Fund", unit="name"),
    Formula("stakes.fund", "Fund", "counterparty", symbol="Fund", unit="name"),
    Table("funds", "fund", of=("contents", "stakes"), by="fund"),
    Sum("funds.total", "All that the fund holds", "value", over="exposures", symbol="Total"),
    Sum("funds.holdings", "Number of holdings", "1", over="exposures", symbol="N_holdings", unit="integer"),
    Sum("funds.listed", "Whether a row of kind fund has its name", "1", over="stakes", unit="integer"),
    Formula("stakes.open", "The fund's holdings are listed", "funds.holdings > 0", symbol="Listed", unit="flag"),
    Formula("exposures.replaced", "Is replaced by the fund's holdings",
            "kind == 'fund' and stakes.open and not unit_linked", symbol="Replaced", unit="flag"),
)  # fmt: skip


def _level(level: int) -> list[Part]:
    """The firm's stake in each fund, by ways that pass through at most `level` funds, and its part of each row."""
    below = f"part_{level - 1}"
    return [
        Sum(f"stakes.held_{level}", "The firm's part of the rows that name the fund", below, over="exposures",
            where="replaced" if level > 1 else "replaced and not given(held_by)", symbol="Units"),
        Sum(f"funds.stake_{level}", "The firm's stake in the fund", f"held_{level}", over="stakes", symbol="Stake"),
    ]  # fmt: skip


def _part(name: str, level: int, *first: Case) -> Formula:
    through = Case("given(holder)", f"value * funds.stake_{level} / funds.total", "Held through a fund")
    return Formula(f"exposures.{name}", "The firm's part of the asset", [*first, through, Case(None, "value")],
                   symbol="Held")  # fmt: skip


def _nesting(level: int) -> list[Part]:
    """Counts the chains of `level` funds above each fund, whatever the firm owns. In a circle they never end."""
    above = "1" if level == 1 else f"funds.chains_{level - 1}"
    label = f"Chains of {level} above the fund"
    return [
        Sum(
            f"stakes.chains_{level}",
            label,
            above,
            over="exposures",
            where="given(held_by)",
            symbol="Chains_row",
            unit="integer",
        ),
        Sum(f"funds.chains_{level}", label, f"chains_{level}", over="stakes", unit="integer"),
    ]


_LEVELS = range(1, DEPTH + 1)

_PARTS = (
    *_FUNDS,
    Formula("exposures.part_0", "The firm's part of the asset", "value", symbol="Held"),
    *(part for level in _LEVELS for part in (*_level(level), *_nesting(level))),
    *(_part(f"part_{level}", level) for level in _LEVELS[:-1]),
    Formula("exposures.held_share", "The firm's part of the fund that holds it", f"funds.stake_{DEPTH} / funds.total",
            where="given(holder)", symbol="Part", unit="ratio"),
    _part("amount", DEPTH, Case("replaced", "0", "The fund's holdings stand in its place")),
    Require("exposures", "not given(holder) or funds.listed > 0", NO_SUCH_FUND, column="held_by"),
    Require("funds", "holdings == 0 or total > 0",
            "its holdings add up to {total}, so they cannot be scaled to the firm's stake. Correct their values"),
    Require("funds", f"holdings == 0 or chains_{DEPTH} == 0",
            f"it lies more than {DEPTH} funds deep, or in funds that hold each other in a circle. "
            "List its holdings under an outer fund, or correct held_by"),
    Require("exposures", "kind != 'fund_liability' or value <= 0", "what a fund owes needs a negative value",
            column="value"),
    Notice("funds", "holdings > 0", "the holdings listed are taken to be all that it holds, and are scaled to the "
           "firm's stake", kind="assumption"),
)  # fmt: skip


def step(calculation: str) -> Step:
    return Step("holdings", "A fund is replaced by its holdings", _PARTS, calculation=calculation, slot="look_through")
