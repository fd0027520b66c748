"""Completeness in mass and redshift, and what each cut removes."""

from bokeh.plotting.contour import contour_data

from bhmf_dash._common import Floats
from bhmf_dash.analysis._bias import completeness_map
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import Part

# The share at which each contour is drawn, and its dash.
_CONTOURS = {0.1: "dotted", 0.5: "solid", 0.9: "dashed"}


class Maps(Part):
    """A simulation's share of black holes detected, above the shares lost to flux and to width."""

    def __init__(self) -> None:
        super().__init__()
        mass = "log₁₀ mass (M☉)"
        self._both = self._map(mass, None, Colour.PROVISIONAL)
        self._flux = self._map(mass, "Lost to flux", Colour.FAINT)
        self._widths = self._map("", "Lost to width", Colour.WIDTH_CUT)
        self._flux.pane.styles = {"flex": "1.1 1 0"}
        self._note = self._widths.note()
        self._widths.paint(self._note, text_font_size=12)
        self._heading = style.html()
        self.layout = style.card(
            self._heading,
            style.row(self._both, grow=1.3),
            style.html(style.paragraph("What each cut removes alone, shaded likewise.")),
            style.row(self._flux, self._widths),
        )
        self._simulation: Simulation | None = None

    def _map(self, y_label: str, title: str | None, colour: Colour) -> Chart:
        """Make one empty map: its shading, its contours, and a mark at the redshift shown."""
        chart = self.chart("Redshift", y_label, title).shading("shade", colour)
        for level, dash in _CONTOURS.items():
            chart.line(f"{level:g}", Colour.INK, dash, 1.5)
        return chart.marks("here", Colour.POSTERIOR, dashed=True)

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample = frame.setup.sample
        simulation = sample.simulation if sample is not None else None
        self._heading.object = _heading(several=sample is not None and len(sample.parts) > 1)
        for chart in self.charts:
            chart.set("here", x=[frame.z])
        if simulation is self._simulation:
            return
        self._simulation = simulation
        if simulation is None:
            for chart in self.charts:
                chart.clear()
            return
        z, log_mass, flux, widths, both = completeness_map(simulation)
        _contour(self._both, z, log_mass, both)
        _contour(self._flux, z, log_mass, 1 - flux)
        _contour(self._widths, z, log_mass, 1 - widths)
        self._note.text = "No cut" if simulation.survey.fwhm_range is None else ""


def _heading(*, several: bool) -> str:
    """The HTML of the maps' title and key. With `several` surveys, it says which one they show."""
    heading = style.heading(
        "Completeness map of the wide survey" if several else "Completeness map",
        "The stronger the shade, the more is detected. Steps mark where the spectra gain or "
        "lose a line, or the limit changes.",
    )
    entries = [(style.key_shape(dash), Colour.INK, f"{p:.0%}") for p, dash in _CONTOURS.items()]
    return heading + style.key(*entries)


def _contour(chart: Chart, z: Floats, log_mass: Floats, share: Floats) -> None:
    """Fill a map with `share`, which is from 0 to 1 and has the shape (masses, redshifts)."""
    chart.set_shading("shade", z, log_mass, share, darkest=0.85)
    lines = contour_data(z, log_mass, share, list(_CONTOURS), want_fill=False).line_data
    for level, x, y in zip(_CONTOURS, lines.xs, lines.ys, strict=True):
        chart.set(f"{level:g}", x=x, y=y)
    chart.frame((0, float(z[-1])), (float(log_mass[0]), float(log_mass[-1])))
