"""Serving the page: on this machine only, unless the host says otherwise."""

import asyncio
import contextlib
import errno
import logging
import os
import secrets
import threading
import webbrowser
from collections.abc import Callable
from concurrent.futures import Future
from importlib import import_module
from pathlib import Path
from typing import Any

from bokeh.settings import settings as bokeh_settings
from panel.io.server import get_server
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

from bhmf_dash._common import InputError
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui.shell._origins import origin_options

_USUAL_PORT = 5006
_HOST = "127.0.0.1"


def serve(
    *,
    port: int | None,
    open_browser: bool,
    lessons: Path | None = None,
    file: Path | None = None,
    max_sources: int | None = None,
) -> None:
    """Serve the dashboard until Ctrl-C.

    With no `port`, it takes the usual one or else any that is free. `lessons` is a folder of the
    teacher's lessons, `file` is opened in each new tab, and `max_sources` bounds a fit's size.
    """
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port must be a whole number from 0 to 65535, not {port}.")
    if max_sources is not None and max_sources < 100:
        raise InputError(f"--max-sources must be at least 100, not {max_sources}.")
    if file is not None and not file.is_file():
        raise InputError(f"There is no file {file}. Check the path.")
    if lessons:
        # Late, since it imports the whole sampler.
        from bhmf_dash.teaching._lesson import lesson_files, read_lesson

        for path in lesson_files(lessons):
            read_lesson(path)  # So that a fault is found before the class begins.
        os.environ[hosting.LESSONS] = str(lessons.resolve())
    if file:
        os.environ[hosting.OPEN] = str(file.resolve())
    if max_sources:
        os.environ[hosting.MAX_SOURCES] = str(max_sources)
    bokeh_settings.perform_document_validation = False  # It is a tenth of each page's cost.
    try:
        server = _listen(_USUAL_PORT if port is None else port)
    except InputError:
        if port is not None:
            raise
        server = _listen(0)
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    server.start()
    address = f"http://localhost:{server.port}/"
    print(f"The dashboard is at {address} (Ctrl-C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        # The slow imports are done while the browser starts. Its request waits for them.
        import_module("bhmf_dash.ui.shell._dashboard")
        server.io_loop.start()


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """False for the error that a tab causes by closing while a frame is on its way to it."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _listen(port: int) -> Any:
    """Make a server, not yet started, on a port. Port 0 is any that is free."""
    app = Path(__file__).parents[2] / "app.py"
    try:
        return get_server(
            {"/": app}, port=port, address=_HOST, start=False, show=False, **origin_options()
        )
    except OSError as error:
        raise InputError(f"{_cannot_serve(port, error)} Choose another --port.") from None


def _cannot_serve(port: int, error: OSError) -> str:
    """A sentence on why a port could not be taken."""
    cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
    return f"Cannot serve on port {port}: {cause}."


def serve_in_background(
    make_page: Callable[[], Any], port: int | None = None
) -> tuple[str, Callable[[], None]]:
    """Serve from a thread of its own, calling `make_page` for each browser tab.

    Returns the page's address, which others on this machine cannot guess, and a function that
    stops the server. With no `port`, it takes any that is free.
    """
    if port is not None and not (isinstance(port, int) and 0 <= port <= 65535):
        raise InputError(f"port must be a whole number from 0 to 65535, not {port!r}.")
    asked_port = port or 0
    route = secrets.token_urlsafe()
    started: Future[tuple[Any, asyncio.AbstractEventLoop, asyncio.Event]] = Future()

    async def run() -> None:
        try:
            server = get_server(
                {f"/{route}": make_page},
                port=asked_port,
                address=_HOST,
                start=False,
                show=False,
                loop=IOLoop.current(),
                use_index=False,
                redirect_root=False,
                **origin_options(),
            )
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        closed = asyncio.Event()
        started.set_result((server.port, asyncio.get_running_loop(), closed))
        await closed.wait()
        server.stop()

    threading.Thread(target=asyncio.run, args=(run(),), daemon=True).start()
    try:
        port, loop, closed = started.result()
    except OSError as error:
        raise InputError(f"{_cannot_serve(asked_port, error)} Choose another port.") from None

    def stop() -> None:
        with contextlib.suppress(RuntimeError):  # It has stopped already.
            loop.call_soon_threadsafe(closed.set)

    return f"http://localhost:{port}/{route}", stop
