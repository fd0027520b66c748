"""Make every result of one hard fit, and print the peak of resident memory in bytes.

Run it as `python -m tests.analysis.hard_fits CASE`, on Linux. It is stopped at 1 GB.
"""

import os
import sys
import threading
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from bhmf_dash.export._results import ResultFiles
from bhmf_dash.inference._problem import build_problem
from tests.helpers import fit, settings_for

CAP = 10**9  # Bytes.


def peak_memory():
    """The most memory that this process has had resident, in bytes, as the kernel counts it."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def enforce_cap():
    """End the process once it passes CAP.

    RLIMIT_AS would count the gigabytes that threads and libraries reserve and never touch.
    """
    while peak_memory() < CAP:
        time.sleep(0.01)
    print(f"Stopped at {peak_memory():,} bytes.", file=sys.stderr, flush=True)
    os._exit(1)


def hidden_population():
    """16 sources, whose posterior hides millions of quasars outside a narrow width cut."""
    settings = settings_for(
        "paper-simulation",
        survey__faint_mag=17,
        survey__fwhm_range=(2000, 5000),
        model__prior="paper",
    )
    ResultFiles(fit(settings)).zipped()


def long_run():
    """20,000 draws in each of 16 chains, with K = 8 and 20 redshifts: a short fit's, repeated."""
    settings = settings_for(
        "bqs",
        model__components=8,
        sampler__chains=16,
        sampler__warmup=100,
        sampler__max_draws=100,
        sampler__at_z=np.linspace(0.05, 0.43, 20).round(2).tolist(),
    )
    short = fit(settings)
    rng = np.random.default_rng(40)
    length = short.warmup + 20_000
    chains = tuple(rows[rng.integers(short.warmup, len(rows), length)] for rows in short.chains)
    results = ResultFiles(replace(short, chains=chains))
    results.run()
    results.figures({})  # They need every other table, the summary and the model check.
    # The whole of draws.ecsv would take minutes, and each of its blocks is like these.
    blocks = dict(results.derived({}, figures=False))["draws.ecsv"]
    assert all(islice(blocks, 3))


def large_sample():
    """About 170,000 sources, with the draws of a smaller fit to the same universe."""
    small = fit(settings_for("paper-simulation", sampler__max_draws=100))
    settings = settings_for("paper-simulation", survey__area=41_000, survey__faint_mag=24)
    snapshot = replace(small, problem=build_problem(settings))
    print(len(snapshot.problem.sample), "sources", file=sys.stderr)
    ResultFiles(snapshot).figures({})


CASES = {case.__name__: case for case in (hidden_population, long_run, large_sample)}

if __name__ == "__main__":
    threading.Thread(target=enforce_cap, daemon=True).start()
    CASES[sys.argv[1]]()
    print(peak_memory())
