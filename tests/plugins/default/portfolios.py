"""Random portfolios that mix every kind of exposure."""

from cdr_default.columns import CLEARING, KINDS

VERSIONS = ["qis4-2008", "ceiops-2009", "eu-2016", "eu-2019", "eu-2027", "uk-2024"]
AMOUNTS = (
    *("value", "risk_mitigation", "collateral", "collateral_market_risk", "liabilities", "nominal", "mortgage_value"),
    *("guarantee", "recoveries", "own_funds", "pool_ceded", "ceded_by_pool"),
)
_TYPES = ["insurer", "insurer", "bank", "equivalent_insurer", "exempt", "other"]


def _counterparty(random, number):
    optional = {
        "group": (0.4, f"Group {random.randrange(4)}"),
        "cqs": (0.6, random.choice([0, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6])),
        "solvency_ratio": (0.8, random.randrange(60, 220, 5) / 100),
        "meets_mcr": (0.1, False),
        "collateral_full_effect": (0.3, True),
    }
    party = {"counterparty": f"Party {number}", "counterparty_type": random.choice(_TYPES)}
    party |= {key: value for key, (chance, value) in optional.items() if random.random() < chance}
    return party, random.choice(list(CLEARING)), random.randrange(1, 900_000)


def _exposure(random, kind, party, clearing, own_funds):
    def amount(least=0):
        return random.randrange(least, 700_000)

    signed = kind in ("reinsurance", "derivative", "cash")
    row = party | {"kind": kind, "value": -amount() if kind == "fund_liability" else amount(-200_000 if signed else 0)}
    guarantor = {"guarantor": f"Guarantor {random.randrange(2)}", "guarantor_type": random.choice(_TYPES)}
    held = amount()
    optional = [
        (0.7, {"risk_mitigation": amount(-50_000)}),
        (0.4, {"collateral": held, "collateral_market_risk": held // 10}),
        (0.5, {"bankruptcy_remote": True}),
        (0.2, {"title_transfer": True}),
        (0.15, {"liabilities": amount()}),
        (0.5, {"netting_set": "Agreement"}),
        (0.1, guarantor | ({"guarantor_cqs": random.randrange(7)} if random.random() < 0.5 else {})),
    ]
    for chance, cells in optional:
        row |= cells if random.random() < chance else {}
    pledged = {"encumbered_share": random.choice([0, 0.3, 0.6, 0.8])}
    pool = pledged | {"pool": "Pool", "joint_liability": random.random() < 0.5, "own_share": 0.3, "member_share": 0.03}
    return row | {
        "reinsurance": pledged,
        "derivative": {"clearing": clearing},
        "commitment_given": {"nominal": amount()},
        "intermediary_receivable": {"months_overdue": random.randrange(7)},
        "mortgage": {"mortgage_value": amount(), "guarantee": amount() // 4},
        "defaulted_loan": {"recoveries": amount()},
        "pool_a": pool | {"cqs": party.get("cqs", 3), "own_funds": own_funds},
        "pool_b": pool | {"pool_ceded": amount()},
        "pool_c": pool | {"ceded_by_pool": amount()},
    }.get(kind, {})


def mixed(random, size):
    parties = [_counterparty(random, number) for number in range(min(size, 30) // random.choice([1, 4]) + 1)]
    common = random.choice(["reinsurance", "derivative", "cedant_deposit", "called_commitment", "mortgage", "repo"])
    kinds = [*KINDS, *[common] * 20]
    return [_exposure(random, random.choice(kinds), *random.choice(parties)) for _ in range(size)]
