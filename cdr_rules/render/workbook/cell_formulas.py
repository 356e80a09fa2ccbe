"""The spreadsheet formula of each kind of quantity. One formula serves every row of its column."""

from __future__ import annotations

import math
from functools import partial

from cdr_rules.classes import frozen
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.formulas.expressions import walk
from cdr_rules.formulas.operations import PRODUCT
from cdr_rules.formulas.units import TEXT_UNITS
from cdr_rules.inputs.cells.bounds import bounds
from cdr_rules.registry.model import Cases, Input, PairSum, Quantity, Reduce
from cdr_rules.render.workbook.excel import ArrayPrinter, ExcelPrinter, literal, unless_unusable
from cdr_rules.render.workbook.plan import Plan, last_key, link_key, pair_key
from cdr_rules.render.workbook.references import ROW, quoted

_ARITHMETIC = ("symbol", "number", "add", "sub", "mul", "div", "neg")


@frozen
class Formula:
    """With no leading '='. A formula that works through a column element by element must be entered as an `array`."""

    text: str
    array: bool = False
    over_pairs: bool = False


def formula(plan: Plan, quantity: Quantity) -> Formula:
    match rule := quantity.rule:
        case Input(column):
            found = Formula(_as_used(plan, quantity.id, column))
        case Cases():
            found = Formula(_cases(plan, quantity, rule))
        case Reduce() if rule.over in plan.sheets:
            found = _Reduction(plan, quantity, rule).formula()
        case PairSum() if rule.over in plan.sheets:
            terms = plan.column(pair_key(quantity, rule))
            found = Formula(f"IF(COUNTIF({terms},{plan.failed})>0,{plan.failed},SUM({terms}))")
        case _:  # over a table with no rows
            found = Formula(plan.blank if plan.traits.may_be_blank(quantity.id) else "0")
    if quantity.id in plan.model.results and not isinstance(rule, Input):
        found = Formula(unless_unusable(found.text), found.array)
    return Formula(plan.shortened(found.text), found.array)


def choices_name(plan: Plan, column: Column) -> str:
    return plan.name(f"choices.{column.name}")


def within(cell: str, low: float, high: float, whole: bool) -> list[str]:
    """The conditions on a number that was typed."""
    ends = [f"{cell}{sign}{literal(end)}" for sign, end in ((">=", low), ("<=", high)) if math.isfinite(end)]
    return [*ends, f"{cell}=INT({cell})"] if whole else ends


def _as_used(plan: Plan, name: str, column: Column) -> str:
    """What was typed, or the default. What the column cannot hold has failed."""
    entry, failed, default = plan.entry(name), plan.failed, column.default
    if default is None:
        empty = failed if column.required else plan.blank
    else:
        empty = quoted(default) if isinstance(default, str) else literal(default)
    if column.unit == "flag":
        return f'IF({entry}="",{empty},IF({entry}="yes",1,IF({entry}="no",0,{failed})))'
    if column.choices:
        known = f"SUMPRODUCT(EXACT({choices_name(plan, column)},{entry})*1)>0"
        return f'IF({entry}="",{empty},IF({known},{entry},{failed}))'
    if column.unit in TEXT_UNITS:
        return f'IF({entry}="",{empty},{entry}&"")'
    tests = within(entry, *bounds(column), column.unit in ("integer", "year"))
    value = f"IF({ExcelPrinter(plan).join('and', tests)},{entry},{failed})" if tests else entry
    otherwise = failed if empty == failed else f'IF({entry}="",{empty},{failed})'
    return f"IF(ISNUMBER({entry}),{value},{otherwise})"


def _seen_from(plan: Plan, table: str, name: str) -> str:
    """Reads a quantity of another table from the row that this one belongs to."""
    theirs = name.partition(".")[0]
    if name in plan.model.parameters or theirs in (table, ROOT):
        return plan.cell(name)
    if theirs not in plan.sheets:
        return plan.blank
    link = plan.cell(link_key(table, theirs))
    found = f"INDEX({plan.column(name)},{link})"
    return f"IF(ISNUMBER({link}),{found},{plan.blank})" if plan.model.may_be_orphan(table, theirs) else found


