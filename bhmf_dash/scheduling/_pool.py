"""A bounded set of threads, on which clients take turns. Threads exist only while there is work.

The pool keeps no queue of jobs. A client says that it has work by `Pool.offer`, and whenever a
thread is free, the pool asks the clients in turn to `claim` one job. So a client chooses its next
job at the last moment, and pausing it needs nothing to be cancelled.

The pool asks only after an offer and after a job has ended. A client that gets new work in any
other way, as by being resumed, must offer itself again.
"""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from bhmf_dash._common import InputError

THREAD_NAME = "bhmf-worker"
Job = Callable[[], None]

_log = logging.getLogger(__name__)


class Client(Protocol):
    """Something with work for a pool. The pool uses these members with its own lock held."""

    @property
    def urgent(self) -> bool:
        """Whether it goes before the others, because someone is looking at an empty plot."""

    @property
    def wants_turns(self) -> bool:
        """Whether to ask again after `claim` gave None. If not, the pool forgets the client."""

    def claim(self) -> Job | None:
        """Reserve a short job and return it, or return None if none can start yet.

        It must be quick, and neither it nor the job may raise. The pool runs every job that it is
        given, with no lock held.
        """


class Pool:
    """Runs its clients' jobs on at most `size` threads.

    Never call it with a client's lock held: it takes that lock inside its own.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._lock = threading.Lock()  # Guards the two attributes below.
        self._worker_count = 0
        self._clients = deque[Client]()  # The one that has waited longest is first.

    def offer(self, client: Client) -> None:
        """Say that a client has work, or has more."""
        with self._lock:
            if client not in self._clients:
                self._clients.append(client)
        self._start_workers()

    def submit(self, work: Callable[[], Any]) -> Future[Any]:
        """Call `work` once on the pool. The future gets its result or its exception."""
        task = _SingleCall(work)
        self.offer(task)
        return task.future

    def _start_workers(self) -> None:
        """Start a thread for each job that can be claimed, until the pool is full."""
        while True:
            with self._lock:
                if self._worker_count >= self.size:
                    return
                job = self._next_job()
                if job is None:
                    return
                self._worker_count += 1
            threading.Thread(
                target=self._work, args=([job],), name=THREAD_NAME, daemon=True
            ).start()

    def _work(self, pending: list[Job]) -> None:
        """Run the one job in `pending`, and then others until none can be claimed.

        The job comes in a list, and is taken out to be run. A thread keeps its arguments, so a
        bare job would keep its client in memory for as long as the thread lives.
        """
        while pending:
            pending.pop()()
            with self._lock:
                job = self._next_job()
                if job is None:
                    self._worker_count -= 1
                else:
                    pending.append(job)
            self._start_workers()  # The finished job may have made work for several.

    def _next_job(self) -> Job | None:
        """Claim a job from the first client that has one, urgent ones first. Needs the lock.

        That client then goes to the back of the line.
        """
        for client in sorted(self._clients, key=lambda client: not client.urgent):
            job = client.claim()
            if job or not client.wants_turns:
                self._clients.remove(client)
            if job:
                self._clients.append(client)
                return job
        return None


class _SingleCall:
    """A client with one job: to call a function, and put the outcome in `future`."""

    urgent = False

    def __init__(self, work: Callable[[], Any]) -> None:
        self._work = work
        self.future = Future[Any]()
        self.wants_turns = True

    def claim(self) -> Job | None:
        if not self.wants_turns:
            return None
        self.wants_turns = False
        return self._run if self.future.set_running_or_notify_cancel() else None

    def _run(self) -> None:
        try:
            self.future.set_result(self._work())
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("Work in the background failed.")
            self.future.set_exception(error)


def cores() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


SAMPLING = Pool(cores())
# Reading files and computing views takes seconds, which must not hold up the samplers' turns.
BACKGROUND = Pool(2)
