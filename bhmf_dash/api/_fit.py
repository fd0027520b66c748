"""Fitting from Python."""

import copy
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, overload

from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.api._catalog import Catalog
from bhmf_dash.api._settings import Settings
from bhmf_dash.catalog._published import read_overlays
from bhmf_dash.export._folder import prepare_folder, write_file
from bhmf_dash.export._results import FILES, ResultFiles
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._loading import load_sample, read_inputs
from bhmf_dash.settings._schema import FILE
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File

Where = str | PathLike[str]


class Result:
    """The draws of a fit at one moment. It never changes."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._results = snapshot, ResultFiles(snapshot)

    @property
    def converged(self) -> bool:
        return self._snapshot.stage == Stage.CONVERGED

    @property
    def model_check(self) -> dict[str, Any]:
        """Whether the model fits: "passed" is True, False or None, and "reasons" says why not.

        A pass is no proof, since the data cannot test the model where the survey is blind.
        """
        return self._results.model_check.as_dict()

    @property
    def settings(self) -> Settings:
        return Settings._around(self._snapshot.settings)

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return copy.deepcopy(self._results.summary)

    def table(self, name: str = "bhmf") -> Table:
        """One of the tables that the command line writes, by its file's name."""
        if name not in self._results.table_names:
            raise InputError(
                f"There is no table {name!r}. Use {', '.join(self._results.table_names)}."
            )
        table = self._results.table(name).copy()
        table.meta.update(self._results.marks)
        return table

    def save(self, path: Where, *, overwrite: bool = False) -> None:
        """As netCDF, which `load_run`, the dashboard and ArviZ open."""
        write_file(Path(path), self._results.run(), overwrite=overwrite)

    def export(
        self,
        folder: Where,
        *,
        overwrite: bool = False,
        overlay: Where | Sequence[Where] | None = None,
    ) -> None:
        """All that `bhmf-dash fit` writes.

        `overlay` is the file of a published mass, luminosity or Eddington ratio function, or a
        list of such files.
        """
        paths = [overlay] if isinstance(overlay, str | PathLike) else overlay
        published = read_overlays(filter(None, paths or ()))
        prepare_folder(Path(folder), FILES, overwrite=overwrite)
        self._results.write(Path(folder), published)

    def extend(self) -> "Result":
        """A new result with at least twice the draws."""
        (run := Run(self._snapshot.problem, self._snapshot)).extend()
        return _awaited(Fit(run))

    def __repr__(self) -> str:
        return (
            f"<Result of {len(self._snapshot.problem.sample)} sources. "
            f"{self._results.summary['status']} {self._results.model_check.headline}>"
        )


class Fit:
    """A fit that is running in the background."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def done(self) -> bool:
        return self._run.snapshot.stage.finished

    def pause(self) -> None:
        self._run.pause()

    def resume(self) -> None:
        self._run.resume()

    def stop(self) -> None:
        """End it, and keep the draws so far."""
        self._run.stop()

    def peek(self) -> Result | None:
        """The draws so far; None before the first."""
        return Result(snapshot) if (snapshot := self._run.snapshot).has_draws else None

    def wait(self, timeout: float | None = None) -> Result:
        """Raises TimeoutError after `timeout` seconds, and the fit goes on."""
        if not self._run.wait(timeout):
            raise TimeoutError(self._run.snapshot.describe())
        snapshot = self._run.snapshot
        if snapshot.stage == Stage.FAILED or not snapshot.has_draws:
            raise RuntimeError(f"The fit has no result. {snapshot.reason}")
        if not (result := Result(snapshot)).converged:
            warnings.warn(result.summary["status"], stacklevel=2)
        check = result._results.model_check
        if check.passed is False or (result.converged and check.passed is None):
            warnings.warn(str(check), stacklevel=2)
        return result

    def __repr__(self) -> str:
        return f"<Fit: {self._run.snapshot.stage}. {self._run.snapshot.describe()}>"


@overload
def fit(
    settings: Settings, catalog: Catalog | None = None, *, block: Literal[True] = True
) -> Result: ...
@overload
def fit(settings: Settings, catalog: Catalog | None = None, *, block: Literal[False]) -> Fit: ...
def fit(settings: Settings, catalog: Catalog | None = None, *, block: bool = True) -> Result | Fit:
    """Fit `catalog`, or else the data that the settings name. Ctrl-C keeps the draws so far."""
    if not isinstance(settings, Settings) or not isinstance(catalog, Catalog | None):
        raise TypeError("Write fit(Settings(...), load_catalog(...)), in that order.")
    inner, inputs = settings._inner, None
    if catalog is not None:
        if inner.data.source != FILE:
            raise InputError(
                "A preset has its own data. Describe your survey with Settings(area=…)."
            )
        inner = catalog._settled(inner)
        inputs = read_inputs(inner, catalog._filtered(inner))
    problem = build_problem(inner, load_sample(inner, inputs))
    if problem.sample.screening.warning:
        warnings.warn(problem.sample.screening.warning, stacklevel=2)
    handle = Fit(Run(problem))
    return _awaited(handle) if block else handle


def _awaited(handle: Fit) -> Result:
    try:
        while not handle._run.wait(0.2):  # Windows interrupts no endless wait.
            pass
    except KeyboardInterrupt:
        handle.stop()
        if handle.peek() is None:
            raise
    return handle.wait()


def load_run(path: Where) -> Result:
    """Open a saved run, without sampling."""
    return Result(read_run(File.local(Path(path))))
