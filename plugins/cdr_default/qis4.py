"""The fourth impact study: a Vasicek distribution whose correlation comes from the Herfindahl index."""

from cdr_default.calculation import CEDED, CONTRACT, step
from cdr_default.collateral import NO_SEGREGATED, adjusted, none_or_ineligible
from cdr_default.contracts import NO_NETTING, lgd
from cdr_default.lgd import NO_LOAN_RULES, NO_POOLS, no_effect
from cdr_default.names import weighted_pd
from cdr_default.pd import BY_STEP, UNRATED, pd
from cdr_default.scope import EXCLUDED, UNNAMED_BEFORE_2016, residual, set_aside
from cdr_rules.plugin import Case, Formula, Notice, Parameter, Sum, Table

CITE = "QIS4 TS.X.A"

_SCOPE = (
    Formula("exposures.treatment", "Treatment", [
        *set_aside(CITE, CITE, CITE, "unverified"),
        Case("exempt", EXCLUDED, "exempt government", "Advice 3.12, on QIS4"),
        Case("kind in ('credit_derivative', 'credit_insurance', 'spv_debt')", EXCLUDED,
             "spread risk and underwriting risk are in other modules", CITE, evidence="unverified"),
        residual(UNNAMED_BEFORE_2016, "'charged'", CITE),
        Case(None, "'charged'", "There are no types", "Advice 3.19, on QIS4"),
    ], symbol="Treatment", unit="choice"),
    Formula("exposures.has_pd", "Is charged", "treatment == 'charged'", symbol="Charged", unit="flag"),
    Formula("exposures.exposure_class", "Class of exposure", [
        Case(CEDED, "'reinsurance'", "Reinsurance and SPVs"),
        Case("kind == 'derivative'", "'derivatives'", "Financial derivatives"),
        Case("kind == 'intermediary_receivable'", "'intermediaries'", "Receivables from intermediaries"),
        Case(None, "'other'", "Other credit exposures"),
    ], symbol="Class", unit="choice", cite=CITE, evidence="unverified"),
)  # fmt: skip

_PD = (
    BY_STEP,
    Parameter("intra_group_by_ratio", "Probability of default of an intra-group reinsurer by band of solvency ratio",
              symbol="PD_SR", keys="ratio"),
    Parameter("supervised_step", "Step of an unrated insurer under Solvency II (BBB)", "integer"),
    Parameter("unrated_step", "Step of any other unrated counterparty (CCC)", "integer"),
    pd([
        Case("exempt", "0", "Exempt government", "Advice 3.12, on QIS4"),
        Case("given(step)", "lookup(by_step, step)", "Rated", "QIS4 TS.X.A.9"),
        Case(f"given(solvency_ratio) and {CEDED} and intra_group", "band(intra_group_by_ratio, solvency_ratio)",
             "Unrated reinsurer in the firm's group", CITE, evidence="unverified"),
        Case("regulated_insurer", "lookup(by_step, supervised_step)", "Unrated insurer, as BBB",
             "Advice 3.142, on QIS4"),
        Case(None, "lookup(by_step, unrated_step)", "Any other counterparty, as CCC", "Advice 3.142, on QIS4",
             warning=f"the counterparty {UNRATED}"),
    ]),
    Notice("exposures", "given(guarantor)", "a guarantor is given, but has no effect under these rules"),
)  # fmt: skip

_LGD = (
    Parameter("contract_loss", "Share of a reinsurance or derivative exposure that is lost"),
    lgd("gross_lgd", "", "LGD_gross", [
        Case(CONTRACT, "contract_loss * max(0, value + rm - adjusted_collateral)", "Reinsurance, SPV or derivative"),
        Case("kind == 'commitment_given'", "max(nominal - value, 0)", "Commitment given, as in later versions"),
        Case(None, "value", "Any other exposure"),
    ], CITE, "unverified"),
    no_effect("collateral", "collateral", CONTRACT),
    NO_NETTING,
    NO_POOLS,
    *NO_LOAN_RULES,
)  # fmt: skip

_VASICEK_HERFINDAHL = (
    Parameter("base_correlation", "Implicit correlation of a perfectly spread class", "number"),
    Parameter("concentration_weight", "Weight of the Herfindahl index in the implicit correlation", "number"),
    Parameter("confidence", "Confidence level"),
    Parameter("single_multiple", "Multiple of the probability of default if there is one counterparty", "number"),
    Table("class_names", "name in a class", of="exposures", by=("name", "exposure_class"),
          where="treatment != 'excluded' and lgd > 0"),
    Table("classes", "class", of="class_names", by="exposure_class"),
    Sum("class_names.lgd", "Loss-given-default", "lgd", over="exposures", symbol="LGD_i"),
    *weighted_pd("class_names"),
    Sum("classes.names", "Number of counterparties", "1", over="class_names", symbol="n", unit="integer"),
    Sum("classes.lgd", "Total loss-given-default", "lgd", over="class_names", symbol="TLGD"),
    Sum("classes.squares", "Sum of squared losses", "lgd ** 2", over="class_names", symbol="Z", unit="amount_squared"),
    Formula("classes.herfindahl", "Herfindahl index", "squares / lgd ** 2", symbol="H", unit="number", cite=CITE),
    Formula("classes.correlation", "Implicit correlation", "base_correlation + concentration_weight * herfindahl",
            symbol="R", unit="number", cite=CITE),
    Formula("class_names.factor", "Risk factor", [
        Case("classes.names == 1", "min(1, single_multiple * pd)", "One counterparty, so R = 1", "Advice B.6, on QIS4"),
        Case("pd == 0 or pd == 1", "pd", "Default is impossible or certain"),
        Case(None, "normal_cdf((normal_inv(pd) + sqrt(classes.correlation) * normal_inv(confidence))"
             " / sqrt(1 - classes.correlation))", "Vasicek distribution"),
    ], symbol="f", unit="share", cite=CITE),
    Sum("classes.charge", "Charge for the class", "lgd * factor", over="class_names", symbol="Def", cite=CITE),
    Sum("portfolio.scr_def", "Capital requirement for counterparty default risk", "charge", over="classes",
        symbol="SCR_def", cite=CITE),
    Formula("single_names.standalone", "Stand-alone charge", [
        Case("lgd > 0", "lgd * min(1, single_multiple * pd)", "As the only counterparty"),
        Case(None, "0", "Nothing is lost"),
    ], symbol="SCR_i", cite="Advice B.6, on QIS4"),
)  # fmt: skip

STEPS = (
    step("scope", "qis4", "Four classes of exposure, with no types", *_SCOPE),
    step("pd", "qis4", "By rating, with no ceiling", *_PD),
    step("collateral", "market-value", "The market value", NO_SEGREGATED,
         adjusted([*none_or_ineligible("collateral", CITE), Case(None, "collateral", "At market value")], CITE)),
    step("lgd", "qis4", "Half of the exposure net of collateral", *_LGD),
    step("aggregation", "vasicek-herfindahl", "Vasicek distribution with Herfindahl correlation", *_VASICEK_HERFINDAHL),
)  # fmt: skip
