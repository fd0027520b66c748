"""The prior's log density, up to a constant, and its gradient: the twin of `model._priors`.

The bounds are not checked here. `_transform` keeps NUTS inside them, and `_metropolis` tests them.
"""

from bhmf_dash.kernels._fastmath import log
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._relations import add_common_gradient, common_relation
from bhmf_dash.model._parameters import Records, Theta
from bhmf_dash.model._priors import (
    ALPHA_Z_PRIOR,
    DEPARTURE_WIDTHS,
    SD_LOG_MASS_PRIOR,
    SD_LOG_Z_PRIOR,
    Prior,
)


@kernel
def _normal(x: float, prior: tuple[float, float]) -> tuple[float, float]:
    """The log density at x of the normal `prior`, which is (mean, sd), and its derivative."""
    pull = (x - prior[0]) / prior[1]
    return -0.5 * pull * pull, -pull / prior[1]


@kernel
def _log_normal(x: float, prior: tuple[float, float]) -> tuple[float, float]:
    """The log density at x of the log-normal `prior`, (median, sd of ln x), and its derivative."""
    log_ratio = log(x / prior[0])
    pull = log_ratio / prior[1]
    return -0.5 * pull * pull - log_ratio, -(pull / prior[1] + 1.0) / x


@kernel
def _weak(prior: Prior, theta: Theta, gradient: Theta) -> float:
    """The weak prior of the relation and the components. It sets their entries of `gradient`.

    Its twin is `model._priors.independent_priors`. The terms a to d are parts of the log
    density.
    """
    relation, out = theta.relation[0], gradient.relation[0]
    a, out.alpha_m = _normal(relation.alpha_m, prior.alpha_m)
    b, out.log_l_at_pivot = _normal(relation.log_l_at_pivot, prior.pivot)
    c, out.sigma_l = _log_normal(relation.sigma_l, prior.sigma_l)
    total = a + b + c
    for k in range(len(theta.components)):
        part, d_part = theta.components[k], gradient.components[k]
        a, d_part.mean_log_mass = _normal(part.mean_log_mass, prior.mean_log_mass)
        b, d_part.mean_log_z = _normal(part.mean_log_z, prior.mean_log_z)
        c, d_part.sd_log_mass = _log_normal(part.sd_log_mass, SD_LOG_MASS_PRIOR)
        d, d_part.sd_log_z = _log_normal(part.sd_log_z, SD_LOG_Z_PRIOR)
        d_part.correlation = -2.0 * part.correlation / (1.0 - part.correlation**2)
        total += a + b + c + d + log(1.0 - part.correlation**2)
    return total


@kernel
def _flexible(theta: Theta, gradient: Theta) -> float:
    """The prior of α_z and of the `model._priors.departures`. It adds to `gradient`."""
    total, gradient.evolution[0].alpha_z = _normal(theta.evolution[0].alpha_z, ALPHA_Z_PRIOR)
    for k in range(len(theta.components)):
        own, d_own = theta.own_relations[k], gradient.own_relations[k]
        log_l, alpha_m, alpha_z, sigma_l = common_relation(theta, k)
        a, d_own.log_l = _normal(own.log_l, (log_l, DEPARTURE_WIDTHS[0]))
        b, d_own.alpha_m = _normal(own.alpha_m, (alpha_m, DEPARTURE_WIDTHS[1]))
        c, d_own.alpha_z = _normal(own.alpha_z, (alpha_z, DEPARTURE_WIDTHS[2]))
        d, d_log_ratio = _normal(log(own.sigma_l / sigma_l), (0.0, DEPARTURE_WIDTHS[3]))
        total += a + b + c + d - log(own.sigma_l)
        d_own.sigma_l = (d_log_ratio - 1.0) / own.sigma_l
        d_common = (-d_own.log_l, -d_own.alpha_m, -d_own.alpha_z, -d_log_ratio / sigma_l)
        add_common_gradient(theta, k, d_common, gradient)
    return total


@kernel
def _precision(part: Records) -> tuple[float, float, float]:
    """The (m, m), (m, z) and (z, z) entries of one component's Σ⁻¹."""
    inflation = 1.0 / (1.0 - part.correlation**2)
    mixed = -inflation * part.correlation / (part.sd_log_mass * part.sd_log_z)
    return inflation / part.sd_log_mass**2, mixed, inflation / part.sd_log_z**2


