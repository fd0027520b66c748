"""Describing the survey and the lines of the user's own catalogue."""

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

_MAP = "The chance of being kept, by redshift and by magnitude or luminosity."
_LIMITS = {
    "Mag": "survey.faint_mag",
    "Flux": "selection.faint_flux",
    "Luminosity": "selection.min_log_l",
}


class OwnSurveyControls(ControlPanel):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        box, user_files = self.text_box, tab_state.user_files
        kind = self._kind = widgets.choice(
            "Limit",
            "Whether the survey's limit is a magnitude, a flux or a luminosity.",
            _LIMITS,
            **WIDE,
        )
        self.follow(kind, "value", self._kind_in_use)
        kind.param.watch(self._change_kind, "value")
        limits = [
            side_by_side(
                box("survey.faint_mag", "Faint (mag)"), box("survey.bright_mag", "Bright (mag)")
            ),
            side_by_side(box("selection.faint_flux"), self.menu("selection.flux_unit", FLUX_UNITS)),
            side_by_side(box("selection.min_log_l", "Lowest log₁₀ λL (erg/s)")),
        ]
        for row, key in zip(limits, _LIMITS.values(), strict=True):
            self.follow(row, "visible", partial(self._is_kind, key))
        band = side_by_side(
            box("survey.band"), self.menu("survey.magnitudes", ["usual", "AB", "Vega"])
        )
        upload = Upload(
            "Choose a map", self.settings.declaration("selection.map").doc,
            partial(tab_state.do, user_files.open_map), tab_state.refuse, multiple=True,
        )  # fmt: skip
        remove = widgets.button(
            "Remove", "do without the map", partial(tab_state.do, user_files.set_map, "", None)
        )
        declared = self.settings.declaration("catalog.survey")
        known = widgets.choice(
            "Survey", declared.doc, {"My own": "own", "SDSS DR7": SDSS_DR7}, **WIDE
        )
        known.param.watch(self._name_survey, "value")
        self.layout = column(
            self.follow(known, "value", lambda settings: settings.catalog.survey),
            side_by_side(
                box("survey.area", "Area (deg²)"), box("survey.z_range", "Redshifts", "0.3, 5")
            ),
            kind,
            *limits,
            self.follow(band, "visible", lambda _: kind.value != _LIMITS["Luminosity"]),
            side_by_side(
                box("survey.limit_scatter", "Softness (mag)"),
                box("survey.faint_steps", "Steps", "3:1.1"),
            ),
            subheading("Selection map"),
            style.toolbar(
                upload,
                self.follow(remove, "visible", lambda s: bool(s.selection.map)),
                margin=(2, 14),
            ),
            self.follow(
                style.html(margin=(2, 14)),
                "object",
                lambda s: style.paragraph(s.selection.map or _MAP),
            ),
            side_by_side(
                self.menu("selection.map_nodes", ["edges", "centres"]),
                box("selection.map_column", "Column"),
            ),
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

    def _name_survey(self, event: Any) -> None:
        if event.new != self.settings.catalog.survey:
            self.tab_state.do(self.tab_state.user_files.name_survey, event.new)

    def _is_kind(self, key: str, settings: RunSettings) -> bool:
        return bool(self._kind.value == key)

    def _kind_in_use(self, settings: RunSettings) -> str:
        return next(
            (key for key in _LIMITS.values() if settings[key] is not None), self._kind.value
        )

    def _change_kind(self, event: Any) -> None:
        if event.new != self._kind_in_use(self.settings) or self.settings[event.new] is None:
            settings, dropped = self.settings.copy(), [*_LIMITS.values(), "survey.faint_cut_mag"]
            for key in dropped + ["survey.bright_mag"] * (event.new != _LIMITS["Mag"]):
                assign(settings, key, None)
            self.tab_state.do(self.tab_state.controller.load, settings)


class LineControls(ControlPanel):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        lines, box = tab_state.controller.lines, self.text_box
        used = self.choice("survey.lines", {LINE_LABELS[x]: x for x in lines}, "Use", several=True)
        self.layout = column(
            used, side_by_side(box("survey.width_error", "Width error, if not given (dex)"))
        )
        for line in lines:
            self.layout.extend(
                [
                    style.html(f"<h2>{LINE_LABELS[line]}</h2>", margin=(8, 14, 0, 14)),
                    self.follow(
                        style.html(margin=(0, 14, 4, 14)), "object", partial(_formula, line)
                    ),
                    side_by_side(
                        box(f"{line}.wavelength", "λ (Å)"), box(f"{line}.z_window", "Redshifts")
                    ),
                    side_by_side(
                        box(f"{line}.beta_l", "Slope βₗ"),
                        box(f"{line}.beta_0_centre", "Zero point β₀"),
                    ),
                ]
            )


def _formula(name: str, settings: RunSettings) -> str:
    """As papers give a calibration."""
    line = settings.lines[name]
    constant = 44 * line.beta_l - 2 * line.beta_0_centre + 6
    return style.paragraph(
        f"log M = {constant:.3f} + {line.beta_l:g} log(λL/10⁴⁴ erg/s) + 2 log(FWHM/1000 km/s)"
    )
