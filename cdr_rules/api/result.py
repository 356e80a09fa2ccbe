"""The result of a run, and its explanations."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cdr_rules.api.shown import Shown
from cdr_rules.formulas.units import Value
from cdr_rules.messages import CdrError, Fault, Place, suggest
from cdr_rules.render.output.document import Document

if TYPE_CHECKING:  # plugins import this module, and listing them must not load sympy, NumPy or Polars
    import polars as pl

    from cdr_rules.analysis.explain.explanation import Node
    from cdr_rules.api.challenges import Distribution, Stress
    from cdr_rules.api.findings import Assumptions, Reconciliation
    from cdr_rules.api.forms import FilledForm
    from cdr_rules.engine.outcome import CheckedRun
    from cdr_rules.registry.model import Model
    from cdr_rules.registry.registry import Registry


class Result(Shown):
    """A ruleset applied to a portfolio. It does not change."""

    def __init__(self, run: CheckedRun, registry: Registry | None = None) -> None:
        self._run, self._registry = run, registry

    @property
    def results(self) -> dict[str, float]:
        """The figures of the whole portfolio by name, the headline first."""
        return dict(self._run.results)

    @property
    def notes(self) -> list[str]:
        """Warnings, the assumptions made, and the weaker sources that the results rest on."""
        from cdr_rules.analysis.describe.notes import notes

        return [note.text for note in notes(self._run)]

    @property
    def ruleset(self) -> dict[str, Any]:
        """The id, status, dates, fingerprint, options, what-ifs, steps and plugins."""
        from cdr_rules.render.pages.result import model_json

        return model_json(self._run.model)

    @property
    def facts(self) -> dict[str, Value]:
        """The facts that were given."""
        return dict(self._run.facts)

    def table(self, name: str) -> pl.DataFrame:
        """A table with each of its quantities, and each row's contribution to the headline result."""
        from cdr_rules.analysis.describe.result_tables import frame

        return frame(self._run, name)

    def write(self, path: str | os.PathLike[str], table: str | None = None) -> None:
        """Writes the tables as values: all as .xlsx, or as .csv or .parquet the input rows, unless one is named."""
        from cdr_rules.render.export.files import write_tables

        write_tables(self._run, path, table)

    def parameter(self, name: str) -> Any:
        """The value of "slot.parameter": a number, a flag, or a dict for a table."""
        from cdr_rules.render.pages.ruleset import parameter_value

        wholes = self._run.model.parameters.values()
        parameters = {each.id: each for whole in wholes for each in (*whole.former_parts(), whole)}
        if name not in parameters:
            raise CdrError(f"unknown parameter '{name}'. {suggest(name, parameters)}")
        return parameter_value(parameters[name])

    def sensitivities(self) -> dict[str, float]:
        """The derivative of the headline result by each parameter; a table's rows are "slot.parameter.row"."""
        from cdr_rules.analysis.sensitivity.contributions import contributions

        found = contributions(self._run)
        return found.sensitivities | found.former_sensitivities

    def explain(
        self, quantity: str | None = None, name: str | int | None = None, *, depth: int | None = None, terms: int = 3
    ) -> Explanation:
        """How a quantity came about, for a `name` or row number. A sum shows its largest `terms`."""
        from cdr_rules.analysis.explain.subjects import explanations

        if terms < 1 or (depth or 0) < 0:
            raise CdrError("terms must be at least 1, and depth at least 0.")
        return Explanation(self._run.model, *explanations(self._run, quantity, name, depth, terms))

    def assumptions(self) -> Assumptions:
        """Each default and reading that the result rests on, with the result if it were otherwise."""
        from cdr_rules.analysis.alternatives.pricing import prices
        from cdr_rules.api.findings import Assumptions

        return Assumptions(prices(self._run))

    def reconcile(
        self, to: float | str, quantity: str | None = None, *, changes: int = 3, decimal: str | None = None
    ) -> Reconciliation:
        """Looks for up to so many `changes` to the rules that give their figure for the headline, or `quantity`.

        A match is to the digits given, so write a rounded figure as text: "1.35m".
        """
        from cdr_rules.analysis.alternatives.target import read_target
        from cdr_rules.api.findings import reconciled

        return reconciled(self._run, read_target(to, decimal), quantity, changes)

    def distribution(
        self, level: float | str | None = None, model: str | None = None, parameters: Mapping[str, object] | None = None
    ) -> Distribution:
        """The loss distribution under a `model`, whose `parameters` are {"model.name": value}. It is not the law."""
        from cdr_rules.api.challenges import distribution_of

        return distribution_of(self._run, self._plugins(), model, level, parameters or {})

    def stress(
        self,
        *,
        downgrade: int | None = None,
        default: str | None = None,
        times: Mapping[str, float | str] | None = None,
        name: str | None = None,
    ) -> Stress:
        """One scenario, or with no argument the job's and the standard set. `name` narrows `downgrade` and `times`."""
        from cdr_rules.api.challenges import stress_of

        asked = {"downgrade": downgrade, "default": default, "times": times, "for": name}
        return stress_of(self._run, self._plugins(), asked)

    def under(self, scenario: str) -> Result:
        """The result of the changed portfolio: a scenario's name, or what it does, as "downgrade=2+for=NAME"."""
        from cdr_rules.api.challenges import under_scenario

        return Result(under_scenario(self._run, self._plugins(), scenario)[1], self._registry)

    def _plugins(self) -> Registry:
        from cdr_rules.api.selection import registry_for

        request = None if self._registry else self._run.request()
        return self._registry or (request.registry if request else registry_for({}))

    def record(self, path: str | os.PathLike[str]) -> None:
        """Writes the run as a self-contained .json or .json.gz file that `verify` replays."""
        from cdr_rules.analysis.record import write_record

        write_record(self._run, path)

    def report(self, path: str | os.PathLike[str], *, distribution: bool = False, stress: bool = False) -> None:
        """Writes the report (.html), which can carry those two, or the workbook with live formulas (.xlsx)."""
        suffix = Path(path).suffix.lower()
        if suffix in (".html", ".htm"):
            from cdr_rules.render.report import write_html

            found = self.distribution()._found if distribution else None
            write_html(self._run, path, distribution=found, stress=self.stress()._test if stress else None)
        elif distribution or stress:
            raise CdrError(Fault("only the .html report can carry the distribution and stresses.", Place(str(path))))
        elif suffix == ".xlsx":
            from cdr_rules.render.workbook import write_workbook

            write_workbook(self._run, path)
        else:
            cause = "the name must end in .html for the report, or in .xlsx for the workbook."
            raise CdrError(Fault(cause, Place(os.fspath(path))))

    def form(self, name: str) -> FilledForm:
        """A reporting template, such as "S.26.02", filled from this result."""
        from cdr_rules.api.forms import fill_form

        return fill_form(name, self, self._run, self._registry)

    def to_dict(self, detail: bool = False) -> dict[str, Any]:
        """The same as `cdr run --format json` prints; with `detail`, every table too."""
        from cdr_rules.render.pages.result import as_json

        return as_json(self._run, detail)

    def _document(self, detail: bool = False) -> Document:
        from cdr_rules.render.pages.result import summary

        return summary(self._run, detail)


class Explanation(Shown):
    """Trees from figures down to the input cells and parameters."""

    def __init__(self, model: Model, nodes: Sequence[Node], remark: str = "") -> None:
        from cdr_rules.analysis.describe.notes import standing
        from cdr_rules.render.pages.result import title

        self._model, self._nodes = model, nodes
        self._title, self._remarks = title(model), [*standing(model.header), *([remark] if remark else [])]

    def to_dict(self) -> dict[str, Any]:
        from cdr_rules.render.pages.explanation import as_json
        from cdr_rules.render.pages.registry import SCHEMA
        from cdr_rules.render.pages.result import model_json

        trees = [as_json(node) for node in self._nodes]
        return {"schema": SCHEMA, "ruleset": model_json(self._model), "notes": self._remarks, "trees": trees}

    def to_latex(self) -> str:
        """A whole LaTeX document."""
        from cdr_rules.render.pages.latex_document import explanation

        return explanation(self._title, self._remarks, self._nodes)

    def _document(self) -> Document:
        from cdr_rules.render.pages.explanation import document

        return document(self._title, self._remarks, self._nodes)
