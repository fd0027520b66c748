"""Compiles the Metropolis sampler before the Samplers tab needs it.

Numba's compiler is Python code, so in the server's process it would stall every page. Here another
process runs this module and fills the cache on disk, from which the server loads in a moment.
"""

import hashlib
import os
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path

import numba

from bhmf_dash import kernels
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._samplers import SAMPLERS
from bhmf_dash.kernels._jit import cache_folder
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import BQS

_compiling = threading.Lock()  # Held while the other process runs.


def _marker() -> Path | None:
    """The file that shows that the work is done, or None if there is no cache to fill."""
    folder = cache_folder()
    if folder is None:
        return None
    # Numba's cache holds for one Python, one Numba, and source files of one place and date.
    sources = sorted(Path(kernels.__file__).parent.glob("*.py"))
    facts = [sys.version, numba.__version__, *((path, path.stat().st_mtime) for path in sources)]
    return folder / f"metropolis-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


@cache
def compile_ahead() -> None:
    """Start the other process, once, unless the cache is full already. It returns at once."""
    marker = _marker()
    if marker and not marker.exists():
        threading.Thread(target=_run_compiler, daemon=True).start()


def _run_compiler() -> None:
    """Run this module in another process. If that fails, the server compiles when it must."""
    # It must import this very copy of the package, and nothing from the working directory.
    folders = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
    with _compiling:
        command = [sys.executable, "-P", "-m", __name__]
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)


def wait_for_compiler() -> None:
    """Return when the other process has ended, or at once if none is running."""
    with _compiling:
        return


def _fill_cache() -> None:
    settings = preset(BQS)
    SAMPLERS["metropolis"](build_problem(settings, load_sample(settings)), 0).compile()
    if marker := _marker():
        marker.touch()


if __name__ == "__main__":
    _fill_cache()
