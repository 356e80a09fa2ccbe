"""Parts of the Regulation's loss-given-default: reinsurance, derivatives and netting sets."""

from cdr_default.collateral import INELIGIBLE
from cdr_rules.plugin import Agreed, Case, Evidence, Formula, Notice, Parameter, Part, Require, Sum, Table

_INSURERS = "('insurer', 'eea_insurer', 'uk_insurer', 'equivalent_insurer', 'third_country_insurer')"


def lgd(
    name: str, label: str, symbol: str, cases: list[Case] | str, cite: str = "", evidence: Evidence = "text"
) -> Formula:
    label = f"Loss-given-default{label}"
    return Formula(f"exposures.{name}", label, cases, symbol=symbol, cite=cite, evidence=evidence)


def _signed(name: str, label: str, symbol: str, amount: str, cite: str) -> Formula:
    """The law floors only the whole formula, and does not speak of a negative amount within it."""
    why = "A negative value offsets the risk-mitigating effect of its own contract"
    cases = [Case(f"{amount} < 0", amount, why, evidence="reading"), Case(None, amount)]
    return Formula(f"exposures.{name}", label, cases, symbol=symbol, cite=cite)


def factor(name: str, symbol: str, label: str, test: str = "collateral_full_effect") -> list[Part]:
    """One of the factors of Art. 197(7), which allow for collateral reducing the claim on the insolvency estate."""
    return [
        Parameter(f"{name}_factor", f"Collateral factor {label}"),
        Formula(f"exposures.f_{name}", f"Collateral factor {label}", [
            Case(test, "1", "The collateral does not reduce the claim on the estate"),
            Case(None, f"{name}_factor", "The collateral reduces the claim on the estate"),
        ], symbol=symbol, unit="share", cite="Art. 197(7)"),
    ]  # fmt: skip


def encumbered(comparison: str, cite: str, unknown: str) -> list[Part]:
    return [
        Parameter("encumbrance_threshold", "Share of pledged assets from which a reinsurer recovers less"),
        Formula("exposures.encumbered", "Has pledged most of its assets", [
            Case(f"kind == 'securitisation' and counterparty_type not in {_INSURERS}", "False",
                 "The test is for insurers and reinsurers"),
            Case("given(encumbered_share)", f"encumbered_share {comparison} encumbrance_threshold",
                 "Its share is known"),
            Case(None, "False", "Its share is not given", warning=unknown),
        ], symbol="Heavily encumbered", unit="flag", cite=cite),
    ]  # fmt: skip


def reinsurance(encumbered_symbol: str, *first: Case) -> list[Part]:
    """`first` is the simplified case, in the versions that have one."""
    otherwise = "; Art. 112a may be used (option simplified-reinsurance-lgd)" if first else ""
    return [
        _signed("recoverables", "Recoverables and related debtors", "Recoverables", "value", "Art. 192(2)"),
        Parameter("reinsurance_loss", "Share of a reinsurance exposure that is lost"),
        Parameter("encumbered_loss", "Share that is lost if the reinsurer is heavily encumbered"),
        Parameter("reinsurance_rm_share", "Share of the risk-mitigating effect of reinsurance that counts"),
        *factor("reinsurance", "F", "for reinsurance"),
        *factor("encumbered", encumbered_symbol, "for a heavily encumbered reinsurer"),
        *encumbered(">=", "Art. 192(2)",
                    "encumbered_share is blank and is taken as below the threshold. If that cannot be established, "
                    f"EIOPA Q&A 2284 rules out the ordinary formula{otherwise}"),
        lgd("reinsurance_lgd", " of reinsurance", "LGD_re", [
            *first,
            Case("encumbered", "max(encumbered_loss * (recoverables + reinsurance_rm_share * rm)"
                 " - f_encumbered * adjusted_collateral, 0)", "Heavily encumbered reinsurer"),
            Case(None, "max(reinsurance_loss * (recoverables + reinsurance_rm_share * rm)"
                 " - f_reinsurance * adjusted_collateral, 0)", "Reinsurance or securitisation"),
        ], "Art. 192(2)"),
    ]  # fmt: skip


def reinsurance_from_2019(encumbered_symbol: str) -> list[Part]:
    formula = (
        "max(simplified_loss * (recoverables + reinsurance_rm_share * rm) - f_reinsurance * adjusted_collateral, 0)"
    )
    return [
        Parameter("simplified_reinsurance", "The simplified loss-given-default of reinsurance is elected", "flag",
                  symbol="Simplification"),
        Parameter("simplified_loss", "Share that is lost under the simplified calculation"),
        *reinsurance(encumbered_symbol, Case("simplified_reinsurance", formula, "Simplified calculation", "Art. 112a")),
    ]  # fmt: skip


_DERIVATIVE_LOSS = Parameter("derivative_loss", "Share of a derivative exposure that is lost")
NO_NETTING = Notice(
    "exposures",
    "given(netting_set)",
    "these rules do not net contracts, so netting_set has no effect. What can be set off goes in 'liabilities'",
)

DERIVATIVES_2016 = (
    _DERIVATIVE_LOSS,
    *factor("derivative", "F′", "for derivatives"),
    _signed("derivative_value", "Value of the derivative", "Derivative", "value", "Art. 192(3)"),
    lgd("derivative_lgd", " of a derivative", "LGD_fin",
        "max(derivative_loss * (derivative_value + rm) - f_derivative * adjusted_collateral, 0)", "Art. 192(3)"),
    NO_NETTING,
)  # fmt: skip


