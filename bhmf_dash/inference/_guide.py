"""A cheap stand-in for the posterior, which steers the sampler's paths through a large catalogue.

A *guide* has a few hundred of the sources, weighted so that their summed log density follows that
of all. Each path's end is then accepted or refused with the exact density (delayed acceptance;
Christen & Fox 2005). So the draws are exact: a poor guide costs time, and shows in its refusals.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from bhmf_dash._common import Floats, Indices
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import Problem, source_columns
from bhmf_dash.inference._replay import replay, source_log_densities
from bhmf_dash.kernels._posterior import PosteriorArrays
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns

_SOURCES_PER_PARAMETER = 12
_POINTS_PER_SOURCE = 2.5  # Parameter vectors that the weights are fitted at.
_MOST_CANDIDATES = 8000  # Sources that a guide's are chosen from.
_BLOCK = 64  # Sources that are chosen at a time.
_QUADRATURE_ERROR = 0.4  # Allowed in n ln P.
_RENEWALS = (0.1, 0.18, 0.3, 0.5, 0.85)  # Shares of the warm-up.
_TOO_OFTEN_REFUSED = 0.35  # A guide is failing if a chain refuses more than this share of paths.


class Guidance:
    """One run's guide. It is renewed while all the chains wait, so timing cannot change it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._size = _SOURCES_PER_PARAMETER * problem.model.layout.size  # The guide's sources.
        self._guide = problem.model

    @property
    def worthwhile(self) -> bool:
        """Whether to use a guide: for the flexible relation, if far smaller than the catalogue."""
        return self._problem.settings.flexible and 2.5 * self._size < len(self._problem.sample)

    def warmup_meetings(self) -> list[int]:
        """The iterations at which the chains should wait for `renew`."""
        warmup = self._problem.settings.sampler.warmup
        return [round(share * warmup) for share in _RENEWALS] if self.worthwhile else []

    def renew(self, chains: Sequence[NutsChain], *, warming_up: bool) -> None:
        """Fit a guide to the chains' draws, and have them follow it.

        After the warm-up, only a guide that is failing is replaced. Each replacement is larger,
        until a guide is not `worthwhile` and the chains follow the exact density.
        """
        iterations = min(map(len, chains))
        guided = self._guide is not self._problem.model
        failing = guided and max(chain.refused_share for chain in chains) > _TOO_OFTEN_REFUSED
        if guided and not (warming_up or failing):
            return
        if failing and not warming_up:
            self._size += self._size // 2
        self._guide = self._problem.model
        if self.worthwhile:
            rng = np.random.default_rng([self._problem.settings.sampler.seed, iterations, 2])
            draws = [chain.history.rows()["theta"][iterations // 4 :] for chain in chains]
            points = _spread_around(self._problem.model, draws, self._size, rng)
            self._guide = build_guide(self._problem, points, self._size, rng)
        for chain in chains:
            chain.follow(self._guide)


def _spread_around(
    model: PosteriorArrays, draws: list[Floats], size: int, rng: np.random.Generator
) -> Floats:
    """Parameter vectors to fit a guide of `size` sources at, as (points, parameters).

    They are taken from each chain's `draws`, and from between pairs of those if there are too few.
    """
    wanted = int(_POINTS_PER_SOURCE * size) // len(draws)
    points = []
    for own in draws:
        real = own[np.unique(np.linspace(0, len(own) - 1, wanted).astype(int))]
        start, towards = own[rng.integers(len(own), size=(2, wanted - len(real)))]
        points += [real, start + rng.uniform(0.1, 0.4, start.shape) * (towards - start)]
    flats = np.concatenate(points)
    weights = model.bounds.weights
    flats[:, weights] /= flats[:, weights].sum(axis=1, keepdims=True)
    return flats


def build_guide(
    problem: Problem, points: Floats, size: int, rng: np.random.Generator
) -> PosteriorArrays:
    """The posterior of `size` weighted sources that best follows the true one at `points`."""
    model = problem.model
    count = len(problem.sample)
    candidates = _candidates(model, points, max(_MOST_CANDIDATES, 3 * size), rng)
    ln_densities, total = np.empty((len(points), len(candidates))), np.empty(len(points))
    for i, work in enumerate(replay(model, points)):
        ln_density = source_log_densities(model, work)
        ln_densities[i] = ln_density[candidates]
        total[i] = ln_density.sum()
    ln_densities -= ln_densities.mean(axis=0)  # A constant does not matter.
    chosen = _spanning_columns(ln_densities, size, rng)
    design = ln_densities[:, chosen]
    even_weight = count / size
    gap = total - total.mean() - even_weight * design.sum(axis=1)
    # Least squares, drawn slightly towards even weights.
    weights = even_weight + np.linalg.solve(design.T @ design + 1e-4 * np.eye(size), design.T @ gap)
    columns = SourceColumns(*(x[..., candidates[chosen]] for x in source_columns(problem.sample)))
    return model._replace(
        sources=packed(columns, weights)._replace(number=count),
        selection=model.selection._replace(tolerance=_QUADRATURE_ERROR / count),
    )


def _candidates(
    model: PosteriorArrays, points: Floats, most: int, rng: np.random.Generator
) -> Indices:
    """The indices of up to `most` sources, from which a guide's are chosen.

    The limit bounds the memory. Sources whose log densities vary more over `points` are preferred.
    """
    if model.sources.number <= most:
        return np.arange(model.sources.number)
    few = points[:: len(points) // 40]
    variance = np.var([source_log_densities(model, work) for work in replay(model, few)], axis=0)
    return rng.choice(len(variance), most, replace=False, p=variance / variance.sum())


def _spanning_columns(matrix: Floats, count: int, rng: np.random.Generator) -> list[int]:
    """The indices of `count` columns whose combinations come close to all the other columns.

    They are found by QR with pivots, a block at a time, among random columns that are poorly
    explained.
    """
    rest = matrix.astype(np.float32)  # What the chosen columns leave unexplained.
    chosen: list[int] = []
    while len(chosen) < count:
        unexplained = np.einsum("ij,ij->j", rest, rest).astype(float) + 1e-30
        unexplained[chosen] = 0
        chance = unexplained / unexplained.sum()
        trial_size = min(3 * _BLOCK, len(chance) - len(chosen))
        trial = rng.choice(len(chance), trial_size, replace=False, p=chance)
        basis, _, order = linalg.qr(rest[:, trial], mode="economic", pivoting=True)
        taken = min(_BLOCK, count - len(chosen))
        chosen += trial[order[:taken]].tolist()
        rest -= basis[:, :taken] @ (basis[:, :taken].T @ rest)
    return chosen
