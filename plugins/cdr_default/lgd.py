"""The loss-given-default of an exposure, before set-off. Each version's step gathers the parts that it has."""

from cdr_default import contracts
from cdr_default.calculation import CEDED, CONTRACT, POOL, step
from cdr_default.contracts import lgd
from cdr_default.pools import POOLS
from cdr_default.scope import GUIDELINE_8
from cdr_rules.plugin import Case, Formula, Notice, Parameter, Part, Step


def no_effect(column: str, what: str, unless: str = "", cite: str = "") -> Notice:
    """Says so where the file gives something that this version passes over."""
    when = f"given({column}) and {column} > 0 and treatment != 'excluded'" + (f" and not ({unless})" if unless else "")
    where = "on this kind of exposure" if unless else "under these rules"
    return Notice("exposures", when, f"{what} is given, but has no effect {where}", cite)


_NO_GUARANTEE = no_effect("guarantee", "a guarantee's amount")
_NO_RECOVERIES = no_effect("recoveries", "an assessed recovery")
NO_LOAN_RULES = (no_effect("mortgage_value", "a mortgage's value"), _NO_GUARANTEE, _NO_RECOVERIES)
NO_POOLS = Notice("exposures", POOL, "these rules have no formula for pools, so this counts as reinsurance")


def _regulation(name: str, title: str, secured_kinds: str, cases: list[Case], *parts: Part) -> Step:
    return step(
        "lgd", name, title, *parts, *POOLS,
        Parameter("mortgage_share", "Share of the mortgage's risk-adjusted value that counts"),
        lgd("gross_lgd", "", "LGD_gross", [
            Case("kind in ('reinsurance', 'securitisation')", "reinsurance_lgd"),
            Case(POOL, "pool_lgd"),
            Case("kind == 'cash'", "value", "Cash at bank", "Art. 192(6)"),
            Case("kind in ('cedant_deposit', 'called_commitment')", "value", "Deposit or called commitment",
                 "Art. 192(6)"),
            Case("kind in ('intermediary_receivable', 'policyholder_debt', 'receivable', 'other')", "value",
                 "Receivable", "Art. 192(6)"),
            Case("kind == 'commitment_given'", "max(nominal - value, 0)", "Commitment given", "Art. 192(5)"),
            *cases,
            Case("kind == 'derivative'", "derivative_lgd"),
            Case(None, "unlisted_lgd"),
        ], "Art. 192"),
        lgd("unlisted_lgd", "", "LGD_plain", [Case(None, "value", "No formula is listed for this kind")],
            "Art. 192(6)"),
        no_effect("collateral", "collateral", f"{CONTRACT} or {secured_kinds}", "Art. 192(6)"),
        no_effect("mortgage_value", "a mortgage's value", "kind == 'mortgage'"),
    )  # fmt: skip


_TYPE1_REPO = "kind == 'repo' and treatment == 'type_1'"
_GUIDELINE_REPO = Case(_TYPE1_REPO, "max(value - adjusted_collateral, 0)", "Repo or securities lending in type 1",
                       GUIDELINE_8, evidence="reading")  # fmt: skip
_NETTED = Case("kind == 'derivative' and netted", "set_share * derivative_lgd", "Part of a netting set", "Art. 192(3d)")
_GUARANTEE = (
    Formula("exposures.eligible_guarantee", "Eligible guarantee of the mortgage loan", [
        Case("guarantee > 0 and not guarantee_eligible", "0", "Ineligible guarantee",
             warning="the guarantee is ineligible and has no effect"),
        Case(None, "guarantee"),
    ], symbol="Guarantee", cite="Art. 192(4)"),
    no_effect("guarantee", "a guarantee's amount", "kind == 'mortgage'"),
)  # fmt: skip
_UNCOVERED = "value - (mortgage_share * mortgage_value + eligible_guarantee)"

