"""A fit's results folder: the run goes in first, and never beside another run's files."""

import secrets
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from bhmf_dash._common import InputError
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.export._folder import Content, prepare_folder, refusal, replace_files
from bhmf_dash.export._inputs import RUN, InputCopies, as_stored, input_copies
from bhmf_dash.export._results import FILES, ResultFiles
from bhmf_dash.inference._problem import Problem
from bhmf_dash.settings._toml import paths_of, settings_from_text, to_toml

_SETTINGS = "settings.toml"


class ResultsFolder:
    """Where one fit's files go. Call `save_run` as often as wanted, and then `write_derived`.

    Earlier results stay as they are until the first `save_run`. If the folder cannot take the run,
    `path` becomes a new folder. `refusals` has a sentence on that, and on each file not written.
    """

    def __init__(
        self, path: Path, problem: Problem, *, overwrite: bool, opened_from: Path | None = None
    ) -> None:
        """Make the folder, or raise InputError if the results of `problem` may not go there.

        `opened_from` is the saved run that the problem came from, if any.
        """
        self.path = path
        self.refusals: list[str] = []
        found = {name for name in FILES if (path / name).exists()}
        if opened_from is None:
            _protect_inputs(problem, [path / name for name in found])
        elif found <= {RUN, _SETTINGS} and _same_file(opened_from, path / RUN):
            # The folder of an interrupted fit has nothing to lose when that fit goes on in it.
            overwrite = overwrite or _SETTINGS not in found or _describes(path / _SETTINGS, problem)
        prepare_folder(path, FILES, overwrite=overwrite)
        self._may_clear = overwrite
        self._last_saved: tuple[int, int] | None = None  # The `_stamp` of our own run.nc.
        self._copies = input_copies(problem, path, reopened=opened_from is not None)

    def save_run(self, results: ResultFiles) -> None:
        """Save run.nc in one step, in place of all earlier results, and then its settings.

        It raises InputError only if no folder at all will take the run.
        """
        content = results.run()
        try:
            self._replace_run(content)
        except OSError as error:
            self._save_elsewhere(content, refusal(error))
        if self._last_saved is None:
            self._copies.remove_others(self.path, paths_of(results.snapshot.settings))
            try:
                self._copies.write(self.path)
            except OSError:
                self._copies = InputCopies()  # The data in the run serve as well.
        self._last_saved = _stamp(self.path / RUN)
        settings = self._copies.settings(results.snapshot.settings)
        self._write(_SETTINGS, to_toml(settings, resolve=False))

    def write_derived(
        self, results: ResultFiles, overlays: Overlays, *, figures: bool = True
    ) -> None:
        """Write the tables, the figures and the report of the run that was saved last."""
        for name, content in results.derived(overlays, figures=figures):
            if _stamp(self.path / RUN) != self._last_saved:  # Another fit has taken the folder.
                self.save_run(results)
            # A file that comes in pieces can still fail while it is written.
            results.attempt(name, partial(self._write, name, content))

    def _replace_run(self, content: bytes) -> None:
        """Put the run in the folder, or raise OSError and leave the folder as it was."""
        if self._last_saved is None:
            taken = not self._may_clear and any((self.path / name).is_file() for name in FILES)
        else:
            taken = _stamp(self.path / RUN) not in (self._last_saved, None)
        if taken:
            raise FileExistsError("other results have been written there meanwhile")
        self.path.mkdir(parents=True, exist_ok=True)
        replace_files(self.path, {RUN: content}, stale=FILES if self._last_saved is None else ())

    def _save_elsewhere(self, content: bytes, cause: str) -> None:
        """Save the run in a new folder, as near as can be, and make that the results folder."""
        failure = f"Cannot save the run in {self.path}: {cause}."
        parents = [self.path, self.path.resolve().parent, Path()]
        with suppress(OSError):
            parents.append(Path(tempfile.gettempdir()))
        for parent in parents:
            spare = parent / f"bhmf-results-{secrets.token_hex(3)}"
            try:
                spare.mkdir()
                replace_files(spare, {RUN: content})
            except OSError:
                with suppress(OSError):
                    spare.rmdir()
                continue
            self.refusals.append(
                f"{failure} What was there is unchanged. The new run is saved as {spare / RUN}, "
                "and its other files go beside it."
            )
            self.path = spare
            self._last_saved = None
            self._copies = InputCopies()
            return
        raise InputError(
            f"{failure} Nor can it be saved beside that folder, in the working folder or in the "
            "temporary one. Make room in one of them."
        )

    def _write(self, name: str, content: Content) -> None:
        """Write one file whole, or add to `refusals` why it could not be."""
        try:
            replace_files(self.path, {name: content})
        except OSError as error:
            message = f"Cannot write {self.path / name}: {error.strerror or error}."
            if message not in self.refusals:
                self.refusals.append(message)


def _protect_inputs(problem: Problem, outputs: list[Path]) -> None:
    """Raise InputError if one of the fit's input files is among those that it would replace."""
    for path in paths_of(problem.settings):
        if any(_same_file(Path(path), output) for output in outputs):
            raise InputError(
                f"{path} is an input of this fit, and its results would replace it. Choose "
                "another --out."
            )


def _describes(path: Path, problem: Problem) -> bool:
    """Whether the file is the settings.toml that was written for this fit, and not a user's own."""
    try:
        written = path.read_bytes()
        settings = settings_from_text(written)
    except (InputError, OSError):
        return False
    is_unedited = to_toml(settings, resolve=False).encode() == written
    return is_unedited and as_stored(settings).same_fit_as(as_stored(problem.settings))


def _same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _stamp(path: Path) -> tuple[int, int] | None:
    """A file's size and time of writing, which tell it from another; None if it is not there."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
