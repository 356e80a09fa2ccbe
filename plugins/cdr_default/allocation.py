"""Simplified ways to find the risk-mitigating effect, and the conditions for using any simplification."""

from cdr_default.calculation import CEDED, CONTRACT, step
from cdr_rules.plugin import Evidence, Formula, Notice, Parameter, Part, Require, Sum, Table

_NO_NEGATIVE = Parameter("needs_positive_recoverables", "Negative recoverables rule the simplification out", "flag")
_THREE_SIGMA = Parameter("quantile_factor", "Standard deviations that approximate the 99.5% quantile", "number")


def _effect(name: str, label: str, formula: str, where: str, cite: str = "", evidence: Evidence = "text") -> list[Part]:
    """The effect on the rows that have what the simplification needs, and a warning if there are none."""
    return [
        Formula(f"exposures.{name}", f"Risk-mitigating effect, {label}", formula, where=where, symbol="RM_simplified",
                cite=cite, evidence=evidence),
        Sum(f"portfolio.{name}_rows", f"Exposures with an effect {label}", "1", over="exposures", where=where,
            unit="integer"),
        Notice("portfolio", f"{name}_rows == 0", f"No row has the inputs for a risk-mitigating effect {label}, "
               "so that option changes nothing", cite),
        Notice("exposures", f"given(risk_mitigation) and ({where})",
               f"risk_mitigation is given, and is used instead of the effect {label}"),
    ]  # fmt: skip


def _only_for(kinds: str, where: str, cite: str = "") -> Require:
    message = "this simplification is not for kind {kind}. Clear its inputs on this row"
    return Require("exposures", f"not ({where}) or {kinds}", message, cite, column="kind")


def _no_negative(where: str, cite: str = "") -> Require:
    condition = f"not ({where}) or given(risk_mitigation) or value >= 0 or not needs_positive_recoverables"
    message = "this simplification is not allowed for negative recoverables. Give this row's risk_mitigation"
    return Require("exposures", condition, message, cite, column="value")


PROPORTIONAL = "given(underwriting_scr)"
NON_LIFE = "given(premium_ceded) or given(premium_deviation)"
SUBMODULES = "given(submodules_without) or given(submodules_with)"

STEPS = (
    step("rm_allocation", "by-recoverables", "The effect of all reinsurance, shared by recoverables",
         Sum("portfolio.all_recoverables", "All recoverables", "amount", over="exposures", where=CEDED,
             symbol="Rec_all"),
         *_effect("rm_allocated", "by recoverables", "total_risk_mitigation * value / all_recoverables", CEDED),
         _NO_NEGATIVE, _no_negative(CEDED),
         Require("portfolio", "rm_allocated_rows == 0 or all_recoverables > 0",
                 "The recoverables add up to {all_recoverables}, so nothing can be shared in proportion to them")),
    step("rm_allocation", "by-exposure", "The effect of all contracts on the basic SCR, shared by exposure",
         Sum("portfolio.all_exposure", "All exposure", "abs(amount)", over="exposures", where=CONTRACT,
             symbol="E_all"),
         *_effect("rm_allocated", "by exposure",
                  "max(bscr_without_mitigation - bscr_with_mitigation, 0) * abs(value) / all_exposure", CONTRACT,
                  "Art. 107a", "secondary"),
         Require("portfolio", "rm_allocated_rows == 0 or all_exposure > 0",
                 "Every contract's value is 0, so nothing can be shared in proportion to them", "Art. 107a")),
    step("rm_proportional", "proportional-treaty", "A proportional treaty's share of the underwriting capital",
         Table("covered_risks", "underwriting risk", of="exposures", by="underwriting_risk", where=PROPORTIONAL),
         Sum("covered_risks.recoverables", "Recoverables of all proportional treaties", "value", over="exposures",
             symbol="Rec_all"),
         *_effect("rm_proportional", "of a proportional treaty",
                  "value / (best_estimate_gross - covered_risks.recoverables) * underwriting_scr", PROPORTIONAL,
                  "Art. 108"),
         _NO_NEGATIVE, _no_negative(PROPORTIONAL, "Art. 108"), _only_for(CEDED, PROPORTIONAL, "Art. 108"),
         Require("exposures", f"not {PROPORTIONAL} or best_estimate_gross > covered_risks.recoverables",
                 "the gross best estimate must be more than all the treaties' recoverables", "Art. 108",
                 column="best_estimate_gross")),
    step("rm_proportional", "proportional-life", "A proportional life treaty, by the gross-to-net ratio",
         *_effect("rm_proportional", "of a proportional life treaty",
                  "((best_estimate_net + value) / best_estimate_net - 1) * underwriting_scr", PROPORTIONAL,
                  "Advice 3.202"),
         _only_for(CEDED, PROPORTIONAL, "Advice 3.202"),
         Require("exposures", f"not {PROPORTIONAL} or best_estimate_net > 0", "the net best estimate must be above 0",
                 "Advice 3.202", column="best_estimate_net")),
    step("rm_submodules", "submodule-difference", "The plain sum of the differences in the affected sub-modules",
         *_effect("rm_submodules", "from sub-modules", "submodules_without - submodules_with", SUBMODULES),
         _only_for(CONTRACT, SUBMODULES)),
    step("rm_non_life", "one-segment", "A treaty that covers one non-life or NSLT health segment", _THREE_SIGMA,
         Parameter("cross_factor", "Weight of the cross term", "number"),
         Formula("exposures.volume_ceded", "Volume that the contract takes", "premium_ceded + value", where=NON_LIFE,
                 symbol="ΔV", cite="Art. 111a"),
         *_effect("rm_non_life", "of a one-segment treaty",
                  "sqrt(catastrophe_relief ** 2 + (quantile_factor * premium_deviation * volume_ceded) ** 2"
                  " + cross_factor * premium_deviation * volume_ceded * catastrophe_relief)", NON_LIFE,
                  "Art. 111a", "secondary"),
         _only_for(CONTRACT, NON_LIFE, "Art. 111a")),
    step("rm_non_life", "one-line-of-business", "A treaty on one non-life line of business", _THREE_SIGMA,
         Parameter("premium_reserve_factor", "Weight of the cross term of premium and reserve risk", "number"),
         *_effect("rm_non_life", "of a non-life treaty",
                  "sqrt(catastrophe_relief ** 2 + (quantile_factor * premium_deviation * premium_ceded) ** 2"
                  " + (quantile_factor * reserve_deviation * value) ** 2"
                  " + premium_reserve_factor * premium_deviation * premium_ceded * reserve_deviation * value)",
                  NON_LIFE, "Advice 3.193"),
         _only_for(CEDED, NON_LIFE, "Advice 3.193")),
    step("proportionality", "proportionate", "A simplification must be proportionate to the risks",
         Require("portfolio", "proportionate", "A simplification is elected, but the fact 'proportionate' says that it "
                 "may not be used")),
    step("materiality", "share-of-scr", "The charge must stay a small part of the overall SCR",
         Parameter("largest_share", "Share of the overall SCR that the charge must stay below"),
         Require("portfolio", "not given(overall_scr) or scr_def < largest_share * overall_scr",
                 "The simplified charge of {scr_def} is not below {largest_share} of the overall SCR of {overall_scr}, "
                 "so the simplification may not be used", "Advice 3.204"),
         Notice("portfolio", "not given(overall_scr)", "The charge is presumed to be below {largest_share} of the "
                "overall SCR. Give the fact overall_scr to have that tested", "Advice 3.204", kind="assumption")),
)  # fmt: skip
