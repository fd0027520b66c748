"""A simulation's selection, taken apart. Nothing here waits for a fit."""

import panel as pn

from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext
from bhmf_dash.ui.views.parts._bias import Bias
from bhmf_dash.ui.views.parts._maps import Maps


class LaboratoryView(View):
    """The steps of the binned estimate's bias, beside maps of the completeness."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._parts = [Bias(self.tab_state, context.redshift_slider), Maps()]
        self.charts = [chart for part in self._parts for chart in part.charts]
        self.layout: pn.Row = style.row(*(part.layout for part in self._parts))

    def update(self, frame: DisplayFrame) -> bool:
        for part in self._parts:
            part.update(frame)
        return False
