"""The input columns and facts of the bank calculation. They state facts, so one file fits every version."""

from cdr_rules.plugin import Column

ASSET_CLASSES = {
    "interest_rate": ("ir", "rates", "interest rates"),
    "fx": ("foreign exchange", "currency"),
    "credit": (),
    "equity": ("equities",),
    "commodity": ("commodities",),
    "other": ("other risks",),
}
CLEARING = {
    "bilateral": ("uncleared",),
    "for_client": (),
    "as_client": (),
    "ccp": ("central counterparty",),
    "exchange": ("exchange traded",),
}
COUNTERPARTY_TYPES = {
    "corporate": (),
    "bank": ("institution", "credit institution"),
    "financial": ("insurer", "fund"),
    "sovereign": ("government", "central bank"),
    "eu_government": (),
    "public_body": ("regional government", "local authority"),
    "ccp": ("qccp", "qualifying ccp"),
}
UNRATED = ("nr", "n/r", "not rated", "unrated")
_NO_LABEL = ("no", "n", "false", "0")


def _flag(name: str, label: str, default: bool, assumption: str, describes: str = "", description: str = "") -> Column:
    return Column(
        name, label, "flag", default=default, assumption=assumption, describes=describes, description=description
    )


TRADE = (
    Column("trade_id", "Trade", "name", unique=True, synonyms=("trade", "id", "deal id", "trade reference"),
           description="Needed on a trade that has no netting set."),
    Column("counterparty", "Counterparty", "name", required=True, describes="netting_set",
           synonyms=("counterparty name", "counterparty id")),
    Column("netting_set", "Netting set", "name", synonyms=("netting set id", "netting agreement"),
           description="Belongs to one counterparty. Blank: the trade is a netting set of its own."),
    Column("asset_class", "Asset class", "choice", symbol="Class", required=True, choices=ASSET_CLASSES,
           synonyms=("risk category",), description="Of the primary risk factor. A cross-currency swap is fx."),
    Column("notional", "Notional", symbol="N", required=True, minimum=0, synonyms=("notional amount", "nominal"),
           description="In the reporting currency. For fx the foreign leg; for equity and commodity, price times "
           "units; for a volatility trade, volatility times contract notional. Average an amortising notional over "
           "the remaining life, and multiply a leveraged one by its leverage."),
    Column("value", "Market value", symbol="CMV", required=True, synonyms=("mtm", "market value", "fair value", "npv"),
           description="Positive if the counterparty owes the bank."),
    Column("direction", "Direction", "choice", symbol="Direction", required=True, synonyms=("position", "long short"),
           choices={"long": ("bought", "buy"), "short": ("sold", "sell")},
           description="Long gains when the primary risk factor rises: pays fixed, buys protection, buys the first "
           "currency of the pair. A bought option is long, whether call or put."),
    Column("maturity", "Maturity", "years", symbol="Maturity", required=True, minimum=0,
           synonyms=("maturity date", "residual maturity"),
           description="The last day on which the contract can be live."),
    Column("start", "Start of the period referenced", "years", symbol="Start", default=0, synonyms=("start date",),
           assumption="the period has started", description="For interest rate and credit. It may lie in the past."),
    Column("end", "End of the period referenced", "years", symbol="End", minimum=0, synonyms=("end date",),
           description="For interest rate and credit. Blank: the maturity."),
    Column("stated_hedging_set", "Hedging set, as written", "name", header="hedging_set",
           description="The currency (USD), the pair (EUR/USD), the commodity group (energy, metals, agricultural, "
           "climatic, other) or the driver of an other risk. Credit and equity need none."),
    Column("stated_entity", "Entity, as written", "name", header="entity",
           synonyms=("reference entity", "commodity type"),
           description="The reference name or index, or the commodity type (crude_oil, gold)."),
    Column("stated_subclass", "Subclass, as written", "name", header="subclass",
           description="Credit: a rating, cqs1 to cqs6, unrated, unrated_high_risk, index_ig or index_sg. "
           "Equity: single or index. Commodity: electricity, oil_gas, metals, gold, precious_metals, agricultural, "
           "climatic or other. Interest rate: blank or inflation."),
    Column("basis", "Basis", "name", blanks=_NO_LABEL,
           description="A label for the pair of risk factors of a basis trade. Keep to one label and one sense."),
    Column("stated_volatility", "Volatility, as written", "name", header="volatility", blanks=_NO_LABEL,
           description="A label for the risk driver of a volatility or correlation trade."),
    _flag("basis_correlated", "The two drivers of the basis are positively correlated", True,
          "the two drivers of a basis trade are positively correlated"),
    Column("second_leg", "Notional of the second foreign leg", symbol="N_2", minimum=0,
           description="For an fx trade whose legs are both foreign, in the reporting currency."),
    Column("principal_exchanges", "Exchanges of principal still to come", "integer", symbol="n", minimum=1,
           description="For a contract with several."),
    Column("next_reset", "Next reset to zero value", "years", symbol="Reset", minimum=0,
           description="For a contract that is settled and reset; 0 if it is settled daily."),
    Column("original_maturity", "Original maturity", "number", symbol="M_0", minimum=0,
           description="In years, from the trade date."),
)  # fmt: skip

