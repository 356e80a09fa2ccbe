"""attrs' decorators, with shared code for repr, == and hash. To compile them for each class slows every command."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any

import attrs

__all__ = ["define", "frozen"]


@recursive_repr()
def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in attrs.fields(type(self)) if each.repr)
    return f"{type(self).__name__}({', '.join(shown)})"


def _decorated(decorator: Callable[..., Any], cls: Any = None, *, eq: bool = True, **options: Any) -> Any:
    if cls is None:
        return partial(_decorated, decorator, eq=eq, **options)
    if "__repr__" not in vars(cls):
        cls.__repr__ = _repr
    cls = decorator(cls, eq=False, **options)
    if eq:
        fields = [each for each in attrs.fields(cls) if each.eq]
        compared = attrgetter("__class__", *(each.name for each in fields))
        hashed = attrgetter("__class__", *(each.name for each in fields if each.hash is not False))
        cls.__eq__ = lambda a, b: compared(a) == compared(b) if type(a) is type(b) else NotImplemented
        cls.__hash__ = (lambda self: hash(hashed(self))) if decorator is attrs.frozen else None
    return cls


if TYPE_CHECKING:  # mypy knows them by attrs' own names
    from attrs import define, frozen
else:
    define, frozen = partial(_decorated, attrs.define), partial(_decorated, attrs.frozen)
