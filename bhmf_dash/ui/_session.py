"""One browser tab's settings and fit, apart from how they are drawn."""

import re
from dataclasses import dataclass
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.catalog._sample import Sample, load_sample
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._run import Run
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import Settings


@dataclass(frozen=True, eq=False)
class Scene:
    """What the settings imply without a fit. `sample` is None if they describe no survey."""

    settings: Settings
    sample: Sample | None
    error: str = ""


def _called(settings: Settings, key: str) -> str:
    """Several boxes are labelled Centre or Width, so those are named by their help."""
    declared = settings.declaration(key)
    shared = key.endswith(("_centre", "_width", "_dof"))
    return re.split(r"[.,]", declared.doc)[0] if shared else declared.label


class Session:
    """Keeps one promise: `snapshot` never comes from settings other than the present ones."""

    def __init__(self, source: str) -> None:
        self._run: Run | None = None
        self._paused = False
        self._present = True
        self._show(preset(source))

    @property
    def snapshot(self) -> Snapshot | None:
        return self._run.snapshot if self._run and self._matches_run else None

    def load(self, source: str) -> None:
        self._show(preset(source))
        self.restart()

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change a setting. Until the change is `final`, the old fit only waits, hidden."""
        settings = self.scene.settings.copy()
        assign(settings, key, value, called=_called(settings, key))
        if settings[key] != self.scene.settings[key]:
            self._show(settings)
        if final and not self._matches_run:
            self.restart()
        self._hold_or_release()

    def restart(self) -> None:
        self.close()
        self._paused = False
        if not self.scene.error:
            self._run = Run(build_problem(self.scene.settings, self.scene.sample))
            self._matches_run = True

    def toggle_pause(self) -> None:
        self._paused = not self._paused
        self._hold_or_release()

    def set_present(self, present: bool) -> None:
        """Work waits while no browser is connected."""
        if present != self._present:
            self._present = present
            self._hold_or_release()

    def extend(self) -> None:
        if self._run and self._matches_run:
            self._paused = False
            self._run.extend()

    def close(self) -> None:
        if self._run:
            self._run.stop()
        self._run, self._matches_run = None, False

    def _show(self, settings: Settings) -> None:
        sample, error = None, ""
        try:
            sample = load_sample(settings)
            sample.require_enough()
        except InputError as fault:
            error = str(fault)
        self.scene = Scene(settings, sample, error)
        self._matches_run = (
            self._run is not None
            and self._run.snapshot.problem.settings.as_dict() == settings.as_dict()
        )

    def _hold_or_release(self) -> None:
        if self._run is None:
            return
        if self._matches_run and self._present and not self._paused:
            self._run.resume()
        else:
            self._run.pause()
