"""The credit quality step of each asset and of each single name, and the assets with a factor of 0."""

from cdr_concentration.calculation import step
from cdr_rules.plugin import Case, Formula, Notice, Parameter, Part, Step, Sum
from cdr_shared.credit import credit_facts, credit_quality

LOCAL_AUTHORITY = "counterparty_type == 'local_authority' or guarantor_type == 'local_authority'"
EQUIVALENT = "counterparty_type == 'equivalent_insurer' and compliant"
BANK = "counterparty_type == 'bank' and compliant"
NO_RATIO = "the insurer is unrated and has no solvency ratio, so it is treated like any other unrated counterparty"

_CREDIT = (
    *credit_quality("exposures", "Art. 4(4)"),
    *credit_facts("exposures", "kind in ('bond', 'deposit', 'covered_bond')"),
    Parameter("uk_is_member", "The United Kingdom counts as a Member State", "flag"),
    Parameter("listed_guarantees", "A listed regional or local authority's guarantee gives a factor of 0", "flag"),
    Formula("exposures.regulated_insurer", "Is an insurer under these rules",
            "counterparty_type in ('insurer', 'eea_insurer') or (counterparty_type == 'uk_insurer' and uk_is_member)",
            symbol="Insurer", unit="flag"),
    Formula("exposures.member_state", "Is a Member State's central government or bank",
            "counterparty_type == 'eu_government' or (counterparty_type == 'uk_government' and uk_is_member)",
            symbol="Member State", unit="flag", cite="Art. 187(3)(b)"),
    Formula("exposures.sovereign", "Is another central government or bank, in its own currency",
            "counterparty_type in ('uk_government', 'oecd_government', 'other_government') and not member_state"
            " and own_currency", symbol="Sovereign", unit="flag", cite="Art. 187(4)"),
    Formula("exposures.zero_factor", "Has a risk factor of 0", [
        Case("kind == 'property'", "False", "A property has its own factor, whoever owns or rents it", "Art. 187(2)"),
        Case("counterparty_type == 'exempt'", "True", "An exempt government or body", "Art. 187(3)"),
        Case("member_state and own_currency", "True", "A Member State, in its own currency", "Art. 187(3)(b)"),
        Case("guarantor_type == 'exempt'", "True", "Guaranteed by an exempt government or body", "Art. 187(3)"),
        Case("guarantor_type == 'listed_authority' and listed_guarantees", "True",
             "Guaranteed by a listed regional or local authority", "Art. 187(3)"),
        Case("kind == 'deposit' and deposit_guarantee", "True", "Covered by a deposit guarantee scheme", "Art. 187(5)"),
        Case(None, "False", "No exemption applies", "Art. 187(3), (5)"),
    ], symbol="Zero", unit="flag", cite="Art. 187"),
    Notice("exposures", "counterparty_type == 'exempt' and not own_currency",
           "'exempt' gives a factor of 0 in any currency. For a Member State's debt in a foreign currency, "
           "write eu_government", "EIOPA Q&A 2409"),
    Notice("exposures", "given(guarantor_type) and in_base"
           " and guarantor_type in ('eu_government', 'uk_government', 'oecd_government', 'other_government')",
           "a guarantor of type {guarantor_type} gives no relief. Write exempt if the guarantee has a factor of 0",
           "Art. 187(3)"),
    Notice("exposures", "deposit_guarantee and kind != 'deposit'",
           "deposit_guarantee has no effect on an asset that is not of kind deposit", "Art. 187(5)"),
    Notice("exposures", "given(solvency_ratio) and not given(step) and not regulated_insurer and in_base",
           "a solvency ratio is given, but counterparty_type does not say 'insurer' under these rules; "
           "it has no effect"),
)  # fmt: skip

_EQUITY = (
    Case("kind == 'equity' and given(step)", "unrated_step", "Equity counts as unrated", "EIOPA Q&A 2084",
         warning="equity counts as unrated, so it does not take the issuer's step"),
    Case("kind == 'equity'", "unrated_step", "Equity counts as unrated", "EIOPA Q&A 2084"),
)  # fmt: skip
_EQUITY_FROM_2019 = (
    Case("kind == 'equity' and (regulated_insurer or counterparty_type in ('bank', 'equivalent_insurer'))",
         "unrated_step", "Equity counts as unrated, with no relief for a bank's or insurer's", "EIOPA Q&A 2084",
         evidence="reading"),
    *_EQUITY,
)  # fmt: skip
_RATED = Case("given(step)", "step", "Rated", "Art. 182(5)")

