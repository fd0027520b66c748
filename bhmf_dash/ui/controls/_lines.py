"""The controls of the lines in the user's own catalogue, and of their calibrations."""

import re
from functools import partial
from typing import Any

from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.settings._calibrating import calibration_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._calibrations import CALIBRATIONS, OWN_LINE
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui.controls._bound import ControlPanel, column, remark, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_OWN = "own"  # In the menu of calibrations, the one that is not published.
_ORIGINS_EXAMPLE = "hbeta=vp06@0:0.7; mgii=shen11@0.7:1.9"
_OWN_HELP = (
    "Those of log M = a + b log(L / L₀) + c log(FWHM / 1000 km/s), and then the luminosity: a "
    "wavelength in Å, or the word line. For example: 6.91, 0.5, 2, 5100"
)


def has_only_masses(catalog: CatalogColumns | None) -> bool:
    """Whether the catalogue has single-epoch masses, and no widths."""
    return catalog is not None and bool(catalog.log_mass) and not catalog.fwhm


def mass_origins(panel: ControlPanel) -> list[Any]:
    """A box in `panel` for the lines and calibrations that made a catalogue's masses."""
    key = "catalog.mass_calibrations"
    declared = panel.settings.declaration(key)
    help_text = f"{declared.doc} Put a semicolon between several, as in {_ORIGINS_EXAMPLE}."
    box = widgets.text_box(declared.label, help_text, placeholder="such as hbeta=vp06")

    def entries(text: str) -> list[str]:
        # An entry's own a,b,c has commas, so only one before the next line's name divides them.
        return [x.strip() for x in re.split(r";|[,\s](?=\s*\w+\s*=)", text) if x.strip(" ,")]

    return [side_by_side(panel.bind_box(box, key, read="; ".join, write=entries))]


class LineControls(ControlPanel):
    """Which of the catalogue's emission lines are fitted, and how each is calibrated."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        controller = tab_state.controller
        catalog = tab_state.user_files.chosen.catalog
        lines = controller.setup.lines_of(controller.chosen)
        self._spelt_out: set[str] = set()  # The lines for which the user has chosen "My own".
        self.layout = column()
        if catalog is not None and catalog.log_mass:
            self.layout.extend(mass_origins(self))
        if not lines:
            self.layout.append(remark("This catalogue has no line widths."))
            return
        choices = {LINE_LABELS[line]: line for line in lines}
        self.layout.extend(
            [
                self.choice("survey.lines", choices, "Use", several=True),
                side_by_side(
                    self.text_box("survey.width_error", "Width error, if not given (dex)")
                ),
            ]
        )
        if controller.setup.settings.added:
            self.layout.append(remark("All surveys share each line's calibration."))
        for line in lines:
            self.layout.extend(self._line(line))

    def _line(self, line: str) -> list[Any]:
        """One line's heading, its calibration with the formula, and its redshift window."""
        published = {
            f"{name}: {_short(each.citation)}": name
            for name, each in CALIBRATIONS.get(line, {}).items()
        }
        menu = widgets.menu(
            "Calibration",
            "The formula that turns this line's width into a mass.",
            options=published | {"My own a, b and c": _OWN},
        )
        self.follow(menu, "value", partial(self._calibration_name, line))
        self.on_change(menu, partial(self._choose_calibration, line))
        own = side_by_side(self._coefficients(line))
        self.follow(own, "visible", lambda _: menu.value == _OWN)
        correction = side_by_side(self.text_box(f"{line}.bolometric_correction"))
        self.follow(correction, "visible", partial(_uses_own_luminosity, line))
        return [
            style.html(f"<h2>{LINE_LABELS[line]}</h2>", margin=(8, 14, 0, 14)),
            side_by_side(menu),
            own,
            self.follow(style.html(margin=(0, 14, 4, 14)), "object", partial(_formula, line)),
            correction,
            side_by_side(self.text_box(f"{line}.z_window", "Redshifts")),
        ]

    def _calibration_name(self, line: str, settings: RunSettings) -> str:
        name, _ = calibration_of(settings, line)
        return _OWN if line in self._spelt_out or not name else name

    def _choose_calibration(self, line: str, name: str) -> None:
        if name == _OWN:
            self._spelt_out.add(line)
        else:
            self._spelt_out.discard(line)
            self.edit(f"{line}.calibration", name)
        self.refresh()

    def _coefficients(self, line: str) -> Any:
        """A box that spells out the line's calibration, and takes the user's own."""

        def spelt_out(_: str) -> str:
            a, b, c, wavelength, _ = calibration_of(self.settings, line)[1]
            return f"{a:g}, {b:g}, {c:g}, {OWN_LINE if wavelength is None else f'{wavelength:g}'}"

        box = widgets.text_box("a, b, c, and λ (Å) or line", _OWN_HELP)
        return self.bind_box(box, f"{line}.calibration", read=spelt_out, write=str.strip)


def _short(citation: str) -> str:
    """A citation's authors and year alone, which fit in a menu."""
    return citation.partition(")")[0].replace("(", "")


def _uses_own_luminosity(line: str, settings: RunSettings) -> bool:
    """Whether the line's luminosity is fitted, or goes into its masses."""
    return line == settings.selection.luminosity or settings.lines[line].luminosity == OWN_LINE


def _formula(line: str, settings: RunSettings) -> str:
    """The HTML of a line's mass estimate in the units that papers use, and of whom to cite."""
    _, calibration = calibration_of(settings, line)
    citation = style.paragraph(calibration.citation, "small-print") if calibration.citation else ""
    return style.paragraph(calibration.formula(line)) + citation
