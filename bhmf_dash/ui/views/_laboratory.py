"""A simulation's selection, taken apart. Nothing here waits for a fit."""

from typing import Any

import panel as pn

from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View
from bhmf_dash.ui.views.parts._bias import Bias
from bhmf_dash.ui.views.parts._maps import Maps


class LaboratoryView(View):
    def __init__(self, tab_state: TabState, redshift_slider: Any) -> None:
        super().__init__()
        self._parts = [Bias(tab_state, redshift_slider), Maps()]
        self.charts = [chart for part in self._parts for chart in part.charts]
        self.layout: pn.Row = style.row(*(part.layout for part in self._parts))

    def update(self, frame: DisplayFrame) -> bool:
        for part in self._parts:
            part.update(frame)
        return False
