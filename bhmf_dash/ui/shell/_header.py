"""The bar at the top: the data set, and the buttons that concern the whole page."""

from collections.abc import Callable
from functools import partial

import panel as pn

from bhmf_dash.ui._names import SOURCE_LABELS
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_BUTTON_STYLE = {"color": "#fff", "fontSize": "14px", "padding": "6px 7px"}
_PRESSED_STYLE = {"color": "#14283C !important", "backgroundColor": "#fff !important"}
_SOURCE_CSS = """.MuiFormLabel-root { display: none; }
button.MuiToggleButton-root { color: #fff; border-color: #fff5; padding: 6px 9px !important;
  font-size: 14px !important; }
button.MuiToggleButton-root.Mui-selected { color: #14283C !important;
  background: #fff !important; }"""


class Header:
    """The `items` of the top bar. `copy_link` is the action of the button of that name."""

    def __init__(self, tab_state: TabState, copy_link: Callable[[], None]) -> None:
        self._tab_state = tab_state
        self._source = widgets.choice(
            "Data set",
            "Where the quasars come from. A built-in one starts from its preset.",
            {label: name for name, label in SOURCE_LABELS.items()},
            margin=(0, 0, 0, 20),
        )
        self._source.stylesheets = [*self._source.stylesheets, _SOURCE_CSS]
        self._source.param.watch(lambda event: tab_state.choose_source(event.new), "value")
        toggle_lessons = partial(tab_state.toggle_sidebar, "lessons")
        toggle_glossary = partial(tab_state.toggle_sidebar, "glossary")
        button = partial(widgets.button, variant="text", margin=(0, 1))
        self._buttons = [
            button("Lessons", "open or close them (L)", toggle_lessons, icon="school"),
            button("Glossary", "look up a word or a key (G)", toggle_glossary, icon="menu_book"),
            button("Copy link", "share these settings, seeds and view", copy_link, icon="link"),
            button(
                "Present",
                "use large type and fewer controls (P)",
                self.toggle_presentation,
                icon="present_to_all",
            ),
            button("Dark", "change the theme (D)", self.toggle_theme, icon="dark_mode"),
        ]
        self.items = [self._source, pn.HSpacer(), *self._buttons]

    def toggle_presentation(self) -> None:
        self._tab_state.show("presentation", not self._tab_state.view.presentation)

    def toggle_theme(self) -> None:
        self._tab_state.show("theme", "light" if self._tab_state.look.dark else "dark")

    def draw(self) -> None:
        """Show which data set is chosen, and which buttons are pressed."""
        tab_state = self._tab_state
        self._source.value = tab_state.controller.setup.settings.data.source
        pressed = {
            "Lessons": tab_state.sidebar == "lessons",
            "Glossary": tab_state.sidebar == "glossary",
            "Present": tab_state.look.large,
            "Dark": tab_state.look.dark,
        }
        for button in self._buttons:
            sx = {name: value for name, value in button.sx.items() if name not in _PRESSED_STYLE}
            sx |= _BUTTON_STYLE
            if button.label != "Lessons":  # That one keeps its label in a narrow window.
                sx["@media (max-width: 1180px)"] = widgets.ICON_ONLY
            if pressed.get(button.label):
                sx |= _PRESSED_STYLE
            button.sx = sx
