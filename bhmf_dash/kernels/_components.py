"""Each mixture component as a chain of regressions, and the chain rule back to the parameters.

With dy = y − mean_y and the residual r = l − mean_l − slope_l dy, a component is

    y ~ N(mean_y, var_y),  r ~ N(0, var_l),  m ~ N(mean_m + slope_m dy + gain r, var_m).

This is the twin of `model._relations.quasars`, followed by `Mixture.given` for y and then for l.
Throughout the kernels, `reg` is one component's REGRESSION, and `part` is its parameters.

The sources and the detection probability both reduce their gradient to the ten sums in MOMENTS, so
the chain rule is applied once for each component, and not once for each source or node.
"""

from bhmf_dash.kernels._fastmath import log
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._relations import add_common_gradient, common_relation
from bhmf_dash.model._parameters import Records, Theta, record

REGRESSION = record(
    "log_weight",  # ln π_k
    "mean_y",
    "var_y",
    "mean_l",
    "slope_l",  # Of the mean of l against y.
    "var_l",  # Of l, given y.
    "mean_m",
    "slope_m",  # Of the mean of m against y.
    "gain",  # The slope of the mean of m against r.
    "var_m",  # Of m, given y and l.
    "tau_y",  # 1 / var_y
    "tau_l",  # 1 / var_l
    "log_height",  # ln(π_k √(tau_y tau_l))
)

# Sums over the sources, or over the nodes of the detection integral. Each term is weighted by the
# component's share of that source or node.
MOMENTS = record(
    "one",  # Σ 1
    "y",  # Σ dy
    "yy",  # Σ dy²
    "r",  # Σ r
    "ry",  # Σ r dy
    "rr",  # Σ r²
    "shift",  # Σ D, where D is the derivative of the term's logarithm in the mean of m
    "shift_y",  # Σ D dy
    "shift_r",  # Σ D r
    "spread",  # Σ of the derivative of the term's logarithm in var_m
)
MOMENT_COUNT = MOMENTS.itemsize // 8


@kernel
def _relation(theta: Theta, k: int) -> tuple[float, float, float, float]:
    """Component k's mean l, its slopes against m and y, and its scatter: see `model._relations`."""
    if len(theta.own_relations):
        own = theta.own_relations[k]
        return own.log_l, own.alpha_m, own.alpha_z, own.sigma_l
    return common_relation(theta, k)


@kernel
def fill_regressions(theta: Theta, regressions: Records) -> None:
    """Write each component of `theta` to `regressions`, which is (K,) of REGRESSION."""
    for k in range(len(regressions)):
        mean_l, alpha_m, alpha_z, sigma_l = _relation(theta, k)
        part = theta.components[k]
        out = regressions[k]
        var_m_at_y = part.sd_log_mass**2 * (1.0 - part.correlation**2)
        out.mean_y = part.mean_log_z
        out.var_y = part.sd_log_z**2
        out.mean_m = part.mean_log_mass
        out.slope_m = part.correlation * part.sd_log_mass / part.sd_log_z
        out.mean_l = mean_l
        out.slope_l = alpha_m * out.slope_m + alpha_z
        out.var_l = alpha_m**2 * var_m_at_y + sigma_l**2
        out.gain = alpha_m * var_m_at_y / out.var_l
        out.var_m = var_m_at_y * sigma_l**2 / out.var_l
        out.tau_y = 1.0 / out.var_y
        out.tau_l = 1.0 / out.var_l
        out.log_weight = log(part.weight)
        out.log_height = out.log_weight + 0.5 * log(out.tau_y * out.tau_l)


@kernel
def add_gradient(theta: Theta, regressions: Records, moments: Records, gradient: Theta) -> None:
    """Add to `gradient` the derivatives that `moments`, which is (K,) of MOMENTS, imply."""
    for k in range(len(regressions)):
        _, alpha_m, _, sigma_l = _relation(theta, k)
        part = theta.components[k]
        reg = regressions[k]
        sums = moments[k]
        var_m_at_y = part.sd_log_mass**2 * (1.0 - part.correlation**2)

        # First the derivatives in the regression's terms, then `fill_regressions` in reverse.
        d_mean_l = sums.r / reg.var_l - reg.gain * sums.shift
        d_slope_l = sums.ry / reg.var_l - reg.gain * sums.shift_y
        d_slope_m = sums.shift_y + alpha_m * d_slope_l
        d_var_l = (
            0.5 * (sums.rr / reg.var_l - sums.one)
            - sums.shift_r * reg.gain
            - sums.spread * reg.var_m
        ) / reg.var_l
        d_var_m_at_y = (
            alpha_m**2 * d_var_l + (sums.shift_r * alpha_m + sums.spread * sigma_l**2) / reg.var_l
        )

        d_sigma_l = 2.0 * sigma_l * (d_var_l + sums.spread * var_m_at_y / reg.var_l)
        d_alpha_m = reg.slope_m * d_slope_l + var_m_at_y * (
            2.0 * alpha_m * d_var_l + sums.shift_r / reg.var_l
        )

        out = gradient.components[k]
        if len(theta.own_relations):
            own = gradient.own_relations[k]
            own.log_l += d_mean_l
            own.alpha_m += d_alpha_m
            own.alpha_z += d_slope_l
            own.sigma_l += d_sigma_l
        else:
            add_common_gradient(theta, k, (d_mean_l, d_alpha_m, 0.0, d_sigma_l), gradient)
        out.weight += sums.one / part.weight
        out.mean_log_mass += sums.shift
        out.mean_log_z += sums.y / reg.var_y - reg.slope_l * d_mean_l - reg.slope_m * sums.shift
        out.sd_log_z += (sums.yy / reg.var_y - sums.one - d_slope_m * reg.slope_m) / part.sd_log_z
        out.sd_log_mass += (
            d_slope_m * reg.slope_m + 2.0 * var_m_at_y * d_var_m_at_y
        ) / part.sd_log_mass
        out.correlation += part.sd_log_mass * (
            d_slope_m / part.sd_log_z - 2.0 * part.correlation * part.sd_log_mass * d_var_m_at_y
        )
