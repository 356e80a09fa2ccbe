"""The page's addresses. A POST changes the job and redirects; a GET is drawn by the worker."""

from __future__ import annotations

import asyncio
import json
import re
import tempfile
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from cdr_rules.messages import CdrError, InputError, suggest
from cdr_rules.registry.schema import parse_toml
from cdr_rules.web import typed_rows
from cdr_rules.web.confinement import check_rules
from cdr_rules.web.edits import edited, path_of
from cdr_rules.web.examples import example_jobs
from cdr_rules.web.tasks import Answer, Tasks
from cdr_rules.web.templating import TEMPLATES, render
from cdr_rules.web.uploads import staged
from cdr_rules.web.workspace import JOB, MOST_BYTES, MOST_FILES, Workspace, in_one_folder, too_much

PATIENCE = 2.0  # seconds, before a browser is shown the progress
_MOST_FIELDS = 20_000
# What each screen is doing, while it keeps the user waiting.
_DOING = {
    "start": "Loading the rules",
    "files": "Reading the files",
    "rows": "Computing",
    "rows-result": "Computing",
    "result": "Computing the result and pricing its assumptions",
    "what-if": "Comparing",
    "what-if-report": "Writing the report",
    "stresses": "Running the stresses",
    "distribution": "Computing the distribution",
    "reconcile": "Searching",
    "downloads": "Computing",
    "download": "Writing the file",
}


class Site:
    def __init__(self, workspace: Workspace, tasks: Tasks) -> None:
        self._workspace, self._tasks = workspace, tasks
        self._changing = asyncio.Lock()

    def app(self) -> Starlette:
        changes = {
            "/upload": self._upload,
            "/edit": self._edit,
            "/job": self._rewrite,
            "/rows": self._type,
            "/example": self._example,
            "/discard": lambda form: self._workspace.discard(_text(form, "file")),
            "/clear": lambda form: self._workspace.clear(),
            "/cancel": lambda form: self._tasks.cancel(),
        }
        routes = [
            Route("/", self._home),
            Route("/page.js", lambda request: FileResponse(TEMPLATES / "page.js", media_type="text/javascript")),
            Route("/progress", self._progress),
            Route("/cancelled", lambda request: _page(render("cancelled"))),
            *(Route(f"/{name}", partial(self._screen, name)) for name in _DOING),
            *(Route(path, self._posted(change), methods=["POST"]) for path, change in changes.items()),
        ]
        return Starlette(routes=routes, exception_handlers={CdrError: _refused, HTTPException: _refused})

    async def _home(self, request: Request) -> Response:
        return await self._screen("result" if self._workspace.job["source"] else "start", request)

    async def _progress(self, request: Request) -> Response:
        return JSONResponse(self._tasks.progress())

    async def _screen(self, name: str, request: Request) -> Response:
        for rules in request.query_params.getlist("rules"):
            check_rules(rules, self._workspace.trusted)
        query = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
        question = json.dumps({"screen": name, "query": query, "version": self._workspace.version})
        answer = asyncio.wrap_future(self._tasks.ask(question))
        is_watched = request.headers.get("sec-fetch-mode") == "navigate"
        await asyncio.wait([answer], timeout=PATIENCE if is_watched else None)
        if not answer.done():
            return _page(render("waiting", doing=_DOING[name], is_download=name == "download"), 202)
        self._tasks.forget(question)
        return _response(answer.result())

    def _posted(self, change: Callable[[FormData], None]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            length = request.headers.get("content-length", "")
            if not length.isdecimal() or "transfer-encoding" in request.headers:
                raise HTTPException(411, "A request must say how long it is.")
            if int(length) > MOST_BYTES:
                raise HTTPException(413, too_much())
            async with request.form(max_files=MOST_FILES + 1, max_fields=_MOST_FIELDS) as form, self._changing:
                try:
                    await run_in_threadpool(change, form)
                except OSError as error:
                    raise InputError(f"That could not be saved: {error.strerror or error}.") from None
                except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
                    raise InputError("That form does not fit the job. Load the page again.") from None
            then = _text(form, "then")
            return RedirectResponse(then if re.fullmatch(r"/[a-z-]*(#[\w-]+)?", then, re.ASCII) else "/files", 303)

        return endpoint

    def _upload(self, form: FormData) -> None:
        uploads = [each for each in form.getlist("file") if isinstance(each, UploadFile) and each.filename]
        # A form with files sends the quotes in its fields' names as %22.
        settings = edited({}, [(unquote(name), text) for name, text in _fields(form)])
        with tempfile.TemporaryDirectory(dir=self._workspace.root) as folder:
            files = staged([(each.filename or "", each.file) for each in uploads], Path(folder))
            self._workspace.receive(files, settings)

    def _edit(self, form: FormData) -> None:
        fields = _fields(form)
        paths = [
            path_of(text if name == "remove" else name) for name, text in fields if name[:1] == "[" or name == "remove"
        ]
        if any(isinstance(key, int) for path in paths for key in path):  # which may now be another source's number
            self._refuse_stale(form)
        if (job := edited(self._workspace.job, fields)) != self._workspace.job:
            self._workspace.save(job)

    def _rewrite(self, form: FormData) -> None:
        self._refuse_stale(form)
        self._workspace.save(in_one_folder(parse_toml(_text(form, "text"), JOB), JOB, self._workspace.trusted))

    def _refuse_stale(self, form: FormData) -> None:
        if _text(form, "version") != str(self._workspace.version):
            raise HTTPException(409, "The job has changed since that page was drawn. Load it again.")

    def _type(self, form: FormData) -> None:
        headers, cells, more = ([*map(str, form.getlist(name))] for name in ("column", "cell", "more"))
        typed_rows.keep(self._workspace, typed_rows.rows_of(headers, cells, more), {})

    def _example(self, form: FormData) -> None:
        """A job that comes with cdr, or a calculation's own rows."""
        name, jobs = _text(form, "name"), example_jobs()
        if rules := _text(form, "rules"):
            check_rules(rules, ())
            rows = [{key: str(cell) for key, cell in row.items()} for row in json.loads(_text(form, "rows"))]
            self._workspace.clear()
            typed_rows.keep(self._workspace, rows, {"rules": rules})
        elif name in jobs:
            self._workspace.open(jobs[name])
        else:
            raise InputError(f"There is no example '{name}'. {suggest(name, jobs)}")


def _fields(form: FormData) -> list[tuple[str, str]]:
    return [(name, value) for name, value in form.multi_items() if isinstance(value, str)]


def _text(form: FormData, name: str) -> str:
    return value if isinstance(value := form.get(name), str) else ""


def _page(text: str, status: int = 200) -> Response:
    return HTMLResponse(text.encode(errors="backslashreplace"), status)


def _response(answer: Answer) -> Response:
    if "page" in answer:
        return _page(answer["page"])
    if "file" in answer:
        return FileResponse(answer["file"], filename=Path(answer["file"]).name, media_type="application/octet-stream")
    if "error" in answer:
        return _page(render("refusal", causes=answer["error"]), answer["status"])
    return RedirectResponse(answer.get("redirect", "/cancelled"), 303)


def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _response({"error": [error.detail], "status": error.status_code})
    return _response({"error": [*map(str, error.faults)] if isinstance(error, CdrError) else [], "status": 400})
