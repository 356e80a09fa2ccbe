"""Why a condition holds or fails on one row, in words: only the tests that decided it, and flags by their labels."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cdr_rules.analysis.describe.rule_lines import Written
from cdr_rules.analysis.explain.substitution import RowScope, Worked
from cdr_rules.engine.compiler import truth_of
from cdr_rules.formulas.expressions import Expr, parts
from cdr_rules.messages import lowered
from cdr_rules.registry.model import Input, Model

# Labels are written as statements. One whose verb is not among these is quoted, which always reads.
_AUXILIARIES = "is|are|was|were|does|do|may|can"
_VERBS = "has|holds|meets|shares|counts|closes|keeps|uses|enters|refers|stands|manages|elects|recognises"
_STATEMENT = re.compile(rf"(?:(?!\b(?:that|where|if|which)\b)[^,])*?\b({_AUXILIARIES}|{_VERBS})\b( not\b)?(.*)")
_OF_GUARDED_SCOPE = re.compile(r"^no |\bno\b|, (?:and|so|or)\b")


def clauses(condition: Expr, scope: RowScope) -> Iterator[str]:
    """Each says what is so on the row."""
    operation, operands = parts(condition)

    def holds(node: Expr) -> bool:
        return bool(truth_of(node)(RowScope(scope.run, scope.own, scope.row, scope.extra), True))

    if operation == "not":
        yield from clauses(operands[0], scope)
    elif operation in ("and", "or"):
        deciding = [each for each in operands if holds(each) == (operation == "or")]
        for each in deciding[:1] or operands:
            yield from clauses(each, scope)
    elif operation != "flag":
        yield _clause(condition, holds(condition), scope)


def _clause(test: Expr, holds: bool, scope: RowScope) -> str:
    model, (operation, operands) = scope.run.model, parts(test)
    if operation == "symbol":
        return statement(_label(model, test.name), holds)
    if operation == "given":
        rule = getattr(model.quantities.get(operands[0].name), "rule", None)
        if isinstance(rule, Input) and not rule.read_from:
            return f"{rule.column.header} is {'given' if holds else 'blank'}"
        return f"'{_label(model, operands[0].name)}' has {'a' if holds else 'no'} value"
    if operation in ("eq", "ne", "in") and operands[0].is_Symbol and parts(operands[1])[0] == "word":
        word = scope.run.texts.decode(float(scope.values(operands[0].name)), "choice") or "blank"
        return f"'{_label(model, operands[0].name)}' is {word}"
    shown, numbers = Written(test, model.symbol, tested=True), Worked(scope).condition(test)
    shown, numbers = (shown, numbers) if holds else (shown.negated(), numbers and numbers.negated())
    return f"{shown}, here {numbers}" if numbers else str(shown)


def _label(model: Model, name: str) -> str:
    return (model.parameters.get(name) or model.quantities[name]).label


def statement(label: str, holds: bool) -> str:
    """A flag's label as a clause, or its denial: "it has not pledged most of its assets"."""
    text = lowered(label)
    if re.match(rf"(?:{_AUXILIARIES}|{_VERBS}) ", text):
        text = f"it {text}"
    elif re.match(r"(?:fully )?[a-z]+ed\b(?:$| by| under|,)|in default|exempt from", text):
        text = f"it is {text}"
    if not (found := _STATEMENT.match(text)):
        return f"'{label}' {'applies' if holds else 'does not apply'}"
    if holds:
        return text
    subject, (verb, denied, rest) = text[: found.start(1)], found.groups()
    if _OF_GUARDED_SCOPE.search(text):
        return f"it is not the case that {text}"
    if denied or re.fullmatch(_AUXILIARIES, verb) or (verb == "has" and re.match(r" (?:had|[a-z]+ed)\b", rest)):
        return f"{subject}{verb}{'' if denied else ' not'}{rest}"
    return f"{subject}does not {'have' if verb == 'has' else verb[:-1]}{rest}"
