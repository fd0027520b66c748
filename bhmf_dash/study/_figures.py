"""A study's figures."""

from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.figure import Figure

from bhmf_dash.study._summary import METHODS, REGIONS, SIGNIFICANCE, Groups, ranks_by_quantity
from bhmf_dash.study._trial import RANKED_DRAWS

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_WIDTH = 8.5  # inches
# Each score's axis label and ideal value.
_SCORES = {
    "bias": ("Bias [dex]", 0.0),
    "width68": ("Width of the 68% band [dex]", 0.0),
    "cover68": ("68% band covers", 0.68),
    "cover95": ("95% band covers", 0.95),
}


def _captions(convergence: Table) -> dict[str, str]:
    """Each group's caption, which says how many of its fits converged."""
    captions = {}
    for row in convergence:
        name = row["group"].replace("$", r"\$")  # A user's text is not mathematics.
        captions[row["group"]] = f"{name} ({row['converged']} of {row['surveys']} converged)"
    return captions


def overview(coverage: Table, convergence: Table) -> Figure:
    """The scores of `coverage_table`, with a panel for each score and a row for each group."""
    captions = _captions(convergence)
    figure = Figure((_WIDTH + 2, 1.4 + 0.45 * len(captions)), layout="constrained")
    axes = figure.subplots(1, len(_SCORES), sharey=True)
    series = [
        (method, colour, region)
        for method, colour in zip(METHODS.values(), COLOURS, strict=False)
        for region in REGIONS
    ]
    for ax, (score, (label, ideal)) in zip(axes, _SCORES.items(), strict=True):
        for row in range(1, len(captions), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0, zorder=0)
        ax.axvline(ideal, color="0.7", linewidth=0.8)
        for i, (method, colour, region) in enumerate(series):
            rows = coverage[(coverage["method"] == method) & (coverage["limit"] == region)]
            place = [list(captions).index(group) + 0.16 * (i - 1.5) for group in rows["group"]]
            ax.errorbar(
                rows[score],
                place,
                xerr=rows.columns.get(f"{score}_error"),
                fmt="o",
                ms=4,
                lw=0.8,
                color=colour,
                mfc=colour if region == REGIONS[0] else "white",
                label=f"{method}, {region} the completeness limit",
            )
        ax.set(xlabel=label, xmargin=0.08, xlim=(-0.03, 1.03) if ideal else None)
    axes[0].set_yticks(range(len(captions)), [x.replace(" (", "\n(") for x in captions.values()])
    axes[0].set_ylim(len(captions) - 0.5, -0.5)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def by_mass(curves: Table, convergence: Table) -> Figure:
    """The Bayesian scores against mass, with a line for each of a few groups."""
    redshifts = np.unique(curves["z"])
    curves = curves[curves["method"] == METHODS["bayes"]]
    captions = _captions(convergence)
    figure = Figure((max(_WIDTH / 2, 2.1 * len(redshifts)), 8), layout="constrained")
    axes = figure.subplots(len(_SCORES), len(redshifts), sharex=True, sharey="row", squeeze=False)
    lines = {}
    for z, column in zip(redshifts, axes.T, strict=True):
        column[0].set_title(f"$z$ = {z:g}")
        column[-1].set_xlabel(r"$\log M_\mathrm{BH}\ [M_\odot]$")
        for ax, (score, (label, ideal)) in zip(column, _SCORES.items(), strict=True):
            ax.axhline(ideal, color="0.7", linewidth=0.8)
            ax.set_ylabel(label if z == redshifts[0] else "")
            for (group, caption), colour in zip(captions.items(), COLOURS, strict=False):
                rows = curves[(curves["group"] == group) & (curves["z"] == z)]
                (lines[caption],) = ax.plot(rows["log_mass"], rows[score], ".-", color=colour)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=2)
    return figure


def ranks(groups: Groups, convergence: Table) -> Figure:
    """For each quantity, how far the distribution of its ranks is from uniform."""
    figure = Figure((_WIDTH * 0.7, 0.6 + 2.2 * len(groups)), layout="constrained")
    axes: Any = figure.subplots(len(groups), 1, sharex=True, squeeze=False)[:, 0]
    share = np.linspace(0, 1, RANKED_DRAWS + 2)
    captions = _captions(convergence)
    for ax, (group, outcomes) in zip(axes, groups.items(), strict=True):
        found = ranks_by_quantity(outcomes)
        for values in found.values():
            below = np.searchsorted(np.sort(values), np.arange(len(share))) / len(values)
            ax.plot(share, below - share, color=COLOURS[0], linewidth=0.6, alpha=0.6)
        if found:  # The Dvoretzky–Kiefer–Wolfowitz band, for all the quantities at once.
            reach = np.sqrt(np.log(2 * len(found) / SIGNIFICANCE) / (2 * len(values)))
            ax.axhspan(-reach, reach, color="0.92", zorder=0)
        ax.set(title=captions[group], ylabel="Cumulative share − uniform")
    axes[-1].set_xlabel("Rank of the truth (a line for each quantity; grey: 99% range if uniform)")
    return figure
