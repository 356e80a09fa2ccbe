"""Opens whatever the user passed, telling a file's format by its content."""

from __future__ import annotations

import errno
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path, PurePath
from typing import IO, Any

import polars as pl
from attrs import evolve

from cdr_rules.classes import frozen
from cdr_rules.inputs import limits
from cdr_rules.inputs.files import frames, packages, scanning
from cdr_rules.inputs.files.delimited import read_delimited, to_utf8
from cdr_rules.inputs.files.large_text import Reopen, read_large_text
from cdr_rules.inputs.findings import listed, quoted
from cdr_rules.inputs.job.source import STANDARD_INPUT, Source
from cdr_rules.inputs.sheets.headers import Headers
from cdr_rules.inputs.table import About, Table
from cdr_rules.messages import Fault, InputError, Place

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LOCK_BYTES = 1_000
_JSON = (".json", ".jsonl", ".ndjson")
_MARKUP = re.compile(rb"<[?!]|<(html|head|body|meta|style|table|div|tr|workbook)|mime-version:", re.IGNORECASE)


@frozen(eq=False)
class Opened:
    """A file or frame. A workbook or a filing has several tables; `unread` are a package's other files."""

    name: str
    tables: Sequence[Table]
    sha256: Callable[[], str] = str
    about: About | None = None
    unread: Sequence[str] = ()


class Opener:
    """Loads a workbook once, however many sources name it."""

    def __init__(self) -> None:
        self._workbooks: dict[str, tuple[Callable[[Headers], list[Table]], Callable[[], str]]] = {}

    def open(self, source: Source, headers: Headers) -> Opened:
        opened = (
            self._file(source, headers) if isinstance(source.file, Path) else _open_object(source.file, source.name)
        )
        for table in opened.tables:
            limits.check(table.size, limits.ROWS, "rows", table.addresses.whole)
        return opened

    def _file(self, source: Source, headers: Headers) -> Opened:
        name = source.name
        if name not in self._workbooks:
            if os.path.isdir(source.file):
                return _open_package(packages.folder_members(source.file), source, headers, None)
            with _reading(source.file, name) as file:
                head = file.read(scanning.HEAD_BYTES)
                reopen = _reopener(source.file, name)
                late = reopen and cache(partial(_sha256, reopen))
                if _is_instance(head):  # which is never held whole
                    return _open_instance(head, file, name, headers, late)
                is_text = source.encoding is None and source.file.suffix.lower() not in _JSON
                if reopen and late and is_text and (table := read_large_text(file, head, name, headers, reopen)):
                    return Opened(name, [table], late)
                data = _whole(head, file, name)
            sha256 = late or hashlib.sha256(data).hexdigest
            if not data.startswith(_WORKBOOK_MARKS):
                return Opened(name, [_read_table(data, source, headers)], sha256)
            if (members := packages.zip_members(data, name)) is not None:
                return _open_package(members, source, headers, sha256)
            from cdr_rules.inputs.files.spreadsheets import open_workbook

            self._workbooks[name] = open_workbook(data, name), sha256
        tables, sha256 = self._workbooks[name]
        return Opened(name, tables(headers), sha256)


