"""The quantities that plots have along their axes."""

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.plots._description import Axis
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._photometry import Photometry

REDSHIFT = Axis("z", "Redshift", None, "$z$")
MASS = Axis("log_mass", "log₁₀ black hole mass", "M☉", r"$\log M_\mathrm{BH}\ [M_\odot]$")
RATIO = Axis("log_ratio", "log₁₀ Eddington ratio", None, r"$\log L / L_\mathrm{Edd}$")
PHI = Axis("log_phi", "log₁₀ φ", "Mpc⁻³ dex⁻¹", r"$\log\phi\ [\mathrm{Mpc^{-3}\,dex^{-1}}]$")
NUMBER_DENSITY = Axis("log_n", "log₁₀ n", "Mpc⁻³", r"$\log n\ [\mathrm{Mpc^{-3}}]$")
MASS_DENSITY = Axis("log_rho", "log₁₀ ρ", "M☉ Mpc⁻³", r"$\log\rho\ [M_\odot\,\mathrm{Mpc^{-3}}]$")
COUNT = Axis("count", "Sources in the bin", None, "Sources in the bin")
MEAN_WIDTH = Axis(
    "mean_log_fwhm", "Mean log₁₀ FWHM", "km/s", r"Mean log FWHM $[\mathrm{km\,s^{-1}}]$"
)
WIDTH_SCATTER = Axis("sd_log_fwhm", "Scatter in log₁₀ FWHM", "dex", "Its scatter [dex]")
_USUAL_MASSES = (6.5, 10.75)


def luminosity_axis(photometry: Photometry) -> Axis:
    """The fitted luminosity: that of a line, or of the continuum at the reference wavelength."""
    unit = r"[\mathrm{erg\,s^{-1}}]"
    if photometry.reference_line:
        line = LINE_LABELS[photometry.reference_line]
        return Axis("log_l", f"log₁₀ L({line})", "erg/s", rf"$\log L$({line}) ${unit}$")
    wavelength = f"{photometry.reference_wavelength:.0f}"
    latex = rf"$\log\lambda L_{{{wavelength}}}\ {unit}$"
    return Axis("log_l", f"log₁₀ λL at {wavelength} Å", "erg/s", latex)


def width_axis(line: str) -> Axis:
    """The log width of the line with this name."""
    label = LINE_LABELS[line]
    latex = rf"log FWHM({label}) $[\mathrm{{km\,s^{{-1}}}}]$"
    return Axis(f"log_fwhm_{line}", f"log₁₀ {label} FWHM", "km/s", latex)


def mass_axis(observed: Floats, grid: Floats) -> Axis:
    """The axis of log mass: the usual range for quasars, moved down to suit lighter black holes.

    `observed` are log masses at which there are sources. The axis stays within the `grid` on which
    the fit is tabulated.
    """
    low, high = _USUAL_MASSES
    observed = observed[np.isfinite(observed)]
    if len(observed):
        low = min(low, np.percentile(observed, 2) - 0.9)
        high = min(high, observed.max() + 1)
    return MASS.between(max(low, grid.min()), min(high, grid.max()))