OPTION = (
    Column("option_type", "Type of option", "choice", symbol="Option type", synonyms=("call put", "put call"),
           choices={"call": ("cap", "payer"), "put": ("floor", "receiver")},
           description="A payer swaption or cap is a call; a receiver swaption or floor is a put."),
    Column("underlying", "Underlying price or rate", "number", symbol="Underlying", synonyms=("underlying price",)),
    Column("strike", "Strike", "number", symbol="Strike", synonyms=("strike price",)),
    Column("expiry", "Last exercise date", "years", symbol="T", synonyms=("expiry date", "exercise date")),
    Column("shift", "Shift for negative rates, as set by the bank", "number", symbol="λ_bank", minimum=0,
           description="Basel only: one value for all interest rate options of a currency. Give it on any of them."),
    Column("payoff", "Payoff of a digital option", symbol="Payoff", minimum=0),
    _flag("premium_received", "The premium of a sold option was received up front", True,
          "the premium of a sold option was received up front"),
)  # fmt: skip

CREDIT = (
    Column("attach", "Attachment point", "share", symbol="Attach", synonyms=("attachment",),
           description="Of a tranche. For the nth default among q names, (n − 1)/q."),
    Column("detach", "Detachment point", "share", symbol="Detach", synonyms=("detachment",),
           description="Of a tranche. For the nth default among q names, n/q."),
    Column("basket_factor", "Mean supervisory factor of the basket", "share", symbol="SF_basket",
           description="EU only: for several names that are not a listed index, their mean factor by notional."),
    Column("unpaid_premiums", "Unpaid premiums of sold protection", symbol="Premiums", minimum=0,
           description="Under CEM, give them only if the swap closes out on the buyer's insolvency."),
    _flag("total_return_swap", "Total return swap", False, "sold protection is a credit default swap"),
)  # fmt: skip

_SET = "netting_set"
NETTING_SET = (
    _flag("margined", "Margined", False, "the counterparty need not post variation margin", _SET,
          "The counterparty must post variation margin. No, if only the bank must."),
    Column("variation_margin", "Variation margin", symbol="VM", default=0, describes=_SET, synonyms=("vm",),
           description="After haircuts, for the whole netting set. Held is positive, posted is negative."),
    Column("nica", "Net independent collateral amount", symbol="NICA", default=0, describes=_SET,
           description="After haircuts: independent collateral held, less that posted and not bankruptcy-remote."),
    Column("independent_held", "Independent collateral held", symbol="IC_held", default=0, minimum=0, describes=_SET,
           description="With independent_posted, instead of nica."),
    Column("independent_posted", "Independent collateral posted", symbol="IC_posted", default=0, minimum=0,
           describes=_SET),
    _flag("posted_remote", "Collateral posted is bankruptcy-remote", False,
          "independent collateral posted is not bankruptcy-remote", _SET),
    Column("threshold", "Threshold", symbol="TH", default=0, minimum=0, describes=_SET,
           description="The one that applies to the counterparty."),
    Column("mta", "Minimum transfer amount", symbol="MTA", default=0, minimum=0, describes=_SET,
           synonyms=("minimum transfer amount",)),
    Column("mpor_days", "Bank's own margin period of risk", "number", symbol="MPOR_own", minimum=0, describes=_SET,
           synonyms=("mpor",), description="In business days. It counts if it is above the floor."),
    Column("remargin_days", "Business days between margin calls", "number", symbol="N_calls", default=1, minimum=0,
           describes=_SET, assumption="margin is called daily"),
    Column("clearing", "Clearing", "choice", symbol="Clearing", default="bilateral", choices=CLEARING, describes=_SET,
           description="for_client: the bank is a clearing member facing its client. as_client: it is the client."),
    _flag("illiquid", "Has illiquid collateral or a trade that is hard to replace", False,
          "collateral is liquid and every trade can be replaced", _SET),
    _flag("disputed", "Has had repeated long margin disputes", False, "there were no repeated margin disputes", _SET,
          "More than two in the last two quarters, each outlasting the margin period of risk."),
    Column("peak_trades", "Most trades in the last quarter", "integer", symbol="Peak", minimum=0, describes=_SET,
           description="Blank: the number in the file."),
    _flag("emir_margined", "Margined under Art. 11 of EMIR", True, "a margined set is margined under EMIR", _SET),
    Column("margin_agreement", "Margin agreement", "name", describes=_SET,
           description="Netting sets with the same label share one agreement."),
    Column("agreement_margin", "Variation margin under the shared agreement", symbol="VM_MA", default=0,
           describes="margin_agreement", description="The total for all its netting sets. Held is positive."),
    _flag("subordinated", "Subordinated", False, "the claim is senior", _SET),
    Column("effective_maturity", "Effective maturity, as given", "number", symbol="M_given", minimum=0, describes=_SET,
           description="In years, for the IRB formula. Used instead of the computed figure, with no floor."),
)  # fmt: skip

