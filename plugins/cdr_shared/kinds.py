"""The kinds of row that both Solvency II calculations know, and the tests that put a row in just one of them."""

from cdr_rules.plugin import Column, Formula, Highest, Parameter, Part, Sum, Table

INVESTMENTS = {
    "bond": (
        "bonds",
        "corporate bond",
        "corporate bonds",
        "commercial paper",
        "structured note",
        "securitisation held",
        "asset backed",
    ),
    "government_bond": ("government bonds", "sovereign bond", "treasury bill"),
    "covered_bond": ("covered bonds", "pfandbrief"),
    "loan": ("loans",),
    "deposit": ("deposits", "bank deposit", "term deposit", "time deposit"),
    "equity": ("equities", "share", "shares", "participation"),
    "property": ("real estate", "building"),
    "fund": ("funds", "investment fund", "collective investment undertaking", "ucits", "etf"),
    "other_asset": ("other investment",),
}
NO_EXPOSURE = {
    "deferred_tax": ("deferred tax asset", "deferred tax assets"),
    "intangible": ("intangibles", "intangible asset", "intangible assets", "goodwill"),
    "fund_liability": ("fund borrowing",),
}
# Every version puts these in the counterparty default module.
DEFAULT_RISK = {
    "reinsurance": ("reinsurer", "reinsurance recoverable", "reinsurance recoverables", "retrocession"),
    "derivative": ("derivatives", "otc derivative", "third party investment guarantee"),
    "cash": ("cash at bank", "bank account", "current account"),
    "cedant_deposit": ("deposit with cedant", "deposits with cedants", "deposits to cedants", "cedent deposit"),
    "called_commitment": ("called up commitment", "called up but unpaid", "called but unpaid"),
    "commitment_given": ("guarantee given", "commitments given"),
    "repo": ("reverse repo", "securities lending", "securities borrowing"),
    "default_fund": ("default fund contribution",),
    "receivable": ("receivables", "other receivable", "other credit exposure"),
    "pool_a": (),
    "pool_b": (),
    "pool_c": (),
}
INSURANCE_DEBTORS = {
    "intermediary_receivable": ("receivables from intermediaries", "intermediary receivables", "broker receivable"),
    "policyholder_debt": ("policyholder debtors", "policyholder debtor", "policyholder receivable"),
}
# Where these fall depends on the row or on the version.
BORDERLINE = {
    "mortgage": ("mortgage loan", "mortgages", "residential mortgage"),
    "defaulted_loan": ("forborne loan", "defaulted loans"),
    "other": (),
    "credit_derivative": (),
    "spv_debt": (),
    "credit_insurance": ("suretyship",),
    "posted_collateral": (),
}
OTHER_IS_AMBIGUOUS = "Write other_asset or receivable to say which it is"


def other_kind(business: str) -> list[Part]:
    """Kind `other` has a meaning in each calculation. The list decides, so that both take it the same way.

    `business` picks the rows of reinsurance and of debtors, which a list of investments does not have.
    """
    return [
        Sum("portfolio.investment_rows", "Rows of investments", "1", over="exposures",
            where=f"kind in {tuple(INVESTMENTS)}", symbol="N_investments", unit="integer"),
        Sum("portfolio.business_rows", "Rows of reinsurance and of debtors", "1", over="exposures", where=business,
            symbol="N_business", unit="integer"),
        Formula("portfolio.asset_list", "The list has investments, and no reinsurance or debtors",
                "investment_rows > 0 and business_rows == 0", symbol="Asset list", unit="flag"),
    ]  # fmt: skip


def other_debt(lenient: bool = False) -> Column:
    return Column("other_debt", "Borrower's debt that is not in this file", symbol="Other_given", default=0, minimum=0,
                  description="Owed by the borrower and connected parties to the firm and its related undertakings.",
                  lenient=lenient)  # fmt: skip


def mortgage_cap(name: str, debtors: tuple[str, ...]) -> list[Part]:
    """All that a borrower owes. `name` is its single name, and `debtors` the calculation's kinds of receivable."""
    debts = ("mortgage", "loan", "defaulted_loan", *debtors)
    return [
        Parameter("mortgage_cap", "Most that a mortgage borrower and connected parties may owe", "amount"),
        Table("borrowers", "borrower", of="exposures", by=name,
              where=f"kind in {debts} or (kind == 'other' and not asset_list)"),
        Sum("borrowers.listed_debt", "Loans and debts in the file", "amount", over="exposures", symbol="Listed"),
        Highest("borrowers.other_debt", "Debt that is not in the file", "other_debt", over="exposures", symbol="Other"),
        Formula("borrowers.debt", "All that the borrower owes", "listed_debt + other_debt", symbol="Owed",
                cite="Art. 191(4)"),
    ]  # fmt: skip
