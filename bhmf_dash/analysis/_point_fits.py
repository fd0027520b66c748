"""Single curves to set beside the posterior: the best K Gaussians, and maximum likelihood."""

from functools import lru_cache

import numpy as np
from astropy.table import Table
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.analysis._mass_function import log_masses
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._replay import evaluate_at, source_log_densities
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.kernels._posterior import Workspace
from bhmf_dash.model._parameters import COMPONENT, Records
from bhmf_dash.model._population import Population
from bhmf_dash.model._relations import masses_and_redshifts, quasars
from bhmf_dash.simulation._truth import Masses

_STARTS = 8


def fit_mixture(m: Floats, y: Floats, weight: Floats, count: int) -> tuple[Records, float]:
    """The `count` Gaussians closest to weighted points (m, y), by expectation-maximisation.

    Returns their COMPONENT records, and the weighted mean of ln p over the points.
    """
    weight = weight / weight.sum()
    # Each component's share of each point. They start as slices of equal weight along m + y.
    share = np.zeros((count, len(m)))
    order = np.argsort(m + y, kind="stable")
    share[np.minimum((np.cumsum(weight[order]) * count).astype(int), count - 1), order] = 1
    score = -np.inf
    for _ in range(2000):
        w = share * weight
        total = w.sum(axis=1)
        w /= total[:, None]
        mean_m, mean_y = w @ m, w @ y
        dm, dy = m - mean_m[:, None], y - mean_y[:, None]
        sd_m, sd_y = np.sqrt((w * dm**2).sum(axis=1)), np.sqrt((w * dy**2).sum(axis=1))
        a, b = dm / sd_m[:, None], dy / sd_y[:, None]
        rho = (w * a * b).sum(axis=1)[:, None]
        terms = np.log(total / (2 * np.pi * sd_m * sd_y))[:, None] - np.log(1 - rho**2) / 2
        terms = terms - (a**2 - 2 * rho * a * b + b**2) / (2 * (1 - rho**2))
        log_density = logsumexp(terms, axis=0)
        share = np.exp(terms - log_density)
        previous = score
        score = float(weight @ log_density)
        if score - previous < 1e-7:
            break
    parts = np.zeros(count, COMPONENT)
    fields = (total, mean_m, mean_y, sd_m, sd_y, rho[:, 0])
    for name, values in zip(COMPONENT.names or (), fields, strict=True):
        parts[name] = values
    return parts, score


@lru_cache(maxsize=16)
def best_gaussians(masses: Masses, count: int) -> tuple[Records, float]:
    """The `count` Gaussians nearest a true population, and their Kullback–Leibler loss in nats."""
    step_m, step_y = 0.15, 0.075
    m, y = (x.ravel() for x in np.meshgrid(np.arange(3, 13, step_m), np.arange(-1.3, 1.6, step_y)))
    density = masses.density(m, y)
    m, y, density = (x[density > 1e-6] for x in (m, y, density))
    parts, score = fit_mixture(m, y, density, count)
    return parts, float(np.average(np.log(density), weights=density)) - score


def _curves_table(problem: Problem, **log_phi: Floats) -> Table:
    """A table of z, log_mass and the given columns, which are ordered as by `_at_redshifts`."""
    log_mass = log_masses(problem.settings)
    z = np.repeat(problem.redshifts, len(log_mass))
    columns = {"z": z, "log_mass": np.resize(log_mass, len(z)), **log_phi}
    return table(columns, {"log_mass": LOG_MASS_UNIT, "log_phi": LOG_DENSITY_UNIT})


def _at_redshifts(problem: Problem, population: Population) -> Floats:
    """One population's log φ at `log_masses`, for one reported redshift after another."""
    log_mass = log_masses(problem.settings)
    return np.concatenate([population.log_phi(log_mass, z) for z in problem.redshifts])


