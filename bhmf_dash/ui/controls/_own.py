"""The controls that describe the survey of the user's own catalogue."""

from functools import partial
from typing import Any

from bhmf_dash.settings._catalog import FLUX_UNITS
from bhmf_dash.settings._known_surveys import SDSS_DR7
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._calibrations import CONTINUUM
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui.controls._bound import (
    WIDE,
    ControlPanel,
    column,
    remark,
    side_by_side,
    subheading,
)
from bhmf_dash.ui.controls._lines import has_only_masses, mass_origins
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._tab_state import TabState

_MAP_HINT = "The chance of being kept, by redshift and by magnitude or luminosity."
# The kinds of faint limit, and the setting for each. A survey has only one.
_LIMITS = {
    "Magnitude": "survey.faint_mag",
    "Flux": "selection.faint_flux",
    "Luminosity": "selection.min_log_l",
    "Line flux": "selection.faint_line_flux",
}
_BAND_HINT = "i, B, M1450, Mi2…"


class OwnSurveyControls(ControlPanel):
    """The user's survey: its area, redshifts, limits, selection map, cosmology and continuum."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        box = self.text_box
        catalog = tab_state.user_files.chosen.catalog
        # What the catalogue cannot be fitted without is in view, and not folded away.
        only_lines = catalog is not None and not catalog.log_l
        self._fitted_in_view = only_lines or self.settings.selection.luminosity != CONTINUUM
        self.layout = column(
            self._known_survey(),
            *(mass_origins(self) if has_only_masses(catalog) else []),
            *([self._fitted_luminosity()] if self._fitted_in_view else []),
            side_by_side(
                box("survey.area", "Area (deg²)"), box("survey.z_range", "Redshifts", "0.3, 5")
            ),
            self._volume_and_success(),
            *self._limits(),
            subheading("Selection map"),
            *self._selection_map(),
            self.fold("Cosmology and luminosity", "unfold their settings", self._cosmology),
        )

    def _volume_and_success(self) -> Any:
        """Boxes for a volume in place of the area, and for the success rate; folded if unused."""

        def boxes() -> list[Any]:
            volume = self.text_box("selection.volume", "Volume (Mpc³), in place of the area")
            return [side_by_side(volume), side_by_side(self.number("selection.success_rate"))]

        selection = self.settings.selection
        if selection.volume is not None or selection.success_rate < 1:
            return column(*boxes())
        return self.fold("Volume and success rate", "unfold their boxes", boxes)

    def _fitted_luminosity(self) -> Any:
        """A menu of the continuum, and of the lines whose luminosities the catalogue has."""
        catalog = self.tab_state.user_files.chosen.catalog
        offered = {self.settings.selection.luminosity, *(catalog.line_log_l if catalog else ())}
        lines = {label: line for line, label in LINE_LABELS.items() if line in offered}
        return side_by_side(self.menu("selection.luminosity", {"Continuum": CONTINUUM} | lines))

    def _cosmology(self) -> list[Any]:
        """The controls of the cosmology and of the luminosity that is fitted."""
        box = self.text_box
        continuum = [box("survey.alpha_nu", "Slope")]
        if self.tab_state.controller.chosen == 0:  # The others are fitted at the same wavelength.
            continuum.append(box("survey.reference_wavelength", "Fit at (Å)", "automatic"))
        shared = "All surveys share H₀, Ωₘ and the continuum's slope."
        return [
            *([remark(shared)] if len(self.tab_state.user_files.surveys) > 1 else []),
            side_by_side(
                box("survey.hubble_constant", "H₀ (km/s/Mpc)"), box("survey.omega_matter", "Ωₘ")
            ),
            side_by_side(
                box("catalog.hubble_constant", "Catalogue's H₀", "the same"),
                box("catalog.omega_matter", "Catalogue's Ωₘ", "the same"),
            ),
            subheading("Continuum"),
            side_by_side(*continuum),
            *([] if self._fitted_in_view else [self._fitted_luminosity()]),
        ]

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
        """A menu of the kinds of limit, and rows of boxes that are shown as that kind needs."""
        box = self.text_box
        help_text = "Whether the limit is a magnitude, a flux, a luminosity or a line's flux."
        self._kind = widgets.menu("Limit", help_text, options=_LIMITS)
        self.follow(self._kind, "value", self._kind_in_use)
        self._kind.param.watch(self._change_kind, "value")
        rows = [
            side_by_side(
                box("survey.faint_mag", "Faint (mag)"), box("survey.bright_mag", "Bright (mag)")
            ),
            side_by_side(box("selection.faint_flux"), self.menu("selection.flux_unit", FLUX_UNITS)),
            side_by_side(box("selection.min_log_l", "Lowest log₁₀ luminosity (erg/s)")),
            side_by_side(box("selection.faint_line_flux", "Line flux limit (erg/s/cm²)", "2e-18")),
        ]
        for row, key in zip(rows, _LIMITS.values(), strict=True):
            self.follow(row, "visible", partial(self._is_kind, key))
        band = side_by_side(
            box("survey.band", example=_BAND_HINT),
            self.menu("survey.magnitudes", ["usual", "AB", "Vega"]),
        )
        with_band = (_LIMITS["Magnitude"], _LIMITS["Flux"])
        self.follow(band, "visible", lambda _: self._kind.value in with_band)
        shape = side_by_side(
            box("survey.limit_scatter", "Softness (mag)"),
            box("survey.faint_steps", "Steps", "3:1.1"),
        )
        return [side_by_side(self._kind), *rows, band, shape]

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
            return  # The menu is only following the settings.
        cleared = [*_LIMITS.values(), "survey.faint_cut_mag"]
        if event.new != _LIMITS["Magnitude"]:
            cleared.append("survey.bright_mag")
        self.tab_state.do(self.tab_state.controller.edit_together, dict.fromkeys(cleared))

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
