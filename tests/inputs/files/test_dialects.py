"""Random portfolios, written in random dialects, come back as they were."""

import csv
import io
import random
from datetime import date, timedelta

import pytest
from dateutil.relativedelta import relativedelta

from tests.inputs.declared import plain, read
from tests.inputs.files.test_workbooks import write_xlsx

AS_OF = date(2026, 12, 31)
NAMES = ["Alder Re", "Bjørk, Søn & Co", 'Cedar "Mutual"', "NA", "007", "Éclat; Vie", "O'Fir | Ltd", "Total Assurance"]
HEADERS = {"party": "Party Name", "value": "Market value", "kind": "KIND", "given_pd": "PD", "secured": " Secured "}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]


def years_until(day):
    span = relativedelta(day, AS_OF)
    return (12 * span.years + span.months) / 12 + span.days / 365.25


def portfolio_and_cells(rng):
    mark, gap = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u00a0")])
    money, minus = rng.choice(["{}", "{} €", "EUR {}", " {} "]), rng.choice(["-{}", "({})", "{}-"])
    spelling, (yes, no) = rng.choice(DATES), rng.choice([("yes", "no"), ("Y", "N"), ("TRUE", "FALSE"), ("1", "0")])
    expected, cells, seen = [], [], set()
    for at in range(rng.randint(1, 12)):
        name, kind, secured = rng.choice(NAMES), rng.choice(["cash", "loan"]), rng.random() < 0.5
        # The first row settles the decimal mark and the order of day and month.
        cents = rng.randrange(-(10**9), 10**11) if at == 0 or rng.random() < 0.5 else rng.randrange(10**6) * 100
        day = date(2027, 1, 25) if at == 0 else AS_OF + timedelta(rng.randrange(9000))
        points = rng.choice([None, rng.randrange(10_000)]) if at else 5
        digits = f"{abs(cents) // 100:,}".replace(",", gap) + (
            f"{mark}{abs(cents) % 100:02}" if cents % 100 or not at else ""
        )
        expected.append(
            [name, cents / 100, kind, None if points is None else points / 10_000, secured, years_until(day)]
        )
        cells.append(
            [
                rng.choice([name.upper(), f" {name}", name.replace(" ", "  ")]) if name in seen else name,
                money.format(minus.format(digits) if cents < 0 else digits),
                rng.choice({"cash": ["cash", "Cash at bank"], "loan": ["LOAN", "loan "]}[kind]),
                "" if points is None else f"{points // 100}{mark}{points % 100:02}%",
                yes if secured else no,
                day.strftime(spelling),
            ]
        )
        seen.add(name)
    return dict(zip([*HEADERS, "maturity"], map(list, zip(*expected, strict=True)), strict=True)), cells


@pytest.mark.parametrize("seed", range(60))
def test_any_dialect_gives_the_same_portfolio(seed, write, either_size):
    rng = random.Random(seed)
    expected, cells = portfolio_and_cells(rng)
    order, margin = rng.sample(range(7), 7), [""] * rng.randrange(2)
    grid = [["Exposures, year end"], []][: rng.randrange(3)]
    numbers = []
    for row in [[*HEADERS.values(), "maturity", "Comment"], *([*row, "a, b; c"] for row in cells)]:
        grid.append(margin + [row[at] for at in order])
        numbers.append(len(grid))
        grid += [rng.choice([[], [""] * len(grid[-1])])] * (rng.random() < 0.2)
    if seed % 6 == 0:
        file = write_xlsx("in.xlsx", {"Sheet": {"rows": grid}})
    else:
        text, delimiter = io.StringIO(), rng.choice(",;\t|")
        ending, quoting = rng.choice(["\n", "\r\n", "\r"]), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        text.write(f"sep={delimiter}{ending}" * (rng.random() < 0.2))
        csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(grid)
        file = write(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))

    portfolio = read(file, as_of=AS_OF)
    assert plain(portfolio) == expected
    assert [portfolio.place("value", row).row for row in range(portfolio.size)] == numbers[1:]
