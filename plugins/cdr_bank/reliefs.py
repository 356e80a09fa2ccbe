"""Reductions that a bank may elect, and the size limits of the simpler methods."""

from cdr_bank.shared import SOLD_OPTION, SOLD_PROTECTION, step
from cdr_rules.plugin import Formula, Parameter, Part, Require, Sum

_NO_MARGIN = "not margined and not given(margin_agreement) and variation_margin == 0"


def _waiver(trade: str, netting_set: str, cite: str) -> list[Part]:
    return [
        Sum("netting_sets.paid_options", "Sold options whose premium is received", "1", over="trades", where=trade,
            symbol="Sold", unit="integer"),
        Formula("netting_sets.waived", "Its exposure may be set to zero", f"paid_options == trades and {netting_set}",
                symbol="Waived", unit="flag", cite=cite),
    ]  # fmt: skip


STEPS = (
    step("sold_options", "outside-netting", "A sold option outside any netting and margin agreement",
         *_waiver(f"{SOLD_OPTION} and premium_received", f"given(lone_trade) and {_NO_MARGIN}", "CRE52.1 FAQ1")),
    step("sold_options", "whole-set", "A set of sold options only, outside any margin agreement",
         *_waiver(f"{SOLD_OPTION} and premium_received and value <= 0", _NO_MARGIN, "Art. 274(5)")),
    step("relief", "unpaid-premiums",
         "Sold protection outside netting and margin agreements is capped at unpaid premiums",
         Sum("netting_sets.unpaid_premiums", "Unpaid premiums", "unpaid_premiums", over="trades",
             where="given(unpaid_premiums)", symbol="Premiums"),
         Sum("netting_sets.premium_trades", "Sold protection with its unpaid premiums given", "1", over="trades",
             where=f"given(unpaid_premiums) and {SOLD_PROTECTION}", symbol="Sold", unit="integer"),
         Formula("netting_sets.ead_relieved", "Exposure, capped at the unpaid premiums",
                 "min(ead_capped, unpaid_premiums)",
                 where=f"premium_trades > 0 and given(lone_trade) and {_NO_MARGIN}", symbol="EAD_net",
                 cite="CRE52.1 FAQ2; Art. 274(7)")),
    step("relief", "collateral", "Collateral is deducted from the exposure",
         Formula("netting_sets.ead_relieved", "Exposure after collateral", "max(ead_capped - max(collateral, 0), 0)",
                 symbol="EAD_net", cite="Basel II, para. 186; the floor at 0 is from memory", evidence="unverified")),
    step("eligibility", "size-limits", "The derivative business is small, in itself and beside total assets",
         Parameter("most_business", "Largest derivative business", "amount"),
         Parameter("most_share", "Largest share of total assets"),
         Require("portfolio", "not given(derivative_business) or derivative_business <= most_business",
                 "a derivative business of {derivative_business} is above the limit of {most_business} for this method",
                 "Art. 273a"),
         Require("portfolio", "not (given(derivative_business) and given(total_assets)) "
                 "or derivative_business <= most_share * total_assets",
                 "a derivative business of {derivative_business} is above {most_share} of total assets, the limit for "
                 "this method", "Art. 273a")),
)  # fmt: skip
