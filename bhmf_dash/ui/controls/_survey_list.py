"""The list of the user's surveys, which stands above the controls when there are several."""

from functools import partial
from typing import Any

from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._surveys import survey_labels
from bhmf_dash.ui.controls._bound import ControlPanel, column, side_by_side, subheading
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._components import Switch
from bhmf_dash.ui.state._survey_files import each_survey
from bhmf_dash.ui.state._tab_state import TabState


class SurveyList(ControlPanel):
    """A switch for each survey, a menu of which one is edited, and that one's name."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        self.layout = column()
        self._count = 1  # How many surveys the widgets are for.

    def draw(self) -> None:
        """Bring the list up to date. With one survey it is empty."""
        count = len(self.tab_state.controller.setup.by_survey)
        if count == self._count:
            self.refresh()
            return
        self._count = count
        self._followers = []
        controls = self._controls() if count > 1 else []
        self.refresh()
        self.layout.objects = controls

    def _controls(self) -> list[Any]:
        tab_state = self.tab_state
        help_text = "The survey that the Catalogue tab and the controls below describe."
        menu = widgets.menu("Survey to edit", help_text)
        self.follow(menu, "options", lambda _: {x: i for i, x in enumerate(self._labels())})
        self.follow(menu, "value", lambda _: tab_state.controller.chosen)
        self.on_change(menu, tab_state.choose_edited_survey)
        remove = widgets.button(
            "Remove",
            "forget this survey and its files",
            lambda: tab_state.do(tab_state.user_files.remove, tab_state.controller.chosen),
            align="end",
            margin=(0, 0, 2, 6),
        )
        return [
            subheading("Surveys in the fit"),
            style.toolbar(*map(self._switch, range(self._count)), margin=(2, 14)),
            side_by_side(menu),
            side_by_side(self.text_box("catalog.label", example="as its file"), remove),
        ]

    def _labels(self) -> list[str]:
        return survey_labels(self.tab_state.controller.setup.settings)

    def _switch(self, index: int) -> Any:
        controller = self.tab_state.controller

        def is_included(_: RunSettings) -> bool:
            return bool(each_survey(controller.setup.settings)[index].catalog.included)

        switch = widgets.tick("", "Switch this survey off to see what it adds.", Switch)
        self.follow(switch, "label", lambda _: self._labels()[index])
        self.follow(switch, "value", is_included)
        return self.on_change(switch, partial(self.tab_state.do, controller.include, index))
