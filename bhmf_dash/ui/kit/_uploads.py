"""Files from the browser: received to a private folder, with their size checked here too."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import param

from bhmf_dash._common import InputError
from bhmf_dash.tables._open import File
from bhmf_dash.tables._stream import UPLOAD_BYTES, check_size
from bhmf_dash.ui.kit._components import Control

_MOST_FILES = 2  # A table and its ReadMe.
_TOO_MANY = "Choose one file; or a CDS table together with its ReadMe."


class UploadedFiles:
    """The files of one upload. They are deleted when nothing refers to this object any more."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="bhmf-dash-")
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._size = 0  # In bytes, of all the files together.
        self.files: dict[str, File] = {}

    def add(self, name: str, data: bytes) -> None:
        """Append a chunk to the file of this name. The user's name is never part of a path."""
        base_name = name.replace("\\", "/").rpartition("/")[2]
        printable = "".join(letter for letter in base_name if letter.isprintable())
        name = printable[-120:] or "upload"
        if name not in self.files:
            if len(self.files) == _MOST_FILES:
                raise InputError(_TOO_MANY)
            path = Path(self._folder, str(len(self.files)))
            self.files[name] = File(path, name, limit=UPLOAD_BYTES)
        with self.files[name].blamed():
            check_size(self._size + len(data), UPLOAD_BYTES)
            with self.files[name].path.open("ab") as file:
                self._size += file.write(data)

    def table(self) -> File:
        """The uploaded file, with its ReadMe if that came too. It keeps both from being deleted."""
        files = sorted(self.files.values(), key=lambda file: "readme" in file.name.lower())
        if not files:
            raise InputError("That file is empty. Check that it was saved or fetched whole.")
        if len(files) > 1 and "readme" not in files[1].name.lower():
            raise InputError(_TOO_MANY)
        readme = files[1].path if len(files) > 1 else None
        return replace(files[0], readme=readme, owner=self)


class Upload(Control):
    """A button that takes a file, and calls `received` with it or `refused` with the reason.

    It writes to disk as the data arrive, and does not trust the browser to check the size.
    """

    variant: Any = param.Selector(objects=["outlined", "contained"])
    multiple = param.Boolean(doc="Whether a table may be chosen together with its ReadMe.")

    element = "upload"

    def __init__(
        self,
        label: str,
        help_text: str,
        received: Callable[[File], None],
        refused: Callable[[str], None],
        **options: Any,
    ) -> None:
        super().__init__(label=label, description=help_text, **({"margin": 0} | options))
        self._received = received
        self._refused = refused
        self._batch: UploadedFiles | None = None

    def appearance(self) -> dict[str, Any]:
        return {"variant": self.variant, "multiple": self.multiple, "most_bytes": UPLOAD_BYTES}

    def receive(self, message: dict[str, Any]) -> None:
        """Take one message from the browser: an upload's start, a chunk, its end, or an error."""
        status = message.get("status")
        batch = self._batch
        try:
            if status == "initializing":
                self._batch = UploadedFiles()
            elif status == "upload_event" and batch:
                batch.add(str(message["name"]), bytes(message["data"]))
            elif status == "finished":
                self._batch = None
                if batch:
                    self._received(batch.table())
            elif status == "error":
                raise InputError(
                    f"That file did not arrive. Uploads may be up to {UPLOAD_BYTES // 10**6} MB; "
                    "open a larger one from the command line."
                )
        except InputError as error:
            self._batch = None
            self._refused(str(error))
