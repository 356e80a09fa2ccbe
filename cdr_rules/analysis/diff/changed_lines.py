"""The lines of two models' rules that differ, as printed, old beside new."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher

from attrs import evolve

from cdr_rules.analysis.describe.rule_lines import Line, Written, lines, spoken
from cdr_rules.classes import frozen
from cdr_rules.formulas.expressions import make, parts, split_index
from cdr_rules.formulas.printing import indexed
from cdr_rules.formulas.units import show
from cdr_rules.registry.model import Key, Model, Quantity

_LINKING_WORDS = {"and", "or", "is", "yes", "one", "of"}


@frozen
class Wording:
    """One line of a rule. It is compared by its `key`, which has parameters by name: a new value is no new formula."""

    text: str
    cite: str
    key: str
    condition: str = ""


@frozen
class RuleChange:
    """The lines of a quantity, grouping or check that differ, old beside new. A line that only moved stands twice."""

    id: str
    label: str
    lines: tuple[tuple[Wording | None, Wording | None], ...]


def rule_changes(a: Model, b: Model, slot: str) -> Iterator[RuleChange]:
    if _contents(a, slot) == _contents(b, slot):  # which is far quicker to see than to word them
        return
    before, after = _rules(a, slot), _rules(b, slot)
    for name in {**after, **before}:
        (label, old), (new_label, new) = before.get(name, ("", [])), after.get(name, ("", []))
        matcher = SequenceMatcher(None, [line.key for line in old], [line.key for line in new], autojunk=False)
        edits = [each for each in matcher.get_opcodes() if each[0] != "equal"]
        removed = [line for _, start, end, _, _ in edits for line in old[start:end]]
        added = [line for _, _, _, start, end in edits for line in new[start:end]]
        if edits:
            yield RuleChange(name, new_label or label, _paired(removed, added))


def _contents(model: Model, slot: str) -> tuple[object, ...]:
    rules = {name: each.rule for name, each in model.quantities.items() if each.slot == slot}
    tables = [each for each in model.tables.values() if each.slot == slot]
    checks = [each for each in model.checks if each.quantity in rules]
    return rules, tables, checks, slot in model.slots and bool(model.slots[slot].step)


def _paired(removed: list[Wording], added: list[Wording]) -> tuple[tuple[Wording | None, Wording | None], ...]:
    """Each new line beside the old one that is for the same case, or nearly."""

    def likeness(old: Wording, new: Wording) -> float:
        one, other = (set(re.findall(r"[\w.]+", each.condition)) - _LINKING_WORDS for each in (old, new))
        return len(one & other) / len(one | other) + (old.key == new.key) if one | other else 1

    scores = {(i, j): likeness(old, new) for i, old in enumerate(removed) for j, new in enumerate(added)}
    partners: dict[int, int] = {}
    for i, j in sorted(scores, key=lambda pair: -scores[pair]):
        if (scores[i, j] >= 1 / 2 or len(scores) == 1) and j not in partners and i not in partners.values():
            partners[j] = i
    alone = [(old, None) for i, old in enumerate(removed) if i not in partners.values()]
    return (*alone, *((removed[partners[j]] if j in partners else None, new) for j, new in enumerate(added)))


def _rules(model: Model, slot: str) -> dict[str, tuple[str, list[Wording]]]:
    """The label and lines of each quantity and grouping of a slot, and its checks that can refuse a run."""
    if slot and not (slot in model.slots and model.slots[slot].step):
        return {}
    symbol = _plain_symbols(model)

    def worded(line: Line, cite: str, before: str = "", after: str = "") -> Wording:
        def printed(name: Callable[[str], str]) -> Line:
            def renamed(part: Written | None) -> Written | None:
                return part and evolve(part, name=lambda s: part.name(s) if s.startswith("weight@") else name(s))

            return evolve(line, value=renamed(line.value), condition=renamed(line.condition))

        key = printed(str)
        return Wording(f"{before}{printed(symbol)}{after}", line.cite or cite, str(key), str(key.condition or ""))

    def condition(name: str, before: str, negated: bool = False) -> Wording:
        quantity = model.quantities[name]
        node = quantity.branches[0].value
        if negated:
            node = parts(node)[1][0] if parts(node)[0] == "not" else make("not", node)
        found = worded(Line(Written(node, symbol)), quantity.cite, before)
        return evolve(found, condition=found.key)

    found: dict[str, tuple[str, list[Wording]]] = {}
    for each in model.quantities.values():
        if each.slot == slot and not each.name.startswith("_") and not isinstance(each.rule, Key):
            *cases, last = _lines(model, each)
            otherwise = "  otherwise" if cases and not last.condition else ""
            own = [*(worded(line, each.cite) for line in cases), worded(last, each.cite, after=otherwise)]
            found[each.id] = (each.label, own)
    for table in model.tables.values():
        if table.slot == slot and table.of:
            text = f"{', '.join(map(spoken, table.of))} grouped by {', '.join(table.by)}"
            members = [condition(flag, "where ") for flag in table.members if flag]
            found[table.name] = (f"What makes one {table.noun}", [Wording(text, "", text), *members])
    errors = (check.quantity for check in model.checks if check.kind == "error")
    if checks := [condition(name, "requires ", True) for name in errors if model.quantities[name].slot == slot]:
        found["checks"] = ("Conditions of a run", sorted(checks, key=lambda each: each.key))
    return found


def _lines(model: Model, quantity: Quantity) -> list[Line]:
    found = lines(model, quantity)
    if (default := quantity.default) is not None:
        return [evolve(found[0], words=f"{found[0].words}, or {show(default, quantity.unit, 15)} where blank")]
    if weight := getattr(quantity.rule, "weight", ""):
        return [evolve(found[0], words=f"{found[0].words}, weighted by {model.quantities[weight].name}")]
    return found


def _plain_symbols(model: Model) -> Callable[[str], str]:
    """Outside an explanation, a symbol that several quantities of one step share would not say which is meant."""
    uses = Counter((each.slot, each.table, each.symbol) for each in model.quantities.values())

    def symbol(name: str) -> str:
        own, index = split_index(name)
        each = model.quantities.get(own)
        return (
            indexed(each.name, index) if each and uses[each.slot, each.table, each.symbol] > 1 else model.symbol(name)
        )

    return symbol
