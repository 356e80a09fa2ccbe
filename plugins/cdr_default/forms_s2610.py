"""S.26.10: the largest exposures, and the splits by asset class and by credit quality step."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import zip_longest
from typing import TYPE_CHECKING

from cdr_default.forms_cells import TOP, codes, empty, portfolio
from cdr_rules.plugin import Block, Cell, Result

if TYPE_CHECKING:
    import polars as pl

NOTES = (
    "This is a standard-formula view of a template for internal models. It is for management, and is not a filing. "
    "It covers the counterparty default module alone: no migration, and no bonds or loans in spread risk.",
    "Exposure at default is the value, with any risk-mitigating effect, before collateral, netting and recovery. "
    "A contribution is the Euler share of the charge. The average loss-given-default is LGD over exposure at default.",
    "Type 2 exposures have no probability of default. The average is over the others, weighted by loss-given-default.",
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
_OTHER = "Off balance sheet and other"
_KINDS_OF_CLASS = {
    "Bonds and loans": ("repo", "defaulted_loan"),
    "Covered bonds": (),
    "Sovereign bonds": (),
    "Mortgages": ("mortgage",),
    "Asset backed": ("spv_debt",),
    "Other": (),
    "Cash": ("cash",),
    "Receivables": ("cedant_deposit", "intermediary_receivable", "policyholder_debt", "receivable", "other"),
    "Reinsurance and derivatives": (
        *("reinsurance", "securitisation", "pool_a", "pool_b", "pool_c"),
        *("derivative", "credit_derivative"),
    ),
    "Credit insurance": ("credit_insurance",),
    _OTHER: (),
}
_STEPS = [*(f"CQS {step}" for step in range(7)), "Unrated"]
_SUMMED = ("value", "ead", "lgd", "contribution", "expected_loss", "lgd_with_pd", "rows_with_pd", "rows")

Sums = Mapping[str, float]


def fill(result: Result) -> list[Block]:
    everything = result.table("exposures")
    rows, figures = _in_module(everything), portfolio(result)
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
        _top_ten(rows, "impact on the SCR (group)", "contribution", "single_name", 10),
        _top_ten(rows, "impact on the SCR (single)", "contribution", "counterparty", 140),
        _top_ten(rows, "market value (group)", "value", "single_name", 270),
        _top_ten(rows, "market value (single)", "value", "counterparty", 400),
        _split(rows, "asset class", "asset_class", list(_KINDS_OF_CLASS), 530),
        _split(rows, "credit quality step", "step", _STEPS, 650),
        Block("Credit event risk", {"C0100": "Amount"}, totals, [*notes, *([left_out] if len(outside) else [])]),
    ]


def _in_module(exposures: pl.DataFrame) -> pl.DataFrame:
    import polars as pl

    inside, with_pd = pl.col("treatment") != "excluded", pl.col("pd").is_not_null()
    classes = {kind: name for name, kinds in _KINDS_OF_CLASS.items() for kind in kinds}
    # A row outside the module stays if it still moves the charge, so that the contributions add up.
    return exposures.filter(inside | (pl.col("contribution") != 0)).select(
        *("counterparty", "single_name", "ead", "lgd", "contribution", "expected_loss"),
        value=pl.col("amount") * inside,
        lgd_with_pd=pl.col("lgd") * with_pd,
        rows_with_pd=with_pd.cast(pl.Int64),
        rows=pl.lit(1),
        asset_class=pl.col("kind").replace_strict(classes, default=_OTHER, return_dtype=pl.String),
        step=pl.col("step").cast(pl.Int64).replace_strict(dict(enumerate(_STEPS[:-1])), default=_STEPS[-1]),
    )


def _sums(rows: pl.DataFrame) -> Sums:
    return {name: float(rows[name].sum()) for name in _SUMMED}


def _cells(sums: Sums, whole: Sums, averages: bool = True) -> dict[str, Cell]:
    def share(part: str, of: float, why: str) -> Cell:
        return Cell(sums[part] / of + 0.0, "ratio") if of else empty(why, "ratio")

    cells = {"C0020": Cell(sums["value"]), "C0030": Cell(sums["ead"]), "C0040": Cell(sums["contribution"])}
    if averages and not sums["rows"]:
        cells |= dict.fromkeys(("C0050", "C0060"), empty("the module has no such exposures.", "share"))
    elif averages:
        no_pd = "type 2 exposures have no probability of default."
        cells["C0050"] = (
            Cell(sums["expected_loss"] / sums["lgd_with_pd"], "share")
            if sums["lgd_with_pd"]
            else empty("there is no loss-given-default to weight by." if sums["rows_with_pd"] else no_pd, "share")
        )
        cells["C0060"] = share("lgd", sums["ead"], "the exposure at default is 0.")
    cells["C0070"] = share("value", whole["value"], "the total market value is 0.")
    cells["C0080"] = share("contribution", whole["contribution"], "the charge is 0.")
    return cells


def _top_ten(rows: pl.DataFrame, title: str, by: str, key: str, first: int) -> Block:
    names = rows.select(key, *_SUMMED).group_by(key, maintain_order=True).sum()
    names, whole = names.sort(by, descending=True, maintain_order=True), _sums(rows)
    column, heading = ("C0010", "Name of group") if key == "single_name" else ("C0090", "Name of exposure")
    total, top, *ranks, rest = codes(first, TOP + 3)
    found = [
        (total, "All exposures", _cells(whole, whole, averages=False)),
        (top, "Top 10", _cells(_sums(names.head(TOP)), whole)),
    ]
    for rank, (code, name) in enumerate(zip_longest(ranks, names.head(TOP).to_dicts()), 1):
        cells = {column: Cell(name[key], "name") if name else empty("there are fewer than ten.", "name")}
        found.append((code, str(rank), cells | (_cells(name, whole) if name else {})))
    found.append((rest, "All others", _cells(_sums(names.slice(TOP)), whole, averages=False)))
    return Block(f"Top 10 exposures by {title}", {column: heading, **_COLUMNS}, found, totals=[total, top])


def _split(rows: pl.DataFrame, title: str, key: str, labels: list[str], first: int) -> Block:
    *parts, total = codes(first, len(labels) + 1)
    whole = _sums(rows)
    found = [
        (code, label, _cells(_sums(rows.filter(rows[key] == label)), whole))
        for code, label in zip(parts, labels, strict=True)
    ]
    found.append((total, "Total", _cells(whole, whole, averages=False)))
    return Block(f"Split by {title}", _COLUMNS, found, totals=[total])
