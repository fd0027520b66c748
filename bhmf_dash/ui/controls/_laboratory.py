"""The controls that only a simulation has: its universe, its survey, and lies to the fit."""

from functools import partial
from typing import Any

from bhmf_dash.settings._presets import SURVEYS
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._paper import LOG_NORMAL, PAPER_SHAPE
from bhmf_dash.survey._lines import LINE_LABELS, PAPER_LINES
from bhmf_dash.ui.controls._bound import WIDE, ControlPanel, column, remark, subheading
from bhmf_dash.ui.controls._main import CutControls
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._components import RangeSlider, Switch
from bhmf_dash.ui.state._tab_state import TabState

# The settings that belong to each shape of the true mass function.
_SHAPE_SETTINGS = {
    PAPER_SHAPE: ("low_mass_slope", "high_mass_slope"),
    LOG_NORMAL: ("mean_log_mass", "sd_log_mass"),
}
_DEEPER_FAR_AWAY = SURVEYS["sdss"][1]["faint_steps"]


class UniverseControls(ControlPanel):
    """The simulated quasars: their masses, Eddington ratios and scatter in mass estimates."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        shape_sliders = [
            self.follow(self.slider(f"universe.{name}"), "visible", partial(_has_shape, shape))
            for shape, names in _SHAPE_SETTINGS.items()
            for name in names
        ]
        another = widgets.button(
            "Draw another", "make new quasars from the same laws", self._draw_another
        )
        reset = widgets.button(
            "Reset", "go back to the paper's universe", partial(tab_state.reset, "universe")
        )
        ratios = {
            "mean": "Mean log₁₀",
            "width": "Width (dex)",
            "skew": "Skew",
            "evolution": "Evolution, power of 1 + z",
        }
        self.layout = column(
            self.choice(
                "universe.shape", {"Power laws": PAPER_SHAPE, "Log-normal": LOG_NORMAL}, "Masses"
            ),
            self.log_slider("universe.total_number", start=4, end=6),
            *shape_sliders,
            subheading("Eddington ratio"),
            *[self.slider(f"universe.ratio_{name}", label=label) for name, label in ratios.items()],
            subheading("Mass estimates"),
            self.slider("universe.mass_scatter", label="Scatter (dex)"),
            style.toolbar(another, reset, margin=(6, 14)),
        )

    def _draw_another(self) -> None:
        self.edit("data.universe_seed", (self.settings.data.universe_seed + 1) % 2**32)


def _has_shape(shape: str, settings: RunSettings) -> bool:
    return bool(settings.universe.shape == shape)


def _matching_survey(settings: RunSettings) -> str | None:
    """The name of the preset survey whose values the settings all have, if there is one."""
    survey = settings.as_dict()["survey"]
    for name, (_, values) in SURVEYS.items():
        if values.items() <= survey.items():
            return name
    return None


class SurveyControls(CutControls):
    """The simulated survey: its area, band, limits, redshifts and lines."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        help_text = "Set all below as in a wide and shallow survey, SDSS, or a deep narrow field."
        names = {label: name for name, (label, _) in SURVEYS.items()}
        presets = widgets.choice(
            "Preset", help_text, names, sizing_mode="stretch_width", margin=(4, 14)
        )
        presets.param.watch(self._choose_preset, "value")
        deeper = widgets.tick(
            "1.1 mag deeper above z = 3",
            "A step in the flux limit, as SDSS had.",
            Switch,
            **WIDE,
        )
        bands = {"B": "B", "g": "g", "r": "r", "i": "i"}
        lines = {LINE_LABELS[line]: line for line in PAPER_LINES}
        self.layout = column(
            self.follow(presets, "value", _matching_survey),
            self.log_slider("survey.area", start=1, end=4.65, label="Area (square degrees)"),
            self.choice("survey.band", bands, help_text="The filter in which the limits apply."),
            self.flux_limit(),
            self.bind(
                deeper,
                "survey.faint_steps",
                read=bool,
                write=lambda on: list(_DEEPER_FAR_AWAY) if on else [],
            ),
            self.optional_slider(
                "survey.bright_mag", start=12.0, end=19.0, none_at=12.0, label="Bright limit (mag)"
            ),
            self.slider(
                "survey.limit_scatter", label="Softness of limits (mag)", end=1.0, step=0.05
            ),
            self.slider("survey.z_range", kind=RangeSlider, start=0.05, end=4.5, step=0.05),
            self.choice("survey.lines", lines, "Lines", several=True),
            *self.width_cut(),
            *self.deep_field(),
        )

    def _choose_preset(self, event: Any) -> None:
        if event.new not in (None, _matching_survey(self.settings)):
            self.tab_state.choose_survey(event.new)


class MisleadControls(ControlPanel):
    """What the fit is told about the survey and the calibration, where that is not the truth."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        cuts = {"True": "true", "Ignored": "ignored", "Other": "other"}
        widths = self.width_slider("assumed.fwhm_range", "FWHM (km/s)")
        honest = widgets.button(
            "Tell the truth", "undo every falsehood", partial(tab_state.reset, "assumed")
        )
        self.layout = column(
            subheading("Tell the fit something false"),
            remark("The universe and the survey stay as they are. Watch the band leave the truth."),
            self.slider("assumed.faint_mag_error", format="+0.00"),
            self.choice("assumed.width_cut", cuts),
            self.follow(widths, "disabled", lambda settings: settings.assumed.width_cut != "other"),
            self.slider("assumed.beta_0_error", format="+0.00"),
            self.slider("assumed.sigma_bl_factor"),
            style.toolbar(honest, margin=(6, 14)),
        )
