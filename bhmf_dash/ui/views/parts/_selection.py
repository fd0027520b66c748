"""Who is detected and who is missed, in luminosity and redshift."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Indices
from bhmf_dash.analysis._plane import real_survey
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.sample._survey_sample import SurveySample
from bhmf_dash.settings._presets import sparse_survey_note
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._survey import Survey
from bhmf_dash.ui._names import luminosity_axis
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import Part
from bhmf_dash.ui.views.parts._axes import catalogue_span, luminosity_span
from bhmf_dash.ui.views.parts._surveys import survey_key

_BRIGHT, _FAINT = 0, 1  # Places in a pair of magnitude limits.
_MOST_DRAWN = 4000  # Of one group. The plot is small, and is painted at each step of a slider.
# The colour and label of each group of rows that are not fitted.
_SET_ASIDE = {
    "faint": (Colour.FAINT, "Missed: flux"),
    "width": (Colour.WIDTH_CUT, "Missed: line width"),
    "beyond": (Colour.BAD, "Beyond the stated limits"),
}


class Selection(Part):
    """The sources in redshift and luminosity, by survey and by why they are not used, with limits.

    A simulation's whole universe lies underneath in grey, and the quasars that are found cover
    their own dots. So the many that are missed need not be sent again when a limit moves.
    """

    def __init__(self, name: str = "") -> None:
        super().__init__(name)
        chart = self._chart = self.chart("Redshift", "", None)
        chart.shading("map", Colour.POSTERIOR).dots("faint", Colour.FAINT, alpha=1)
        chart.survey_dots("detected", alpha=1)
        chart.dots("width", Colour.WIDTH_CUT, alpha=1).dots("beyond", Colour.BAD, alpha=1)
        chart.survey_lines("sharp", width=1.5).survey_lines("soft", "dashed", 1.5)
        chart.lines("assumed", Colour.BAD, "dashed", 2).marks("here", Colour.POSTERIOR, dashed=True)
        self._heading = style.html(style.heading("Who is detected", ""))
        self.layout = style.card(self._heading, chart.pane, grow=1.25)
        self._drawn: object = None

    def draw_setup(self, frame: DisplayFrame) -> None:
        chart = self._chart
        sample = frame.setup.sample
        settings = frame.setup.settings
        chart.set("here", x=[frame.z])
        if self._drawn == (sample, frame.setup.inputs):
            return
        self._drawn = (sample, frame.setup.inputs)
        if sample is None:
            self._draw_undescribed(frame.setup.inputs)
            return
        key = [*self._draw_sources(sample), *self._draw_limits(sample, settings)]
        z_lo, z_hi = sample.z_range
        chart.frame(
            (z_lo if z_lo > z_hi / 4 else 0, z_hi),
            (42, 48.5) if sample.simulation else catalogue_span(sample),
        )
        chart.plot.yaxis.axis_label = luminosity_axis(sample.photometry)
        heading = style.heading("Who is detected", _advice(sample, settings))
        self._heading.object = heading + style.key(*key)

    def _draw_sources(self, sample: Sample) -> list[style.KeyEntry]:
        """Draw each group's dots. Returns the groups' entries in the key."""
        each = [_groups(part) for part in sample.parts]
        entries = {group: [("dot", *words)] for group, words in _SET_ASIDE.items()}
        key = []
        strides = {group: _stride([groups[group] for groups in each]) for group in each[0]}
        # Drawn more densely than the detected sources, those lost to the cut would hide them.
        strides["width"] = max(strides["width"], strides["detected"])
        for group, labels in (
            {"detected": survey_key(sample, "dot", "Detected")} | entries
        ).items():
            stride = strides[group]
            z, log_l, number = _thinned([groups[group] for groups in each], stride)
            if group == "detected":
                self._chart.set(group, x=z, y=log_l, survey=number)
            else:
                self._chart.set(group, x=z, y=log_l)
            size = 2.8 if len(sample) > 300 else 5.5
            if sample.simulation and group == "faint":
                size = 2
            self._chart.paint(self._chart.glyphs(group).glyph, size=size)
            share = f" (1 in {stride} drawn)" if stride > 1 else ""
            if len(z) or (sample.simulation and group != "beyond"):
                key += [(shape, colour, label + share) for shape, colour, label in labels]
        return key

    def _draw_limits(self, sample: Sample, settings: RunSettings) -> list[style.KeyEntry]:
        """Draw each survey's limits, or shade its map. Returns what that adds to the key."""
        chart = self._chart
        key = []
        surveys = [(part.number, real_survey(part)) for part in sample.parts]
        mapped = [survey for _, survey in surveys if survey.selection.grid is not None]
        unmapped = [(number, x) for number, x in surveys if x.selection.grid is None]
        chart.set("sharp", **_limit_lines(unmapped, "sharp", (_BRIGHT, _FAINT)))
        chart.set("soft", **_limit_lines(surveys, "soft", (_BRIGHT, _FAINT)))
        if mapped:
            z = np.linspace(*sample.z_range, 150)
            log_l = np.linspace(*catalogue_span(sample), 150)
            chance = np.max([survey.s(log_l[:, None], z) for survey in mapped], axis=0)
            chart.set_shading("map", z, log_l, chance, darkest=0.45)
            label = "Chance of selection" if len(mapped) == 1 else "Best chance in any map"
            key.append(("box", Colour.POSTERIOR, label))
        else:
            chart.clear("map")
        if settings.assumed.faint_mag_error:
            kind = "soft" if settings.survey.limit_scatter else "sharp"
            assumed = [(part.number, part.survey) for part in sample.parts]
            chart.set("assumed", **_limit_lines(assumed, kind, (_FAINT,)))
            key.append(("dashed", Colour.BAD, "Assumed limit"))
        else:
            chart.clear("assumed")
        return key

    def _draw_undescribed(self, inputs: InputFiles | None) -> None:
        """Draw a catalogue's sources alone, while the settings describe no survey for them."""
        chart = self._chart
        chart.clear()
        if inputs is None:
            return
        catalog = inputs.catalog
        rows = np.flatnonzero(catalog.included)
        rows = rows[:: 1 + len(rows) // style.MOST_DRAWN]
        name = "λL"
        log_l = catalog.log_l_at(catalog.fullest_wavelength(), 0.5)
        if catalog.line_log_l and not catalog.log_l:
            line, log_l = next(iter(catalog.line_log_l.items()))
            name = f"L({LINE_LABELS[line]})"
        chart.set("detected", x=catalog.z[rows], y=log_l[rows], survey=np.ones(len(rows)))
        chart.paint(chart.glyphs("detected").glyph, size=2.8 if len(rows) > 300 else 5.5)
        chart.frame((0, 1.02 * float(np.nanmax(catalog.z))), luminosity_span(log_l))
        chart.plot.yaxis.axis_label = f"log₁₀ {name} (erg/s)"
        self._heading.object = style.heading("The sources", "Its limits will be drawn over them.")


def _advice(sample: Sample, settings: RunSettings) -> str:
    """A sentence on what to look for in the plot."""
    if sample.simulation:
        usual = "Between the flux limits (lines), only the luminous are left at high z."
        return sparse_survey_note(settings) or usual
    if len(sample.parts) > 1:
        return "Each survey's sources should reach its limit, and stop there."
    if settings.selection.map:
        return "The sources should lie where the map gives a chance of selection (shaded)."
    if settings.survey.limit_scatter:
        return "The limit (dashed) is soft, so some sources lie below it."
    return "The sources should reach the stated limit (line), and stop there."


class _Dots(NamedTuple):
    """One survey's dots in one group: the `rows` of two columns, which are not copied yet."""

    z: Floats
    log_l: Floats
    rows: Indices
    number: int  # The survey's.


def _stride(each: Sequence[_Dots]) -> int:
    """Of several surveys' dots in one group, one in so many can be drawn."""
    return 1 + sum(len(dots.rows) for dots in each) // _MOST_DRAWN


def _thinned(each: Sequence[_Dots], stride: int) -> Floats:
    """One in `stride` of the dots, as (3, n): redshift, log luminosity and the survey's number."""
    columns = []
    for dots in each:
        rows = dots.rows[::stride]
        columns.append([dots.z[rows], dots.log_l[rows], np.full(len(rows), dots.number)])
    return np.hstack(columns).astype("f4")


def _groups(part: SurveySample) -> dict[str, _Dots]:
    """One survey's dots in each group."""
    simulation = part.simulation
    status = simulation.status if simulation else part.screening.status
    members = {
        "detected": status == RowStatus.FITTED,
        "faint": status == RowStatus.EXTRA_CUT,
        "width": np.isin(status, (RowStatus.NO_WIDTH, RowStatus.WIDTH_CUT)),
        "beyond": status == RowStatus.BEYOND_LIMITS,
    }
    groups = {
        group: _Dots(part.catalog.z, part.screening.log_l, np.flatnonzero(mask), part.number)
        for group, mask in members.items()
    }
    if simulation:  # A source beyond the limits was missed. In real data it contradicts them.
        universe = simulation.universe
        log_l = universe.log_l - simulation.survey.photometry.offset(SIMULATED_WAVELENGTH)
        z_lo, z_hi = simulation.survey.z_range
        in_range = np.flatnonzero((universe.z >= z_lo) & (universe.z <= z_hi))
        groups["faint"] = _Dots(universe.z, log_l, in_range, part.number)
        groups["beyond"] = groups["beyond"]._replace(rows=in_range[:0])
    return groups


def _limit_lines(
    surveys: Sequence[tuple[int, Survey]], kind: str, sides: tuple[int, ...]
) -> dict[str, list]:
    """Limits as lines of log luminosity against z: the columns for `Chart.survey_lines`.

    Each survey comes after its number. `kind` is "sharp" or "soft", and `sides` holds `_BRIGHT`,
    `_FAINT` or both. A limit that some patch of a survey lacks is left out.
    """
    lines: dict[str, list] = {"x": [], "y": [], "survey": []}
    for number, survey in surveys:
        patches = survey.selection.patches
        for side in sides:
            mag = np.repeat([getattr(patch, kind)[side] for patch in patches], 60)
            if len(mag) and np.isfinite(mag).all():
                z = np.concatenate([np.geomspace(*patch.z, 60) for patch in patches])
                lines["x"].append(z)
                lines["y"].append(survey.photometry.log_l(mag, z))
                lines["survey"].append(number)
    return lines
