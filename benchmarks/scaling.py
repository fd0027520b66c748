"""Time to convergence as the catalogue grows. `python -m benchmarks.scaling 4` does 1e4 alone."""

import sys
import time

import numpy as np

from benchmarks._tools import peak_megabytes, print_table
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.scheduling._run import Run
from tests.helpers import settings_for

# By power of ten: the area, the size of the universe and the seeds.
CASES = {"3": (1622, 200_000, 3), "4": (16220, 200_000, 3), "5": (32440, 1_000_000, 1)}


def measure(area: float, total: int, seed: int) -> list[object]:
    changes = {"survey__area": area, "universe__total_number": total, "sampler__seed": seed}
    start = time.perf_counter()
    run = Run(build_problem(settings_for("paper-simulation", sampler__max_seconds=3600, **changes)))
    while not (run.snapshot.has_draws or run.wait(0.005)):
        pass
    first = time.perf_counter() - start
    while not run.wait(60):
        print(f"{run.snapshot.seconds:.0f} s: {run.snapshot.describe()}", file=sys.stderr)
    snapshot, found = run.snapshot, run.snapshot.diagnostics
    alpha = snapshot.draws().parameters()["alpha_m"]
    gradients = sum(rows["stats"]["steps"].sum() for rows in snapshot.chains)
    return [
        f"{len(snapshot.problem.sample):,}", seed, f"{first:.2f}", f"{snapshot.seconds:.1f}",
        f"{gradients / 1e3:,.0f}", found and f"{found.max_rhat:.3f}", snapshot.stage,
        peak_megabytes(), f"{np.median(alpha):.3f} ± {alpha.std():.3f}",
    ]  # fmt: skip


def main() -> None:
    measure(100, 200_000, 0)  # Loads the kernels.
    chosen = [CASES[power] for power in sys.argv[1:] or CASES]
    header = ["sources", "seed", "first draws (s)", "seconds", "thousand gradients", "R̂"]
    rows = (
        measure(area, total, seed + 1) for area, total, seeds in chosen for seed in range(seeds)
    )
    print_table([*header, "outcome", "peak MB", "α_m"], rows)


if __name__ == "__main__":
    main()
