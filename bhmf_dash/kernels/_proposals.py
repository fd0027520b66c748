"""The Metropolis-Hastings proposals of Kelly et al. (2008, 2009).

Each changes a parameter vector in place, and returns its Hastings term: ln q(old | new) −
ln q(new | old), for a density in the parameters as they are stored.
"""

import math

import numpy as np

from bhmf_dash._common import Floats, Indices
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.model._parameters import Records

_STUDENT_DOF = 4.0


@kernel
def walk(
    flat: Floats,
    entries: Indices,
    factor: Floats,
    scale: float,
    logarithmic: bool,
    student: bool,
    rng: np.random.Generator,
) -> float:
    """A normal or Student-t step in flat[entries], or in their logarithms.

    The step's scale matrix is scale² F Fᵀ, where F is the top left corner of `factor`.
    """
    if student:
        scale *= math.sqrt(0.5 * _STUDENT_DOF / rng.standard_gamma(0.5 * _STUDENT_DOF))
    hastings = 0.0
    for j in range(len(entries)):
        deviate = scale * rng.standard_normal()
        for i in range(len(entries)):
            step = factor[i, j] * deviate
            if logarithmic:
                flat[entries[i]] *= math.exp(step)
                hastings += step
            else:
                flat[entries[i]] += step
    return hastings


@kernel
def dirichlet(old: Records, new: Records, scale: float, rng: np.random.Generator) -> float:
    """Draw new weights from Dirichlet(1 + old weights / scale²).

    `old` and `new` are (K,) of COMPONENT, and `new` comes in as a copy of `old`.
    """
    strength = 1.0 / scale**2
    total = 0.0
    for k in range(len(old)):
        new[k].weight = rng.standard_gamma(1.0 + strength * old[k].weight)
        total += new[k].weight
    hastings = 0.0
    for k in range(len(old)):
        new[k].weight /= total
        before, after = old[k].weight, new[k].weight
        hastings += strength * (after * math.log(before) - before * math.log(after))
        hastings += math.lgamma(1.0 + strength * before) - math.lgamma(1.0 + strength * after)
    return hastings


@kernel
def _trace_of_ratio(a: Records, b: Records) -> float:
    """tr(Σ_b⁻¹ Σ_a), for the covariances of two COMPONENT records."""
    m, z = a.sd_log_mass / b.sd_log_mass, a.sd_log_z / b.sd_log_z
    return (m * m + z * z - 2.0 * a.correlation * b.correlation * m * z) / (1.0 - b.correlation**2)


@kernel
def wishart(old: Records, new: Records, scale: float, rng: np.random.Generator) -> float:
    """Draw one component's covariance from a Wishart distribution whose mean is the old one.

    `old` and `new` are COMPONENT records. A smaller `scale` gives more degrees of freedom, and so a
    smaller step.
    """
    dof = 3.0 + 1.0 / scale**2
    # Bartlett's triangular factor is [[a, 0], [b, c]]. Times the Cholesky factor of the old
    # correlation matrix, it is [[a, 0], [along, across]].
    a = math.sqrt(2.0 * rng.standard_gamma(0.5 * dof) / dof)
    b = rng.standard_normal() / math.sqrt(dof)
    c = math.sqrt(2.0 * rng.standard_gamma(0.5 * (dof - 1.0)) / dof)
    root = math.sqrt(1.0 - old.correlation**2)
    along, across = old.correlation * a + root * b, root * c
    stretch = math.sqrt(along * along + across * across)
    new.sd_log_mass = old.sd_log_mass * a
    new.sd_log_z = old.sd_log_z * stretch
    new.correlation = along / stretch
    log_determinant_ratio = 2.0 * math.log(a * c)
    hastings = 0.5 * dof * (_trace_of_ratio(new, old) - _trace_of_ratio(old, new))
    hastings -= (dof - 1.5) * log_determinant_ratio
    # The Wishart density is in (variance, variance, covariance).
    return hastings - 2.0 * math.log(a * stretch)