def truth_table(problem: Problem) -> Table:
    """A simulation's true mass function, with a row for each reported redshift and each mass.

    The columns are z, log_mass, true_log_phi, and log_phi, the best that K Gaussians can do (both
    per Mpc³ per dex). The meta's kullback_leibler is what they lose, in nats.
    """
    assert problem.sample.simulation
    masses = problem.sample.simulation.truth.masses
    cosmology = problem.sample.photometry.cosmology
    parts, loss = best_gaussians(masses, problem.model.layout.components)
    best = Population(masses_and_redshifts(parts), np.log10(masses.total_number), cosmology)
    log_mass = log_masses(problem.settings)
    true = np.concatenate([masses.log_phi(log_mass, z, cosmology) for z in problem.redshifts])
    result = _curves_table(problem, true_log_phi=true, log_phi=_at_redshifts(problem, best))
    result.meta["kullback_leibler"] = loss
    return result


def _climb(problem: Problem, rng: np.random.Generator) -> tuple[float, Workspace]:
    """Climb from a random start to a maximum of the likelihood.

    Returns ln L there, and a workspace that holds the parameters. The lines' calibration stays at
    its prior's centre, since the data hardly constrain it.
    """
    model = problem.model._replace(prior=problem.model.prior._replace(flat=True))
    work = Workspace.empty(model)
    n = len(problem.sample)
    weights = model.bounds.weights  # Their positions in the parameter vector.
    start = starting_parameters(problem, rng)
    limits = model.layout.view(np.array([model.bounds.lo, model.bounds.hi]))
    for name in ("beta_0", "sigma_bl"):
        limits.lines[name] = model.prior.lines[f"{name}_centre"]
    if model.layout.flexible:  # With no prior, the common relation has no part in the fit.
        begun = model.layout.view(start)
        limits.relation[:] = begun.relation
        limits.evolution[:] = begun.evolution
        limits.own_relations["sigma_l"] = limits.own_relations["sigma_l"].clip(0.05, 2)
    # The optimiser moves the weights' logs, which need no constraint on their sum.
    start[weights] = np.log(start[weights])
    limits.flat[:, weights] = [[-12], [12]]

    def loss(x: Floats) -> tuple[float, Floats]:
        """−ln L per source, and its gradient."""
        flat = x.copy()
        flat[weights] = softmax(x[weights])
        evaluate_at(model, work, flat)
        if not np.isfinite(work.log_detection[0]):
            return 1e30, np.zeros_like(x)
        slope = work.d_theta.flat.copy()
        slope[weights] = flat[weights] * (slope[weights] - flat[weights] @ slope[weights])
        return work.log_detection[0] - source_log_densities(model, work).mean(), -slope / n

    options = {"maxiter": 1500, "maxcor": 30, "ftol": 1e-10}
    found = minimize(
        loss,
        np.clip(start, *limits.flat),
        jac=True,
        method="L-BFGS-B",
        bounds=limits.flat.T,
        options=options,
    )
    return -n * loss(found.x)[0], work


def maximum_likelihood_table(problem: Problem) -> Table:
    """The mass function of greatest likelihood, with a row for each reported redshift and mass.

    The columns are z, log_mass and log_phi (per Mpc³ per dex), with N = n / P. It is the best of
    several starts: the meta's log_likelihoods show whether they agree. With the single relation,
    the meta also has that relation's parameters.
    """
    rng = np.random.default_rng([problem.settings.sampler.seed, _STARTS, 0])
    climbs = sorted((_climb(problem, rng) for _ in range(_STARTS)), key=lambda climb: -climb[0])
    _, best = climbs[0]
    sample = problem.sample
    log_total = np.log10(len(sample)) - best.log_detection[0] / np.log(10)
    population = Population(quasars(best.theta), log_total, sample.photometry.cosmology)
    result = _curves_table(problem, log_phi=_at_redshifts(problem, population))
    result.meta["log_likelihoods"] = [float(value) for value, _ in climbs]
    if not problem.model.layout.flexible:
        relation = best.theta.relation[0]
        result.meta.update({name: float(relation[name]) for name in relation.dtype.names})
    return result
