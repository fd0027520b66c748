"""Shares the one thread that draws among the browser tabs whose pages are changing."""

import time
from weakref import WeakSet

from bhmf_dash.inference._snapshot import Snapshot

_FRAMES_A_SECOND = 8  # For the whole server. The rest of the time is for the controls and the fits.

_moving: WeakSet["RedrawThrottle"] = WeakSet()


class RedrawThrottle:
    """Decides when one tab's timer may draw: the more tabs are moving, the less often."""

    def __init__(self) -> None:
        self._drawn_at = 0.0
        self._drawn_milestone = _milestone(None)

    def due(self, snapshot: Snapshot | None) -> bool:
        """Whether it is time to draw. A fit's first draws and its end are drawn at once."""
        if _milestone(snapshot) != self._drawn_milestone:
            return True
        waited = time.monotonic() - self._drawn_at
        other_tabs = len(_moving) - 1
        return waited * _FRAMES_A_SECOND >= other_tabs

    def drew(self, snapshot: Snapshot | None, *, moving: bool) -> None:
        """Note that the tab has been drawn, and whether it has more to draw."""
        self._drawn_at = time.monotonic()
        self._drawn_milestone = _milestone(snapshot)
        if moving:
            _moving.add(self)
        else:
            _moving.discard(self)


def _milestone(snapshot: Snapshot | None) -> tuple[bool, bool] | None:
    """Whether a fit has draws and whether it has finished, or None if there is no fit."""
    return (snapshot.has_draws, snapshot.stage.finished) if snapshot else None
