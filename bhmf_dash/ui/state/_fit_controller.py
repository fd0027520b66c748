"""One data set's settings and fit, apart from how they are drawn."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.analysis._remedies import other_relation
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._problem import report_redshifts
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.sample._sample import Sample
from bhmf_dash.scheduling._sharing import FitSubscription, join, reopen
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._calibrating import parse_mass_origin
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import check_combination
from bhmf_dash.settings._schema import BQS, FILE, RunSettings, is_own_key
from bhmf_dash.settings._surveys import survey_labels
from bhmf_dash.survey._lines import BROAD_LINES, PAPER_LINES
from bhmf_dash.ui._hosting import max_sources
from bhmf_dash.ui._names import for_page, setting_name
from bhmf_dash.ui.state._named_files import bare_name
from bhmf_dash.ui.state._survey_files import each_survey

_MOST_EXTENSIONS = 10


@dataclass(frozen=True, eq=False)
class FitSetup:
    """Settings, and what they imply without a fit."""

    settings: RunSettings
    sample: Sample | None  # None if the settings describe no survey.
    error: str = ""  # Why they cannot be fitted, in words for the page.
    inputs: InputFiles | None = None  # The user's own data, up to a survey that has none yet.

    @cached_property
    def by_survey(self) -> list[RunSettings]:
        """For each of the user's surveys, its own settings with those that all of them share."""
        added = range(1, len(self.settings.added) + 1)
        return [self.settings, *map(self.settings.of_survey, added)]

    def lines_of(self, index: int) -> list[str]:
        """The lines of one of the user's surveys: those with widths, or that made its masses."""
        each = self.inputs.each() if self.inputs else []
        found = set(each[index].catalog.fwhm) if index < len(each) else set()
        for text in self.by_survey[index].catalog.mass_calibrations:
            found.add(parse_mass_origin(text).line)
        return [line for line in BROAD_LINES if line in found]


