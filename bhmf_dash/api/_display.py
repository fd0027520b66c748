"""What a `Result` shows in a notebook: its plots and its summary."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from html import escape
from numbers import Real
from typing import Any

from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.export._parameters import parameter_rows
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.plots._description import Plot


class _TablesOnDemand(Mapping[str, Table]):
    """A fit's tables, of which only those that a plot asks for are computed."""

    def __init__(self, results: ResultFiles) -> None:
        self._results = results

    def __getitem__(self, name: str) -> Table:
        return self._results.table(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._results.table_names)

    def __len__(self) -> int:
        return len(self._results.table_names)


def holoviews_plot(results: ResultFiles, name: str, z: float | None, overlays: Overlays) -> Any:
    """What `Result.plot` returns."""
    from bhmf_dash.plots._list import PLOTS

    if not isinstance(name, str) or name not in PLOTS:
        raise InputError(f"There is no plot {name!r}. Use {', '.join(PLOTS)}.")
    plot = PLOTS[name].describe(_TablesOnDemand(results), results.snapshot.problem.sample, overlays)
    if z is not None:
        plot = _at_redshift(plot, name, z)
    marks = results.marks
    stamp = ""
    if not marks["converged"]:
        stamp = "Not converged"
    elif marks["model_check"]["passed"] is False:
        stamp = "Model check failed"

    from bhmf_dash.plots._holoviews import to_holoviews  # HoloViews is slow to import.

    return to_holoviews(plot, stamp)


def _at_redshift(plot: Plot, name: str, z: float) -> Plot:
    """The plot with only its panel for the redshift `z`, which must be a reported one."""
    by_redshift = {f"{panel.z:g}": panel for panel in plot.panels if panel.z is not None}
    if not by_redshift:
        raise InputError(f"The plot {name!r} has no panel for each redshift. Leave out z.")
    if not isinstance(z, Real) or f"{z:g}" not in by_redshift:
        raise InputError(
            f"This fit is not reported at z = {z!r}. Use one of {', '.join(by_redshift)}, or fit "
            "with other redshifts in the setting at_z."
        )
    return replace(plot, panels=[by_redshift[f"{z:g}"]])


def summary_html(results: ResultFiles) -> str:
    """The two verdicts, the remarks on the data and the parameters, as escaped HTML."""
    summary = results.summary
    check = results.model_check
    reasons = [reason.sentence for reason in check.reasons]
    rows = "".join(
        f'<tr><td style="text-align: left">{escape(words)}</td><td>{_number(median)}</td>'
        f"<td>{_number(low)} to {_number(high)}</td></tr>"
        for words, _, (_, low, median, high, _) in parameter_rows(summary)
    )
    surveys = ", ".join(f"{x['name']} ({x['n_sources']:,})" for x in summary["surveys"])
    origin = f" from {surveys}" if len(summary["surveys"]) > 1 else ""
    return (
        f"<div><p><b>A fit of {summary['n_sources']:,} sources{escape(origin)}</b></p>"
        + _verdict(summary["status"], [], good=summary["converged"])
        + _verdict(check.headline, reasons, good=bool(check.passed))
        + _bullets(summary["notes"])
        + '<table><tr><th style="text-align: left">Parameter</th><th>Median</th><th>68%</th></tr>'
        + f"{rows}</table></div>"
    )


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def _bullets(sentences: list[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f"<ul>{items}</ul>" if items else ""


def _verdict(words: str, reasons: list[str], *, good: bool) -> str:
    """A verdict beside a green or red bar. The text keeps the colour of the notebook's theme."""
    colour = "#009E73" if good else "#D5392E"
    look = f"border-left: 4px solid {colour}; padding-left: 8px; margin: 6px 0"
    return f'<div style="{look}">{escape(words)}{_bullets(reasons)}</div>'
