"""The main figures, drawn for a journal's page with no browser."""

import io
import threading
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
import numpy as np
from astropy.table import Table
from matplotlib.figure import Figure

from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW
from bhmf_dash.catalog._published import Published
from bhmf_dash.catalog._sample import Sample
from bhmf_dash.catalog._screening import Fate
from bhmf_dash.settings._survey import LINE_LABELS

_POSTERIOR, _TRUTH, _NAIVE, _OTHER = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
_ONE_COLUMN, _TWO_COLUMNS = 3.4, 7.1  # inches
_MASS = r"$\log M_\mathrm{BH}\ [M_\odot]$"
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 10, "text.usetex": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "xtick.direction": "in", "ytick.direction": "in", "xtick.top": True, "ytick.right": True,
    "legend.frameon": False, "legend.fontsize": 9, "axes.xmargin": 0,
}  # fmt: skip
_style_lock = threading.Lock()  # Matplotlib's style is global.

Tables = Mapping[str, Table]


def _panels(count: int, columns: int, **options: Any) -> tuple[Any, list[Any]]:
    columns = min(count, columns)
    rows = -(-count // columns)
    size = (_TWO_COLUMNS if columns > 1 else _ONE_COLUMN, 0.5 + 2.4 * rows)
    figure = Figure(size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _band(ax: Any, x: Any, table: Table, name: str) -> None:
    for level, alpha in ((95, 0.18), (68, 0.32)):
        lo, hi = table[f"{name}_lo{level}"], table[f"{name}_hi{level}"]
        ax.fill_between(x, lo, hi, color=_POSTERIOR, alpha=alpha, linewidth=0)
    ax.plot(x, table[name], color=_POSTERIOR, label="Median, 68%, 95%")
    if f"true_{name}" in table.colnames:
        ax.plot(x, table[f"true_{name}"], "--", color=_TRUTH, label="Truth")


def _points(ax: Any, x: Any, y: Any, lo: Any, hi: Any, **look: Any) -> None:
    ax.vlines(x, lo, hi, color=look["color"], linewidth=0.8)
    ax.plot(x, y, linestyle="none", markersize=3, **look)


def _legend(figure: Any, ax: Any) -> None:
    narrow = figure.get_figwidth() < _TWO_COLUMNS
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=2 if narrow else 4
    )


def _mass_function(tables: Tables, sample: Sample, overlay: Published | None) -> Any:
    redshifts = list(dict.fromkeys(tables["bhmf"]["z"].tolist()))
    figure, axes = _panels(len(redshifts), 2 if len(redshifts) < 5 else 3, sharey=True)
    seen = tables["bhmf"][tables["bhmf"]["completeness"] >= EXTRAPOLATED_BELOW]
    tops = [float(np.max((seen if len(seen) else tables["bhmf"])["log_phi"])) + 1.5]
    for z, ax in zip(redshifts, axes, strict=True):
        fit, bins = (table[table["z"] == z] for table in (tables["bhmf"], tables["binned"]))
        if "truth" in tables:
            fit["true_log_phi"] = tables["truth"]["true_log_phi"][tables["truth"]["z"] == z]
        ax.fill_between(
            fit["log_mass"], 0, 1, where=fit["completeness"] < EXTRAPOLATED_BELOW, color="0.92",
            transform=ax.get_xaxis_transform(), linewidth=0, label="Under 10% complete",
        )  # fmt: skip
        _band(ax, fit["log_mass"], fit, "log_phi")
        y, lo, hi = (bins[f"log_phi{edge}"] for edge in ("", "_lo68", "_hi68"))
        _points(ax, bins["log_mass"], y, lo, hi, color=_NAIVE, marker="o", label=r"Binned, $1/V_a$")
        if overlay:
            nearest, points = overlay.near(z)
            name = "Published: " + overlay.name.replace("$", r"\$")
            _points(ax, *points.values(), color=_OTHER, marker="s", label=name)
            if len(points["x"]) and nearest != z:
                ax.text(
                    0.96,
                    0.84,
                    f"$z = {nearest:g}$",
                    color=_OTHER,
                    transform=ax.transAxes,
                    ha="right",
                    va="top",
                )
            if len(points["x"]):
                tops.append(points["y"].max() + 0.3)
        ax.text(0.96, 0.94, f"$z = {z:g}$", transform=ax.transAxes, ha="right", va="top")
        ax.set(xlim=(6.5, 10.75), ylim=(tops[0] - 6, max(tops)), xlabel=_MASS)
    figure.supylabel(r"$\log\phi\ [\mathrm{Mpc^{-3}\,dex^{-1}}]$", size=10)
    _legend(figure, axes[0])
    return figure


def _luminosity_axis(sample: Sample) -> str:
    wavelength = sample.survey.photometry.reference_wavelength
    return rf"$\log\lambda L_{{{wavelength:.0f}}}\ [\mathrm{{erg\,s^{{-1}}}}]$"


def _scatter(ax: Any, x: Any, y: Any, **look: Any) -> None:
    size = float(np.clip(2000 / max(len(x), 1), 0.3, 8))
    ax.scatter(x, y, s=size, linewidths=0, rasterized=len(x) > 5000, **look)


def _selection(tables: Tables, sample: Sample, overlay: Published | None) -> Any:
    figure, (ax,) = _panels(1, 1)
    z = np.linspace(*sample.survey.z_range, 300)
    log_l = np.linspace(sample.log_l.min() - 0.7, sample.log_l.max() + 0.5, 300)
    s = sample.survey.s(log_l[:, None], z)
    shade = ax.contourf(z, log_l, s, [0.01, 0.1, 0.5, 0.9, 1], cmap="Blues", vmin=-0.1, vmax=2)
    figure.colorbar(shade, label="Chance of selection", format="%g")
    _scatter(ax, sample.z, sample.log_l, color="black", label="Fitted")
    aside = sample.screening.fate >= Fate.BEYOND_LIMITS
    if aside.any():
        _scatter(
            ax,
            sample.catalog.z[aside],
            sample.screening.log_l[aside],
            color=_OTHER,
            label="Set aside",
        )
    ax.set(xlabel="$z$", ylabel=_luminosity_axis(sample), ylim=log_l[[0, -1]])
    _legend(figure, ax)
    return figure


def _evolution(tables: Tables, sample: Sample, overlay: Published | None) -> Any:
    (figure, axes), history = _panels(2, 2), tables["evolution"]
    labels = {
        "log_n": r"$\log n\ [\mathrm{Mpc^{-3}}]$",
        "log_rho": r"$\log\rho\ [M_\odot\,\mathrm{Mpc^{-3}}]$",
    }
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        _band(ax, history["z"], history, name)
        lo = np.percentile(history[f"{name}_lo68"], 8)
        hi = np.percentile(history[f"{name}_hi68"], 92)
        ax.set(xlabel="$z$", ylabel=label, ylim=(lo - 0.3 * (hi - lo), hi + 0.3 * (hi - lo)))
    _legend(figure, axes[0])
    return figure


def _mass_luminosity(tables: Tables, sample: Sample, overlay: Published | None) -> Any:
    (figure, (ax,)), relation, sources = _panels(1, 1), tables["mass_luminosity"], tables["sources"]
    _scatter(
        ax, sources["log_mass_estimate"], sources["log_l"], color=_NAIVE, label="Estimated masses"
    )
    _band(ax, relation["log_mass"], relation, "log_l")
    ax.plot(relation["log_mass"], relation["eddington_limit"], "k:", label="Eddington limit")
    span = (sample.log_l.min() - 1, sample.log_l.max() + 0.3)
    ax.set(xlabel=_MASS, ylabel=_luminosity_axis(sample), ylim=span)
    _legend(figure, ax)
    return figure


def _predictive(tables: Tables, sample: Sample, overlay: Published | None) -> Any:
    checks, labels = tables["predictive"], {"z": "$z$", "log_l": _luminosity_axis(sample)}
    for line, label in LINE_LABELS.items():
        labels[f"log_fwhm_{line}"] = rf"log FWHM({label}) $[\mathrm{{km\,s^{{-1}}}}]$"
    names = list(dict.fromkeys(checks["quantity"].tolist()))
    figure, axes = _panels(len(names), 2 if len(names) == 4 else 3)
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
        _points(
            ax, middles, *mocks, color=_POSTERIOR, marker="o", label="Mock surveys: median, 90%"
        )
        ax.set(xlabel=labels[name])
        ax.set_title(f"$p = {bins['p_value'][0]:.2g}$", size=9)
    figure.supylabel("Sources in the bin", size=10)
    _legend(figure, axes[0])
    return figure


# Each figure's caption, and what draws it.
FIGURES: dict[str, tuple[str, Callable[[Tables, Sample, Published | None], Any]]] = {
    "mass_function": (
        (
            "The mass function. Where completeness is under 10%, it is an "
            "extrapolation."
        ), _mass_function
    ),
    "selection": ("The sources, over the stated selection function.", _selection),
    "evolution": ((
        "The number density and the mass density. Both count "
        "unseen quasars."
    ), _evolution),
    "mass_luminosity": ("The fitted relation between mass and luminosity.", _mass_luminosity),
    "predictive": ("The data, beside mock surveys drawn from the fit.", _predictive),
}  # fmt: skip


def rendered(name: str, draw: Callable[[], Any], *, trusted: bool = True) -> dict[str, bytes]:
    """A figure as PDF and PNG, by file name."""
    files = {}
    with _style_lock, matplotlib.rc_context(_STYLE):
        figure = draw()
        if not trusted:
            figure.text(
                0.5, 0.5, "Not converged", color="#B3261E", alpha=0.4, size=30, rotation=25,
                ha="center", va="center",
            )  # fmt: skip
        for kind in ("pdf", "png"):
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=300)
            figure.set_layout_engine("none")  # The first has laid it out.
            files[f"{name}.{kind}"] = buffer.getvalue()
    return files