@kernel
def _paper(theta: Theta, gradient: Theta) -> float:
    """The paper's prior of the components and their centre. It sets their entries of `gradient`.

    Its twin is `model._priors._ln_paper_mixture`, which has the formula. In the loops, a, b and c
    belong to the (m, m), (m, z) and (z, z) entries of one component's Σ⁻¹.
    """
    count = len(theta.components)
    mm = mz = zz = 0.0  # T⁻¹, the components' mean precision
    for k in range(count):
        a, b, c = _precision(theta.components[k])
        mm, mz, zz = mm + a / count, mz + b / count, zz + c / count
    # det(T) has the power (K + 3)/2 from the covariances and −K/2 from the Cauchy densities.
    determinant = mm * zz - mz * mz
    total = -1.5 * log(determinant)
    d_mm, d_mz, d_zz = -1.5 * zz / determinant, 3.0 * mz / determinant, -1.5 * mm / determinant

    centre, d_centre = theta.centre[0], gradient.centre[0]
    for k in range(count):
        part, d_part = theta.components[k], gradient.components[k]
        dm, dz = part.mean_log_mass - centre.log_mass, part.mean_log_z - centre.log_z
        cauchy = 1.0 + mm * dm * dm + 2.0 * mz * dm * dz + zz * dz * dz
        total -= 1.5 * log(cauchy)
        d_mm -= 1.5 * dm * dm / cauchy
        d_mz -= 3.0 * dm * dz / cauchy
        d_zz -= 1.5 * dz * dz / cauchy
        d_part.mean_log_mass = -3.0 * (mm * dm + mz * dz) / cauchy
        d_part.mean_log_z = -3.0 * (mz * dm + zz * dz) / cauchy
        d_centre.log_mass -= d_part.mean_log_mass
        d_centre.log_z -= d_part.mean_log_z

    for k in range(count):
        part, d_part = theta.components[k], gradient.components[k]
        sd_m, sd_z, rho = part.sd_log_mass, part.sd_log_z, part.correlation
        inflation = 1.0 / (1.0 - rho * rho)
        # det(Σ)⁻², times the Jacobian (sd_m sd_z)² of (variance, variance, covariance).
        total += 2.0 * log(inflation / (sd_m * sd_z))
        a, b, c = _precision(part)
        a, b, c = a * d_mm / count, b * d_mz / count, c * d_zz / count
        d_part.sd_log_mass = -(2.0 + 2.0 * a + b) / sd_m
        d_part.sd_log_z = -(2.0 + 2.0 * c + b) / sd_z
        d_part.correlation = inflation * (
            2.0 * rho * (2.0 + a + b + c) - d_mz / (count * sd_m * sd_z)
        )
    return total


@kernel
def log_prior(prior: Prior, theta: Theta, gradient: Theta) -> float:
    """ln p(θ), the twin of `model._priors.ln_prior`. It overwrites `gradient`.

    A `theta` that has a centre gets the paper's prior, and any other gets the weak one.
    """
    for i in range(len(gradient.flat)):
        gradient.flat[i] = 0.0
    if prior.flat:
        return 0.0
    total = _paper(theta, gradient) if len(theta.centre) else _weak(prior, theta, gradient)
    if len(theta.own_relations):
        total += _flexible(theta, gradient)
    for j in range(len(theta.lines)):
        line = theta.lines[j]
        d_line = gradient.lines[j]
        line_prior = prior.lines[j]
        value, d_line.beta_0 = _normal(
            line.beta_0, (line_prior.beta_0_centre, line_prior.beta_0_width)
        )
        # The scaled inverse-χ² of σ², as a density in σ.
        misfit = line_prior.sigma_bl_dof * (line_prior.sigma_bl_centre / line.sigma_bl) ** 2
        total += value - (line_prior.sigma_bl_dof + 1.0) * log(line.sigma_bl) - 0.5 * misfit
        d_line.sigma_bl = (misfit - line_prior.sigma_bl_dof - 1.0) / line.sigma_bl
    return total
