"""Visitors with the same settings share one fit, and none can tell that they do.

Each visitor holds a `FitSubscription`. To pause it freezes only that visitor's snapshot, and to
extend it leaves the others at the milestone that they asked for. Finished fits that nobody watches
stay in a cache of bounded size.
"""

import threading
from collections import OrderedDict
from dataclasses import replace

from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._schema import FILE, RunSettings

_CACHE_BYTES = 100 * 10**6

# Guards the cache and all subscriptions. It is taken before the pool's lock and any run's.
_lock = threading.RLock()
_fits: OrderedDict[str, "_SharedFit"] = OrderedDict()  # The least recently wanted first.


class _SharedFit:
    """A run and its subscriptions. `key` is its place in the cache, or None if it is private."""

    def __init__(self, run: Run, key: str | None) -> None:
        self.run = run
        self.key = key
        self.subscriptions: set[FitSubscription] = set()

    def match_demand(self) -> None:
        """Run while anyone is waiting for draws, and else pause. Needs the lock.

        A fit with no subscriptions is stopped and forgotten, unless it is worth keeping.
        """
        run = self.run
        if any(not s.paused and s.level not in run.milestones for s in self.subscriptions):
            run.resume()
        else:
            run.pause()
        if not self.subscriptions and not self.worth_keeping:
            run.stop()
            if self.key and _fits.get(self.key) is self:
                del _fits[self.key]

    @property
    def worth_keeping(self) -> bool:
        """Whether it can be shared, and has finished without an error."""
        return self.key is not None and self.run.snapshot.stage in (Stage.CONVERGED, Stage.STOPPED)

    @property
    def bytes(self) -> int:
        """A rough estimate of the memory that the fit holds."""
        snapshot = self.run.snapshot
        sample = snapshot.problem.sample
        quasars = len(sample.simulation.universe.z) if sample.simulation else 0
        # Each chain also holds scratch space, and its latest iterations.
        in_chains = sum(2 * rows.nbytes + 10**6 + 200 * len(sample) for rows in snapshot.chains)
        return in_chains + 60 * quasars


class FitSubscription:
    """One visitor's view of a fit, which that visitor alone pauses or extends."""

    def __init__(self, fit: _SharedFit, level: int) -> None:
        self._fit = fit
        self.level = level  # How many extensions this visitor has asked for.
        self._frozen: Snapshot | None = None  # What is shown while paused.
        with _lock:
            fit.subscriptions.add(self)
            fit.match_demand()

    @property
    def paused(self) -> bool:
        return self._frozen is not None

    @property
    def snapshot(self) -> Snapshot:
        """The frozen snapshot if paused; else the result at this level, or the progress to it."""
        run = self._fit.run
        live = run.snapshot  # First, in case it finishes and is extended in between.
        return self._frozen or run.milestones.get(self.level, live)

    def pause(self) -> None:
        """Freeze this visitor's snapshot. The run goes on if another is waiting for it."""
        with _lock:
            snapshot = self.snapshot
            if not self.paused and not snapshot.stage.finished:
                self._frozen = replace(snapshot, paused=True)
                self._fit.match_demand()

    def resume(self) -> None:
        with _lock:
            self._frozen = None
            self._fit.match_demand()

    def extend(self) -> None:
        """Ask for twice the draws of a finished fit. Another visitor may have done so already."""
        with _lock:
            run = self._fit.run
            if self.snapshot.stage in (Stage.CONVERGED, Stage.STOPPED):
                if run.snapshot.extensions == self.level:
                    run.extend()
                self.level += 1
                self.resume()

    def close(self) -> None:
        """Leave the fit, and drop the oldest unwatched fits while the cache is over its budget."""
        with _lock:
            self._fit.subscriptions.discard(self)
            self._fit.match_demand()
            idle = [key for key, fit in _fits.items() if not fit.subscriptions]
            while sum(_fits[key].bytes for key in idle) > _CACHE_BYTES:
                del _fits[idle.pop(0)]


def join(settings: RunSettings, sample: Sample, *, afresh: bool = False) -> FitSubscription:
    """Subscribe to the fit of these settings, and start it on `sample` if there is none.

    A fit of a user's own catalogue, or one that is run `afresh`, is never shared.
    """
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
    """Subscribe to a private fit that stands at the finished `snapshot`, and can be extended."""
    return FitSubscription(_SharedFit(Run(snapshot.problem, snapshot), None), snapshot.extensions)
