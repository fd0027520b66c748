"""Who is detected and who is missed, in luminosity and redshift."""

import numpy as np
from bokeh.models import ColumnDataSource, Span

from bhmf_dash._common import Floats
from bhmf_dash.catalog._sample import Sample
from bhmf_dash.catalog._screening import Fate
from bhmf_dash.survey._survey import Survey
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._frame import Frame

_DETECTED, _TOO_FAINT, _WIDTH = "Detected", "Missed: flux", "Missed: line width"
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_COLOURS = {_TOO_FAINT: style.FAINT, _DETECTED: style.INK, _WIDTH: style.WIDTH_CUT}


class SelectionView:
    def __init__(self) -> None:
        plot = self._plot = style.new_figure("Redshift", "", (0, 1), (42, 48), zoom=True)
        self._points = {name: ColumnDataSource({"z": [], "l": []}, name=name) for name in _COLOURS}
        self._dots = [
            plot.scatter("z", "l", source=self._points[name], color=colour, line_color=None)
            for name, colour in _COLOURS.items()
        ]
        self._limits = ColumnDataSource({"z": [], "l": [], "dash": []}, name="limits")
        plot.multi_line(
            "z", "l", source=self._limits, line_color=style.INK, line_width=1.5, line_dash="dash"
        )
        self._here = Span(dimension="height", line_color=style.POSTERIOR, line_dash="dotted")
        plot.add_layout(self._here)
        self._heading = style.html(height=54)
        self.layout = style.card(self._heading, style.plot_pane(plot), grow=1.25)
        self._sample: Sample | None = None

    def draw_scene(self, frame: Frame) -> None:
        self._here.location = frame.z
        sample = frame.scene.sample
        if sample is self._sample:
            return
        self._sample = sample
        if sample is None:
            for source in (*self._points.values(), self._limits):
                source.data = {name: [] for name in source.data}
            return
        simulated, survey = sample.universe is not None, sample.survey
        for label, (z, log_l) in _groups(sample).items():
            self._points[label].data = {"z": z.astype("f4"), "l": log_l.astype("f4")}
        for dots, size in zip(self._dots, (2, 2.5, 4) if simulated else (6, 6, 6), strict=True):
            dots.glyph.size = size
        self._limits.data = _limit_lines(survey)
        style.set_range(self._plot.x_range, (0, survey.z_range[1]))
        style.set_range(self._plot.y_range, (42, 48.5) if simulated else (42.5, 46.5))
        wavelength = f"{survey.photometry.reference_wavelength:.0f}".translate(_SUBSCRIPTS)
        self._plot.yaxis.axis_label = f"log₁₀ λL{wavelength} (erg/s)"
        advice = (
            "Between the flux limits (lines), only the luminous are left at high z."
            if simulated
            else "The limit (dashed) is soft. The quasars that it missed are unknown."
        )
        key = style.key(
            *[("dot", _COLOURS[name], name) for name in (_DETECTED, _TOO_FAINT, _WIDTH)]
        )
        self._heading.object = style.heading("Who is detected", advice) + key

    def draw_fit(self, frame: Frame) -> None:
        """Nothing here depends on the fit."""


def _groups(sample: Sample) -> dict[str, tuple[Floats, Floats]]:
    fate, log_l, z = sample.screening.fate, sample.screening.log_l, sample.catalog.z
    by_flux = np.isin(fate, (Fate.BEYOND_LIMITS, Fate.EXTRA_CUT))
    by_width = np.isin(fate, (Fate.NO_WIDTH, Fate.WIDTH_CUT))
    faint_z, faint_l = z[by_flux], log_l[by_flux]
    if (universe := sample.universe) is not None and sample.in_catalog is not None:
        z_lo, z_hi = sample.survey.z_range
        missed = ~sample.in_catalog & (universe.z >= z_lo) & (universe.z <= z_hi)
        faint_z = np.r_[faint_z, universe.z[missed]]
        faint_l = np.r_[faint_l, universe.log_l[missed]]
    return {
        _DETECTED: (sample.z, sample.log_l),
        _TOO_FAINT: (faint_z, faint_l),
        _WIDTH: (z[by_width], log_l[by_width]),
    }


def _limit_lines(survey: Survey) -> dict[str, list]:
    """One line for each sharp or soft limit, followed through its steps."""
    lines: dict[str, list] = {"z": [], "l": [], "dash": []}
    patches = survey.selection.patches
    z = [np.geomspace(*patch.z, 60) for patch in patches]
    for kind, dash in (("sharp", "solid"), ("soft", "dashed")):
        for side in (0, 1):
            mag = np.repeat([getattr(patch, kind)[side] for patch in patches], 60)
            if len(mag) and np.isfinite(mag).all():
                lines["z"].append(np.concatenate(z))
                lines["l"].append(survey.photometry.log_l(mag, lines["z"][-1]))
                lines["dash"].append(dash)
    return lines
