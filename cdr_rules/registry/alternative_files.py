"""The file that declares an alternative. See docs/plugin-reference.md."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attrs import field, fields_dict

from cdr_rules.classes import frozen
from cdr_rules.declarations.alternatives import Alternative, Kind
from cdr_rules.messages import Fault, Place, RulesError, suggest
from cdr_rules.registry.schema import Citation, FormulaText, RawValue, check_format, read_toml, structure
from cdr_rules.registry.step_files.step_parts import unwrapped

FORMAT = 1


@frozen
class _Head:
    calculations: list[str]
    kind: Kind
    title: str
    cite: Citation
    format: int = FORMAT
    instead_of: str = ""
    rulesets: list[str] = field(factory=list)
    steps: dict[str, str] = field(factory=dict)
    set: dict[str, dict[str, RawValue]] = field(factory=dict)
    column: str = ""
    value: FormulaText | None = None
    where: FormulaText | None = None
    remedy: str = ""


def load_alternative(path: Path) -> Alternative:
    file, data, keys = str(path), read_toml(path), fields_dict(_Head)
    check_format(data, FORMAT, file)
    own = {key: unwrapped(value) if isinstance(value, str) else value for key, value in data.items() if key in keys}
    head = structure(own, _Head, file)
    quantities: dict[str, Any] = {}
    for table in (key for key in data if key not in keys):
        if not isinstance(data[table], dict):
            raise RulesError(Fault(f"unknown key. {suggest(table, keys)}", Place(file, key=table)))
        quantities |= {f"{table}.{name}": entry for name, entry in data[table].items()}
    if head.kind == "default" and (not head.column or head.value is None or head.set):
        raise RulesError(Fault("a default's alternative needs column and value, and sets no parameter.", Place(file)))
    if head.kind != "default" and (head.column or head.value or head.where or not (quantities or head.set)):
        cause = f"a {head.kind} amends a quantity or sets a parameter. Only a default has column, value and where."
        raise RulesError(Fault(cause, Place(file)))
    return Alternative(
        *(path.stem, head.kind, head.title, head.cite, tuple(head.calculations), file),
        instead_of=head.instead_of,
        rulesets=tuple(head.rulesets),
        steps=head.steps,
        quantities=quantities,
        parameters={f"{slot}.{name}": value for slot, own in head.set.items() for name, value in own.items()},
        column=head.column,
        value=head.value or "",
        where=head.where or "",
        remedy=head.remedy,
    )
