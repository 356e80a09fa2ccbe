"""Sets the interpreter up for one short command. A Python call leaves all this to its program."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from cdr_rules.formulas import core_alone

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # from malloc.h
_FETCHED_FOR = range(10_000_000, 100_000_000)  # bytes of CSV. Beyond it, start-up hardly counts


def tune() -> None:
    # Importing the libraries makes many objects that all stay alive, so searching them for cycles is time lost.
    gc.set_threshold(500_000)
    # While one thread imports, the other reads a file in many short turns, and would wait 5 ms for each.
    sys.setswitchinterval(0.0002)
    # The matrices here are small, and the idle threads would spin on the core that reads the file.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A virtual machine may have to fetch each huge page from its host, which takes longer than all the arithmetic.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    _keep_freed_memory()
    core_alone.is_allowed = True


@cache
def _glibc() -> Any:
    """None with another C library."""
    import ctypes

    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "gnu_get_libc_version") else None


def _keep_freed_memory() -> None:
    """glibc hands each long column back to the system, which must then clear it again for the next one."""
    if glibc := _glibc():
        glibc.mallopt(_M_MMAP_MAX, 0)
        glibc.mallopt(_M_TRIM_THRESHOLD, -1)
        glibc.mallopt(_M_ARENA_MAX, 1)  # so that what one thread frees serves another


def fetch_memory_for(files: Iterable[str]) -> None:
    """Has the system clear the memory for their columns now, on the core that is idle while Python imports."""
    import ctypes

    from cdr_rules.threads import meanwhile

    def fetch(size: int) -> None:
        glibc.malloc.restype = ctypes.c_void_p
        if block := glibc.malloc(ctypes.c_size_t(size)):
            ctypes.memset(block, 0, size)
            glibc.free(ctypes.c_void_p(block))

    size = sum(os.path.getsize(file) for file in files if file.lower().endswith(".csv") and os.path.isfile(file))
    if size in _FETCHED_FOR and (glibc := _glibc()):
        meanwhile(lambda: fetch(2 * size), is_worth_it=True)


def run_and_leave(main: Callable[[], None]) -> None:
    """Ends without taking every module and column apart. A traceback still ends in the usual way."""
    status: list[int] = []
    atexit.register(_leave, status)  # before any other, so that it runs after them
    try:
        main()
    except SystemExit as leaving:
        status += [leaving.code] if isinstance(leaving.code, int) else []
        raise


def _leave(status: list[int]) -> None:
    if status:
        with suppress(OSError, ValueError):  # Python then ends in its own way, and says why
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(*status)
