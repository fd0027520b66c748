"""The mass, luminosity and Eddington ratio functions, with a panel for each redshift."""

from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.catalog._published import EDDINGTON, LUMINOSITY, MASS, Overlays, PublishedFunction
from bhmf_dash.export._drawing import (
    MASS_AXIS,
    NAIVE,
    OTHER,
    Tables,
    add_legend,
    draw_band,
    draw_points,
    luminosity_axis,
    panels,
)
from bhmf_dash.sample._sample import Sample


def mass_function(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    fit = tables["bhmf"].copy()
    if "truth" in tables:
        fit["true_log_phi"] = tables["truth"]["true_log_phi"]
    axis = {"xlabel": MASS_AXIS, "xlim": (6.5, 10.75)}
    return _by_redshift(fit, tables["binned"], "log_mass", overlays.get(MASS), axis)


def luminosity_function(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    overlay = overlays.get(LUMINOSITY)
    if overlay:
        overlay = overlay.seen_with(sample.photometry)
    span = max(sample.log_l.min() - 0.5, 42), min(sample.log_l.max() + 0.3, 48.5)
    axis = {"xlabel": luminosity_axis(sample), "xlim": span}
    fit, bins = tables["luminosity_function"], tables["binned_luminosity"]
    return _by_redshift(fit, bins, "log_l", overlay, axis)


def eddington_function(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    fit, bins = tables["eddington_function"], tables["binned_eddington"]
    axis = {"xlabel": r"$\log L / L_\mathrm{Edd}$", "xlim": (-2.5, 0.9)}
    figure = _by_redshift(fit, bins, "log_ratio", overlays.get(EDDINGTON), axis)
    figure.supxlabel(
        rf"For $\log M_\mathrm{{BH}} > {fit.meta['min_log_mass']:g}$ and "
        rf"$L = {fit.meta['bolometric_correction']:g}\,\lambda L_\lambda$",
        size=9,
    )
    return figure


def _by_redshift(
    fits: Table, binned: Table, x: str, overlay: PublishedFunction | None, axis: dict[str, Any]
) -> Any:
    """A figure of a fitted function and its binned estimate, with a panel for each redshift.

    `x` names the column along the horizontal axis, and `axis` gives that axis its label and limits.
    """
    redshifts = list(dict.fromkeys(fits["z"].tolist()))
    figure, axes = panels(len(redshifts), 2 if len(redshifts) < 5 else 3, sharey=True)
    seen = fits[~fits["extrapolated"]]
    if not len(seen):
        seen = fits
    top = float(np.max(seen["log_phi"])) + 1.5
    bottom = top - 6.5
    for z, ax in zip(redshifts, axes, strict=True):
        fit, bins = fits[fits["z"] == z], binned[binned["z"] == z]
        ax.fill_between(
            fit[x],
            0,
            1,
            where=fit["extrapolated"],
            color="0.92",
            linewidth=0,
            transform=ax.get_xaxis_transform(),
            label="Extrapolated: no upper limit",
        )
        draw_band(ax, fit[x], fit, "log_phi")
        sound, doubtful = bins[~bins["dominated"]], bins[bins["dominated"]]
        limits = (sound[f"log_phi{edge}"] for edge in ("", "_lo68", "_hi68"))
        draw_points(ax, sound[x], *limits, color=NAIVE, marker="o", label=r"Binned, $1/V_a$")
        if binned["dominated"].any():
            ax.plot(
                doubtful[x],
                doubtful["log_phi"],
                "x",
                color="0.5",
                ms=4,
                label="Mostly one faint source",
            )
        if overlay:
            top = max(top, _draw_published(ax, overlay, z))
        ax.text(0.96, 0.94, f"$z = {z:g}$", transform=ax.transAxes, ha="right", va="top")
        ax.set(**axis, ylim=(bottom, top))
    figure.supylabel(r"$\log\phi\ [\mathrm{Mpc^{-3}\,dex^{-1}}]$", size=10)
    add_legend(figure, axes[0])
    return figure


def _draw_published(ax: Any, overlay: PublishedFunction, z: float) -> float:
    """Draw the published points near z. Returns the log φ that the axis must reach: −∞ if none."""
    nearest, points = overlay.near(z)
    name = "Published: " + overlay.name.replace("$", r"\$")
    draw_points(ax, *points.values(), color=OTHER, marker="s", label=name)
    if not len(points["x"]):
        return -np.inf
    if nearest != z:
        place = {"transform": ax.transAxes, "ha": "right", "va": "top"}
        ax.text(0.96, 0.84, f"$z = {nearest:g}$", color=OTHER, **place)
    return points["y"].max() + 0.3
