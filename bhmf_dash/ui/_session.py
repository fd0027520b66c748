"""One browser tab's settings and fit, apart from how they are drawn."""

from dataclasses import dataclass
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.catalog._sample import Sample, load_sample
from bhmf_dash.inference._problem import build_problem, report_redshifts
from bhmf_dash.inference._run import Run
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import Settings
from bhmf_dash.ui._names import setting_name


@dataclass(frozen=True, eq=False)
class Scene:
    """What the settings imply without a fit. `sample` is None if they describe no survey."""

    settings: Settings
    sample: Sample | None
    error: str = ""


class Session:
    """Keeps one promise: `snapshot` never comes from settings other than the present ones."""

    def __init__(self, settings: Settings) -> None:
        self._run: Run | None = None
        self._paused = False
        self._present = True
        self._show(settings)
        if self.scene.sample is None:
            usual = preset(settings.data.source)
            self.last_good = Scene(usual, load_sample(usual))

    @property
    def data(self) -> object:
        """Changes when the data set does."""
        return self.scene.settings.data.source

    @property
    def lines(self) -> list[str]:
        """Those that the data set has, used or not."""
        settings, sample = self.last_good.settings, self.last_good.sample
        return list(settings.lines if settings.simulated or sample is None else sample.catalog.fwhm)

    @property
    def snapshot(self) -> Snapshot | None:
        return self._run.snapshot if self._run and self._matches_run else None

    def load(self, settings: Settings) -> None:
        """Change all the settings. A fit that already has them goes on."""
        self._show(settings.copy())
        self._paused = False
        if not self._matches_run:
            self.restart()
        self._hold_or_release()

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change a setting. Until the change is `final`, the old fit only waits, hidden."""
        settings = self.scene.settings.copy()
        assign(settings, key, value, called=setting_name(settings, key))
        if key == "survey.z_range":  # The usual redshifts if it has room, or else an even spread.
            usual, (lo, hi) = preset(settings.data.source).sampler.at_z, settings[key]
            settings.sampler.at_z = usual if all(lo <= z <= hi for z in usual) else []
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
            report_redshifts(settings, found := load_sample(settings))
            sample = found
            sample.require_enough()
        except InputError as fault:
            error = str(fault)
        self.scene = Scene(settings, sample, error)
        if sample is not None:
            self.last_good = self.scene  # For what must have a survey to be laid out at all.
        run = self._run
        self._matches_run = run is not None and run.snapshot.problem.settings.same_as(settings)

    def _hold_or_release(self) -> None:
        if self._run is None:
            return
        if self._matches_run and self._present and not self._paused:
            self._run.resume()
        else:
            self._run.pause()
