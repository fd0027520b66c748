"""What is measured of one source, and the density of those measurements.

A line's width depends on the mass and on the luminosity l_j beside the line (equation 24):

    v_j | l, m ~ N(β_0j − ½ β_lj l_j + ½ m, σ_BLj² + error²).

So each width is a mass estimate, β_lj l_j + 2 v_j − 2 β_0j, which is m plus noise of variance
4 (σ_BLj² + error²). A reverberation mass is one more estimate, with its own error.

A calibration whose exponent c is not 2 has 3 + (c / 2) (v_j − 3) in place of v_j throughout.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats
from bhmf_dash.model._mixture import Mixture, ln_normal
from bhmf_dash.survey._description import Line


class SourceColumns(NamedTuple):
    """The fitted sources, with zero where a value is missing."""

    log_z: Floats  # (n,)
    log_l: Floats  # (n,)
    has_width: Floats  # (lines, n): 1 or 0
    virial_product: Floats  # (lines, n): β_l l_j + 2 v_j, the mass estimate before β_0
    width_variance: Floats  # (lines, n), dex²
    direct_mass: Floats  # (n,)
    direct_precision: Floats  # (n,), dex⁻²


def mean_log_fwhm(line: Line, beta_0: float, line_log_l: ArrayLike, log_mass: Floats) -> Floats:
    """The mean of v at this mass, and this luminosity in the line's estimate (equation 24)."""
    mean = beta_0 + (log_mass - np.multiply(line.beta_l, line_log_l)) / 2
    stretch = 2 / line.exponent  # This undoes `Line.virial_term`.
    return stretch * mean + 3 * (1 - stretch)


def sd_log_fwhm(line: Line, sigma_bl: float, error: ArrayLike) -> Floats:
    """The sd of a measured v about `mean_log_fwhm`, for a measurement `error` in dex."""
    return np.hypot(2 / line.exponent * sigma_bl, error)


def _estimates(sources: SourceColumns, beta_0: Floats, sigma_bl: Floats) -> tuple[Floats, Floats]:
    """Every estimate of m and its precision, which is zero if it is missing: (lines + 1, n)."""
    from_widths = sources.virial_product - 2 * beta_0[:, None]
    precision = sources.has_width / (4 * (sigma_bl[:, None] ** 2 + sources.width_variance))
    return (
        np.vstack([from_widths, sources.direct_mass]),
        np.vstack([precision, sources.direct_precision]),
    )


def mean_estimate(
    sources: SourceColumns, beta_0: Floats, sigma_bl: Floats
) -> tuple[Floats, Floats]:
    """The weighted mean of each source's estimates of m, and its variance: both (n,).

    `beta_0` and `sigma_bl` are (lines,). A source with no estimate gets an immense variance.
    """
    masses, precision = _estimates(sources, beta_0, sigma_bl)
    variance = 1 / (precision.sum(axis=0) + 1e-100)
    return (masses * precision).sum(axis=0) * variance, variance


def source_masses(
    quasars: Mixture, sources: SourceColumns, beta_0: Floats, sigma_bl: Floats
) -> Mixture:
    """Each source's true m, given its measurements and one population: n mixtures.

    The weights sum to the density of the source's y, l and mean estimate.
    """
    before = quasars.with_axis().given("y", sources.log_z).given("l", sources.log_l)
    return before.measured("m", *mean_estimate(sources, beta_0, sigma_bl))


def ln_source_density(
    quasars: Mixture, sources: SourceColumns, beta_0: Floats, sigma_bl: Floats
) -> Floats:
    """ln p(v, l, y) of each source, before selection: (n,).

    This one form is equation 30 for one line, 41 for two, 56 with errors, and 69 for a
    reverberation mass. The estimates' scatter about their mean is the same in every component,
    so it is a factor outside the sum.
    """
    masses, precision = _estimates(sources, beta_0, sigma_bl)
    mean, variance = mean_estimate(sources, beta_0, sigma_bl)
    present = precision > 0
    each = ln_normal(masses, mean, 1 / np.where(present, precision, 1))
    scatter = (present * each).sum(axis=0) - ln_normal(mean, mean, variance)
    jacobian = np.log(2) * sources.has_width.sum(axis=0)  # From mass estimates to widths.
    return source_masses(quasars, sources, beta_0, sigma_bl).ln_total() + scatter + jacobian
