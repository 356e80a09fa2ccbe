"""`cdr rules --history`."""

from __future__ import annotations

from cdr_rules.analysis.describe.history import history
from cdr_rules.cli.output import emit
from cdr_rules.registry.registry import Registry
from cdr_rules.render.pages.history import as_json, document


def show_history(registry: Registry, parameter: str, series: str | None, form: str) -> None:
    versions = history(registry, parameter, series)
    emit(form, lambda: document(parameter, versions), lambda: as_json(parameter, versions))
