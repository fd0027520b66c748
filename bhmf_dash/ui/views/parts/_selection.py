"""Who is detected and who is missed, in luminosity and redshift."""

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.survey._survey import Survey
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import Part

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BRIGHT, _FAINT = 0, 1  # Places in a pair of magnitude limits.
# The colour and label of each group of dots, in the order in which they are drawn.
_GROUPS = {
    "faint": (Colour.FAINT, "Missed: flux"),
    "detected": (Colour.INK, "Detected"),
    "width": (Colour.WIDTH_CUT, "Missed: line width"),
    "beyond": (Colour.BAD, "Beyond the stated limits"),
}


class Selection(Part):
    """The sources in redshift and luminosity, coloured by why they are used or not, with the
    limits.
    """

    def __init__(self, name: str = "") -> None:
        super().__init__(name)
        chart = self._chart = self.chart("Redshift", "", None)
        chart.shading("map", Colour.POSTERIOR)
        for group, (colour, _) in _GROUPS.items():
            chart.dots(group, colour, alpha=1)
        chart.lines("sharp", Colour.INK, width=1.5).lines("soft", Colour.INK, "dashed", 1.5)
        chart.lines("assumed", Colour.BAD, "dashed", 2).marks("here", Colour.POSTERIOR, dashed=True)
        self._heading = style.html(style.heading("Who is detected", ""))
        self.layout = style.card(self._heading, chart.pane, grow=1.25)
        self._drawn: object = None

    def draw_setup(self, frame: DisplayFrame) -> None:
        chart = self._chart
        sample = frame.setup.sample
        chart.set("here", x=[frame.z])
        if self._drawn == (sample, frame.setup.inputs):
            return
        self._drawn = (sample, frame.setup.inputs)
        if sample is None:
            self._draw_undescribed(frame.setup.inputs)
            return
        simulation = sample.simulation
        key = self._draw_sources(sample)
        survey = simulation.survey if simulation else sample.parts[0].survey
        for kind in ("sharp", "soft"):
            chart.set(kind, **_limit_lines(survey, kind, (_BRIGHT, _FAINT)))
        chart.clear("assumed", "map")
        if survey.selection.grid is not None:
            z = np.linspace(*survey.z_range, 150)
            log_l = np.linspace(*_span(sample.parts[0].screening.log_l), 150)
            chart.set_shading("map", z, log_l, survey.s(log_l[:, None], z), darkest=0.45)
            chart.clear("sharp")
            key.append(("box", Colour.POSTERIOR, "Chance of selection"))
        if frame.setup.settings.assumed.faint_mag_error:
            kind = "soft" if frame.setup.settings.survey.limit_scatter else "sharp"
            chart.set("assumed", **_limit_lines(sample.parts[0].survey, kind, (_FAINT,)))
            key.append(("dashed", Colour.BAD, "Assumed limit"))
        z_lo, z_hi = survey.z_range
        chart.frame(
            (z_lo if z_lo > z_hi / 4 else 0, z_hi),
            (42, 48.5) if simulation else _span(sample.parts[0].screening.log_l),
        )
        wavelength = f"{survey.photometry.reference_wavelength:.0f}".translate(_SUBSCRIPTS)
        chart.plot.yaxis.axis_label = f"log₁₀ λL{wavelength} (erg/s)"
        advice = "The sources should reach the stated limit (line), and stop there."
        if simulation:
            advice = "Between the flux limits (lines), only the luminous are left at high z."
        elif frame.setup.settings.selection.map:
            advice = "The sources should lie where the map gives a chance of selection (shaded)."
        elif frame.setup.settings.survey.limit_scatter:
            advice = "The limit (dashed) is soft, so some sources lie below it."
        self._heading.object = style.heading("Who is detected", advice) + style.key(*key)

    def _draw_sources(self, sample: Sample) -> list[style.KeyEntry]:
        """Draw each group's dots. Returns the groups' entries in the key."""
        key = []
        for group, (z, log_l) in _groups(sample).items():
            colour, label = _GROUPS[group]
            stride = 1 + len(z) // style.MOST_DRAWN
            self._chart.set(group, x=z[::stride].astype("f4"), y=log_l[::stride].astype("f4"))
            size = 2.8 if len(sample) > 300 else 5.5
            if sample.simulation and group == "faint":
                size = 2
            dots = next(each for each in self._chart.plot.renderers if each.name == group)
            self._chart.paint(dots.glyph, size=size)
            if stride > 1:
                label += f" (1 in {stride} drawn)"
            if len(z) or (sample.simulation and group != "beyond"):
                key.append(("dot", colour, label))
        return key

    def _draw_undescribed(self, inputs: InputFiles | None) -> None:
        """Draw a catalogue's sources alone, while the settings describe no survey for them."""
        self._chart.clear()
        if inputs is not None:
            catalog = inputs.catalog
            rows = np.flatnonzero(catalog.included)
            rows = rows[:: 1 + len(rows) // style.MOST_DRAWN]
            log_l = catalog.log_l_at(catalog.fullest_wavelength(), 0.5)
            self._chart.set("detected", x=catalog.z[rows], y=log_l[rows])
            self._chart.frame((0, 1.02 * float(np.nanmax(catalog.z))), _span(log_l))
            self._chart.plot.yaxis.axis_label = "log₁₀ λL (erg/s)"
            self._heading.object = style.heading(
                "The sources", "Its limits will be drawn over them."
            )


def _span(log_l: Floats) -> tuple[float, float]:
    """An axis for these log luminosities, in half dex.

    Pass those of the whole catalogue, so that the axis stays still under a cut.
    """
    return float(np.floor(2 * np.nanmin(log_l)) / 2 - 0.5), float(np.ceil(2 * np.nanmax(log_l)) / 2)


def _groups(sample: Sample) -> dict[str, tuple[Floats, Floats]]:
    """The redshifts and log luminosities of the sources in each of `_GROUPS`."""
    simulation = sample.simulation
    log_l = sample.parts[0].screening.log_l
    z = sample.parts[0].catalog.z
    status = simulation.status if simulation else sample.parts[0].screening.status
    # In a simulation, a source beyond the limits was missed; in real data it contradicts them.
    beyond = (status == RowStatus.BEYOND_LIMITS) & (not simulation)
    by_flux = np.isin(status, (RowStatus.BEYOND_LIMITS, RowStatus.EXTRA_CUT)) & ~beyond
    by_width = np.isin(status, (RowStatus.NO_WIDTH, RowStatus.WIDTH_CUT))
    faint_z, faint_l = z[by_flux], log_l[by_flux]
    if simulation:
        universe = simulation.universe
        z_lo, z_hi = sample.z_range
        missed = ~simulation.in_catalog & (universe.z >= z_lo) & (universe.z <= z_hi)
        faint_z = np.r_[faint_z, universe.z[missed]]
        faint_l = np.r_[faint_l, universe.log_l[missed]]
    return {
        "detected": (z[status == RowStatus.FITTED], log_l[status == RowStatus.FITTED]),
        "faint": (faint_z, faint_l),
        "beyond": (z[beyond], log_l[beyond]),
        "width": (z[by_width], log_l[by_width]),
    }


def _limit_lines(survey: Survey, kind: str, sides: tuple[int, ...]) -> dict[str, list]:
    """A survey's magnitude limits as lines of log λL against z: the columns for `Chart.lines`.

    `kind` is "sharp" or "soft", and `sides` holds `_BRIGHT`, `_FAINT` or both. A limit that some
    patch of the survey lacks is left out.
    """
    lines: dict[str, list] = {"x": [], "y": []}
    patches = survey.selection.patches
    for side in sides:
        mag = np.repeat([getattr(patch, kind)[side] for patch in patches], 60)
        if len(mag) and np.isfinite(mag).all():
            lines["x"].append(np.concatenate([np.geomspace(*patch.z, 60) for patch in patches]))
            lines["y"].append(survey.photometry.log_l(mag, lines["x"][-1]))
    return lines
