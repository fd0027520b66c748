"""Each mixture component as a chain of regressions, and the chain rule back to the parameters.

With dy = y − mean_y and the residual r = l − mean_l − slope_l dy, a component is

    y ~ N(mean_y, var_y),  r ~ N(0, var_l),  m ~ N(mean_m + slope_m dy + gain r, var_m).

The sources and the detection probability both reduce their gradient to the sums in MOMENTS.
"""

from bhmf_dash.kernels._fastmath import log
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._relations import add_common_gradient, common_relation
from bhmf_dash.model._parameters import Records, Theta, record

REGRESSION = record(
    "log_weight", "mean_y", "var_y", "mean_l", "slope_l", "var_l",
    "mean_m", "slope_m", "gain", "var_m",
    "tau_y", "tau_l", "log_height",  # The two precisions, and ln(weight × their root).
)  # fmt: skip

# Sums, weighted by the component's share, of 1, dy, dy², r, r dy and r²; of the derivative in
# the mean of m times 1, dy and r; and of the derivative in var_m.
MOMENTS = record("one", "y", "yy", "r", "ry", "rr", "shift", "shift_y", "shift_r", "spread")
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
    for k in range(len(regressions)):
        mean_l, alpha, alpha_z, sigma_l = _relation(theta, k)
        c, out = theta.components[k], regressions[k]
        var_m_at_y = c.sd_log_mass**2 * (1.0 - c.correlation**2)
        out.mean_y = c.mean_log_z
        out.var_y = c.sd_log_z**2
        out.mean_m = c.mean_log_mass
        out.slope_m = c.correlation * c.sd_log_mass / c.sd_log_z
        out.mean_l = mean_l
        out.slope_l = alpha * out.slope_m + alpha_z
        out.var_l = alpha**2 * var_m_at_y + sigma_l**2
        out.gain = alpha * var_m_at_y / out.var_l
        out.var_m = var_m_at_y * sigma_l**2 / out.var_l
        out.tau_y, out.tau_l, out.log_weight = 1.0 / out.var_y, 1.0 / out.var_l, log(c.weight)
        out.log_height = out.log_weight + 0.5 * log(out.tau_y * out.tau_l)


@kernel
def add_gradient(theta: Theta, regressions: Records, moments: Records, gradient: Theta) -> None:
    """Add to `gradient` the derivatives that `moments` imply."""
    for k in range(len(regressions)):
        _, alpha, _, sigma_l = _relation(theta, k)
        c, g, s = theta.components[k], regressions[k], moments[k]
        var_m_at_y = c.sd_log_mass**2 * (1.0 - c.correlation**2)

        d_mean_l = s.r / g.var_l - g.gain * s.shift
        d_slope_l = s.ry / g.var_l - g.gain * s.shift_y
        d_slope_m = s.shift_y + alpha * d_slope_l
        d_var_l = (
            0.5 * (s.rr / g.var_l - s.one) - s.shift_r * g.gain - s.spread * g.var_m
        ) / g.var_l
        d_var_m_at_y = alpha**2 * d_var_l + (s.shift_r * alpha + s.spread * sigma_l**2) / g.var_l

        d_sigma_l = 2.0 * sigma_l * (d_var_l + s.spread * var_m_at_y / g.var_l)
        d_alpha = g.slope_m * d_slope_l + var_m_at_y * (2.0 * alpha * d_var_l + s.shift_r / g.var_l)

        out = gradient.components[k]
        if len(theta.own_relations):
            own = gradient.own_relations[k]
            own.log_l += d_mean_l
            own.alpha_m += d_alpha
            own.alpha_z += d_slope_l
            own.sigma_l += d_sigma_l
        else:
            add_common_gradient(theta, k, (d_mean_l, d_alpha, 0.0, d_sigma_l), gradient)
        out.weight += s.one / c.weight
        out.mean_log_mass += s.shift
        out.mean_log_z += s.y / g.var_y - g.slope_l * d_mean_l - g.slope_m * s.shift
        out.sd_log_z += (s.yy / g.var_y - s.one - d_slope_m * g.slope_m) / c.sd_log_z
        out.sd_log_mass += (d_slope_m * g.slope_m + 2.0 * var_m_at_y * d_var_m_at_y) / c.sd_log_mass
        out.correlation += c.sd_log_mass * (
            d_slope_m / c.sd_log_z - 2.0 * c.correlation * c.sd_log_mass * d_var_m_at_y
        )
