"""The whole `fit` command as the catalogue grows. `python -m benchmarks.scaling 1k 100k` does two.

Each case is a mock that is written to a file first, so the time includes starting Python, reading
the catalogue, the model check, and writing the tables, the figures and the saved run.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bhmf_dash
from benchmarks._tools import print_table

_COMMAND = [sys.executable, "-m", "bhmf_dash"]
_WIDE = "--area 32440 --total-number 1000000"


class Case(NamedTuple):
    mock: str = ""  # Flags of `simulate`.
    fit: str = ""  # Flags of `fit`.
    universes: int = 1  # How many are stacked, since one holds a million quasars at most.


CASES = {
    "1k": Case(),
    "10k": Case("--area 16220"),
    "100k": Case(_WIDE),
    "no-width-cut": Case("--area 32440 --total-number 750000 --set survey.fwhm_range=none"),
    "log-normal": Case(f"{_WIDE} --universe log-normal --ratio-skew 0 --faint-mag 18.8"),
    "deep": Case("--area 8000 --total-number 1000000 --faint-mag 22 --universe-seed 2"),
    "750k": Case("--area 34000 --total-number 1000000", universes=7),
    "flexible": Case(_WIDE, "--relation flexible -k 6"),
}


def write_mock(case: Case, folder: Path) -> Path:
    """Write the case's catalogue into `folder`, and return the settings file that fits it."""
    lines: list[str] = []
    for seed in range(case.universes, 0, -1):
        flags = ["--preset", "paper-simulation", "--universe-seed", str(seed), *case.mock.split()]
        simulate = [*_COMMAND, "simulate", *flags, "--out", folder, "--overwrite"]
        subprocess.run(simulate, check=True, capture_output=True)
        header, *rows = (folder / "catalog.csv").read_text().splitlines()
        lines += rows
    (folder / "catalog.csv").write_text("\n".join([header, *lines]))
    return folder / "catalog.toml"


def measure(name: str) -> list[object]:
    case = CASES[name]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "fit"
        settings = write_mock(case, Path(scratch))
        start = time.perf_counter()
        command = [*_COMMAND, "fit", "--settings", settings, "--out", out, *case.fit.split()]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - start
        snapshot = bhmf_dash.load_run(out / "run.nc")._snapshot
    alpha = snapshot.draws().parameters()["alpha_m"]
    return [
        name, f"{len(snapshot.problem.sample):,}", f"{seconds:.1f}", f"{snapshot.seconds:.1f}",
        f"{snapshot.current_diagnostics().max_rhat:.3f}", snapshot.stage, usage.ru_maxrss // 1000,
        f"{np.median(alpha):.3f} ± {alpha.std():.3f}",
    ]  # fmt: skip


def main() -> None:
    measure("1k")  # Compiles the kernels, if that has not been done.
    header = ["case", "sources", "command (s)", "sampling (s)", "R̂", "outcome", "peak MB", "α_m"]
    print_table(header, map(measure, sys.argv[1:] or CASES))


if __name__ == "__main__":
    main()
