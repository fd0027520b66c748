"""Each chain's path through a few quantities."""

import math
import time

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._diagnostics import TOTAL
from bhmf_dash.inference._problem import Problem
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Span
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import Part

# Each quantity's usual range, and the step by which that range may grow.
_QUANTITIES = {
    "alpha_m": ((0.4, 1.4), 0.2),
    "sigma_l": ((0.1, 0.7), 0.1),
    "log_l_at_pivot": ((43.5, 45.5), 0.5),
    TOTAL: ((3.0, 7.0), 1.0),
}
_REDRAW_SECONDS = 0.7
_POINTS = 200  # Drawn for each chain.
_FIRST_LENGTH = 1000  # Of the axis of iterations, which doubles whenever the chains outgrow it.


class Traces(Part):
    """A row of small trace plots, each with its R̂ and ESS in the label of its axis."""

    def __init__(self) -> None:
        super().__init__()
        for name, (span, _) in _QUANTITIES.items():
            chart = self.chart("Iteration", "", display_name(name), zoom=False, type_size=11)
            chart.frame((0, _FIRST_LENGTH), span).strips("warmup").lines("chains")
            chart.plot.xaxis.ticker.desired_num_ticks = 3
            chart.plot.yaxis.ticker.desired_num_ticks = 3
            chart.plot.update(min_border_left=36, min_border_right=16)
        advice = (
            "One colour for each chain. After the shaded warm-up they should overlap like noise, "
            "with R̂ near 1 and many effective draws (ESS)."
        )
        self.layout = style.card(
            style.html(f'<div class="inline">{style.heading("Chains", advice)}</div>'),
            style.row(*self.charts),
            grow=0.34,
        )
        self._problem: Problem | None = None
        self._next_redraw = 0.0

    def draw_fit(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        if snapshot is None or not snapshot.has_draws:
            for chart in self.charts:
                chart.clear()
                chart.plot.xaxis.axis_label = "Iteration"
            return
        new_fit = snapshot.problem is not self._problem
        self._problem = snapshot.problem
        # Four plots are most of the browser's work, which competes with the sampler for cores.
        if frame.moving and not new_fit and time.monotonic() < self._next_redraw:
            return
        self._next_redraw = time.monotonic() + _REDRAW_SECONDS
        iterations, draws = snapshot.trace(_POINTS)
        values = draws.scalars()
        chains = len(snapshot.chains)
        diagnostics = snapshot.diagnostics
        doublings = max(0, math.ceil(math.log2((iterations[-1] + 1) / _FIRST_LENGTH)))
        for (name, (usual, step)), chart in zip(_QUANTITIES.items(), self.charts, strict=True):
            x = [np.array(iterations, "f4")] * chains
            y = list(values[name].astype("f4"))
            chart.set("chains", x=x, y=y, colour=style.chain_colours(chains))
            chart.set("warmup", left=[0], right=[snapshot.warmup])
            label = "Iteration"
            if diagnostics:
                label += f" (R̂ {diagnostics.rhat[name]:.2f}, ESS {diagnostics.ess[name]:,.0f})"
            chart.plot.xaxis.axis_label = label
            axis = chart.plot.y_range
            span = usual if new_fit else (axis.start, axis.end)
            if snapshot.iterations > snapshot.warmup / 4:
                span = _grown(span, values[name][:, len(draws) // 2 :], step)
            chart.frame((0, _FIRST_LENGTH * 2**doublings), span)


def _grown(span: Span, values: Floats, step: float) -> Span:
    """The span, widened to multiples of `step` until it holds the central 90% of the values.

    So an axis moves only when the chains have settled outside it, and then only outwards.
    """
    lo, hi = np.percentile(values, [5, 95]) / step
    below, above = round(step * math.floor(lo), 6), round(step * math.ceil(hi), 6)
    return min(span[0], below), max(span[1], above)
