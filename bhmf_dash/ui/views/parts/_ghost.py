"""The last converged band, which stays faintly on the mass function while the next one forms."""

from bhmf_dash.analysis._columns import band
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame

_DRAWS = 100  # From each chain.


class Ghost:
    """The layer "ghost" of a chart of log φ against log M: an earlier fit's 68% band."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        source = chart.source("ghost", "x", "lo", "hi")
        area = chart.plot.varea("x", "lo", "hi", source=source, alpha=0.22)
        chart.paint(area.glyph, fill_color=Colour.GHOST)
        self._fit: Snapshot | None = None
        self._data: object = None  # The data set that `_fit` is of.
        self._drawn: object = None

    def remember(self, frame: DisplayFrame) -> None:
        """Keep the frame's fit if it has converged, and forget any fit of another data set."""
        inputs = frame.setup.inputs
        data = (frame.setup.settings.data.source, inputs.catalog if inputs else None)
        if data != self._data:
            self._data = data
            self._fit = None
        if frame.converged:
            self._fit = frame.snapshot

    def draw(self, frame: DisplayFrame) -> list[style.KeyEntry]:
        """Draw the band, unless the frame has a converged fit. Returns its entry in the key."""
        self.remember(frame)
        fit = None if frame.converged else self._fit
        if fit is not None:
            z_lo, z_hi = fit.problem.sample.z_range
            if not z_lo <= frame.z <= z_hi:
                fit = None
        if fit is None:
            self._drawn = None
            self._chart.clear("ghost")
            return []
        if self._drawn != (fit, frame.z):
            self._drawn = (fit, frame.z)
            y = band("y", fit.draws(_DRAWS).population.log_phi(LOG_MASS, frame.z).clip(-40, 40))
            self._chart.set("ghost", x=LOG_MASS, lo=y["y_lo68"], hi=y["y_hi68"])
        return [("box", Colour.GHOST, "Previous fit, 68%")]
