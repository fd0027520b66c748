"""The data beside mock surveys from the fit. Each survey is checked by itself."""

from itertools import product

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._predictive import of_survey
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.plots._axes import (
    COUNT,
    MEAN_WIDTH,
    REDSHIFT,
    WIDTH_SCATTER,
    luminosity_axis,
    width_axis,
)
from bhmf_dash.plots._description import (
    NAIVE,
    OTHER,
    POSTERIOR,
    Axis,
    Histogram,
    Intervals,
    Layer,
    Line,
    Panel,
    Plot,
    Points,
    Tables,
    points_with_bars,
)
from bhmf_dash.sample._sample import Sample
from bhmf_dash.survey._lines import LINE_LABELS

_LINE_COLOURS = (POSTERIOR, NAIVE, OTHER, "#4D4D4D", "#E69F00")
_NOT_CHECKED = "Not checked"


def histograms(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """The data's histograms beside those of mock surveys: a panel for each survey and quantity."""
    axes = [REDSHIFT, luminosity_axis(sample.photometry)]
    axes += [width_axis(line.name) for line in sample.lines]
    panels = []
    for part in sample.parts:
        checks = of_survey(tables["predictive"], part.label)
        survey = part.label if len(sample.parts) > 1 else ""
        for axis in axes:
            bins = checks[checks["quantity"] == axis.name]
            if len(bins):
                panels.append(_histogram_panel(bins, axis, survey))
    columns = 2 if len(panels) == 4 else 3
    if len(sample.parts) > 1:  # A row for each survey, if they all have the same lines.
        columns = min(len({panel.x.name for panel in panels}), 5)
    return Plot(panels, columns=columns, footnote=tables["predictive"].meta.get("mocks", ""))


def _histogram_panel(bins: Table, x: Axis, survey: str) -> Panel:
    """The panel of one check. `survey` goes in its title, unless it is empty."""
    edges = np.r_[bins["lo"], bins["hi"][-1]]
    layers: list[Layer] = [Histogram(edges, bins["observed"], "Observed")]
    p_value = bins["p_value"][0]
    verdict = _NOT_CHECKED
    if np.isfinite(p_value):
        verdict = f"p = {p_value:.2g}"
        middles = (bins["lo"] + bins["hi"]) / 2
        mocks = Points(middles, bins["predicted"], POSTERIOR, "Mock surveys: median, 90%")
        layers += points_with_bars(mocks, bins["predicted_lo90"], bins["predicted_hi90"])
    highest = np.nanmax(np.r_[bins["observed"], bins["predicted_hi90"], 1])
    y = COUNT.between(0, 1.06 * highest)
    return Panel(x.between(edges[0], edges[-1]), y, layers, _title(survey, verdict))


def width_trends(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """The mean and scatter of each line's widths, against luminosity and against redshift.

    Each survey that has enough widths gets four panels.
    """
    statistics = {"mean": MEAN_WIDTH, "scatter": WIDTH_SCATTER}
    against = (luminosity_axis(sample.photometry), REDSHIFT)
    panels = []
    for part in sample.parts:
        trends = of_survey(tables["predictive_widths"], part.label)
        if not len(trends):
            continue
        survey = part.label if len(sample.parts) > 1 else ""
        for statistic, x in product(statistics, against):
            rows = trends[(trends["statistic"] == statistic) & (trends["against"] == x.name)]
            verdict = "" if np.isfinite(rows["p_value"]).any() else _NOT_CHECKED
            margin = 0.08 * max(np.ptp(rows["centre"]), 0.5 * np.max(rows["hi"] - rows["lo"]), 0.01)
            wider = x.between(rows["centre"].min() - margin, rows["centre"].max() + margin)
            layers = _trend_layers(rows, sample)
            panels.append(Panel(wider, statistics[statistic], layers, _title(survey, verdict)))
    if not panels:
        return Plot([Panel(REDSHIFT, MEAN_WIDTH, [], "Too few widths to follow")])
    footnote = tables["predictive_widths"].meta.get("mocks", "")
    return Plot(panels, columns=2 if len(panels) == 4 else 4, footnote=footnote)


def _trend_layers(trends: Table, sample: Sample) -> list[Layer]:
    """For each line, the mocks' central 90% as thick bars, and the data as joined points."""
    layers: list[Layer] = []
    for index, line in enumerate(sample.lines):
        rows = trends[trends["quantity"] == f"log_fwhm_{line.name}"]
        colour = _LINE_COLOURS[index % len(_LINE_COLOURS)]
        x = rows["centre"]
        low, high = rows["predicted_lo90"], rows["predicted_hi90"]
        layers += [
            Intervals(x, low, high, colour, width=5, opacity=0.35),
            Line(x, rows["observed"], colour, width=0.7),
            Points(x, rows["observed"], colour, LINE_LABELS[line.name]),
        ]
    return layers


def _title(survey: str, verdict: str) -> str:
    return ": ".join(words for words in (survey, verdict) if words)
