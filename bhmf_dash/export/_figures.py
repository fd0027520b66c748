"""The figures of a fit, which FIGURES lists with their captions.

Each is a function of the fit's tables, its sample and any published functions to lay over it, and
returns a Matplotlib figure.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from bhmf_dash.analysis._completeness import NO_UPPER_LIMIT
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.export._drawing import (
    MASS_AXIS,
    NAIVE,
    OTHER,
    POSTERIOR,
    Tables,
    add_legend,
    draw_band,
    draw_points,
    draw_scatter,
    luminosity_axis,
    panels,
)
from bhmf_dash.export._function_figures import (
    eddington_function,
    luminosity_function,
    mass_function,
)
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.survey._lines import LINE_LABELS


def _selection(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    """The sources in redshift and luminosity, over the contours of the selection function."""
    figure, (ax,) = panels(1, 1)
    z = np.linspace(*sample.z_range, 300)
    log_l = np.linspace(sample.log_l.min() - 0.7, sample.log_l.max() + 0.5, 300)
    s = sample.parts[0].survey.s(log_l[:, None], z)
    shade = ax.contourf(z, log_l, s, [0.01, 0.1, 0.5, 0.9, 1], cmap="Blues", vmin=-0.1, vmax=2)
    figure.colorbar(shade, label="Chance of selection", format="%g")
    draw_scatter(ax, sample.z, sample.log_l, color="black", label="Fitted")
    aside = sample.parts[0].screening.status >= RowStatus.BEYOND_LIMITS
    if aside.any():
        draw_scatter(
            ax,
            sample.parts[0].catalog.z[aside],
            sample.parts[0].screening.log_l[aside],
            color=OTHER,
            label="Set aside",
        )
    ax.set(xlabel="$z$", ylabel=luminosity_axis(sample), ylim=log_l[[0, -1]])
    add_legend(figure, ax)
    return figure


def _evolution(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    """The number density and the mass density, against redshift."""
    figure, axes = panels(2, 2)
    history = tables["evolution"]
    labels = {
        "log_n": r"$\log n\ [\mathrm{Mpc^{-3}}]$",
        "log_rho": r"$\log\rho\ [M_\odot\,\mathrm{Mpc^{-3}}]$",
    }
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        draw_band(ax, history["z"], history, name)
        lo = np.percentile(history[f"{name}_lo68"], 8)
        hi = np.percentile(history[f"{name}_hi68"], 92)
        ax.set(xlabel="$z$", ylabel=label, ylim=(lo - 0.3 * (hi - lo), hi + 0.3 * (hi - lo)))
    add_legend(figure, axes[0])
    return figure


def _mass_luminosity(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    """The mean luminosity against mass, over the sources at their estimated masses."""
    figure, (ax,) = panels(1, 1)
    relation, sources = tables["mass_luminosity"], tables["sources"]
    draw_scatter(
        ax, sources["log_mass_estimate"], sources["log_l"], color=NAIVE, label="Estimated masses"
    )
    draw_band(ax, relation["log_mass"], relation, "log_l")
    ax.plot(relation["log_mass"], relation["eddington_limit"], "k:", label="Eddington limit")
    span = (sample.log_l.min() - 1, sample.log_l.max() + 0.3)
    ax.set(xlabel=MASS_AXIS, ylabel=luminosity_axis(sample), ylim=span)
    add_legend(figure, ax)
    return figure


def _predictive(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    """The data's histograms beside those of mock surveys, with a panel for each quantity."""
    checks = tables["predictive"]
    labels = {"z": "$z$", "log_l": luminosity_axis(sample)}
    for line, label in LINE_LABELS.items():
        labels[f"log_fwhm_{line}"] = rf"log FWHM({label}) $[\mathrm{{km\,s^{{-1}}}}]$"
    names = list(dict.fromkeys(checks["quantity"].tolist()))
    figure, axes = panels(len(names), 2 if len(names) == 4 else 3)
    for name, ax in zip(names, axes, strict=True):
        bins = checks[checks["quantity"] == name]
        ax.stairs(
            bins["observed"],
            np.r_[bins["lo"], bins["hi"][-1]],
            fill=True,
            color="0.8",
            label="Observed",
        )
        mocks = (bins[f"predicted{edge}"] for edge in ("", "_lo90", "_hi90"))
        middles = (bins["lo"] + bins["hi"]) / 2
        draw_points(
            ax, middles, *mocks, color=POSTERIOR, marker="o", label="Mock surveys: median, 90%"
        )
        ax.set(xlabel=labels[name])
        ax.set_title(f"$p = {bins['p_value'][0]:.2g}$", size=9)
    figure.supylabel("Sources in the bin", size=10)
    add_legend(figure, axes[0])
    return figure


def _width_trends(tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    """The mean and scatter of each line's widths, against luminosity and against redshift."""
    trends = tables["predictive_widths"]
    names = list(dict.fromkeys(trends["quantity"].tolist()))
    if not names:
        figure, (ax,) = panels(1, 1)
        ax.set_axis_off()
        ax.text(0.5, 0.5, "Too few widths to follow", ha="center", transform=ax.transAxes)
        return figure
    figure, axes = panels(4, 2)
    statistics = {"mean": r"Mean log FWHM $[\mathrm{km\,s^{-1}}]$", "scatter": "Its scatter [dex]"}
    against = {"log_l": luminosity_axis(sample), "z": "$z$"}
    for ax, (statistic, axis) in zip(axes, product(statistics, against), strict=True):
        panel = trends[(trends["statistic"] == statistic) & (trends["against"] == axis)]
        for name, colour in zip(names, (POSTERIOR, NAIVE, OTHER, "0.3"), strict=False):
            rows = panel[panel["quantity"] == name]
            line = name.removeprefix("log_fwhm_")
            x, lo, hi = rows["centre"], rows["predicted_lo90"], rows["predicted_hi90"]
            ax.vlines(x, lo, hi, color=colour, alpha=0.35, linewidth=5)
            ax.plot(x, rows["observed"], "o-", color=colour, ms=3, lw=0.7, label=LINE_LABELS[line])
        ax.set(xlabel=against[axis], ylabel=statistics[statistic], xmargin=0.05)
    add_legend(figure, axes[0])
    return figure


# Each figure's caption, and what draws it.
FIGURES: dict[str, tuple[str, Callable[[Tables, Sample, Overlays], Any]]] = {
    "mass_function": (
        "The mass function. It is extrapolated where under 10% are detected, or under one source "
        f"is expected. {NO_UPPER_LIMIT}",
        mass_function,
    ),
    "luminosity_function": ("The luminosity function.", luminosity_function),
    "eddington_function": (
        "The Eddington ratio function. The binned points take the mass estimates as exact.",
        eddington_function,
    ),
    "selection": ("The sources, over the stated selection function.", _selection),
    "evolution": (
        "The number density and the mass density. Both count unseen quasars.",
        _evolution,
    ),
    "mass_luminosity": ("The fitted relation between mass and luminosity.", _mass_luminosity),
    "predictive": ("The data, beside mock surveys drawn from the fit.", _predictive),
    "predictive_widths": (
        "The widths of the data (points), and the central 90% of those of mock surveys (bars).",
        _width_trends,
    ),
}
