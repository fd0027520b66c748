"""The binned 1/V_a estimate of the mass function, or of the function of any other quantity.

Each source counts as one over V_a, the volume in which the survey could have found it. With
several surveys, that is the sum of their volumes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table, vstack
from scipy.special import gammaincinv

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.analysis._completeness import fitted_emission, redshift_bin, shells, volume_in
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.model._detection import Emission, completeness
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import ROUNDING_MAG
from bhmf_dash.survey._description import Interval
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._survey import Survey

BIN_WIDTH = 0.25  # dex
BIN_CENTRES = np.arange(6, 11, BIN_WIDTH) + BIN_WIDTH / 2
_SOURCES_AT_ONCE = 1000  # Each is tried in 200 shells, so this bounds the memory.
_MOST_TRIED_SINGLY = 2000  # With more sources in a redshift bin, their volumes are interpolated.
_NODES_IN_SCATTER = 125  # For that, in each standard deviation of a soft limit.
_BARELY_DETECTABLE = 0.1  # As a share of the volume in the redshift bin.


def binned_estimate(
    sample: Sample,
    mass: Floats,
    z_bin: Interval,
    emission: Emission | None = None,
    mass_shift: float = 0.0,
) -> dict[str, Floats]:
    """The binned mass function at BIN_CENTRES + `mass_shift`, as `binned_function` gives it.

    `mass` is each source's log mass, or NaN. V_a is the volume in which a source's luminosity would
    be seen. Given an `emission`, it is that in which a black hole of the source's mass would be.
    """
    centres = BIN_CENTRES + mass_shift
    if emission is None:
        return binned_function(sample, mass, centres, z_bin)
    grid = np.linspace(5.5, 11.5, 61) + mass_shift
    volumes = []
    for survey in sample.surveys:
        z, volume = shells(survey, z_bin, 16)
        seen = volume @ np.array([completeness(survey, emission, grid, at) for at in z])
        volumes.append(np.exp(np.interp(mass, grid, np.log(seen + 1e-30))))
    return binned_function(sample, mass, centres, z_bin, np.array(volumes))


def _available_volumes(sample: Sample, used: Mask, z_bin: Interval) -> Floats:
    """The Mpc³ in which each survey would see each `used` source's luminosity (equation 67)."""
    log_l, own_z = sample.log_l[used], sample.z[used]
    available = np.empty((len(sample.parts), len(log_l)))
    for index, survey in enumerate(sample.surveys):
        z, volume = shells(survey, z_bin, 200)
        if len(log_l) <= _MOST_TRIED_SINGLY:
            available[index] = _volume_seen(survey, log_l, z, volume)
        else:
            nodes = _interpolation_nodes(survey, log_l, z)
            available[index] = np.interp(log_l, nodes, _volume_seen(survey, nodes, z, volume))
        # A source that sits on the limit was still seen in its own shell, which the grid can miss.
        own = survey.selection.probability(
            survey.photometry.magnitude(log_l, own_z), own_z, allowance=ROUNDING_MAG
        )
        available[index] = np.maximum(available[index], own * volume[0] / 2)
    return available


def _volume_seen(survey: Survey, log_l: Floats, z: Floats, volume: Floats) -> Floats:
    """The Mpc³ in which each luminosity would be seen, among shells of `volume` at `z`: (n,)."""
    seen = np.empty(len(log_l))
    for start in range(0, len(log_l), _SOURCES_AT_ONCE):
        piece = slice(start, start + _SOURCES_AT_ONCE)
        seen[piece] = survey.s(log_l[piece, None], z) @ volume
    return seen


def _interpolation_nodes(survey: Survey, log_l: Floats, z: Floats) -> Floats:
    """Those of the luminosities, in rising order, between which `_volume_seen` is a straight line.

    The volume jumps where a luminosity crosses a sharp limit or an edge of the map in one of the
    shells at `z`, so the sources on both sides of each jump are nodes. Between jumps it is
    constant, unless a limit is soft. Then there are enough further nodes for an error under 0.01%.
    """
    selection = survey.selection
    mags = np.ravel([patch.sharp for patch in selection.patches])
    if selection.grid is not None:
        mags = np.r_[mags, selection.grid.mag]
    jumps = survey.photometry.log_l(mags[np.isfinite(mags), None], z).ravel()
    # Rounding decides on which side of a jump a source falls if it is just there.
    jumps = np.sort(np.r_[jumps - 1e-9, jumps + 1e-9])
    rising = np.sort(log_l)
    parted = np.diff(np.searchsorted(jumps, rising)) > 0  # For each pair of neighbours.
    for scatter in {patch.scatter for patch in selection.patches if patch.scatter}:
        step = DEX_PER_MAG * scatter / _NODES_IN_SCATTER
        parted |= np.diff(np.floor(rising / step)) > 0
    return rising[np.r_[True, parted] | np.r_[parted, True]]


