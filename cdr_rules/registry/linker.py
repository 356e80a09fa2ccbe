"""Links a ruleset with its calculation and steps into a model, and refuses what does not fit together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from string import Formatter

from attrs import evolve, frozen

from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT, Expression
from cdr_rules.declarations.steps import Calculation, Gauge, Part, Slot
from cdr_rules.formulas.expressions import BLANK, Expr, make
from cdr_rules.formulas.parser import parse
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry import model as linked
from cdr_rules.registry.model import Branch, Cases, Filling, Grouping, Model, Quantity
from cdr_rules.registry.registry import Registry, declared_parameters
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.soundness import parameter_fault, unsound


def link(registry: Registry, ruleset: Ruleset) -> Model:
    return _Linker(registry, ruleset).link()


def input_columns(registry: Registry, ruleset: Ruleset) -> list[Column]:
    """The columns that a file may have: the calculation's, and any that the ruleset's steps add."""
    calculation = registry.calculation(ruleset)[1]
    steps = (registry.step(calculation.name, slot, choice)[1] for slot, choice in ruleset.slots.items())
    added = (part for step in steps for part in step.parts if isinstance(part, Column))
    return [*calculation.columns, *added]


@frozen
class _Author:
    """A step, or the calculation itself."""

    slot: str
    place: Place
    parts: Sequence[Part]


class _Linker:
    def __init__(self, registry: Registry, ruleset: Ruleset) -> None:
        self.registry, self.ruleset = registry, ruleset
        plugin, calculation = registry.calculation(ruleset)
        self.calculation: Calculation = calculation
        self.plugins = [*ruleset.plugins, plugin.name]
        self.faults: list[Fault] = []
        self.authors = [_Author("", Place(key=f"calculation '{calculation.name}'"), calculation.parts)]
        self.slots: dict[str, Filling] = {}
        self.tables = {calculation.rows: Grouping(calculation.rows, calculation.noun), ROOT: Grouping(ROOT, ROOT)}
        self.owners: dict[str, Place] = {}
        self.quantities: dict[str, Quantity] = {}
        self.parameters: dict[str, linked.Bound] = {}
        self.checks: list[linked.Check] = []
        self.gauges: list[Gauge] = []

    def link(self) -> Model:
        calculation = self.calculation
        self._pass(self._fill_slots)
        # The formulas depend on the steps alone, so a what-if on a parameter does not parse them again.
        steps = tuple((author.slot, id(author.parts)) for author in self.authors)
        steps += ((calculation.name, id(calculation)),)
        if steps not in self.registry.linked:
            self._pass(self._declare, self._define, self._verify)
            self.registry.linked[steps] = (self.tables, self._ordered(), tuple(self.checks), tuple(self.gauges))
        tables, quantities, checks, gauges = self.registry.linked[steps]
        empty = {name for filling in self.slots.values() if not filling.step for name in filling.produces}
        results = (f"{ROOT}.{name}" for name in calculation.results)
        versions = {name: self.registry.plugins[name].version for name in sorted(self.plugins)}
        return Model(
            self.ruleset.header,
            calculation.title,
            calculation.rows,
            tuple(calculation.titled_by),
            self.slots,
            tables,
            quantities,
            self.parameters,
            checks,
            tuple(name for name in results if name in quantities and name not in empty),
            calculation.summary,
            gauges,
            versions,
        )

    def _pass(self, *stages: Callable[[], None]) -> None:
        for stage in stages:
            stage()
            if self.faults:
                raise RulesError(list(dict.fromkeys(self.faults)))

    @contextmanager
    def _blaming(self, place: Place, what: str = "") -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.faults.append(Fault(str(error), evolve(place, key=f"{place.key}, {what}" if what else place.key)))

    def _fill_slots(self) -> None:
        for slot in self.calculation.slots:
            self.slots[slot.name] = Filling(slot.name, slot.label, tuple(slot.produces))
            if slot.name in self.ruleset.slots:
                self._fill(slot)
            elif not slot.optional:
                place = evolve(self.ruleset.place, key=f"slots.{slot.name}")
                steps = ", ".join(self.registry.steps(self.calculation.name, slot.name).names())
                self.faults.append(Fault(f"this slot needs a step. Installed: {steps}.", place))

    def _fill(self, slot: Slot) -> None:
        choice = self.ruleset.slots[slot.name]
        plugin, step = self.registry.step(self.calculation.name, slot.name, choice)
        self.plugins.append(plugin.name)
        about = (step.name, step.title, plugin.name, choice.citation, choice.evidence, choice.source, choice.act)
        self.slots[slot.name] = Filling(slot.name, slot.label, tuple(slot.produces), *about)
        self.authors.append(_Author(slot.name, Place(key=f"step '{step.name}' of slot '{slot.name}'"), step.parts))
        for name, parameter in declared_parameters(step).items():
            setting = choice.parameters.get(name)
            if setting is None:
                cause = f"step '{step.name}' needs the parameter '{name}' ({parameter.label})."
                self.faults.append(Fault(cause, choice.place))
            elif cause := parameter_fault(parameter, setting):
                self.faults.append(Fault(cause, setting.place))
            else:
                key = f"{slot.name}.{name}"
                about_it = (parameter.label, parameter.symbol, parameter.unit, parameter.keys)
                self.parameters[key] = linked.Bound(key, *about_it, setting)

    def _parts(self) -> Iterator[tuple[_Author, Part]]:
        return ((author, part) for author in self.authors for part in author.parts)

    def _claim(self, name: str, place: Place) -> None:
        table, _, own = name.partition(".")
        if table not in self.tables or not own.isidentifier():
            raise ValueError(f"'{name}' must be written as table.quantity. Tables: {', '.join(self.tables)}.")
        if name in self.owners:
            raise ValueError(f"'{name}' is already defined by {self.owners[name]}. Give it another name.")
        self.owners[name] = place

    def _declare(self) -> None:
        """Claims every name first, so that parts may come in any order."""
        calculation, own = self.calculation, self.authors[0].place
        for author, part in self._parts():
            if isinstance(part, declared.Table):
                with self._blaming(author.place):
                    if part.name in self.tables or part.name in self.slots:
                        raise ValueError(f"there is already a table or slot named '{part.name}'.")
                    if unknown := [name for name in part.of if name not in self.tables or name == ROOT]:
                        raise ValueError(f"table '{part.name}' groups '{unknown[0]}', which must be declared first.")
                    self.tables[part.name] = Grouping(part.name, part.noun, part.of, part.by, slot=author.slot)
                    for key in part.by:
                        self._claim(f"{part.name}.{key}", author.place)
        derived = [column for notation in calculation.notations for column in notation.columns]
        sources = {column.name: notation.sources for notation in calculation.notations for column in notation.columns}
        columns = [*input_columns(self.registry, self.ruleset), *derived]
        for table, column in [*((calculation.rows, c) for c in columns), *((ROOT, c) for c in calculation.facts)]:
            with self._blaming(own):
                name = f"{table}.{column.name}"
                self._claim(name, Place(key="an input column"))
                symbol = column.symbol or column.header
                given = linked.Input(column, tuple(f"{table}.{source}" for source in sources.get(column.name, ())))
                self.quantities[name] = Quantity(name, column.label, symbol, column.unit, given)
        for author, part in self._parts():
            if isinstance(part, declared.Definition):
                with self._blaming(author.place):
                    self._claim(part.name, author.place)
        self._expect_declared()
        for slot in calculation.slots:
            if slot.name not in self.ruleset.slots:
                rule = Cases((Branch(None, BLANK, linked.NOT_FILLED),))
                for name, unit in slot.produces.items():
                    with self._blaming(own):
                        self._claim(name, own)
                        self.quantities[name] = Quantity(
                            name, slot.label, name.partition(".")[2], unit, rule, slot.name
                        )

    def _expect_declared(self) -> None:
        """Said now, or the next step would be blamed for using what is missing."""
        calculation, own = self.calculation, self.authors[0].place
        for author in self.authors[1:]:
            produces = next(slot.produces for slot in calculation.slots if slot.name == author.slot)
            for name in produces.keys() - self.owners.keys():
                self.faults.append(Fault(f"the step must define '{name}', of unit {produces[name]}.", author.place))
        for name in calculation.titled_by:
            if f"{calculation.rows}.{name}" not in self.owners:
                columns = [column.name for column in calculation.columns]
                self.faults.append(Fault(f"titled_by names no column '{name}'. {suggest(name, columns)}", own))
        if summary := calculation.summary:
            bare = (
                *summary.beside,
                summary.standalone,
                summary.amount,
                summary.treatment,
                summary.part,
                *summary.credit,
            )
            if "." not in summary.largest or any("." in name for name in bare):
                self.faults.append(Fault("in a Summary, largest is table.quantity and all else is a bare name.", own))

    def _resolver(self, slot: str, table: str, pairs_of: str = "") -> Callable[[str], str]:
        """A bare name is the step's parameter, or a quantity of `table`, or one of the portfolio."""

        def resolve(name: str) -> str:
            prefix, _, own = name.rpartition(".")
            if pairs_of and prefix in ("j", "k"):
                return f"{self._resolver('', pairs_of)(f'{pairs_of}.{own}')}@{prefix}"
            if not prefix and f"{slot}.{name}" in self.parameters:
                return f"{slot}.{name}"
            for candidate in [name] if prefix else [f"{table}.{name}", f"{ROOT}.{name}"]:
                if candidate in self.owners:
                    if linked.path(self.tables, table, candidate.partition(".")[0]) is None:
                        raise ValueError(f"'{name}' has several values for one row of '{table}'. Use Sum or its like.")
                    return candidate
            scopes = (prefix,) if prefix else (table, ROOT, slot)
            near = [each for each in (*self.owners, *self.parameters) if each.partition(".")[0] in scopes]
            hint = suggest(name, near if prefix else [each.partition(".")[2] for each in near])
            raise ValueError(f"'{name}' is not defined. {hint}")

        return resolve

    def _define(self) -> None:
        for author, part in self._parts():
            with self._blaming(author.place, getattr(part, "name", "")):
                match part:
                    case declared.Definition():
                        symbol = part.symbol or part.name.partition(".")[2]
                        rule = self._rule(part, author.slot)
                        about = (author.slot, part.cite, part.evidence)
                        self.quantities[part.name] = Quantity(part.name, part.label, symbol, part.unit, rule, *about)
                    case declared.Require() | declared.Notice():
                        self._check(part, author.slot)
                    case Gauge():
                        resolve = self._resolver(author.slot, ROOT)
                        self.gauges.append(Gauge(resolve(part.quantity), tuple(map(resolve, part.thresholds))))
        if self.faults:
            return
        for author, part in self._parts():
            if isinstance(part, declared.Table):
                with self._blaming(author.place, f"table '{part.name}'"):
                    self._group(part, author.slot)

    def _rule(self, part: declared.Definition, slot: str) -> linked.Rule:
        table = part.name.partition(".")[0]

        def read(source: Expression | None, scope: str, pairs_of: str = "") -> Expr:
            return None if source is None else parse(source, self._resolver(slot, scope, pairs_of))

        if isinstance(part, declared.Formula):
            cases = part.value if isinstance(part.value, list | tuple) else [declared.Case(None, part.value)]
            if not cases or any(case.when is None for case in cases[:-1]):
                raise ValueError("a formula needs at least one case, and only the last may have no condition.")
            branches = [
                Branch(read(case.when, table), BLANK, cite=case.cite, refusal=case.message, column=case.column)
                if isinstance(case, declared.Refuse)
                else Branch(
                    read(case.when, table), read(case.value, table), case.why, case.cite, case.evidence, case.warning
                )
                for case in cases
            ]
            if part.where is not None:
                branches.insert(0, Branch(make("not", read(part.where, table)), BLANK, linked.DOES_NOT_APPLY))
            return Cases(tuple(branches))
        if not isinstance(part, declared.Reduction | declared.Pairs):
            raise ValueError("a definition must be a Formula, Sum, Highest, Lowest, Agreed or Pairs.")
        if part.over not in self.tables or part.over == table or not linked.path(self.tables, part.over, table):
            raise ValueError(f"the rows of '{part.over}' do not belong to the rows of '{table}'.")
        if isinstance(part, declared.Reduction):
            return linked.Reduce(part.how, part.over, read(part.term, part.over), read(part.where, part.over))
        if table != ROOT:
            raise ValueError(f"a sum over pairs must be a quantity of '{ROOT}'.")
        weight = self._resolver("", part.over)(f"{part.over}.{part.weight}")
        coefficient, only = read(part.coefficient, ROOT, part.over), read(part.only, ROOT, part.over)
        symbol = part.weight_symbol or part.weight
        return linked.PairSum(part.over, coefficient, weight, symbol, read(part.where, part.over), only)

    def _flag(self, name: str, label: str, condition: Expr, slot: str, cite: str = "") -> str:
        self.quantities[name] = Quantity(name, label, label, "flag", Cases((Branch(None, condition),)), slot, cite)
        return name

    def _check(self, part: declared.Require | declared.Notice, slot: str) -> None:
        if part.table not in self.tables:
            raise ValueError(f"unknown table '{part.table}'. {suggest(part.table, self.tables)}")
        resolve = self._resolver(slot, part.table)
        if isinstance(part, declared.Require):
            kind, column, condition = "error", part.column, make("not", parse(part.condition, resolve))
        else:
            kind, column, condition = part.kind, "", parse(part.when, resolve)
        number = 1 + sum(self.quantities[check.quantity].slot == slot for check in self.checks)
        label = f"Check {number} of {f'slot {slot}' if slot else 'the input'}"
        name = self._flag(f"{part.table}._{slot}_check_{number}", label, condition, slot, part.cite)
        shown = {field: resolve(field) for _, field, _, _ in Formatter().parse(part.message) if field}
        self.checks.append(linked.Check(name, kind, part.message, part.cite, column, shown))

    def _group(self, table: declared.Table, slot: str) -> None:
        members = []
        for child in table.of:
            condition = None if table.where is None else parse(table.where, self._resolver(slot, child))
            label = f"Belongs to a {table.noun}"
            members.append("" if condition is None else self._flag(f"{child}._in_{table.name}", label, condition, slot))
        self.tables[table.name] = evolve(self.tables[table.name], members=tuple(members))
        for key in table.by:
            sources = tuple(self._resolver("", child)(f"{child}.{key}") for child in table.of)
            first = self.quantities[sources[0]]
            if first.unit not in ("name", "choice", "integer", "flag"):
                raise ValueError(f"'{key}' is of unit {first.unit}; group by a name, choice, integer or flag.")
            name = f"{table.name}.{key}"
            self.quantities[name] = Quantity(name, first.label, first.symbol, first.unit, linked.Key(sources), slot)

    def _verify(self) -> None:
        places = {author.slot: author.place for author in self.authors}
        for slot in self.calculation.slots:
            for name, unit in slot.produces.items():
                found = self.quantities.get(name)
                if found is None or found.slot != slot.name or found.unit != unit:
                    self.faults.append(Fault(f"the step must define '{name}', of unit {unit}.", places[slot.name]))
        if f"{ROOT}.{self.calculation.results[0]}" not in self.quantities:
            self.faults.append(Fault(f"no step defines the result '{self.calculation.results[0]}'.", places[""]))
        for quantity, cause in unsound(self.quantities, self.parameters, self.slots):
            place = places.get(quantity.slot, places[""])
            self.faults.append(Fault(cause, evolve(place, key=f"{place.key}, {quantity.id}")))
        used = {name for quantity in self.quantities.values() for name in quantity.operands}
        for name in self.parameters.keys() - used:
            slot_name, _, own = name.partition(".")
            self.faults.append(Fault(f"no formula uses the parameter '{own}'. Remove it.", places[slot_name]))

    def _ordered(self) -> Mapping[str, Quantity]:
        needs = {
            name: [each for each in linked.needs(self.tables, quantity) if each in self.quantities]
            for name, quantity in self.quantities.items()
        }
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            raise RulesError(f"quantities depend on each other in a circle: {' → '.join(error.args[1])}.") from None
        ordered: dict[str, Quantity] = {}

        def visit(name: str) -> None:  # depth first, which keeps the order in which the steps were written
            if name not in ordered:
                for each in needs[name]:
                    visit(each)
                ordered[name] = self.quantities[name]

        for name in needs:
            visit(name)
        return ordered
