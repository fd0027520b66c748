"""What one evaluation costs, by kind of survey and by size; and what a second thread buys."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numba
import numpy as np
from scipy.special import ndtr

from benchmarks._tools import print_table
from bhmf_dash._common import Floats
from bhmf_dash.inference._problem import Problem, build_problem, source_columns
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_likelihood, log_posterior
from bhmf_dash.kernels._priors import log_prior
from bhmf_dash.kernels._sources import packed
from bhmf_dash.kernels._transform import constrain, unconstrain
from tests.helpers import fit, sdss_settings


@numba.njit(nogil=True)
def _with_gradient(model: PosteriorArrays, work: Workspace, points: Floats) -> float:
    total, gradient = 0.0, np.empty(points.shape[1])
    for x in points:
        total += log_posterior(model, work, x, gradient)
    return total


@numba.njit
def _density_alone(model: PosteriorArrays, work: Workspace, points: Floats) -> float:
    total = 0.0
    for x in points:
        total += constrain(model.bounds, x, work.theta.flat, work.transform)
        total += log_prior(model.prior, work.theta, work.d_theta)
        total += log_likelihood(model, work, False)
    return total


def microseconds(
    cases: dict[str, tuple[Any, PosteriorArrays, Floats]], repeats: int
) -> dict[str, float]:
    """Medians, with the cases taken in turn."""
    calls: dict[str, Callable[[], float]] = {
        name: partial(loop, model, Workspace.empty(model), points)
        for name, (loop, model, points) in cases.items()
    }
    found: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            found[name].append(1e6 * (time.perf_counter() - start) / len(cases[name][2]))
    return {name: median(times) for name, times in found.items()}


def most_from_two_threads(model: PosteriorArrays, points: Floats) -> float:
    """What the machine allows: the bare kernel, with nothing shared and no waiting."""

    def seconds(threads: int) -> float:
        works, start = [Workspace.empty(model) for _ in range(threads)], time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda work: _with_gradient(model, work, points), works))
        return time.perf_counter() - start

    return median(2 * seconds(1) / seconds(2) for _ in range(15))


def mapped() -> Problem:
    """A map on 0.05 × 0.1 cells, with a soft edge and a dip, as a colour selection has."""
    z, mag = (x.ravel() for x in np.meshgrid(np.arange(0, 4.6, 0.05), np.arange(15, 19.5, 0.1)))
    chance = ndtr((19.2 - mag) / 0.1) * (1 - 0.7 * np.exp(-(((z - 2.7) / 0.3) ** 2)))
    with TemporaryDirectory() as folder:
        path = Path(folder, "map.csv")
        np.savetxt(path, np.c_[mag, z, chance], "%.4f", ",", header="mag,z,p", comments="")
        return build_problem(sdss_settings(selection__map=str(path)))


def repeated(problem: Problem, size: int) -> PosteriorArrays:
    columns, rows = source_columns(problem.sample), np.arange(size) % len(problem.sample)
    larger = type(columns)(*(column[..., rows] for column in columns))
    return problem.model._replace(sources=packed(larger))


def main() -> None:
    snapshot = fit(sdss_settings())
    plain = snapshot.problem
    flats = snapshot.draws().thinned(400).theta.flat.reshape(-1, plain.model.layout.size)
    points = np.array([unconstrain(plain.model.bounds, flat) for flat in flats])
    cut = build_problem(sdss_settings(survey__fwhm_range=(1000, 18000)))
    cases = {
        "density with gradient": (_with_gradient, plain.model, points),
        "density alone": (_density_alone, plain.model, points),
        "with a width cut": (_with_gradient, cut.model, points),
        "with a selection map": (_with_gradient, mapped().model, points),
    }
    cost = microseconds(cases, 41)
    rows = [[n, f"{x:.1f}", f"{x / cost['density with gradient']:.2f}"] for n, x in cost.items()]
    print_table(["988 sources, K = 4", "µs", "relative"], rows)

    sizes = {
        f"{10**p:,}": (_with_gradient, repeated(plain, 10**p), points[:10]) for p in (3, 4, 5, 6)
    }
    rows = [
        [name, f"{x:,.0f}", f"{1e3 * x / sizes[name][1].sources.number:.1f}"]
        for name, x in microseconds(sizes, 9).items()
    ]
    print_table(["sources", "µs a gradient", "ns a source"], rows)

    times = [[fit(sdss_settings(sampler__threads=n, sampler__seed=seed)).seconds for n in (1, 2)]
             for seed in (1, 2, 3)]  # fmt: skip
    ratios = sorted(one / two for one, two in times)
    most = most_from_two_threads(plain.model, np.tile(points, (10, 1)))
    row = [", ".join(f"{x:.2f}" for x in ratios), f"{most:.2f}"]
    print_table(["two threads against one: whole fits, by seed", "the bare kernel"], [row])


if __name__ == "__main__":
    main()
