"""Type 1, type 2 or outside the module."""

from cdr_default.calculation import CEDED, CONTRACT, step
from cdr_rules.plugin import Case, Evidence, Formula, Parameter, Part, Step, Sum, Table
from cdr_shared.kinds import OTHER_IS_AMBIGUOUS, mortgage_cap

TYPE_1, TYPE_2, EXCLUDED = "'type_1'", "'type_2'", "'excluded'"
GUIDELINE_8 = "EIOPA Guideline 8 on market and counterparty exposures"
UNNAMED_BEFORE_2016 = "('repo', 'default_fund', 'mortgage', 'defaulted_loan', 'posted_collateral')"


def _treatment(cases: list[Case], cite: str) -> list[Part]:
    return [
        Formula("exposures.treatment", "Treatment", cases, symbol="Treatment", unit="choice", cite=cite),
        Formula("exposures.has_pd", "Is of type 1", "treatment == 'type_1'", symbol="Type 1", unit="flag"),
        Formula("exposures.type2", "Is of type 2", "treatment == 'type_2'", symbol="Type 2", unit="flag"),
    ]  # fmt: skip


def _name_count(cite: str, also: str = "") -> list[Part]:
    """Deposits with cedants and called commitments are each type 1 only while they have few names."""
    parts: list[Part] = [
        Parameter("most_names", "Most single names with which such exposures are type 1", "integer"),
        Parameter("stay_in_type1", "The firm elects to keep them in type 1", "flag"),
        Formula("exposures.counted_name", "Name that counts", [
            Case("secured", "guarantor", "The provider of full security takes the counterparty's place", cite),
            Case(None, "own_name"),
        ], symbol="Name", unit="name"),
    ]  # fmt: skip
    for table, noun, kind in (
        ("cedants", "cedant", "cedant_deposit"),
        ("committers", "committer", "called_commitment"),
    ):
        parts += [
            Table(table, noun, of="exposures", by="counted_name", where=f"kind == '{kind}'{also}"),
            Sum(f"portfolio.{noun}_count", f"Number of single names with a {kind.replace('_', ' ')}", "1", over=table,
                symbol=f"N_{table}", unit="integer"),
        ]  # fmt: skip
    return parts


def _by_count(kind: str, count: str, what: str, few: str, elected: str, many: str, silent: bool = True) -> list[Case]:
    """`silent`: the text does not say that the two kinds are counted apart, so where that decides it is a reading."""
    is_few = f"kind == '{kind}' and {count} <= most_names"
    apart = Case(f"{is_few} and cedant_count + committer_count > most_names", TYPE_1,
                 f"{what}, few names if each kind is counted apart", few, evidence="reading")  # fmt: skip
    return [
        *([apart] if silent else []),
        Case(is_few, TYPE_1, f"{what}, few names", few),
        Case(f"kind == '{kind}' and stay_in_type1", TYPE_1, f"{what}, by election", elected),
        Case(f"kind == '{kind}'", TYPE_2, f"{what}, many names", many),
    ]


