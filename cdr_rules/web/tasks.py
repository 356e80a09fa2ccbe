"""Hands work to the worker. It is a process of its own, so that work can be cancelled and no file stops the server."""

from __future__ import annotations

import json
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

Answer = dict[str, Any]
CANCELLED: Answer = {"cancelled": True}
_KEPT = 8  # answers that nobody has come back for
_STOPPED = (
    "The calculation stopped before it was done, as it does when memory runs out. Your files and choices are kept."
)


class Tasks:
    """One at a time. The same question, asked again, waits for the same answer."""

    def __init__(self, folder: Path, plugins: Sequence[str] | None) -> None:
        # With -P, an uploaded file cannot pass for a module.
        self._command = [sys.executable, "-P", "-m", "cdr_rules.web.worker", str(folder), *(plugins or ())]
        self._queue, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._asked: dict[str, Future[Answer]] = {}
        self._round, self._since, self._count = 0, 0.0, (0, 0)
        self._worker = self._started()

    def _started(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def ask(self, question: str) -> Future[Answer]:
        if question not in self._asked:
            for old in [each for each, answer in self._asked.items() if answer.done()][:-_KEPT]:
                del self._asked[old]
            self._asked[question] = self._queue.submit(self._answer, question, self._round)
        return self._asked[question]

    def forget(self, question: str) -> None:
        self._asked.pop(question, None)

    def progress(self) -> dict[str, Any]:
        busy = not all(answer.done() for answer in self._asked.values())
        done, total = self._count
        return {"busy": busy, "done": done, "total": total, "seconds": round(time.monotonic() - self._since) * busy}

    def cancel(self, restart: bool = True) -> None:
        with self._lock:
            self._round += 1
            self._asked.clear()
            self._worker.kill()
            self._worker.wait()
            if restart:
                self._worker = self._started()

    def close(self) -> None:
        self.cancel(restart=False)
        self._queue.shutdown()
        self._worker.communicate()

    def _answer(self, question: str, asked_in: int) -> Answer:
        with self._lock:
            if asked_in != self._round:
                return CANCELLED
            if self._worker.poll() is not None:
                self._worker = self._started()
            worker = self._worker
        assert worker.stdin and worker.stdout
        self._since, self._count = time.monotonic(), (0, 0)
        with suppress(OSError, ValueError):  # it was stopped, perhaps in the middle of a line
            worker.stdin.write(f"{question}\n".encode())
            worker.stdin.flush()
            for line in worker.stdout:
                answer: Answer = json.loads(line)
                if "progress" not in answer:
                    return answer
                self._count = answer["progress"]
        worker.kill()
        worker.wait()
        return CANCELLED if asked_in != self._round else {"error": [_STOPPED], "status": 500}
