"""Time and memory to read large catalogues, and to refuse ones that are too large."""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from astropy.table import Table

from benchmarks._tools import print_table

_MEASURE = """
import sys
from benchmarks._tools import peak_megabytes
from bhmf_dash.cli import main
status = main(["inspect", sys.argv[1]])
print(status, peak_megabytes())
"""


def write_files(folder: Path) -> dict[str, Path]:
    rng, rows = np.random.default_rng(1), 750_000
    table = Table({"Z_SYS": rng.uniform(0.5, 3, rows), "LOGL3000": rng.normal(45.5, 0.4, rows)})
    table["MGII_BR"] = rng.uniform(2000, 9000, (rows, 6))
    table["OTHER"] = np.zeros((rows, 350))
    table.write(folder / "wide.fits")
    lines = "".join(f"{z:.5f},45.{i},{3000 + i}\n" for i, z in enumerate(rng.uniform(1, 2, 1000)))
    (folder / "long.csv").write_text("z,log_l3000,fwhm_mgii\n" + lines * 1000)
    with gzip.open(folder / "longer.csv.gz", "wt", compresslevel=1) as file:
        file.write("z,log_l3000,fwhm_mgii\n" + lines * 5000)
    return {
        "FITS, 750,000 rows": folder / "wide.fits",
        "CSV, 1,000,000 rows": folder / "long.csv",
        "gzipped CSV, 5,000,000 rows": folder / "longer.csv.gz",
    }


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, path in write_files(Path(folder)).items():
            start, command = time.perf_counter(), [sys.executable, "-c", _MEASURE, str(path)]
            status, peak = subprocess.run(command, capture_output=True).stdout.split()[-2:]
            outcome = "read" if status == b"0" else "refused"
            size, seconds = path.stat().st_size / 1e6, time.perf_counter() - start
            rows.append([name, f"{size:,.0f}", outcome, f"{seconds:.1f}", peak.decode()])
    print_table(["file", "MB", "outcome", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
