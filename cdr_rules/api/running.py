"""Reads a portfolio and runs a ruleset on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from attrs import evolve, fields

from cdr_rules.api.result import Result
from cdr_rules.api.selection import RuleChoices, Selection, select
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun, execute, with_row_checks
from cdr_rules.engine.run import Memo
from cdr_rules.formulas.units import Value
from cdr_rules.inputs.facts import read_facts
from cdr_rules.inputs.job.source import ReadOptions
from cdr_rules.inputs.portfolio import CellFaults, Portfolio
from cdr_rules.inputs.reader import read_portfolio
from cdr_rules.messages import Note, suggest
from cdr_rules.registry.linker import input_columns
from cdr_rules.registry.model import Model
from cdr_rules.registry.registry import RulesName


class Choices(RuleChoices, total=False):
    """Also the facts, and how to read the file."""

    facts: Mapping[str, object]
    sheet: str | None
    columns: Mapping[str, str]
    ignore: Sequence[str]
    decimal: str | None
    date_order: str | None
    encoding: str | None
    extra: Sequence[Any]


def run(source: Any, rules: RulesName, **choices: Unpack[Choices]) -> Result:
    """Applies `rules` to a portfolio: a path, a pandas or Polars frame, or a list of dicts.

    rules: a ruleset's id, the path of a TOML file, or a series together with `as_of`.
    options: the options elected. facts: portfolio-level inputs, by name.
    parameters, steps: what-ifs, as {"slot.parameter": value} and {"slot": step}.
    plugins: names of the only installed plugins to load, or plugin modules to add.
    sheet, columns, ignore, decimal, date_order, encoding, extra: how to read the source.

    Raises CdrError for bad input or rules.
    """
    refuse_unknown(choices, Choices)
    selection = select(rules, choices)
    model = selection.model()
    facts = given_facts(model, selection, choices)
    return Result(checked_run(model, read(source, [selection], choices), facts, selection), selection.registry)


def refuse_unknown(choices: Mapping[str, object], allowed: Any) -> None:
    """A misspelt keyword must not be ignored."""
    for name in choices.keys() - allowed.__optional_keys__:
        raise TypeError(f"unexpected keyword argument '{name}'. {suggest(name, sorted(allowed.__optional_keys__))}")


def read_options(selection: Selection, choices: Mapping[str, Any]) -> ReadOptions:
    given = {each.name: choices[each.name] for each in fields(ReadOptions) if choices.get(each.name) is not None}
    given["as_of"] = selection.as_of
    return ReadOptions(**given)


def given_facts(model: Model, selection: Selection, choices: Choices) -> dict[str, Value]:
    return read_facts(model.inputs(ROOT), choices.get("facts") or {}, read_options(selection, choices))


def read(source: Any, selections: Sequence[Selection], choices: Choices) -> Portfolio:
    """Reads the source once, for the columns of all these rulesets, which must be of one calculation."""
    first = selections[0]
    columns = {column.name: column for each in selections for column in input_columns(each.registry, each.ruleset)}
    notations = first.registry.calculation(first.ruleset)[1].notations
    try:
        return read_portfolio(source, list(columns.values()), notations, read_options(first, choices))
    except CellFaults as error:
        raise with_row_checks(error, first.model()) from None


def checked_run(
    model: Model, portfolio: Portfolio, facts: Mapping[str, Value], selection: Selection, memo: Memo | None = None
) -> CheckedRun:
    header, day = model.header, selection.as_of
    if day and not header.applies_on(day):
        note = Note("warning", f"{header.id} is not in force on {day}: it applies {header.dates}.")
        portfolio = evolve(portfolio, notes=(note, *portfolio.notes))
    return execute(model, portfolio, facts, memo)