_PARTY = "counterparty"
COUNTERPARTY = (
    Column("counterparty_type", "Type of counterparty", "choice", symbol="Type", choices=COUNTERPARTY_TYPES,
           describes=_PARTY, synonyms=("exposure class",),
           description="eu_government: a member state in its own currency. ccp: a qualifying one. Blank: corporate."),
    Column("pd", "Probability of default", "share", symbol="PD_own", describes=_PARTY,
           synonyms=("probability of default",), description="Giving it puts the counterparty under IRB."),
    Column("lgd", "Own estimate of loss given default", "share", symbol="LGD_own", describes=_PARTY,
           synonyms=("loss given default",), description="A rate. Blank: foundation IRB."),
    Column("expected_loss", "Best estimate of expected loss in default", "share", symbol="EL_BE", describes=_PARTY),
    Column("annual_sales", "Annual sales, in millions of euros", "number", symbol="S", minimum=0, describes=_PARTY),
    _flag("large_financial", "Large or unregulated financial institution", False,
          "a financial counterparty is regulated and below the size limit", _PARTY,
          "Unregulated, or with assets of at least USD 100 billion (Basel) or EUR 70 billion (EU)."),
    Column("cqs", "Credit quality step", "integer", symbol="CQS", minimum=1, maximum=6, blanks=UNRATED,
           describes=_PARTY, synonyms=("credit quality step",)),
    Column("rating", "Rating of the counterparty", "name", blanks=UNRATED, describes=_PARTY,
           synonyms=("counterparty rating",), description="One rating on the S&P, Fitch or Moody's scale."),
    Column("sovereign_cqs", "Credit quality step of its sovereign", "integer", symbol="CQS_sov", minimum=1, maximum=6,
           blanks=UNRATED, describes=_PARTY),
    Column("bank_grade", "Grade of an unrated bank", "choice", symbol="Grade", describes=_PARTY,
           choices={"a_strong": (), "a": (), "b": (), "c": ()},
           description="a_strong is grade A with a CET1 ratio of at least 14% and a leverage ratio of at least 5%."),
    _flag("foreign_currency", "Exposure is not in the counterparty's own currency", False,
          "an unrated bank is faced in its own currency", _PARTY),
    Column("supplied_weight", "Standardised risk weight, as supplied", "ratio", header="risk_weight", symbol="RW_given",
           minimum=0, percent_above=12.5, describes=_PARTY, description="Used instead of the tables."),
    Column("incurred_cva", "CVA already written down", symbol="CVA", minimum=0, describes=_PARTY),
)  # fmt: skip

COLUMNS = (*TRADE, *OPTION, *CREDIT, *NETTING_SET, *COUNTERPARTY)

FACTS = (
    Column("bank_rwa_modelled", "Whole bank's risk-weighted assets with its internal models", symbol="U", minimum=0),
    Column("bank_rwa_standardised", "Whole bank's risk-weighted assets under standardised methods only", symbol="S",
           minimum=0),
    Column("year", "Calendar year, for the phase-in of the output floor", "year", symbol="Year", minimum=1900),
    Column("derivative_business", "Size of the derivative business", symbol="Business", minimum=0),
    Column("total_assets", "Total assets", symbol="Assets", minimum=0),
    _flag("by_original_maturity", "The original exposure method uses original maturities", False,
          "the original exposure method uses residual maturities"),
)  # fmt: skip
