"""What the views draw at one moment. Work that several of them need is done once, on demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW, completeness, fitted_emission
from bhmf_dash.catalog._published import Published
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.ui._session import Scene

LOG_MASS = np.linspace(5.5, 11.5, 121)
_LIVE_DRAWS, _FINAL_DRAWS = 100, 1000  # Per chain.


@dataclass(frozen=True)
class Frame:
    scene: Scene
    snapshot: Snapshot | None
    z: float
    overlay: Published | None = None

    @property
    def converged(self) -> bool:
        return self.snapshot is not None and self.snapshot.stage == Stage.CONVERGED

    @property
    def moving(self) -> bool:
        """Whether more draws are on their way."""
        return not (self.snapshot is None or self.snapshot.stage.finished or self.snapshot.paused)

    @property
    def absence(self) -> str:
        """What to say in place of a fit that is not there."""
        return "No fit for these settings" + ("" if self.scene.error else " yet")

    @property
    def caveat(self) -> str:
        """What to write on a plot of the fit."""
        if self.draws is None:
            return self.absence
        return "" if self.converged else "Provisional: not converged"

    @property
    def extrapolated(self) -> dict[str, Floats]:
        """The left and right edges of the stretches of mass where the fit sees little."""
        seen = self.fitted_completeness
        low = np.zeros(len(LOG_MASS), bool) if seen is None else seen < EXTRAPOLATED_BELOW
        middles = (LOG_MASS[1:] + LOG_MASS[:-1]) / 2
        edges = np.r_[0.0, middles, 20.0][np.diff(np.r_[False, low, False])]
        return {"left": edges[::2], "right": edges[1::2]}

    @cached_property
    def draws(self) -> Draws | None:
        if self.snapshot is None or not self.snapshot.has_draws:
            return None
        return self.snapshot.draws(_FINAL_DRAWS if self.snapshot.stage.finished else _LIVE_DRAWS)

    @cached_property
    def fitted_completeness(self) -> Floats | None:
        if self.draws is None:
            return None
        survey = self.draws.problem.sample.survey
        return completeness(survey, fitted_emission(self.draws), LOG_MASS, self.z)
