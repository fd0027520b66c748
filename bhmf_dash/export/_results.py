"""The files that a fit leaves behind. A new table needs only an entry in TABLES."""

import copy
import io
import json
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from astropy.table import Table

from bhmf_dash import __version__
from bhmf_dash.analysis._bias import bias_table
from bhmf_dash.analysis._binned import binned_table
from bhmf_dash.analysis._checks import autocorrelation_table, priors_table
from bhmf_dash.analysis._evolution import evolution_table, integrated_table, peaks_table
from bhmf_dash.analysis._functions import (
    binned_eddington_table,
    binned_luminosity_table,
    eddington_function_table,
    luminosity_function_table,
)
from bhmf_dash.analysis._luminosity import eddington_table, relation_table
from bhmf_dash.analysis._mass_function import mass_function_table
from bhmf_dash.analysis._model_check import ModelCheck, Reason, check_model, predictions
from bhmf_dash.analysis._point_fits import truth_table
from bhmf_dash.analysis._sources import sources_table
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.export._citations import citations
from bhmf_dash.export._draws_table import draws_ecsv, draws_table
from bhmf_dash.export._folder import FORMAT_VERSION, Content, ecsv, replace_files
from bhmf_dash.export._inputs import RUN, as_stored
from bhmf_dash.export._long_table import long_ecsv
from bhmf_dash.export._parameters import latex_table
from bhmf_dash.export._report import html_report
from bhmf_dash.export._summary import summarise
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._accounting import rows_csv
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._toml import file_name, to_toml, with_paths
from bhmf_dash.storage._writing import run_bytes

# The function that makes each table from the draws, by its file's name without ".ecsv".
TABLES = {
    "bhmf": mass_function_table,
    "draws": draws_table,
    "binned": binned_table,
    "evolution": evolution_table,
    "peaks": peaks_table,
    "integrated": integrated_table,
    "mass_luminosity": relation_table,
    "eddington": eddington_table,
    "sources": sources_table,
    "luminosity_function": luminosity_function_table,
    "binned_luminosity": binned_luminosity_table,
    "eddington_function": eddington_function_table,
    "binned_eddington": binned_eddington_table,
    "autocorrelation": autocorrelation_table,
    "priors": priors_table,
}
_OF_SIMULATIONS = {"truth": lambda draws: truth_table(draws.problem), "bias": bias_table}
_OPTIONAL = (*_OF_SIMULATIONS, "maximum_likelihood", "which_k")
_PREDICTIVE = ("predictive", "predictive_widths")
# The keys of `_figures.FIGURES`, repeated so that FILES does not need Matplotlib.
_FIGURES = (
    "mass_function",
    "luminosity_function",
    "eddington_function",
    "selection",
    "evolution",
    "mass_luminosity",
    *_PREDICTIVE,
)
# Every file that a fit may write.
FILES = (
    "summary.json",
    "settings.toml",
    "run.nc",
    "rows.csv",
    "parameters.tex",
    "report.html",
    *(f"{name}.ecsv" for name in (*TABLES, *_PREDICTIVE, *_OPTIONAL)),
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("pdf", "png")),
)


