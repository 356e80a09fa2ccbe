"""Links a ruleset with its calculation and steps into a model, and refuses what does not fit together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from string import Formatter

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.declarations.steps import Calculation, Gauge, Parameter, Part, Slot
from cdr_rules.declarations.traced import as_traced
from cdr_rules.formulas.expressions import BLANK, Expr, make
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry import model as linked
from cdr_rules.registry.altering import altered
from cdr_rules.registry.definitions import rule_of
from cdr_rules.registry.filling import filled
from cdr_rules.registry.input_columns import input_columns
from cdr_rules.registry.model import Branch, Cases, Filling, Grouping, Model, Quantity
from cdr_rules.registry.ordering import in_order
from cdr_rules.registry.registry import Registry
from cdr_rules.registry.rulesets import Choice, Ruleset
from cdr_rules.registry.scopes import Scopes
from cdr_rules.registry.soundness import unsound


def link(registry: Registry, ruleset: Ruleset) -> Model:
    return reduce(altered, ruleset.alternatives, _Linker(registry, ruleset).link())


@frozen
class _Author:
    """A step, or the calculation itself."""

    slot: str
    place: Place
    parts: Sequence[Part]

    def placed(self) -> Iterator[tuple[Part, Place]]:
        """Each part with its file and key or, if it was written in Python, with the step's name and its own."""
        parts = as_traced(self.parts)
        for part, place in zip(parts, parts.places, strict=True):
            name = f"table '{part.name}'" if isinstance(part, declared.Table) else getattr(part, "name", "")
            yield part, place if place.file else within(self.place, name)


