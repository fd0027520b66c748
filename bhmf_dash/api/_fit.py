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
from bhmf_dash.api._display import holoviews_plot, summary_html
from bhmf_dash.api._settings import Settings
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._published import Overlays, read_overlays
from bhmf_dash.export._folder import write_file
from bhmf_dash.export._inputs import as_stored, stored_inputs
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.export._saving import ResultsFolder
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._surveys import add_survey
from bhmf_dash.storage._reading import read_run
from bhmf_dash.tables._open import File

Where = str | PathLike[str]
AddedSurvey = Settings | tuple[Settings, Catalog] | Where


class Result:
    """The draws of a fit at one moment, and all that follows from them. It never changes.

    `fit` and `load_run` make one. Check `converged` and `model_check` before you quote it.

    Examples
    --------
    >>> from bhmf_dash import Settings, fit
    >>> result = fit(Settings("bqs", k=1))
    >>> result.converged
    True
    >>> print(result.table("bhmf")["z"].max())
    0.4
    """

    def __init__(self, snapshot: Snapshot, opened_from: Path | None = None) -> None:
        self._snapshot = snapshot
        self._opened_from = opened_from  # The saved run that holds its data, if it came from one.
        self._results = ResultFiles(snapshot)

    @property
    def converged(self) -> bool:
        """Whether the chains agree and have enough effective draws. It judges only the sampler."""
        return self._snapshot.stage == Stage.CONVERGED

    @property
    def model_check(self) -> dict[str, Any]:
        """Whether the model fits: "passed" is True, False or None, and "reasons" says why not.

        A pass is no proof, since the data cannot test the model where the survey is blind.
        """
        return self._results.model_check.as_dict()

    @property
    def settings(self) -> Settings:
        """A copy of the settings, with which `fit` repeats these draws."""
        settings = self._snapshot.settings
        if self._opened_from:
            settings = as_stored(settings, self._opened_from)
        return Settings._around(settings)

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of what summary.json holds: the verdicts, the counts and the parameters.

        Each of its "parameters" is a list of the 2.5th, 16th, 50th, 84th and 97.5th percentiles.
        """
        return copy.deepcopy(self._results.summary)

    def table(self, name: str = "bhmf") -> Table:
        """Compute one of the tables that the command line writes.

        Parameters
        ----------
        name : str
            The file's name without ".ecsv", such as "bhmf", "sources" or "draws". "bhmf" is the
            mass function, per comoving Mpc³ per dex, against log10 of the mass in solar masses.

        Returns
        -------
        astropy.table.Table
            A copy, with units on its columns, and in its `meta` whether the fit converged.
        """
        if name not in self._results.table_names:
            raise InputError(
                f"There is no table {name!r}. Use {', '.join(self._results.table_names)}."
            )
        table = self._results.table(name).copy()
        table.meta.update(self._results.marks)
        return table

    def plot(
        self,
        name: str = "mass_function",
        *,
        z: float | None = None,
        overlay: Where | Sequence[Where] | None = None,
    ) -> Any:
        """Make one of the figures that `export` writes, as a HoloViews object.

        A notebook shows it with Bokeh. It is styled for Matplotlib too, and needs no call of
        `holoviews.extension`. If the fit has not converged or fails the model check, every panel
        says so.

        Parameters
        ----------
        name : str
            "mass_function", "luminosity_function", "eddington_function", "selection",
            "evolution", "mass_luminosity", "predictive" or "predictive_widths".
        z : float, optional
            For the three functions, one of `summary["redshifts"]`, to get that panel alone.
        overlay : str, path or a list of them, optional
            Published functions. Each is drawn on the plot of its own kind.

        Returns
        -------
        holoviews.Overlay or holoviews.Layout
            An Overlay if there is one panel, or else a Layout of them. The dimensions have the
            names of the tables' columns, such as "log_mass" and "log_phi", with labels and units.

        Raises
        ------
        InputError
            If there is no such plot, or it has no panel at `z`.

        Examples
        --------
        >>> import holoviews as hv
        >>> from bhmf_dash import Settings, fit
        >>> plot = fit(Settings("bqs", k=1)).plot("mass_function", z=0.4)
        >>> plot.get_dimension("log_phi").unit
        'Mpc⁻³ dex⁻¹'
        >>> mine = hv.Curve([(8, -6.5), (9, -8)], "log_mass", "log_phi", label="My model")
        >>> hv.save((plot * mine).opts(width=700), "mass_function.html")
        """
        return holoviews_plot(self._results, name, z, _published(overlay))

    def save(self, path: Where, *, overwrite: bool = False) -> None:
        """Save the draws, the data and the settings in one netCDF file.

        Parameters
        ----------
        path : str or path
            Such as "run.nc". `load_run`, the dashboard and ArviZ open it.
        overwrite : bool
            Whether to replace a file that exists. If not, that raises InputError.
        """
        write_file(Path(path), self._results.run(), overwrite=overwrite)

    def export(
        self,
        folder: Where,
        *,
        overwrite: bool = False,
        overlay: Where | Sequence[Where] | None = None,
    ) -> None:
        """Write all that `bhmf-dash fit` writes: the run, the tables, the figures and the report.

        The run is saved first. A file that fails is left out, with a warning. If the folder cannot
        take the run, all goes to a new folder, which a warning names.

        Parameters
        ----------
        folder : str or path
            It is made if need be.
        overwrite : bool
            Whether to replace results that are there. If not, they raise InputError.
        overlay : str, path or a list of them, optional
            Published mass, luminosity or Eddington ratio functions, to draw on the figures.
        """
        published = _published(overlay)
        output = ResultsFolder(
            Path(folder), self._snapshot.problem, overwrite=overwrite, opened_from=self._opened_from
        )
        self._results.failures.clear()  # Try again whatever failed in an earlier export.
        output.save_run(self._results)
        output.write_derived(self._results, published)
        for message in (*output.refusals, *self._results.failures.values()):
            warnings.warn(message, stacklevel=2)

    def extend(self) -> "Result":
        """Sample on from these draws, and wait.

        Returns
        -------
        Result
            A new one, with at least twice the draws.
        """
        run = Run(self._snapshot.problem, self._snapshot)
        run.extend()
        return _awaited(Fit(run, self._opened_from))

    def __repr__(self) -> str:
        return (
            f"<Result of {len(self._snapshot.problem.sample)} sources. "
            f"{self._results.summary['status']} {self._results.model_check.headline}>"
        )

    def _repr_html_(self) -> str:
        """What a notebook shows: both verdicts, the remarks on the data, and the parameters."""
        return summary_html(self._results)


def _published(overlay: Where | Sequence[Where] | None) -> Overlays:
    """Read the published functions in one file, in several, or in none."""
    paths = [overlay] if isinstance(overlay, str | PathLike) else overlay
    return read_overlays(filter(None, paths or ()))


class Fit:
    """A fit that is running in the background. `fit(..., block=False)` makes one.

    Examples
    --------
    >>> from bhmf_dash import Settings, fit
    >>> handle = fit(Settings("bqs", k=1), block=False)
    >>> handle.wait().converged, handle.done
    (True, True)
    """

    def __init__(self, run: Run, opened_from: Path | None = None) -> None:
        self._run = run
        self._opened_from = opened_from

    @property
    def done(self) -> bool:
        """Whether it has ended, by converging or otherwise."""
        return self._run.snapshot.stage.finished

    def pause(self) -> None:
        """Hold the sampler until `resume`. Pausing does not change the draws."""
        self._run.pause()

    def resume(self) -> None:
        """Go on after `pause`."""
        self._run.resume()

    def stop(self) -> None:
        """End it, and keep the draws so far."""
        self._run.stop()

    def peek(self) -> Result | None:
        """Look at the draws so far, without waiting.

        Returns
        -------
        Result or None
            None before the first draws. Early draws come from the warm-up.
        """
        snapshot = self._run.snapshot
        return Result(snapshot, self._opened_from) if snapshot.has_draws else None

    def wait(self, timeout: float | None = None) -> Result:
        """Wait for the fit to end.

        Parameters
        ----------
        timeout : float, optional
            The longest wait, in seconds.

        Returns
        -------
        Result
            It comes with a warning if it has not converged, or fails the model check.

        Raises
        ------
        TimeoutError
            After `timeout` seconds. The fit goes on.
        RuntimeError
            If the sampler failed, or was stopped before its first draws.
        """
        if not self._run.wait(timeout):
            raise TimeoutError(self._run.snapshot.describe())
        snapshot = self._run.snapshot
        if snapshot.stage == Stage.FAILED or not snapshot.has_draws:
            raise RuntimeError(f"The fit has no result. {snapshot.reason}")
        result = Result(snapshot, self._opened_from)
        if not result.converged:
            warnings.warn(result.summary["status"], stacklevel=2)
        check = result._results.model_check
        if check.passed is False or (result.converged and check.passed is None):
            warnings.warn(str(check), stacklevel=2)
        return result

    def __repr__(self) -> str:
        return f"<Fit: {self._run.snapshot.stage}. {self._run.snapshot.describe()}>"


@overload
def fit(
    settings: Settings,
    catalog: Catalog | None = None,
    *,
    block: Literal[True] = True,
    add_surveys: Sequence[AddedSurvey] = (),
) -> Result: ...
@overload
def fit(
    settings: Settings,
    catalog: Catalog | None = None,
    *,
    block: Literal[False],
    add_surveys: Sequence[AddedSurvey] = (),
) -> Fit: ...
def fit(
    settings: Settings,
    catalog: Catalog | None = None,
    *,
    block: bool = True,
    add_surveys: Sequence[AddedSurvey] = (),
) -> Result | Fit:
    """Estimate the mass function, by sampling its posterior until the chains converge.

    Ctrl-C stops the fit, and returns the draws so far.

    Parameters
    ----------
    settings : Settings
        The survey, the model, the priors and the sampler.
    catalog : Catalog, optional
        The quasars. By default, the data that the settings name.
    block : bool
        Whether to wait for the result.
    add_surveys : list, optional
        Further surveys, of other parts of the sky, to fit together with the first. Each is a pair
        (Settings, Catalog), or Settings that name a catalogue, or the path of such settings. The
        model, the calibrations and the cosmology are those of `settings`.

    Returns
    -------
    Result or Fit
        The result, with a warning if it has not converged or fails the model check; or with
        `block=False`, a handle on the running fit.

    Raises
    ------
    InputError
        If the survey is not fully described, or leaves too few sources.

    Examples
    --------
    >>> from bhmf_dash import Settings, fit
    >>> result = fit(Settings("bqs", k=1))
    >>> low, _, median, _, high = result.summary["parameters"]["alpha_m"]
    >>> 0 < low < median < high < 3
    True
    """
    handle = Fit(Run(problem_of(settings, catalog, add_surveys)))
    return _awaited(handle) if block else handle


def problem_of(
    settings: Settings, catalog: Catalog | None, add_surveys: Sequence[AddedSurvey] = ()
) -> Problem:
    """The posterior for the arguments of `fit`. It warns of doubts about the data."""
    run_settings, columns = _with_catalog(settings, catalog)
    catalogs = [columns, *(None for _ in run_settings.added)]
    for added in add_surveys:
        if isinstance(added, str | PathLike):
            added = Settings.load(added)
        other, columns = _with_catalog(*(added if isinstance(added, tuple) else (added, None)))
        add_survey(run_settings, other)
        catalogs += [columns, *(None for _ in other.added)]
    inputs = stored_inputs(run_settings, catalogs)
    problem = build_problem(run_settings, load_sample(run_settings, inputs))
    for warning in problem.sample.warnings():
        warnings.warn(warning, stacklevel=3)
    return problem


def _with_catalog(
    settings: Settings, catalog: Catalog | None
) -> tuple[RunSettings, CatalogColumns | None]:
    """A copy of the settings that names the catalogue, if there is one; and its columns."""
    if not isinstance(settings, Settings) or not isinstance(catalog, Catalog | None):
        raise TypeError("Write fit(Settings(...), load_catalog(...)), in that order.")
    if catalog is None:
        return settings._inner.copy(), None
    if settings._inner.data.source != FILE:
        raise InputError("A preset has its own data. Describe your survey with Settings(area=…).")
    named = catalog._named_in(settings._inner)
    return named, catalog._filtered(named)


def _awaited(handle: Fit) -> Result:
    """Wait for a fit. Ctrl-C stops it, and gives the draws so far if there are any."""
    try:
        while not handle._run.wait(0.2):  # Windows interrupts no endless wait.
            pass
    except KeyboardInterrupt:
        handle.stop()
        if handle.peek() is None:
            raise
    return handle.wait()


def load_run(path: Where) -> Result:
    """Open a saved run, without sampling.

    Parameters
    ----------
    path : str or path
        A file from `Result.save`, or the run.nc of `bhmf-dash fit`, of this or an earlier release.

    Returns
    -------
    Result

    Examples
    --------
    >>> from bhmf_dash import Settings, fit, load_run
    >>> fit(Settings("bqs", k=1)).save("bqs.nc")
    >>> load_run("bqs.nc").settings["k"]
    1
    """
    return Result(read_run(File.local(Path(path))), Path(path).resolve())
