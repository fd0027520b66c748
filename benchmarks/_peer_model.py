"""Our posterior as an astronomer would write it for another sampler: weak prior, no width cut.

It is written once, for any `Library` of arrays, so that every peer samples the same density.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._problem import Problem, source_columns
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.model._parameters import Theta
from bhmf_dash.survey._photometry import DEX_PER_MAG

CHAINS = 4
BATCH = 100  # A peer's convergence is judged after each so many draws.
_NODES = 64  # Enough for the narrowest component that the bounds allow.


class Library(NamedTuple):
    """What the density needs from JAX or from PyTensor."""

    arrays: Any  # The module with log, exp, sqrt and concatenate.
    normal_cdf: Callable[[Any], Any]
    logsumexp: Callable[..., Any]


def _fields(theta: Theta) -> dict[str, Floats]:
    """Views of the parameters that the peers sample, by name."""
    blocks = (theta.components, theta.relation, theta.lines)
    return {name: block[name] for block in blocks for name in block.dtype.names}


def bounds(problem: Problem) -> dict[str, tuple[Floats, Floats]]:
    """The lower and upper bounds of each parameter but the weights, by name."""
    lo, hi = (_fields(problem.model.layout.view(edge)) for edge in problem.model.bounds[:2])
    return {name: (np.array(lo[name]), np.array(hi[name])) for name in lo if name != "weight"}


def starting_values(problem: Problem, seed: int, chain: int) -> dict[str, Floats]:
    """The kind of point that our own chains start from, by name."""
    flat = starting_parameters(problem, np.random.default_rng([seed, chain]))
    return {name: np.array(x) for name, x in _fields(problem.model.layout.view(flat)).items()}


def as_vectors(problem: Problem, values: Mapping[str, Any]) -> Floats:
    """One chain's draws of each parameter as our parameter vectors: (draws, size)."""
    layout = problem.model.layout
    theta = layout.view(np.empty((len(values["weight"]), layout.size)))
    for name, field in _fields(theta).items():
        field[:] = values[name]
    return theta.flat


def log_density(problem: Problem, values: Mapping[str, Any], library: Library) -> Any:
    """The log posterior, less a constant, over priors that are flat in `bounds` and the weights."""
    return _log_prior(problem, values, library) + _log_likelihood(problem, values, library)


def _ln_normal(x: Any, mean: Any, sd: Any, library: Library) -> Any:
    """ln N(x | mean, sd²), less a constant."""
    return -0.5 * ((x - mean) / sd) ** 2 - library.arrays.log(sd)


def _log_prior(problem: Problem, values: Mapping[str, Any], library: Library) -> Any:
    prior, log = problem.model.prior, library.arrays.log
    centre, width, scale, dof = (np.array(prior.lines[name]) for name in prior.lines.dtype.names)
    normals = {
        "alpha_m": prior.alpha_m,
        "log_l_at_pivot": (45.0, 1.0),
        "beta_0": (centre, width),
        "mean_log_mass": (8.5, 1.0),
        "mean_log_z": prior.mean_log_z,
    }
    log_normals = {"sigma_l": (0.4, 0.6), "sd_log_mass": (0.5, 0.5), "sd_log_z": (0.2, 0.5)}
    terms = [_ln_normal(values[name], mean, sd, library) for name, (mean, sd) in normals.items()]
    for name, (median, sd) in log_normals.items():
        ln_value = log(values[name])
        terms.append(_ln_normal(ln_value, np.log(median), sd, library) - ln_value)
    sigma_bl = values["sigma_bl"]  # Its square has a scaled inverse chi-square prior.
    terms.append(-(dof + 1) * log(sigma_bl) - dof * scale**2 / (2 * sigma_bl**2))
    terms.append(log(1 - values["correlation"] ** 2))
    return sum(term.sum() for term in terms)


def _log_likelihood(problem: Problem, values: Mapping[str, Any], library: Library) -> Any:
    xp = library.arrays
    survey = problem.sample.parts[0].survey
    data = source_columns(problem.sample)
    alpha, pivot, sigma_l = (values[x][0] for x in ("alpha_m", "log_l_at_pivot", "sigma_l"))
    weight, mean_m, mean_y, sd_m, sd_y, rho, beta_0, sigma_bl = (
        values[name][:, None]
        for name in (
            *("weight", "mean_log_mass", "mean_log_z", "sd_log_mass", "sd_log_z", "correlation"),
            *("beta_0", "sigma_bl"),
        )
    )
    var_m = sd_m**2 * (1 - rho**2)
    var_l = alpha**2 * var_m + sigma_l**2

    def given(y: Floats) -> tuple[Any, Any]:
        """Each component's mean log mass and log luminosity at these log redshifts."""
        mass = mean_m + rho * sd_m / sd_y * (y - mean_y)
        return mass, pivot + alpha * (mass - PIVOT_LOG_MASS)

    # All of a source's mass estimates collapse to one.
    each = 1 / (4 * (sigma_bl**2 + data.width_variance))
    estimates = xp.concatenate([data.virial_product - 2 * beta_0, data.direct_mass[None]])
    precision = xp.concatenate([data.has_width * each, data.direct_precision[None]])
    has_mass = (data.has_width.sum(0) + data.direct_precision > 0).astype(float)
    summed = precision.sum(0) + (1 - has_mass)
    mean = (precision * estimates).sum(0) / summed
    rest = (data.has_width * xp.log(each)).sum() - xp.log(summed).sum()
    rest -= (precision * (estimates - mean) ** 2).sum()

    mass, light = given(data.log_z)
    gain = alpha * var_m / var_l
    spread = xp.sqrt(var_m * (1 - gain * alpha) + 1 / summed)
    terms = xp.log(weight) + _ln_normal(data.log_z, mean_y, sd_y, library)
    terms += _ln_normal(data.log_l, light, xp.sqrt(var_l), library)
    terms += has_mass * _ln_normal(mean, mass + gain * (data.log_l - light), spread, library)

    # The chance of detection, by quadrature in log redshift.
    (patch,) = survey.selection.patches
    x, w = np.polynomial.legendre.leggauss(_NODES)
    start, end = np.log10(patch.z)
    nodes = start + (end - start) * (x + 1) / 2
    bright, faint = (survey.photometry.log_l(m, 10**nodes) for m in patch.nominal_limits())
    bright = np.minimum(bright, 100)
    light = given(nodes)[1]
    sd = xp.sqrt(var_l + (DEX_PER_MAG * patch.scatter) ** 2)
    passing = library.normal_cdf((light - faint) / sd) - library.normal_cdf((light - bright) / sd)
    seen = (w * weight * xp.exp(_ln_normal(nodes, mean_y, sd_y, library)) * passing).sum()
    return library.logsumexp(terms, axis=0).sum() + rest / 2 - len(data.log_z) * xp.log(seen)
