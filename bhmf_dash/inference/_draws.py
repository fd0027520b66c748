"""Posterior draws, and the mass function that each one implies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._problem import Problem
from bhmf_dash.model._parameters import Records, Theta, is_flexible
from bhmf_dash.model._population import Population, luminosities_at
from bhmf_dash.model._relations import quasars
from bhmf_dash.sample._sample import Sample
from bhmf_dash.survey._survey import Survey

MOST_SUMMARISED = 20_000  # The draws, over all chains, behind a derived quantity's percentiles.
DRAWS_AT_ONCE = 4000  # With K = 8, a curve of 100 points then makes arrays of 26 MB.
_LARGEST_POISSON_MEAN = 1e15


def draw_log_total(
    n: int, log_detection: Floats, gamma_rng: np.random.Generator, poisson_rng: np.random.Generator
) -> Floats:
    """Draw log10 of the total number N = n + NegativeBinomial(n, P), once for each ln P.

    n is the number of sources. The draw is a Gamma mixture of Poissons, since NumPy's own routine
    refuses a very small P.
    """
    mean = gamma_rng.standard_gamma(n, len(log_detection)) * np.expm1(-np.minimum(log_detection, 0))
    missed = poisson_rng.poisson(np.minimum(mean, _LARGEST_POISSON_MEAN))
    return np.log10(n + np.where(mean < _LARGEST_POISSON_MEAN, missed, mean))


def named_parameters(theta: Theta, survey: Survey | Sample) -> dict[str, Floats]:
    """The parameters that do not belong to one component, by their names in the results."""
    relation = theta.relation[..., 0]
    values = {name: relation[name] for name in ("alpha_m", "sigma_l", "log_l_at_pivot")}
    if is_flexible(theta):
        values["alpha_z"] = theta.evolution["alpha_z"][..., 0]
    for j, line in enumerate(survey.lines):
        for name in ("beta_0", "sigma_bl"):
            values[f"{name}_{line.name}"] = theta.lines[name][..., j]
    return values


@dataclass(frozen=True, eq=False)
class Draws:
    """Posterior draws of one problem. Every array begins with the axes (chains, draws)."""

    problem: Problem
    theta: Theta
    stats: Records  # The sampler's STATS.
    log_total: Floats  # log10 of N, the number of quasars over the whole sky.

    @classmethod
    def from_rows(cls, problem: Problem, chains: Sequence[Records], which: slice) -> "Draws":
        """Gather the slice `which` of each chain's stored rows."""
        theta, stats, log_total = (
            np.stack([rows[name][which] for rows in chains])
            for name in ("theta", "stats", "log_total")
        )
        return cls(problem, problem.model.layout.view(theta), stats, log_total)

    def __len__(self) -> int:
        """The number of draws in each chain."""
        return self.log_total.shape[1]

    def thinned(self, total: int) -> "Draws":
        """Evenly spaced draws, about `total` at most over all the chains."""
        stride = max(1, math.ceil(self.log_total.size / total))
        return self.sliced(slice(None, None, stride))

    def sliced(self, which: slice) -> "Draws":
        """The draws `which` of every chain. They are a view, not a copy."""
        theta = self.problem.model.layout.view(self.theta.flat[:, which])
        return Draws(self.problem, theta, self.stats[:, which], self.log_total[:, which])

    def in_pieces(self, function: Callable[["Draws"], Floats]) -> Floats:
        """`function(self)`, worked out for DRAWS_AT_ONCE draws at a time to bound the memory.

        The function must treat each draw on its own, and return (chains, draws, ...).
        """
        step = max(1, DRAWS_AT_ONCE // len(self.log_total))
        if len(self) <= step:
            return function(self)
        pieces = (self.sliced(slice(start, start + step)) for start in range(0, len(self), step))
        return np.concatenate([function(piece) for piece in pieces], axis=1)

    def log_phi(self, log_mass: ArrayLike, z: float) -> Floats:
        """log of each draw's number per Mpc³ per dex of mass at z: (chains, draws, masses)."""
        return self.in_pieces(lambda piece: piece.population.log_phi(log_mass, z))

    @cached_property
    def population(self) -> Population:
        """The population of quasars that each draw implies.

        It takes about 1 kB a draw, and a curve from it far more. So ask it of `thinned` draws, or
        use `in_pieces`.
        """
        cosmology = self.problem.sample.photometry.cosmology
        return Population(quasars(self.theta), self.log_total, cosmology)

    def parameters(self) -> dict[str, Floats]:
        """The sampled parameters that do not depend on the components' labels."""
        return named_parameters(self.theta, self.problem.sample)

    def luminosity_moments(self, z: float, log_mass: float | None = None) -> dict[str, Floats]:
        """The mean and the sd of log luminosity at one mass and redshift, in dex.

        They mean the same under either relation, as α_m and σ_l do not. The mass is by default the
        problem's `stated_log_mass`.
        """
        if log_mass is None:
            log_mass = self.problem.stated_log_mass

        def mean_and_sd(piece: Draws) -> Floats:
            luminosities = luminosities_at(piece.population.quasars, [log_mass], z)
            return np.concatenate(luminosities.moments("l"), axis=-1)

        moments = self.in_pieces(mean_and_sd)
        return {"mean_log_l": moments[..., 0], "sd_log_l": moments[..., 1]}

    def scalars(self) -> dict[str, Floats]:
        """The `parameters`, with α_0, log10 N and log10 P: each is (chains, draws)."""
        values = self.parameters()
        return values | {
            "alpha_0": values["log_l_at_pivot"] - PIVOT_LOG_MASS * values["alpha_m"],
            "log_total_number": self.log_total,
            "log_detection_probability": self.stats["log_detection"] / np.log(10),
        }
