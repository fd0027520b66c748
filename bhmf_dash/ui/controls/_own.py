"""The controls that describe the survey and the lines of the user's own catalogue."""

from functools import partial
from typing import Any

from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._catalog import FLUX_UNITS
from bhmf_dash.settings._known_surveys import SDSS_DR7
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui.controls._bound import WIDE, ControlPanel, column, side_by_side, subheading
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._tab_state import TabState

_MAP_HINT = "The chance of being kept, by redshift and by magnitude or luminosity."
# The kinds of faint limit, and the setting for each. A survey has only one.
_LIMITS = {
    "Mag": "survey.faint_mag",
    "Flux": "selection.faint_flux",
    "Luminosity": "selection.min_log_l",
}


class OwnSurveyControls(ControlPanel):
    """The user's survey: its area, redshifts, limits, selection map, cosmology and continuum."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        box = self.text_box
        self.layout = column(
            self._known_survey(),
            side_by_side(
                box("survey.area", "Area (deg²)"), box("survey.z_range", "Redshifts", "0.3, 5")
            ),
            *self._limits(),
            subheading("Selection map"),
            *self._selection_map(),
            subheading("Cosmology"),
            side_by_side(
                box("survey.hubble_constant", "H₀ (km/s/Mpc)"), box("survey.omega_matter", "Ωₘ")
            ),
            side_by_side(
                box("catalog.hubble_constant", "Catalogue's H₀", "the same"),
                box("catalog.omega_matter", "Catalogue's Ωₘ", "the same"),
            ),
            subheading("Continuum"),
            side_by_side(
                box("survey.alpha_nu", "Slope"),
                box("survey.reference_wavelength", "Fit at (Å)", "automatic"),
            ),
        )

    def _known_survey(self) -> Any:
        """Buttons that fill in the description of a published survey."""
        help_text = self.settings.declaration("catalog.survey").doc
        known = widgets.choice("Survey", help_text, {"My own": "own", "SDSS DR7": SDSS_DR7}, **WIDE)
        known.param.watch(self._name_survey, "value")
        return self.follow(known, "value", lambda settings: settings.catalog.survey)

    def _name_survey(self, event: Any) -> None:
        if event.new != self.settings.catalog.survey:
            self.tab_state.do(self.tab_state.user_files.name_survey, event.new)

    def _limits(self) -> list[Any]:
        """Buttons for the kind of limit, and rows of boxes that are shown as that kind needs."""
        box = self.text_box
        help_text = "Whether the survey's limit is a magnitude, a flux or a luminosity."
        self._kind = widgets.choice("Limit", help_text, _LIMITS, **WIDE)
        self.follow(self._kind, "value", self._kind_in_use)
        self._kind.param.watch(self._change_kind, "value")
        rows = [
            side_by_side(
                box("survey.faint_mag", "Faint (mag)"), box("survey.bright_mag", "Bright (mag)")
            ),
            side_by_side(box("selection.faint_flux"), self.menu("selection.flux_unit", FLUX_UNITS)),
            side_by_side(box("selection.min_log_l", "Lowest log₁₀ λL (erg/s)")),
        ]
        for row, key in zip(rows, _LIMITS.values(), strict=True):
            self.follow(row, "visible", partial(self._is_kind, key))
        band = side_by_side(
            box("survey.band"), self.menu("survey.magnitudes", ["usual", "AB", "Vega"])
        )
        self.follow(band, "visible", lambda _: self._kind.value != _LIMITS["Luminosity"])
        shape = side_by_side(
            box("survey.limit_scatter", "Softness (mag)"),
            box("survey.faint_steps", "Steps", "3:1.1"),
        )
        return [self._kind, *rows, band, shape]

    def _is_kind(self, key: str, settings: RunSettings) -> bool:
        return bool(self._kind.value == key)

    def _kind_in_use(self, settings: RunSettings) -> str:
        """The key of the limit that is set or, if none is, of the kind that the user chose."""
        for key in _LIMITS.values():
            if settings[key] is not None:
                return key
        return self._kind.value

    def _change_kind(self, event: Any) -> None:
        """Clear the limits when the user chooses another kind."""
        if self.settings[event.new] is not None and event.new == self._kind_in_use(self.settings):
            return  # The buttons are only following the settings.
        cleared = [*_LIMITS.values(), "survey.faint_cut_mag"]
        if event.new != _LIMITS["Mag"]:
            cleared.append("survey.bright_mag")
        settings = self.settings.copy()
        for key in cleared:
            assign(settings, key, None)
        self.tab_state.do(self.tab_state.controller.load, settings)

    def _selection_map(self) -> list[Any]:
        """Buttons that upload and remove a selection map, its name, and how it is to be read."""
        tab_state = self.tab_state
        upload = Upload(
            "Choose a map",
            self.settings.declaration("selection.map").doc,
            received=partial(tab_state.do, tab_state.user_files.open_map),
            refused=tab_state.refuse,
            multiple=True,
        )
        remove_map = partial(tab_state.do, tab_state.user_files.remove_map)
        remove = widgets.button("Remove", "do without the map", remove_map)
        self.follow(remove, "visible", lambda settings: bool(settings.selection.map))
        name = style.html(margin=(2, 14))
        self.follow(name, "object", self._map_name)
        how_to_read = side_by_side(
            self.menu("selection.map_nodes", ["edges", "centres"]),
            self.text_box("selection.map_column", "Column"),
        )
        return [style.toolbar(upload, remove, margin=(2, 14)), name, how_to_read]

    def _map_name(self, settings: RunSettings) -> str:
        """The HTML of the map's name, or of a hint if there is no map."""
        if missing := self.tab_state.user_files.missing_map:
            return style.paragraph(f"{missing} is missing.", "warning")
        return style.paragraph(settings.selection.map or _MAP_HINT)


class LineControls(ControlPanel):
    """Which of the catalogue's emission lines are fitted, and how each is calibrated."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        lines = tab_state.controller.lines
        choices = {LINE_LABELS[line]: line for line in lines}
        self.layout = column(
            self.choice("survey.lines", choices, "Use", several=True),
            side_by_side(self.text_box("survey.width_error", "Width error, if not given (dex)")),
        )
        for line in lines:
            self.layout.extend(self._calibration(line))

    def _calibration(self, line: str) -> list[Any]:
        """One line's heading, its formula for the mass, and the boxes that change it."""
        box = self.text_box
        return [
            style.html(f"<h2>{LINE_LABELS[line]}</h2>", margin=(8, 14, 0, 14)),
            self.follow(style.html(margin=(0, 14, 4, 14)), "object", partial(_formula, line)),
            side_by_side(box(f"{line}.wavelength", "λ (Å)"), box(f"{line}.z_window", "Redshifts")),
            side_by_side(
                box(f"{line}.beta_l", "Slope βₗ"), box(f"{line}.beta_0_centre", "Zero point β₀")
            ),
        ]


def _formula(name: str, settings: RunSettings) -> str:
    """A line's mass estimate, β_l l + 2 v − 2 β_0, as HTML in the units that papers use."""
    line = settings.lines[name]
    constant = 44 * line.beta_l - 2 * line.beta_0_centre + 6  # At l = 44 and v = 3.
    return style.paragraph(
        f"log M = {constant:.3f} + {line.beta_l:g} log(λL/10⁴⁴ erg/s) + 2 log(FWHM/1000 km/s)"
    )
