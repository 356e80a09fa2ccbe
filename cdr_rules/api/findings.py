"""What is found by running the rules again: the price of each assumption, and the way to someone else's figure."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from cdr_rules.analysis.alternatives.pricing import Prices
from cdr_rules.analysis.alternatives.search import MOST_CHANGES, Reconciled, reconcile
from cdr_rules.analysis.alternatives.target import Target
from cdr_rules.analysis.describe.notes import standing
from cdr_rules.analysis.explain.subjects import find_quantities
from cdr_rules.api.shown import Shown
from cdr_rules.atomic import replacing
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.messages import CdrError, Fault, InputError, Place
from cdr_rules.render.output.document import Block, Bullets, Document, Heading, Paragraph
from cdr_rules.render.pages import assumptions, reconciliation
from cdr_rules.render.pages.registry import SCHEMA
from cdr_rules.render.pages.result import model_json, subject, title


class Finding(Shown):
    """Something worked out from a run, with a chart."""

    def __init__(self, run: CheckedRun) -> None:
        self._run = run

    def to_svg(self) -> str:
        """The chart."""
        raise NotImplementedError

    def _write_chart(self, path: str | os.PathLike[str]) -> None:
        refuse_chart_name(path)
        if not (svg := self.to_svg()):
            raise CdrError(Fault("was not written, as there is nothing to draw.", Place(os.fspath(path))))
        with replacing(path) as scratch:
            scratch.write_text(svg, encoding="utf-8", errors="backslashreplace")

    def _headed(self, heading: str, blocks: list[Block]) -> Document:
        about, cautions = subject(self._run), standing(self._run.model.header)
        opening = [Heading(f"{heading}: {title(self._run.model)}", 1), about and Paragraph(about, "quiet")]
        return [*filter(None, [*opening, cautions and Bullets(cautions, "warning")]), *blocks]  # type: ignore[list-item]

    def _identified(self, data: dict[str, Any]) -> dict[str, Any]:
        return {"schema": SCHEMA, "ruleset": model_json(self._run.model), **data}


def refuse_chart_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".svg":
        raise CdrError(Fault("a chart is written as .svg.", Place(os.fspath(path))))


class Assumptions(Finding):
    """Each default and reading that a result rests on, with the result if it were otherwise."""

    def __init__(self, prices: Prices) -> None:
        super().__init__(prices.run)
        self._prices = prices

    @property
    def base(self) -> float:
        """The headline result."""
        return self._prices.headline

    @property
    def prudent(self) -> float:
        """The same with all adverse alternatives together."""
        return next(iter(self._prices.prudent.figures.values()))

    @property
    def items(self) -> dict[str, float | None]:
        """The result if each were otherwise, by id, the largest change first. It is None where there is no bound."""
        return {each.id: each.result for each in self._prices.items}

    @property
    def unsettled(self) -> list[str]:
        """The ids of those that favour the firm and are not accepted."""
        return [each.id for each in self._prices.items if each.is_open]

    def to_svg(self) -> str:
        """The ranking as a chart; empty if no assumption moves the result."""
        return assumptions.chart(self._prices)

    def to_dict(self) -> dict[str, Any]:
        return self._identified(assumptions.as_json(self._prices))

    def _refusal(self) -> InputError:
        return InputError("\n".join(assumptions.unsettled_lines(self._prices)))

    def _document(self) -> Document:
        return self._headed("Assumptions", assumptions.blocks(self._prices))


class Reconciliation(Finding):
    """The changes to the rules that give someone else's figure. It is true if any do."""

    def __init__(self, found: Reconciled) -> None:
        super().__init__(found.run)
        self._found = found

    @property
    def matches(self) -> list[list[str]]:
        """The changes of each match, the fewest first."""
        return [[each.id for each in route.switches] for route in self._found.matches]

    @property
    def tried(self) -> int:
        """The number of combinations."""
        return self._found.tried

    def __bool__(self) -> bool:
        return bool(self._found.matches)

    def to_svg(self) -> str:
        """The waterfall of the first match, or else of the nearest."""
        return reconciliation.chart(self._found)

    def to_dict(self) -> dict[str, Any]:
        return self._identified(reconciliation.as_json(self._found))

    def _document(self) -> Document:
        return self._headed("Reconciliation", reconciliation.blocks(self._found))


def reconciled(run: CheckedRun, target: Target, quantity: str | None, changes: int) -> Reconciliation:
    if changes not in range(1, MOST_CHANGES + 1):
        raise CdrError(f"changes must be from 1 to {MOST_CHANGES}.")
    name = find_quantities(run.model, quantity)[0] if quantity else run.model.results[0]
    if not name.startswith(f"{ROOT}.") or not isinstance(run.value(name), float):
        cause = f"'{quantity}' is not a figure of the whole portfolio here. Its results: {', '.join(run.results)}."
        raise CdrError(Fault(cause, Place(key="--quantity")))
    return Reconciliation(reconcile(run, name, target, changes))
