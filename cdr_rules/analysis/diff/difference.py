"""How two models' rules differ, slot by slot. It needs no portfolio and no registry."""

from __future__ import annotations

from typing import Literal

from attrs import evolve

from cdr_rules.analysis.diff.changed_lines import RuleChange, rule_changes
from cdr_rules.analysis.diff.counterexample import Counterexample, Search
from cdr_rules.analysis.symbolic import proof
from cdr_rules.analysis.symbolic.terms import Inliner, Terms
from cdr_rules.classes import frozen
from cdr_rules.messages import RulesError
from cdr_rules.registry.model import Bound, Filling, Model
from cdr_rules.registry.rulesets import Setting

Verdict = Literal["same", "equivalent", "changed"]
# "" where none is called for: the formulas are the same, or only one side has a step.
Proof = Literal["", "proved", "refuted", "failed", "timed out", "not tried"]

_FIRST_TRY = 0.6  # seconds


@frozen
class ParameterChange:
    """`old` or `new` is None for a parameter that only one side has."""

    id: str
    old: Bound | None
    new: Bound | None


@frozen
class SlotDifference:
    """`formula` is about what the slot hands on. `rules` also has what merely accompanies that, such as checks."""

    slot: str
    label: str
    old: Filling | None
    new: Filling | None
    formula: Verdict
    proof: Proof
    parameters: tuple[ParameterChange, ...]
    rules: tuple[RuleChange, ...]
    counterexample: Counterexample | None = None

    @property
    def differs(self) -> bool:
        return bool(self.formula != "same" or self.parameters or self.rules)

    @property
    def steps(self) -> tuple[str, str]:
        """The old step and the new; "" for none."""
        return self.old.step if self.old else "", self.new.step if self.new else ""

    @property
    def acts(self) -> list[str]:
        """The acts, options and what-ifs that brought the second side's changes."""
        changed = [each.new.setting for each in self.parameters if each.new]
        restated = self.new and self.new.step and (self.formula != "same" or self.rules)
        authors: list[Filling | Setting] = [*([self.new] if self.new and restated else []), *changed]
        named = (each.source if each.source.startswith("option ") else each.act or each.source for each in authors)
        return list(dict.fromkeys(filter(None, named)))


@frozen
class Differences:
    """`slots` has each that either side fills. `common` is what differs outside them, such as an input's default."""

    old: Model
    new: Model
    slots: tuple[SlotDifference, ...]
    common: tuple[RuleChange, ...]

    @property
    def differing(self) -> list[SlotDifference]:
        return [each for each in self.slots if each.differs]


def differences(model_a: Model, model_b: Model, prove: bool = True) -> Differences:
    """Without `prove`, formulas that are written differently are "changed", with no proof or counterexample."""
    refuse_unlike(model_a, model_b)
    found, search, reads = [], Search(model_a, model_b), _reads(model_a, model_b)
    for slot in {**model_b.slots, **model_a.slots}:
        names = _handed_on(model_a, model_b, slot, reads)
        each = _slot(model_a, model_b, slot, names)
        if prove and each.proof == "not tried":
            each = _decided(model_a, model_b, each, names, search)
        found += [each] if any(each.steps) else []
    return Differences(model_a, model_b, tuple(found), tuple(rule_changes(model_a, model_b, "")))


def refuse_unlike(a: Model, b: Model) -> None:
    if a.header.calculation != b.header.calculation:
        raise RulesError(
            f"{a.header.id} is for {a.header.calculation} and {b.header.id} for {b.header.calculation}. "
            "Only versions of one calculation can be compared."
        )


def _reads(a: Model, b: Model) -> list[tuple[str, str]]:
    """Each slot, with each name that it reads in either model."""
    found = ((each.slot, name) for m in (a, b) for each in m.quantities.values() for name in m.needs(each))
    return list(dict.fromkeys(found))


def _handed_on(a: Model, b: Model, slot: str, reads: list[tuple[str, str]]) -> list[str]:
    """What the slot must produce, and whatever else of both its steps is the headline or is read by another slot."""
    produced = (name for model in (a, b) if slot in model.slots for name in model.slots[slot].produces)
    one, other = ({name for name, each in model.quantities.items() if each.slot == slot} for model in (a, b))
    read = [*(name for reader, name in reads if reader != slot), a.results[0]]
    return list(dict.fromkeys([*produced, *(name for name in read if name in one and name in other)]))


def _slot(a: Model, b: Model, slot: str, names: list[str]) -> SlotDifference:
    old, new, rules = a.slots.get(slot), b.slots.get(slot), tuple(rule_changes(a, b, slot))
    verdict: tuple[Verdict, Proof] = ("changed", "")
    if old and new and old.step and new.step and all(name in m.quantities for name in names for m in (a, b)):
        terms = Terms()
        left, right = Inliner(terms, a, slot, False), Inliner(terms, b, slot, False)
        if any(left.quantity(name) is not right.quantity(name) for name in names):
            verdict = ("changed", "not tried")
        elif names or not rules:  # a slot that hands nothing on consists of its checks
            verdict = ("same", "")
    return SlotDifference(slot, (new or a.slots[slot]).label, old, new, *verdict, parameter_changes(a, b, slot), rules)


def _decided(a: Model, b: Model, found: SlotDifference, names: list[str], search: Search) -> SlotDifference:
    """Most proofs end at once. A long one is worth its time only if there is no counterexample."""
    example = None
    attempt = proof.prove(a, b, found.slot, names, min(proof.SECONDS, _FIRST_TRY))
    if attempt != "proved":
        example = search.find(found.slot, names)
    if attempt == "timed out" and example is None:
        attempt = proof.prove(a, b, found.slot, names, proof.SECONDS)
    formula: Verdict = "equivalent" if attempt == "proved" else "changed"
    return evolve(found, formula=formula, proof="refuted" if example else attempt, counterexample=example)


def parameter_changes(a: Model, b: Model, slot: str) -> tuple[ParameterChange, ...]:
    def value(bound: Bound | None) -> object:
        found = bound and bound.setting.value
        return dict(found) if isinstance(found, tuple) else found

    names = (name for name in {**a.parameters, **b.parameters} if name.startswith(f"{slot}."))
    found = (ParameterChange(name, a.parameters.get(name), b.parameters.get(name)) for name in names)
    return tuple(each for each in found if value(each.old) != value(each.new))
