"""All tabs are drawn by one thread, so the more of them are moving, the less often each is."""

import time
from weakref import WeakSet

from bhmf_dash.inference._snapshot import Snapshot

_FRAMES_A_SECOND = 8  # For the whole server. The rest of the time is for the controls and the fits.

_moving: WeakSet["RedrawThrottle"] = WeakSet()


class RedrawThrottle:
    def __init__(self) -> None:
        self._drawn_at, self._drawn = 0.0, _milestone(None)

    def due(self, snapshot: Snapshot | None) -> bool:
        """A first band and a verdict never wait."""
        waited = time.monotonic() - self._drawn_at
        return _milestone(snapshot) != self._drawn or waited * _FRAMES_A_SECOND >= len(_moving) - 1

    def drew(self, snapshot: Snapshot | None, *, moving: bool) -> None:
        self._drawn_at, self._drawn = time.monotonic(), _milestone(snapshot)
        (_moving.add if moving else _moving.discard)(self)


def _milestone(snapshot: Snapshot | None) -> object:
    return snapshot and (snapshot.has_draws, snapshot.stage.finished)
