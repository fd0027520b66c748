"""The mass function's bands, and the numbers that follow from it."""

from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import Population

PERCENTILES = (2.5, 16.0, 50.0, 84.0, 97.5)


class Band(NamedTuple):
    """Pointwise posterior percentiles, in the order of PERCENTILES."""

    lo95: Floats
    lo68: Floats
    median: Floats
    hi68: Floats
    hi95: Floats


def mass_function_band(population: Population, log_mass: Floats, z: float) -> Band:
    """log10 φ, per Mpc³ per dex, at each of `log_mass`."""
    log_phi = population.log_phi(log_mass, z).reshape(-1, len(log_mass))
    return Band(*np.percentile(log_phi, PERCENTILES, axis=0))


def high_mass_slope(population: Population, z: float) -> Floats:
    """The fall in log φ from 5e8 to 5e9 solar masses."""
    log_phi = population.log_phi(np.log10([5e8, 5e9]), z)
    return log_phi[..., 0] - log_phi[..., 1]


def number_density(population: Population, z: float) -> Floats:
    """Quasars per comoving Mpc³."""
    return np.exp(population.slice_at(z)[0]).sum(axis=-1)


def mass_density(population: Population, z: float) -> Floats:
    """Solar masses per comoving Mpc³."""
    log_number, mean, sd = population.slice_at(z)
    return np.exp(log_number + np.log(10) * mean + (np.log(10) * sd) ** 2 / 2).sum(axis=-1)


def peak_log_mass(population: Population, z: float) -> Floats:
    """Where φ is highest, to better than 1e-4 dex."""
    # A mixture's modes lie between its means. Each pass narrows the search sixteenfold.
    mean = population.slice_at(z)[1]
    lo, hi = mean.min(axis=-1, keepdims=True), mean.max(axis=-1, keepdims=True)
    for points in (129, 33, 33, 33):
        grid = lo + (hi - lo) * np.linspace(0, 1, points)
        best = population.log_phi(grid, z).argmax(axis=-1, keepdims=True)
        peak, step = np.take_along_axis(grid, best, axis=-1), (hi - lo) / (points - 1)
        lo, hi = peak - step, peak + step
    return peak[..., 0]
