"""The ways of writing a number, read with a decimal point and with a decimal comma."""

from __future__ import annotations

import polars as pl

from cdr_rules.classes import frozen
from cdr_rules.inputs.cells.currencies import CURRENCY
from cdr_rules.inputs.table import Floats, Mask

_SIGN = rf"(?i:{CURRENCY})"
_NUMERAL = (
    rf"^(?<before>[-+( ]*)(?<lead>{_SIGN})?(?<between>[-+( ]*)"
    r"(?<digits>[0-9.,](?:[0-9.,' ]*[0-9])?[.,]?)(?:[eE](?<exponent>[-+]?[0-9]{1,3}))? ?(?<percent>%)?"
    rf"(?<close>[-) ]*)(?<trail>{_SIGN})?(?<after>[-) ]*)$"
)
_LOOKALIKES = {"−": "-", "–": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "％": "%"} | dict.fromkeys(
    "\u200b\u200e\u200f\ufeff", ""
)


@frozen(eq=False)
class Numerals:
    """Each text's value under either decimal mark (NaN where it has none), and what stood around the digits."""

    point: Floats
    comma: Floats
    percent: Mask
    currency: pl.Series


def read_numerals(text: pl.Series) -> Numerals:
    plain = pl.col("text").str.replace_many(_LOOKALIKES).str.strip_chars().str.strip_prefix("'")
    plain = plain.str.replace(r"([0-9][.,])-+(\D*)$", "${1}00${2}")  # 900,- has no cents, and is not negative
    parts = text.to_frame("text").select(plain.str.extract_groups(_NUMERAL)).unnest("text")
    signs = pl.concat_str("before", "between", "close", "after").str.replace_all(" ", "", literal=True)
    sign = signs.replace_strict({"": 1.0, "+": 1.0, "-": -1.0, "()": -1.0}, default=None, return_dtype=pl.Float64)
    percent = pl.col("percent").is_not_null()
    # Shifting the exponent keeps 0.07% the same float as 0.0007, which dividing would not.
    exponent = pl.col("exponent").cast(pl.Int32).fill_null(0) - 2 * percent.cast(pl.Int32)

    def value(mark: str, other: str) -> pl.Expr:
        grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:[{gap}][0-9]{{3}})+" for gap in (other, " ", "'"))
        valid = pl.col("digits").str.contains(rf"^(?:[0-9]*|{grouped})(?:[{mark}][0-9]*)?$")
        valid &= pl.col("exponent").is_null() | ~pl.col("digits").str.contains(other, literal=True)
        valid &= pl.col("lead").is_null() | pl.col("trail").is_null()
        digits = pl.col("digits").str.replace_many({other: "", " ": "", "'": "", mark: "."})
        return pl.when(valid).then(pl.format("{}e{}", digits, exponent).cast(pl.Float64, strict=False) * sign)

    read = parts.select(
        point=value(".", ","), comma=value(",", "."), percent=percent, currency=pl.coalesce("lead", "trail")
    )
    point, comma = (read[mark].to_numpy(writable=True) for mark in ("point", "comma"))
    return Numerals(point, comma, read["percent"].to_numpy(), read["currency"])
