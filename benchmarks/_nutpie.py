"""nutpie's NUTS, with its low-rank mass matrix, on the posterior of `_peer_model` in PyMC."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from scipy.special import logit

from benchmarks._peer_model import Library, as_vectors, bounds, log_density, starting_values
from bhmf_dash._common import Floats
from bhmf_dash.inference._problem import Problem

_WARMUP = 500
_DRAWS = 600
_PYTENSOR = Library(pt, lambda x: pt.erfc(-x / np.sqrt(2)) / 2, pt.logsumexp)


class TimedChain(NamedTuple):
    """One chain's draws after its warm-up, and what they cost."""

    vectors: Floats  # (draws, size)
    warmup_seconds: float
    seconds: Floats  # Of each draw: its share of the chain's time, by its number of gradients.


class Sampler:
    """Compiles once, so that no run's time includes it. `backend` is "numba" or "jax"."""

    def __init__(self, problem: Problem, backend: str) -> None:
        self._problem = problem
        self._backend = backend
        with pm.Model() as model:
            values = {name: pm.Uniform(name, lo, hi) for name, (lo, hi) in bounds(problem).items()}
            values["weight"] = pm.Dirichlet("weight", np.ones(problem.model.layout.components))
            pm.Potential("density", log_density(problem, values, _PYTENSOR))
        self._names = list(values)
        gradient = "jax" if backend == "jax" else "pytensor"
        self._compiled = nutpie.compile_pymc_model(
            model, backend=backend, gradient_backend=gradient
        )
        # JAX compiles at its first call.
        first = self._started(0, 0)
        nutpie.sample(first, tune=20, draws=1, chains=1, maxdepth=2, progress_bar=False)

    def _started(self, seed: int, chain: int) -> Any:
        """The compiled model, set to start from the same point as NumPyro's chain."""
        values = starting_values(self._problem, seed, chain)
        # PyMC's own transforms, in the order of the model's variables.
        parts = [
            logit((values[name] - lo) / (hi - lo))
            for name, (lo, hi) in bounds(self._problem).items()
        ]
        ln_weight = np.log(values["weight"])
        position = np.concatenate([*parts, ln_weight[:-1] - ln_weight.mean()])
        field = "_make_initial_points" if self._backend == "jax" else "initial_point_func"
        return replace(self._compiled, **{field: lambda *_: position.copy()})

    def chain(self, seed: int, chain: int) -> TimedChain:
        """Run one chain, with a fixed number of draws."""
        start = time.perf_counter()
        trace = nutpie.sample(
            self._started(seed, chain),
            tune=_WARMUP,
            draws=_DRAWS,
            chains=1,
            seed=100 * seed + chain,
            low_rank_modified_mass_matrix=True,
            maxdepth=8,  # Uncapped, the paths of the early warm-up take most of the time.
            progress_bar=False,
        )
        spent = time.perf_counter() - start
        warmup_steps = trace.warmup_sample_stats["n_steps"].values[0].sum()
        steps = trace.sample_stats["n_steps"].values[0]
        per_step = spent / (warmup_steps + steps.sum())
        values = {name: trace.posterior[name].values[0] for name in self._names}
        return TimedChain(
            as_vectors(self._problem, values), per_step * warmup_steps, per_step * steps
        )
