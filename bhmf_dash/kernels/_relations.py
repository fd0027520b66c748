"""The common relation of luminosity to mass, and the limit on how far a component departs from it.

With the flexible relation each component has its own (see `model._relations`), whose prior is cut
at LARGEST_DEPARTURE standard deviations from the common one (see `model._priors.departures`).

The sampler moves each own relation itself, not its departure from the common one: the data pin the
former down, and would bend the latter into a narrow curve. The cut is then a wall that moves with
other parameters, and chains stick to walls. So the last unit of departure before the cut is
stretched to infinity: a raw departure u beyond _FREE stands for _FREE + tanh(u − _FREE).
"""

import math

import numpy as np

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._priors import DEPARTURE_WIDTHS, LARGEST_DEPARTURE, departures, set_departures

_FREE = LARGEST_DEPARTURE - 1.0

RelationValues = tuple[float, float, float, float]  # L, α_m, α_z and σ_l, as in OWN_RELATION.


@kernel
def common_relation(theta: Theta, k: int) -> RelationValues:
    """The twin of `model._relations.common_relation`, for component k."""
    common = theta.relation[0]
    part = theta.components[k]
    log_l = common.log_l_at_pivot + common.alpha_m * (part.mean_log_mass - PIVOT_LOG_MASS)
    alpha_z = theta.evolution[0].alpha_z if len(theta.evolution) else 0.0
    return log_l + alpha_z * part.mean_log_z, common.alpha_m, alpha_z, common.sigma_l


@kernel
def add_common_gradient(theta: Theta, k: int, derivatives: RelationValues, gradient: Theta) -> None:
    """Add to `gradient` what follows from the `derivatives` in `common_relation`'s four values."""
    d_log_l, d_alpha_m, d_alpha_z, d_sigma_l = derivatives
    part = theta.components[k]
    d_part = gradient.components[k]
    d_common = gradient.relation[0]
    d_common.log_l_at_pivot += d_log_l
    d_common.alpha_m += d_alpha_m + (part.mean_log_mass - PIVOT_LOG_MASS) * d_log_l
    d_common.sigma_l += d_sigma_l
    d_part.mean_log_mass += theta.relation[0].alpha_m * d_log_l
    if len(theta.evolution):
        gradient.evolution[0].alpha_z += d_alpha_z + part.mean_log_z * d_log_l
        d_part.mean_log_z += theta.evolution[0].alpha_z * d_log_l


@kernel
def _squeezed(raw: float, centre: float, width: float) -> tuple[float, float, float]:
    """Bring one `raw` value inside the cut of a prior with this `centre` and `width`.

    Returns the value, ln of its slope in `raw`, and its *bend*: the signed tanh of the module's
    formula, which is zero where nothing is stretched.
    """
    excess = abs(raw - centre) / width - _FREE
    if excess <= 0.0:
        return raw, 0.0, 0.0
    bend = math.copysign(math.tanh(excess), raw - centre)
    ln_slope = 2.0 * (math.log(2.0) - excess - math.log1p(math.exp(-2.0 * excess)))
    return centre + width * (math.copysign(_FREE, bend) + bend), ln_slope, bend


@kernel
def squeeze(theta: Theta, bends: Floats) -> float:
    """Bring raw own relations inside the cut, in place, and return the log Jacobian.

    `bends` is (K, 5), for `unsqueeze_gradient`: four tanh values, and the raw σ_lk.
    """
    total = 0.0
    for k in range(len(theta.own_relations)):
        own = theta.own_relations[k]
        common = common_relation(theta, k)
        widths = DEPARTURE_WIDTHS
        # a to d are the logarithms of the four slopes.
        own.log_l, a, bends[k, 0] = _squeezed(own.log_l, common[0], widths[0])
        own.alpha_m, b, bends[k, 1] = _squeezed(own.alpha_m, common[1], widths[1])
        own.alpha_z, c, bends[k, 2] = _squeezed(own.alpha_z, common[2], widths[2])
        raw = math.log(own.sigma_l / common[3])
        log_ratio, d, bends[k, 3] = _squeezed(raw, 0.0, widths[3])
        bends[k, 4] = own.sigma_l
        own.sigma_l = common[3] * math.exp(log_ratio)
        total += a + b + c + d + log_ratio - raw
    return total


@kernel
def _shared_out(derivative: float, bend: float, width: float) -> tuple[float, float]:
    """Split a derivative in a squeezed value into those in the raw value and in the centre.

    Both include the derivative of the log Jacobian. `bend` is from `_squeezed`.
    """
    d_raw = derivative * (1.0 - bend * bend) - 2.0 * bend / width
    return d_raw, derivative - d_raw


@kernel
def unsqueeze_gradient(theta: Theta, bends: Floats, gradient: Theta) -> None:
    """Turn `gradient` into one in the raw own relations, with `squeeze`'s Jacobian included."""
    for k in range(len(theta.own_relations)):
        out = gradient.own_relations[k]
        widths = DEPARTURE_WIDTHS
        out.log_l, d_log_l = _shared_out(out.log_l, bends[k, 0], widths[0])
        out.alpha_m, d_alpha_m = _shared_out(out.alpha_m, bends[k, 1], widths[1])
        out.alpha_z, d_alpha_z = _shared_out(out.alpha_z, bends[k, 2], widths[2])
        d_log_own = out.sigma_l * theta.own_relations[k].sigma_l + 1.0
        d_log_raw, d_log_sigma_l = _shared_out(d_log_own, bends[k, 3], widths[3])
        out.sigma_l = (d_log_raw - 1.0) / bends[k, 4]
        add_common_gradient(
            theta,
            k,
            (d_log_l, d_alpha_m, d_alpha_z, d_log_sigma_l / theta.relation[0].sigma_l),
            gradient,
        )


def unsqueeze(theta: Theta) -> None:
    """Undo `squeeze`, in place."""
    gaps = departures(theta)
    excess = np.clip(np.abs(gaps) - _FREE, 0, 1 - 1e-9)
    set_departures(theta, np.sign(gaps) * (np.minimum(np.abs(gaps), _FREE) + np.arctanh(excess)))
