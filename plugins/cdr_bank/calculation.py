"""The bank calculation: its chain of slots, its inputs and its results."""

from pathlib import Path

from cdr_bank.columns import COLUMNS, FACTS
from cdr_bank.notation import NOTATIONS
from cdr_rules.plugin import Calculation, Slot, Summary, Value, parts_in

# Every method fills the first four, and any step of one fits any steps of the others.
SLOTS = (
    Slot("replacement_cost", "Replacement cost", {"netting_sets.rc": "amount", "netting_sets.rc_unmargined": "amount"}),
    Slot("addon", "Add-on", {"netting_sets.addon": "amount", "netting_sets.addon_unmargined": "amount"}),
    Slot(
        "multiplier",
        "Multiplier",
        {"netting_sets.multiplier": "number", "netting_sets.multiplier_unmargined": "number"},
    ),
    Slot("alpha", "Alpha", {"netting_sets.ead_uncapped": "amount", "netting_sets.ead_unmargined": "amount"}),
    Slot("sold_options", "Sold options with no exposure", {"netting_sets.waived": "flag"}, optional=True),
    Slot("relief", "Reduction of the exposure", {"netting_sets.ead_relieved": "amount"}, optional=True),
    Slot("eligibility", "Size limit for a simpler method", {}, optional=True),
    Slot(
        "own_lgd",
        "Limits on an own loss given default",
        {"counterparties.lgd_barred": "flag", "counterparties.least_lgd": "share"},
        optional=True,
    ),
    Slot("cva_scope", "Exemptions from capital for CVA risk", {"netting_sets.outside_cva": "flag"}, optional=True),
    Slot("irb", "IRB risk weight", {"netting_sets.irb_weight": "ratio"}),
    Slot("defaulted", "Standardised risk weight in default", {"counterparties.default_weight": "ratio"}, optional=True),
    Slot("standardised", "Standardised risk weight", {"netting_sets.standardised_weight": "ratio"}),
    Slot("sme", "Supporting factor for small firms", {"counterparties.sme_factor": "number"}, optional=True),
    Slot("output_floor", "Output floor", {"portfolio.floored_rwa": "amount"}, optional=True),
)

_BANK: dict[str, Value] = {"counterparty": "Example Bank", "netting_set": "ISDA-1"}
_MILLS: dict[str, Value] = {"counterparty": "Example Mills", "netting_set": "ISDA-2"}
EXAMPLE: tuple[dict[str, Value], ...] = (
    {
        "trade_id": "T1",
        **_BANK,
        "asset_class": "interest_rate",
        "notional": 50_000_000,
        "value": 900_000,
        "direction": "long",
        "maturity": 10,
        "hedging_set": "EUR",
        "margined": True,
        "variation_margin": 600_000,
        "mta": 100_000,
        "counterparty_type": "bank",
        "rating": "A+",
    },
    {
        "trade_id": "T2",
        **_BANK,
        "asset_class": "interest_rate",
        "notional": 20_000_000,
        "value": 150_000,
        "direction": "long",
        "maturity": 6,
        "start": 1,
        "end": 6,
        "hedging_set": "EUR",
        "option_type": "put",
        "underlying": 0.03,
        "strike": 0.025,
        "expiry": 1,
    },
    {
        "trade_id": "T3",
        **_BANK,
        "asset_class": "credit",
        "notional": 10_000_000,
        "value": -80_000,
        "direction": "long",
        "maturity": 5,
        "entity": "Example Motors",
        "subclass": "BBB",
    },
    {
        "trade_id": "T4",
        **_MILLS,
        "asset_class": "fx",
        "notional": 8_000_000,
        "value": 120_000,
        "direction": "short",
        "maturity": 0.5,
        "hedging_set": "EUR/USD",
        "margined": False,
        "counterparty_type": "corporate",
        "pd": 0.01,
    },
    {
        "trade_id": "T5",
        **_MILLS,
        "asset_class": "commodity",
        "notional": 3_000_000,
        "value": -40_000,
        "direction": "short",
        "maturity": 1.5,
        "hedging_set": "energy",
        "entity": "natural_gas",
        "subclass": "oil_gas",
    },
)

CALCULATION = Calculation(
    "bank-exposure",
    "Counterparty credit exposure",
    rows="trades",
    noun="trade",
    titled_by=("trade_id", "asset_class"),
    columns=COLUMNS,
    facts=FACTS,
    notations=NOTATIONS,
    slots=SLOTS,
    parts=parts_in(Path(__file__).parent / "common" / "all-versions.toml"),
    results=("ead", "rwa", "rwa_standardised", "floor_factor", "floored_rwa", "floor_addition"),
    summary=Summary(
        "counterparties.ead",
        ("rc", "addon", "multiplier", "pfe", "rwa"),
        amount="value",
        treatment="treatment",
        charges=("rwa",),
    ),
    example=EXAMPLE,
)
