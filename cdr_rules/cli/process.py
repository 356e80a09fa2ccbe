"""Sets the interpreter up for one short command. A Python call leaves all this to its program."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from cdr_rules.formulas import core_alone

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # from malloc.h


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


def _keep_freed_memory() -> None:
    """glibc hands each long column back to the system, which must then clear it again for the next one."""
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):  # another C library
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_MAX, 0)
            mallopt(_M_TRIM_THRESHOLD, -1)
            mallopt(_M_ARENA_MAX, 1)  # so that what one thread frees serves another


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