class FitController:
    """Holds one data set's settings, and starts, pauses and replaces its fit as they change.

    `snapshot` never comes from settings other than the present ones. No path that the settings
    name is ever opened: the user's data come as `inputs`.
    """

    setup: FitSetup
    last_good: FitSetup  # The latest with a sample, for what needs a survey to be laid out at all.

    def __init__(self, settings: RunSettings) -> None:
        self.armed = False  # Once a fit has been asked for, every change starts another.
        self.chosen = 0  # Which of the user's surveys is being edited.
        self._fit: FitSubscription | None = None
        self._other_fit: FitSubscription | None = None
        self._fit_is_current = False  # Whether `_fit` is of the present settings and data.
        self._paused = False
        self._present = True
        self._set_up(settings, None)
        if self.setup.sample is None:
            usual = preset(BQS if settings.data.source == FILE else settings.data.source)
            self.last_good = FitSetup(usual, load_sample(usual))

    @property
    def data(self) -> object:
        """A value to compare with an earlier one: they differ if the data set has changed."""
        inputs = self.setup.inputs
        catalogs = [files.catalog for files in inputs.each()] if inputs else []
        return self.setup.settings.data.source, catalogs

    @property
    def chosen_settings(self) -> RunSettings:
        """The settings as the controls show them: the chosen survey's, and the shared ones."""
        return self.setup.by_survey[self.chosen]

    @property
    def lines(self) -> list[str]:
        """The names of the emission lines that the data set has, whether fitted or not."""
        if self.setup.settings.simulated:
            return list(PAPER_LINES)
        if self.setup.inputs:
            indices = range(len(self.setup.by_survey))
            found = {line for index in indices for line in self.setup.lines_of(index)}
            return [line for line in BROAD_LINES if line in found]
        sample = self.last_good.sample
        return list(sample.parts[0].catalog.fwhm) if sample is not None else []

    @property
    def snapshot(self) -> Snapshot | None:
        """The newest state of the fit, or None if the present settings have no fit."""
        return self._fit.snapshot if self._fit and self._fit_is_current else None

    @property
    def other(self) -> Snapshot | None:
        """The fit with the other relation between mass and luminosity, if it was asked for."""
        return self._other_fit.snapshot if self._other_fit and self._fit_is_current else None

    def toggle_other(self) -> None:
        """Start or drop a second fit of the same data, with the other mass–luminosity relation."""
        if self._other_fit:
            self._close_other()
        elif self.snapshot is not None:
            settings = other_relation(self.setup.settings).applied_to(self.setup.settings)
            self._other_fit = join(settings, self.snapshot.problem.sample)

    def _close_other(self) -> None:
        if self._other_fit:
            self._other_fit.close()
        self._other_fit = None

    def load(self, settings: RunSettings, inputs: InputFiles | None = None) -> None:
        """Change all the settings, and perhaps the data. A fit that already has them goes on."""
        self.load_with(settings, inputs or self.setup.inputs)

    def load_with(self, settings: RunSettings, inputs: InputFiles | None) -> None:
        """Change all the settings and the data, of which there may now be none."""
        self._set_up(settings.copy(), inputs)
        self._paused = False
        self._update_fit(final=True)

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change one setting. If the value is refused, raise InputError and change nothing.

        `final` is false while a slider is held. The old fit then waits, hidden, in case the slider
        comes back.
        """
        settings = self.setup.settings.copy()
        self._assign(settings, key, value)
        if key == "survey.z_range" and settings.simulated:
            # Report at the preset's redshifts if they are in range. No list means an even spread.
            usual = preset(settings.data.source).sampler.at_z
            lo, hi = settings[key]
            settings.sampler.at_z = usual if all(lo <= z <= hi for z in usual) else []
        if not settings.same_as(self.setup.settings):
            settings.sampler.extensions = self._extensions_for(settings)
            self._set_up(settings, self.setup.inputs)
        self._update_fit(final=final)

    def edit_together(self, values: dict[str, Any]) -> None:
        """Change several settings, by key, in one step. If one is refused, none changes."""
        settings = self.setup.settings.copy()
        for key, value in values.items():
            self._assign(settings, key, value)
        self.load(settings)

    def _assign(self, settings: RunSettings, key: str, value: Any) -> None:
        """Set a value for the chosen survey, or for all if they share that setting."""
        owner = each_survey(settings)[self.chosen if is_own_key(key) else 0]
        assign(owner, key, value, called=setting_name(settings, key))

    def include(self, index: int, included: bool) -> None:
        """Switch one of the user's surveys on or off. If there was a fit, another starts."""
        settings = self.setup.settings.copy()
        each = each_survey(settings)
        each[index].catalog.included = included
        if not any(own.catalog.included for own in each):
            raise InputError("A fit needs at least one survey. Switch another on first.")
        settings.sampler.extensions = self._extensions_for(settings)
        self.armed = self.armed or self.snapshot is not None
        self.load(settings)

    def reopen(self, snapshot: Snapshot) -> None:
        """Replace the settings, data and fit with those of a saved run."""
        settings, sample = snapshot.problem.settings, snapshot.problem.sample
        own_data = settings.data.source == FILE
        _check_size(settings, sample)
        self.close()
        self.setup = FitSetup(settings, sample, inputs=sample.inputs if own_data else None)
        self.last_good = self.setup
        self._fit = reopen(snapshot)
        self._fit_is_current = True
        self.armed = not own_data

    def start(self, *, afresh: bool = False) -> None:
        """Fit the present settings, if they allow it. Unless `afresh`, the fit may be shared."""
        self.close()
        self._paused = False
        self.armed = True
        if self.setup.sample is not None and not self.setup.error:
            self._fit = join(self.setup.settings, self.setup.sample, afresh=afresh)
            self._fit_is_current = True

    def restart(self) -> None:
        """Run the fit from its very start, even if another visitor has the answer."""
        self.start(afresh=True)

    def set_paused(self, paused: bool) -> None:
        self._paused = paused
        self._pause_or_resume()

    def toggle_pause(self) -> None:
        self.set_paused(not self._paused)

    def set_present(self, present: bool) -> None:
        """Say whether a connected browser is showing this data set. The fit waits while none is."""
        if present != self._present:
            self._present = present
            self._pause_or_resume()

    def extend(self) -> None:
        """Double the draws of a finished fit."""
        if self._fit and self._fit_is_current:
            if self._fit.level >= _MOST_EXTENSIONS:
                raise InputError("This fit has been doubled ten times, which is the most there is.")
            self._paused = False
            self._fit.extend()

    def close(self) -> None:
        """Let go of the fits. The settings stay, and can be fitted again."""
        self._close_other()
        if self._fit:
            self._fit.close()
        self._fit = None
        self._fit_is_current = False

    def _extensions_for(self, settings: RunSettings) -> int:
        """The extensions in the held fit's settings, if `settings` describe that fit, or else 0.

        So a slider that leaves a fit drops its extensions, and gets them back when it returns.
        """
        if self._fit is None:
            return 0
        fitted = self._fit.snapshot.problem.settings
        trial = settings.copy()
        trial.sampler.extensions = fitted.sampler.extensions
        return int(fitted.sampler.extensions) if trial.same_fit_as(fitted) else 0

    def _set_up(self, settings: RunSettings, inputs: InputFiles | None) -> None:
        """Replace `setup`, and note whether the held fit still belongs to it."""
        self.setup = _make_setup(settings, inputs)
        self.chosen = min(self.chosen, len(settings.added))
        if self.setup.sample is not None:
            self.last_good = self.setup
        problem = self._fit.snapshot.problem if self._fit else None
        self._fit_is_current = (
            problem is not None
            and problem.settings.same_fit_as(settings)
            and (settings.data.source != FILE or problem.sample.inputs is inputs)
        )

    def _update_fit(self, *, final: bool) -> None:
        """After a change of settings, replace the fit if that is due, or else pause or resume."""
        if final and self.armed and not self._fit_is_current:
            self.start()
        self._pause_or_resume()

    def _pause_or_resume(self) -> None:
        should_run = self._fit_is_current and self._present and not self._paused
        for fit in filter(None, (self._fit, self._other_fit)):
            if should_run:
                fit.resume()
            else:
                fit.pause()