def set_aside(market: str, funds: str, cash: str, evidence: Evidence = "text") -> list[Case]:
    """The rows of a firm's whole list that are no counterparty default risk. The arguments are citations."""
    return [
        Case("kind in ('bond', 'government_bond', 'covered_bond', 'loan')", EXCLUDED,
             "bonds and loans are market risk", market, evidence=evidence),
        Case("kind == 'deposit'", EXCLUDED, "bank deposits other than cash at bank are market risk", market,
             evidence=evidence, warning="kind 'deposit' is taken as a term deposit, which is market risk. "
             "Money that can be drawn at any time is of kind cash"),
        Case("kind in ('equity', 'property', 'other_asset')", EXCLUDED,
             "equity, property and other assets are market risk", market, evidence=evidence),
        Case("kind == 'other' and asset_list", EXCLUDED, "other assets are market risk", market, evidence="reading",
             warning=f"kind 'other' is taken as an asset outside this module. {OTHER_IS_AMBIGUOUS}"),
        Case("kind == 'fund' and replaced", EXCLUDED, "a fund whose holdings stand in its place", funds,
             evidence=evidence),
        Case("kind == 'fund' and unit_linked", EXCLUDED, "a fund whose risk the policyholders bear", funds,
             evidence="reading", warning="the fund is unit-linked, so its cash and derivatives are not counted. "
             "Write no in unit_linked to count them"),
        Case("kind == 'fund'", EXCLUDED, "a fund with no holdings listed is market risk", funds, evidence="reading",
             warning="the fund has no holdings listed, so its cash and derivatives are not counted. "
             "Add its holdings, with its name in held_by"),
        Case("kind in ('deferred_tax', 'intangible', 'fund_liability')", EXCLUDED,
             "deferred tax, intangibles and debts are no exposure", cash, evidence="reading"),
        Case("kind == 'cash' and value < 0", EXCLUDED, "an overdraft is a liability", cash, evidence="reading",
             warning="the balance is negative. An overdraft is a liability, so it counts as 0. "
             "If the bank may set it off, give it in liabilities"),
    ]  # fmt: skip


def residual(kinds: str, treatment: str, cite: str) -> Case:
    """For the kinds that a text does not name."""
    warning = "these rules do not name this kind of exposure, so it falls under their residual clause"
    return Case(f"kind in {kinds}", treatment, "Not named, so a residual exposure", cite, evidence="reading",
                warning=warning)  # fmt: skip


def _regulation(name: str, title: str, derivatives: str, unnamed: str, *own_cases: Case) -> Step:
    cases = [
        *set_aside("Art. 176(1), 189(2), (3)", "Art. 84", "Art. 189(2), (3)"),
        Case(CEDED, TYPE_1, "Reinsurance and other risk-mitigation contracts", "Art. 189(2)(a)"),
        Case("kind == 'derivative'", TYPE_1, "Derivatives", derivatives),
        Case("kind == 'cash'", TYPE_1, "Cash at bank", "Art. 189(2)(b)"),
        *_by_count("cedant_deposit", "cedant_count", "Deposits with cedants",
                   "Art. 189(2)(c)", "Art. 189(4)", "Art. 189(3)(d)"),
        *_by_count("called_commitment", "committer_count", "Called but unpaid commitments",
                   "Art. 189(2)(d)", "Art. 189(4)", "Art. 189(3)(e)"),
        Case("kind == 'commitment_given'", TYPE_1, "Commitments given", "Art. 189(2)(e)"),
        Case("kind == 'intermediary_receivable'", TYPE_2, "Receivables from intermediaries", "Art. 189(3)(a)"),
        Case("kind == 'policyholder_debt'", TYPE_2, "Policyholder debtors", "Art. 189(3)(b)"),
        Case("kind == 'mortgage' and borrowers.debt > mortgage_cap", EXCLUDED,
             "mortgage loans above the size cap go to spread risk", "Art. 189(6)(d), 191(4)",
             warning="the borrower owes more than the mortgage cap. List a book of loans by borrower"),
        Case("kind == 'mortgage' and not mortgage_eligible", EXCLUDED,
             "mortgage loans that fail Art. 191 go to spread risk", "Art. 189(6)(d)"),
        Case("kind == 'mortgage'", TYPE_2, "Mortgage loans", "Art. 189(3)(c)"),
        Case("kind == 'credit_derivative'", EXCLUDED, "credit risk transferred by a credit derivative",
             "Art. 189(6)(a)"),
        Case("kind == 'spv_debt'", EXCLUDED, "debt issued by special purpose vehicles", "Art. 189(6)(b)"),
        Case("kind == 'credit_insurance'", EXCLUDED, "credit and suretyship underwriting risk", "Art. 189(6)(c)"),
        *own_cases,
        Case("kind in ('receivable', 'other')", TYPE_2, "Other credit exposures", "Art. 189(3)"),
        residual(unnamed, TYPE_2, "Art. 189(3)"),
    ]  # fmt: skip
    cap = mortgage_cap("own_name", ("receivable", "intermediary_receivable", "policyholder_debt"))
    return step("scope", name, title, *_treatment(cases, "Art. 189"), *_name_count("Art. 189(5)"), *cap)


