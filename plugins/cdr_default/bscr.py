"""What the reporting templates need beyond the charge: the basic SCR, exposure at default and expected loss."""

from itertools import combinations

from cdr_rules.plugin import Case, Column, Formula, Notice, Parameter, Require, Slot, Step, Sum

# Each of the other modules, with its name in words and its symbol's subscript.
MODULES = {
    "market": ("market", "mkt"),
    "life": ("life underwriting", "life"),
    "health": ("health underwriting", "health"),
    "non_life": ("non-life underwriting", "nl"),
}
_CHARGES = [f"scr_{module}" for module in MODULES]
_ANY_GIVEN = " or ".join(f"given({name})" for name in (*_CHARGES, "scr_intangibles"))
_CITE = "Directive 2009/138/EC, Annex IV, point 1"

FACTS = (
    *(Column(f"scr_{module}", f"Gross charge for {words} risk", symbol=f"SCR_{symbol}", default=0, minimum=0,
             description="For the basic SCR, which is computed if any other module's charge is given.")
      for module, (words, symbol) in MODULES.items()),
    Column("scr_intangibles", "Charge for intangible asset risk", symbol="SCR_intangibles", default=0, minimum=0,
           description="For the basic SCR."),
    Column("net_scr_def", "Charge for counterparty default risk, net", symbol="nSCR_def", minimum=0,
           description="After the loss-absorbing capacity of technical provisions. Only the templates show it."),
    Column("type2_mortgage_losses", "Losses on type 2 mortgage loans", minimum=0,
           description="Credit losses only. Only template S.26.02 shows it."),
    Column("mortgage_losses", "Losses on all mortgage loans", minimum=0, description="Only template S.26.02 shows it."),
)  # fmt: skip

SLOT = Slot("bscr", "Basic SCR", {"portfolio.bscr": "amount", "portfolio.marginal_bscr": "amount"}, optional=True)

COMMON = (
    Formula("exposures.ead", "Exposure at default, before collateral, netting and recovery", [
        Case("treatment == 'excluded'", "0", "Outside this module"),
        Case("given(supplied_lgd)", "max(amount, lgd)", "The loss-given-default is supplied"),
        Case("given(holder) and kind == 'derivative'", "max(held_share * (value + rm), lgd)",
             "A fund's derivative, with its effect"),
        Case("given(holder)", "max(amount, lgd)", "Held through a fund"),
        Case("kind == 'commitment_given' and given(nominal)", "max(nominal - value, lgd)", "Commitment given"),
        Case("kind in ('reinsurance', 'securitisation', 'pool_a', 'pool_b', 'pool_c', 'derivative')",
             "max(value + rm, lgd)", "A risk-mitigating contract, with its effect"),
        Case(None, "max(value, lgd)", "Any other exposure"),
    ], symbol="EAD", cite="S.26.10, C0030; the standard formula does not define it", evidence="reading"),
    Formula("exposures.expected_loss", "Expected loss", "pd * lgd", where="given(pd)", symbol="EL_e",
            cite="S.26.10, R0750"),
    Sum("portfolio.expected_loss", "Expected loss of the exposures that have a probability of default", "expected_loss",
        over="exposures", where="given(expected_loss)", symbol="EL", cite="S.26.10, R0750"),
    Notice("portfolio", f"({_ANY_GIVEN}) and not given(bscr)",
           "Other modules' charges are given, but these rules have no basic SCR; they have no effect"),
    Notice("portfolio", "given(net_scr_def) and net_scr_def > scr_def",
           "The net charge given, {net_scr_def}, is above the gross charge of {scr_def}"),
    Require("portfolio", "not (given(mortgage_losses) and given(type2_mortgage_losses))"
            " or type2_mortgage_losses <= mortgage_losses",
            "type2_mortgage_losses is part of mortgage_losses, and cannot be more. Correct one of them"),
)  # fmt: skip

_PAIRS = list(combinations(MODULES, 2))
_WORDS = {"default": "counterparty default"} | {module: words for module, (words, _) in MODULES.items()}


def _figure(name: str, label: str, formula: str, symbol: str, cite: str = _CITE) -> Formula:
    return Formula(f"portfolio.{name}", label, formula, where="modules_given", symbol=symbol, cite=cite)


STEPS = (
    Step("annex-iv", "The modules' charges under their correlations, plus intangibles", (
        *(Parameter(f"{one}_{other}", f"Correlation of {_WORDS[one]} and {_WORDS[other]} risk", "number")
          for one, other in [*(("default", module) for module in MODULES), *_PAIRS]),
        Formula("portfolio.modules_given", "Another module's charge is given", _ANY_GIVEN, symbol="Given", unit="flag"),
        Formula("portfolio.other_modules", "Sum over all pairs of the other modules",
                " + ".join([*(f"{charge} ** 2" for charge in _CHARGES),
                            *(f"2 * {one}_{other} * scr_{one} * scr_{other}" for one, other in _PAIRS)]),
                where="modules_given", symbol="Others", unit="amount_squared", cite=_CITE),
        _figure("correlated_modules", "The other modules, each by its correlation with this one",
                " + ".join(f"default_{module} * scr_{module}" for module in MODULES), "Correlated"),
        _figure("bscr", "Basic solvency capital requirement",
                "sqrt(other_modules + 2 * correlated_modules * scr_def + scr_def ** 2) + scr_intangibles", "BSCR",
                f"{_CITE}; Art. 87"),
        _figure("bscr_diversification", "Diversification between the modules",
                f"bscr - scr_intangibles - ({' + '.join(_CHARGES)} + scr_def)", "Diversification", "S.25.01, R0060"),
        _figure("bscr_without_default", "Basic SCR without counterparty default risk",
                "sqrt(other_modules) + scr_intangibles", "BSCR_0", f"{_CITE}; Art. 87"),
        _figure("marginal_bscr", "What counterparty default risk adds to the basic SCR", "bscr - bscr_without_default",
                "ΔBSCR"),
        Formula("portfolio.bscr_slope", "Share of a small rise in this charge that reaches the basic SCR",
                "(correlated_modules + scr_def) / (bscr - scr_intangibles)",
                where="modules_given and bscr > scr_intangibles", symbol="Slope", unit="ratio", cite=_CITE),
    ), calculation="counterparty-default", slot="bscr"),
)  # fmt: skip