def within(place: Place, key: str) -> Place:
    return evolve(place, key=", ".join(filter(None, [place.key, key])))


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
        self.symbols: dict[str, str] = {}
        self.choices: set[str] = set()
        self.former: dict[str, tuple[str, str]] = {}
        self.built_in = {""}  # the slots whose steps are the calculation's own
        known = (self.tables, self.owners, self.parameters, self.former, self.symbols, self.choices)
        self.scopes = Scopes(*known, self.built_in)

    def link(self) -> Model:
        calculation = self.calculation
        self._pass(self._fill_slots)
        # The formulas depend on the steps alone, so a what-if on a parameter does not parse them again.
        steps = tuple((author.slot, id(author.parts)) for author in self.authors)
        steps += ((calculation.name, id(calculation)),)
        found = self.registry.linked.get(steps)
        if found is None:
            self._pass(self._declare, self._define, self._verify)
            found = (
                self.tables,
                in_order(self.tables, self.quantities, self._own_files()),
                tuple(self.checks),
                tuple(self.gauges),
            )
            if not any(choice.read for choice in self.ruleset.slots.values()):  # a file may change between two runs
                self.registry.linked[steps] = found
        tables, quantities, checks, gauges = found
        empty = {name for filling in self.slots.values() if not filling.step for name in filling.produces}
        results = (f"{ROOT}.{name}" for name in calculation.results)
        versions = {
            name: self.registry.plugins[name].version for name in sorted(self.plugins) if name in self.registry.plugins
        }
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
    def _blaming(self, place: Place) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            key = getattr(error, "__notes__", [""])[0] if place.file else ""
            self.faults.append(Fault(str(error), within(place, key)))

    def _fill_slots(self) -> None:
        for slot in self.calculation.slots:
            if slot.name in self.ruleset.slots:
                self._fill(slot)
                continue
            self.slots[slot.name] = Filling(slot.name, slot.label, tuple(slot.produces))
            if not slot.optional:
                place = evolve(self.ruleset.place, key=f"slots.{slot.name}")
                steps = ", ".join(self.registry.steps(self.calculation.name, slot.name).names())
                self.faults.append(Fault(f"this slot needs a step. Installed: {steps}.", place))

    def _fill(self, slot: Slot) -> None:
        found = filled(self.registry, self.calculation, slot, self.ruleset.slots[slot.name])
        step = found.step
        self.plugins += [found.filling.plugin, *as_traced(step.parts).plugins]
        if not found.adds_columns and found.filling.plugin == self.plugins[0]:
            self.built_in.add(slot.name)
        self.slots[slot.name] = found.filling
        self.authors.append(_Author(slot.name, found.place, step.parts))
        self.parameters |= found.parameters
        self.former |= found.former
        self.faults += found.faults

    def _parts(self) -> Iterator[tuple[str, Part, Place]]:
        return ((author.slot, part, place) for author in self.authors for part, place in author.placed())

    def _claim(self, name: str, place: Place, slot: str = "") -> None:
        table, _, own = name.partition(".")
        if table not in self.tables or not own.isidentifier():
            raise ValueError(f"'{name}' must be written as table.quantity. Tables: {', '.join(self.tables)}.")
        if name in self.owners:
            whose = f" of slot '{slot}'" if slot and place.file else ""
            raise ValueError(f"'{name}'{whose} is already defined by {self.owners[name]}. Give it another name.")
        self.owners[name] = place

    def _declare(self) -> None:
        """Claims every name first, so that parts may come in any order."""
        calculation, own = self.calculation, self.authors[0].place
        for slot, part, place in self._parts():
            if isinstance(part, declared.Table):
                with self._blaming(place):
                    if part.name in self.tables or part.name in self.slots:
                        raise ValueError(f"there is already a table or slot named '{part.name}'.")
                    if unknown := [name for name in part.of if name not in self.tables or name == ROOT]:
                        raise ValueError(f"table '{part.name}' groups '{unknown[0]}', which must be declared first.")
                    self.tables[part.name] = Grouping(part.name, part.noun, part.of, part.by, slot=slot)
                    for key in part.by:
                        self._claim(f"{part.name}.{key}", place)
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
                self.symbols[name] = symbol
                self.choices.update(column.choices)
        for slot, part, place in self._parts():
            if isinstance(part, declared.Definition):
                with self._blaming(place):
                    self._claim(part.name, place, slot)
                    self.symbols[part.name] = part.symbol
        self.symbols.update({name: bound.symbol for name, bound in self.parameters.items()})
        self._expect_declared()
        rule = Cases((Branch(None, BLANK, linked.NOT_FILLED),))
        for empty in (each for each in calculation.slots if each.name not in self.ruleset.slots):
            for name, unit in empty.produces.items():
                with self._blaming(own):
                    self._claim(name, own)
                    self.quantities[name] = Quantity(name, empty.label, name.partition(".")[2], unit, rule, empty.name)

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
            bare = (*summary.beside, summary.standalone, *summary.of_rows)
            if "." not in summary.largest or any("." in name for name in bare):
                self.faults.append(Fault("in a Summary, largest is table.quantity and all else is a bare name.", own))

    def _define(self) -> None:
        for slot, part, place in self._parts():
            with self._blaming(place):
                match part:
                    case declared.Definition():
                        symbol = part.symbol or self._usual_symbol(slot, part.name)
                        about = (rule_of(part, slot, place, self.scopes), slot, part.cite, part.evidence, place, part)
                        self.quantities[part.name] = Quantity(part.name, part.label, symbol, part.unit, *about)
                    case declared.Require() | declared.Notice():
                        self._check(part, slot, place)
                    case Gauge():
                        resolve = self.scopes.resolver(slot, ROOT)
                        self.gauges.append(Gauge(resolve(part.quantity), tuple(map(resolve, part.thresholds))))
        if self.faults:
            return
        for slot, part, place in self._parts():
            if isinstance(part, declared.Table):
                with self._blaming(place):
                    self._group(part, slot, place)

    def _usual_symbol(self, slot: str, name: str) -> str:
        """What a slot produces keeps the symbol that the calculation's own steps give it."""
        if slot and name in self.slots[slot].produces:
            owner = self.registry.calculation(self.ruleset)[0]
            steps = (step for step in owner.steps if (step.calculation, step.slot) == (self.calculation.name, slot))
            for each in steps:
                choice = Choice(each.name, "", "text", plugin=owner.name)
                for part in self.registry.step(self.calculation.name, slot, choice)[1].parts:
                    if isinstance(part, declared.Definition) and part.name == name and part.symbol:
                        return part.symbol
        return name.partition(".")[2]

    def _flag(self, name: str, label: str, condition: Expr, slot: str, place: Place, cite: str = "") -> str:
        rule = Cases((Branch(None, condition),))
        self.quantities[name] = Quantity(name, label, label, "flag", rule, slot, cite, place=place)
        return name

    def _check(self, part: declared.Require | declared.Notice, slot: str, place: Place) -> None:
        if part.table not in self.tables:
            raise ValueError(f"unknown table '{part.table}'. {suggest(part.table, self.tables)}")
        resolve = self.scopes.resolver(slot, part.table)
        if isinstance(part, declared.Require):
            kind, column = "error", part.column
            condition = make("not", self.scopes.parsed(part.condition, resolve, place, "require"))
        else:
            kind, column, condition = part.kind, "", self.scopes.parsed(part.when, resolve, place, "when")
        number = 1 + sum(self.quantities[check.quantity].slot == slot for check in self.checks)
        label = f"Check {number} of {f'slot {slot}' if slot else 'the input'}"
        name = self._flag(f"{part.table}._{slot}_check_{number}", label, condition, slot, place, part.cite)
        shown = {field: resolve(field) for _, field, _, _ in Formatter().parse(part.message) if field}
        self.checks.append(linked.Check(name, kind, part.message, part.cite, column, shown))

    def _group(self, table: declared.Table, slot: str, place: Place) -> None:
        members = []
        for child in table.of:
            condition = self.scopes.parsed(table.where, self.scopes.resolver(slot, child), place, "where")
            label = f"Belongs to a {table.noun}"
            flag = f"{child}._in_{table.name}"
            members.append("" if condition is None else self._flag(flag, label, condition, slot, place))
        self.tables[table.name] = evolve(self.tables[table.name], members=tuple(members))
        for key in table.by:
            sources = tuple(self.scopes.resolver("", child)(f"{child}.{key}") for child in table.of)
            if sources[0] not in self.quantities:
                raise ValueError(f"'{key}' is a key of a table that must be declared first.")
            first = self.quantities[sources[0]]
            # Two computed amounts that should be equal may differ in their last digit.
            is_typed = first.unit == "amount" and isinstance(first.rule, linked.Input | linked.Key)
            if first.unit not in ("name", "choice", "integer", "flag") and not is_typed:
                kinds = "a name, choice, integer or flag, or by an amount that is an input"
                raise ValueError(f"'{key}' is of unit {first.unit}; group by {kinds}.")
            name = f"{table.name}.{key}"
            self.quantities[name] = Quantity(name, first.label, first.symbol, first.unit, linked.Key(sources), slot)

    def _verify(self) -> None:
        places = {author.slot: author.place for author in self.authors}
        for slot in self.calculation.slots:
            for name, unit in slot.produces.items():
                found = self.quantities.get(name)
                if found is None or found.slot != slot.name or found.unit != unit:
                    place = found.place if found and found.place.file else places[slot.name]
                    self.faults.append(Fault(f"the step must define '{name}', of unit {unit}.", place))
        if f"{ROOT}.{self.calculation.results[0]}" not in self.quantities:
            headline = self.calculation.results[0]
            hint = f" Write the bare name, '{headline.partition('.')[2]}'." if "." in headline else ""
            self.faults.append(Fault(f"no step defines the result '{headline}'.{hint}", places[""]))
        for quantity, cause in unsound(self.quantities, self.parameters, self.slots):
            place = within(places.get(quantity.slot, places[""]), quantity.id)
            self.faults.append(Fault(cause, quantity.place if quantity.place.file else place))
        used = {name for quantity in self.quantities.values() for name in quantity.operands}
        for slot_name, part, place in self._parts():
            if isinstance(part, Parameter) and slot_name and f"{slot_name}.{part.name}" not in used:
                self.faults.append(Fault(f"no formula uses the parameter '{part.name}'. Remove it.", place))

    def _own_files(self) -> set[str]:
        steps = (choice.read for choice in self.ruleset.slots.values() if choice.read)
        return {place.file for step in steps for place in as_traced(step.parts).places}
