"""The mass, luminosity and Eddington ratio functions, with a panel for each redshift."""

from dataclasses import replace

import numpy as np
from astropy.table import Table

from bhmf_dash.catalog._published import EDDINGTON, LUMINOSITY, MASS, Overlays, PublishedFunction
from bhmf_dash.plots._axes import PHI, RATIO, luminosity_axis, mass_axis
from bhmf_dash.plots._description import (
    GREY,
    NAIVE,
    OTHER,
    Axis,
    Layer,
    Panel,
    Plot,
    Points,
    Strips,
    Tables,
    Words,
    points_with_bars,
    posterior_layers,
)
from bhmf_dash.sample._sample import Sample
from bhmf_dash.survey._lines import LINE_LABELS

_BINNED = Words("Binned, 1/Vₐ", r"Binned, $1/V_a$")


def mass_function(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """φ against log mass."""
    fit = tables["bhmf"].copy()
    if "truth" in tables:
        fit["true_log_phi"] = tables["truth"]["true_log_phi"]
    bins = tables["binned"]
    occupied = bins["log_mass"][np.isfinite(bins["log_phi"])]
    return _by_redshift(fit, bins, mass_axis(occupied, fit["log_mass"]), overlays.get(MASS))


def luminosity_function(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """φ against the log of the fitted luminosity."""
    overlay = overlays.get(LUMINOSITY)
    if overlay:
        overlay = overlay.seen_with(sample.photometry)
    fit = tables["luminosity_function"]
    axis = luminosity_axis(sample.photometry).between(
        max(sample.log_l.min() - 0.5, fit["log_l"].min()),
        min(sample.log_l.max() + 0.3, fit["log_l"].max()),
    )
    return _by_redshift(fit, tables["binned_luminosity"], axis, overlay)


def eddington_function(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """φ against the log Eddington ratio."""
    fit = tables["eddington_function"]
    axis = RATIO.between(-2.5, 0.9)
    plot = _by_redshift(fit, tables["binned_eddington"], axis, overlays.get(EDDINGTON))
    lightest = f"{fit.meta['min_log_mass']:g}"
    correction = f"{fit.meta['bolometric_correction']:g}"
    line = sample.photometry.reference_line
    luminosity = rf"L$({LINE_LABELS[line]})" if line else r"\lambda L_\lambda$"
    footnote = Words(
        f"For log M > {lightest} and L = {correction} {sample.photometry.luminosity_name}",
        rf"For $\log M_\mathrm{{BH}} > {lightest}$ and $L = {correction}\,{luminosity}",
    )
    return replace(plot, footnote=footnote)


def _by_redshift(fits: Table, binned: Table, x: Axis, overlay: PublishedFunction | None) -> Plot:
    """A fitted function and its binned estimate against the column that `x` names."""
    seen = fits[~fits["extrapolated"]]
    if not len(seen):
        seen = fits
    top = float(np.max(seen["log_phi"])) + 1.5
    bottom = top - 6.5
    panels = []
    for z in dict.fromkeys(fits["z"].tolist()):
        fit = fits[fits["z"] == z]
        layers: list[Layer] = [
            _extrapolated(fit, x.name),
            *posterior_layers(fit[x.name], fit, "log_phi"),
            *_binned_layers(binned[binned["z"] == z], x.name),
        ]
        published_z = None
        if overlay:
            nearest, rows = overlay.near(z)
            points = Points(rows["x"], rows["y"], OTHER, f"Published: {overlay.name}", "square")
            layers += points_with_bars(points, rows["lo"], rows["hi"])
            if len(rows["x"]):
                top = max(top, rows["y"].max() + 0.3)
                published_z = nearest if nearest != z else None
        panels.append(Panel(x, PHI, layers, z=z, published_z=published_z))
    panels = [replace(panel, y=PHI.between(bottom, top)) for panel in panels]
    return Plot(panels, columns=2 if len(panels) < 5 else 3)


def _extrapolated(fit: Table, x: str) -> Strips:
    """Strips over the runs of rows at which the function is extrapolated."""
    steps = np.diff(np.r_[0, fit["extrapolated"].astype(int), 0])
    first = np.flatnonzero(steps > 0)
    last = np.flatnonzero(steps < 0) - 1
    return Strips(fit[x][first], fit[x][last], "Extrapolated: no upper limit")


def _binned_layers(bins: Table, x: str) -> list[Layer]:
    """The 1/V_a points. Those that rest on one source are crosses, with no error bar."""
    sound = bins[~bins["dominated"]]
    doubtful = bins[bins["dominated"]]
    points = Points(sound[x], sound["log_phi"], NAIVE, _BINNED)
    return [
        *points_with_bars(points, sound["log_phi_lo68"], sound["log_phi_hi68"]),
        Points(doubtful[x], doubtful["log_phi"], GREY, "Mostly one faint source", "cross", size=4),
    ]
