"""The job that is open, and its files, in a private folder that is deleted on exit."""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from cdr_rules.api.selection import with_paths
from cdr_rules.atomic import replacing
from cdr_rules.inputs.job.job import FORMAT, is_job, make_job
from cdr_rules.inputs.job.settings import several
from cdr_rules.inputs.job.toml_lines import job_text
from cdr_rules.messages import CdrError, Fault, InputError, Place
from cdr_rules.registry.schema import check_format, read_toml
from cdr_rules.web.confinement import check_rules, check_rules_file, file_name

JOB, TYPED = "job.toml", "typed-rows.json"
MOST_BYTES, MOST_FILES = 1_000_000_000, 100
LIMIT = f"{MOST_FILES} files and {MOST_BYTES // 1_000_000:,} MB in all"
# The usual order of a job's keys. Any other follows them.
_ORDER = ("format", "title", "firm", "rules", "as_of", "options", "currency", "rates", "facts", "accept", "confirm")

JobData = dict[str, Any]


class Workspace:
    """`version` counts the changes. A change that is refused leaves everything as it was."""

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / "files"
        self.folder.mkdir()
        self.version = 0
        self.trusted: set[str] = set()
        self._job: JobData = {}
        self.save({})

    @property
    def job(self) -> JobData:
        """A copy, to be changed and saved."""
        return deepcopy(self._job)

    def save(self, job: JobData, files: Mapping[str, Path] | None = None) -> None:
        """`files` are moved in, under these names."""
        job = {"format": FORMAT, "source": [], **job}
        check_rules(str(job.get("rules", "")), self.trusted)
        for source in job["source"]:
            if not isinstance(name := source.get("file"), str) or name != file_name(name):
                raise InputError("Each source needs the name of a file that was dropped on this page.")
        for name, path in (files or {}).items():
            os.replace(path, self.folder / name)
        self._job = {key: job[key] for key in (*_ORDER, *job) if key in job}
        with replacing(self.folder / JOB) as scratch:
            scratch.write_text(job_text(self._job), encoding="utf-8")
        self.version += 1

    def clear(self) -> None:
        for name in names_in(self.folder):
            self._delete(name)
        self.save({})

    def discard(self, name: str) -> None:
        self._delete(file_name(name))
        self.save(self.job | {"source": [each for each in self.job["source"] if each["file"] != name]})

    def _delete(self, name: str) -> None:
        if (self.folder / name).is_dir():
            shutil.rmtree(self.folder / name)
        else:
            (self.folder / name).unlink(missing_ok=True)

    def receive(self, files: Mapping[str, Path], settings: Mapping[str, Any]) -> None:
        """A job among them takes the place of the open one. Without one, each new table becomes a source."""
        tomls = {name: _read(path, name) for name, path in files.items() if is_job(name)}
        jobs = [name for name, data in tomls.items() if "source" in data or name.lower() == JOB]
        if len(jobs) > 1:
            raise InputError(f"There are several jobs: {', '.join(jobs)}. Drop one, with its files.")
        for name in tomls.keys() - jobs:
            check_rules_file(tomls[name], name)
        files = {name: path for name, path in files.items() if name not in jobs}
        held = {name: self.folder / name for name in names_in(self.folder)} | files
        if len(held) > MOST_FILES or sum(path.stat().st_size for path in held.values()) > MOST_BYTES:
            raise InputError(too_much())
        if jobs:
            job = {**settings, **in_one_folder(tomls[jobs[0]], jobs[0], self.trusted)}
        else:
            job = {**self.job, **settings}
            named = {source["file"] for source in job["source"]}
            job["source"] += [{"file": name} for name in files if name not in named and name not in tomls]
        self.save(job, files)

    def open(self, path: Path) -> None:
        """A job or table of this machine, which the user named and so may read any file. Its files are copied."""
        job: JobData = {"source": [{"file": path.name}]}
        if is_job(path):
            make_job(path, {})
            job = _plain(read_toml(path))
        located = [(path.parent / source["file"].replace("\\", "/")).resolve() for source in job["source"]]
        if missing := [each for each in located if not os.access(each, os.R_OK)]:
            raise InputError([Fault("does not exist, or cannot be read.", Place(str(each))) for each in missing])
        self.clear()
        names: dict[Path, str] = {}
        for source, file in zip(job["source"], located, strict=True):
            if file not in names:
                name = file_name(file.name)
                names[file] = f"{len(names)}-{name}" if name in names.values() else name
                (shutil.copytree if file.is_dir() else shutil.copyfile)(file, self.folder / names[file])
            source["file"] = names[file]
        if job.get("rules"):
            job["rules"] = with_paths(job["rules"], lambda name: self._trust(path.parent / name))
        self.save(job)

    def _trust(self, path: Path) -> str:
        self.trusted.add(whole := os.fspath(path.resolve()))
        return whole


def names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if path.name != JOB)


def too_much() -> str:
    return f"That is more than the page takes: {LIMIT}. Remove a file, or use cdr run, which takes larger ones."


def in_one_folder(data: JobData, name: str, trusted: set[str]) -> JobData:
    """A job that was uploaded, with each path cut to the file's name."""
    check_format(data, FORMAT, name)
    sources = data.get("source", [])
    if not isinstance(sources, list) or not all(
        isinstance(s, dict) and isinstance(s.get("file"), str) for s in sources
    ):
        raise InputError(Fault('needs a [[source]], in double brackets, with file = "..." under it.', Place(name)))
    paths: dict[str, str] = {}

    def cut(path: str) -> str:
        whole = os.path.normpath(path.replace("\\", "/"))
        if (other := paths.setdefault(file_name(path), whole)) != whole:
            cause = f"names '{other}' and '{path}', which the page cannot tell apart. Rename one of the files."
            raise InputError(Fault(cause, Place(name)))
        return file_name(path)

    job = _plain(data) | {"source": [source | {"file": cut(source["file"])} for source in sources]}
    if "rules" in job:
        job["rules"] = with_paths(str(job["rules"]), lambda path: path if path in trusted else cut(path))
    return job


def _plain(job: JobData) -> JobData:
    """With `accept` as a table, so that a reason can be added to it."""
    accept = job.get("accept", {})
    return job if isinstance(accept, dict) else job | {"accept": dict.fromkeys(map(str, several(accept)), True)}


def _read(path: Path, name: str) -> JobData:
    try:
        return read_toml(path)
    except CdrError as error:
        raise InputError(Fault(error.faults[0].cause, Place(name))) from None
