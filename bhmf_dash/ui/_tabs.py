"""The tabs. A view is built when it is first opened, and only the open one is drawn."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui

from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._overview import Overview
from bhmf_dash.ui._session import Scene
from bhmf_dash.ui.reports._diagnostics import ChainChecks
from bhmf_dash.ui.reports._evolution import Evolution
from bhmf_dash.ui.reports._luminosity import Luminosity
from bhmf_dash.ui.reports._predictive import Predictive
from bhmf_dash.ui.reports._priors import Priors
from bhmf_dash.ui.reports._redshifts import Redshifts
from bhmf_dash.ui.reports._sample import Sources
from bhmf_dash.ui.reports._which_k import WhichK

_OVERVIEW, _WHICH_K = "Overview", "Which K?"
_LEAST_ROOM = {"min-width": "1000px", "min-height": "500px"}  # With less, the page scrolls.
REPORTS: dict[str, Callable[[Scene, Callable[[], None]], Any]] = {
    "Redshifts": Redshifts,
    "Evolution": Evolution,
    "Luminosity": Luminosity,
    "Sample": Sources,
    "Predictive check": Predictive,
    "Diagnostics": ChainChecks,
    "Priors": Priors,
    _WHICH_K: WhichK,
}


class Tabs:
    def __init__(self, overview: Overview, redraw: Callable[[], None]) -> None:
        self._redraw, self._titles = redraw, [_OVERVIEW, *REPORTS]
        self._views: dict[str, Any] = {_OVERVIEW: overview}
        self.menu = mui.TabMenu(
            items=self._titles, active=0, variant="scrollable",
            height=32, margin=(0, 10), sizing_mode="stretch_width",
            sx={"&, & .MuiTab-root": {"minHeight": "32px", "paddingBlock": 0}},
        )  # fmt: skip
        self.menu.param.watch(lambda _: redraw(), "active")
        self.layout = pn.Column(overview.layout, sizing_mode="stretch_both", styles=_LEAST_ROOM)

    def reset(self, scene: Scene) -> None:
        """Forget the reports, whose plots depend on the data set's lines and redshifts."""
        self.close()
        self._views[_OVERVIEW].reset_zoom()
        self._preset, self._views = scene, {_OVERVIEW: self._views[_OVERVIEW]}

    def update(self, frame: Frame) -> bool:
        """Draw the open view. Returns whether it has work to wait for."""
        title = self._titles[self.menu.active or 0]
        if title not in self._views:
            self._views[title] = REPORTS[title](self._preset, self._redraw)
        comparing = _WHICH_K in self._views and self._views[_WHICH_K].follow(frame)
        view = self._views[title]
        # Update first, so that a view never appears with what it held when it was hidden.
        working = view.update(frame)
        if self.layout[0] is not view.layout:
            self.layout[:] = [view.layout]
        return working or comparing

    def close(self) -> None:
        if _WHICH_K in self._views:
            self._views[_WHICH_K].close()
