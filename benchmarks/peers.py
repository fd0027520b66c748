"""The smallest bulk ESS per second of one core: ours beside NumPyro, emcee and Metropolis.

Each runs until it meets our test of convergence or its time limit. Warm-up counts and compiling
does not. Our times include our diagnostics; those of NumPyro and emcee do not.
"""

import os
import time
from collections.abc import Callable, Iterator
from itertools import chain
from statistics import median
from typing import NamedTuple

import numpy as np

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

SEEDS = (1, 2, 3)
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
    from benchmarks._numpyro import BATCH, WARMUP

    flats, times, skipped = [], [], WARMUP // BATCH
    while True:
        start = time.perf_counter()
        flats.append(next(batches))
        times.append(time.perf_counter() - start)
        if len(flats) >= skipped + 2:
            draws = as_draws(problem, np.concatenate(flats[skipped:], axis=1), _FOR_TOTALS)
            if sum(times) > limit or converged(diagnose(draws)):
                return Outcome(draws, sum(times), sum(times[skipped:]))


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


def compare(title: str, problem: Problem, limit: float) -> Iterator[list[str]]:
    from benchmarks._numpyro import Sampler

    peer = Sampler(problem)
    samplers: dict[str, Callable[[int], Outcome]] = {
        "ours, NUTS": lambda seed: ours(problem, seed, limit, "nuts"),
        "NumPyro": lambda seed: numpyro(problem, peer.batches(seed), limit),
        "ours, Metropolis": lambda seed: ours(problem, seed, limit / 3, "metropolis"),
        "emcee": lambda seed: ensemble(problem, seed, limit / 10),
    }
    runs: dict[str, list[Outcome]] = {name: [] for name in samplers}
    for seed in SEEDS:  # In turn, so that a slow spell of the machine falls on all alike.
        for name, sample in samplers.items():
            runs[name].append(sample(seed))
    best, (centre, spread) = None, medians_and_spreads(runs["ours, NUTS"])
    for name, outcomes in runs.items():
        found = [diagnose(outcome.draws) for outcome in outcomes]
        ess, rhat = np.array([(x.min_ess, x.max_rhat) for x in found]).T
        seconds, after_warmup = np.array([outcome[1:] for outcome in outcomes]).T
        rates = sorted(ess / seconds)
        best, (own_centre, own_spread) = best or median(rates), medians_and_spreads(outcomes)
        unmixed = median(rhat) > 1.5  # Then the ESS only counts the walkers.
        row = [
            title, name, f"{median(rates):.3g} ({rates[0]:.3g} to {rates[-1]:.3g})",
            f"{best / median(rates):.1f}", f"{median(ess / after_warmup):.3g}",
            f"{median(rhat):.3f}", f"{median(seconds):.1f}",
            f"{np.max(np.abs(own_centre - centre) / spread):.2f}",
            f"{np.max(np.abs(own_spread / spread - 1)):.0%}",
        ]  # fmt: skip
        yield [*row[:2], "not converged", "", "", *row[5:]] if unmixed else row


def main() -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # Before JAX starts its threads.
    bqs, mock = build_problem(settings_for("bqs")), build_problem(sdss_settings())
    header = [
        "data",
        "sampler",
        "ESS a second",
        "ours is faster by",
        "after warm-up",
        "R̂",
        "seconds",
    ]
    header += ["largest shift (sd)", "largest change of width"]
    print_table(header, chain(compare("BQS", bqs, 24), compare("mock", mock, 66)))


if __name__ == "__main__":
    main()
