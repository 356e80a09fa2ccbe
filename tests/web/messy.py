"""A workbook as a treasurer would keep it, and the same exposures as a clean list."""

import openpyxl

REINSURERS = [
    ["Fictional Mutual: reinsurers at 31 December 2026"],
    ["in EUR thousands"],
    [],
    ["Reinsurer", "Rating", "Provisions ceded", "Balances due", "Capital relief", "Premium"],
    ["Alder Re", "AA-", 14200, 850, 6100, 410],
    ["<b>Brenn</b> Rück", "A", 9800, 400, 4200, 380],
    ["Corvane Re", "A-", 5400, "tbc", 2300, 150],
    ["Total", None, 29400, 1250, 12600, 940],
]
BANKS = [
    ["Bank", "Account", "S&P", "Balance", "Ccy"],
    ["Harrow Bank", "Operating", "A", 6_400_000, "EUR"],
    ["Harrow Bank", "Claims", "A", 1_250_000, "USD"],
    ["Isen Bank", "Operating", "AA-", 3_100_000, "EUR"],
]
# Worked out apart from the reader: the two amounts added and times 1,000, "tbc" as 260, and dollars at 0.92.
CLEAN = [
    dict(zip(("counterparty", "kind", "rating", "value", "risk_mitigation"), row, strict=True))
    for row in (
        ("Alder Re", "reinsurance", "AA-", 15_050_000, 6_100_000),
        ("Brenn", "reinsurance", "A", 10_200_000, 4_200_000),
        ("Corvane Re", "reinsurance", "A-", 5_660_000, 2_300_000),
        ("Harrow Bank", "cash", "A", 6_400_000 + 1_150_000, None),
        ("Isen Bank", "cash", "AA-", 3_100_000, None),
    )
]


def write_workbook(path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (("Reinsurers", REINSURERS), ("Banks", BANKS)):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
