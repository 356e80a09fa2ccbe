"""The risk factor g of a single name."""

from cdr_concentration.calculation import step
from cdr_concentration.credit import BANK, EQUIVALENT, LOCAL_AUTHORITY, NO_RATIO, averaged
from cdr_rules.plugin import Case, Formula, Highest, Parameter, Part, Step, Sum, Table

_BY_STEP = "lookup(by_step, step)"


def _count(name: str, label: str, where: str) -> Sum:
    return Sum(f"single_names.{name}_count", label, "1", over="exposures", where=where, symbol=f"N_{name}",
               unit="integer")  # fmt: skip


def _factor(name: str, title: str, sovereign: Case, *parts: Part, own: tuple[Case, ...] = ()) -> Step:
    cases = [
        Case("building", "property", "One property", "Art. 187(2)"),
        sovereign,
        Case("sovereign_count > 0", _BY_STEP, "Only partly a government in its own currency", "Art. 186(1), 187(4)",
             evidence="unverified", warning="only part of the name is a government's debt in its own currency, so the "
             "ordinary factor is applied to all of it"),
        *own,
        Case(None, _BY_STEP, "By credit quality step", "Art. 186(1)"),
    ]  # fmt: skip
    return step(
        "factor", name, title, *parts,
        Parameter("by_step", "Risk factor by credit quality step", symbol="g_CQS", keys="integer"),
        Parameter("sovereign_by_step", "Risk factor of another government in its own currency", symbol="g_gov",
                  keys="integer"),
        Parameter("property", "Risk factor of one property"),
        _count("asset", "Number of assets in the exposure", "at_risk"),
        _count("sovereign", "Number of them owed by a government in its own currency", "at_risk and sovereign"),
        Formula("single_names.factor", "Risk factor", cases, where="exposure > 0", symbol="g_i", unit="share",
                cite="Art. 186, 187"),
    )  # fmt: skip


def _own_factor(cases: list[Case], cite: str) -> list[Part]:
    """A factor that the law gives to a whole name of one sort. It is blank for an asset of any other sort."""
    label = "Risk factor for this sort of counterparty"
    return [
        Formula("exposures.own_factor", label, [*cases, Case(None, "blank", "None of its own", cite)], where="at_risk",
                symbol="g", unit="share", cite=cite),
        _count("special", "Number of them with a factor of their own", "given(own_factor)"),
        Highest("single_names.own_factor", label, "own_factor", over="exposures", where="given(own_factor)", symbol="g",
                unit="share", cite=cite),
    ]  # fmt: skip


_WHOLLY = Case("special_count == asset_count", "own_factor", "The whole name has a factor of its own", "Art. 186, 187")
_PARTLY = Case("special_count > 0", _BY_STEP, "Only part of the name has a factor of its own", "Art. 186(1)",
               evidence="reading")  # fmt: skip
_SOVEREIGN = Case("sovereign_count == asset_count", "lookup(sovereign_by_step, step)",
                  "A government in its own currency", "Art. 187(4)")  # fmt: skip

_UNRATED_2016 = (
    Parameter("by_solvency_ratio", "Risk factor of an unrated insurer by solvency ratio", symbol="g_SR", keys="ratio"),
    Parameter("mcr_breach", "Risk factor of an insurer that breaches its MCR"),
    Parameter("before_report", "Risk factor of an unrated insurer before its first public report"),
    Parameter("equivalent_insurer", "Risk factor of an unrated insurer under an equivalent regime"),
    Parameter("bank", "Risk factor of an unrated bank"),
    Parameter("residual", "Risk factor of any other unrated counterparty"),
    _count("rated", "Number of rated assets", "in_base and given(step) and kind != 'equity'"),
    Table("entities", "legal entity", of="exposures", by=("counterparty", "covered", "building", "issue"),
          where="at_risk"),
    Sum("entities.asset_count", "Number of the legal entity's assets", "1", over="exposures", symbol="N_entity",
        unit="integer"),
    *_own_factor([
        Case("regulated_insurer and sfcr_published and not meets_mcr", "mcr_breach",
             "Insurer that breaches its MCR, whatever its rating", "Art. 186(3)"),
        Case("given(step) and kind == 'equity'", "blank", "The issuer is rated, so the factors for the unrated are out",
             "Art. 186(1), (2)", evidence="reading"),
        Case("given(step)", "blank", "Rated", "Art. 186(1)"),
        Case("regulated_insurer and not sfcr_published", "before_report",
             "Unrated insurer before its first public report", "Art. 186(3)"),
        Case("regulated_insurer and not given(solvency_ratio)", "blank", "Unrated insurer with no solvency ratio",
             "Art. 186(6)", warning=NO_RATIO),
        Case("regulated_insurer and entities.asset_count < single_names.asset_count", "blank",
             "The solvency ratio does not serve for a name of several legal entities", "EIOPA Q&A 1372",
             evidence="reading", warning="the name has several legal entities, so the solvency ratio is not used"),
        Case("regulated_insurer", "interpolate(by_solvency_ratio, solvency_ratio)",
             "Unrated insurer with a solvency ratio", "Art. 186(2)"),
        Case(EQUIVALENT, "equivalent_insurer", "Unrated insurer under an equivalent regime", "Art. 186(4)"),
        Case(BANK, "bank", "Unrated bank", "Art. 186(5)"),
    ], "Art. 186(2)-(6)"),
)  # fmt: skip

STEPS = (
    _factor("regulation-2016", "By step; unrated insurers and banks have factors of their own", _SOVEREIGN,
            *_UNRATED_2016,
            own=(_WHOLLY, Case("rated_count == 0", "residual", "Any other unrated name", "Art. 186(6)"), _PARTLY)),
    _factor("regulation-2019", "By step; unlisted local authorities have a factor of their own", _SOVEREIGN,
            Parameter("local_authority", "Risk factor of an unlisted regional or local authority"),
            *_own_factor([Case(LOCAL_AUTHORITY, "local_authority", "An unlisted regional or local authority, or "
                               "guaranteed by one", "Art. 187(4a), (4b)")], "Art. 187(4a), (4b)"),
            own=(_WHOLLY, _PARTLY)),
    _factor("regulation-2027", "By step; a government's relief is given once",
            Case("sovereign_count == asset_count", "lookup(sovereign_by_step, plain_step)",
                 "A government in its own currency, at its step before the improvement", "Art. 182(5), 187(4)",
                 evidence="reading"),
            Formula("exposures.plain_step", "Step before a government's improvement", [
                Case("given(step) and sovereign", "step"),
                Case(None, "asset_step"),
            ], symbol="CQS_asset", unit="number"),
            *averaged("plain_step", "plain_step", "Average step before the improvement, rounded up", "CQS_plain")),
)  # fmt: skip