class ResultFiles:
    """One fit's files. Each part is computed once, when it is first wanted."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.extra: dict[str, Table] = {}  # Tables that the caller made, such as which_k.
        self.failures: dict[str, str] = {}  # A sentence on each file that could not be made.
        self._makers = TABLES | (_OF_SIMULATIONS if snapshot.problem.sample.simulation else {})
        self._makers["predictive"] = lambda _: predictions(snapshot).histograms.copy()
        self._makers["predictive_widths"] = lambda _: predictions(snapshot).trends.copy()
        self._tables: dict[str, Table] = {}

    @property
    def table_names(self) -> list[str]:
        return [*self._makers, *self.extra]

    def table(self, name: str) -> Table:
        """One of the tables in `table_names`. It is not a copy.

        All are kept but that of the draws, which is as large as the run.
        """
        if name in self._tables:
            return self._tables[name]
        made = self.extra[name] if name in self.extra else self._makers[name](self.snapshot.draws())
        if name != "draws":
            self._tables[name] = made
        return made

    @cached_property
    def model_check(self) -> ModelCheck:
        check = self.attempt("The model check", partial(check_model, self.snapshot))
        return check or ModelCheck(None, (Reason("The check met an internal error."),))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return summarise(self.snapshot, self.table("bhmf"), self.model_check)

    @property
    def marks(self) -> dict[str, Any]:
        """The versions and the verdicts on the fit, which go into every table's meta."""
        names = ("format_version", "version", "converged", "status", "model_check")
        if summary := self.attempt("summary.json", lambda: self.summary):
            return {name: copy.deepcopy(summary[name]) for name in names}
        converged = self.snapshot.stage == Stage.CONVERGED
        verdict = "Converged." if converged else "Not converged."
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "converged": converged,
            "status": f"{verdict} {self.snapshot.describe()}",
            "model_check": self.model_check.as_dict(),
        }

    def attempt(self, name: str, make: Callable[[], Any]) -> Any:
        """What `make` returns; or if it fails, None, with a sentence under `name` in `failures`."""
        if name in self.failures:
            return None
        try:
            return make()
        except Exception as error:
            self.failures[name] = f"{name} could not be made ({type(error).__name__}: {error})."
            return None

    @property
    def _data_name(self) -> str:
        data = self.snapshot.problem.settings.data
        if self.snapshot.problem.settings.added:
            return " + ".join(part.label for part in self.snapshot.problem.sample.parts)
        return PRESET_LABELS.get(data.source) or file_name(data.path) or "a catalogue"

    def settings(self) -> str:
        """The text of a settings.toml that repeats the fit on the data in the run.nc beside it."""
        return to_toml(as_stored(self.snapshot.settings), resolve=False)

    @property
    def _named_settings(self) -> str:
        """The settings as TOML, with the input files' names but not their folders."""
        return to_toml(with_paths(self.snapshot.settings, file_name), resolve=False)

    def run(self) -> bytes:
        """The bytes of run.nc, from which the fit can be opened again."""
        return run_bytes(self.snapshot, self._named_settings)

    def latex(self) -> str:
        """The text of parameters.tex."""
        return latex_table(self.summary, self._data_name)

    def figures(self, overlays: Overlays) -> dict[str, str | bytes]:
        """The figures as PDF and PNG, and the report that shows them, by file name.

        A figure that fails is left out, and named in `failures` and in the report.
        """
        files: dict[str, Any] = dict(self._drawn(overlays))
        return {**files, "report.html": self._report(files)}

    def _drawn(self, overlays: Overlays) -> Iterator[tuple[str, bytes]]:
        """The name and bytes of each figure's files, one figure at a time."""
        from bhmf_dash.export._drawing import rendered  # Matplotlib is slow to import.
        from bhmf_dash.export._figures import FIGURES

        tables = {}
        for name in self.table_names:
            if name == "draws":  # No figure needs it.
                continue
            table = self.attempt(f"{name}.ecsv", partial(self.table, name))
            if table is not None:
                tables[name] = table
        marks = self.marks
        stamp = ""
        if not marks["converged"]:
            stamp = "Not converged"
        elif marks["model_check"]["passed"] is False:
            stamp = "Model check failed"
        for name, (_, draw) in FIGURES.items():
            figure = partial(draw, tables, self.snapshot.problem.sample, overlays)
            files = self.attempt(f"The figure {name}", partial(rendered, name, figure, stamp=stamp))
            yield from (files or {}).items()

    def _report(self, drawn: dict[str, bytes]) -> str:
        """The text of report.html, which shows the figures in `drawn` (contents by file name)."""
        from bhmf_dash.export._figures import FIGURES

        shown = {}
        missing = []
        for name, (caption, _) in FIGURES.items():
            if f"{name}.png" in drawn:
                shown[caption] = drawn[f"{name}.png"]
            else:
                missing.append(name)
        return html_report(
            self.summary,
            self.model_check,
            self._data_name,
            shown,
            self._named_settings,
            citations(self.snapshot.problem),
            missing,
        )

    def _ecsv(self, name: str) -> Content:
        if name == "draws":
            return draws_ecsv(self.snapshot, self.marks)
        if name == "sources":
            return long_ecsv(self.table(name), self.marks)
        return ecsv(self.table(name), self.marks)

    def derived(self, overlays: Overlays, *, figures: bool) -> Iterator[tuple[str, Content]]:
        """The name and contents of each file but the run and its settings, as it is made.

        One that fails is left out, and named in `failures`. Contents that come in pieces are made
        only as they are read, so read them within `attempt`.
        """
        makers: dict[str, Callable[[], Content]] = {
            "summary.json": lambda: json.dumps(self.summary, indent=2, allow_nan=False) + "\n",
            **{f"{name}.ecsv": partial(self._ecsv, name) for name in self.table_names},
            "rows.csv": partial(rows_csv, self.snapshot.problem.sample),
            "parameters.tex": self.latex,
        }
        for name, make in makers.items():
            if text := self.attempt(name, make):
                yield name, text
        if not figures:
            return
        drawn = {}
        for name, content in self._drawn(overlays):
            drawn[name] = content
            yield name, content
        if report := self.attempt("report.html", partial(self._report, drawn)):
            yield "report.html", report

    def zipped(self, overlays: Overlays | None = None, *, figures: bool = True) -> bytes:
        """A zip archive of every file. `overlays` are published functions to plot.

        If some could not be made, MISSING.txt says which and why. Each file waits on disk until it
        is whole, so a long text is never all in memory, and never goes in cut short.
        """
        buffer = io.BytesIO()
        with (
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive,
            tempfile.TemporaryDirectory() as scratch,
        ):
            archive.writestr(RUN, self.run())
            archive.writestr("settings.toml", self.settings())
            for name, content in self.derived(overlays or {}, figures=figures):
                self.attempt(name, partial(replace_files, Path(scratch), {name: content}))
                if name not in self.failures:
                    archive.write(Path(scratch, name), name)
            if self.failures:
                archive.writestr("MISSING.txt", "\n".join(self.failures.values()) + "\n")
        return buffer.getvalue()
