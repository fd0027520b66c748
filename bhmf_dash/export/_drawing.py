"""The style and the strokes that the figures share, for a journal's page and no browser."""

import io
import math
import threading
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
import numpy as np
from astropy.table import Table
from matplotlib.figure import Figure

from bhmf_dash.sample._sample import Sample

POSTERIOR, TRUTH, NAIVE, OTHER = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
_ONE_COLUMN, _TWO_COLUMNS = 3.4, 7.1  # inches
MASS_AXIS = r"$\log M_\mathrm{BH}\ [M_\odot]$"
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "axes.xmargin": 0,
}
_style_lock = threading.Lock()  # Matplotlib's style is global.

Tables = Mapping[str, Table]  # A fit's tables, by their files' names without ".ecsv".


def panels(count: int, columns: int, **options: Any) -> tuple[Any, list[Any]]:
    """A figure and its `count` axes, at most `columns` to a row. `options` go to `subplots`."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    size = (_TWO_COLUMNS if columns > 1 else _ONE_COLUMN, 0.5 + 2.4 * rows)
    figure = Figure(size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def draw_band(ax: Any, x: Any, table: Table, name: str) -> None:
    """Draw the median and the limits of the column `name`, and its truth if the table has one."""
    for level, alpha in ((95, 0.18), (68, 0.32)):
        lo, hi = table[f"{name}_lo{level}"], table[f"{name}_hi{level}"]
        ax.fill_between(x, lo, hi, color=POSTERIOR, alpha=alpha, linewidth=0)
    ax.plot(x, table[name], color=POSTERIOR, label="Median, 68%, 95%")
    if f"true_{name}" in table.colnames:
        ax.plot(x, table[f"true_{name}"], "--", color=TRUTH, label="Truth")


def draw_points(ax: Any, x: Any, y: Any, lo: Any, hi: Any, **look: Any) -> None:
    """Draw points with error bars from `lo` to `hi`. `look` goes to `plot`, and needs a color."""
    ax.vlines(x, lo, hi, color=look["color"], linewidth=0.8)
    ax.plot(x, y, linestyle="none", markersize=3, **look)


def add_legend(figure: Any, ax: Any) -> None:
    """Put the legend of one of a figure's axes above the whole figure."""
    handles, labels = ax.get_legend_handles_labels()
    if figure.get_figwidth() >= _TWO_COLUMNS:
        columns = 3
    elif max(map(len, labels)) > 24:
        columns = 1
    else:
        columns = 2
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def luminosity_axis(sample: Sample) -> str:
    """The label of an axis of log luminosity, with the survey's reference wavelength."""
    wavelength = sample.photometry.reference_wavelength
    return rf"$\log\lambda L_{{{wavelength:.0f}}}\ [\mathrm{{erg\,s^{{-1}}}}]$"


def draw_scatter(ax: Any, x: Any, y: Any, **look: Any) -> None:
    """Draw a dot for each source: the more there are, the smaller."""
    size = float(np.clip(2000 / max(len(x), 1), 0.3, 8))
    ax.scatter(x, y, s=size, linewidths=0, rasterized=len(x) > 5000, **look)


def rendered(name: str, draw: Callable[[], Any], *, stamp: str = "") -> dict[str, bytes]:
    """The figure that `draw` returns, as PDF and PNG by file name.

    A `stamp` is a warning to be written across it.
    """
    files = {}
    with _style_lock, matplotlib.rc_context(_STYLE):
        figure = draw()
        if stamp:
            figure.text(
                0.5,
                0.5,
                stamp,
                color="#B3261E",
                alpha=0.4,
                size=26,
                rotation=25,
                ha="center",
                va="center",
            )
        for kind in ("pdf", "png"):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=300)
            figure.set_layout_engine("none")  # The first has laid it out.
            files[f"{name}.{kind}"] = buffer.getvalue()
    return files
