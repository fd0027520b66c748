"""The base classes: `Part` for anything that draws frames, and `View` for a whole tab."""

from typing import Any, NamedTuple

from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Look
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.state._tab_state import TabState


class Part:
    """A layout with charts that follow the page's look, and are drawn from a `DisplayFrame`.

    A subclass makes its charts with `chart`, and sets `layout`. It fills the charts in `draw_setup`
    and `draw_fit`, or overrides `update` if it shows something that is not in the frame.

    Browser tests find the data by name: "Priors0-fit" is the layer "fit" of the first chart of
    `PriorsView`. A `name` takes the place of the class's there.
    """

    layout: Any

    def __init__(self, name: str = "") -> None:
        self._name = name or type(self).__name__.removesuffix("View")
        self.charts: list[Chart] = []
        self._drawn_frame: DisplayFrame | None = None

    def chart(self, x_label: str, y_label: str, title: str | None = "", **options: Any) -> Chart:
        """Make a `Chart`, and add it to `charts`."""
        name = f"{self._name}{len(self.charts)}"
        self.charts.append(Chart(x_label, y_label, title, name=name, **options))
        return self.charts[-1]

    def restyle(self, look: Look) -> None:
        """Take on the page's theme and size of type."""
        for chart in self.charts:
            chart.restyle(look)

    def update(self, frame: DisplayFrame) -> bool:
        """Draw what has changed since the last frame. Returns whether there is work to wait for."""
        previous = self._drawn_frame
        self._drawn_frame = frame
        if previous is None or (frame.setup, frame.z) != (previous.setup, previous.z):
            self.draw_setup(frame)
        if frame != previous:
            self.draw_fit(frame)
        return False

    def draw_setup(self, frame: DisplayFrame) -> None:
        """Draw what needs no fit. Called when the settings or the redshift shown have changed."""

    def draw_fit(self, frame: DisplayFrame) -> None:
        """Draw what follows the posterior draws. Called whenever the frame has changed."""


class ViewContext(NamedTuple):
    """What every view is built from."""

    tab_state: TabState
    setup: FitSetup  # The settings and sample to lay the view out for. Its sample is never None.
    redshift_slider: Any  # Shared by the views that place it. Its value is `DisplayFrame.z`.


class View(Part):
    """The content of one tab. It is built when first opened, and updated only while it is open."""

    # Whether the view is closed and built again when the data set, its lines, its redshifts or the
    # relation between mass and luminosity change. Set this if the layout rests on `context.setup`.
    rebuilt_with_data = False

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self.tab_state = context.tab_state

    def keep_working(self, frame: DisplayFrame) -> bool:
        """Tend any work that goes on while the tab is hidden. Returns whether some is running.

        It is called for every frame, whichever tab is open, and before `update`.
        """
        return False

    def close(self) -> None:
        """Stop any background work, because the view is dropped or the browser has gone.

        It may be called more than once, and `update` may follow if the browser comes back.
        """
