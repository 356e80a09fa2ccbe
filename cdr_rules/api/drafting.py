"""Drafts a job from the user's files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from cdr_rules.api.jobs import Choices, open_job, refuse_unknown, select_for, target_of
from cdr_rules.api.running import checked_run, given_facts, read
from cdr_rules.api.selection import with_paths
from cdr_rules.api.shown import Shown
from cdr_rules.atomic import replacing
from cdr_rules.inputs.drafting.draft import Draft, draft
from cdr_rules.inputs.job.job import is_job
from cdr_rules.inputs.job.settings import several
from cdr_rules.messages import CdrError, Fault, InputError, Place
from cdr_rules.registry.registry import RulesName
from cdr_rules.render.output.document import Document, Paragraph
from cdr_rules.render.starters import job_file

FileName = str | os.PathLike[str]


class JobDraft(Shown):
    """A job for the user to finish."""

    def __init__(self, found: Draft, text: str, out: str) -> None:
        self._found, self._text, self._out = found, text, out

    @property
    def text(self) -> str:
        """The job, as TOML."""
        return self._text

    def to_dict(self) -> dict[str, Any]:
        return job_file.as_json(self._found, self._text, self._out)

    def _document(self) -> Document:
        if self._out:
            return job_file.document(self._found, self._out)
        return [Paragraph(line) for line in self._text.splitlines() if line]


def init(
    files: FileName | Sequence[FileName],
    rules: RulesName,
    out: FileName | None = None,
    *,
    force: bool = False,
    **choices: Unpack[Choices],
) -> JobDraft:
    """Drafts a job for these files, and writes it to `out`, which is replaced only with `force`.

    It has what was recognised, and a commented line for each open point. The keywords of `run` are written into it.
    """
    refuse_unknown(choices, Choices)
    paths = [*several(files), *several(choices.get("add") or ()), *several(choices.get("extra") or ())]
    _refuse_unfit(paths, out, force, choices)
    job = open_job(paths[0], {**choices, "add": paths[1:], "extra": ()})
    selection = select_for(job, rules, choices)
    model = selection.model()
    facts = given_facts(model, selection, job, choices)
    found = draft(job, target_of([selection]))
    try:
        checked_run(model, read(found.trial_job(), [selection]), facts, selection, job)
        found.runs = True
    except InputError as error:
        found.learn_from(error)
    folder = Path(out or "job.toml").parent
    named = with_paths(rules, lambda name: job_file.from_folder(name, folder))
    options, given = several(choices.get("options") or ()), choices.get("facts") or {}
    text = job_file.as_toml(found, named, options, given, folder)
    if out is not None:
        with replacing(out) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
    return JobDraft(found, text, os.fspath(out or ""))


def _refuse_unfit(paths: Sequence[object], out: FileName | None, force: bool, choices: Choices) -> None:
    if not paths or not all(isinstance(path, str | os.PathLike) and not is_job(path) for path in paths):
        raise CdrError("a job is drafted from files: give the path of each table, and no job or frame.")
    if choices.get("parameters") or choices.get("steps"):
        raise CdrError("a job holds no what-if. Give --set and --use when you run it.")
    if out is not None and not is_job(out):
        raise CdrError(Fault("a job's name must end in .toml.", Place(os.fspath(out))))
    if out is not None and not force and os.path.isfile(out) and os.path.getsize(out):
        raise CdrError(Fault("exists. Choose another name, or give --force to replace it.", Place(os.fspath(out))))
