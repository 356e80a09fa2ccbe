"""Paths and example files that tests share."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
INSURER = EXAMPLES / "insurer.csv"
JOB = EXAMPLES / "lindenhall" / "job.toml"
WEB_CALCULATOR = EXAMPLES / "web-calculator.csv"

# An example file for each calculation.
EXAMPLE_OF = {
    "counterparty-default": INSURER,
    "concentration": EXAMPLES / "assets.csv",
    "bank-exposure": EXAMPLES / "trades.csv",
}


def shipped(calculation=None):
    """The built-in rulesets, of one calculation or of all."""
    from cdr_rules.api.selection import registry_for

    found = registry_for({"plugins": ["built-in"]}).rulesets()
    return [each for each in found if calculation in (None, each.header.calculation)]


def shipped_examples():
    """Each built-in ruleset's id, with a file that runs under it."""
    return [(each.header.id, EXAMPLE_OF[each.header.calculation]) for each in shipped()]
