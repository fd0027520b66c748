"""The same posterior as an astronomer would write it in NumPyro: weak prior, no width cut."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.scipy.special import logsumexp, ndtr
from jax.scipy.stats import norm
from numpyro.infer.hmc import hmc
from numpyro.infer.util import constrain_fn, potential_energy, unconstrain_fn

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._problem import Problem, source_columns
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.survey._photometry import DEX_PER_MAG

numpyro.enable_x64()
WARMUP, BATCH = 500, 100
_NODES = 64  # Enough for the narrowest component that the bounds allow.


def model_of(problem: Problem) -> Callable[[], None]:
    survey, prior, data = (
        problem.sample.parts[0].survey,
        problem.model.prior,
        source_columns(problem.sample),
    )
    lo, hi = (problem.model.layout.view(edge) for edge in problem.model.bounds[:2])
    (patch,), lines = survey.selection.patches, prior.lines
    x, w = np.polynomial.legendre.leggauss(_NODES)
    start, end = np.log10(patch.z)
    nodes, weights = start + (end - start) * (x + 1) / 2, w * (end - start) / 2
    bright, faint = (survey.photometry.log_l(m, 10**nodes) for m in patch.nominal_limits())
    bright = np.minimum(bright, 100)

    def bounded(block: str, name: str, density: Any) -> Any:
        limits = (np.array(getattr(edge, block)[name]) for edge in (lo, hi))
        value = numpyro.sample(name, dist.Uniform(*limits))
        numpyro.factor(f"{name}_prior", density(value).sum())
        return value

    def model() -> None:
        alpha = bounded("relation", "alpha_m", dist.Normal(*prior.alpha_m).log_prob)
        pivot = bounded("relation", "log_l_at_pivot", dist.Normal(45, 1).log_prob)
        sigma_l = bounded("relation", "sigma_l", dist.LogNormal(np.log(0.4), 0.6).log_prob)
        centre, width, scale, dof = (np.array(lines[name]) for name in lines.dtype.names)
        beta_0 = bounded("lines", "beta_0", dist.Normal(centre, width).log_prob)
        variance = dist.InverseGamma(dof / 2, dof * scale**2 / 2)
        sigma_bl = bounded("lines", "sigma_bl", lambda s: variance.log_prob(s**2) + jnp.log(s))
        weight = numpyro.sample("weight", dist.Dirichlet(np.ones(len(lo.components))))[:, None]
        mean_m, mean_y, sd_m, sd_y, rho = (
            bounded("components", name, density)[:, None]
            for name, density in {
                "mean_log_mass": dist.Normal(8.5, 1).log_prob,
                "mean_log_z": dist.Normal(*prior.mean_log_z).log_prob,
                "sd_log_mass": dist.LogNormal(np.log(0.5), 0.5).log_prob,
                "sd_log_z": dist.LogNormal(np.log(0.2), 0.5).log_prob,
                "correlation": lambda r: jnp.log1p(-(r**2)),
            }.items()
        )
        var_m = sd_m**2 * (1 - rho**2)
        var_l = alpha**2 * var_m + sigma_l**2

        def given(y: Floats) -> tuple[Any, Any]:
            mass = mean_m + rho * sd_m / sd_y * (y - mean_y)
            return mass, pivot + alpha * (mass - PIVOT_LOG_MASS)

        # All of a source's mass estimates collapse to one.
        each = 1 / (4 * (sigma_bl[:, None] ** 2 + data.width_variance))
        estimates = jnp.vstack([data.virial_product - 2 * beta_0[:, None], data.direct_mass])
        precision = jnp.vstack([data.has_width * each, data.direct_precision])
        has_mass = (data.has_width.sum(0) + data.direct_precision) > 0
        summed = precision.sum(0) + ~has_mass
        mean = (precision * estimates).sum(0) / summed
        rest = (data.has_width * jnp.log(each)).sum() - jnp.log(summed).sum()
        rest -= (precision * (estimates - mean) ** 2).sum()

        mass, light = given(data.log_z)
        gain = alpha * var_m / var_l
        spread = jnp.sqrt(var_m * (1 - gain * alpha) + 1 / summed)
        terms = jnp.log(weight) + norm.logpdf(data.log_z, mean_y, sd_y)
        terms += norm.logpdf(data.log_l, light, jnp.sqrt(var_l))
        terms += has_mass * norm.logpdf(mean, mass + gain * (data.log_l - light), spread)

        light, sd = given(nodes)[1], jnp.sqrt(var_l + (DEX_PER_MAG * patch.scatter) ** 2)
        passing = ndtr((light - faint) / sd) - ndtr((light - bright) / sd)
        seen = (weights * weight * norm.pdf(nodes, mean_y, sd_y) * passing).sum()
        numpyro.factor("data", logsumexp(terms, 0).sum() + rest / 2 - len(mean) * jnp.log(seen))

    return model


class Sampler:
    """Compiles once, so that no run's time includes it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, model = problem, model_of(problem)
        begin, sample = hmc(partial(potential_energy, model, (), {}), algo="NUTS")

        def start(values: dict[str, Floats], key: Any) -> Any:
            position = unconstrain_fn(model, (), {}, values)
            # Uncapped, the paths of the early warm-up take most of the time.
            return begin(position, WARMUP, dense_mass=True, max_tree_depth=(7, 10), rng_key=key)

        def step(state: Any, _: None) -> tuple[Any, Any]:
            state = sample(state)
            return state, constrain_fn(model, (), {}, state.z)

        self._start = jax.jit(start)
        batch = jax.jit(lambda state: jax.lax.scan(step, state, length=BATCH))
        self._batch = batch.lower(self._state(0, 0)).compile()

    def _state(self, seed: int, index: int) -> Any:
        """At the kind of point that our own chains start from."""
        rng = np.random.default_rng([seed, index])
        theta = self._problem.model.layout.view(starting_parameters(self._problem, rng))
        values = {name: np.array(part[name]) for part in theta[1:4] for name in part.dtype.names}
        state = self._start(values, jax.random.PRNGKey(100 * seed + index))
        return jax.tree.map(np.asarray, state)

    def batches(self, seed: int) -> Iterator[Floats]:
        """The next draws of four chains, warm-up first."""
        layout, states = self._problem.model.layout, [self._state(seed, i) for i in range(4)]
        while True:
            theta = layout.view(np.empty((len(states), BATCH, layout.size)))
            for i, state in enumerate(states):
                states[i], values = self._batch(state)
                for part in theta[1:4]:
                    for name in part.dtype.names:
                        part[name][i] = values[name]
            yield theta.flat
