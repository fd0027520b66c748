"""Model checks, run in the background. Browser tabs that share a fit share its check."""

from concurrent.futures import Future
from functools import partial
from weakref import WeakKeyDictionary

from bhmf_dash.analysis._model_check import ModelCheck, check_model
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import BACKGROUND

_checks: WeakKeyDictionary[Snapshot, Future[ModelCheck]] = WeakKeyDictionary()


def can_be_checked(snapshot: Snapshot | None) -> bool:
    """Whether there is a fit, and it has finished without failing."""
    return snapshot is not None and snapshot.stage in (Stage.CONVERGED, Stage.STOPPED)


def check_of(snapshot: Snapshot | None) -> ModelCheck | None:
    """A finished fit's check, or None until that is ready. The first call starts it."""
    if snapshot is None or not can_be_checked(snapshot):
        return None
    if snapshot not in _checks:
        _checks[snapshot] = BACKGROUND.submit(partial(check_model, snapshot))
    return _checks[snapshot].result() if _checks[snapshot].done() else None
