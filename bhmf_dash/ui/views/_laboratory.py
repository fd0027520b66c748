"""A simulation's selection, taken apart. Nothing here waits for a fit."""

from typing import Any

import panel as pn

from bhmf_dash.ui import _style as style
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._view import View
from bhmf_dash.ui.views._bias import Bias
from bhmf_dash.ui.views._maps import Maps


class Laboratory(View):
    def __init__(self, desk: Desk, redshift_slider: Any) -> None:
        super().__init__()
        self._parts = [Bias(desk, redshift_slider), Maps()]
        self.charts = [chart for part in self._parts for chart in part.charts]
        self.layout: pn.Row = style.row(*(part.layout for part in self._parts))

    def update(self, frame: Frame) -> bool:
        for part in self._parts:
            part.update(frame)
        return False
