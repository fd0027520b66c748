"""Where a chain starts: near the data, but scattered, so that agreement means something."""

import numpy as np

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._problem import Problem, mass_estimates
from bhmf_dash.model._relations import common_relation


def starting_parameters(problem: Problem, rng: np.random.Generator) -> Floats:
    """A random parameter vector, (size,), that roughly fits the sample and is inside the bounds."""
    model, sample = problem.model, problem.sample
    count = model.layout.components
    bounds = model.bounds
    mass = mass_estimates(sample, model.prior)
    # A source with no estimate of its mass gets one in proportion to its luminosity.
    usual_mass = PIVOT_LOG_MASS + problem.settings.mass_shift
    mass = np.where(np.isnan(mass), sample.log_l - np.median(sample.log_l) + usual_mass, mass)
    log_z = np.log10(sample.z)

    theta = model.layout.zeros()
    theta.relation["alpha_m"] = rng.uniform(0.7, 1.3)
    theta.relation["sigma_l"] = rng.uniform(0.3, 0.6)
    theta.relation["log_l_at_pivot"] = np.median(sample.log_l - mass) + PIVOT_LOG_MASS - 0.2
    lines = model.prior.lines
    theta.lines["beta_0"] = rng.normal(lines["beta_0_centre"], lines["beta_0_width"] / 2)
    theta.lines["sigma_bl"] = lines["sigma_bl_centre"]
    # Each component starts on a random source of its own slice in redshift.
    ranks = (np.arange(count) + rng.random(count)) / count * len(sample)
    anchors = np.argsort(log_z, kind="stable")[ranks.astype(int)]
    components = theta.components
    components["weight"] = rng.dirichlet(np.full(count, 5.0))
    components["mean_log_z"] = log_z[anchors]
    components["mean_log_mass"] = (mass[anchors] + np.median(mass)) / 2 - 0.2
    components["sd_log_mass"] = rng.uniform(0.3, 0.7, count)
    components["sd_log_z"] = np.std(log_z) * rng.uniform(0.6, 1.2, count)
    components["correlation"] = rng.uniform(-0.2, 0.6, count)
    theta.centre["log_mass"] = np.median(mass)
    theta.centre["log_z"] = np.median(log_z)
    theta.evolution["alpha_z"] = rng.uniform(-0.3, 0.3, model.layout.flexible)

    margin = 0.02 * (bounds.hi - bounds.lo)
    flat = np.clip(theta.flat, bounds.lo + margin, bounds.hi - margin)
    flat[bounds.weights] /= flat[bounds.weights].sum()
    if model.layout.flexible:
        theta = model.layout.view(flat)
        theta.own_relations[:] = common_relation(theta)
    return flat
