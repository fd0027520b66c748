"""The first screen: the views that follow every draw and every move of a slider."""

from typing import Any

import panel as pn

from bhmf_dash.ui import _style as style
from bhmf_dash.ui._completeness_view import CompletenessView
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._mass_function_view import MassFunctionView
from bhmf_dash.ui._selection_view import SelectionView
from bhmf_dash.ui._traces_view import TracesView


class Overview:
    def __init__(self, redshift_slider: Any) -> None:
        mass_function, traces = MassFunctionView(redshift_slider), TracesView()
        selection, completeness = SelectionView(), CompletenessView()
        self._views: list[Any] = [selection, completeness, mass_function, traces]
        beside = style.card(selection.layout, completeness.layout)
        top = pn.Row(mass_function.layout, beside, sizing_mode="stretch_both")
        beside.margin, top.styles = 0, {"flex": "1 1 0", "min-height": "0"}
        self.layout = pn.Column(top, traces.layout, sizing_mode="stretch_both")
        self._drawn: Frame | None = None

    def reset_zoom(self) -> None:
        for pane in self.layout.select(pn.pane.Bokeh):
            for axis in (pane.object.x_range, pane.object.y_range):
                axis.update(start=axis.reset_start, end=axis.reset_end)

    def update(self, frame: Frame) -> bool:
        drawn, self._drawn = self._drawn, frame
        if drawn is None or (frame.scene, frame.z) != (drawn.scene, drawn.z):
            for view in self._views:
                view.draw_scene(frame)
        if frame != drawn:
            for view in self._views:
                view.draw_fit(frame)
        return False
