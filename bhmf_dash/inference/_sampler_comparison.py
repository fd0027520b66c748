"""Both samplers on one posterior, from the same starts, a step at a time."""

import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._diagnostics import FEWEST_DRAWS
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._samplers import SAMPLERS

CHAINS = 4
_WARMUP = 100


class SamplerProgress(NamedTuple):
    """One sampler's progress. R̂ and ESS are the slope's, over the later half of the steps."""

    path: dict[str, np.ndarray]  # By parameter: (chains, 1 + steps), from the start.
    evaluations: int  # Of the density, by all the chains.
    rhat: float
    ess: float


class SamplerComparison:
    """CHAINS chains of each sampler, which advance only when asked, to show how they move.

    A step is one trajectory of NUTS, or one sweep of Metropolis over all its blocks.
    """

    def __init__(self, problem: Problem) -> None:
        settings = problem.settings.copy()
        settings.sampler.param.update(sweeps=1, warmup=_WARMUP)
        self.problem = problem
        self._lock = threading.Lock()
        self._stepped_problem = replace(problem, settings=settings)
        if settings.flexible:  # The paper's sampler moves only the paper's relation.
            settings.model.relation = "single"
            self._stepped_problem = build_problem(settings, problem.sample)
        self._chains: dict[str, list[Chain]] = {
            name: [sampler(self._stepped_problem, index) for index in range(CHAINS)]
            for name, sampler in SAMPLERS.items()
        }

    def at(self, steps: int) -> dict[str, SamplerProgress]:
        """Each sampler's progress after `steps`, by name. The first call may have to compile."""
        with self._lock:
            return {name: self._progress(chains, steps) for name, chains in self._chains.items()}

    def _progress(self, chains: list[Chain], steps: int) -> SamplerProgress:
        """Advance one sampler's chains to `steps` if they are not there yet, and sum them up."""
        from arviz_stats.base import array_stats  # Late, since it is slow to import.

        for chain in chains:
            if not len(chain):
                chain.compile()
            while len(chain) < steps:
                chain.advance(steps)
        draws = Draws.from_rows(
            self._stepped_problem, [chain.history.rows() for chain in chains], slice(steps)
        )
        starts = self._stepped_problem.model.layout.view(
            np.array([chain.start for chain in chains])
        )
        path = {
            name: np.hstack([starts.relation[name], draws.theta.relation[name][..., 0]])
            for name in ("alpha_m", "sigma_l")
        }
        later = path["alpha_m"][:, 1 + steps // 2 :]
        rhat = ess = np.nan
        if later.shape[1] >= FEWEST_DRAWS:
            with np.errstate(divide="ignore", invalid="ignore"):
                rhat, ess = array_stats.rhat(later), array_stats.ess(later)
        return SamplerProgress(
            path=path, evaluations=int(draws.stats["steps"].sum()), rhat=float(rhat), ess=float(ess)
        )
