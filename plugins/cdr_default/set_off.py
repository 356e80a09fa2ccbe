"""Liabilities that are set off on default reduce their own row first, then other rows of the same party and type."""

from cdr_default.calculation import step
from cdr_default.lgd import no_effect
from cdr_rules.plugin import Case, Formula, Part, Sum, Table


def _set_off(party: str, noun: str, cite: str) -> list[Part]:
    counts = "not given(supplied_lgd) and treatment != 'excluded'"
    return [
        Formula("exposures.own_net_lgd", "Loss-given-default after this row's liabilities", [
            Case("liabilities > 0", "max(gross_lgd - liabilities, 0)", "Liabilities are set off", cite),
            Case(None, "gross_lgd"),
        ], symbol="LGD_own"),
        Table("set_offs", noun, of="exposures", by=(party, "treatment", "holder"), where=counts),
        Sum("portfolio.spare_liabilities", "Liabilities beyond their own rows", "max(liabilities - gross_lgd, 0)",
            over="exposures", where=f"liabilities > 0 and {counts}", symbol="Spare_all"),
        Sum("set_offs.spare", "Liabilities beyond their own rows", "max(liabilities - gross_lgd, 0)", over="exposures",
            where="liabilities > 0", symbol="Spare"),
        Sum("set_offs.remaining", "Loss-given-default that they can be set against", "own_net_lgd", over="exposures",
            symbol="Remaining"),
        Formula("exposures.net_lgd", "Loss-given-default after set-off", [
            Case(f"spare_liabilities > 0 and {counts} and set_offs.spare > 0 and own_net_lgd > 0",
                 "own_net_lgd * max(1 - set_offs.spare / set_offs.remaining, 0)",
                 f"Spare liabilities are spread over the {noun}'s rows of this type", cite, evidence="reading"),
            Case(None, "own_net_lgd"),
        ], symbol="LGD_net"),
    ]  # fmt: skip


STEPS = (
    step("set_off", "by-legal-entity", "Within one legal entity",
         *_set_off("counterparty", "legal entity", "Advice 3.226")),
    step("set_off", "by-single-name", "Within one single name", *_set_off("own_name", "single name", "Art. 192(1)")),
    step("set_off", "none", "No set-off", no_effect("liabilities", "a liability"),
         Formula("exposures.net_lgd", "Loss-given-default", "gross_lgd", symbol="LGD_net")),
)  # fmt: skip
