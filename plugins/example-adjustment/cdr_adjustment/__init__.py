"""The simplified counterparty default adjustment of Solvency II, Art. 61: a small whole calculation."""

from pathlib import Path

from cdr_rules.plugin import Calculation, Column, Slot, Summary, hook, parts_in

CDR_API = 1

HERE = Path(__file__).parent

COLUMNS = (
    Column("counterparty", "Counterparty", "name", required=True, synonyms=["reinsurer"]),
    Column("risk_group", "Homogeneous risk group", "name", required=True),
    Column("recoverables", "Amounts recoverable, before the adjustment", symbol="BE_t", required=True),
    Column(
        "duration", "Modified duration of those amounts, in years", "number", symbol="Dur_t", required=True, minimum=0
    ),
    Column("pd", "Probability of default in the next 12 months", "share", symbol="PD", describes="counterparty"),
)

CALCULATION = Calculation(
    "default-adjustment",
    "Counterparty default adjustment",
    rows="treaties",
    noun="treaty",
    titled_by=["counterparty", "risk_group"],
    columns=COLUMNS,
    parts=parts_in(HERE / "common.toml"),
    slots=[Slot("adjustment", "Adjustment of a risk group", {"risk_groups.adjustment": "amount"})],
    results=["adjustment", "recoverables", "adjusted_recoverables"],
    summary=Summary("risk_groups.expected_loss", beside=["recoverables", "pd"]),
    example=[
        {"counterparty": "Example Re", "risk_group": "Motor", "recoverables": 8_000_000, "duration": 3.5, "pd": 0.0005},
        {"counterparty": "Example Re", "risk_group": "Fire", "recoverables": 2_000_000, "duration": 1.2, "pd": 0.0005},
        {
            "counterparty": "Example Mutual",
            "risk_group": "Motor",
            "recoverables": 1_500_000,
            "duration": 4,
            "pd": 0.012,
        },
    ],
)


@hook
def cdr_calculations() -> list[Calculation]:
    return [CALCULATION]


@hook
def cdr_steps() -> list[Path]:
    return [HERE / "steps"]


@hook
def cdr_rulesets() -> list[Path]:
    return [HERE / "rulesets"]


@hook
def cdr_cases() -> list[Path]:
    return [HERE / "cases"]
