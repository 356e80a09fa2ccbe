"""Standard formats that insurers hold, as layouts."""

from collections.abc import Iterable
from pathlib import Path

from cdr_rules.plugin import hook

CDR_API = 1


@hook
def cdr_layouts() -> Iterable[Path]:
    return [Path(__file__).parent]
