"""Seeded portfolios for the benchmark."""

import numpy as np
import polars as pl

PD_BY_STEP = np.array([0.002, 0.01, 0.05, 0.24, 1.2, 4.2, 4.2]) / 100


def _named(numbers, prefix="Name"):
    return pl.select(pl.format(f"{prefix} {{}}", pl.Series(numbers))).to_series()


def reinsurance(rows):
    """Ten rows a name, in no order."""
    rng = np.random.default_rng(0)
    name = rng.integers(0, max(rows // 10, 1), rows)
    sizes = {"value": 13, "risk_mitigation": 11, "collateral": 11}
    amounts = {column: rng.lognormal(size, 1, rows).round(2) for column, size in sizes.items()}
    return pl.DataFrame({"counterparty": _named(name), "cqs": name % 7, **amounts, "kind": "reinsurance"})


def cash(names, own_pds=False):
    """One row a name, with a credit step or a PD of its own."""
    rng = np.random.default_rng(1)
    credit = {"pd": 10 ** rng.uniform(-4.7, -1.4, names)} if own_pds else {"cqs": rng.integers(0, 7, names)}
    value = rng.lognormal(13, 1, names).round(2)
    return pl.DataFrame({"counterparty": _named(np.arange(names)), "kind": "cash", "value": value, **credit})


def swaps(trades, sets):
    """The frame, and the same as plain arrays for the peer."""
    rng = np.random.default_rng(2)
    data = {
        "number": rng.integers(0, sets, trades),
        "notional": rng.lognormal(15, 1, trades).round(),
        "value": rng.normal(0, 20_000, trades).round(2),
        "maturity": rng.uniform(0.1, 30, trades),
        "sign": rng.choice([-1, 1], trades),
        "currency": rng.choice(["EUR", "USD", "GBP"], trades),
    }
    frame = pl.DataFrame(
        {
            "trade_id": _named(np.arange(trades), "Trade"),
            "counterparty": _named(data["number"]),
            "netting_set": _named(data["number"], "Set"),
            "asset_class": "interest_rate",
            "direction": np.where(data["sign"] > 0, "long", "short"),
            "hedging_set": data["currency"],
            **{column: data[column] for column in ("notional", "value", "maturity")},
        }
    )
    return frame, data


def write_job(frame, path):
    """The same reinsurance under a firm's own headers and words, in three currencies whose rates lose no digit."""
    rates = {"EUR": 1.0, "USD": 0.5, "GBP": 2.0}
    currency = pl.Series(list(rates)).gather(np.arange(len(frame)) % len(rates))
    amounts = {"value": "Provisions ceded", "risk_mitigation": "Capital relief", "collateral": "Deposits held"}
    own = frame.with_columns(pl.col(*amounts) / currency.replace_strict(rates, return_dtype=pl.Float64))
    headers = {"counterparty": "Ceded to", **amounts}
    own.with_columns(kind=pl.lit("Treaty"), Ccy=currency).rename(headers).write_csv(path.with_suffix(".csv"))
    lines = ["format = 1", 'rules = "eu-2019"', 'currency = "EUR"', "rates = { USD = 0.5, GBP = 2 }", "[[source]]"]
    lines += [f'file = "{path.stem}.csv"', 'map.kind.Treaty = "reinsurance"']
    path.write_text("\n".join([*lines, *(f'columns.{ours} = "{theirs}"' for ours, theirs in headers.items())]))
