"""The panels of controls under their menu. Each is built when it is first opened."""

from collections.abc import Callable

from bhmf_dash.settings._schema import BQS, FILE, PAPER_SIMULATION
from bhmf_dash.ui._names import for_page
from bhmf_dash.ui.controls._bound import ControlPanel, column
from bhmf_dash.ui.controls._laboratory import MisleadControls, SurveyControls, UniverseControls
from bhmf_dash.ui.controls._lines import LineControls
from bhmf_dash.ui.controls._main import MainControls
from bhmf_dash.ui.controls._own import OwnSurveyControls
from bhmf_dash.ui.controls._survey_list import SurveyList
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.state._tab_state import Notice, TabState

# Each data set's panels, by their titles in the menu.
_PANELS: dict[str, dict[str, Callable[[TabState], ControlPanel]]] = {
    PAPER_SIMULATION: {
        "Main": MainControls,
        "Universe": UniverseControls,
        "Survey": SurveyControls,
        "Mislead": MisleadControls,
    },
    BQS: {"Main": MainControls},
    FILE: {"Survey": OwnSurveyControls, "Lines": LineControls, "Model": MainControls},
}
_INSTRUCTIONS = """\
<div class="lesson"><h2>Your own catalogue</h2><p>1. Choose its file, and check how it
was read.</p><p>2. Describe the survey here: its area and its limits.</p><p>3. Fit it, and take the
tables, figures and report from Export.</p><p class="aside">No other visitor sees the file, and it
is deleted soon after you close this tab.</p></div>"""


class Controls:
    """The sidebar's controls: a menu of panels, the count of sources, the open panel and notes."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._panels: dict[str, ControlPanel] = {}  # Those built so far, by title.
        self._built_for: object = None  # The data set and the size of type that they suit.
        self._drawn_setup: FitSetup | None = None
        self._drawn_notice: Notice | None = None
        self._menu = widgets.tab_menu([], label="Panels of controls", margin=(2, 4, 0, 4))
        self._menu.param.watch(lambda _: tab_state.redraw(), "active")
        self._count = style.html(margin=(6, 6, 6, 14))
        self._notes = style.html(margin=(4, 14))
        self._open_panel = column()
        self._surveys = SurveyList(tab_state)
        self._warnings = style.html(margin=(0, 14))
        self.layout = column(
            self._surveys.layout,
            self._menu,
            self._count,
            self._warnings,
            self._open_panel,
            self._notes,
        )

    def draw(self) -> None:
        """Show the chosen panel, with its widgets up to date."""
        tab_state = self._tab_state
        setup = tab_state.controller.setup
        makers = _PANELS[setup.settings.data.source]
        titles = list(makers)
        controller = tab_state.controller
        self._surveys.draw()
        self._draw_warnings(setup)
        needed_for = (controller.data, controller.chosen, controller.lines, tab_state.look.large)
        if self._built_for != needed_for:
            self._built_for = needed_for
            self._panels = {}
            if self._menu.items != titles:
                self._menu.param.update(items=list(titles), active=0)
        if setup.settings.data.source == FILE and tab_state.user_files.chosen.catalog is None:
            self._show_instructions()
            return
        self._menu.visible = len(titles) > 1
        title = titles[min(self._menu.active or 0, len(titles) - 1)]
        if title not in self._panels:
            self._panels[title] = makers[title](tab_state)
        panel = self._panels[title]
        just_opened = panel.layout not in self._open_panel
        # A notice may be a refusal, after which a box must go back to its setting.
        new_notice = tab_state.notice is not self._drawn_notice
        if just_opened or new_notice or setup is not self._drawn_setup:
            self._drawn_setup = setup
            self._drawn_notice = tab_state.notice
            panel.refresh()
            self._describe_sample(setup)
        if just_opened:
            self._open_panel[:] = [panel.layout]

    def _draw_warnings(self, setup: FitSetup) -> None:
        """Show the doubts about the user's data, unless the Catalogue tab is showing them."""
        warnings = []
        if setup.sample is not None and setup.inputs and self._tab_state.view.tab != "catalogue":
            warnings = setup.sample.warnings()
        self._warnings.object = "".join(style.paragraph(for_page(x), "warning") for x in warnings)

    def _show_instructions(self) -> None:
        """Say how to begin, in place of controls, until the user has given a catalogue."""
        self._menu.visible = False
        self._count.object = ""
        self._notes.object = _INSTRUCTIONS
        self._open_panel.clear()

    def _describe_sample(self, setup: FitSetup) -> None:
        """Write the count of sources, and the remarks on a built-in catalogue."""
        sample = setup.sample
        if sample is None:
            self._count.object = style.paragraph("No sources yet", "count")
            self._notes.object = ""
            return
        remarks = []
        several = len(sample.parts) > 1
        if sample.simulation:
            total = sum(len(part.simulation.universe.z) for part in sample.parts if part.simulation)
            out_of = f"of {total:,} in {'both areas' if several else 'this area'}"
        else:
            total = sum(len(part.catalog) for part in sample.parts)
            where = f"{len(sample.parts)} catalogues" if several else "the catalogue"
            out_of = f"of {total:,} in {where}"
            if not setup.inputs:
                remarks = sample.remarks()
        self._count.object = f'<p class="count"><b>{len(sample):,} sources</b> {out_of}</p>'
        self._notes.object = style.paragraph(" ".join(remarks))
