"""A cheap stand-in for the posterior, which steers the sampler's paths.

A *guide* has a few hundred of the sources, weighted so that their summed log density follows that
of all, and a coarser selection integral. Each path's end is then accepted or refused with the exact
density (delayed acceptance; Christen & Fox 2005). So the draws are exact: a poor guide costs time,
and shows in its refusals. `_guidance` decides when to build one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from bhmf_dash._common import Floats, Indices
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_posterior
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns

_POINTS_PER_SOURCE = 2.5  # Positions that the weights are fitted at, for each of a guide's sources.
_SCATTER = 0.4  # How far those positions stray from the draws, in differences between two draws.
_CANDIDATES_PER_SOURCE = 8  # Sources that a guide's are chosen from, for each of them.
_MOST_CANDIDATES = 8000
_BLOCK = 64  # Sources that are chosen at a time.
_RIDGE = 0.1  # The squared error in the log density that is worth doubling a source's weight for.
# Allowed in n ln P. The integral jumps by about this much wherever it takes another node, and
# larger jumps make the tuning shrink the steps without end.
_QUADRATURE_ERROR = 0.02


class Target(NamedTuple):
    """A posterior that a guide can stand in for, with the sources that it was made from."""

    model: PosteriorArrays
    columns: SourceColumns

    def subset(self, indices: Indices) -> "Target":
        """The posterior that the sources at `indices` would give by themselves."""
        columns = _columns_at(self.columns, indices)
        return Target(self.model._replace(sources=packed(columns)), columns)


def fitting_points(draws: list[Floats], size: int, rng: np.random.Generator) -> Floats:
    """The positions to fit a guide of `size` sources at, as (points, parameters).

    `draws` has each chain's positions, (draws, parameters). The points are scattered about them,
    since a guide must also hold where the chains have not been yet. Each chain is scattered by its
    own differences, because another's components may be in another order.
    """
    wanted = int(_POINTS_PER_SOURCE * size) // len(draws) + 1
    points = []
    for own in draws:
        visited = own[np.linspace(0, len(own) - 1, wanted).astype(int)]
        start, end = own[rng.integers(len(own), size=(2, wanted))]
        points.append(visited + _SCATTER * rng.random((wanted, 1)) * (end - start))
    return np.concatenate(points)


def build_guide(
    target: Target, points: Floats, size: int, rng: np.random.Generator
) -> PosteriorArrays:
    """The posterior of `size` weighted sources that best follows `target` at `points`.

    `points` is (points, parameters), in the sampler's unbounded coordinates.
    """
    model = target.model
    count = model.sources.number
    most = min(_MOST_CANDIDATES, _CANDIDATES_PER_SOURCE * size)
    candidates = _candidates(model, points, most, rng)
    places = model.sources.places[candidates]
    each = np.empty((len(points), len(candidates)), np.float32)
    totals = np.empty(len(points))
    for i, by_place in enumerate(_source_densities(model, points)):
        each[i], totals[i] = by_place[places], by_place[:count].sum()
    each -= each.mean(axis=0, dtype=float)  # A constant in the log density does not matter.
    chosen = _spanning_columns(each, size, rng)
    weights = _weights(
        each[:, chosen].astype(float), totals - totals.mean(), even_weight=count / size
    )
    sources = packed(_columns_at(target.columns, candidates[chosen]), weights)
    tolerance = max(model.selection.tolerance, _QUADRATURE_ERROR / count)
    return model._replace(
        sources=sources._replace(number=count),
        selection=model.selection._replace(tolerance=tolerance),
    )


def _columns_at(columns: SourceColumns, indices: Indices) -> SourceColumns:
    return SourceColumns(*(x[..., indices] for x in columns))


def _source_densities(model: PosteriorArrays, points: Floats) -> Iterator[Floats]:
    """For each of `points`, ln p(source) of every source, by its place. The array is reused."""
    work = Workspace.empty(model)
    no_gradient = np.empty(0)
    for point in points:
        log_posterior(model, work, point, no_gradient)
        yield work.sources.log_density


def _candidates(
    model: PosteriorArrays, points: Floats, most: int, rng: np.random.Generator
) -> Indices:
    """The indices of up to `most` sources, from which a guide's are chosen.

    The limit bounds the memory. Sources whose log densities vary more over `points` are preferred.
    """
    if model.sources.number <= most:
        return np.arange(model.sources.number)
    few = points[:: 1 + len(points) // 20]
    densities = [by_place.astype(np.float32) for by_place in _source_densities(model, few)]
    variance = np.var(densities, axis=0)[model.sources.places].astype(float) + 1e-30
    return rng.choice(len(variance), most, replace=False, p=variance / variance.sum())


def _spanning_columns(
    matrix: NDArray[np.float32], count: int, rng: np.random.Generator
) -> list[int]:
    """The indices of `count` columns whose combinations come close to all the other columns.

    They are found by QR with pivots, a block at a time, among random columns that are poorly
    explained.
    """
    rest = matrix.copy()  # What the chosen columns leave unexplained.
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


def _weights(each: Floats, totals: Floats, even_weight: float) -> Floats:
    """The weights w that make each @ w close to `totals`, by ridge regression.

    `each` is (points, sources). The ridge draws the weights towards `even_weight`.
    """
    missing = totals - even_weight * each.sum(axis=1)
    normal = each.T @ each + _RIDGE / even_weight**2 * np.eye(each.shape[1])
    return even_weight + np.linalg.solve(normal, each.T @ missing)