def binned_function(
    sample: Sample, values: Floats, centres: Floats, z_bin: Interval, volumes: Floats | None = None
) -> dict[str, Floats]:
    """The number per Mpc³ per dex of any quantity, by equation 68 of Kelly et al. (2009).

    `values` holds that quantity for each source, or NaN; `volumes` may give each one's V_a in
    each survey, as (surveys, n). For
    each of the even `centres` it returns count, log_phi and its Poisson limits (NaN in an empty
    bin), and whether the bin is `dominated`: most of it comes from one barely detectable source.
    """
    inside = (sample.z >= z_bin[0]) & (sample.z <= z_bin[1])
    used = inside & ~np.isnan(values)
    width = centres[1] - centres[0]
    each = _available_volumes(sample, used, z_bin) if volumes is None else volumes[:, used]
    # Sources without an estimate are spread over the bins like those with one: their survey stands
    # for a smaller volume.
    found, measured = (
        np.bincount(sample.part_index[x], minlength=len(each)) for x in (inside, used)
    )
    has_values = np.bincount(sample.part_index, ~np.isnan(values), len(each)) > 0
    weight = 1 / (np.where(found > 0, measured / np.maximum(found, 1), has_values) @ each * width)
    edges = np.r_[centres - width / 2, centres[-1] + width / 2]
    index = np.digitize(values[used], edges)  # The first and the last index are outside the bins.
    count, phi, variance = (
        np.bincount(index, w, minlength=len(edges) + 1)[1:-1] for w in (None, weight, weight**2)
    )
    whole = np.array([volume_in(survey, z_bin) for survey in sample.surveys])
    barely_seen = each.sum(axis=0) < _BARELY_DETECTABLE * whole[sample.part_index[used]]
    heaviest = np.zeros(len(edges) + 1)
    np.maximum.at(heaviest, index, weight * barely_seen)
    dominated = heaviest[1:-1] > phi / 2
    phi = np.where(count > 0, phi, np.nan)
    # Exact Poisson limits, for the number of equal weights that would be as noisy.
    effective_count = phi**2 / np.where(count > 0, variance, 1)
    columns: dict[str, Any] = {"count": count, "log_phi": np.log10(phi)}
    for level, tail in ((68, 0.16), (95, 0.025)):
        columns[f"log_phi_lo{level}"] = np.log10(
            phi * gammaincinv(effective_count, tail) / effective_count
        )
        columns[f"log_phi_hi{level}"] = np.log10(
            phi * gammaincinv(effective_count + 1, 1 - tail) / effective_count
        )
    columns["dominated"] = dominated
    return columns


def volume_average(
    log_phi: Callable[[Floats, float], Floats], log_mass: Floats, survey: Survey, z_bin: Interval
) -> Floats:
    """φ itself (not its log), averaged over a redshift bin's volume: (..., masses).

    `log_phi(log_mass, z)` is the function to average, such as `Population.log_phi`.
    """
    z, volume = shells(survey, z_bin, 8)
    total: Any = sum(dv * 10 ** log_phi(log_mass, at) for at, dv in zip(z, volume, strict=True))
    return total / volume.sum()


def bin_average(
    log_phi: Callable[[Floats, float], Floats],
    survey: Survey,
    z_bin: Interval,
    mass_shift: float = 0.0,
) -> Floats:
    """log of a mass function's average over each mass bin and a redshift bin: (..., BIN_CENTRES).

    The bins are moved by `mass_shift`. This is what the binned estimate should be compared with.
    """
    # The two nodes of a Gauss–Legendre rule in each bin.
    centres = BIN_CENTRES + mass_shift
    masses = (centres[:, None] + BIN_WIDTH / np.sqrt(12) * np.array([-1, 1])).ravel()
    phi = volume_average(log_phi, masses, survey, z_bin)
    return np.log10((phi[..., ::2] + phi[..., 1::2]) / 2 + np.finfo(float).tiny)


def binned_table(draws: Draws) -> Table:
    """The 1/V_a mass function, with a row for each reported redshift and each bin of mass.

    The columns are z, its bin z_lo to z_hi, log_mass, and those of `binned_function`. The by_mass_
    columns take V_a from the fitted completeness in mass instead of from the luminosity. The band
    of model_log_phi, and true_log_phi, are averages over the same bins. φ is per Mpc³ per dex.
    """
    sample = draws.problem.sample
    survey = sample.surveys[0]  # Averages over a volume do not depend on its area.
    population = draws.thinned(600).population
    mass = mass_estimates(sample, draws.problem.model.prior)
    emission = fitted_emission(draws, averaged=16)
    shift = draws.problem.settings.mass_shift
    parts = []
    for z in draws.problem.redshifts:
        z_bin = redshift_bin(sample, z)
        by_mass = binned_estimate(sample, mass, z_bin, emission, shift)
        place = {"z": z, "z_lo": z_bin[0], "z_hi": z_bin[1]}
        columns = {name: np.full_like(BIN_CENTRES, value) for name, value in place.items()}
        columns |= {"log_mass": BIN_CENTRES + shift}
        columns |= binned_estimate(sample, mass, z_bin, mass_shift=shift)
        columns |= {f"by_mass_{name}": x for name, x in by_mass.items() if name != "count"}
        columns |= band("model_log_phi", bin_average(population.log_phi, survey, z_bin, shift))
        if sample.simulation:
            true = partial(sample.simulation.truth.masses.log_phi, cosmology=population.cosmology)
            columns["true_log_phi"] = bin_average(true, survey, z_bin, shift)
        densities = dict.fromkeys(("log_phi", "by_mass_log_phi", "model_log_phi"), LOG_DENSITY_UNIT)
        # The file's format has these two last.
        for name in ("dominated", "by_mass_dominated"):
            columns[name] = columns.pop(name)
        parts.append(table(columns, {"log_mass": LOG_MASS_UNIT, **densities}))
    return vstack(parts)
