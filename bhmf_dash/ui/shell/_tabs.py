"""The tabs. A view is built when it is first opened, and then kept. Only the open one is drawn."""

from importlib import import_module
from typing import Any

import panel as pn

from bhmf_dash.settings._view import ALL_TABS, TABS, Group
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View, ViewContext


def view_class(tab: str) -> type[View]:
    """Import the view of a tab: that of "which-k" is `WhichKView` in `views/_which_k.py`."""
    words = tab.split("-")
    module = import_module("bhmf_dash.ui.views._" + "_".join(words))
    return getattr(module, "".join(word.capitalize() for word in words) + "View")


class Tabs:
    """The views, and the `slots` that hold them, by the tab's name. The browser shows one slot."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._views: dict[str, View] = {}  # Those that have been opened, by the tab's name.
        self._data = tab_state.controller.data
        # What the views are laid out for: a setup, and those facts of it that a layout rests on.
        self._layout_setup = tab_state.controller.last_good
        self._layout_facts: object = None
        self._setting_widgets = False  # While true, a widget's event is not the user's doing.
        declared: Any = tab_state.view.param["redshift"]
        self._redshift = widgets.slider(
            declared.label, declared.doc, step=0.01, format="0.00", playable=True
        )
        self._redshift.param.watch(self._on_redshift, "value")
        self.slots = {name: pn.Column(sizing_mode="stretch_both") for name in TABS}

    def _on_redshift(self, event: Any) -> None:
        if not self._setting_widgets:
            self._tab_state.show("redshift", event.new)

    def turn(self, by: int) -> None:
        """Open the tab that is `by` places to the right, going round at the ends."""
        tabs = self._tab_state.tabs
        self._tab_state.show("tab", tabs[(tabs.index(self._tab_state.view.tab) + by) % len(tabs)])

    def update(self, frame: DisplayFrame) -> bool:
        """Draw the open view. Returns whether any view, open or hidden, has work to wait for."""
        name = self._tab_state.view.tab
        self._set_widgets(frame)
        self._unzoom_for_new_data()
        self._drop_outdated_views(frame)
        if name not in self._views:
            self._views[name] = self._build(name)
        # A list, because `any` alone would stop at the first view that is busy.
        busy = [view.keep_working(frame) for view in self._views.values()]
        # Update first, so that a view never appears with what it held when it was hidden.
        view = self._views[name]
        view.restyle(self._tab_state.look)
        working = view.update(frame)
        if view.layout not in self.slots[name]:
            self.slots[name][:] = [view.layout]
        return working or any(busy)

    def menu(self) -> list[dict[str, Any]]:
        """Each heading's "name" and "question", with the "tabs" on offer and their "titles"."""
        offered = self._tab_state.tabs
        groups: dict[Group, list[str]] = {}
        for tab in ALL_TABS:
            if tab.name in offered:
                groups.setdefault(tab.group, []).append(tab.name)
        return [
            group._asdict() | {"tabs": names, "titles": [self._title(name) for name in names]}
            for group, names in groups.items()
        ]

    def close(self) -> None:
        """Stop every view's background work. The views can still be drawn afterwards."""
        for view in self._views.values():
            view.close()

    def _build(self, name: str) -> View:
        context = ViewContext(
            tab_state=self._tab_state, setup=self._layout_setup, redshift_slider=self._redshift
        )
        view = view_class(name)(context)
        view.layout.styles = view.layout.styles | {"min-height": "480px"}  # With less, it scrolls.
        return view

    def _title(self, name: str) -> str:
        pins = len(self._tab_state.pinboard.pins)
        if name == "compare" and pins > 0:
            return f"{TABS[name]} ({pins})"
        return TABS[name]

    def _set_widgets(self, frame: DisplayFrame) -> None:
        """Make the redshift slider agree with the state."""
        tab_state = self._tab_state
        self._setting_widgets = True
        z_lo, z_hi = tab_state.z_range
        self._redshift.param.update(start=z_lo, end=z_hi, value=frame.z)
        self._setting_widgets = False

    def _unzoom_for_new_data(self) -> None:
        data = self._tab_state.controller.data
        if data != self._data:
            self._data = data
            for view in self._views.values():
                for chart in view.charts:
                    chart.unzoom()

    def _drop_outdated_views(self, frame: DisplayFrame) -> None:
        """Forget the views that were laid out for other data, so that they are built again."""
        controller = self._tab_state.controller
        setup = controller.last_good
        assert setup.sample is not None
        facts = (
            controller.data,
            [line.name for line in setup.sample.lines],
            self._tab_state.z_range,
            setup.settings.sampler.at_z,
            setup.settings.flexible,
        )
        # While a slider is held there is no fit, and each of its steps would build a view anew.
        awaiting_fit = controller.armed and frame.snapshot is None
        if facts == self._layout_facts or (awaiting_fit and self._views):
            return
        self._layout_facts = facts
        self._layout_setup = setup
        for name, view in list(self._views.items()):
            if view.rebuilt_with_data:
                view.close()
                del self._views[name]
                self.slots[name].clear()