def _cases(plan: Plan, quantity: Quantity, rule: Cases) -> str:
    printer = ExcelPrinter(plan, name=partial(_seen_from, plan, quantity.table))
    if (size := plan.unfolded.columns.guards.get(quantity.id)) is not None:
        return printer.cleared(rule.branches[0].value, size)
    if choice := plan.unfolded.split.choices.get(quantity.id):
        text = printer.choice(*choice, rule.branches)
    else:
        text = printer.cases(rule.branches)
    # A mark that is only handed on raises no error.
    raises = any(
        plan.traits.is_risky(each.when) or (not each.value.is_Atom and plan.traits.is_risky(each.value))
        for each in rule.branches
    )
    is_partial = choice and rule.branches[-1].when is not None
    return f"IFERROR({text},{plan.failed})" if plan.traits.may_fail(quantity.id) and (raises or is_partial) else text


def pair_formula(plan: Plan, rule: PairSum) -> Formula:
    """For row j, the sum over all rows k. Rows are not put into classes, so it holds whatever their values become."""
    printer = ArrayPrinter(plan)
    # Plain arithmetic decides no boundary, and guards against rounding would be worked through for every pair.
    decides = any(operation not in _ARITHMETIC for operation, _ in walk(rule.coefficient))
    term = f"{ArrayPrinter(plan, decides).operand(rule.coefficient, PRODUCT)}*{plan.column(rule.weight)}"
    if rule.only is not None:
        term = f"IF({printer.truth(rule.only)},{term},0)"
    if rule.where is not None:
        term = f"IF({plan.column(rule.where.name)}=1,{term},0)"
    text = f"{plan.cell(rule.weight)}*SUM({term})"
    if rule.where is not None:
        text = f"IF({printer.truth(rule.where)},{text},{plan.blank})"
    return Formula(f"IFERROR({text},{plan.failed})", array=True, over_pairs=True)


def last_row_formula(plan: Plan, quantity: Quantity, rule: Reduce) -> Formula:
    return Formula(plan.shortened(_Reduction(plan, quantity, rule).last_row()), array=True)


class _Reduction:
    """Rows are picked by the group's number, never by users' text, in which COUNTIFS sees wildcards.

    The term is a column that is blank where a row does not count, or else the 1 of a plain count.
    """

    def __init__(self, plan: Plan, quantity: Quantity, rule: Reduce) -> None:
        self.plan, self.quantity, self.rule = plan, quantity, rule
        link = "" if quantity.table == ROOT else plan.column(link_key(rule.over, quantity.table))
        self.term = plan.column(rule.term.name) if rule.term.is_Symbol else ""
        self.criteria, self.own = link and f"{link},$A{ROW}", link and f"({link}=$A{ROW})"

    def _rows(self, test: str) -> str:
        """For each row, 1 if it is one of the group's and passes."""
        return f"{self.own or 1}*{test}"

    def last_row(self) -> str:
        """The position of the last row that counts, or 0. MATCH would find the first, but fails on a single row."""
        counts = self._rows(f"({self.term}<>{self.plan.blank})")
        return f"MAX({counts}*(ROW({self.term})-MIN(ROW({self.term}))+1))"

    def formula(self) -> Formula:
        plan, how, term, criteria = self.plan, self.rule.how, self.term, self.criteria
        if not term:
            count = f"COUNTIFS({criteria})" if criteria else str(plan.run.size(self.rule.over))
            return Formula(count if how == "sum" else f"IF({count}=0,{plan.blank},1)")
        if how == "agreed":
            last = plan.cell(last_key(self.quantity.id))
            value = f"INDEX({term},{last})"
            others = self._rows(f"({term}<>{plan.blank})*(1-EXACT({term},{value}))")
            return Formula(f"IF({last}=0,{plan.blank},IF(SUM({others})=0,{value},{plan.failed}))", array=True)
        if how == "sum":
            text = f"SUMIFS({term},{criteria})" if criteria else f"SUM({term})"
        else:
            values = f'IF({self.own},{term},"")' if criteria else term
            text = f"IF(COUNT({values})=0,{plan.blank},{how.upper()}({values}))"
        if plan.traits.may_fail(self.rule.term.name):
            text = f"IF(COUNTIFS({criteria and f'{criteria},'}{term},{plan.failed})>0,{plan.failed},{text})"
        return Formula(text, array=how != "sum")
