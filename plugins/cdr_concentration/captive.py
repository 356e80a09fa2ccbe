"""The simplification for captives: asset pools leave the base, and some names at step 2 have a wider threshold."""

from cdr_concentration.calculation import step
from cdr_rules.plugin import Case, Formula, Notice, Parameter, Require, Sum

_FAVOURED = "(counterparty_type == 'bank' and not intra_group) or cash_manager"

STEPS = (
    step("captive", "article-106", "The pooling exemption, and a wider threshold for banks and cash managers",
         Parameter("threshold", "Threshold of a bank outside the group, or of the captive's cash manager"),
         Parameter("at_step", "The step at which that threshold applies", "integer"),
         Formula("exposures.pooled", "Part of an intra-group asset pool that is set off", "min(amount, pooling_offset)",
                 where="pooling_offset > 0", symbol="Pooled", cite="Art. 106(1)"),
         Sum("portfolio.pooling_exemption", "Pooling exemption", "pooled", over="exposures",
             where="given(pooled) and not (unit_linked or group_exemption)", symbol="Pooling", cite="Art. 106(1)"),
         Sum("single_names.favoured_count", "Number of assets with a bank outside the group or a cash manager", "1",
             over="exposures", where=f"at_risk and ({_FAVOURED})", symbol="N_favoured", unit="integer",
             cite="Art. 106(2)"),
         Sum("single_names.other_count", "Number of assets with any other counterparty", "1", over="exposures",
             where=f"at_risk and not ({_FAVOURED})", symbol="N_other", unit="integer", cite="Art. 106(2)"),
         Formula("single_names.captive_threshold", "Threshold for a captive", [
             Case("step != at_step", "blank", "At another step", "Art. 106(2)"),
             Case("other_count == 0", "threshold", "A bank outside the group, or the captive's cash manager",
                  "Art. 106(2)"),
             Case("favoured_count > 0", "blank", "Only partly a bank or cash manager", "Art. 106(2)",
                  evidence="reading",
                  warning="only part of the name is a bank or cash manager, so it keeps the ordinary threshold"),
             Case(None, "blank", "Neither a bank outside the group nor a cash manager", "Art. 106(2)"),
         ], where="given(step)", symbol="CT_i", unit="share", cite="Art. 106(2)"),
         Require("portfolio", "captive_eligible",
                 "the fact captive_eligible says no, so option captive may not be used", "Art. 89"),
         Require("exposures",
                 "pooling_offset == 0 or (kind in ('deposit', 'loan', 'bond', 'other', 'other_asset')"
                 " and not given(held_by))",
                 "only a deposit, loan, bond or other asset that is held directly can be set off as an asset pool",
                 "Art. 106(1)", column="pooling_offset"),
         Notice("single_names", "given(step) and step < at_step and other_count == 0 and excess > 0 and not covered",
                "it keeps the ordinary threshold, because the wider one is for step {at_step} exactly", "Art. 106(2)",
                kind="info")),
)  # fmt: skip
