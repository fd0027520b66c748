"""The bar at the top: the data set, and the buttons that concern the whole page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from bhmf_dash.ui._names import SOURCE_LABELS
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_WHITE = {"color": "#fff", "fontSize": "14px", "padding": "6px 7px"}
_DOWN = {"color": "#14283C !important", "backgroundColor": "#fff !important"}
_ON_DARK = """.MuiFormLabel-root { display: none; }
button.MuiToggleButton-root { color: #fff; border-color: #fff5; padding: 6px 9px !important;
  font-size: 14px !important; }
button.MuiToggleButton-root.Mui-selected { color: #14283C !important;
  background: #fff !important; }"""


class Header:
    def __init__(self, tab_state: TabState, copy: Callable[[], None]) -> None:
        self._tab_state = tab_state
        self._source = widgets.choice(
            "Data set", "Where the quasars come from. A built-in one starts from its preset.",
            {label: name for name, label in SOURCE_LABELS.items()}, margin=(0, 0, 0, 20),
        )  # fmt: skip
        self._source.stylesheets = [*self._source.stylesheets, _ON_DARK]
        self._source.param.watch(lambda event: tab_state.choose_source(event.new), "value")
        actions: dict[str, tuple[str, str, Callable[[], Any]]] = {
            "Lessons": (
                "school",
                "open or close them (L)",
                partial(tab_state.toggle_side, "lessons"),
            ),
            "Glossary": (
                "menu_book",
                "look up a word or a key (G)",
                partial(tab_state.toggle_side, "glossary"),
            ),
            "Copy link": ("link", "share these settings, seeds and view", copy),
            "Present": (
                "present_to_all",
                "use large type and fewer controls (P)",
                self.toggle_size,
            ),
            "Dark": ("dark_mode", "change the theme (D)", self.toggle_theme),
        }
        self._buttons = {
            label: widgets.button(
                label, help_text, action, icon=icon, variant="text", margin=(0, 1)
            )
            for label, (icon, help_text, action) in actions.items()
        }
        self.items = [self._source, pn.HSpacer(), *self._buttons.values()]

    def toggle_size(self) -> None:
        self._tab_state.show("presentation", not self._tab_state.view.presentation)

    def toggle_theme(self) -> None:
        self._tab_state.show("theme", "light" if self._tab_state.look.dark else "dark")

    def draw(self) -> None:
        look = self._tab_state.look
        self._source.value = self._tab_state.controller.setup.settings.data.source
        down = {self._tab_state.side.capitalize(): True, "Present": look.large, "Dark": look.dark}
        for label, button in self._buttons.items():
            narrow = {} if label == "Lessons" else {"@media (max-width: 1180px)": widgets.ICON_ONLY}
            plain = {key: x for key, x in button.sx.items() if key not in _DOWN}
            button.sx = plain | _WHITE | narrow | (_DOWN if down.get(label) else {})
