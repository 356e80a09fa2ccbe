"""The movement between two portfolios under one ruleset: names gone, names new, and the others' exposure and credit."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl
from attrs import evolve
from numpy.typing import NDArray

from cdr_rules.analysis.compare.attribution import Attribution, Halfway, Method, Swapped, attribute
from cdr_rules.analysis.compare.hybrids import checked_headline, headline
from cdr_rules.analysis.compare.matching import Matching, Numbers
from cdr_rules.engine.masks import Indices, settled
from cdr_rules.engine.run import Evaluated, Run
from cdr_rules.formulas.units import TIE
from cdr_rules.inputs.portfolio import Portfolio, taken
from cdr_rules.messages import Place
from cdr_rules.registry.model import Model

CAUSES = {
    "gone": "Names that are gone",
    "new": "New names",
    "exposure": "Exposure changed",
    "credit": "Credit quality changed",
}

Flags = NDArray[np.bool_]


def apart(x: Numbers, y: Numbers) -> Flags:
    found: Flags = ~np.isclose(x, y, rtol=100 * TIE, atol=0, equal_nan=True)
    return found


class _Rerated(Run):
    """A run in which the `rerated` rows have other values for the `credit` quantities."""

    def __init__(self, model: Model, portfolio: Portfolio, like: Run, rerated: Flags, credit: Mapping[str, Numbers]):
        super().__init__(model, portfolio, like.facts)
        self.rerated, self.credit = rerated, credit
        self._replaced: dict[str, Evaluated] = {}

    def evaluated(self, name: str) -> Evaluated:
        own = super().evaluated(name)
        if name in self.credit and name not in self._replaced:
            values = np.where(self.rerated, self.credit[name], own.values)
            given = settled(np.where(self.rerated, ~np.isnan(values), own.given))
            self._replaced[name] = evolve(own, values=values, given=given, failed=settled(own.failed & ~self.rerated))
        return self._replaced.get(name, own)


class Turnover(Halfway):
    """A halfway state takes each name's rows whole from one portfolio, and their credit quality from either."""

    def __init__(self, matching: Matching) -> None:
        self.matching, self.model = matching, matching.model
        summary, rows = self.model.summary, self.model.rows
        self.credit = {
            f"{rows}.{each}": matching.column(f"{rows}.{each}")
            for each in (summary.credit if summary else ())
            if matching.has(f"{rows}.{each}")
        }
        before, after = matching.totals(1.0)
        self.gone, self.new = after == 0, before == 0

    @cached_property
    def _inputs(self) -> dict[str, Numbers]:
        matching, portfolios = self.matching, [run.portfolio for run in self.matching.runs]
        return {
            column.name: np.concatenate(
                [
                    matching.recoded(side, each.values.get(column.name, np.nan), column.unit)
                    for side, each in enumerate(portfolios)
                ]
            )
            for column in self.model.inputs(self.model.rows)
            if any(column.name in each.values for each in portfolios)
        }

    @cached_property
    def counterparts(self) -> Indices:
        """For a row whose credit quality changed, a like row of the other portfolio that has the other; else -1.

        Rows are alike if they have the same name, title and treatment. A credit quality that like rows have in both
        portfolios has not changed, so selling one of two differently rated bonds is not a downgrade.
        """
        matching, model, is_new = self.matching, self.model, self.matching.is_new
        treatment = [model.summary.treatment] if model.summary else []
        keys = [
            f"{model.rows}.{each}" for each in (*model.titled_by, *treatment) if matching.has(f"{model.rows}.{each}")
        ]
        alike, firsts = matching.groups([matching.names, *keys])
        # Rounded, since a credit quality may be an average that depends on the order of the rows.
        rated = matching.groups([alike, *(each.astype(np.float32) for each in self.credit.values())])[0]
        sides = np.zeros((2, len(is_new)), dtype=bool)
        sides[is_new.astype(np.intp), rated] = True
        rows = np.flatnonzero(~(sides[0] & sides[1])[rated])
        unmatched = np.full((2, len(firsts)), -1)
        unmatched[is_new[rows[::-1]].astype(np.intp), alike[rows[::-1]]] = rows[::-1]
        found = np.full(len(is_new), -1)
        found[rows] = unmatched[(~is_new[rows]).astype(np.intp), alike[rows]]
        return found

    @cached_property
    def changed(self) -> dict[str, Flags]:
        """For each cause, the names that it applies to."""
        matching, summary = self.matching, self.model.summary
        rerated = sum(matching.totals(self.counterparts >= 0)) > 0
        # Equal rows in any order give equal sums of hashes.
        cells = pl.DataFrame(self._inputs, nan_to_null=True).hash_rows().to_numpy() >> np.uint64(40)
        edited = np.not_equal(*matching.totals(cells.astype(np.float64)))
        resized = np.not_equal(*matching.totals(1.0))
        if summary and matching.has(amount := f"{self.model.rows}.{summary.amount}"):
            resized |= apart(*matching.totals(matching.column(amount)))
        for name in (f"{matching.table}.{each}" for each in self._sizes()):
            resized |= apart(*matching.of_names(name))
        exposure = (resized | (edited & ~rerated)) & ~self.gone & ~self.new
        return {"gone": self.gone, "new": self.new, "exposure": exposure, "credit": np.asarray(rerated)}

    def _sizes(self) -> list[str]:
        """The amounts that the summary shows of a name and that do not rest on its credit quality."""
        model, summary = self.model, self.model.summary
        resting = set(self.credit)
        for name, quantity in model.quantities.items():
            if resting.intersection(quantity.operands):
                resting.add(name)
        shown = [summary.largest.partition(".")[2], *summary.beside] if summary else []
        found = (model.quantities.get(f"{self.matching.table}.{each}") for each in shown)
        return [each.name for each in found if each and each.unit == "amount" and each.id not in resting]

    def by_cause(self, method: Method) -> Attribution:
        old, new = self.matching.runs
        causes = [(cause,) for cause in CAUSES if cause != "credit" or self.credit]
        return attribute(self, causes, (headline(old), headline(new)), method)

    def figure(self, swapped: Swapped) -> float:
        matching, is_new = self.matching, self.matching.is_new
        from_new = np.where(self.gone, "gone" in swapped, np.where(self.new, "new" in swapped, "exposure" in swapped))
        rows = np.flatnonzero(from_new[matching.names] == is_new)

        def place(column: str, row: int) -> Place:
            return matching.runs[int(is_new[row])].portfolio.place(column, row - matching.split * int(is_new[row]))

        portfolio = taken(Portfolio(len(is_new), self._inputs, matching.texts, place), rows)
        others = self.counterparts[rows]
        rerated = (others >= 0) & (is_new[rows] != ("credit" in swapped))
        credit = {name: values[others] for name, values in self.credit.items()} if rerated.any() else {}
        model = evolve(self.model, checks=(), results=self.model.results[:1])
        return checked_headline(_Rerated(model, portfolio, matching.runs[1], rerated, credit))