def _is_instance(head: bytes) -> bool:
    """Whether its first element is `xbrl`, in whichever encoding."""
    text = re.sub(rb"(?s)<!--.*?-->", b"", head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n"))
    first = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", text) if text.startswith(b"<") else None
    return first is not None and first[1] == b"xbrl"


def _open_instance(
    head: bytes, file: IO[bytes], name: str, headers: Headers, sha256: Callable[[], str] | None
) -> Opened:
    from cdr_rules.inputs.filings.instance_tables import instance_tables

    digest = hashlib.sha256()

    def chunks() -> Iterator[bytes]:
        chunk, size = head, 0
        while chunk:
            limits.check(size := size + len(chunk), limits.FILE_BYTES, "bytes or more", Place(name))
            digest.update(b"" if sha256 else chunk)
            yield chunk
            chunk = file.read(scanning.HEAD_BYTES)

    tables, about = instance_tables(chunks(), name, headers.templates())
    return Opened(name, tables, sha256 or digest.hexdigest, about)


def _open_package(
    members: packages.Members, source: Source, headers: Headers, sha256: Callable[[], str] | None
) -> Opened:
    name, instances = source.name, packages.instances_among(members)
    read = instances or packages.tables_among(members, headers)
    if len(instances) > 1 or not read:
        what = "zip file" if sha256 else "folder"
        holds = f"several instances: {listed(map(quoted, instances))}" if read else "no table of a filing"
        raise InputError(Fault(f"cannot be read: it is a {what} with {holds}. Give one file.", Place(name)))
    tables: list[Table] = []
    about = None
    for member in read:
        with packages.opened(members, member, name) as file:
            if instances:
                instance = _open_instance(file.read(scanning.HEAD_BYTES), file, name, headers, str)
                tables, about = list(instance.tables), instance.about
            else:
                table = _read_table(file.read(), evolve(source, name=f"{name}/{member}"), headers)
                tables.append(evolve(table, addresses=evolve(table.addresses, file=name, sheet=PurePath(member).stem)))
    digest = "" if sha256 else packages.hashed(members, read)
    return Opened(name, tables, sha256 or (lambda: digest), about, [each for each in members if each not in read])


def _open_object(source: Any, name: str) -> Opened:
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    label = f"{name} (first row is 1)"
    if isinstance(source, pl.DataFrame):
        return Opened(name, [frames.from_polars(source, label)])
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return Opened(name, [frames.from_pandas(source, label)])
    if isinstance(source, list | tuple):
        return Opened(name, [frames.from_records(source, label)])
    raise InputError(
        f"A portfolio is a path, a pandas or Polars frame, or a list of dicts, not {type(source).__name__}."
    )


def _read_table(data: bytes, source: Source, headers: Headers) -> Table:
    name = source.name
    if data.startswith(b"PAR1"):
        return _read_parquet(data, name)
    if source.file.name.startswith(("~$", ".~lock.")) and len(data) < _LOCK_BYTES:
        workbook = source.file.name.removeprefix("~$").removeprefix(".~lock.").removesuffix("#")
        cause = f"is the lock file that a spreadsheet keeps while a workbook is open. Give {quoted(workbook)} itself."
        raise InputError(Fault(cause, Place(name)))
    if data.startswith((b"%PDF", b"\x1f\x8b")):
        raise InputError(Fault("is a PDF or a compressed file. Give a CSV file or a workbook.", Place(name)))
    data, notes = to_utf8(data, name, source.encoding)
    start = b"".join(data[:200].split())
    if _MARKUP.match(start):
        what = "XML" if start.startswith(b"<?xml") and b"<html" not in data[:2000].lower() else "a web page (HTML)"
        named = f", though its name ends in {source.file.suffix}" * source.file.suffix.lower().startswith(".xls")
        raise InputError(Fault(f"is {what}{named}. Open it in a spreadsheet and save it as xlsx.", Place(name)))
    is_json = start.startswith((b"[{", b'{"')) or source.file.suffix.lower() in _JSON
    table = _read_json(data, name) if is_json else read_delimited(data, name, headers)
    return evolve(table, notes=notes + table.notes)


@contextmanager
def _reading(path: Path, name: str) -> Iterator[IO[bytes]]:
    try:
        if name == STANDARD_INPUT:
            yield io.BytesIO(_standard_input(sys.stdin))
            return
        if "\0" in str(path):
            raise FileNotFoundError(errno.ENOENT, "its name has a NUL character")
        with path.open("rb") as file:
            limits.check(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes", Place(name))
            yield file
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror or error}.", Place(name))) from None


@cache
def _standard_input(stream: Any) -> bytes:
    """It can be read only once, and a command may need it twice."""
    if stream is None or stream.isatty():
        raise InputError(Fault("is a terminal or closed. Pipe the file into the command.", Place(STANDARD_INPUT)))
    return _piped(b"", stream.buffer, STANDARD_INPUT)


def _whole(head: bytes, file: IO[bytes], name: str) -> bytes:
    if len(head) < scanning.HEAD_BYTES:
        return head
    if file.seekable() and (isinstance(file, io.BytesIO) or os.fstat(file.fileno()).st_size):
        file.seek(0)
        return file.read()
    return _piped(head, file, name)


def _piped(head: bytes, file: IO[bytes], name: str) -> bytes:
    piped = bytearray(head)
    while chunk := file.read(scanning.HEAD_BYTES):
        piped += chunk
        limits.check(len(piped), limits.FILE_BYTES, "bytes or more", Place(name))
    return bytes(piped)


def _reopener(path: Path, name: str) -> Reopen | None:
    """A large file is opened again if its hash or more of its text is wanted, and must still be the same file."""
    if not path.is_file() or path.stat().st_size <= scanning.LARGE_BYTES:
        return None
    path, read = path.absolute(), path.stat()
    changed = Fault("has changed or gone since it was read. Run it again.", Place(name))

    def check(file: IO[bytes]) -> None:
        now = os.fstat(file.fileno())
        if (now.st_mtime_ns, now.st_size) != (read.st_mtime_ns, read.st_size):
            raise InputError(changed)

    @contextmanager
    def reopen() -> Iterator[io.BufferedReader]:
        try:
            with path.open("rb") as file:
                check(file)
                yield file
                check(file)
        except (OSError, pl.exceptions.PolarsError):
            raise InputError(changed) from None

    return reopen


def _sha256(reopen: Reopen) -> str:
    with reopen() as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_parquet(data: bytes, name: str) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        limits.check(scan.select(pl.len()).collect().item(), limits.ROWS, "rows", Place(name))
        return frames.from_polars(scan.collect(), name)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(Fault(f"is a damaged Parquet file: {str(error).splitlines()[0]}", Place(name))) from None


def _read_json(data: bytes, name: str) -> Table:
    """An array of records, an object that holds one such array, or a record on each line."""

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in keys if keys.count(key) > 1)
            raise InputError(Fault(f"has a record with the key {quoted(twice)} twice. Keep one.", Place(name)))
        return found

    try:
        try:
            content = json.loads(data, object_pairs_hook=record)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = json.loads(
                b"[%b]" % b",\n".join(line for line in data.splitlines() if line.strip()), object_pairs_hook=record
            )
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(f"is not valid JSON: {error}.", Place(name))) from None
    if isinstance(content, Mapping):
        arrays = [value for value in content.values() if isinstance(value, list)]
        if len(arrays) < 2:
            content = arrays[0] if arrays else [content]
    if not isinstance(content, list):
        cause = 'must hold one array of rows, as in [{"column": 1}, {"column": 2}]. A recorded run is not a portfolio.'
        cause += " To check a record, run cdr verify on it."
        raise InputError(Fault(cause, Place(name)))
    return frames.from_records(content, name)
