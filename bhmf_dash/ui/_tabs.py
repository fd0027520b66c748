"""The tabs. A view is built when it is first opened, and only the open one is drawn."""

from collections.abc import Callable
from typing import Any

import panel as pn

from bhmf_dash.settings._view import TABS
from bhmf_dash.ui import _widgets as widgets
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._session import Scene
from bhmf_dash.ui._view import View
from bhmf_dash.ui.reports._diagnostics import ChainChecks
from bhmf_dash.ui.reports._evolution import Evolution
from bhmf_dash.ui.reports._functions import Functions
from bhmf_dash.ui.reports._luminosity import Luminosity
from bhmf_dash.ui.reports._predictive import Predictive
from bhmf_dash.ui.reports._priors import Priors
from bhmf_dash.ui.reports._redshifts import Redshifts
from bhmf_dash.ui.reports._sample import Sources
from bhmf_dash.ui.reports._which_k import WhichK
from bhmf_dash.ui.views._catalogue import Catalogue
from bhmf_dash.ui.views._compare import Compare
from bhmf_dash.ui.views._export import Export
from bhmf_dash.ui.views._laboratory import Laboratory
from bhmf_dash.ui.views._overview import Overview
from bhmf_dash.ui.views._samplers import Samplers

# These are laid out for one data set's lines and redshifts.
REPORTS: dict[str, Callable[[Scene, Callable[[], None]], View]] = {
    "redshifts": Redshifts,
    "evolution": Evolution,
    "luminosity": Luminosity,
    "sample": Sources,
    "predictive": Predictive,
    "diagnostics": ChainChecks,
    "priors": Priors,
    "which-k": WhichK,
}


class Tabs:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._views = desk, dict[str, View]()
        self._scene = desk.session.last_good
        self._shape, self._data, self._drawing = object(), desk.session.data, False
        declared: Any = desk.view.param["redshift"]
        z = self._redshift = widgets.slider(declared.label, declared.doc, step=0.01, format="0.00")
        z.param.watch(self._slid, "value")
        self._live: dict[str, Callable[[], View]] = {
            "overview": lambda: Overview(z),
            "laboratory": lambda: Laboratory(desk, z),
            "catalogue": lambda: Catalogue(desk),
            "export": lambda: Export(desk),
            "compare": lambda: Compare(desk, z),
            "functions": lambda: Functions(desk, z),
            "samplers": lambda: Samplers(desk),
        }
        self.menu = widgets.tab_menu([], variant="scrollable", margin=(0, 6))
        self.menu.param.watch(self._chosen, "active")
        self.layout = pn.Column(
            sizing_mode="stretch_both", styles={"min-height": "0", "overflow": "hidden auto"}
        )

    def _chosen(self, event: Any) -> None:
        if not self._drawing and event.new in range(len(self._desk.tabs)):
            self._desk.show("tab", self._desk.tabs[event.new])

    def _slid(self, event: Any) -> None:
        if not self._drawing:
            self._desk.show("redshift", event.new)

    def turn(self, by: int) -> None:
        tabs = self._desk.tabs
        self._desk.show("tab", tabs[(tabs.index(self._desk.view.tab) + by) % len(tabs)])

    def update(self, frame: Frame) -> bool:
        """Draw the open view. Returns whether it has work to wait for."""
        desk, name = self._desk, self._desk.view.tab
        self._follow_desk(frame)
        if name not in self._views:
            live = self._live.get(name)
            self._views[name] = live() if live else REPORTS[name](self._scene, desk.redraw)
            layout = self._views[name].layout
            layout.styles = layout.styles | {"min-height": "480px"}  # With less, it scrolls.
        which_k, view = self._views.get("which-k"), self._views[name]
        comparing = isinstance(which_k, WhichK) and which_k.follow(frame)
        # Update first, so that a view never appears with what it held when it was hidden.
        view.restyle(desk.look)
        working = view.update(frame)
        if view.layout not in self.layout:
            self.layout[:] = [view.layout]
        return working or comparing

    def _follow_desk(self, frame: Frame) -> None:
        desk, session, self._drawing = self._desk, self._desk.session, True
        pins = len(desk.pinboard.pins)
        titles = [TABS[tab] + f" ({pins})" * (tab == "compare" and pins > 0) for tab in desk.tabs]
        if titles != self.menu.items:
            self.menu.items = titles
        self.menu.active = desk.tabs.index(desk.view.tab)
        self._redshift.param.update(start=desk.z_range[0], end=desk.z_range[1], value=frame.z)
        self._drawing = False
        if self._data != session.data:
            self._data = session.data
            for chart in (chart for view in self._views.values() for chart in view.charts):
                chart.unzoom()
        scene = session.last_good
        assert scene.sample is not None
        lines = [line.name for line in scene.sample.survey.lines]
        shape = (
            session.data,
            lines,
            desk.z_range,
            scene.settings.sampler.at_z,
            scene.settings.flexible,
        )
        # Not while a slider is held: that would build a report anew at each of its steps.
        if shape != self._shape and (frame.snapshot or not session.armed or not self._views):
            self.close()
            self._shape, self._scene = shape, scene
            self._views = {name: view for name, view in self._views.items() if name in self._live}

    def close(self) -> None:
        if isinstance(which_k := self._views.get("which-k"), WhichK):
            which_k.close()
