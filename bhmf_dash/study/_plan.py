"""Which mock surveys a study fits.

A factor is something that the study varies, and its levels are the values that it takes. A cell has
one level of each factor. A design is a named set of changes, and the designs together are one more
factor.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from bhmf_dash import __version__
from bhmf_dash._common import InputError
from bhmf_dash.catalog._columns import FEWEST_SOURCES
from bhmf_dash.settings._assign import assign_plain, assign_survey, quoted
from bhmf_dash.settings._presets import SURVEYS
from bhmf_dash.settings._records import check_combination
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.simulation._paper import mock_calibrations
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2

DESIGN, SOURCES, SURVEY = "design", "sources", "survey"  # Factors that are not settings.
_MOST_FITS = 100_000
_MOST_SOURCES = 100_000
_PRIOR_SOURCES = 40  # In a survey drawn from the prior, unless the plan says otherwise.
_SEEDS = 2**32

Cell = Mapping[str, str]  # The level of each factor.


@dataclass(frozen=True)
class Task:
    """All that one fit depends on, in a form that travels to any worker."""

    settings: str  # TOML
    sources: int | None  # How many are wanted; None for as many as the settings give.
    truth: Literal["universe", "prior"]
    ignore_selection: bool
    recheck: bool
    version: str = __version__

    @property
    def name(self) -> str:
        """A hash of the whole task, which names the file of its outcome."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class StudyPlan:
    """A grid of cells, and how many mock surveys to fit in each."""

    base: RunSettings  # What each cell changes.
    surveys: int  # In each cell.
    factors: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Levels, by key.
    designs: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)  # (key, value)
    pick: int | None = None  # Fit only so many cells, chosen at random.
    truth: Literal["universe", "prior"] = "universe"  # What the surveys are drawn from.
    ignore_selection: bool = False  # A control: fit as if no quasar were missed.
    recheck: bool = False  # Repeat each converged fit with another seed.

    @property
    def levels(self) -> dict[str, Sequence[str]]:
        """The levels of every factor, with the designs as the first if there are any."""
        return ({DESIGN: list(self.designs)} if self.designs else {}) | dict(self.factors)

    def cells(self) -> list[Cell]:
        """The whole grid, or the cells picked from it."""
        levels = self.levels
        shape = [len(values) for values in levels.values()]
        size = math.prod(shape)
        if self.surveys < 1 or (self.pick is not None and not 1 <= self.pick <= size):
            raise InputError(f"--surveys must be 1 or more, and --pick from 1 to {size}.")
        if (self.pick or size) * self.surveys > _MOST_FITS:
            raise InputError(f"That is over {_MOST_FITS:,} fits. Lower --surveys, or use --pick.")
        rng = np.random.default_rng(self.base.sampler.seed)
        chosen = rng.choice(size, self.pick, replace=False) if self.pick else range(size)
        return [
            {key: levels[key][i] for key, i in zip(levels, np.unravel_index(n, shape), strict=True)}
            for n in chosen
        ]

    def tasks(self) -> list[tuple[Cell, Task]]:
        """Every fit of the study, with its cell.

        They go survey by survey, so that a study cut short has some of every cell. The cells of a
        whole grid look at the same universes, which sharpens their comparison.
        """
        cells = [(cell, *self._settings(cell)) for cell in self.cells()]
        self._check_deep_field([settings for _, settings, _ in cells])
        tasks = []
        for survey in range(self.surveys):
            for i, (cell, settings, sources) in enumerate(cells):
                offset = survey * len(cells) + i if self.pick else survey
                tasks.append((cell, self._task(settings, sources, offset)))
        return tasks

    def _check_deep_field(self, cells: list[RunSettings]) -> None:
        """Raise InputError if the study changes a deep field that is not there, or has no room."""
        changed = {*self.factors, *(key for design in self.designs.values() for key, _ in design)}
        with_field = [settings for settings in cells if settings.deep.added]
        for key in ("deep.area", "deep.faint_mag"):
            if key in changed and "deep.added" not in changed and not with_field:
                raise InputError(
                    f"{key} changes nothing without a deep field. Give --deep-field, or "
                    "--vary deep.added false true."
                )
        if any(x["survey.area"] + x.deep.area > WHOLE_SKY_DEG2 for x in with_field):
            raise InputError("The survey and the deep field would overlap. Make one smaller.")

    def _settings(self, cell: Cell) -> tuple[RunSettings, int | None]:
        """A cell's checked settings, and the number of sources that it wants, if any."""
        settings = self.base.copy()
        sources = _PRIOR_SOURCES if self.truth == "prior" else None
        changes = [*self.designs.get(cell.get(DESIGN, ""), ()), *cell.items()]
        # A ready-made survey goes first: it sets many keys, which the others then adjust.
        for key, text in sorted(changes, key=lambda change: change[0] != SURVEY):
            if key == SOURCES:
                sources = int(text) if text.isdecimal() else 0
                if not FEWEST_SOURCES <= sources <= _MOST_SOURCES:
                    raise InputError(
                        f"sources must be a whole number from {FEWEST_SOURCES} to "
                        f"{_MOST_SOURCES}, not {quoted(text)}."
                    )
            elif key == SURVEY:
                if text not in SURVEYS:
                    raise InputError(f"survey must be one of {', '.join(SURVEYS)}.")
                assign_survey(settings, text)
            elif key != DESIGN or not self.designs:
                assign_plain(settings, key, text)
        check_combination(settings)
        if settings.sampler.max_seconds is not None:
            raise InputError("A time limit would tie results to the machine. Use --max-draws.")
        if self.truth == "prior" and settings.model.prior != "weak":
            raise InputError("The paper's prior is improper, so cannot be drawn. Use --prior weak.")
        if self.truth == "prior" and settings.assumed.falsehoods():
            raise InputError("False assumptions need a simulated universe. Use --truth universe.")
        return settings, sources

    def _task(self, shared: RunSettings, sources: int | None, offset: int) -> Task:
        """One fit of a cell whose settings are `shared`, with `offset` added to both seeds."""
        settings = shared.copy()
        settings.data.universe_seed = (shared.data.universe_seed + offset) % _SEEDS
        settings.sampler.param.update(seed=(shared.sampler.seed + offset) % _SEEDS, threads=1)
        if self.truth == "universe":
            _recalibrate(settings)
        return Task(
            settings=to_toml(settings),
            sources=sources,
            truth=self.truth,
            ignore_selection=self.ignore_selection,
            recheck=self.recheck,
        )


def _recalibrate(settings: RunSettings) -> None:
    """Centre the lines' priors on mock calibrators of this universe's own, in place.

    The luck of the calibrators is part of the error. A prior that the user has moved is left alone.
    """
    scatter = settings.universe.mass_scatter
    own = mock_calibrations(scatter, _SEEDS + settings.data.universe_seed)  # Not the sky's seed.
    for name, usual in mock_calibrations(scatter).items():
        line = settings.lines[name]
        if settings.model.width_prior == "broad" and line.beta_0_centre == usual[0]:
            line.beta_0_centre = own[name][0]
        elif (line.beta_0_centre, line.sigma_bl_centre) == usual:
            line.beta_0_centre, line.sigma_bl_centre = own[name]
