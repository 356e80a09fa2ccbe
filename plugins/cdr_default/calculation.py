"""The counterparty default calculation: its chain of slots, and what holds in every version."""

from cdr_default import bscr
from cdr_default.columns import COLUMNS, FACTS, SET_ASIDE
from cdr_rules.plugin import Calculation, Case, Formula, Notice, Part, Require, Slot, Step, Sum, Summary, Table, Value
from cdr_shared import kinds, look_through
from cdr_shared.credit import credit_facts, on_some_rows, single_name
from cdr_shared.ratings import NOTATIONS

NAME = "counterparty-default"

# Conditions that several steps share.
POOL = "kind in ('pool_a', 'pool_b', 'pool_c')"
CEDED = "kind in ('reinsurance', 'securitisation', 'pool_a', 'pool_b', 'pool_c')"
CONTRACT = "kind in ('reinsurance', 'securitisation', 'pool_a', 'pool_b', 'pool_c', 'derivative')"


def step(slot: str, name: str, title: str, *parts: Part) -> Step:
    return Step(name, title, parts, calculation=NAME, slot=slot)


SLOTS = (
    look_through.slot({"exposures.held_share": "ratio"}),
    Slot("names", "Independent names", {"exposures.single_name": "name"}),
    Slot("credit", "Credit quality", {"exposures.step": "integer", "exposures.exempt": "flag",
                                      "exposures.regulated_insurer": "flag", "exposures.exempt_guarantor": "flag",
                                      "exposures.regulated_guarantor": "flag"}),
    Slot("scope", "Scope and type", {"exposures.treatment": "choice", "exposures.has_pd": "flag"}),
    Slot("pd", "Probability of default", {"exposures.computed_pd": "share"}),
    Slot("rm_non_life", "Risk mitigation of a non-life treaty", {"exposures.rm_non_life": "amount"}, optional=True),
    Slot("rm_proportional", "Risk mitigation of a proportional treaty", {"exposures.rm_proportional": "amount"},
         optional=True),
    Slot("rm_submodules", "Risk mitigation from sub-modules", {"exposures.rm_submodules": "amount"}, optional=True),
    Slot("rm_allocation", "Risk mitigation by allocation", {"exposures.rm_allocated": "amount"}, optional=True),
    Slot("risk_mitigation", "Risk-mitigating effect", {"exposures.rm": "amount"}),
    Slot("collateral", "Risk-adjusted collateral", {"exposures.adjusted_collateral": "amount"}),
    Slot("lgd", "Loss-given-default", {"exposures.gross_lgd": "amount"}),
    Slot("set_off", "Set-off of liabilities", {"exposures.net_lgd": "amount"}),
    Slot("grouping", "Single names", {"exposures.name": "name", "single_names.pd": "share"}),
    Slot("variance", "Variance of the type 1 loss", {"portfolio.variance": "amount_squared"}, optional=True),
    Slot("type1", "Type 1 charge", {"portfolio.scr_type1": "amount"}, optional=True),
    Slot("type2", "Type 2 charge", {"portfolio.scr_type2": "amount"}, optional=True),
    Slot("aggregation", "Total charge", {"portfolio.scr_def": "amount"}),
    bscr.SLOT,
    Slot("proportionality", "Condition for simplifications", {}, optional=True),
    Slot("materiality", "Size limit for simplifications", {}, optional=True),
)  # fmt: skip

