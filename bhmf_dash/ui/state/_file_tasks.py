"""Slow work on files, which runs in the background, one task at a time."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._reading import Reading, read_file
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._toml import settings_from_text
from bhmf_dash.tables._open import File

_LONGEST_SETTINGS = 10**5  # bytes

Opened = Reading | Snapshot | RunSettings  # What a file that the user opens may turn out to be.


class _FileTask(NamedTuple):
    """Work on a file that is under way in the background."""

    message: str  # What the page says meanwhile.
    result: Future[Any]
    then: Callable[[Any], None]  # Takes the result, in the page's thread.


class FileTasks:
    """Runs one task at a time in the background, and hands its result to the page's thread."""

    def __init__(self) -> None:
        self._task: _FileTask | None = None

    @property
    def busy(self) -> str:
        """What is being done in the background, or an empty string if nothing is."""
        return self._task.message if self._task else ""

    def require_idle(self) -> None:
        """Raise InputError if work is still under way."""
        if self._task:
            raise InputError(f"Wait a moment: {self._task.message.lower()}")

    def start(self, message: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Run `work` in the background, showing `message`, until `poll` gives its result to `then`.

        Raises InputError if other work is still under way.
        """
        self.require_idle()
        self._task = _FileTask(message, BACKGROUND.submit(work), then)

    def poll(self) -> None:
        """Take in the background work if it has finished. Raises InputError if it has failed."""
        task = self._task
        if task is None or not task.result.done():
            return
        self._task = None
        error = task.result.exception()
        if isinstance(error, InputError):
            raise InputError(str(error))
        if error:
            raise InputError(f"That failed ({error!r}). The server's log has more.")
        task.then(task.result.result())

    def close(self) -> None:
        """Forget the task, whose result is no longer wanted."""
        self._task = None


def read_any(file: File, choices: ReadingChoices, *, widths_optional: bool) -> Opened:
    """Read a saved run, a settings file or a catalogue, whichever the file is.

    If a catalogue's chosen table fails, its likeliest is read, so that a menu of them can show.
    """
    # Late, since HDF5 is slow to import.
    from bhmf_dash.storage._reading import is_saved_run, read_run

    if is_saved_run(file):
        return read_run(file)
    if file.name.lower().endswith(".toml"):
        with file.blamed(), file.path.open("rb") as stream:
            return settings_from_text(stream.read(_LONGEST_SETTINGS))
    try:
        return read_file(file, choices, widths_optional=widths_optional)
    except InputError:
        if not choices.table:
            raise
    return read_file(file, replace(choices, table=""), widths_optional=widths_optional)