_RELIEF = (
    Parameter("by_solvency_ratio", "Step of an unrated insurer by solvency ratio", "number", symbol="CQS_SR",
              keys="ratio"),
    Parameter("mcr_breach", "Step of an unrated insurer that breaches its MCR", "number"),
    Parameter("before_report", "Step of an unrated insurer before its first public report", "number"),
    Parameter("equivalent_insurer", "Step of an unrated insurer under an equivalent regime", "number"),
    Parameter("bank", "Step of an unrated bank", "number"),
)  # fmt: skip
_RELIEF_CASES = (
    Case("regulated_insurer and not sfcr_published", "before_report", "Unrated insurer before its first public report",
         "Art. 182(8)"),
    Case("regulated_insurer and not meets_mcr", "mcr_breach", "Unrated insurer that breaches its MCR", "Art. 182(7)"),
    Case("regulated_insurer and given(solvency_ratio)", "interpolate(by_solvency_ratio, solvency_ratio)",
         "Unrated insurer with a solvency ratio", "Art. 182(6)"),
    Case("regulated_insurer", "unrated_step", "Unrated insurer with no solvency ratio", "Art. 182(11)",
         warning=NO_RATIO),
    Case(EQUIVALENT, "equivalent_insurer", "Unrated insurer under an equivalent regime", "Art. 182(9)"),
    Case(BANK, "bank", "Unrated bank", "Art. 182(10)"),
    Case(None, "unrated_step", "Any other unrated asset", "Art. 182(11)"),
)  # fmt: skip


def _asset_step(name: str, title: str, cases: list[Case], *parts: Part) -> Step:
    return step(
        "asset_step", name, title, *parts,
        Parameter("unrated_step", "Step of an unrated asset", "number"),
        Formula("exposures.asset_step", "Step with which the asset enters the average", cases,
                symbol="CQS_asset", unit="number", cite="Art. 182"),
    )  # fmt: skip


def averaged(name: str, steps: str, label: str, symbol: str) -> list[Part]:
    """Defines a single name's step `name` from the assets' `steps`."""
    return [
        Sum(f"single_names.weighted_{name}", "Sum of value × step", f"weight * {steps}", over="exposures",
            where="in_base and weight > 0", symbol="Weighted", cite="Art. 182(4)"),
        Formula(f"single_names.{name}", label, f"ceil(weighted_{name} / weight)", where="exposure > 0 and not building",
                symbol=symbol, unit="integer", cite="Art. 182(4)"),
    ]  # fmt: skip


STEPS = (
    step("credit", "second-best-rating", "Ratings by agency, and the assets with a factor of 0", *_CREDIT),
    _asset_step("regulation-2016", "Every unrated asset has the same step",
                [*_EQUITY, _RATED, Case(None, "unrated_step", "Unrated", "Art. 182(5)")]),
    _asset_step("regulation-2019", "Unrated insurers and banks have steps of their own",
                [*_EQUITY_FROM_2019, _RATED, *_RELIEF_CASES], *_RELIEF),
    _asset_step("regulation-2027", "Governments and local authorities have steps of their own too", [
        *_EQUITY_FROM_2019,
        Case(LOCAL_AUTHORITY, "local_authority", "An unlisted regional or local authority, or guaranteed by one",
             "Art. 182(5a), (5b)"),
        Case("sovereign and given(step)", "lookup(sovereign_steps, step)", "A rated government in its own currency",
             "Art. 182(5)"),
        _RATED, *_RELIEF_CASES,
    ], *_RELIEF,
        Parameter("local_authority", "Step of an unlisted regional or local authority", "number"),
        Parameter("sovereign_steps", "Step of a government in its own currency, by the step of its rating", "number",
                  symbol="CQS_gov", keys="integer")),
    step("average", "rounded-up", "The average step by value, rounded up once",
         Sum("single_names.exposure", "Exposure to the single name", "counted", over="exposures", where="at_risk",
             symbol="E_i", cite="Art. 182(2), 184(1)(a), (3)"),
         Formula("exposures.weight", "Weight in the average step", [
             Case("counted < 0", "0", "A negative value has no weight", "Art. 182(4)", evidence="reading"),
             Case("zero_factor", "counted", "An asset with a factor of 0 keeps its weight", "Art. 182(4)",
                  evidence="reading"),
             Case(None, "counted"),
         ], symbol="E", cite="Art. 182(4)"),
         Sum("single_names.weight", "Value of the name's assets", "weight", over="exposures", where="in_base",
             symbol="Total", cite="Art. 182(4)"),
         *averaged("step", "asset_step", "Weighted average credit quality step, rounded up", "CQS_i")),
)  # fmt: skip
