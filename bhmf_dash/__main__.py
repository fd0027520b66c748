"""The `bhmf-dash` process: what only a program that owns the process may do."""

import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn


def _console() -> NoReturn:
    """Run the command line and exit with its status. This is the installed script."""
    # The chains fill the cores, where BLAS's own threads only spin. NumPy reads this on import.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    from tqdm import tqdm

    from bhmf_dash.cli import main

    # Its own lock is a semaphore, which Python 3.14 reports as leaked after the quick exit below.
    tqdm.set_lock(threading.RLock())
    status = main()
    if threading.active_count() > 1:
        # A thread may be inside the compiler, which crashes if the interpreter is torn down.
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):  # The terminal may have hung up.
                stream.flush()
        os._exit(status)
    sys.exit(status)


if __name__ == "__main__":
    _console()