def _of_contract(name: str, label: str, symbol: str, own: str, *first: Case) -> list[Part]:
    """A figure of the netting set if the row is in one, and the row's own otherwise."""
    cases = [*first, Case("netted", f"netting_sets.{name}"), Case(None, own)]
    return [
        Sum(f"netting_sets.{name}", f"{label} of the netting set", own, over="exposures", symbol=f"{symbol}_set",
            cite="Art. 192(3d)"),
        Formula(f"exposures.contract_{name}", label, cases, symbol=f"{symbol}_fin"),
    ]  # fmt: skip


def netting(kinds: str) -> list[Part]:
    """A netting set has one loss-given-default, which its rows share so that each shows a figure."""
    return [
        Formula("exposures.netted", "Is in a netting set", f"given(netting_set) and {kinds}", symbol="Netted",
                unit="flag", cite="Art. 192(1)"),
        Table("netting_sets", "netting set", of="exposures", by=("counterparty", "netting_set", "kind", "holder"),
              where="netted"),
        Formula("exposures.eligible_collateral", "Market value of eligible collateral", [
            Case("collateral > 0 and not collateral_eligible", "0", "Ineligible collateral", "Art. 214",
                 evidence="reading", warning=INELIGIBLE),
            Case(None, "collateral"),
        ], symbol="A_eligible"),
        *_of_contract("value", "Value", "Value", "value"),
        *_of_contract("rm", "Risk-mitigating effect", "RM", "rm",
                      Case("netted and netting_sets.rm < 0", "0", "The effect is never negative", "Art. 196")),
        *_of_contract("collateral", "Risk-adjusted collateral", "Collateral", "adjusted_collateral"),
        *_of_contract("market_collateral", "Market value of collateral", "A", "eligible_collateral"),
        Agreed("netting_sets.clearing", "How the derivatives are cleared", "clearing", over="exposures",
               where="kind == 'derivative'", symbol="Clearing_set", unit="choice"),
        Formula("exposures.contract_clearing", "How the derivative is cleared",
                [Case("netted", "netting_sets.clearing"), Case(None, "clearing")], where="kind == 'derivative'",
                symbol="Clearing", unit="choice"),
        Agreed("netting_sets.full_effect", "Collateral does not reduce the claim on the estate",
               "collateral_full_effect", over="exposures", where="collateral > 0", symbol="Full effect_set",
               unit="flag"),
        Formula("exposures.full_effect", "Collateral does not reduce the claim on the estate", [
            Case("netted and given(netting_sets.full_effect)", "netting_sets.full_effect"),
            Case(None, "collateral_full_effect"),
        ], symbol="Full effect", unit="flag"),
        Sum("netting_sets.positive_value", "Positive values in the netting set", "max(value, 0)", over="exposures",
            symbol="Value⁺"),
        Sum("netting_sets.size", "Contracts in the netting set", "1", over="exposures", symbol="N", unit="integer"),
        Formula("exposures.set_share", "This row's share of its netting set", [
            Case("netting_sets.positive_value > 0", "max(value, 0) / netting_sets.positive_value", "By positive value"),
            Case(None, "1 / netting_sets.size", "In equal parts"),
        ], where="netted", symbol="Share", unit="share"),
        Require("exposures", "not (given(supplied_lgd) and netted)",
                "a row of a netting set cannot have a loss-given-default of its own. Clear lgd or netting_set",
                column="supplied_lgd"),
        Notice("exposures", "given(netting_set) and not netted",
               "these rules do not net this kind of exposure, so netting_set has no effect", "Art. 192(1)"),
    ]  # fmt: skip


def _margined(kind: str) -> str:
    return (
        f"max({kind}_loss * (derivative_value + derivative_rm_share * contract_rm)"
        f" - margin_share * f_{kind} * contract_market_collateral, 0)"
    )


def derivatives(direct: Case) -> list[Part]:
    return [
        _DERIVATIVE_LOSS,
        Parameter("segregated_loss", "Share that is lost of a cleared derivative in a segregated account"),
        Parameter("omnibus_loss", "Share that is lost of a cleared derivative in an omnibus account"),
        Parameter("derivative_rm_share", "Share of the risk-mitigating effect that counts if cleared or margined"),
        Parameter("margin_share", "Share of the collateral's market value that counts if cleared or margined"),
        *factor("segregated", "F′", "for cleared derivatives, segregated", "full_effect"),
        *factor("omnibus", "F″", "for cleared derivatives, omnibus", "full_effect"),
        *factor("derivative", "F‴", "for derivatives", "full_effect"),
        _signed("derivative_value", "Value of the derivative or netting set", "Derivative", "contract_value",
                "Art. 192(3)-(3c)"),
        lgd("derivative_lgd", " of a derivative or netting set", "LGD_fin", [
            Case("contract_clearing == 'cleared_segregated'", _margined("segregated"), "Cleared, segregated",
                 "Art. 192(3)"),
            Case("contract_clearing == 'cleared_omnibus'", _margined("omnibus"), "Cleared, omnibus", "Art. 192(3a)"),
            Case("contract_clearing == 'margined'", _margined("derivative"), "Margined under Art. 11 of EMIR",
                 "Art. 192(3b)"),
            direct,
            Case(None, _BILATERAL, "Any other derivative", "Art. 192(3c)"),
        ]),
    ]  # fmt: skip


_BILATERAL = "max(derivative_loss * (derivative_value + contract_rm) - f_derivative * contract_collateral, 0)"
_DIRECT = "contract_clearing == 'direct'"
DIRECT_2019 = Case(_DIRECT, _BILATERAL, "Cleared directly", "Art. 192(3c); EIOPA Q&A 2104")
# Art. 192b speaks of a 'derivative financing transaction'.
DIRECT_2027 = Case(_DIRECT, _margined("segregated"), "Cleared directly", "Art. 192(3), 192b", evidence="reading")
