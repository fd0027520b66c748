"""The binned 1/V_a estimate of the mass function, from the sources' mass estimates."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table, vstack
from scipy.special import gammaincinv

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.analysis._completeness import Emission, completeness, fitted_emission
from bhmf_dash.catalog._sample import Sample
from bhmf_dash.catalog._screening import ROUNDING_MAG
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.survey._selection import Interval
from bhmf_dash.survey._survey import Survey

BIN_WIDTH = 0.25
BIN_CENTRES = np.arange(6, 11, BIN_WIDTH) + BIN_WIDTH / 2
_REACH = 10**0.1


def redshift_bin(survey: Survey, z: float) -> Interval:
    """0.1 dex on each side of z, as far as the survey goes."""
    return max(z / _REACH, survey.z_range[0]), min(z * _REACH, survey.z_range[1])


def shells(survey: Survey, z_bin: Interval, count: int) -> tuple[Floats, Floats]:
    """The middles of thin shells in redshift, and their volumes inside the survey's area."""
    z = np.geomspace(*z_bin, 2 * count + 1)[1::2]
    width = np.log10(z_bin[1] / z_bin[0]) / count
    return z, survey.sky_fraction * survey.photometry.cosmology.volume_per_dex(z) * width


def binned_estimate(
    sample: Sample, mass: Floats, z_bin: Interval, emission: Emission | None = None
) -> dict[str, Floats]:
    """count, log_phi and its Poisson limits in each of the mass bins; NaN where one is empty.

    V_a is the volume in which a source's luminosity would be seen. Given an `emission`, it is
    that in which a black hole of the source's estimated mass would be.
    """
    inside = (sample.z >= z_bin[0]) & (sample.z <= z_bin[1])
    used, survey = inside & np.isfinite(mass), sample.survey
    if emission is None:
        z, volume = shells(survey, z_bin, 200)
        # A source that sits on the limit was still seen in its own shell, which the grid can miss.
        own = survey.selection.probability(
            survey.photometry.magnitude(sample.log_l[used], sample.z[used]),
            sample.z[used],
            allowance=ROUNDING_MAG,
        )
        available = np.maximum(survey.s(sample.log_l[used, None], z) @ volume, own * volume[0] / 2)
    else:
        (z, volume), grid = shells(survey, z_bin, 16), np.linspace(5.5, 11.5, 61)
        seen = volume @ np.array([completeness(survey, emission, grid, at) for at in z])
        available = np.exp(np.interp(mass[used], grid, np.log(seen + 1e-30)))
    # Sources without an estimate are spread over the bins like those with one.
    weight = inside.sum() / max(int(used.sum()), 1) / (available * BIN_WIDTH)
    edges = np.r_[BIN_CENTRES - BIN_WIDTH / 2, BIN_CENTRES[-1] + BIN_WIDTH / 2]
    index = np.digitize(mass[used], edges)
    count, phi, variance = (
        np.bincount(index, w, minlength=len(edges) + 1)[1:-1] for w in (None, weight, weight**2)
    )
    phi = np.where(count > 0, phi, np.nan)
    # Exact Poisson limits, for the number of equal weights that would be as noisy.
    worth = phi**2 / np.where(count > 0, variance, 1)
    found = {"count": count, "log_phi": np.log10(phi)}
    for level, tail in ((68, 0.16), (95, 0.025)):
        found[f"log_phi_lo{level}"] = np.log10(phi * gammaincinv(worth, tail) / worth)
        found[f"log_phi_hi{level}"] = np.log10(phi * gammaincinv(worth + 1, 1 - tail) / worth)
    return found


def volume_average(
    log_phi: Callable[[Floats, float], Floats], log_mass: Floats, survey: Survey, z_bin: Interval
) -> Floats:
    """φ, averaged over a redshift bin's volume."""
    z, volume = shells(survey, z_bin, 8)
    phi: Any = sum(share * 10 ** log_phi(log_mass, at) for at, share in zip(z, volume, strict=True))
    return phi / volume.sum()


def bin_average(
    log_phi: Callable[[Floats, float], Floats], survey: Survey, z_bin: Interval
) -> Floats:
    """A mass function averaged over each mass bin and over the redshift bin's volume."""
    masses = (BIN_CENTRES[:, None] + BIN_WIDTH / np.sqrt(12) * np.array([-1, 1])).ravel()
    phi = volume_average(log_phi, masses, survey, z_bin)
    return np.log10((phi[..., ::2] + phi[..., 1::2]) / 2 + np.finfo(float).tiny)


def binned_table(draws: Draws) -> Table:
    """Both variants in a bin around each redshift, beside the model averaged over the same bins."""
    sample, parts = draws.problem.sample, []
    survey, population = sample.survey, draws.thinned(600).population
    mass, emission = mass_estimates(sample, draws.problem.model.prior), fitted_emission(draws)
    for z in draws.problem.redshifts:
        z_bin = redshift_bin(survey, z)
        by_mass = binned_estimate(sample, mass, z_bin, emission)
        place = {"z": z, "z_lo": z_bin[0], "z_hi": z_bin[1]}
        columns = {name: np.full_like(BIN_CENTRES, value) for name, value in place.items()}
        columns |= {"log_mass": BIN_CENTRES, **binned_estimate(sample, mass, z_bin)}
        columns |= {f"by_mass_{name}": x for name, x in by_mass.items() if name != "count"}
        columns |= band("model_log_phi", bin_average(population.log_phi, survey, z_bin))
        if sample.simulation:
            true = partial(sample.simulation.truth.masses.log_phi, cosmology=population.cosmology)
            columns["true_log_phi"] = bin_average(true, survey, z_bin)
        densities = dict.fromkeys(("log_phi", "by_mass_log_phi", "model_log_phi"), LOG_DENSITY_UNIT)
        parts.append(table(columns, {"log_mass": LOG_MASS_UNIT, **densities}))
    return vstack(parts)
