"""Writing a set of files into a folder, all or none."""

import errno
import io
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from astropy.table import Table

from bhmf_dash._common import InputError

FORMAT_VERSION = 1

Content = str | bytes | Iterator[str]  # Of a file. A long text may come in pieces, as it is made.


def prepare_folder(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Make the folder, and raise InputError unless files called `names` may be written there.

    Call it before the work, so that a long fit does not end with nowhere to go.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    if overwrite:
        return
    found = [name for name in names if (folder / name).exists()]
    if found:
        raise InputError(
            f"{folder} already holds {found[0]}. Choose another --out, or add --overwrite."
        )


def write_folder(folder: Path, files: Mapping[str, Content], stale: Iterable[str] = ()) -> None:
    """Write `files` (contents by name), and remove any of `stale` that are not among them.

    If any of that cannot be done, it raises InputError and leaves the folder as it was.
    """
    try:
        replace_files(folder, files, stale)
    except OSError as error:
        raise InputError(
            f"Cannot write the results to {folder}: {refusal(error)}. Choose another folder."
        ) from None


def refusal(error: OSError) -> str:
    """Why the disk refused, and for which file, in a few words."""
    cause = error.strerror or str(error)
    return f"{cause} ({Path(error.filename).name})" if error.filename else cause


def replace_files(folder: Path, files: Mapping[str, Content], stale: Iterable[str] = ()) -> None:
    """Do as `write_folder` does, but raise the disk's own OSError.

    Even if the process is killed, old and new files never sit side by side, and a single file is
    replaced in one step.
    """
    # Not mkdtemp: on Windows, files made there keep its owner-only rights when they are moved.
    staging = folder / f".writing-{secrets.token_hex(6)}"
    new = staging / "new"
    old = staging / "old"
    staging.mkdir()
    try:
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, "A folder has that name", name)
            with (new / name).open("wb") as file:
                for piece in [content] if isinstance(content, str | bytes) else content:
                    file.write(piece.encode() if isinstance(piece, str) else piece)
                if name.endswith(".nc"):  # It alone cannot be made again in a moment.
                    file.flush()
                    os.fsync(file.fileno())
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    leaving = [name for name in stale if name not in files]
    if len(files) > 1:
        leaving += files
    try:
        for name in leaving:
            if os.path.lexists(folder / name) and not (folder / name).is_dir():
                (folder / name).replace(old / name)
        for name in files:
            (new / name).replace(folder / name)
    except BaseException:
        placed = [name for name in files if not (new / name).exists()]
        if not files or len(placed) < len(files):  # Otherwise it was interrupted when all was done.
            for name in placed:
                (folder / name).unlink()
            for path in list(old.iterdir()):
                path.replace(folder / path.name)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)


def write_file(path: Path, content: str | bytes, *, overwrite: bool) -> None:
    """Write one file whole or not at all. It replaces another only with `overwrite`."""
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or pass overwrite=True.")
    write_folder(path.parent, {path.name: content})


def ecsv(table: Table, meta: dict[str, Any]) -> str:
    """The table as ECSV text. `meta` is added to the table's own, in place."""
    table.meta.update(meta)
    text = io.StringIO(newline=None)
    table.write(text, format="ascii.ecsv")
    return text.getvalue()
