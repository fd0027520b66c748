"""Making a results folder enough to repeat its fit, on any machine.

Its settings.toml names each input file in one of three ways:

    quasars.csv                     a file that was in the folder already
    inputs/0a1b2c3d4e5f/quasars.csv a copy of a small file, under a digest of its contents
    run.nc/quasars.csv              no file, but the catalogue or map as that run stores it
"""

import hashlib
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.export._folder import replace_files
from bhmf_dash.inference._problem import Problem
from bhmf_dash.settings._loading import read_inputs, read_survey
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._surveys import surveys_of
from bhmf_dash.settings._toml import file_name, load_settings, path_from, paths_of, with_paths
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File

RUN = "run.nc"
MOST_COPIED_BYTES = 10_000_000
_COPIES = "inputs"
_UNNAMED = "a catalogue"  # In place of a file's name, for a table that was given in Python.
_STORED_NOTE = "The {} was taken from a saved run, as it was read for that fit."


def as_stored(settings: RunSettings, run: Path = Path(RUN)) -> RunSettings:
    """A copy of the settings that takes its inputs from the saved run at `run`."""
    stored = with_paths(settings, lambda path: (run / file_name(path)).as_posix())
    for each in (stored, *stored.added):
        if each.data.source == FILE and not each.data.path:
            each.data.path = (run / _UNNAMED).as_posix()
    return stored


def stored_inputs(
    settings: RunSettings, catalogs: Sequence[CatalogColumns | None] = ()
) -> InputFiles | None:
    """Do as `read_inputs` does, but take from a saved run whatever the settings find there.

    `catalogs` may hold some surveys' catalogues, in order, if they have been read already. It
    returns None for built-in data. It raises InputError if stored data are to be read in another
    way than they were, which needs the file.
    """
    if settings.data.source != FILE:
        return None
    first, *added = (
        _survey_inputs(alone, index, catalogs[index] if index < len(catalogs) else None)
        for index, alone in enumerate(surveys_of(settings))
    )
    return replace(first, added=tuple(added))


def _survey_inputs(settings: RunSettings, index: int, catalog: CatalogColumns | None) -> InputFiles:
    """The catalogue and map of the survey of `settings`, which is at `index` in its fit."""
    notes = []
    if catalog is None and (saved := _run_holding(settings, index, "data.path")):
        if choices_of(settings) != choices_of(saved.settings):
            raise _needs_file(settings, "data.path", "other columns, units or filters")
        catalog = saved.files.catalog
        notes.append(_STORED_NOTE.format("catalogue"))
    if saved := _run_holding(settings, index, "selection.map"):
        if settings.selection.map_column != saved.settings.selection.map_column:
            raise _needs_file(settings, "selection.map", "another column")
        without_map = settings.copy()
        without_map.selection.map = ""
        inputs = read_survey(without_map, catalog, is_added=index > 0)
        inputs = replace(inputs, selection_map=saved.files.selection_map)
        notes.append(_STORED_NOTE.format("selection map"))
    else:
        inputs = read_survey(settings, catalog, is_added=index > 0)
    added = [note for note in notes if note not in inputs.catalog.notes]
    return replace(inputs, catalog=replace(inputs.catalog, notes=(*inputs.catalog.notes, *added)))


class _StoredSurvey(NamedTuple):
    """One survey of a saved run."""

    settings: RunSettings
    files: InputFiles


def _run_holding(settings: RunSettings, index: int, key: str) -> _StoredSurvey | None:
    """The saved survey that stands in for the input file at `key`; None if none does.

    If several have a file of that name, it is the one at the same `index`.
    """
    path = Path(settings[key])
    if not settings[key] or path.exists():
        return None
    if path.parent.name == RUN or path.parent.is_file():
        run = path.parent
    elif path.parent.parent.name == _COPIES and (path.parents[2] / RUN).is_file():
        run = path.parents[2] / RUN  # The copy was left behind.
    else:
        return None
    if not run.exists():
        raise InputError(
            f"The settings take {path.name} from {run}, which is not there. Put the run back, or "
            f"give the file itself with --set {key}=FILE."
        )
    saved = read_run(File.local(run)).problem
    each = (
        saved.sample.inputs.each()
        if saved.sample.inputs and saved.settings.data.source == FILE
        else []
    )
    matches = {
        place: _StoredSurvey(alone, files)
        for place, (alone, files) in enumerate(
            zip(surveys_of(as_stored(saved.settings)), each, strict=False)
        )
        if file_name(alone[key]) == path.name
    }
    if not matches:
        raise InputError(f"{run} does not hold {path.name}. Give that file with --set {key}=FILE.")
    return matches.get(index) or next(iter(matches.values()))


