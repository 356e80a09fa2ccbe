"""A source: one table, and what the user says about it that it does not say itself."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from attrs import evolve, field, fields

from cdr_rules.classes import frozen
from cdr_rules.messages import Fault, Place

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
# What a table may be: more rows; a further table, of facts about names or of rows under a row; or either.
Role = Literal["rows", "extra", "either"]

NO_LAYOUT = "none"
STANDARD_INPUT = "standard input"
_FLAGS = {"columns": "column", "ignore": "ignore-column", "rates": "rate", "scales": "scale-column"}


@frozen(kw_only=True, eq=False)
class Source:
    """file: a path, a frame or a list of dicts. name: what messages call a file.

    columns: ours to theirs, of which several are added up. only: their header to the values of the rows to keep.
    skip: the numbers of rows, or texts in them. negate: like `only`, the rows whose sign is turned.
    convert: the only columns that are in the rows' own currency. scales: the scale of single columns.
    at: where a job says all this. It is None for flags.
    """

    file: Any = None
    name: str = ""
    role: Role = "rows"
    sheet: str | None = None
    layout: str | None = None
    scale: float | None = None
    currency: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    ignore: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(factory=dict)
    fill: Mapping[str, Any] = field(factory=dict)
    map: Mapping[str, Mapping[str, Any]] = field(factory=dict)
    only: Mapping[str, tuple[Any, ...]] = field(factory=dict)
    header_row: int | None = None
    skip: tuple[int | str, ...] = ()
    fill_down: tuple[str, ...] = ()
    convert: tuple[str, ...] = ()
    scales: Mapping[str, float] = field(factory=dict)
    negate: Mapping[str, tuple[Any, ...]] = field(factory=dict)
    at: Place | None = None

    def fault(self, key: str, cause: str) -> Fault:
        """`key` is as a job writes it, such as "columns.value"."""
        return Fault(cause, key_place(self.at, key))

    def under(self, flags: Source) -> Source:
        """With the flags, which win. Their `columns` win only where a table has the header, so they stay apart."""
        given = {each.name: getattr(flags, each.name) for each in fields(Source) if each.default is None}
        words = {name: {**self.map.get(name, {}), **flags.map.get(name, {})} for name in {*self.map, *flags.map}}
        return evolve(
            self,
            **{name: value for name, value in given.items() if value is not None},
            ignore=(*self.ignore, *flags.ignore),
            fill={**self.fill, **flags.fill},
            map=words,
            skip=(*self.skip, *flags.skip),
            fill_down=(*self.fill_down, *flags.fill_down),
            convert=flags.convert or self.convert,
            scales={**self.scales, **flags.scales},
            negate={**self.negate, **flags.negate},
        )


def key_place(at: Place | None, key: str) -> Place:
    """A key of a job, or the flag that stands for it."""
    if at is not None:
        return evolve(at, key=", ".join(filter(None, [at.key, key])))
    name, _, rest = key.partition(".")
    return Place(key=f"--{_FLAGS.get(name, name.replace('_', '-'))} {rest}".strip())