_FROM_2027 = (
    Parameter("mortgage_floor", "Least share of an unguaranteed mortgage loan that is lost"),
    Parameter("defaulted_floor", "Least share of a defaulted or forborne loan that is lost"),
    Parameter("default_fund_loss", "Share of a pre-funded default fund contribution that is lost"),
    Parameter("unfunded_loss", "Share of an unfunded default fund contribution that is lost"),
    lgd("repo_lgd", " of a repo or netting set", "LGD_repo", "max(contract_value - contract_collateral, 0)",
        "Art. 192(3e)", "secondary"),
    no_effect("recoveries", "an assessed recovery", "kind == 'defaulted_loan'"),
)  # fmt: skip
_CASES_2027 = [
    _NETTED,
    Case("kind == 'mortgage'", f"max({_UNCOVERED}, mortgage_floor * max(value - eligible_guarantee, 0))",
         "Mortgage loan", "Art. 192(4)", evidence="secondary"),
    Case("kind == 'repo' and netted", "set_share * repo_lgd", "Part of a netting set", "Art. 192(3f)",
         evidence="secondary"),
    Case("kind == 'repo'", "repo_lgd"),
    Case("kind == 'defaulted_loan'", "max(value - recoveries, defaulted_floor * value)", "Defaulted or forborne loan",
         "Art. 192(4a)", evidence="secondary"),
    Case("kind == 'default_fund' and qualifying_ccp and prefunded", "default_fund_loss * value",
         "Pre-funded default fund contribution", "Art. 192(7)"),
    Case("kind == 'default_fund' and qualifying_ccp", "unfunded_loss * value", "Unfunded default fund contribution",
         "Art. 192(8)"),
]  # fmt: skip

_ADVICE = (
    Parameter("reinsurance_recovery", "Recovery rate of reinsurance", symbol="RR_re"),
    Parameter("encumbered_recovery", "Recovery rate of a heavily encumbered reinsurer", symbol="RR_re"),
    Parameter("derivative_recovery", "Recovery rate of derivatives", symbol="RR_fin"),
    *contracts.encumbered(">", "Advice 3.113, 3.229",
                          "encumbered_share is blank and is taken as not above the threshold"),
    lgd("gross_lgd", "", "LGD_gross", [
        Case(f"{CEDED} and encumbered", "max((1 - encumbered_recovery) * (value + rm - adjusted_collateral), 0)",
             "Heavily encumbered reinsurer", "Advice 3.184, 3.229"),
        Case(CEDED, "max((1 - reinsurance_recovery) * (value + rm - adjusted_collateral), 0)",
             "Reinsurance or securitisation", "Advice 3.184"),
        Case("kind == 'derivative'", "max((1 - derivative_recovery) * (value + rm - adjusted_collateral), 0)",
             "Derivative", "Advice 3.188"),
        Case("kind == 'commitment_given'", "max(nominal - value - adjusted_collateral, 0)", "Commitment given",
             "Advice 3.209, 3.220"),
        Case(None, "max(value - adjusted_collateral, 0)", "Any other exposure", "Advice 3.208, 3.218, 3.220"),
    ]),
    NO_POOLS,
    contracts.NO_NETTING,
    *NO_LOAN_RULES,
)  # fmt: skip

STEPS = (
    step("lgd", "advice-2009", "Recovery rates on the exposure net of collateral", *_ADVICE),
    _regulation(
        "regulation-2016", "By kind of exposure; one formula for all derivatives", _TYPE1_REPO,
        [_GUIDELINE_REPO,
         Case("kind == 'mortgage'", "max(value - mortgage_share * mortgage_value, 0)", "Mortgage loan", "Art. 192(4)")],
        *contracts.reinsurance("F′"), *contracts.DERIVATIVES_2016, _NO_GUARANTEE, _NO_RECOVERIES,
    ),
    _regulation(
        "regulation-2019", "By kind of exposure; four cases of derivatives, with netting", _TYPE1_REPO,
        [_NETTED, _GUIDELINE_REPO,
         Case("kind == 'mortgage'", f"max({_UNCOVERED}, 0)", "Mortgage loan", "Art. 192(4)", evidence="secondary")],
        *contracts.reinsurance_from_2019("F′"), *contracts.netting("kind == 'derivative'"),
        *contracts.derivatives(contracts.DIRECT_2019), *_GUARANTEE, _NO_RECOVERIES,
    ),
    _regulation(
        "regulation-2027", "As in 2019, with repos, default funds, defaulted loans and a mortgage floor",
        "kind == 'repo'", _CASES_2027,
        *contracts.reinsurance_from_2019("F‴"), *contracts.netting("kind in ('derivative', 'repo')"),
        *contracts.derivatives(contracts.DIRECT_2027), *_GUARANTEE, *_FROM_2027,
    ),
    step("lgd", "exposure-less-collateral", "The exposure less collateral, with no recovery and no risk mitigation",
         lgd("gross_lgd", "", "LGD_gross", "max(value - adjusted_collateral, 0)", "Web calculator, step 1"),
         no_effect("risk_mitigation", "a risk-mitigating effect"), no_effect("nominal", "a nominal value"),
         contracts.NO_NETTING, *NO_LOAN_RULES),
)  # fmt: skip
