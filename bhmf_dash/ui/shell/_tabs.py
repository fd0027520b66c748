"""The tabs. A view is built when it is first opened, and only the open one is drawn."""

from collections.abc import Callable
from typing import Any

import panel as pn

from bhmf_dash.settings._view import TABS
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View
from bhmf_dash.ui.views._catalogue import CatalogueView
from bhmf_dash.ui.views._compare import CompareView
from bhmf_dash.ui.views._diagnostics import DiagnosticsView
from bhmf_dash.ui.views._evolution import EvolutionView
from bhmf_dash.ui.views._export import ExportView
from bhmf_dash.ui.views._functions import FunctionsView
from bhmf_dash.ui.views._laboratory import LaboratoryView
from bhmf_dash.ui.views._luminosity import LuminosityView
from bhmf_dash.ui.views._overview import OverviewView
from bhmf_dash.ui.views._predictive import PredictiveView
from bhmf_dash.ui.views._priors import PriorsView
from bhmf_dash.ui.views._redshifts import RedshiftsView
from bhmf_dash.ui.views._sample import SampleView
from bhmf_dash.ui.views._samplers import SamplersView
from bhmf_dash.ui.views._which_k import WhichKView

# These are laid out for one data set's lines and redshifts.
REPORTS: dict[str, Callable[[FitSetup, Callable[[], None]], View]] = {
    "redshifts": RedshiftsView,
    "evolution": EvolutionView,
    "luminosity": LuminosityView,
    "sample": SampleView,
    "predictive": PredictiveView,
    "diagnostics": DiagnosticsView,
    "priors": PriorsView,
    "which-k": WhichKView,
}


class Tabs:
    def __init__(self, tab_state: TabState) -> None:
        self._tab_state, self._views = tab_state, dict[str, View]()
        self._setup = tab_state.controller.last_good
        self._shape, self._data, self._drawing = object(), tab_state.controller.data, False
        declared: Any = tab_state.view.param["redshift"]
        z = self._redshift = widgets.slider(declared.label, declared.doc, step=0.01, format="0.00")
        z.param.watch(self._slid, "value")
        self._live: dict[str, Callable[[], View]] = {
            "overview": lambda: OverviewView(z),
            "laboratory": lambda: LaboratoryView(tab_state, z),
            "catalogue": lambda: CatalogueView(tab_state),
            "export": lambda: ExportView(tab_state),
            "compare": lambda: CompareView(tab_state, z),
            "functions": lambda: FunctionsView(tab_state, z),
            "samplers": lambda: SamplersView(tab_state),
        }
        self.menu = widgets.tab_menu([], variant="scrollable", margin=(0, 6))
        self.menu.param.watch(self._chosen, "active")
        self.layout = pn.Column(
            sizing_mode="stretch_both", styles={"min-height": "0", "overflow": "hidden auto"}
        )

    def _chosen(self, event: Any) -> None:
        if not self._drawing and event.new in range(len(self._tab_state.tabs)):
            self._tab_state.show("tab", self._tab_state.tabs[event.new])

    def _slid(self, event: Any) -> None:
        if not self._drawing:
            self._tab_state.show("redshift", event.new)

    def turn(self, by: int) -> None:
        tabs = self._tab_state.tabs
        self._tab_state.show("tab", tabs[(tabs.index(self._tab_state.view.tab) + by) % len(tabs)])

    def update(self, frame: DisplayFrame) -> bool:
        """Draw the open view. Returns whether it has work to wait for."""
        tab_state, name = self._tab_state, self._tab_state.view.tab
        self._follow_tab_state(frame)
        if name not in self._views:
            live = self._live.get(name)
            self._views[name] = live() if live else REPORTS[name](self._setup, tab_state.redraw)
            layout = self._views[name].layout
            layout.styles = layout.styles | {"min-height": "480px"}  # With less, it scrolls.
        which_k, view = self._views.get("which-k"), self._views[name]
        comparing = isinstance(which_k, WhichKView) and which_k.follow(frame)
        # Update first, so that a view never appears with what it held when it was hidden.
        view.restyle(tab_state.look)
        working = view.update(frame)
        if view.layout not in self.layout:
            self.layout[:] = [view.layout]
        return working or comparing

    def _follow_tab_state(self, frame: DisplayFrame) -> None:
        tab_state, controller, self._drawing = self._tab_state, self._tab_state.controller, True
        pins = len(tab_state.pinboard.pins)
        titles = [
            TABS[tab] + f" ({pins})" * (tab == "compare" and pins > 0) for tab in tab_state.tabs
        ]
        if titles != self.menu.items:
            self.menu.items = titles
        self.menu.active = tab_state.tabs.index(tab_state.view.tab)
        self._redshift.param.update(
            start=tab_state.z_range[0], end=tab_state.z_range[1], value=frame.z
        )
        self._drawing = False
        if self._data != controller.data:
            self._data = controller.data
            for chart in (chart for view in self._views.values() for chart in view.charts):
                chart.unzoom()
        setup = controller.last_good
        assert setup.sample is not None
        lines = [line.name for line in setup.sample.survey.lines]
        shape = (
            controller.data,
            lines,
            tab_state.z_range,
            setup.settings.sampler.at_z,
            setup.settings.flexible,
        )
        # Not while a slider is held: that would build a report anew at each of its steps.
        if shape != self._shape and (frame.snapshot or not controller.armed or not self._views):
            self.close()
            self._shape, self._setup = shape, setup
            self._views = {name: view for name, view in self._views.items() if name in self._live}

    def close(self) -> None:
        if isinstance(which_k := self._views.get("which-k"), WhichKView):
            which_k.close()
