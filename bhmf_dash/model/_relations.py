"""From the parameters to the population: K normals in (y, l, m).

Masses and redshifts are a mixture of normals (equation 17), and in component k

    l | m, y ~ N(L_k + α_mk (m − μ_mk) + α_zk (y − μ_zk), σ_lk²).

The paper's *single* relation (equation 19) gives every component the same line: α_mk = α_m,
α_zk = 0, σ_lk = σ_l and L_k = α_0 + α_m μ_mk (equation 33). The *flexible* relation samples these
for each component, and its prior holds them near a common line.
"""

import numpy as np

from bhmf_dash._common import PIVOT_LOG_MASS
from bhmf_dash.model._mixture import Mixture
from bhmf_dash.model._parameters import OWN_RELATION, Records, Theta, is_flexible


def common_relation(theta: Theta) -> Records:
    """The relation that all components share, as an OWN_RELATION at each one's mean: (..., K)."""
    common, components = theta.relation, theta.components
    alpha_z = theta.evolution["alpha_z"] if is_flexible(theta) else 0.0
    own = np.empty(components.shape, OWN_RELATION)
    own["log_l"] = (
        common["log_l_at_pivot"]
        + common["alpha_m"] * (components["mean_log_mass"] - PIVOT_LOG_MASS)
        + alpha_z * components["mean_log_z"]
    )
    own["alpha_m"] = common["alpha_m"]
    own["alpha_z"] = alpha_z
    own["sigma_l"] = common["sigma_l"]
    return own


def masses_and_redshifts(components: Records) -> Mixture:
    """p(y, m) of equation 17, from COMPONENT records of shape (..., K)."""
    parts = np.moveaxis(components, -1, 0)
    mixed = parts["correlation"] * parts["sd_log_mass"] * parts["sd_log_z"]
    mean = np.array([parts["mean_log_z"], parts["mean_log_mass"]])
    covariance = np.array([[parts["sd_log_z"] ** 2, mixed], [mixed, parts["sd_log_mass"] ** 2]])
    return Mixture("ym", np.log(parts["weight"]), mean, covariance)


def quasars(theta: Theta) -> Mixture:
    """p(y, l, m) of all quasars, detected or not, for parameters of any leading shape.

    With the single relation, its (l, y) part is that of equations 48 and 49.
    """
    own = np.moveaxis(theta.own_relations if is_flexible(theta) else common_relation(theta), -1, 0)
    base = masses_and_redshifts(theta.components)
    # Each pair of letters is the covariance of those two variables.
    (yy, ym), (_, mm) = base.covariance
    yl = own["alpha_m"] * ym + own["alpha_z"] * yy
    lm = own["alpha_m"] * mm + own["alpha_z"] * ym
    ll = own["alpha_m"] * lm + own["alpha_z"] * yl + own["sigma_l"] ** 2
    mean = np.array([base.mean[0], own["log_l"], base.mean[1]])
    covariance = np.array([[yy, yl, ym], [yl, ll, lm], [ym, lm, mm]])
    return Mixture("ylm", base.ln_weight, mean, covariance)
