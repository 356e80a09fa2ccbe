"""S.25.01, as far as the basic SCR, and what counterparty default risk adds to it."""

from cdr_default.columns import MODULES
from cdr_default.forms_cells import empty, fact, portfolio
from cdr_rules.plugin import Block, Cell, Result

_COLUMNS = {"C0030": "Net SCR", "C0040": "Gross SCR", "C0050": "Allocated adjustment for ring-fenced funds"}
_NO_NET = empty("the other modules' net charges are not known here.")
_NO_FUNDS = empty("ring-fenced funds are not calculated here.")


def fill(result: Result) -> list[Block]:
    figures = portfolio(result)
    known = figures.get("bscr") is not None
    wanted = ", ".join(f"scr_{module}" for module in MODULES)
    unknown = empty(
        f"it needs the other modules' charges. Give them with --fact: {wanted}, scr_intangibles."
        if "bscr" in result.ruleset["steps"]
        else "these rules have no basic SCR."
    )

    def computed(name: str) -> Cell:
        return Cell(figures[name]) if known else unknown

    def given(name: str) -> Cell:
        return fact(result, name, "not given, so it counts as 0") if known or name in result.facts else unknown

    def module(code: str, label: str, gross: Cell, net: Cell = _NO_NET) -> tuple[str, str, dict[str, Cell]]:
        return code, label, {"C0030": net, "C0040": gross, "C0050": _NO_FUNDS}

    rows = [
        module("R0010", "Market risk", given("scr_market")),
        module("R0020", "Counterparty default risk", Cell(figures["scr_def"]), fact(result, "net_scr_def")),
        module("R0030", "Life underwriting risk", given("scr_life")),
        module("R0040", "Health underwriting risk", given("scr_health")),
        module("R0050", "Non-life underwriting risk", given("scr_non_life")),
        ("R0060", "Diversification", {"C0030": _NO_NET, "C0040": computed("bscr_diversification")}),
        ("R0070", "Intangible asset risk", {"C0030": _NO_NET, "C0040": given("scr_intangibles")}),
        ("R0100", "Basic Solvency Capital Requirement", {"C0030": _NO_NET, "C0040": computed("bscr")}),
    ]
    public = "In the public S.25.01.21, the gross figures stand in column C0110."
    blocks = [Block("Basic Solvency Capital Requirement", _COLUMNS, rows, [public], totals=["R0100"])]
    if known:
        slope = figures["bscr_slope"]
        effects = [
            ("bscr_without_default", "Basic SCR without this module", computed("bscr_without_default")),
            ("marginal_bscr", "What this module adds to it", computed("marginal_bscr")),
            (
                "bscr_slope",
                "Share of a small rise in this module that reaches it",
                empty("every module's charge is 0.", "ratio") if slope is None else Cell(slope, "ratio"),
            ),
        ]
        rows = [(code, label, {"C0040": cell}) for code, label, cell in effects]
        note = "This block is no part of the template. Its rows go by their quantities' names, for cdr explain."
        title = "Marginal effect of counterparty default risk"
        blocks.append(Block(title, {"C0040": "Gross SCR"}, rows, [note], totals=["marginal_bscr"]))
    return blocks
