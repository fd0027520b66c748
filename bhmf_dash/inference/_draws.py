"""Posterior draws, and the mass function that each one implies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._problem import Problem
from bhmf_dash.kernels._parameters import Records, Theta
from bhmf_dash.survey._cosmology import Cosmology

_LARGEST_POISSON_MEAN = 1e15


def draw_log_total(
    n: int, log_detection: Floats, gamma_rng: np.random.Generator, poisson_rng: np.random.Generator
) -> Floats:
    """log10 of N = n + NegativeBinomial(n, P), for each ln P.

    Drawn as a Gamma mixture of Poissons, since NumPy's own routine refuses a very small P.
    """
    mean = gamma_rng.standard_gamma(n, len(log_detection)) * np.expm1(-np.minimum(log_detection, 0))
    missed = poisson_rng.poisson(np.minimum(mean, _LARGEST_POISSON_MEAN))
    return np.log10(n + np.where(mean < _LARGEST_POISSON_MEAN, missed, mean))


@dataclass(frozen=True, eq=False)
class Population:
    """Any number of mass functions: the leading axes (...) count them."""

    components: Records  # (..., K)
    log_total: Floats  # (...): log10 N
    cosmology: Cosmology

    def slice_at(self, z: float) -> tuple[Floats, Floats, Floats]:
        """Each component's ln number per Mpc³, and its mean and sd in log mass: (..., K)."""
        c = self.components
        pull = (np.log10(z) - c["mean_log_z"]) / c["sd_log_z"]
        log_scale = np.log(10) * self.log_total - np.log(self.cosmology.volume_per_dex(z))
        log_share = np.log(c["weight"] / (c["sd_log_z"] * np.sqrt(2 * np.pi))) - pull**2 / 2
        mean = c["mean_log_mass"] + c["correlation"] * c["sd_log_mass"] * pull
        sd = c["sd_log_mass"] * np.sqrt(1 - c["correlation"] ** 2)
        return np.asarray(log_scale)[..., None] + log_share, mean, sd

    def log_phi(self, log_mass: ArrayLike, z: float) -> Floats:
        """log10 of the number per comoving Mpc³ per dex of mass: (..., masses).

        `log_mass` is (masses,), or (..., masses) to give each mass function its own.
        """
        log_number, mean, sd = (np.moveaxis(x, -1, 0)[..., None] for x in self.slice_at(z))
        pull = (np.asarray(log_mass) - mean) / sd
        terms = log_number - np.log(sd * np.sqrt(2 * np.pi)) - pull**2 / 2
        peak = terms.max(axis=0)
        return (peak + np.log(np.exp(terms - peak).sum(axis=0))) / np.log(10)


@dataclass(frozen=True, eq=False)
class Draws:
    """Every array begins with the axes (chains, draws)."""

    problem: Problem
    theta: Theta
    stats: Records
    log_total: Floats

    @classmethod
    def from_rows(cls, problem: Problem, chains: Sequence[Records], which: slice) -> "Draws":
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
        which = np.s_[:, :: max(1, -(-self.log_total.size // total))]
        theta = self.problem.model.layout.view(self.theta.flat[which])
        return Draws(self.problem, theta, self.stats[which], self.log_total[which])

    @property
    def population(self) -> Population:
        cosmology = self.problem.sample.survey.photometry.cosmology
        return Population(self.theta.components, self.log_total, cosmology)

    def parameters(self) -> dict[str, Floats]:
        """The sampled parameters that do not depend on the components' labels."""
        relation = self.theta.relation[..., 0]
        values = {name: relation[name] for name in ("alpha_m", "sigma_l", "log_l_at_pivot")}
        for j, line in enumerate(self.problem.sample.survey.lines):
            for name in ("beta_0", "sigma_bl"):
                values[f"{name}_{line.name}"] = self.theta.lines[name][..., j]
        return values

    def scalars(self) -> dict[str, Floats]:
        """`parameters`, and the single numbers that follow from them."""
        values = self.parameters()
        return values | {
            "alpha_0": values["log_l_at_pivot"] - PIVOT_LOG_MASS * values["alpha_m"],
            "log_total_number": self.log_total,
            "log_detection_probability": self.stats["log_detection"] / np.log(10),
        }
