"""Another way that a run could have gone: a blank filled otherwise, the other reading of a text, or a known slip."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from attrs import field

from cdr_rules.classes import frozen

Kind = Literal["default", "reading", "slip"]


@frozen(eq=False)
class Alternative:
    """`title` says the other way, and `instead_of` the usual one. `rulesets` and `steps` narrow what it is for.

    quantities: amendments by "table.quantity", as the file has them. parameters: values by "slot.parameter".
    column, value, where: a default's alternative puts that formula's value in the blank cells that meet `where`.
    remedy: what the firm can give to settle it.
    """

    name: str
    kind: Kind
    title: str
    cite: str
    calculations: tuple[str, ...]
    file: str
    instead_of: str = ""
    rulesets: tuple[str, ...] = ()
    steps: Mapping[str, str] = field(factory=dict)
    quantities: Mapping[str, object] = field(factory=dict)
    parameters: Mapping[str, object] = field(factory=dict)
    column: str = ""
    value: str = ""
    where: str = ""
    remedy: str = ""
