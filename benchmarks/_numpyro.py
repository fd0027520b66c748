"""NumPyro's NUTS, with a dense mass matrix, on the posterior of `_peer_model`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.scipy.special import logsumexp, ndtr
from numpyro.infer.hmc import hmc
from numpyro.infer.util import constrain_fn, potential_energy, unconstrain_fn

from benchmarks._peer_model import (
    BATCH,
    CHAINS,
    Library,
    as_vectors,
    bounds,
    log_density,
    starting_values,
)
from bhmf_dash._common import Floats
from bhmf_dash.inference._problem import Problem

numpyro.enable_x64()
WARMUP = 500
_JAX = Library(jnp, ndtr, logsumexp)


def model_of(problem: Problem) -> Callable[[], None]:
    def model() -> None:
        values = {
            name: numpyro.sample(name, dist.Uniform(lo, hi))
            for name, (lo, hi) in bounds(problem).items()
        }
        flat = dist.Dirichlet(np.ones(problem.model.layout.components))
        values["weight"] = numpyro.sample("weight", flat)
        numpyro.factor("density", log_density(problem, values, _JAX))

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

    def _state(self, seed: int, chain: int) -> Any:
        values = starting_values(self._problem, seed, chain)
        state = self._start(values, jax.random.PRNGKey(100 * seed + chain))
        return jax.tree.map(np.asarray, state)

    def batches(self, seed: int) -> Iterator[Floats]:
        """The next draws of every chain, warm-up first: (CHAINS, BATCH, size)."""
        states = [self._state(seed, chain) for chain in range(CHAINS)]
        while True:
            vectors = []
            for chain, state in enumerate(states):
                states[chain], values = self._batch(state)
                vectors.append(as_vectors(self._problem, values))
            yield np.array(vectors)
