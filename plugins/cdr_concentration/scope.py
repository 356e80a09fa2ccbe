"""Which assets are in the calculation base, and how large it is."""

from cdr_concentration.calculation import step
from cdr_concentration.columns import DEFAULT_RISK_KINDS
from cdr_rules.plugin import Case, Formula, Notice, Require, Step, Sum
from cdr_shared.kinds import OTHER_IS_AMBIGUOUS, mortgage_cap

IN, PARTLY, EXCLUDED = "'in_base'", "'partly_in_base'", "'excluded'"
_DEFAULT_RISK = "in the counterparty default module"


def _scope(name: str, title: str, *own_cases: Case) -> Step:
    cases = [
        Case("replaced", "'replaced_by_holdings'", "A fund that is looked through", "Art. 84(1)"),
        Case("unit_linked", EXCLUDED, "policyholders bear the investment risk", "Art. 184(2)(a)"),
        Case("group_exemption", EXCLUDED, "a member of the firm's own group", "Art. 184(2)(b)"),
        Case(f"kind in {tuple(DEFAULT_RISK_KINDS)}", EXCLUDED, _DEFAULT_RISK, "Art. 184(2)(d)"),
        Case("kind == 'other' and not asset_list", EXCLUDED, f"other credit exposures {_DEFAULT_RISK}",
             "Art. 184(2)(d), 189(3)", evidence="reading",
             warning=f"kind 'other' is taken as a credit exposure {_DEFAULT_RISK}. {OTHER_IS_AMBIGUOUS}"),
        Case("kind in ('credit_derivative', 'credit_insurance')", EXCLUDED,
             "credit risk that is transferred or underwritten is no asset", "Art. 184(2), 189(6)(a), (c)",
             evidence="reading"),
        Case("kind == 'posted_collateral'", EXCLUDED, "collateral posted counts by the assets that it consists of",
             "Art. 184(2), 189(6)(e)", evidence="reading",
             warning="collateral posted is left out. List the assets that were posted, each with its own issuer"),
        Case("kind == 'mortgage' and mortgage_eligible and borrowers.debt <= mortgage_cap", EXCLUDED,
             f"mortgage loans {_DEFAULT_RISK}", "Art. 184(2)(d), 191"),
        Case("kind == 'deferred_tax'", EXCLUDED, "deferred tax assets", "Art. 184(2)(e)"),
        Case("kind == 'intangible'", EXCLUDED, "intangible assets", "Art. 184(2)(f)"),
        Case("kind == 'fund_liability'", EXCLUDED, "what a fund owes is no asset", "Art. 184(2)", evidence="reading"),
        *own_cases,
        Case("kind == 'equity' and deducted > 0 and deducted >= value", EXCLUDED,
             "participations deducted from own funds", "Art. 184(2)(c)"),
        Case("kind == 'equity' and deducted > 0", PARTLY, "A participation, partly deducted from own funds",
             "Art. 184(2)(c)"),
        Case("given(pooled) and pooled >= amount", EXCLUDED, "a captive's asset pool, set off in full", "Art. 106(1)"),
        Case("given(pooled)", PARTLY, "A captive's asset pool, partly set off", "Art. 106(1)"),
        Case("kind == 'mortgage'", IN, "A mortgage loan that fails Art. 191", "Art. 184(2), 191"),
        Case("kind == 'fund'", IN, "A fund with no holdings listed", "Art. 184(2)", evidence="reading",
             warning="the fund has no holdings listed, so it counts as one single name. Art. 84 requires look-through: "
             "list its holdings or its target allocation, with its name in held_by"),
        Case(None, IN, "No exclusion applies", "Art. 184(2)"),
    ]  # fmt: skip
    return step(
        "scope", name, title,
        Formula("exposures.treatment", "Treatment", cases, symbol="Treatment", unit="choice", cite="Art. 184(2)"),
        *mortgage_cap("name", ("receivable",)),
        Notice("exposures", "kind == 'securitisation'", "kind 'securitisation' is taken as insurance risk ceded to a "
               "vehicle. A securitisation that the firm holds is of kind bond", "Art. 189(2)(a)"),
        Require("exposures", "deducted == 0 or (kind == 'equity' and deducted <= value and not given(held_by))",
                "only a participation (kind equity) held directly can be deducted, and by no more than its value",
                "Art. 184(2)(c)", column="deducted"),
        Require("exposures", "not (group_exemption or cash_manager or pooling_offset > 0) or intra_group"
                " or not given(intra_group)",
                "intra_group says no, but group_exemption, cash_manager or pooling_offset is for members of the firm's "
                "group. Correct one of them", column="intra_group"),
        Require("exposures", "not group_exemption or kind not in ('fund', 'property')",
                "the exemption for group companies is not open to a fund or a property",
                "Art. 184(2)(b); EIOPA Q&A 2044", column="group_exemption"),
        Notice("exposures", "pooling_offset > 0 and not given(pooled)",
               "pooling_offset has no effect unless option captive is elected", "Art. 106(1)"),
    )  # fmt: skip


STEPS = (
    _scope("regulation-2016", "All assets but those listed",
           Case("kind == 'equity' and value < 0", IN, "Equity with a negative value is netted", "Art. 184(2)",
                evidence="reading", warning="equity with a negative value is netted against the base and its name")),
    _scope("regulation-2027", "All assets but those listed; negative equity and defaulted loans are outside",
           Case("kind == 'equity' and value < 0", EXCLUDED, "equity with a negative value", "Art. 184(2)(g)",
                evidence="secondary"),
           Case("kind == 'defaulted_loan'", EXCLUDED, f"defaulted and forborne loans {_DEFAULT_RISK}",
                "Art. 184(2)(d), 189(3)(ca)", evidence="secondary")),
    step("base", "sum-or-given", "The assets in scope, or the figure given",
         Formula("exposures.counted", "Value in the calculation base", [
             Case("not in_base", "0", "Outside the base", "Art. 184(2)"),
             Case("treatment == 'in_base'", "amount"),
             Case("given(pooled)", "amount - pooled", "What is set off leaves the name's exposure too",
                  "Art. 106(1), 184(1)(a)", evidence="reading"),
             Case(None, "amount - deducted", "Less what is deducted from own funds", "Art. 184(2)(c)"),
         ], symbol="E", cite="Art. 184(2)"),
         Sum("portfolio.listed", "Assets in the file that are in the base", "counted", over="exposures",
             where="in_base", symbol="Listed", cite="Art. 184(2)"),
         Formula("portfolio.base", "Calculation base", [
             Case("not given(assets)", "listed"),
             Case("given(pooling_exemption)", "assets - pooling_exemption", "Given, less the pooling exemption",
                  "Art. 106(1)"),
             Case(None, "assets"),
         ], symbol="Assets", cite="Art. 184(1)(c), (2)"),
         Require("portfolio", "not given(assets) or base >= listed",
                 "the fact assets gives a base of {base}, but the file alone has {listed} in the base. "
                 "Give both in the same unit, or leave the fact out"),
         Require("portfolio", "base >= 0", "the calculation base is negative, at {base}. List all the assets, "
                 "or give --fact assets=VALUE"),
         Notice("portfolio", "not given(assets)", "The file is taken to list all the firm's assets. If it has only the "
                "large names, give the base as --fact assets=VALUE", kind="assumption")),
)  # fmt: skip
