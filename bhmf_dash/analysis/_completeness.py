"""What completeness in mass is computed from, and where a fit only extrapolates.

`model._detection.completeness` needs an `Emission`: here are those of a fit, a guess and the truth.
Here too are the redshift bins, and their volumes.
"""

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._detection import Emission, normal_emission, typical_emission
from bhmf_dash.model._priors import PIVOT_PRIOR
from bhmf_dash.sample._sample import Simulation
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.survey._description import Interval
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
    return typical_emission(draws.problem.sample.survey, draws.theta, draws.thinned(averaged).theta)


def prior_emission(settings: RunSettings) -> Emission:
    """The emission at the centre of the weak prior: a guess that needs no fit."""
    model = settings.model
    calibrations = {
        name: (line.beta_0_centre, line.sigma_bl_centre) for name, line in settings.lines.items()
    }
    return normal_emission(model.alpha_m_centre, PIVOT_PRIOR[0], model.sigma_l_centre, calibrations)


def true_emission(simulation: Simulation) -> Emission:
    """A simulation's own emission, with luminosities at the survey's reference wavelength."""
    truth = simulation.truth
    shift = simulation.survey.photometry.offset(SIMULATED_WAVELENGTH)

    def density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
        return truth.accretion.density(log_l + shift, log_mass[:, None], z)

    return Emission(density, truth.calibrations)


def redshift_bin(survey: Survey, z: float) -> Interval:
    """The bin that reaches 0.1 dex on each side of z, or as far as the survey goes."""
    return max(z / _BIN_FACTOR, survey.z_range[0]), min(z * _BIN_FACTOR, survey.z_range[1])


def shells(survey: Survey, z_bin: Interval, count: int) -> tuple[Floats, Floats]:
    """The middles of `count` shells in a redshift bin, and their Mpc³ in the survey's area."""
    z = np.geomspace(*z_bin, 2 * count + 1)[1::2]
    width = np.log10(z_bin[1] / z_bin[0]) / count
    return z, survey.sky_fraction * survey.photometry.cosmology.volume_per_dex(z) * width


def extrapolated(survey: Survey, z: float, x: Floats, log_phi: Floats, share: Floats) -> Mask:
    """Whether a fitted function rests on next to no data, at each point of `x`.

    `log_phi` is the log of the number per Mpc³ per dex on the even grid `x`, and `share` the part
    of that number that is detected. A point is extrapolated if the share is under 10%, or if the
    survey expects less than one source from there outwards, in the `redshift_bin` around z.
    """
    volume = shells(survey, redshift_bin(survey, z), 8)[1].sum()
    expected = 10 ** np.minimum(log_phi, 40) * share * volume * (x[1] - x[0])
    outwards = np.minimum(np.cumsum(expected), np.cumsum(expected[::-1])[::-1])
    return (share < EXTRAPOLATED_BELOW) | (outwards < 1)
