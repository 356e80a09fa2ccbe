"""The concentration calculation: its chain of slots, and what holds in every version."""

from cdr_concentration.columns import COLUMNS, DEFAULT_RISK_KINDS, FACTS
from cdr_rules.plugin import Calculation, Formula, Part, Require, Slot, Step, Summary, Table
from cdr_shared import kinds, look_through
from cdr_shared.credit import single_name
from cdr_shared.ratings import NOTATIONS

NAME = "concentration"
_SIGNED = ("equity", "fund_liability", "credit_derivative", *DEFAULT_RISK_KINDS)


def step(slot: str, name: str, title: str, *parts: Part) -> Step:
    return Step(name, title, parts, calculation=NAME, slot=slot)


SLOTS = (
    look_through.slot({}),
    Slot("scope", "Scope", {"exposures.treatment": "choice"}),
    Slot("captive", "Simplification for captives",
         {"exposures.pooled": "amount", "portfolio.pooling_exemption": "amount",
          "single_names.captive_threshold": "share"}, optional=True),
    Slot("base", "Calculation base", {"exposures.counted": "amount", "portfolio.base": "amount"}),
    Slot("credit", "Credit quality",
         {"exposures.step": "integer", "exposures.regulated_insurer": "flag", "exposures.sovereign": "flag",
          "exposures.zero_factor": "flag"}),
    Slot("asset_step", "Step of each asset", {"exposures.asset_step": "number"}),
    Slot("average", "Exposure and step of each single name",
         {"single_names.exposure": "amount", "single_names.step": "integer"}),
    Slot("threshold", "Threshold", {"single_names.threshold": "share"}),
    Slot("factor", "Risk factor", {"single_names.factor": "share"}),
    Slot("aggregation", "Total charge", {"single_names.charge": "amount", "portfolio.scr_conc": "amount"}),
)  # fmt: skip

COMMON = (
    single_name("exposures.name", "Art. 182(1)"),
    Formula("exposures.covered", "Covered bonds", "kind == 'covered_bond'", symbol="Covered", unit="flag",
            cite="Art. 187(1)"),
    Formula("exposures.building", "Property", "kind == 'property'", symbol="Property", unit="flag", cite="Art. 182(1)"),
    Table("counterparties", "counterparty", of="exposures", by="counterparty"),
    Formula("exposures.issue", "Covered bond that is a single name of its own", "instrument", where="covered",
            symbol="Issue", unit="name", cite="Art. 187(1); EIOPA Q&A 1454"),
    # Covered bonds stand apart from their issuer, and so does a building that goes by its owner's name.
    Table("single_names", "single name", of="exposures", by=("name", "covered", "building", "issue")),
    *look_through.HOLDER,
    *kinds.other_kind("kind in ('reinsurance', 'receivable')"),
    Formula("exposures.in_base", "Is in the calculation base", "treatment in ('in_base', 'partly_in_base')",
            symbol="In base", unit="flag", cite="Art. 184(2)"),
    Formula("exposures.at_risk", "Counts towards its name's exposure",
            "in_base and counted != 0 and not zero_factor and not (given(granular) and granular)",
            symbol="At risk", unit="flag", cite="Art. 184(1), (3)"),
    Formula("single_names.standalone", "Stand-alone charge", "charge", symbol="SCR_i", cite="Art. 183(2)"),
    Require("exposures", f"value >= 0 or kind in {_SIGNED}",
            "the value {value} is negative, which an asset of kind {kind} cannot be. Correct the sign; "
            "what a fund owes is of kind fund_liability", column="value"),
    Require("exposures", "given(holder) or not given(held_by)", look_through.NO_SUCH_FUND, column="held_by"),
    Require("exposures", "kind != 'government_bond' or given(counterparty_type)",
            "a government bond needs its issuer's type, such as eu_government or other_government. Fill it in",
            "Art. 187", column="counterparty_type"),
)  # fmt: skip

EXAMPLE = (
    {"counterparty": "Example Republic", "kind": "bond", "value": 60_000_000, "counterparty_type": "eu_government"},
    {"counterparty": "Example Bank", "group": "Example Group", "kind": "deposit", "value": 6_000_000, "rating": "A+",
     "counterparty_type": "bank"},
    {"counterparty": "Example Leasing", "group": "Example Group", "kind": "bond", "value": 4_000_000, "cqs": 3},
    {"counterparty": "Example Mutual", "kind": "bond", "value": 5_000_000, "counterparty_type": "insurer",
     "solvency_ratio": 1.5},
    {"counterparty": "Example House", "kind": "property", "value": 13_000_000},
    {"counterparty": "Example Fund", "kind": "fund", "value": 12_000_000},
    {"counterparty": "Example Motors", "kind": "equity", "value": 30_000_000, "held_by": "Example Fund"},
    {"counterparty": "Example Power", "kind": "bond", "value": 90_000_000, "rating": "AA", "held_by": "Example Fund"},
)  # fmt: skip

CALCULATION = Calculation(
    NAME,
    "Market risk concentration",
    rows="exposures",
    noun="asset",
    titled_by=("counterparty", "kind"),
    columns=COLUMNS,
    facts=FACTS,
    notations=NOTATIONS,
    slots=SLOTS,
    parts=COMMON,
    results=("scr_conc", "base", "pooling_exemption", "total_excess"),
    summary=Summary(
        "single_names.charge",
        ("exposure", "step", "threshold", "factor"),
        "standalone",
        "amount",
        "treatment",
        credit=("step", "asset_step", "own_factor"),
    ),
    example=EXAMPLE,  # type: ignore[arg-type]
)
