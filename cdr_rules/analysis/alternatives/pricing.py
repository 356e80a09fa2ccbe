"""What each default and reading that a result rests on is worth, by running the rules again the other way."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve, field

from cdr_rules.analysis.alternatives.blanks import Blank, Fill, blanks
from cdr_rules.analysis.alternatives.switches import Switch, Switches
from cdr_rules.analysis.describe.notes import listed
from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.analysis.explain.clauses import statement
from cdr_rules.classes import frozen
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.arithmetic import COMPARE
from cdr_rules.engine.masks import Mask, both, settled
from cdr_rules.engine.outcome import CheckedRun, execute
from cdr_rules.engine.rerun import Change, Rerun
from cdr_rules.engine.run import Run
from cdr_rules.formulas.units import show
from cdr_rules.inputs.cells.bounds import bounds
from cdr_rules.messages import InputError, lowered
from cdr_rules.progress import tracked

# Of an amount with no bound: a step that finds the slope, and one that gets past any floor. Both are of the headline.
_SMALL_STEP, _LARGE_STEP = 1e-5, 100
_NOISE = 1e-11
_SHOWN_UNITS = 1000
_BARE_SUBJECT = re.compile(r"^(?!(?:the|an?|it|each|no) |'|.*\bare\b)")  # a label leaves out its article

Figures = Mapping[str, float]


@frozen(eq=False)
class Priced:
    """`figures` are the charges the other way, the headline first; there are none if that has no bound or is refused.

    taken, otherwise: the way that the run went, and the other. remedy: what settles it.
    per_unit: where there is no bound, the headline's change for each further unit. It is shown for so many `units`.
    accepted: the firm's reason, which may be empty, or None.
    """

    id: str
    kind: Literal["default", "reading"]
    taken: str
    otherwise: str
    remedy: str
    cite: str = ""
    rows: int = 0
    where: str = ""
    figures: Figures = field(factory=dict)
    per_unit: float | None = None
    units: int = 1
    refusal: str = ""
    favourable: bool = False
    accepted: str | None = None
    change: Change | None = None

    @property
    def result(self) -> float | None:
        return next(iter(self.figures.values()), None)

    @property
    def is_open(self) -> bool:
        return self.favourable and self.accepted is None


@frozen
class Prudent:
    """`left_out` are adverse alone, but would lower the figure beside the others, or cannot stand with them."""

    figures: Figures
    included: list[str]
    left_out: list[str]


def charges_of(run: Run) -> dict[str, float]:
    """The headline, and the other results that a firm would rather see low."""
    others = run.model.summary.charges if run.model.summary else ()
    return {name: run.results[name] for name in (next(iter(run.results)), *others) if name in run.results}


class Prices:
    def __init__(self, run: CheckedRun) -> None:
        self.run, self.switches = run, Switches(run)
        self.base = charges_of(run)
        self.headline = next(iter(self.base.values()))

    @cached_property
    def items(self) -> list[Priced]:
        """The largest effect first. Those with no figure lead if they favour the firm, and else come last."""
        accepted = {each.id: each.reason for each in self.run.portfolio.accepted}
        open_points: list[Blank | Switch] = [*blanks(self.run, self.switches.model), *self.switches.readings()]
        priced = (
            self._blank(each) if isinstance(each, Blank) else self._reading(each) for each in tracked(open_points)
        )
        found = [evolve(each, accepted=accepted.get(each.id)) for each in priced if each]

        def rank(each: Priced) -> tuple[float, ...]:
            if each.figures:
                return 1, *(-abs(effect) for effect in self.effects(each.figures).values())
            return 0 if each.favourable else 2, -abs(each.per_unit or 0)

        return sorted(found, key=rank)

    @cached_property
    def prudent(self) -> Prudent:
        """The adverse alternatives are added from the largest down, since one can undo another."""
        run: Run = self.run
        figures: Figures = self.base
        included: list[str] = []
        left_out: list[str] = []
        for each in tracked([each for each in self.items if each.favourable and each.figures]):
            try:
                further = Rerun(run, each.change).checked() if each.change else None
            except InputError:
                further = None
            if further and (found := self._figures(further)) and _order(found, figures) >= 0:
                run, figures = further, found
                included.append(each.id)
            elif not further and _order(each.figures, figures) > 0:  # worse on its own than all before it
                figures, left_out, included = each.figures, [*left_out, *included], [each.id]
            else:
                left_out.append(each.id)
        return Prudent(figures, included, left_out)

    def effects(self, figures: Figures) -> dict[str, float]:
        return {name: _difference(value, self.base[name]) for name, value in figures.items()}

    def _figures(self, run: Run) -> Figures:
        found = {name: run.value(f"{ROOT}.{name}") for name in self.base}
        return {name: value for name, value in found.items() if isinstance(value, float)}

    def _priced(self, item: Priced, run: Run) -> Priced:
        figures = self._figures(run)
        return evolve(item, figures=figures, favourable=any(each > 0 for each in self.effects(figures).values()))

    def _rerun(self, item: Priced, rerun: Rerun) -> Priced:
        """What cannot be priced is not known to be harmless."""
        try:
            return evolve(self._priced(item, rerun.checked()), change=rerun.change)
        except InputError as error:
            return evolve(item, refusal=error.faults[0].cause, favourable=True)

    def _reading(self, switch: Switch) -> Priced | None:
        rerun = Rerun(self.run, switch.change)
        taken = switch.instead_of or "The usual reading"
        remedy = f"{switch.flag} takes the other reading"
        otherwise = f"If {lowered(switch.title)}"
        item = self._rerun(Priced(switch.id, "reading", taken, otherwise, remedy, switch.cite), rerun)
        is_used = item.refusal or any(self.effects(item.figures).values()) or any(self._moved(rerun))
        return self._where_it_moves(item, rerun) if is_used else None

    def _where_it_moves(self, item: Priced, rerun: Rerun) -> Priced:
        return self._placed(item, *next((each for each in self._moved(rerun) if each[0] != ROOT), (ROOT, True)))

    def _moved(self, rerun: Rerun) -> Iterator[tuple[str, Mask]]:
        """In the order of the calculation, the rows of each quantity that moves and that a result rests on."""
        for name, quantity in self.run.model.quantities.items():
            rows = self.run.dependence.rows.get(name, False)
            if name in rerun.moved and rows is not False and quantity.table not in rerun.regrouped:
                old, new = self.run.column(name), rerun.column(name)
                differs = ~(COMPARE["eq"](new, old) | (np.isnan(old) & np.isnan(new)))
                if (rows := both(rows, settled(differs))) is not False:
                    yield quantity.table, rows

    def _placed(self, item: Priced, table: str, rows: Mask) -> Priced:
        count = self.run.size(table) if rows is True else int(np.count_nonzero(rows))
        return evolve(item, rows=0 if table == ROOT else count, where=listed(self.run, table, rows))

    def _blank(self, blank: Blank) -> Priced | None:
        """The worst of its other values, or else the one that moves the result most."""
        column, is_fact = blank.column, blank.quantity.table == ROOT
        taken = column.assumption or show(column.default, column.unit)
        remedy = f"Give --fact {column.header}=VALUE" if is_fact else f"Fill in {column.header}"
        item = Priced(column.header, "default", taken, "", remedy)
        found = [self._filled(item, blank, fill) for fill in blank.fills]
        found += [self._unbounded(item, blank)] if blank.is_open else []
        priced = [each for each in found if not each.refusal] or found

        def rank(each: Priced) -> tuple[float, ...]:
            effects = self.effects(each.figures).values()
            return each.favourable, not each.figures, *(effects if each.favourable else map(abs, effects))

        if not priced:
            return self._placed(evolve(item, otherwise="No other value is declared"), blank.quantity.table, blank.rows)
        worst = max(priced, key=rank)
        # A column with no default is an assumption only where its blank makes a difference.
        return worst if blank.rows is not False or worst.refusal or any(self.effects(worst.figures).values()) else None

    def _filled(self, item: Priced, blank: Blank, fill: Fill) -> Priced:
        said = f"'{blank.column.label}' is {spoken(fill.title)}"
        if blank.column.unit == "flag" and not fill.declared:
            said = _BARE_SUBJECT.sub("the ", statement(blank.column.label, bool(fill.values)))
        item = evolve(item, otherwise=f"If {said}")
        if own := fill.declared:
            taken, remedy = own.instead_of or item.taken, own.remedy or item.remedy
            item = evolve(item, otherwise=own.title, cite=own.cite, taken=taken, remedy=remedy)
        fill, rerun = blank.admissible(self.run, fill)
        found = self._rerun(item, rerun)
        is_fact = blank.quantity.table == ROOT
        found = self._where_it_moves(found, rerun) if is_fact else self._placed(found, blank.quantity.table, fill.rows)
        if found.refusal and is_fact and (plain := self.switches.without_options()):
            try:  # the fact is a condition of what was elected
                run = execute(plain, self.run.portfolio, self.run.facts)
            except InputError:
                return found
            item = evolve(item, otherwise=f"{item.otherwise}, the options cannot be used")
            return self._priced(item, run)
        return found

    def _unbounded(self, item: Priced, blank: Blank) -> Priced:
        """A further unit of an amount is spread evenly over its blanks. Of any other number, each blank has one."""
        column = blank.column
        is_amount = column.unit == "amount"
        step = _SMALL_STEP * max(abs(self.headline), 1) if is_amount else 1.0
        large = step * (_LARGE_STEP / _SMALL_STEP if is_amount else _LARGE_STEP)

        is_signed = is_amount and np.isinf(bounds(column)[0])
        default = np.float64(self.run.texts.encode(column.default))
        fills = [Fill(blank.rows, default + each, "") for each in (step, large, *[-large] * bool(is_signed))]
        tried = [blank.admissible(self.run, fill) for fill in fills]
        probes, rows = [self._rerun(item, rerun) for _, rerun in tried], tried[0][0].rows
        adverse = [bool(each.favourable and each.figures) for each in probes]
        item = evolve(self._placed(item, blank.quantity.table, rows), favourable=any(adverse))
        if (result := probes[0].result) is None:
            return evolve(item, otherwise=f"If '{column.label}' is more", refusal=probes[0].refusal)
        slope = _difference(result, self.headline) / (step * blank.holders(self.run, rows) if is_amount else 1)
        how = ", on every row" * (not is_amount) + ", which may be negative" * (any(adverse) and not any(adverse[:2]))
        units = _SHOWN_UNITS if is_amount else 1
        otherwise = f"For each further {units:,} in '{column.label}'{how}"
        return evolve(item, otherwise=otherwise, per_unit=slope, units=units)


def _difference(new: float, old: float) -> float:
    return 0.0 if abs(new - old) <= _NOISE * abs(old) else new - old


def _order(new: Figures, old: Figures) -> float:
    """The change in the first charge that changes."""
    return next(filter(None, (_difference(value, old[name]) for name, value in new.items() if name in old)), 0.0)


def prices(run: CheckedRun) -> Prices:
    if Prices not in run.derived:
        run.derived[Prices] = Prices(run)
    found: Prices = run.derived[Prices]
    return found
