"""Puts uploaded files on disk, and unpacks a job that was downloaded with its files."""

from __future__ import annotations

import shutil
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from cdr_rules.messages import Fault, InputError, Place
from cdr_rules.web.confinement import file_name
from cdr_rules.web.workspace import JOB, MOST_BYTES, MOST_FILES, too_much


def staged(uploads: Iterable[tuple[str, IO[bytes]]], folder: Path) -> dict[str, Path]:
    """By name, where each file now lies in `folder`."""
    files: dict[str, Path] = {}

    def keep(path: str, content: IO[bytes]) -> None:
        if (name := file_name(path)) in files:
            raise InputError(f"Two files are named '{name}'. Rename one of them.")
        files[name] = folder / str(len(files))
        with files[name].open("wb") as file:
            shutil.copyfileobj(content, file)

    for path, content in uploads:
        try:
            if (bundle := _bundle(path, content)) is None:
                content.seek(0)
                keep(path, content)
                continue
            members = [each for each in bundle.infolist() if not each.is_dir()]
            size = sum(each.file_size for each in members) + sum(each.stat().st_size for each in files.values())
            if len(members) + len(files) > MOST_FILES + 1 or size > MOST_BYTES:
                raise InputError(too_much())
            for member in members:
                with bundle.open(member) as packed:
                    keep(member.filename, packed)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise InputError(Fault("is a damaged or locked zip file.", Place(path))) from None
    return files


def _bundle(name: str, content: IO[bytes]) -> zipfile.ZipFile | None:
    """Any other zip file may be a filing, which the reader opens."""
    if not name.lower().endswith(".zip") or not zipfile.is_zipfile(content):
        return None
    bundle = zipfile.ZipFile(content)
    return bundle if JOB in bundle.namelist() else None
