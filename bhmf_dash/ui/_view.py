"""What every view has: a layout, charts that follow the look, and a way to be redrawn."""

from typing import Any

from bhmf_dash.ui._chart import Chart
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._look import Look


class View:
    """Unless it overrides `update`, each part is drawn only when what it shows has changed."""

    layout: Any

    def __init__(self, name: str = "") -> None:
        self._name = name or type(self).__name__
        self.charts: list[Chart] = []
        self._drawn_frame: Frame | None = None

    def chart(self, x_label: str, y_label: str, title: str | None = "", **options: Any) -> Chart:
        name = f"{self._name}{len(self.charts)}"
        self.charts.append(Chart(x_label, y_label, title, name=name, **options))
        return self.charts[-1]

    def restyle(self, look: Look) -> None:
        for chart in self.charts:
            chart.restyle(look)

    def update(self, frame: Frame) -> bool:
        """Draw `frame`. Returns whether there is work to wait for."""
        drawn, self._drawn_frame = self._drawn_frame, frame
        if drawn is None or (frame.scene, frame.z) != (drawn.scene, drawn.z):
            self.draw_scene(frame)
        if frame != drawn:
            self.draw_fit(frame)
        return False

    def draw_scene(self, frame: Frame) -> None:
        """What needs no fit."""

    def draw_fit(self, frame: Frame) -> None:
        """What follows the draws."""
