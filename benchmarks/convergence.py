"""Seconds to the first band and to convergence. Run alone: python benchmarks/convergence.py"""

import os
import platform
import time

import numpy as np

from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._run import Run
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.settings._presets import PRESET_LABELS, preset

SEEDS = range(1, 6)
CASES = [(source, prior, "nuts") for source in PRESET_LABELS for prior in ("weak", "paper")]
CASES.append(("bqs", "weak", "metropolis"))


def measure(source: str, prior: str, method: str, seed: int) -> tuple[float, float, float, bool]:
    settings = preset(source)
    settings.model.prior, settings.sampler.seed = prior, seed
    settings.sampler.method = method
    start = time.perf_counter()
    run = Run(build_problem(settings))
    while not (run.snapshot.has_draws or run.wait(0.002)):
        pass
    first = time.perf_counter() - start
    run.wait()
    done, snapshot = time.perf_counter() - start, run.snapshot
    gradients = sum(rows["stats"]["steps"].sum() for rows in snapshot.chains)
    threads = min(os.cpu_count() or 1, len(snapshot.chains))
    cost = 1e6 * threads * snapshot.seconds / gradients
    return first, done, cost, snapshot.stage == Stage.CONVERGED


def main() -> None:
    for method in ("nuts", "metropolis"):
        measure("bqs", "weak", method, 0)  # Compiles.
    print(f"{platform.machine()}, {os.cpu_count()} cores; medians over {len(SEEDS)} seeds\n")
    titles = "data|prior|sampler|first draws (s)|convergence (s)|range (s)|µs a step|converged"
    print(f"| {titles.replace('|', ' | ')} |\n" + "| --- " * 8 + "|")
    for case in CASES:
        first, done, cost, converged = np.array([measure(*case, seed) for seed in SEEDS]).T
        print(
            f"| `{'` | `'.join(case)}` | {np.median(first):.2f} | {np.median(done):.1f} "
            f"| {done.min():.1f} to {done.max():.1f} | {np.median(cost):.0f} "
            f"| {converged.sum():.0f} of {len(SEEDS)} |"
        )


if __name__ == "__main__":
    main()
