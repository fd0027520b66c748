"""A bounded set of threads that all work shares, in turn. They exist only while there is work."""

import logging
import os
import sys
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
    @property
    def urgent(self) -> bool:
        """Whether someone is looking at an empty plot until it has had a turn."""

    @property
    def wants_turns(self) -> bool: ...

    def claim(self) -> Job | None:
        """A short piece of work, or None if all that there is has been claimed. Never raises."""


class Pool:
    """Never call it with a client's lock held: it takes that lock inside its own."""

    def __init__(self, size: int) -> None:
        self.size, self._workers = size, 0
        self.polite = False  # Whether its threads give way to a page that is being served.
        self._lock, self._clients = threading.Lock(), deque[Client]()

    def offer(self, client: Client) -> None:
        """Say that a client has work, or has more."""
        with self._lock:
            if client not in self._clients:
                self._clients.append(client)
        self._hire()

    def submit(self, work: Callable[[], Any]) -> Future[Any]:
        self.offer(task := _Task(work))
        return task.future

    def _hire(self) -> None:
        while True:
            with self._lock:
                if self._workers >= self.size or (job := self._next()) is None:
                    return
                self._workers += 1
            threading.Thread(
                target=self._work, args=([job],), name=THREAD_NAME, daemon=True
            ).start()

    def _work(self, jobs: list[Job]) -> None:
        if self.polite and sys.platform == "linux":  # Elsewhere it would slow the whole process.
            os.setpriority(os.PRIO_PROCESS, 0, max(10, os.nice(0)))
        # A list, since a thread keeps its arguments, and with them the first client.
        while jobs:
            jobs.pop()()
            with self._lock:
                jobs += filter(None, [self._next()])
                self._workers -= not jobs
            self._hire()  # The job may have made work for several.

    def _next(self) -> Job | None:
        for client in sorted(self._clients, key=lambda client: not client.urgent):
            job = client.claim()
            if job or not client.wants_turns:
                self._clients.remove(client)
            if job:
                self._clients.append(client)
                return job
        return None


class _Task:
    urgent = False

    def __init__(self, work: Callable[[], Any]) -> None:
        self._work, self.future, self.wants_turns = work, Future[Any](), True

    def claim(self) -> Job | None:
        wanted, self.wants_turns = self.wants_turns, False
        return self._run if wanted and self.future.set_running_or_notify_cancel() else None

    def _run(self) -> None:
        try:
            self.future.set_result(self._work())
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("Work in the background failed.")
            self.future.set_exception(error)


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


SAMPLING = Pool(cores())
# Reading files and computing views takes seconds, which must not hold up the samplers' turns.
BACKGROUND = Pool(2)
