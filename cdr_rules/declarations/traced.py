"""Parts that know where they were written, and the one construct that repeats some of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import attrs
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import Definition
from cdr_rules.declarations.steps import Parameter, Part
from cdr_rules.messages import Fault, Place, RulesError, suggest

FORMULA_FIELDS = ("value", "where", "when", "term", "coefficient", "only", "condition", "thresholds", "weight")
_NAME_OR_WORD = re.compile(r"""'[^']*'|"[^"]*"|[^\W\d]\w*""")
_BARE_NAME = re.compile(r"(?<![\w.'\"])[^\W\d]\w*")


@frozen
class Repeat:
    """A second pass. Each name in `defines` is a copy of the quantity that has that name without `suffix`.

    In a copy, a name gains the suffix if that makes it one of `defines` or `reads`.
    """

    suffix: str
    label: str
    subscript: str
    defines: list[str]
    reads: list[str] = attrs.field(factory=list)


Written = tuple[Part | Repeat, Place]


class Traced(tuple[Part, ...]):
    """`places` has each part's file and key. `plugins` supplied the steps that these parts amend."""

    written: tuple[Written, ...] = ()
    places: tuple[Place, ...] = ()
    plugins: tuple[str, ...] = ()


class Deferred(Sequence[Part]):
    """Parts that are read when first needed, so that a run does not wait for another calculation's."""

    def __init__(self, read: Callable[[], Traced]) -> None:
        self.read = cache(read)

    def __getitem__(self, at: Any) -> Any:
        return self.read()[at]

    def __len__(self) -> int:
        return len(self.read())


def traced(written: Iterable[Written], plugins: Iterable[str] = ()) -> Traced:
    written = tuple(written)
    placed = list(_expanded(written))
    parts = Traced(part for part, _ in placed)
    parts.written, parts.places, parts.plugins = written, tuple(place for _, place in placed), tuple(plugins)
    return parts


def as_traced(parts: Sequence[Part]) -> Traced:
    """Parts written in Python have no place."""
    if isinstance(parts, Deferred):
        return parts.read()
    return parts if isinstance(parts, Traced) else traced((part, Place()) for part in parts)


def name_of(part: object) -> tuple[bool, str] | None:
    """What a part is known by, if anything. A parameter and a column may have one name."""
    return (isinstance(part, Parameter), name) if (name := getattr(part, "name", "")) else None


def without_idle_parameters(written: Sequence[Written], new: Sequence[Written]) -> list[Written]:
    """After an amendment, an old parameter that no formula needs any more goes."""
    needed = {name for formula in formulas_in([part for part, _ in written]) for name in _BARE_NAME.findall(formula)}
    undeclared = needed - {part.name for part, _ in written if isinstance(part, Parameter)}
    return [
        (part, place)
        for part, place in written
        if not isinstance(part, Parameter)
        or part.name in needed
        or undeclared & {*part.formerly}
        or (part, place) in new
    ]


def formulas_in(held: object) -> Iterator[str]:
    """As text. They are not parsed, since loading a plugin must not wait for sympy."""
    if isinstance(held, list | tuple):
        for each in held:
            yield from formulas_in(each)
    elif attrs.has(type(held)):
        yield from formulas_in([getattr(held, name) for name in FORMULA_FIELDS if hasattr(held, name)])
    else:
        yield str(held)


def is_read(name: str, written: Sequence[Written]) -> bool:
    """Whether a formula has this name, with its table or without."""
    return any(name in _NAME_OR_WORD.findall(formula) for formula in formulas_in([part for part, _ in written]))


def _expanded(written: Sequence[Written]) -> Iterator[tuple[Part, Place]]:
    defined = {part.name: part for part, _ in written if isinstance(part, Definition)}
    for part, place in written:
        if not isinstance(part, Repeat):
            yield part, place
            continue
        second = {name.rpartition(".")[2] for name in (*part.defines, *part.reads)}
        for name in part.defines:
            first = name.removesuffix(part.suffix)
            if first == name or first not in defined:
                cause = f"'{name}' must be a quantity of this step with '{part.suffix}' after it."
                raise RulesError(Fault(f"{cause} {suggest(first, defined)}", place))
            if name not in defined:  # an amendment may define the second pass outright
                old = defined[first]
                symbol = old.symbol and f"{old.symbol}{',' if '_' in old.symbol else '_'}{part.subscript}"
                copy = _renamed(old, part.suffix, second)
                yield evolve(copy, name=name, label=f"{old.label}, {part.label}", symbol=symbol), place


def _renamed(held: Any, suffix: str, second: set[str]) -> Any:
    if isinstance(held, str):
        return _NAME_OR_WORD.sub(lambda found: found[0] + suffix * (found[0] + suffix in second), held)
    if isinstance(held, list | tuple):
        return [_renamed(each, suffix, second) for each in held]
    if attrs.has(type(held)):
        own = (name for name in FORMULA_FIELDS if hasattr(held, name))
        return evolve(held, **{name: _renamed(getattr(held, name), suffix, second) for name in own})
    return held
