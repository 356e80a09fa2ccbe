"""Writes a step as one step file, which reads back as the same step."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from cdr_rules.declarations import quantities as declared
from cdr_rules.declarations.columns import Column
from cdr_rules.declarations.steps import Gauge, Parameter, Part, Step
from cdr_rules.declarations.traced import FORMULA_FIELDS, Repeat, as_traced
from cdr_rules.formulas.parser import DEEPEST_IN_PYTHON, parse
from cdr_rules.inputs.job.toml_lines import string
from cdr_rules.messages import visible
from cdr_rules.registry.step_files.step_format import FORMAT, REDUCTIONS

WIDTH = 120
_INDENT = "    "
_ROOM = WIDTH - len(_INDENT) - len('"""')
_KEYS = {"coefficient": "pairs", "condition": "require"}
_FORMULA_KEYS = {*FORMULA_FIELDS, *REDUCTIONS, *_KEYS.values()} - {"thresholds"}
_ORDER = (
    *("table", "suffix", "label", "noun", "symbol", "unit", "why", "cite", "evidence", "of", "by", "over", "weight"),
    *("weight_symbol", "where", "only", "when", "require", "value", *REDUCTIONS, "pairs", "kind", "column"),
)
_LOOSEST_FIRST = {"or": 1, "and": 2, "+": 3, "-": 3, "*": 4, "/": 4}


def step_source(step: Step, remarks: Sequence[str], values: Mapping[str, str]) -> str:
    """`values` says, for a comment, what the ruleset gives each parameter."""
    head = {"format": FORMAT, "calculation": step.calculation, "slot": step.slot, "title": step.title}
    parts = [part for part, _ in as_traced(step.parts).written]
    comments = [line for each in remarks for line in comment(each)]
    return "\n".join([*comments, *pairs(head), *sections(parts, values), ""])


def sections(parts: Sequence[Part | Repeat], values: Mapping[str, str]) -> Iterator[str]:
    if parameters := [part for part in parts if isinstance(part, Parameter)]:
        width = max(map(len, values), default=0)
        stated_values = (comment(f"{name:{width}}  {value}", " " * (width + 2)) for name, value in values.items())
        yield from ("", *(line for lines in stated_values for line in lines), "[parameters]")
    for each in parameters:
        stated = _stated(each) | ({"minimum": "none"} if each.minimum is None else {})
        inline = f"{_key(each.name)} = {_value(stated)}"
        yield from [inline] if len(inline) <= WIDTH else pairs(stated, f"{_key(each.name)}.")
    for part in parts:
        if not isinstance(part, Parameter):
            yield from ("", *_section(part))


def _section(part: Part | Repeat) -> Iterator[str]:
    stated = _stated(part)
    if isinstance(part, declared.Definition):
        heading, cases = ".".join(map(_key, part.name.split("."))), []
        if isinstance(part, declared.Reduction):
            stated[next(key for key, cls in REDUCTIONS.items() if cls.how == part.how)] = stated.pop("term")
        if isinstance(part, declared.Formula) and part.cases != [declared.Case(None, part.value)]:
            cases = part.cases
            del stated["value"]
        yield from (f"[{heading}]", *pairs(stated))
        for case in cases:
            own = {"refuse" if key == "message" else key: value for key, value in _stated(case).items()}
            yield from ("", f"[[{heading}.case]]", *pairs(own))
    elif isinstance(part, declared.Table):
        yield f"[tables.{_key(part.name)}]"
        yield from pairs(stated | {key: stated[key][0] for key in ("of", "by") if len(stated[key]) == 1})
    elif isinstance(part, Column):
        yield f"[columns.{_key(part.name)}]"
        yield from pairs({key: value for key, value in stated.items() if (key, value) != ("header", part.name)})
    else:
        yield {Gauge: "[[gauge]]", Repeat: "[[repeat]]"}.get(type(part), "[[check]]")
        yield from pairs(stated)


def _stated(part: Any) -> dict[str, Any]:
    """Its fields that differ from their defaults, by their keys in a file."""
    found = {}
    for each in attrs.fields(type(part)):
        value = getattr(part, each.name)
        if each.name != "name" and value not in (None, [], {}, (), each.default):
            found[_KEYS.get(each.name, each.name)] = value
    return dict(sorted(found.items(), key=lambda pair: _ORDER.index(pair[0]) if pair[0] in _ORDER else len(_ORDER)))


def comment(text: str, indent: str = "") -> list[str]:
    return [
        f"# {line}"
        for line in textwrap.wrap(visible(text), WIDTH - 2, subsequent_indent=indent, break_on_hyphens=False)
    ]


def pairs(stated: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in stated.items():
        is_formula = key in _FORMULA_KEYS
        value = str(parse(value, str, DEEPEST_IN_PYTHON)) if is_formula and not isinstance(value, str) else value
        line = f"{prefix}{key} = {_value(value)}"
        if len(line) <= WIDTH or not isinstance(value, str | list | tuple):
            yield line
        elif isinstance(value, str):
            *lines, last = (_broken if is_formula else _wrapped)(string(value)[1:-1])
            yield from (f'{prefix}{key} = """', *(_INDENT + each for each in lines), f'{_INDENT}{last}"""')
        else:
            yield from (f"{prefix}{key} = [", *(f"{_INDENT}{_value(each)}," for each in value), "]")


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _ROOM, break_long_words=False, break_on_hyphens=False) or [text]


def _broken(formula: str) -> list[str]:
    """Each line ends at the loosest joint that lets it fit."""

    def looseness(at: int) -> tuple[int, int, int]:
        before, following = formula[:at], formula[at + 1 :].partition(" ")[0]
        rank = 0 if before.endswith(",") else _LOOSEST_FIRST.get(following, len(_LOOSEST_FIRST))
        return rank == len(_LOOSEST_FIRST), 10 * (before.count("(") - before.count(")")) + rank, -at

    gaps = [
        at for at in range(_ROOM // 4, _ROOM + 1) if formula[at : at + 1] == " " and not formula.count("'", 0, at) % 2
    ]
    if len(formula) <= _ROOM or not gaps:
        return [formula]
    at = min(gaps, key=looseness)
    return [formula[:at], *_broken(formula[at + 1 :])]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else string(name)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, str):
        return string(value)
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_value, value))}]"
    return str(value).lower()