_BEFORE_2027 = (
    Case("kind == 'repo' and repos_type1", TYPE_1, "Repos and securities lending, as the firm states",
         GUIDELINE_8, evidence="reading"),
    Case("kind == 'repo'", TYPE_2, "Repos and securities lending", "Art. 189(3); recital 38 of Regulation 2026/269",
         evidence="reading"),
    Case("kind == 'defaulted_loan'", EXCLUDED, "defaulted and forborne loans are in spread risk", "Art. 176(1)",
         evidence="reading"),
)  # fmt: skip
_POSTED = Case(
    "kind == 'posted_collateral'", EXCLUDED, "bankruptcy-remote collateral posted for clearing", "Art. 189(6)(e)"
)

_ADVICE = [
    *set_aside("Advice 3.172", "Advice 3.172", "Advice 3.179", "reading"),
    Case("exempt", EXCLUDED, "exempt government", "Advice 3.177"),
    Case("secured and exempt_guarantor", EXCLUDED, "guaranteed by an exempt government", "Advice 3.177"),
    Case("kind == 'credit_derivative'", EXCLUDED, "credit risk transferred by a credit derivative", "Advice 3.174"),
    Case("kind == 'credit_insurance'", EXCLUDED, "underwriting risk of credit insurance", "Advice 3.178"),
    Case("kind == 'spv_debt'", EXCLUDED, "debt securities are in spread risk", "Advice 3.172", evidence="reading"),
    Case(CONTRACT, TYPE_1, "Risk-mitigating contracts", "Advice 3.179"),
    Case("kind in ('cash', 'commitment_given')", TYPE_1, "Cash at bank and commitments given", "Advice 3.179"),
    *_by_count("cedant_deposit", "cedant_count", "Deposits with cedants",
               "Advice 3.235", "Advice 3.236", "Advice 3.180", silent=False),
    *_by_count("called_commitment", "committer_count", "Called but unpaid commitments",
               "Advice 3.235", "Advice 3.236", "Advice 3.180", silent=False),
    Case("kind in ('intermediary_receivable', 'policyholder_debt', 'receivable', 'other')", TYPE_2,
         "Receivables and debtors", "Advice 3.180"),
    residual(UNNAMED_BEFORE_2016, TYPE_2, "Advice 3.180"),
]  # fmt: skip

STEPS = (
    step("scope", "advice-2009", "Types 1 and 2; governments are exempt", *_treatment(_ADVICE, "Advice 3.179, 3.180"),
         *_name_count("Advice 3.224", " and not exempt and not (secured and exempt_guarantor)")),
    _regulation("regulation-2016", "Types 1 and 2", "Art. 189(2)(a)", "('default_fund', 'posted_collateral')",
                *_BEFORE_2027),
    _regulation("regulation-2019", "Types 1 and 2; collateral posted for clearing is outside", "Art. 189(2)(f)",
                "('default_fund',)", *_BEFORE_2027, _POSTED),
    _regulation(
        "regulation-2027", "Types 1 and 2, with repos, default funds and defaulted loans", "Art. 189(2)(f)",
        "('default_fund',)", _POSTED,
        Case("kind == 'repo'", TYPE_1, "Repos and securities lending", "Art. 189(2)(g)", evidence="secondary"),
        Case("kind == 'default_fund' and qualifying_ccp", TYPE_1, "Default fund contributions to a qualifying CCP",
             "Art. 189(2)(h)", evidence="secondary"),
        Case("kind == 'defaulted_loan'", TYPE_2, "Defaulted and forborne loans", "Art. 189(3)(ca)",
             evidence="secondary"),
    ),
)  # fmt: skip
