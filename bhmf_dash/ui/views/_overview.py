"""The first screen."""

from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Look
from bhmf_dash.ui.kit._widgets import px
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext
from bhmf_dash.ui.views.parts._completeness import Completeness
from bhmf_dash.ui.views.parts._mass_function import MassFunction
from bhmf_dash.ui.views.parts._selection import Selection
from bhmf_dash.ui.views.parts._traces import Traces


class OverviewView(View):
    """The mass function, with who is detected and the completeness beside it, above the traces."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        mass_function = MassFunction(context.redshift_slider)
        self._ghost = mass_function.ghost
        self._traces = Traces()
        selection = Selection()
        completeness = Completeness()
        self._parts = [selection, completeness, mass_function, self._traces]
        self.charts = [chart for part in self._parts for chart in part.charts]
        beside = style.card(selection.layout, completeness.layout, margin=0)
        beside.styles = beside.styles | {"min-width": px(295)}
        self.layout = style.card(
            style.row(mass_function.layout, beside), self._traces.layout, margin=0
        )

    def restyle(self, look: Look) -> None:
        """Take on the look, and give up the traces' room when the type is large."""
        super().restyle(look)
        self._traces.layout.visible = not look.large

    def keep_working(self, frame: DisplayFrame) -> bool:
        """Note a fit that converges while another tab is open, to show as the previous one."""
        self._ghost.remember(frame)
        return False

    def update(self, frame: DisplayFrame) -> bool:
        for part in self._parts:
            if part.layout.visible:
                part.update(frame)
        return False