COMMON = (
    Table("counterparties", "counterparty", of="exposures", by="counterparty"),
    Table("single_names", "single name", of="exposures", by="name"),
    single_name("exposures.own_name", ""),
    *look_through.HOLDER,
    *kinds.other_kind("kind in ('reinsurance', 'receivable', 'intermediary_receivable', 'policyholder_debt')"),
    Formula("exposures.secured", "Fully secured by an eligible guarantee or letter of credit",
            "given(guarantor) and guarantee_eligible", symbol="Secured", unit="flag"),
    Formula("exposures.lgd", "Loss-given-default", [
        Case("treatment == 'excluded'", "0", "Outside this module"),
        Case("given(holder) and given(supplied_lgd)", "held_share * supplied_lgd",
             "The firm's part of a fund's supplied figure"),
        Case("given(holder)", "held_share * net_lgd", "The firm's part of a fund's loss"),
        Case("given(supplied_lgd)", "supplied_lgd", "Supplied, not computed"),
        Case(None, "net_lgd"),
    ], symbol="LGD"),
    Formula("exposures.pd", "Probability of default", [
        Case("given(supplied_pd)", "supplied_pd", "Supplied, not computed"),
        Case(None, "computed_pd"),
    ], where="has_pd", symbol="PD_e", unit="share"),
    Sum("single_names.lgd", "Loss-given-default of the single name", "lgd", over="exposures", where="has_pd",
        symbol="LGD_i"),
    Sum("portfolio.total_lgd", "Total loss-given-default of the single names", "lgd", over="single_names",
        where="lgd > 0", symbol="TLGD"),
    Require("exposures", f"value >= 0 or {CONTRACT} or kind in {('cash', 'credit_derivative', *SET_ASIDE)}",
            "the value {value} is negative, which an exposure of kind {kind} cannot be. Correct the sign, "
            "or give what the firm owes in the column 'liabilities'", column="value"),
    Require("exposures",
            "not given(collateral_market_risk) or collateral_market_risk <= collateral"
            " or (given(segregated_assets) and collateral_market_risk <= collateral + segregated_assets)",
            "the market-risk adjustment {collateral_market_risk} is more than the collateral. Correct one of them",
            column="collateral_market_risk"),
    Require("exposures",
            "given(guarantor) or not (given(guarantor_cqs) or given(guarantor_type)"
            f" or given(guarantor_solvency_ratio)) or kind in {tuple(SET_ASIDE)}",
            "the guarantor's credit quality is given, but not its name. Fill it in", column="guarantor"),
    Notice("exposures", "given(held_by) and not given(holder)",
           "held_by has no effect, as the list has no row of kind fund. The row counts in full as the firm's own"),
    Notice("exposures", "given(unit_linked) and unit_linked and treatment != 'excluded' and not given(holder)",
           "unit_linked has no effect on an exposure that is held directly", kind="info"),
    Notice("exposures", "given(supplied_lgd) and treatment != 'excluded'",
           "lgd is supplied, so no collateral, risk mitigation or set-off is applied to it", kind="assumption"),
    Notice("exposures", "kind == 'commitment_given' and given(nominal) and nominal <= value",
           "the nominal value of the commitment is not above its value, so nothing is lost on default. Check both"),
    Notice("exposures", "given(clearing) and clearing != 'bilateral' and kind not in ('derivative', 'default_fund')",
           "clearing is given, but has an effect only on a derivative"),
    Notice("exposures", "given(months_overdue) and months_overdue > 0 and kind != 'intermediary_receivable'",
           "months_overdue has an effect only on a receivable from an intermediary", kind="info"),
    *credit_facts("exposures", "has_pd and not given(supplied_pd) and not secured"),
    *on_some_rows("exposures", "encumbrance", "an encumbered_share", "given(encumbered_share)",
                  "kind == 'reinsurance'"),
    Notice("exposures", "given(supplied_pd) and has_pd",
           "pd is supplied, so no ceiling is applied to it", kind="assumption"),
    Notice("exposures", "given(supplied_pd) and treatment == 'type_2'",
           "pd is supplied, but has no effect on a type 2 exposure"),
    Notice("exposures", "given(guarantor) and not guarantee_eligible",
           "the guarantee is ineligible, so the guarantor has no effect"),
    *bscr.COMMON,
)  # fmt: skip

EXAMPLE: tuple[dict[str, Value], ...] = (
    {"counterparty": "Example Re", "kind": "reinsurance", "value": 12_000_000, "rating": "AA-",
     "risk_mitigation": 4_000_000, "collateral": 1_000_000, "encumbered_share": 0.1},
    {"counterparty": "Example Mutual", "kind": "reinsurance", "value": 2_500_000, "counterparty_type": "insurer",
     "solvency_ratio": 1.8, "risk_mitigation": 600_000, "encumbered_share": 0},
    {"counterparty": "Example Bank", "group": "Example Group", "kind": "cash", "value": 8_000_000, "cqs": 2},
    {"counterparty": "Example Markets", "group": "Example Group", "kind": "derivative", "value": 900_000, "cqs": 3,
     "risk_mitigation": 1_500_000, "clearing": "margined", "collateral": 800_000},
    {"counterparty": "Example Bank", "group": "Example Group", "kind": "repo", "value": 2_000_000, "cqs": 2,
     "collateral": 1_950_000},
    {"counterparty": "Example Brokers", "kind": "intermediary_receivable", "value": 300_000, "months_overdue": 4},
    {"counterparty": "Policyholders", "kind": "policyholder_debt", "value": 1_200_000},
)  # fmt: skip

CALCULATION = Calculation(
    NAME,
    "Counterparty default risk",
    rows="exposures",
    noun="exposure",
    titled_by=("counterparty", "kind"),
    columns=COLUMNS,
    facts=(*FACTS, *bscr.FACTS),
    notations=NOTATIONS,
    slots=SLOTS,
    parts=COMMON,
    results=(
        *("scr_def", "scr_type1", "scr_type2", "total_lgd"),
        *("variance", "v_inter", "v_intra", "sigma", "sigma_ratio", "cliff_distance"),
        *("bscr", "marginal_bscr"),
    ),
    summary=Summary(
        "single_names.lgd", ("pd",), "standalone", "amount", "treatment", credit=("pd",), part="held_share"
    ),
    example=EXAMPLE,
)
