"""What a replay starts from and is compared with: plain Python values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cdr_rules.classes import frozen


@frozen
class Figures:
    """`values` has each input as read and each computed quantity: a list by row, or one value for all rows.

    `failed` says, in the same way, which rows should have a value and have none. `sizes` counts each table's rows.
    """

    sizes: Mapping[str, int]
    values: Mapping[str, Any]
    failed: Mapping[str, Any]

    def column(self, name: str) -> list[Any]:
        return self._spread(name, self.values.get(name))

    def failures(self, name: str) -> list[bool]:
        return self._spread(name, self.failed.get(name, False))

    def _spread(self, name: str, cells: Any) -> list[Any]:
        return cells if isinstance(cells, list) else [cells] * self.sizes[name.partition(".")[0]]
