"""Work on a second core. NumPy and Polars let go of the interpreter while they work on a long column."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def meanwhile(work: Callable[[], T], is_worth_it: bool) -> Callable[[], T]:
    """Starts the work, and gives what waits for its result or its error. Small work is done when it is asked for."""
    if not is_worth_it:
        return work
    pool = ThreadPoolExecutor(1)
    started = pool.submit(work)
    pool.shutdown(wait=False)
    return started.result


def mapped(work: Callable[[Any], T], items: Iterable[Any], is_worth_it: bool) -> list[T]:
    """`map`, two at a time."""
    if not is_worth_it:
        return [*map(work, items)]
    with ThreadPoolExecutor(2) as pool:
        return [*pool.map(work, items)]
