"""One data set's settings and fit, apart from how they are drawn."""

from dataclasses import dataclass
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.analysis._remedies import other_relation
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._problem import report_redshifts
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.sample._sample import Sample
from bhmf_dash.scheduling._sharing import FitSubscription, join, reopen
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import check_combination
from bhmf_dash.settings._schema import BQS, FILE, RunSettings
from bhmf_dash.survey._lines import PAPER_LINES
from bhmf_dash.ui._hosting import max_sources
from bhmf_dash.ui._names import for_page, setting_name

_MOST_EXTENSIONS = 10


@dataclass(frozen=True, eq=False)
class FitSetup:
    """What the settings imply without a fit. `sample` is None if they describe no survey."""

    settings: RunSettings
    sample: Sample | None
    error: str = ""
    inputs: InputFiles | None = None  # The user's own data.


class FitController:
    """Keeps one promise: `snapshot` never comes from settings other than the present ones.

    It never opens a path that the settings name: the user's data come as `inputs`.
    """

    setup: FitSetup

    def __init__(self, settings: RunSettings) -> None:
        self._ticket: FitSubscription | None = None
        self._other_ticket: FitSubscription | None = None
        self._paused, self._present = False, True
        self.armed = False  # Once a fit has been asked for, every change starts another.
        self._show(settings, None)
        if self.setup.sample is None:
            usual = preset(settings.data.source if settings.data.source != FILE else BQS)
            self.last_good = FitSetup(usual, load_sample(usual))

    @property
    def data(self) -> object:
        """Changes when the data set does."""
        inputs = self.setup.inputs
        return self.setup.settings.data.source, inputs and inputs.catalog

    @property
    def lines(self) -> list[str]:
        """Those that the data set has, used or not."""
        if self.setup.settings.simulated:
            return list(PAPER_LINES)
        source = self.setup.inputs or self.last_good.sample
        return list(source.catalog.fwhm) if source is not None else []

    @property
    def snapshot(self) -> Snapshot | None:
        return self._ticket.snapshot if self._ticket and self._matches_run else None

    @property
    def other(self) -> Snapshot | None:
        """The same data with the other relation between mass and luminosity, if asked for."""
        return self._other_ticket.snapshot if self._other_ticket and self._matches_run else None

    def toggle_other(self) -> None:
        if self._other_ticket:
            self._close_other()
        elif self.snapshot is not None:
            settings, sample = self.setup.settings, self.snapshot.problem.sample
            self._other_ticket = join(other_relation(settings).applied_to(settings), sample)

    def _close_other(self) -> None:
        if self._other_ticket:
            self._other_ticket.close()
        self._other_ticket = None

    def load(self, settings: RunSettings, inputs: InputFiles | None = None) -> None:
        """Change all the settings, and perhaps the data. A fit that already has them goes on."""
        self._show(settings.copy(), inputs or self.setup.inputs)
        self._paused = False
        self._settle(final=True)

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change a setting. Until the change is `final`, the old fit only waits, hidden."""
        settings = self.setup.settings.copy()
        assign(settings, key, value, called=setting_name(settings, key))
        if key == "survey.z_range" and settings.simulated:
            # The usual redshifts if it has room, or else an even spread.
            usual, (lo, hi) = preset(settings.data.source).sampler.at_z, settings[key]
            settings.sampler.at_z = usual if all(lo <= z <= hi for z in usual) else []
        if settings[key] != self.setup.settings[key]:
            settings.sampler.extensions = self._extensions_if_same(settings)
            self._show(settings, self.setup.inputs)
        self._settle(final=final)

    def reopen(self, snapshot: Snapshot) -> None:
        problem, own = snapshot.problem, snapshot.problem.settings.data.source == FILE
        _check_size(problem.settings, problem.sample)
        self.close()
        inputs = problem.sample.inputs if own else None
        self.setup = self.last_good = FitSetup(problem.settings, problem.sample, "", inputs)
        self._ticket, self._matches_run, self.armed = reopen(snapshot), True, not own

    def start(self, *, afresh: bool = False) -> None:
        self.close()
        self._paused, self.armed = False, True
        if self.setup.sample is not None and not self.setup.error:
            self._ticket = join(self.setup.settings, self.setup.sample, afresh=afresh)
            self._matches_run = True

    def restart(self) -> None:
        """From the very start, even if another visitor has the answer."""
        self.start(afresh=True)

    def set_paused(self, paused: bool) -> None:
        self._paused = paused
        self._hold_or_release()

    def toggle_pause(self) -> None:
        self.set_paused(not self._paused)

    def set_present(self, present: bool) -> None:
        """Work waits while no browser is connected."""
        if present != self._present:
            self._present = present
            self._hold_or_release()

    def extend(self) -> None:
        if self._ticket and self._matches_run:
            if self._ticket.level >= _MOST_EXTENSIONS:
                raise InputError("This fit has been doubled ten times, which is the most there is.")
            self._paused = False
            self._ticket.extend()

    def close(self) -> None:
        self._close_other()
        if self._ticket:
            self._ticket.close()
        self._ticket, self._matches_run = None, False

    def _extensions_if_same(self, settings: RunSettings) -> int:
        """Extensions belong to one fit: a slider that leaves it drops them, till it is back."""
        if self._ticket is None:
            return 0
        running, trial = self._ticket.snapshot.problem.settings, settings.copy()
        trial.sampler.extensions = running.sampler.extensions
        return int(running.sampler.extensions * trial.same_fit_as(running))

    def _show(self, settings: RunSettings, inputs: InputFiles | None) -> None:
        sample, error, own = None, "", settings.data.source == FILE
        try:
            if own and inputs is None:
                raise InputError("There is no catalogue yet. Choose its file below.")
            report_redshifts(settings, found := load_sample(settings, inputs if own else None))
            sample = found
            sample.require_enough()
            check_combination(settings)
            _check_size(settings, sample)
        except InputError as fault:
            error = for_page(str(fault))
        self.setup = FitSetup(settings, sample, error, inputs if own else None)
        if sample is not None:
            self.last_good = self.setup  # For what must have a survey to be laid out at all.
        problem = self._ticket.snapshot.problem if self._ticket else None
        self._matches_run = (
            problem is not None
            and problem.settings.same_fit_as(settings)
            and (not own or problem.sample.inputs is inputs)
        )

    def _settle(self, *, final: bool) -> None:
        if final and self.armed and not self._matches_run:
            self.start()
        self._hold_or_release()

    def _hold_or_release(self) -> None:
        going = self._matches_run and self._present and not self._paused
        for ticket in filter(None, (self._ticket, self._other_ticket)):
            (ticket.resume if going else ticket.pause)()


def _check_size(settings: RunSettings, sample: Sample) -> None:
    if len(sample) * max(settings.sampler.chains, 4) > 4 * max_sources():
        raise InputError(
            f"{len(sample):,} sources are too many: this server fits up to {max_sources():,}, and "
            "fewer with over four chains. Cut the sample, or use the command line."
        )
