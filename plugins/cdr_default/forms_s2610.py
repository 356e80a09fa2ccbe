"""S.26.10: the largest exposures, and the splits by asset class and by credit quality step."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from cdr_default.forms_cells import TOP, codes, empty, portfolio
from cdr_rules.plugin import Block, Cell, Result, Unit

if TYPE_CHECKING:
    import polars as pl

NOTES = (
    "This is a standard-formula view of a template for internal models. It is for management, and is not a filing. "
    "It covers the counterparty default module alone: no migration, and no bonds or loans in spread risk.",
    "Exposure at default is the value, with any risk-mitigating effect, before collateral, netting and recovery. "
    "A contribution is the Euler share of the charge. The average loss-given-default is LGD over exposure at default.",
    "Type 2 exposures have no probability of default. The average is over the others, weighted by loss-given-default.",
    "cdr explain shows average_pd, average_lgd and value_share of a name with --for NAME, and of the splits as "
    "asset_classes.average_pd or reported_steps.average_pd. A contribution is a derivative and has no formula, so "
    "its share, the ranking and the lines that add up several names are worked out here.",
)
_COLUMNS = {
    "C0020": "Market value",
    "C0030": "Exposure at default",
    "C0040": "Credit risk contribution",
    "C0050": "Average probability of default",
    "C0060": "Average loss-given-default",
    "C0070": "Share of market value",
    "C0080": "Share of contribution",
}
_CLASSES = (
    *("Bonds and loans", "Covered bonds", "Sovereign bonds", "Mortgages", "Asset backed", "Other", "Cash"),
    *("Receivables", "Reinsurance and derivatives", "Credit insurance", "Off balance sheet and other"),
)
_STEPS: dict[object, str] = {**{step: f"CQS {step}" for step in range(7)}, None: "Unrated"}
_SUMMED = ("market_value", "total_ead", "summed_lgd", "lgd_with_pd", "summed_loss", "contribution", "with_pd", "rows")

Line = Mapping[str, Any]


def fill(result: Result) -> list[Block]:
    everything = result.table("exposures")
    figures = portfolio(result)
    groups, names = (
        _lines(result, "reported_groups", "reported_group"),
        _lines(result, "counterparties", "counterparty"),
    )
    classes = {label.lower().replace(" ", "_"): label for label in _CLASSES}
    outside = everything.filter(everything["treatment"] == "excluded")
    left_out = (
        f"Rows outside the module are left out: {len(outside):,}, with a value of {outside['amount'].sum():,.0f}."
    )
    totals = [
        ("R0740", "Credit event risk, 99.5%", {"C0100": Cell(figures["scr_def"])}),
        ("R0750", "Expected loss, mean", {"C0100": Cell(figures["expected_loss"])}),
    ]
    notes = [
        "R0740 is the charge for counterparty default risk. R0750 is the sum of PD × LGD, so it has nothing for type 2."
    ]
    return [
        _top_ten(groups, "impact on the SCR (group)", "contribution", 10),
        _top_ten(names, "impact on the SCR (single)", "contribution", 140),
        _top_ten(groups, "market value (group)", "market_value", 270),
        _top_ten(names, "market value (single)", "market_value", 400),
        _split(_lines(result, "asset_classes", "asset_class"), "asset class", classes, 530),
        _split(_lines(result, "reported_steps", "reported_step"), "credit quality step", _STEPS, 650),
        Block("Credit event risk", {"C0100": "Amount"}, totals, [*notes, *([left_out] if len(outside) else [])]),
    ]


def _lines(result: Result, table: str, key: str) -> pl.DataFrame:
    """The rows of a table of common/s-26-10.toml that have an exposure in the module, with its key as `key`."""
    import polars as pl

    # A row outside the module stays if it still moves the charge, so that the contributions add up.
    inside = result.table("exposures").filter((pl.col("treatment") != "excluded") | (pl.col("contribution") != 0))
    counts = inside.group_by(key, maintain_order=True).agg(rows=pl.len(), with_pd=pl.col("pd").count())
    lines = counts.join(result.table(table), on=key, nulls_equal=True, maintain_order="left")
    return lines.rename({key: "key"})


def _together(lines: pl.DataFrame, whole: pl.DataFrame) -> Line:
    sums = {name: math.fsum(lines[name]) for name in _SUMMED}
    quotients = {
        "average_pd": (sums["summed_loss"], sums["lgd_with_pd"]),
        "average_lgd": (sums["summed_lgd"], sums["total_ead"]),
        "value_share": (sums["market_value"], math.fsum(whole["market_value"])),
    }
    return sums | {name: top / bottom + 0.0 if bottom else None for name, (top, bottom) in quotients.items()}


def _cells(line: Line, whole: pl.DataFrame, averages: bool = True) -> dict[str, Cell]:
    def figure(value: float | None, unit: Unit, why: str) -> Cell:
        return empty(why, unit) if value is None else Cell(value, unit)

    cells = {"C0020": Cell(line["market_value"]), "C0030": Cell(line["total_ead"]), "C0040": Cell(line["contribution"])}
    if averages and not line["rows"]:
        cells |= dict.fromkeys(("C0050", "C0060"), empty("the module has no such exposures.", "share"))
    elif averages:
        no_pd = "type 2 exposures have no probability of default."
        why = "there is no loss-given-default to weight by." if line["with_pd"] else no_pd
        cells["C0050"] = figure(line["average_pd"], "share", why)
        cells["C0060"] = figure(line["average_lgd"], "ratio", "the exposure at default is 0.")
    charge = math.fsum(whole["contribution"])
    cells["C0070"] = figure(line["value_share"], "ratio", "the total market value is 0.")
    cells["C0080"] = figure(line["contribution"] / charge + 0.0 if charge else None, "ratio", "the charge is 0.")
    return cells


def _top_ten(lines: pl.DataFrame, title: str, by: str, first: int) -> Block:
    lines = lines.sort(by, descending=True, maintain_order=True)
    column, heading = ("C0010", "Name of group") if "(group)" in title else ("C0090", "Name of exposure")
    total, top, *ranks, rest = codes(first, TOP + 3)
    found = [
        (total, "All exposures", _cells(_together(lines, lines), lines, averages=False)),
        (top, "Top 10", _cells(_together(lines.head(TOP), lines), lines)),
    ]
    for rank, (code, line) in enumerate(zip_longest(ranks, lines.head(TOP).to_dicts()), 1):
        cells = {column: Cell(line["key"], "name") if line else empty("there are fewer than ten.", "name")}
        found.append((code, str(rank), cells | (_cells(line, lines) if line else {})))
    found.append((rest, "All others", _cells(_together(lines.slice(TOP), lines), lines, averages=False)))
    return Block(f"Top 10 exposures by {title}", {column: heading, **_COLUMNS}, found, totals=[total, top])


def _split(lines: pl.DataFrame, title: str, labels: Mapping[Any, str], first: int) -> Block:
    *parts, total = codes(first, len(labels) + 1)
    by_key, nothing = {line["key"]: line for line in lines.to_dicts()}, _together(lines.clear(), lines)
    found = [
        (code, label, _cells(by_key.get(key, nothing), lines))
        for code, (key, label) in zip(parts, labels.items(), strict=True)
    ]
    found.append((total, "Total", _cells(_together(lines, lines), lines, averages=False)))
    return Block(f"Split by {title}", _COLUMNS, found, totals=[total])
