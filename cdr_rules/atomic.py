"""Writes files whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cdr_rules.messages import CdrError, Fault, Place


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path that replaces the target on success. An error or Ctrl-C leaves the target as it was."""
    path = Path(target)
    scratch = path.parent / f".{path.name}.{os.getpid()}.tmp"
    created = False
    try:
        scratch.touch()
        created = True
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise CdrError(Fault(f"cannot be written: {error.strerror or error}.", Place(str(path)))) from error
    finally:
        if created:
            scratch.unlink(missing_ok=True)
