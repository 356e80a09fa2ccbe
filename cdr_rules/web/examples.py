"""The jobs that come with cdr."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path


def example_jobs() -> dict[str, Path]:
    """By the name of each one's folder."""
    spec = find_spec("cdr_examples")
    folders = map(Path, spec.submodule_search_locations or ()) if spec else ()
    return {job.parent.name: job for folder in folders for job in sorted(folder.glob("*/job.toml"))}
