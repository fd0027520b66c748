"""The priors: their constants, their bounds, their density, and draws from them.

The `weak` family is proper and gently informative. The `paper` family is that of the paper's
section 4. Both give the weights a flat Dirichlet prior, and share the priors of the lines.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from bhmf_dash._common import Floats
from bhmf_dash.model._parameters import Layout, Records, Theta, is_flexible, record
from bhmf_dash.model._relations import common_relation, masses_and_redshifts

# One line's priors. β_0 is normal, with this centre and width. σ_BL² is scaled inverse-χ², with the
# scale sigma_bl_centre² and these degrees of freedom.
LINE_PRIOR = record("beta_0_centre", "beta_0_width", "sigma_bl_centre", "sigma_bl_dof")

# Each is (centre, width). For a log-normal prior, those are the median and the sd of ln x.
PIVOT_PRIOR = (45.0, 1.0)
MEAN_LOG_MASS_PRIOR = (8.5, 1.0)
SD_LOG_MASS_PRIOR = (0.5, 0.5)  # log-normal
SD_LOG_Z_PRIOR = (0.2, 0.5)  # log-normal
ALPHA_Z_PRIOR = (0.0, 1.0)
# The sd of a component's own L, α_m, α_z and ln σ_l about the common relation, and where those
# normal priors are cut, in units of that sd.
DEPARTURE_WIDTHS = (0.3, 0.25, 0.5, 0.3)
LARGEST_DEPARTURE = 5.0


class Prior(NamedTuple):
    """What the settings can change: the weak prior's (centre, width) pairs, and the lines'."""

    alpha_m: tuple[float, float]
    sigma_l: tuple[float, float]  # log-normal
    mean_log_z: tuple[float, float]
    lines: Records  # LINE_PRIOR
    flat: bool = False  # Only the bounds remain, for a maximum-likelihood fit.
    pivot: tuple[float, float] = PIVOT_PRIOR
    mean_log_mass: tuple[float, float] = MEAN_LOG_MASS_PRIOR


def prior_bounds(layout: Layout, prior: Prior, z_range: tuple[float, float]) -> Theta:
    """Where the prior is cut, as two parameter vectors: the lower bounds, then the upper."""
    log_z = np.log10(z_range) + np.array([-1, 1])
    limits = layout.view(np.zeros((2, layout.size)))
    spans: dict[str, dict[str, Any]] = {
        "relation": {"alpha_m": (0, 3), "log_l_at_pivot": (40, 50), "sigma_l": (0.05, 2)},
        "components": {
            "weight": (0, 1),
            "mean_log_mass": (5, 12),
            "mean_log_z": log_z,
            "sd_log_mass": (0.1, 2),
            "sd_log_z": (0.05, 1),
            "correlation": (-0.98, 0.98),
        },
        "centre": {"log_mass": (5, 12), "log_z": log_z},
        "evolution": {"alpha_z": (-4, 4)},
        # These cut nothing: they enclose all that LARGEST_DEPARTURE allows.
        "own_relations": {
            "log_l": (5, 85),
            "alpha_m": (-2, 5),
            "alpha_z": (-7, 7),
            "sigma_l": (0, 30),
        },
    }
    for field, by_name in spans.items():
        for name, span in by_name.items():
            getattr(limits, field)[name] = np.reshape(span, (2, 1))
    lines = prior.lines
    dof = prior.lines["sigma_bl_dof"]
    limits.lines["beta_0"] = lines["beta_0_centre"] + np.array([[-3], [3]]) * lines["beta_0_width"]
    central_99 = stats.chi2.isf([[0.005], [0.995]], dof)
    limits.lines["sigma_bl"] = lines["sigma_bl_centre"] * np.sqrt(dof / central_99)
    return limits


def independent_priors(prior: Prior, *, paper: bool) -> dict[str, dict[str, Any]]:
    """The SciPy distribution, before its cut, of each parameter that is independent of the rest.

    They are keyed by the field of `Theta`, then by name. What is left out is flat, or is part of
    `_ln_paper_mixture` or of `departures`.
    """
    lines = prior.lines
    dof = prior.lines["sigma_bl_dof"]
    # σ_BL² is scaled inverse-χ², which makes σ_BL a generalised gamma variate of power −2.
    width_scatter = stats.gengamma(dof / 2, -2, scale=lines["sigma_bl_centre"] * np.sqrt(dof / 2))
    zero_point = stats.norm(lines["beta_0_centre"], lines["beta_0_width"])
    of_lines = {"lines": {"beta_0": zero_point, "sigma_bl": width_scatter}}
    if paper:
        return of_lines
    return of_lines | {
        "relation": {
            "alpha_m": stats.norm(*prior.alpha_m),
            "log_l_at_pivot": stats.norm(*prior.pivot),
            "sigma_l": stats.lognorm(prior.sigma_l[1], scale=prior.sigma_l[0]),
        },
        "components": {
            "mean_log_mass": stats.norm(*prior.mean_log_mass),
            "mean_log_z": stats.norm(*prior.mean_log_z),
            "sd_log_mass": stats.lognorm(SD_LOG_MASS_PRIOR[1], scale=SD_LOG_MASS_PRIOR[0]),
            "sd_log_z": stats.lognorm(SD_LOG_Z_PRIOR[1], scale=SD_LOG_Z_PRIOR[0]),
            "correlation": stats.beta(2, 2, loc=-1, scale=2),  # ∝ 1 − ρ²
        },
        "evolution": {"alpha_z": stats.norm(*ALPHA_Z_PRIOR)},
    }


def departures(theta: Theta) -> Floats:
    """How far each component's own relation is from the common one: (..., K, 4).

    They are in units of DEPARTURE_WIDTHS, so each has a standard normal prior.
    """
    own = theta.own_relations
    common = common_relation(theta)
    gaps = [own[name] - common[name] for name in ("log_l", "alpha_m", "alpha_z")]
    gaps.append(np.log(own["sigma_l"] / common["sigma_l"]))
    return np.stack(gaps, axis=-1) / DEPARTURE_WIDTHS


def set_departures(theta: Theta, gaps: Floats) -> None:
    """Give `theta` the own relations whose `departures` are `gaps`."""
    own = theta.own_relations
    gaps = gaps * DEPARTURE_WIDTHS
    own[...] = common_relation(theta)
    for i, name in enumerate(("log_l", "alpha_m", "alpha_z")):
        own[name] += gaps[..., i]
    own["sigma_l"] *= np.exp(gaps[..., 3])


def ln_prior(prior: Prior, theta: Theta) -> float:
    """ln p(θ) of one parameter vector inside its bounds, up to a constant."""
    paper = bool(len(theta.centre))
    total = _ln_paper_mixture(theta) if paper else 0.0
    for field, distributions in independent_priors(prior, paper=paper).items():
        for name, distribution in distributions.items():
            total += distribution.logpdf(getattr(theta, field)[name]).sum()
    if is_flexible(theta):
        cut_normal = stats.truncnorm(-LARGEST_DEPARTURE, LARGEST_DEPARTURE)
        total += cut_normal.logpdf(departures(theta)).sum()
        total -= np.log(theta.own_relations["sigma_l"]).sum()  # From ln σ_lk to σ_lk.
    return float(total)


def _ln_paper_mixture(theta: Theta) -> float:
    """The prior on μ_k and Σ_k of Kelly, Fan & Vestergaard (2008), with their A integrated out.

    With T the inverse of the mean of the Σ_k⁻¹, each μ_k is Cauchy(μ_0, T), and the covariances
    have the density det(T)^((K + 3)/2) Π det(Σ_k)⁻².
    """
    parts = theta.components
    centre = theta.centre[0]
    normals = masses_and_redshifts(parts)
    covariances = np.moveaxis(normals.covariance, -1, 0)
    scale = np.linalg.inv(np.linalg.inv(covariances).mean(axis=0))
    cauchy = stats.multivariate_t([centre["log_z"], centre["log_mass"]], scale, df=1)
    total = np.sum(cauchy.logpdf(normals.mean.T))
    total += (len(parts) + 3) / 2 * np.log(np.linalg.det(scale))
    total -= 2 * np.log(np.linalg.det(covariances)).sum()
    # From (variance, variance, covariance) to (sd, sd, correlation).
    return float(total + 2 * np.log(parts["sd_log_mass"] * parts["sd_log_z"]).sum())


def draw_prior(layout: Layout, prior: Prior, bounds: Theta, rng: np.random.Generator) -> Theta:
    """One parameter vector from the weak prior, redrawn until it is inside the `prior_bounds`."""
    theta = layout.zeros()
    priors = independent_priors(prior, paper=False)
    theta.centre[:] = bounds.centre[0]  # The weak prior has no use for it.
    while True:
        theta.components["weight"] = rng.dirichlet(np.ones(layout.components))
        for field, distributions in priors.items():
            records = getattr(theta, field)
            for name, distribution in distributions.items():
                records[name] = distribution.ppf(rng.random(len(records)))
        if layout.flexible:
            uniform = rng.random((layout.components, 4))
            cut = LARGEST_DEPARTURE
            set_departures(theta, stats.truncnorm.ppf(uniform, -cut, cut))
        if np.all((bounds.flat[0] <= theta.flat) & (theta.flat <= bounds.flat[1])):
            return theta
