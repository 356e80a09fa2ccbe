"""attrs' decorators, with one repr for all classes. To write one for each takes a twentieth of a command's time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any

import attrs

__all__ = ["define", "frozen"]


@recursive_repr()
def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in attrs.fields(type(self)) if each.repr)
    return f"{type(self).__name__}({', '.join(shown)})"


def _decorated(decorator: Callable[..., Any], cls: Any = None, **options: Any) -> Any:
    if cls is None:
        return partial(_decorated, decorator, **options)
    if "__repr__" not in vars(cls):
        cls.__repr__ = _repr
    return decorator(cls, **options)


if TYPE_CHECKING:  # mypy knows them by attrs' own names
    from attrs import define, frozen
else:
    define, frozen = partial(_decorated, attrs.define), partial(_decorated, attrs.frozen)
