"""A quantity's rule as formulas to print, with no portfolio."""

from __future__ import annotations

from collections.abc import Callable

from cdr_rules.classes import frozen
from cdr_rules.formulas.expressions import Expr, make
from cdr_rules.formulas.printing import LawOrder, Printer, indexed
from cdr_rules.registry.model import Cases, Input, Key, Model, PairSum, Quantity, Reduce


@frozen
class Written:
    """A formula with the text for each of its symbols. With an `operator`, it is the term of that reduction.

    `tested` marks a condition.
    """

    expression: Expr
    name: Callable[[str], str]
    operator: str = ""
    tested: bool = False

    def print(self, notation: Callable[..., LawOrder] = Printer) -> str:
        printer = notation(self.name)
        if self.tested:
            return printer.condition(self.expression)[0]
        return printer.total(self.operator, self.expression) if self.operator else printer.print(self.expression)

    def negated(self) -> Written:
        return Written(make("not", self.expression), self.name)

    def __str__(self) -> str:
        return self.print()


@frozen
class Line:
    """One line of a rule: a value, or the `words` that stand for one, and the condition under which it holds."""

    value: Written | None
    condition: Written | None = None
    words: str = ""
    why: str = ""
    cite: str = ""

    def __str__(self) -> str:
        joint = ", where " if self.value and self.value.operator else "  if "
        text = " ".join(str(part) for part in (self.value, self.words) if part)
        return f"{text}{joint}{self.condition}" if self.condition else text


def pair_term(model: Model, rule: PairSum) -> Written:
    """Coefficient × weight of class j × weight of class k."""
    weights = {f"weight@{index}": indexed(rule.weight_symbol, index) for index in "jk"}
    term = rule.coefficient
    for name in weights:
        term = make("mul", term, make("symbol", name))
    return Written(term, lambda name: weights.get(name) or model.symbol(name))


def lines(model: Model, quantity: Quantity) -> list[Line]:
    def written(node: Expr | None) -> Written | None:
        return None if node is None else Written(node, model.symbol, tested=True)

    match rule := quantity.rule:
        case Input(column):
            return [Line(None, words=f"the input '{column.header}'")]
        case Key():
            return [Line(None, words=f"what the rows of the {model.tables[quantity.table].noun} share")]
        case Cases(branches):
            return [
                Line(None, written(branch.when), "refused", branch.refusal, branch.cite)
                if branch.refusal
                else Line(Written(branch.value, model.symbol), written(branch.when), "", branch.why, branch.cite)
                for branch in branches
            ]
        case Reduce():
            return [Line(Written(rule.term, model.symbol, rule.how), written(rule.where), f"over {spoken(rule.over)}")]
    term = pair_term(model, rule)
    conditions = [node for node in (rule.where, rule.only) if node is not None]
    condition = make("and", *conditions) if len(conditions) > 1 else next(iter(conditions), None)
    return [
        Line(Written(term.expression, term.name, "pairs"), written(condition), f"over classes of {spoken(rule.over)}")
    ]


def spoken(table: str) -> str:
    return table.replace("_", " ")
