"""Visitors with the same settings share one fit, and none can tell that they do."""

import threading
from collections import OrderedDict
from dataclasses import replace

from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._schema import FILE, RunSettings

_CACHE_BYTES = 100 * 10**6

_lock = threading.RLock()
_fits: OrderedDict[str, "_SharedFit"] = OrderedDict()  # The least recently wanted first.


class _SharedFit:
    def __init__(self, run: Run, key: str | None) -> None:
        self.run, self.key, self.tickets = run, key, set["FitSubscription"]()

    def settle(self) -> None:
        """It runs while anyone is waiting for it. Unwatched, it is kept only if it has finished."""
        run = self.run
        wanted = any(not t.paused and t.level not in run.milestones for t in self.tickets)
        (run.resume if wanted else run.pause)()
        if not self.tickets and not self.worth_keeping:
            run.stop()
            if self.key and _fits.get(self.key) is self:
                del _fits[self.key]

    @property
    def worth_keeping(self) -> bool:
        return self.key is not None and self.run.snapshot.stage in (Stage.CONVERGED, Stage.STOPPED)

    @property
    def bytes(self) -> int:
        snapshot = self.run.snapshot
        sample, chains = snapshot.problem.sample, snapshot.chains
        sky = len(sample.simulation.universe.z) if sample.simulation else 0
        # Each chain also holds scratch space, and its latest iterations.
        return sum(2 * rows.nbytes + 10**6 + 200 * len(sample) for rows in chains) + 60 * sky


class FitSubscription:
    """One visitor's view of a fit, which that visitor alone pauses or extends."""

    def __init__(self, fit: _SharedFit, level: int) -> None:
        self._fit, self.level = fit, level
        self._held: Snapshot | None = None
        with _lock:
            fit.tickets.add(self)
            fit.settle()

    @property
    def paused(self) -> bool:
        return self._held is not None

    @property
    def snapshot(self) -> Snapshot:
        run = self._fit.run
        live = run.snapshot  # First, in case it finishes and is extended in between.
        return self._held or run.milestones.get(self.level, live)

    def pause(self) -> None:
        with _lock:
            if not (self.paused or (snapshot := self.snapshot).stage.finished):
                self._held = replace(snapshot, paused=True)
                self._fit.settle()

    def resume(self) -> None:
        with _lock:
            self._held = None
            self._fit.settle()

    def extend(self) -> None:
        with _lock:
            run = self._fit.run
            if self.snapshot.stage in (Stage.CONVERGED, Stage.STOPPED):
                if run.snapshot.extensions == self.level:
                    run.extend()
                self.level += 1
                self.resume()

    def close(self) -> None:
        with _lock:
            self._fit.tickets.discard(self)
            self._fit.settle()
            idle = [key for key, fit in _fits.items() if not fit.tickets]
            while sum(_fits[key].bytes for key in idle) > _CACHE_BYTES:
                del _fits[idle.pop(0)]


def join(settings: RunSettings, sample: Sample, *, afresh: bool = False) -> FitSubscription:
    """A fit of an uploaded catalogue, or one that is run `afresh`, is nobody else's."""
    key = None if afresh or settings.data.source == FILE else repr(settings.of_fit())
    with _lock:
        fit = _fits.get(key) if key else None
        if fit is None or fit.run.snapshot.stage == Stage.FAILED:
            fit = _SharedFit(Run(build_problem(settings, sample)), key)
        if key:
            _fits[key] = fit
            _fits.move_to_end(key)
        return FitSubscription(fit, settings.sampler.extensions)


def reopen(snapshot: Snapshot) -> FitSubscription:
    return FitSubscription(_SharedFit(Run(snapshot.problem, snapshot), None), snapshot.extensions)
