"""What completeness in mass is computed from, and where a fit only extrapolates.

`model._detection.completeness` needs an `Emission`: here are those of a fit, a guess and the truth.
Here too are the redshift bins, and their volumes.
"""

from typing import Any

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._detection import Emission, completeness, normal_emission, typical_emission
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.settings._records import pivot_prior
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.survey._description import Interval
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey

EXTRAPOLATED_BELOW = 0.1  # A completeness.
NO_UPPER_LIMIT = (
    "Where the survey is blind the band only continues the model's curve. It is no upper limit: "
    "there may be far more black holes of low mass."
)
_BIN_FACTOR = 10**0.1


def fitted_emission(draws: Draws, averaged: int = 64) -> Emission:
    """One emission that stands for the posterior.

    With the flexible relation it is an average, over about `averaged` draws.
    """
    return typical_emission(
        draws.problem.sample.surveys[0], draws.theta, draws.thinned(averaged).theta
    )


def prior_emission(settings: RunSettings, photometry: Photometry) -> Emission:
    """The emission at the centre of the weak prior: a guess that needs no fit."""
    model = settings.model
    calibrations = {
        name: (line.beta_0_centre, line.sigma_bl_centre) for name, line in settings.lines.items()
    }
    return normal_emission(
        model.alpha_m_centre, pivot_prior(photometry)[0], model.sigma_l_centre, calibrations
    )


def true_emission(simulation: Simulation) -> Emission:
    """A simulation's own emission, with luminosities at the survey's reference wavelength."""
    truth = simulation.truth
    shift = simulation.survey.photometry.offset(SIMULATED_WAVELENGTH)

    def density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
        return truth.accretion.density(log_l + shift, log_mass[:, None], z)

    return Emission(density, truth.calibrations)


def redshift_bin(survey: Survey | Sample, z: float) -> Interval:
    """The bin that reaches 0.1 dex on each side of z, or as far as the survey goes."""
    return max(z / _BIN_FACTOR, survey.z_range[0]), min(z * _BIN_FACTOR, survey.z_range[1])


def shells(survey: Survey, z_bin: Interval, count: int) -> tuple[Floats, Floats]:
    """The middles of `count` shells in a redshift bin, and their Mpc³ in the survey's area."""
    z = np.geomspace(*z_bin, 2 * count + 1)[1::2]
    width = np.log10(z_bin[1] / z_bin[0]) / count
    return z, survey.sky_fraction * survey.photometry.cosmology.volume_per_dex(z) * width


def volume_in(survey: Survey, z_bin: Interval) -> float:
    """The Mpc³ that a survey covers within a redshift bin."""
    lo, hi = max(z_bin[0], survey.z_range[0]), min(z_bin[1], survey.z_range[1])
    return float(shells(survey, (lo, hi), 8)[1].sum()) if lo < hi else 0.0


def completeness_of_each(sample: Sample, emission: Emission, log_mass: Floats, z: float) -> Floats:
    """Each survey's completeness at z, which is zero outside its redshifts: (surveys, masses)."""
    return np.array([completeness(survey, emission, log_mass, z) for survey in sample.surveys])


def extrapolated(sample: Sample, z: float, x: Floats, log_phi: Floats, shares: Floats) -> Mask:
    """Whether a fitted function rests on next to no data, at each point of `x`.

    `log_phi` is the log of the number per Mpc³ per dex on the even grid `x`, and `shares` the part
    of that number that each survey detects: (surveys, points). A point is extrapolated if no share
    reaches 10%, or if the surveys together expect less than one source from there outwards, in the
    `redshift_bin` around z.
    """
    z_bin = redshift_bin(sample, z)
    volumes = np.array([volume_in(survey, z_bin) for survey in sample.surveys])
    expected = 10 ** np.minimum(log_phi, 40) * (volumes @ shares) * (x[1] - x[0])
    outwards = np.minimum(np.cumsum(expected), np.cumsum(expected[::-1])[::-1])
    return (shares.max(axis=0) < EXTRAPOLATED_BELOW) | (outwards < 1)


def coverage_columns(
    sample: Sample, z: float, x: Floats, log_phi: Floats, shares: Floats
) -> dict[str, Any]:
    """The columns that say how well a function is seen, for the arguments of `extrapolated`.

    They are completeness, which is the highest of any survey, and extrapolated. With several
    surveys, completeness_1 and so on follow, by the surveys' numbers.
    """
    columns = {
        "completeness": shares.max(axis=0),
        "extrapolated": extrapolated(sample, z, x, log_phi, shares),
    }
    if len(sample.parts) > 1:
        for part, share in zip(sample.parts, shares, strict=True):
            columns[f"completeness_{part.number}"] = share
    return columns