def _needs_file(settings: RunSettings, key: str, change: str) -> InputError:
    return InputError(
        f"The saved run holds {file_name(settings[key])} only as it was read, so it cannot be read "
        f"with {change}. Give the file itself with --set {key}=FILE."
    )


@dataclass(frozen=True)
class InputCopies:
    """The input files that go with a results folder. With none, the run's own data serve."""

    # From each path in the fit's settings to that of the same file within the folder.
    places: dict[str, str] = field(default_factory=dict)
    # The contents of the files to copy: by their folder's name under inputs/, then by their own.
    contents: dict[str, dict[str, bytes]] = field(default_factory=dict)

    def settings(self, settings: RunSettings) -> RunSettings:
        """A copy of the fit's settings, with paths that start at the results folder."""
        return with_paths(settings, self.places.__getitem__) if self.places else as_stored(settings)

    def write(self, folder: Path) -> None:
        """Put the copies in a results folder, or raise OSError. It replaces no file."""
        for digest, files in self.contents.items():
            target = folder / _COPIES / digest
            if not target.exists():
                target.mkdir(parents=True)
                replace_files(target, files)
            elif not _is_untouched_copy(target):
                raise FileExistsError(target)

    def remove_others(self, folder: Path, inputs: list[str]) -> None:
        """Remove an earlier fit's copies, unless they are among this one's `inputs`.

        A file that is not provably such a copy stays.
        """
        used = [*map(Path, inputs), *(folder / place for place in self.places.values())]
        in_use = {path.resolve().parent for path in used}
        with suppress(OSError):
            for target in list((folder / _COPIES).iterdir()):
                if target.resolve() not in in_use and _is_untouched_copy(target):
                    shutil.rmtree(target)
                    if not any(target.parent.iterdir()):
                        target.parent.rmdir()


def input_copies(problem: Problem, folder: Path, *, reopened: bool) -> InputCopies:
    """The fit's input files, if all are small and still hold what was fitted; or else none.

    The paths in a `reopened` run may be a stranger's, and are never followed. It can only keep
    files that `folder` has already.
    """
    if problem.settings.data.source != FILE:
        return InputCopies()
    try:
        sources = {path: Path(path) for path in paths_of(problem.settings)}
        if reopened:
            there = paths_of(load_settings(folder / "settings.toml"))
            inside = {file_name(path): Path(path) for path in there if _is_in(Path(path), folder)}
            sources = {path: inside[file_name(path)] for path in sources}
        if any(x.stat().st_size > MOST_COPIED_BYTES or not x.is_file() for x in sources.values()):
            return InputCopies()
        again = read_inputs(with_paths(problem.settings, sources.__getitem__))
        fitted = problem.sample.inputs
        if not fitted or not all(map(_same_inputs, again.each(), fitted.each())):
            return InputCopies()
        copies = InputCopies()
        for path, source in sources.items():
            if _is_in(source, folder):
                copies.places[path] = path_from(folder, str(source))
                continue
            files = {source.name: source.read_bytes()}
            readme = File.local(source).readme
            if readme and b"byte-by-byte" in readme.read_bytes().lower():
                files[readme.name] = readme.read_bytes()
            copies.contents[_digest(files)] = files
            copies.places[path] = f"{_COPIES}/{_digest(files)}/{source.name}"
    except (InputError, OSError, KeyError):  # A file has gone, or changed.
        return InputCopies()
    return copies


def _is_in(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _same_inputs(one: InputFiles, other: InputFiles) -> bool:
    """Whether two readings gave the same sources and the same map."""

    def arrays(inputs: InputFiles) -> dict[str, np.ndarray]:
        found = inputs.catalog.plain() | {"included": inputs.catalog.included.astype(float)}
        if (grid := inputs.selection_map) is not None:
            found |= {"map_light": grid.light, "map_z": grid.z, "map_chance": grid.chance}
        return found

    first = arrays(one)
    second = arrays(other)
    if first.keys() != second.keys() or one.catalog.names != other.catalog.names:
        return False
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in first)


def _digest(files: dict[str, bytes]) -> str:
    """Twelve hexadecimal digits that depend on the files' contents."""
    return hashlib.sha256(b"".join(sorted(files.values()))).hexdigest()[:12]


def _is_untouched_copy(target: Path) -> bool:
    """Whether a folder under inputs/ holds just what `InputCopies.write` put there."""
    if not target.is_dir() or len(target.name) != len(_digest({})):
        return False
    paths = list(target.iterdir())
    if not all(path.is_file() and path.stat().st_size <= MOST_COPIED_BYTES for path in paths):
        return False
    return _digest({path.name: path.read_bytes() for path in paths}) == target.name
