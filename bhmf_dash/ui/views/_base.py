"""What every view has: a layout, charts that follow the look, and a way to be redrawn."""

from typing import Any

from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Look
from bhmf_dash.ui.state._display_frame import DisplayFrame


class View:
    """Unless it overrides `update`, each part is drawn only when what it shows has changed."""

    layout: Any

    def __init__(self, name: str = "") -> None:
        self._name = name or type(self).__name__
        self.charts: list[Chart] = []
        self._drawn_frame: DisplayFrame | None = None

    def chart(self, x_label: str, y_label: str, title: str | None = "", **options: Any) -> Chart:
        name = f"{self._name}{len(self.charts)}"
        self.charts.append(Chart(x_label, y_label, title, name=name, **options))
        return self.charts[-1]

    def restyle(self, look: Look) -> None:
        for chart in self.charts:
            chart.restyle(look)

    def update(self, frame: DisplayFrame) -> bool:
        """Draw `frame`. Returns whether there is work to wait for."""
        drawn, self._drawn_frame = self._drawn_frame, frame
        if drawn is None or (frame.setup, frame.z) != (drawn.setup, drawn.z):
            self.draw_setup(frame)
        if frame != drawn:
            self.draw_fit(frame)
        return False

    def draw_setup(self, frame: DisplayFrame) -> None:
        """What needs no fit."""

    def draw_fit(self, frame: DisplayFrame) -> None:
        """What follows the draws."""
