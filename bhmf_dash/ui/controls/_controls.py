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
from bhmf_dash.ui.state._tab_state import TabState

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
_STEPS = """<div class="lesson"><h2>Your own catalogue</h2><p>1. Choose its file, and check how it
was read.</p><p>2. Describe the survey here: its area and its limits.</p><p>3. Fit it, and take the
tables, figures and report from Export.</p><p class="aside">No other visitor sees the file, and it
is deleted soon after this tab closes.</p></div>"""


class Controls:
    def __init__(self, tab_state: TabState) -> None:
        self._tab_state, self._kind = tab_state, object()
        self._panels: dict[str, ControlPanel] = {}
        self._menu = widgets.tab_menu([], variant="fullWidth", margin=(2, 4, 0, 4))
        self._menu.param.watch(lambda _: tab_state.redraw(), "active")
        self._count, self._notes = style.html(margin=(6, 6, 6, 14)), style.html(margin=(4, 14))
        self._open = column()
        self.layout = column(self._menu, self._count, self._open, self._notes)
        self._setup: FitSetup | None = None
        self._notice: object = None

    def draw(self) -> None:
        tab_state, setup = self._tab_state, self._tab_state.controller.setup
        panels = _PANELS[setup.settings.data.source]
        if self._kind != (kind := (tab_state.controller.data, tab_state.look.large)):
            self._kind, self._panels = kind, {}
            if self._menu.items != list(panels):
                self._menu.param.update(items=list(panels), active=0)
        if setup.inputs is None and setup.settings.data.source == FILE:
            self._menu.visible, self._count.object, self._notes.object = False, "", _STEPS
            self._open.clear()
            return
        self._menu.visible = len(panels) > 1
        title = list(panels)[min(self._menu.active or 0, len(panels) - 1)]
        if title not in self._panels:
            self._panels[title] = panels[title](tab_state)
        panel = self._panels[title]
        opened = panel.layout not in self._open
        # A notice may be a refusal, after which a box must go back to its setting.
        if opened or setup is not self._setup or tab_state.notice is not self._notice:
            self._setup, self._notice = setup, tab_state.notice
            panel.refresh()
            self._describe(setup)
        if opened:
            self._open[:] = [panel.layout]

    def _describe(self, setup: FitSetup) -> None:
        sample, remarks = setup.sample, []
        if sample is None:
            self._count.object, self._notes.object = style.paragraph("No sources yet", "count"), ""
            return
        if sample.simulation:
            rest = f"of {len(sample.simulation.universe.z):,} in this area"
        else:
            rest = f"of {len(sample.catalog):,} in the catalogue"
            remarks = sample.remarks() * (not setup.inputs)
        self._count.object = f'<p class="count"><b>{len(sample):,} sources</b> {rest}</p>'
        self._notes.object = style.paragraph(" ".join(remarks))
