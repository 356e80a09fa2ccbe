"""Turns what an author declared for one quantity into the rule that is run."""

from __future__ import annotations

from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.quantities import ROOT, Expression
from cdr_rules.formulas.expressions import BLANK, Expr, make
from cdr_rules.messages import Place
from cdr_rules.registry import model as linked
from cdr_rules.registry.model import Branch, Cases
from cdr_rules.registry.scopes import Scopes


def rule_of(part: declared.Definition, slot: str, place: Place, scopes: Scopes) -> linked.Rule:
    table = part.name.partition(".")[0]

    def read(key: str, source: Expression | None, scope: str = table, pairs_of: str = "") -> Expr:
        return scopes.parsed(source, scopes.resolver(slot, scope, pairs_of), place, key)

    if isinstance(part, declared.Formula):
        cases = part.cases
        if not cases or any(case.when is None for case in cases[:-1]):
            raise ValueError("a formula needs at least one case, and only the last may have no condition.")
        branches = []
        for number, case in enumerate(cases, 1):
            key = f"case {number}, " if isinstance(part.value, list | tuple) else ""
            when = read(f"{key}when", case.when)
            if isinstance(case, declared.Refuse):
                branches.append(Branch(when, BLANK, cite=case.cite, refusal=case.message, column=case.column))
            else:
                value = read(f"{key}value", case.value)
                branches.append(Branch(when, value, case.why, case.cite, case.evidence, case.warning))
        if part.where is not None:
            branches.insert(0, Branch(make("not", read("where", part.where)), BLANK, linked.DOES_NOT_APPLY))
        return Cases(tuple(branches))
    if not isinstance(part, declared.Reduction | declared.Pairs):
        raise ValueError("a definition must be a Formula, Sum, Highest, Lowest, Agreed or Pairs.")
    if part.over not in scopes.tables or part.over == table or not linked.path(scopes.tables, part.over, table):
        raise ValueError(f"the rows of '{part.over}' do not belong to the rows of '{table}'.")
    where = read("where", part.where, part.over)
    if isinstance(part, declared.Reduction):
        return linked.Reduce(part.how, part.over, read("", part.term, part.over), where)
    if table != ROOT:
        raise ValueError(f"a sum over pairs must be a quantity of '{ROOT}'.")
    weight = scopes.resolver("", part.over)(f"{part.over}.{part.weight}")
    coefficient, only = read("pairs", part.coefficient, ROOT, part.over), read("only", part.only, ROOT, part.over)
    return linked.PairSum(part.over, coefficient, weight, part.weight_symbol or part.weight, where, only)
