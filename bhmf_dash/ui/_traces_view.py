"""Each chain's path through a few quantities."""

import math
import time

import numpy as np
import panel as pn
from bokeh.models import BoxAnnotation, ColumnDataSource

from bhmf_dash._common import Floats
from bhmf_dash.inference._diagnostics import TOTAL
from bhmf_dash.inference._problem import Problem
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._names import display_name

# Each quantity's usual range, and the step by which that range may grow.
_QUANTITIES = {
    "alpha_m": ((0.4, 1.4), 0.2),
    "sigma_l": ((0.1, 0.7), 0.1),
    "log_l_at_pivot": ((43.5, 45.5), 0.5),
    TOTAL: ((3.0, 7.0), 1.0),
}
_REDRAW_SECONDS = 0.7
_POINTS = 200
_FIRST_LENGTH = 1000


class TracesView:
    def __init__(self) -> None:
        columns = ("x", "colour", *_QUANTITIES)
        self._source = ColumnDataSource({name: [] for name in columns}, name="traces")
        self._plots, self._warmups = {}, []
        for name, (span, _) in _QUANTITIES.items():
            plot = self._plots[name] = style.new_figure("Iteration", "", (0, _FIRST_LENGTH), span)
            plot.title.text = display_name(name)
            plot.xaxis[0].update(axis_label_text_font_size="11px", axis_label_standoff=0)
            plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 3
            plot.update(min_border_left=36, min_border_right=16)
            self._warmups.append(
                BoxAnnotation(right=0, fill_color=style.FAINT, fill_alpha=0.25, line_color=None)
            )
            plot.add_layout(self._warmups[-1])
            plot.multi_line("x", name, source=self._source, line_color="colour", line_alpha=0.8)
        advice = (
            "One colour for each chain. After the shaded warm-up they should overlap like noise, "
            "with R̂ near 1 and many effective draws (ESS)."
        )
        panes = [style.plot_pane(plot) for plot in self._plots.values()]
        self.layout = style.card(
            style.html(f'<div class="inline">{style.heading("Chains", advice)}</div>'),
            pn.Row(*panes, sizing_mode="stretch_both"),
            grow=0.34,
        )
        self._problem: Problem | None = None
        self._due = 0.0

    def draw_scene(self, frame: Frame) -> None:
        """Nothing here exists before the fit."""

    def draw_fit(self, frame: Frame) -> None:
        snapshot = frame.snapshot
        # Four plots are most of the browser's work, which competes with the sampler for cores.
        if (
            frame.moving
            and snapshot
            and snapshot.problem is self._problem
            and time.monotonic() < self._due
        ):
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        diagnostics = snapshot.diagnostics if snapshot else None
        for name, plot in self._plots.items():
            plot.title.text = display_name(name) + (
                f"   R̂ {diagnostics.rhat[name]:.2f}, ESS {diagnostics.ess[name]:,.0f}"
                if diagnostics
                else ""
            )
        if snapshot is None or not snapshot.has_draws:
            self._source.data = {name: [] for name in self._source.data}
            return
        iterations, draws = snapshot.trace(_POINTS)
        values, chains = draws.scalars(), len(snapshot.chains)
        self._source.data = {
            "x": [np.array(iterations, "f4")] * chains,
            "colour": style.chain_colours(chains),
            **{name: list(values[name].astype("f4")) for name in _QUANTITIES},
        }
        doublings = max(0, math.ceil(math.log2(snapshot.iterations / _FIRST_LENGTH)))
        fresh, self._problem = snapshot.problem is not self._problem, snapshot.problem
        for (name, plot), warmup in zip(self._plots.items(), self._warmups, strict=True):
            usual, step = _QUANTITIES[name]
            span = usual if fresh else (plot.y_range.start, plot.y_range.end)
            if snapshot.iterations > snapshot.warmup / 4:
                span = _grown(span, values[name][:, len(draws) // 2 :], step)
            style.set_range(plot.y_range, span)
            style.set_range(plot.x_range, (0, _FIRST_LENGTH * 2**doublings))
            warmup.right = snapshot.warmup


def _grown(span: style.Span, values: Floats, step: float) -> style.Span:
    """The axis moves only when the chains have settled outside it, and then only outwards."""
    lo, hi = np.percentile(values, [5, 95]) / step
    return min(span[0], round(step * math.floor(lo), 6)), max(
        span[1], round(step * math.ceil(hi), 6)
    )
