"""Starts the page on this machine, and clears up after it."""

from __future__ import annotations

import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from types import FrameType

import uvicorn

from cdr_rules.api.selection import as_list, registry_for
from cdr_rules.messages import CdrError
from cdr_rules.web.guard import LOOPBACK, Guard
from cdr_rules.web.routes import Site
from cdr_rules.web.tasks import Tasks
from cdr_rules.web.workspace import Workspace


def serve(
    job: str | os.PathLike[str] | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    plugins: Sequence[str] | None = None,
) -> None:
    """Prints the page's address, and serves it until it is interrupted. With no `port`, a free one is taken."""
    serve_page(job, port, browser, plugins, partial(print, flush=True))


def serve_page(
    job: str | os.PathLike[str] | None,
    port: int,
    browser: bool,
    plugins: Sequence[str] | None,
    announce: Callable[[str], None],
) -> None:
    if plugins := as_list(plugins or ()):
        if not all(isinstance(each, str) for each in plugins):
            raise CdrError("the page takes only installed plugins, by name.")
        registry_for({"plugins": plugins})  # refuses an unknown name
    with ExitStack() as stack:
        stop = _stop_on_signals(stack)
        listener = stack.enter_context(_listening(port))
        root = stack.enter_context(tempfile.TemporaryDirectory(prefix="cdr-serve-", ignore_cleanup_errors=True))
        workspace = Workspace(Path(root))
        if job is not None:
            workspace.open(Path(job))
        tasks = stack.enter_context(closing(Tasks(workspace.folder, plugins)))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        app = Guard(Site(workspace, tasks).app(), port, token)
        # With no log of requests, as their addresses hold the token and names.
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
        server = uvicorn.Server(config)
        # In a thread, so that it also runs where there is an event loop already, as in Jupyter.
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        announce(address := f"http://{LOOPBACK}:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while thread.is_alive() and not stop:
            thread.join(0.1)
        server.should_exit = True
        tasks.cancel(restart=False)
        thread.join()


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "there is no such port"
        raise CdrError(f"port {port} cannot be used: {cause}. Leave out --port to take a free one.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _stop_on_signals(stack: ExitStack) -> list[int]:
    """The list gets an entry on Ctrl+C, on a kill, and when the terminal is closed."""
    received: list[int] = []

    def note(number: int, frame: FrameType | None) -> None:
        received.append(number)

    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)):
            stack.callback(signal.signal, number, signal.signal(number, note))
    return received
