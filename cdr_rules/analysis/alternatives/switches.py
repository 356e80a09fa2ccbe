"""The changes to the rules that a run could have had: readings, slips, options, and what other versions do."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun
from cdr_rules.engine.rerun import Change
from cdr_rules.formulas.units import show
from cdr_rules.messages import RulesError
from cdr_rules.registry.altering import amendments
from cdr_rules.registry.linker import link
from cdr_rules.registry.model import Model
from cdr_rules.registry.request import Request
from cdr_rules.registry.rulesets import Choice, Option, Ruleset
from cdr_rules.registry.variants import switches

Kind = Literal["slip", "reading", "option", "fact", "step", "version"]


@frozen(eq=False)
class Switch:
    """One change. `id` is an option's or alternative's name, SLOT=RULESET, a ruleset's id, or FACT=VALUE.

    If it is `elected`, the run has it, and the change is to drop it. `title` is the way that the change goes.
    """

    id: str
    kind: Kind
    title: str
    cite: str
    change: Change
    instead_of: str = ""
    elected: bool = False

    @property
    def flag(self) -> str:
        """What to type for it."""
        flag = {"step": "--use", "version": "--rules", "fact": "--fact"}.get(self.kind, "--with")
        return f"leave out {flag} {self.id}" if self.elected else f"{flag} {self.id}"

    def applied(self, request: Request) -> Request:
        if self.kind == "version":
            return evolve(request, plain=request.registry.find(self.id))
        if self.kind == "step":
            slot, _, donor = self.id.partition("=")
            return evolve(request, steps={**request.steps, slot: (donor, "")})
        if self.kind == "fact":
            return request
        return evolve(request, options=tuple({*request.options} ^ {self.id}))


class Switches:
    """A run from a record whose rules are not installed has none but those of its facts."""

    def __init__(self, run: CheckedRun) -> None:
        self.run, self.request = run, run.request()
        is_recorded = not any(each.declared for each in run.model.quantities.values())
        self.model: Model = (
            link(self.request.registry, self.request.ruleset()) if self.request and is_recorded else run.model
        )

    def readings(self) -> list[Switch]:
        return self._elective({"reading"})

    def all(self) -> list[Switch]:
        """Of two that make the same change, the first."""
        found: dict[object, Switch] = {}
        for each in (*self._elective({"slip", "reading", "option"}), *self._facts(), *self._versions()):
            change = each.change
            rules = frozenset((name, own.rule) for name, own in change.quantities.items() if name in change.names)
            values = frozenset((name, own.setting.value) for name, own in change.parameters.items())
            found.setdefault((rules, values, *change.facts), each)
        return list(found.values())

    def without_options(self) -> Model | None:
        """The rules with no option elected but readings, if they have any other."""
        if not self.request:
            return None
        offered = self.request.plain.options
        kept = tuple(
            name for name in self.request.options if name not in offered or offered[name].evidence == "reading"
        )
        return self._linked(evolve(self.request, options=kept)) if kept != self.request.options else None

    def _elective(self, kinds: set[str]) -> list[Switch]:
        if not (request := self.request):
            return []
        declared = switches(request.registry, request.plain).values()
        found = [self._declared(each, request) for each in declared if each.kind in kinds]
        found += [self._option(each, request) for each in request.plain.options.values() if _kind(each) in kinds]
        return sorted(filter(None, found), key=lambda each: each.kind != "slip")

    def _declared(self, alternative: Alternative, request: Request) -> Switch | None:
        kind: Kind = "slip" if alternative.kind == "slip" else "reading"
        switch = Switch(alternative.name, kind, alternative.title, alternative.cite, Change(), alternative.instead_of)
        if alternative.name in request.options:
            return self._relinked(_dropped(switch), request)
        try:
            found = amendments(self.model, alternative)
        except RulesError:  # it is for other steps; cdr check finds one that fits none
            return None
        change = Change(found.quantities, found.parameters)
        return evolve(switch, change=change) if change.names else None

    def _option(self, option: Option, request: Request) -> Switch | None:
        switch = Switch(option.name, _kind(option), option.title, option.citation, Change())
        return self._relinked(_dropped(switch) if option.name in request.options else switch, request)

    def _facts(self) -> Iterator[Switch]:
        for fact in self.model.inputs(ROOT):
            if isinstance(fact.default, bool) and fact.name not in self.run.facts:
                other = show(not fact.default, "flag")
                change = Change(facts={fact.name: not fact.default})
                yield Switch(f"{fact.header}={other}", "fact", f"{fact.label}: {other}", "", change)

    def _versions(self) -> Iterator[Switch]:
        if not (request := self.request):
            return
        own = request.ruleset()
        seen = {(slot, _identity(choice)) for slot, choice in own.slots.items()}
        for donor in self._donors(request):
            header = donor.header
            found = []
            if header.status != "challenger" and header.id != own.header.id:
                found.append(Switch(header.id, "version", f"All the rules of {header.id}", header.act, Change()))
            for slot, choice in donor.slots.items():
                if (identity := (slot, _identity(choice))) not in seen:
                    seen.add(identity)
                    title = f"{self.model.slots[slot].label} as in {header.id}"
                    found.append(Switch(f"{slot}={header.id}", "step", title, choice.citation, Change()))
            yield from filter(None, (self._relinked(each, request) for each in found))

    def _donors(self, request: Request) -> list[Ruleset]:
        """The law first, so that a step which several versions share goes by the law's name."""
        own = (each for each in request.registry.rulesets() if each.header.calculation == self.model.header.calculation)
        return sorted(own, key=lambda each: each.header.status != "law")

    def _relinked(self, switch: Switch, request: Request) -> Switch | None:
        model = self._linked(switch.applied(request))
        change = Change.between(self.model, model) if model else Change()
        return evolve(switch, change=change) if change.names else None

    def _linked(self, request: Request) -> Model | None:
        try:
            return link(request.registry, request.ruleset())
        except RulesError:  # it does not go with the run's other steps or options
            return None


def _kind(option: Option) -> Kind:
    return "reading" if option.evidence == "reading" else "option"


def _dropped(switch: Switch) -> Switch:
    return evolve(
        switch, title=switch.instead_of or f"Option {switch.id} is not elected", instead_of=switch.title, elected=True
    )


def _identity(choice: Choice) -> object:
    return choice.step, tuple((name, each.value) for name, each in choice.parameters.items())
