"""The plane of mass and luminosity, in which every cut of a survey is a straight line."""

import numpy as np

from bhmf_dash._common import LOG_EDDINGTON, Floats
from bhmf_dash.analysis import _plane as plane
from bhmf_dash.analysis._completeness import redshift_bin, volume_in
from bhmf_dash.analysis._luminosity import paper_correction
from bhmf_dash.sample._sample import Sample
from bhmf_dash.survey._description import Interval
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._photometry import Scale
from bhmf_dash.ui._names import luminosity_axis
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Span, fit_colour
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext
from bhmf_dash.ui.views.parts._axes import catalogue_span, mass_span
from bhmf_dash.ui.views.parts._mass_function import headed
from bhmf_dash.ui.views.parts._plane_quasars import PlaneQuasars
from bhmf_dash.ui.views.parts._surveys import survey_colour

_CONTOURS = 5  # Each is at ten times the density of the one outside it.
_GRID_POINTS = 70  # On each side of the grid that the contours are found on.
_ADVICE = "Of the light black holes, only the brightest pass the limit."


class PlaneView(View):
    """The population's contours and the quasars near the redshift shown, under the surveys' cuts.

    Only the fit's contours wait for a fit. All the rest follows the sliders.
    """

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        chart = self._chart = self.chart(style.MASS_AXIS, "", None, type_size=14)
        chart.survey_strips("moving")
        self._quasars = PlaneQuasars(chart)
        chart.line("truth", Colour.TRUTH, width=1.5).line("fit", None, width=2)
        chart.line("eddington", Colour.MUTED, "dotted", 2)
        chart.survey_lines("limits", width=2.5).lines("cuts", Colour.WIDTH_CUT, "dashed", 2)
        chart.texts("cut_names", Colour.WIDTH_CUT, anchor="top_left", backed=True)
        self._note = chart.note()
        self._switch = widgets.choice(
            "Put each quasar at its",
            "An estimate from a line's width misses the true mass by a factor of about three.",
            {"True mass": False, "Estimated mass": True},
        )
        self._switch.param.watch(lambda _: self.tab_state.redraw(), "value")
        self._key = style.html()
        self._caption = style.html()
        self._cuts_key: list[style.KeyEntry] = []
        # The grid that the contours are found on, and their levels.
        self._log_mass: Floats = np.empty(0)
        self._log_l: Floats = np.empty(0)
        self._levels: Floats = np.empty(0)
        top = headed("Mass and luminosity", _ADVICE, context.redshift_slider)
        top.insert(1, self._switch)
        self.layout = style.card(top, self._key, chart.pane, self._caption)

    def update(self, frame: DisplayFrame) -> bool:
        """Follow the switch between true and estimated masses, then draw the frame."""
        simulated = frame.setup.settings.simulated
        self._switch.visible = simulated
        estimated = self._switch.value or not simulated
        self._quasars.place(estimated=estimated)
        kind = "estimated" if estimated else "true"
        self._chart.plot.xaxis.axis_label = (
            f"{style.MASS_AXIS}, with the dots at their {kind} masses"
        )
        super().update(frame)
        self._draw_words(frame)
        return False

    def draw_setup(self, frame: DisplayFrame) -> None:
        chart = self._chart
        settings = frame.setup.settings
        sample = frame.setup.sample
        if sample is None:
            chart.clear()
            self._quasars.clear()
            return
        masses = mass_span(settings, (6.0, 11.0))
        luminosities = _luminosity_span(sample)
        chart.frame(masses, luminosities)
        chart.plot.yaxis.axis_label = luminosity_axis(sample.photometry)
        self._log_mass = np.linspace(*masses, _GRID_POINTS)
        self._log_l = np.linspace(*luminosities, _GRID_POINTS)
        z_bin = redshift_bin(sample, frame.z)
        self._levels = np.arange(_CONTOURS, dtype=float) + _lowest_level(sample, z_bin)
        if sample.simulation:
            truth = plane.true_log_density(sample.simulation, self._log_mass, self._log_l, frame.z)
            chart.set_contours("truth", self._log_mass, self._log_l, truth, self._levels)
        else:
            chart.clear("truth")
        self._quasars.draw(sample, settings, z_bin)
        ends = np.array([masses[0] - 3, masses[1] + 3])
        correction = paper_correction(settings)
        chart.set("eddington", x=ends, y=ends + LOG_EDDINGTON - np.log10(correction))
        self._cuts_key = [
            *self._draw_limits(sample, frame.z, ends),
            *self._draw_width_cuts(frame, sample),
            ("dotted", Colour.MUTED, f"Eddington limit (bolometric correction {correction:g})"),
        ]

    def _draw_limits(self, sample: Sample, z: float, ends: Floats) -> list[style.KeyEntry]:
        """Draw each survey's flux limits between the log masses `ends`. Returns their key."""
        lines: dict[str, list] = {"x": [], "y": [], "survey": []}
        strips: dict[str, list] = {"bottom": [], "top": [], "survey": []}
        key = []
        for part in sample.parts:
            survey = plane.real_survey(part)
            limits = [limit for limit in plane.luminosity_limits(survey, z) if np.isfinite(limit)]
            if not limits:
                continue
            for limit in limits:
                lines["x"].append(ends)
                lines["y"].append(np.full(2, limit))
                lines["survey"].append(part.number)
            across = np.linspace(*redshift_bin(survey, z), 7)
            faint = np.array([plane.luminosity_limits(survey, at)[0] for at in across])
            if np.isfinite(faint).any():
                strips["bottom"].append(float(np.nanmin(faint)))
                strips["top"].append(float(np.nanmax(faint)))
                strips["survey"].append(part.number)
            in_flux = survey.photometry.band.scale in (Scale.APPARENT, Scale.LINE_FLUX)
            label = "Flux limit" if in_flux else "Luminosity limit"
            if len(limits) > 1:
                label += "s"
            if survey.selection.grid is not None or survey.selection.patches[0].scatter:
                label = f"Soft {label.lower()} (half are found)"
            if len(sample.parts) > 1:
                label = f"{part.label}: {label.lower()}"
            key.append(("line", survey_colour(part), label))
        self._chart.set("limits", **lines)
        self._chart.set("moving", **strips)
        return key

    def _draw_width_cuts(self, frame: DisplayFrame, sample: Sample) -> list[style.KeyEntry]:
        """Draw the surveys' width cuts, each with its name. Returns their entry in the key."""
        calibrations = plane.plane_calibrations(frame.setup.settings, sample)
        cuts: dict[tuple[str, float], Floats] = {}
        for part in sample.parts:
            cuts |= plane.width_cuts(plane.real_survey(part), calibrations, self._log_l, frame.z)
        self._chart.set("cuts", x=list(cuts.values()), y=[self._log_l] * len(cuts))
        names: dict[str, list] = {"x": [], "y": [], "text": []}
        lines = [line.name for line in sample.lines]
        for (line, fwhm), log_mass in cuts.items():
            inside = np.flatnonzero(
                (log_mass > self._log_mass[0]) & (log_mass < self._log_mass[-8])
            )
            if len(inside):
                # The names stand low, clear of the flux limits. Each line's has a height of its
                # own, since their cuts nearly coincide.
                at = inside[min(4 + 4 * lines.index(line), len(inside) - 1)]
                names["x"].append(float(log_mass[at]))
                names["y"].append(float(self._log_l[at]))
                names["text"].append(f" {LINE_LABELS[line]} {fwhm:,.0f} km/s")
        self._chart.set("cut_names", **names)
        return [("dashed", Colour.WIDTH_CUT, "Width cuts")] if cuts else []

    def draw_fit(self, frame: DisplayFrame) -> None:
        self._note.text = frame.caveat
        if frame.draws is None or frame.setup.sample is None:
            self._chart.clear("fit")
            return
        fitted = plane.fitted_log_density(frame.draws, self._log_mass, self._log_l, frame.z)
        self._chart.set_contours("fit", self._log_mass, self._log_l, fitted, self._levels)
        self._chart.tint(frame.converged)

    def _draw_words(self, frame: DisplayFrame) -> None:
        """Write the key above the plot, and the caption below it."""
        sample = frame.setup.sample
        if sample is None:
            self._key.object = ""
            self._caption.object = ""
            return
        contours = [("line", fit_colour(frame.converged), "Fitted population")]
        if sample.simulation:
            contours.append(("line", Colour.TRUTH, "True population"))
        self._key.object = style.key(*self._quasars.key, *contours, *self._cuts_key)
        z_lo, z_hi = redshift_bin(sample, frame.z)
        lowest = f"{self._levels[0]:g}".replace("-", "−")
        sentences = [
            f"The dots are the quasars at z = {z_lo:.2f}–{z_hi:.2f}, and any shading shows how far "
            "the faint limit moves over those redshifts.",
            self._quasars.explanation(simulated=sample.simulation is not None),
            f"The contours are in true mass: the outermost is at log₁₀ density {lowest} "
            "(per Mpc³ per dex²), and each is ten times the last. Below the limits, the fit only "
            "extrapolates.",
        ]
        self._caption.object = style.paragraph(" ".join(sentences), "small-print")


def _luminosity_span(sample: Sample) -> Span:
    """The axis of log luminosity, with room below a real survey for what it misses."""
    if sample.simulation:
        return 42.5, 48.0
    lo, hi = catalogue_span(sample)
    return lo - 0.5, hi + 0.5


def _lowest_level(sample: Sample, z_bin: Interval) -> float:
    """The whole log density at which the largest survey would hold about one quasar per dex²."""
    volume = max(volume_in(survey, z_bin) for survey in sample.surveys)
    return float(np.round(-np.log10(max(volume, 1.0))))
