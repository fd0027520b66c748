"""The panels of controls under their menu. Each is built when it is first opened."""

from collections.abc import Callable

from bhmf_dash.settings._schema import BQS, FILE, PAPER_SIMULATION
from bhmf_dash.ui.controls._bound import ControlPanel, column
from bhmf_dash.ui.controls._laboratory import MisleadControls, SurveyControls, UniverseControls
from bhmf_dash.ui.controls._main import MainControls
from bhmf_dash.ui.controls._own import LineControls, OwnSurveyControls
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
        self.layout = column(self._menu, self._count, self._open_panel, self._notes)

    def draw(self) -> None:
        """Show the chosen panel, with its widgets up to date."""
        tab_state = self._tab_state
        setup = tab_state.controller.setup
        makers = _PANELS[setup.settings.data.source]
        titles = list(makers)
        needed_for = (tab_state.controller.data, tab_state.look.large)
        if self._built_for != needed_for:
            self._built_for = needed_for
            self._panels = {}
            if self._menu.items != titles:
                self._menu.param.update(items=list(titles), active=0)
        if setup.inputs is None and setup.settings.data.source == FILE:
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
        if sample.simulation:
            out_of = f"of {len(sample.simulation.universe.z):,} in this area"
        else:
            out_of = f"of {len(sample.parts[0].catalog):,} in the catalogue"
            if not setup.inputs:
                remarks = sample.remarks()
        self._count.object = f'<p class="count"><b>{len(sample):,} sources</b> {out_of}</p>'
        self._notes.object = style.paragraph(" ".join(remarks))
