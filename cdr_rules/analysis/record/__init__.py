"""The record: a run as one self-contained file. Reading one executes nothing from it."""

from __future__ import annotations

import os
from importlib import metadata
from pathlib import Path

from cdr_rules.analysis.record import record_file, record_format, stored_rules
from cdr_rules.analysis.record.stored_places import with_places
from cdr_rules.analysis.record.stored_values import figures_of, stored_inputs, stored_values
from cdr_rules.analysis.record.validity import validate
from cdr_rules.analysis.replay.figures import Figures
from cdr_rules.classes import frozen
from cdr_rules.engine.run import Run
from cdr_rules.messages import CdrError, Fault, InputError, Place
from cdr_rules.registry.model import Model
from cdr_rules.registry.plugins import DISTRIBUTION
from cdr_rules.registry.schema import structure


@frozen
class Record:
    """A record that holds together. Whether it is true is for `changed` and the replay to say."""

    name: str
    contents: record_format.Contents
    model: Model
    figures: Figures
    changed: list[str]
    digest: str


def unrecordable(model: Model) -> str:
    """Why a record of these rules would not open, or ""."""
    try:
        validate(model)
        for quantity in model.quantities.values():
            stored_rules.stored_quantity(quantity)
    except ValueError as error:
        return str(error)
    return ""


def write_record(run: Run, path: str | os.PathLike[str]) -> None:
    target, model = Path(path), run.model
    if not target.name.lower().endswith((".json", ".json.gz")):
        raise CdrError(Fault("a record's name must end in .json or .json.gz.", Place(str(path))))
    if cause := unrecordable(model):
        raise CdrError(f"these rules cannot be recorded: {cause}")
    portfolio, inputs = with_places(run, stored_inputs(run))
    sections = {
        "engine": metadata.version(DISTRIBUTION),
        "results": run.results,
        "ruleset": stored_rules.stored_ruleset(model),
        "calculation": stored_rules.stored_calculation(model, run.size),
        "parameters": map(stored_rules.stored_parameter, model.parameters.values()),
        "quantities": map(stored_rules.stored_quantity, model.quantities.values()),
        "portfolio": portfolio,
        "inputs": inputs,
        "values": stored_values(run),
    }
    record_file.write(target, sections)


def read_record(path: str | os.PathLike[str]) -> Record:
    """Raises InputError for a file that is not a well-formed record."""
    name, stored = os.fspath(path), None
    try:
        stored = record_file.read(Path(path))
        contents = structure(stored.contents, record_format.Contents, name)
        model = stored_rules.model_of(contents)
        validate(model)
        if not all(type(value) in (int, float) for value in contents.results.values()):
            raise ValueError("each result must be a number.")
        return Record(name, contents, model, figures_of(model, contents), stored.changed, stored.digest)
    except CdrError as error:
        raise InputError([Fault(f"{each.cause:.200}", each.place) for each in error.faults], error.more) from None
    except (ValueError, RecursionError) as error:
        cause = str(error) if isinstance(error, ValueError) else "is nested too deeply."
        edited = (
            f" The record was changed after it was written: {stored.changed[0]}." if stored and stored.changed else ""
        )
        raise InputError(Fault(cause + edited, Place(name))) from None
