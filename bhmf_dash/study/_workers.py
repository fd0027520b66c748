"""Where a study's fits run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager

from bhmf_dash import __version__
from bhmf_dash._common import InputError
from bhmf_dash.scheduling._pool import cores

_CONNECT_SECONDS = 10


def executor(scheduler: str | None, workers: int | None) -> AbstractContextManager[Executor]:
    """The Dask cluster at the address `scheduler`, or else `workers` processes (one to a core)."""
    return _cluster(scheduler) if scheduler else _local(workers or cores())


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    """A pool of processes, which are killed on leaving it."""
    others = set(multiprocessing.active_children())
    # Ctrl-C is for this process, which then ends the workers rather than wait for their fits.
    pool = ProcessPoolExecutor(
        max_workers=workers,
        mp_context=multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield pool
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """The executor of a Dask cluster, once all its workers are known to have this release."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install "bhmf-dash[dask]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address that it printed."
        ) from None
    with client:
        try:
            versions = set(client.run(_installed_version).values())
        except Exception:  # Whatever a worker raised on failing to import us.
            versions = {"none"}
        if versions - {__version__}:
            raise InputError(f"A worker lacks bhmf-dash {__version__}. Install it on them all.")
        yield client.get_executor(pure=False)


def _installed_version() -> str:
    return __version__
