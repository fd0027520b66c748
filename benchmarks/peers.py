"""The smallest bulk ESS per second of one core: ours beside NumPyro, nutpie, emcee and Metropolis.

Run alone: python -m benchmarks.peers [DATA ...] [--seeds N] [--backend jax] [--all]
Each runs until it meets our test of convergence or its limit, and warm-up counts. Our times
include our diagnostics; those of the peers do not. A peer compiles for each data set, so the ratios
are given both without that time and with it. Our kernels compile only once, at the first use.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks._peer_model import BATCH, CHAINS
from benchmarks._tools import print_table
from bhmf_dash._common import Floats
from bhmf_dash.inference._diagnostics import MAX_RHAT, Diagnostics, diagnose, monitored
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem
from bhmf_dash.inference._replay import as_draws
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.kernels._posterior import Workspace, log_posterior
from bhmf_dash.kernels._transform import constrain, unconstrain
from bhmf_dash.scheduling._run import Run
from tests.helpers import sdss_settings, settings_for

# The settings of each data set, and a sampler's time limit on it in seconds.
DATA = {"bqs": (settings_for("bqs"), 20), "mock": (sdss_settings(), 60)}
OURS = "ours, NUTS"
_UNMIXED_RHAT = 1.5  # Beyond it, the ESS only counts the chains or walkers.
_FOR_TOTALS = np.random.default_rng(0)


class Outcome(NamedTuple):
    draws: Draws
    seconds: float
    after_warmup: float


def ours(problem: Problem, seed: int, limit: float, method: str) -> Outcome:
    settings = problem.settings.copy()
    settings.sampler.param.update(seed=seed, method=method, threads=1, max_seconds=limit)
    run = Run(build_problem(settings, problem.sample))
    run.wait()
    snapshot, draws = run.snapshot, run.snapshot.draws()
    share = draws.stats["steps"].sum() / sum(x["stats"]["steps"].sum() for x in snapshot.chains)
    return Outcome(draws, snapshot.seconds, share * snapshot.seconds)


def converged(found: Diagnostics) -> bool:
    return found.max_rhat <= MAX_RHAT and found.min_ess >= 400


def numpyro(problem: Problem, batches: Iterator[Floats], limit: float) -> Outcome:
    from benchmarks._numpyro import WARMUP

    flats, times, skipped = [], [], WARMUP // BATCH
    while True:
        start = time.perf_counter()
        flats.append(next(batches))
        times.append(time.perf_counter() - start)
        if len(flats) >= skipped + 2:
            draws = as_draws(problem, np.concatenate(flats[skipped:], axis=1), _FOR_TOTALS)
            if sum(times) > limit or converged(diagnose(draws)):
                return Outcome(draws, sum(times), sum(times[skipped:]))


def nutpie(problem: Problem, sampler: Any, seed: int) -> Outcome:
    """The fewest of nutpie's draws that have converged, and the time that those took.

    It cannot be told to stop at convergence, so it first makes a fixed number of draws.
    """
    chains = [sampler.chain(seed, index) for index in range(CHAINS)]
    most = len(chains[0].vectors)
    all_draws = as_draws(problem, np.array([x.vectors for x in chains]), _FOR_TOTALS)
    for length in (*range(2 * BATCH, most, BATCH), most):
        draws = all_draws.sliced(slice(length))
        if converged(diagnose(draws)):
            break
    after_warmup = sum(chain.seconds[:length].sum() for chain in chains)
    warmup = sum(chain.warmup_seconds for chain in chains)
    return Outcome(draws, warmup + after_warmup, after_warmup)


def ensemble(problem: Problem, seed: int, limit: float) -> Outcome:
    """emcee's differential-evolution moves on our compiled density. The first half is warm-up."""
    import emcee

    model, rng, start = problem.model, np.random.default_rng(seed), time.perf_counter()
    work, size = Workspace.empty(model), model.layout.size
    gradient = np.empty(size)
    sampler = emcee.EnsembleSampler(
        2 * size + 2, size, lambda x: log_posterior(model, work, x, gradient),
        moves=[(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)],
    )  # fmt: skip
    starts = [starting_parameters(problem, rng) for _ in range(sampler.nwalkers)]
    state = emcee.State(
        [rng.normal(unconstrain(model.bounds, flat), 0.05) for flat in starts],
        random_state=np.random.RandomState(seed).get_state(),
    )
    while (seconds := time.perf_counter() - start) < limit:
        state = sampler.run_mcmc(state, 20, thin_by=10)
    flat = sampler.get_chain(discard=sampler.iteration // 2).swapaxes(0, 1).copy()
    for row in flat.reshape(-1, size):
        constrain(model.bounds, row.copy(), row, work.transform)
    return Outcome(as_draws(problem, flat, _FOR_TOTALS), seconds, seconds / 2)


def medians_and_spreads(runs: list[Outcome]) -> tuple[Floats, Floats]:
    values = np.hstack([[x.ravel() for x in monitored(draws).values()] for draws, *_ in runs])
    lo, middle, hi = np.percentile(values, (16, 50, 84), axis=1)
    return middle, (hi - lo) / 2


class Score(NamedTuple):
    """One sampler's runs on one data set. Each array has a value for each seed."""

    ess: Floats
    rhat: Floats
    seconds: Floats
    after_warmup: Floats  # Seconds.
    compiling: float  # Seconds.
    centres: Floats  # Of each monitored quantity, over all the runs.
    spreads: Floats

    @property
    def mixed(self) -> bool:
        return median(self.rhat) <= _UNMIXED_RHAT

    def rate(self, *, with_compiling: bool) -> float:
        """The median ESS a second."""
        return median(self.ess / (self.seconds + (self.compiling if with_compiling else 0)))


def scored(outcomes: list[Outcome], compiling: float) -> Score:
    found = [diagnose(outcome.draws) for outcome in outcomes]
    ess, rhat = np.array([(x.min_ess, x.max_rhat) for x in found]).T
    seconds, after_warmup = np.array([outcome[1:] for outcome in outcomes]).T
    return Score(ess, rhat, seconds, after_warmup, compiling, *medians_and_spreads(outcomes))


def compare(problem: Problem, limit: float, options: argparse.Namespace) -> dict[str, Score]:
    """Run every sampler on one data set."""
    from benchmarks import _numpyro, _nutpie

    start = time.perf_counter()
    numpyro_sampler = _numpyro.Sampler(problem)
    compiling = {"NumPyro": time.perf_counter() - start}
    start = time.perf_counter()
    nutpie_sampler = _nutpie.Sampler(problem, options.backend)
    compiling["nutpie"] = time.perf_counter() - start
    samplers: dict[str, Callable[[int], Outcome]] = {
        OURS: lambda seed: ours(problem, seed, limit, "nuts"),
        "NumPyro": lambda seed: numpyro(problem, numpyro_sampler.batches(seed), limit),
        "nutpie": lambda seed: nutpie(problem, nutpie_sampler, seed),
    }
    if options.all:
        samplers["ours, Metropolis"] = lambda seed: ours(problem, seed, limit / 3, "metropolis")
        samplers["emcee"] = lambda seed: ensemble(problem, seed, limit / 10)
    runs: dict[str, list[Outcome]] = {name: [] for name in samplers}
    # In turn, so that a slow spell of the machine falls on all alike.
    for seed in range(1, options.seeds + 1):
        for name, sample in samplers.items():
            runs[name].append(sample(seed))
    return {name: scored(runs[name], compiling.get(name, 0.0)) for name in samplers}


def sampler_row(score: Score, own: Score) -> dict[str, str]:
    """One sampler's cells, by heading. The last two compare its posterior with our `own`."""
    rates = score.ess / score.seconds
    speeds = {
        "ESS a second": f"{median(rates):.3g} ({rates.min():.3g} to {rates.max():.3g})",
        "ours is faster by": f"{own.rate(with_compiling=False) / median(rates):.1f}",
        "after warm-up": f"{median(score.ess / score.after_warmup):.3g}",
    }
    if not score.mixed:
        speeds = dict.fromkeys(speeds, "") | {"ESS a second": "not converged"}
    return speeds | {
        "R̂": f"{median(score.rhat):.3f}",
        "seconds": f"{median(score.seconds):.1f}",
        "compiling (s)": f"{score.compiling:.0f}" if score.compiling else "",
        "largest shift (sd)": f"{np.max(np.abs(score.centres - own.centres) / own.spreads):.2f}",
        "largest change of width": f"{np.max(np.abs(score.spreads / own.spreads - 1)):.0%}",
    }


def ratio_cells(scores: dict[str, Score], *, with_compiling: bool) -> list[str]:
    """How many times faster ours is than NumPyro, and than the fastest peer, which is named."""
    own = scores[OURS].rate(with_compiling=with_compiling)
    ratios = {
        name: own / score.rate(with_compiling=with_compiling)
        for name, score in scores.items()
        if score.mixed and not name.startswith("ours")
    }
    if not ratios:
        return ["not converged"] * 2
    fastest = min(ratios, key=ratios.__getitem__)
    against_numpyro = f"{ratios['NumPyro']:.1f}" if "NumPyro" in ratios else "not converged"
    return [against_numpyro, f"{ratios[fastest]:.1f} ({fastest})"]


def report(title: str, scores: dict[str, Score]) -> None:
    rows = {name: sampler_row(score, scores[OURS]) for name, score in scores.items()}
    print_table([title, *rows[OURS]], ([name, *row.values()] for name, row in rows.items()))
    print_table(
        [f"{title}: ours is faster than", "NumPyro by", "the fastest peer by"],
        [
            ["without their compiling", *ratio_cells(scores, with_compiling=False)],
            ["with their compiling", *ratio_cells(scores, with_compiling=True)],
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare our sampler with its peers.")
    parser.add_argument("data", nargs="*", help=f"of {', '.join(DATA)}; default: both")
    parser.add_argument("--seeds", type=int, default=1, help="runs of each sampler")
    parser.add_argument("--seconds", type=float, help="a run's time limit, but not nutpie's")
    # With Numba a gradient is faster on both data sets. JAX compiles sooner.
    parser.add_argument("--backend", choices=("numba", "jax"), default="numba", help="of nutpie")
    parser.add_argument("--all", action="store_true", help="add Metropolis and emcee")
    options = parser.parse_args()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # Before JAX starts its threads.
    for title in options.data or DATA:
        settings, limit = DATA[title]
        report(title, compare(build_problem(settings), options.seconds or limit, options))


if __name__ == "__main__":
    main()
