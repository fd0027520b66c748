"""What the views draw at one moment. Work that several of them need is done once, on demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._completeness import completeness_of_each, extrapolated, fitted_emission
from bhmf_dash.analysis._model_check import ModelCheck
from bhmf_dash.catalog._published import PublishedFunction
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.ui.kit._chart import stretches
from bhmf_dash.ui.state._checking import can_be_checked
from bhmf_dash.ui.state._fit_controller import FitSetup

LOG_MASS = np.linspace(5.5, 11.5, 121)  # The grid of log M (solar masses) for the plots.
_LIVE_DRAWS = 100  # The most that are shown from each chain while the fit runs.
_FINAL_DRAWS = 1000  # The most from each chain once it has finished.


@dataclass(frozen=True)
class DisplayFrame:
    """The settings, the sample and the fit at one moment. Equal frames give the same picture."""

    setup: FitSetup
    snapshot: Snapshot | None  # None if these settings have no fit.
    z: float  # The redshift at which the plots cut through the population.
    overlays: tuple[PublishedFunction, ...] = ()  # At most one of each kind.
    check: ModelCheck | None = None  # None until the finished fit has been checked.
    other: Snapshot | None = None  # The fit with the other relation, if it is overlaid.

    def overlay(self, kind: str) -> PublishedFunction | None:
        """The published function of this kind that the user has opened, if any."""
        return next((overlay for overlay in self.overlays if overlay.kind == kind), None)

    @property
    def checking(self) -> bool:
        """Whether the model check is on its way."""
        return self.check is None and can_be_checked(self.snapshot)

    @property
    def rejected(self) -> bool:
        """Whether the model check has found a fault."""
        return self.check is not None and self.check.passed is False

    @property
    def converged(self) -> bool:
        return self.snapshot is not None and self.snapshot.stage == Stage.CONVERGED

    @property
    def moving(self) -> bool:
        """Whether more draws are on their way."""
        fits = (self.snapshot, self.other)
        return any(fit is not None and not (fit.stage.finished or fit.paused) for fit in fits)

    @property
    def absence(self) -> str:
        """What to say in place of a fit that is not there."""
        if self.setup.error:
            return "No fit for these settings"
        if self.snapshot is not None and self.moving:
            return "The fit is starting…"
        return "No fit for these settings yet"

    @property
    def caveat(self) -> str:
        """The warning to write on a plot of the fit, or an empty string if it needs none."""
        if self.draws is None:
            return self.absence
        if not self.converged:
            return "Provisional: not converged"
        return "The model check failed" if self.rejected else ""

    @property
    def extrapolated(self) -> dict[str, Floats]:
        """The "left" and "right" edges, in log M, of the stretches where the fit extrapolates."""
        return stretches(LOG_MASS, self.blind)

    @cached_property
    def blind(self) -> Mask:
        """Whether the fit rests on next to no data at each of LOG_MASS, at redshift `z`: (121,)."""
        if self.draws is None or self.fitted_completeness is None:
            return np.zeros(len(LOG_MASS), bool)
        population = self.draws.thinned(100).population
        log_phi = np.median(population.log_phi(LOG_MASS, self.z), axis=(0, 1))
        return extrapolated(
            self.draws.problem.sample, self.z, LOG_MASS, log_phi, self.fitted_completeness
        )

    @cached_property
    def draws(self) -> Draws | None:
        """The posterior draws to plot, or None if there are none yet."""
        if self.snapshot is None or not self.snapshot.has_draws:
            return None
        return self.snapshot.draws(_FINAL_DRAWS if self.snapshot.stage.finished else _LIVE_DRAWS)

    @cached_property
    def fitted_completeness(self) -> Floats | None:
        """The fitted share that each survey detects, at LOG_MASS and `z`: (surveys, 121)."""
        if self.draws is None:
            return None
        emission = fitted_emission(self.draws, 8 if self.moving else 32)
        return completeness_of_each(self.draws.problem.sample, emission, LOG_MASS, self.z)