def _make_setup(settings: RunSettings, inputs: InputFiles | None) -> FitSetup:
    """Select the sample, and check that it can be fitted. A refusal becomes the setup's error."""
    if settings.data.source != FILE:
        inputs = None
    sample = None
    error = ""
    try:
        if settings.data.source == FILE:
            _check_files(settings, inputs)
        loaded = load_sample(settings, inputs)
        report_redshifts(settings, loaded)  # Refuses any that are outside the survey's range.
        sample = loaded  # From here on it can be shown, even if it cannot be fitted.
        sample.require_enough()
        check_combination(settings)
        _check_size(settings, sample)
    except InputError as fault:
        error = for_page(str(fault))
    return FitSetup(settings, sample, error=error, inputs=inputs)


def _check_files(settings: RunSettings, inputs: InputFiles | None) -> None:
    """Refuse to go on without a catalogue, or without a selection map that the settings name."""
    each = inputs.each() if inputs else []
    for index, own in enumerate(each_survey(settings)):
        whose = f" for {survey_labels(settings)[index]}" if settings.added else ""
        if index == len(each):
            name = bare_name(own.data.path) or "its file"
            where = "on the Catalogue tab" if settings.added else "below"
            raise InputError(f"There is no catalogue{whose} yet. Choose {name} {where}.")
        if own.selection.map and each[index].selection_map is None:
            raise InputError(
                f"The selection map {bare_name(own.selection.map)}{whose} is missing. Choose it on "
                "the Catalogue tab."
            )


def _check_size(settings: RunSettings, sample: Sample) -> None:
    """Refuse a fit that is larger than the host allows."""
    if len(sample) * max(settings.sampler.chains, 4) > 4 * max_sources():
        raise InputError(
            f"{len(sample):,} sources are too many: this server fits up to {max_sources():,}, and "
            "fewer with over four chains. Cut the sample, or use the command line."
        )
