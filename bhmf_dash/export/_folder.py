"""Writing a set of files into a folder, all or none."""

import io
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from astropy.table import Table

from bhmf_dash._common import InputError

FORMAT_VERSION = 1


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


def write_folder(folder: Path, files: Mapping[str, str | bytes], stale: Iterable[str] = ()) -> None:
    """Write `files` (contents by name), and remove any of `stale` that are not among them."""
    try:
        # All are written before any is replaced, so a full disk spoils no earlier result.
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, content in files.items():
                with Path(staging, name).open("wb") as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                    if name.endswith(".nc"):  # It alone cannot be made again in a moment.
                        file.flush()
                        os.fsync(file.fileno())
            for name in files:
                Path(staging, name).replace(folder / name)
        for name in set(stale) - set(files):
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write the results to {folder}: {error.strerror}. Choose another folder."
        ) from None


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
