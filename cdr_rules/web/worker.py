"""Answers the server's questions, a line of JSON each: python -m cdr_rules.web.worker FOLDER [PLUGIN ...]"""

from __future__ import annotations

import gc
import json
import os
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from starlette.datastructures import QueryParams

from cdr_rules.messages import CdrError
from cdr_rules.progress import listening
from cdr_rules.web.screens import challenges, downloads, files, result, rows, start, what_if
from cdr_rules.web.screens.open_job import OpenJob

# A screen gives a page, or the path of a file to download.
_SCREENS: dict[str, Callable[[OpenJob, QueryParams], str | Path]] = {
    "start": start.screen,
    "files": files.screen,
    "rows": rows.screen,
    "rows-result": rows.outcome,
    "result": result.screen,
    "what-if": what_if.screen,
    "what-if-report": what_if.report,
    "stresses": challenges.stresses,
    "distribution": challenges.distribution,
    "reconcile": challenges.reconcile,
    "downloads": downloads.screen,
    "download": downloads.download,
}


def _answer(job: OpenJob, question: dict[str, Any]) -> dict[str, Any]:
    try:
        made = _SCREENS[question["screen"]](job, QueryParams(question["query"]))
    except CdrError as error:
        if question["screen"] not in ("download", "files") and isinstance(job.outcome, CdrError):
            return {"redirect": "/files"}
        return {"error": [*map(str, error.faults)], "status": 400}
    except Exception as error:  # a fault of ours, or of a plugin
        traceback.print_exc()
        return {"error": [f"This could not be done: {error!r}. The terminal has the details."], "status": 500}
    return {"file": str(made)} if isinstance(made, Path) else {"page": made}


def _listen(server: IO[bytes], questions: SimpleQueue[bytes], root: Path) -> None:
    """If the server is killed, it falls to the worker to delete the uploads."""
    for line in server:
        questions.put(line)
    os.chdir(root.parent)
    shutil.rmtree(root, ignore_errors=True)
    os._exit(0)


def main(folder: str, *plugins: str) -> None:
    for name in {"SIGINT", "SIGHUP"} & {*dir(signal)}:  # the terminal sends them to the server too
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    gc.set_threshold(500_000)
    # The pipes are ours alone, whatever a plugin prints or a job reads.
    server, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # So that messages name a file as the user knows it. A relative entry of PYTHONPATH must not follow.
    sys.path[:] = map(os.path.abspath, sys.path)
    os.chdir(folder)
    questions = SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(server, questions, Path(folder).parent), daemon=True).start()
    job = OpenJob(-1, plugins)
    with listening(lambda *count: print(json.dumps({"progress": count}), file=answers)):
        while question := json.loads(questions.get()):
            if question["version"] != job.version:
                job = OpenJob(question["version"], plugins)
            print(json.dumps(_answer(job, question)), file=answers)


if __name__ == "__main__":
    main(*sys.argv[1:])
