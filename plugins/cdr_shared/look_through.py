"""The slot and the columns of look-through. Its formulas are in articles/84-look-through.toml."""

from collections.abc import Mapping

from cdr_rules.plugin import Column, Slot, Unit


def slot(more: Mapping[str, Unit]) -> Slot:
    produces: dict[str, Unit] = {"exposures.amount": "amount", "exposures.replaced": "flag", **more}
    return Slot("look_through", "Look-through", produces, default="holdings")


def held_by(lenient: bool = False) -> Column:
    description = "The counterparty of a row of kind fund. List all that the fund holds. Blank: held directly."
    return Column(
        "held_by",
        "Fund that holds the asset",
        "name",
        appends=True,
        synonyms=("held by fund",),
        description=description,
        lenient=lenient,
    )


def unit_linked(lenient: bool = False) -> Column:
    return Column(
        "unit_linked",
        "Policyholders bear the whole investment risk",
        "flag",
        default=False,
        assumption="the firm bears the investment risk",
        lenient=lenient,
    )
