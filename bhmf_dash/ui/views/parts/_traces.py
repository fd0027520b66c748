"""Each chain's path through a few quantities.

The panels share one figure, since every figure costs the browser time to open and to redraw. In
that figure's units, panel i lies inside x = i to i + 1, and runs from y = 0 to 1. The chains are
drawn in each panel's own coordinates.
"""

import math
import time

import numpy as np
from bokeh.models import Range1d

from bhmf_dash._common import Floats
from bhmf_dash.inference._diagnostics import TOTAL, Diagnostics
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.sample._sample import Sample
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Span
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import Part
from bhmf_dash.ui.views.parts._axes import line_shift

# Each quantity's usual range, and the step by which that range may grow.
_QUANTITIES = {
    "alpha_m": ((0.4, 1.4), 0.2),
    "sigma_l": ((0.1, 0.7), 0.1),
    "log_l_at_pivot": ((43.5, 45.5), 0.5),
    TOTAL: ((3.0, 7.0), 1.0),
}
_LAYERS = {name: f"chains-{name}" for name in _QUANTITIES} | {"alpha_m": "chains"}
_REDRAW_SECONDS = 0.7
_POINTS = 200  # Drawn for each chain.
_FIRST_LENGTH = 1000  # Of the axis of iterations, which doubles whenever the chains outgrow it.
_WIDTH = 0.84  # Of a panel. The rest is for the numbers at its left.
_LEFTS = np.arange(len(_QUANTITIES)) + 0.14


class Traces(Part):
    """A row of small trace plots, each with its R̂ and ESS below it."""

    def __init__(self) -> None:
        super().__init__()
        chart = self._chart = self.chart("", "", None, zoom=False)
        chart.frame((0, len(_QUANTITIES)), (-0.3, 1.3))
        chart.plot.axis.visible = chart.plot.grid.visible = False
        chart.plot.update(min_border=0, min_border_right=0)
        warmup = chart.plot.quad(
            "left", "right", 1, 0, source=chart.source("warmup", "left", "right")
        )
        chart.paint(warmup.glyph, line_color=None, fill_color=Colour.FAINT, fill_alpha=0.25)
        chart.lines("axes", Colour.FAINT)
        self._iterations = Range1d(0, _FIRST_LENGTH)
        self._heights = {name: Range1d(*span) for name, (span, _) in _QUANTITIES.items()}
        for left, (name, layer) in zip(_LEFTS, _LAYERS.items(), strict=True):
            panel = chart.plot.subplot(
                x_source=self._iterations,
                y_source=self._heights[name],
                x_target=Range1d(left, left + _WIDTH),
                y_target=Range1d(0, 1),
            )
            source = chart.source(layer, "x", "y", "colour")
            lines = panel.multi_line("x", "y", source=source, line_color="colour", line_alpha=0.8)
            chart.paint(lines.glyph, line_width=1)
        chart.texts("titles", Colour.INK, "bottom_left").texts(
            "verdicts", Colour.INK, "top_left", 11
        )
        chart.texts("scales", Colour.MUTED, "center_right", 11)
        chart.texts("lengths", Colour.MUTED, "top_right", 11)
        corners = [np.array([left, left, left + _WIDTH]) for left in _LEFTS]
        chart.set("axes", x=corners, y=[np.array([1, 0, 0])] * len(corners))
        advice = (
            "One colour for each chain. After the shaded warm-up they should overlap like noise, "
            "with R̂ near 1 and many effective draws (ESS)."
        )
        self.layout = style.card(
            style.html(f'<div class="inline">{style.heading("Chains", advice)}</div>'),
            chart.pane,
            grow=0.3,
        )
        self._problem: Problem | None = None
        self._spans: dict[str, Span] = {}  # Of each quantity's panel.
        self._next_redraw = 0.0

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample = frame.setup.sample
        luminosity = "λL" if sample is None else sample.photometry.luminosity_name
        titles = [display_name(name, luminosity) for name in _QUANTITIES]
        self._chart.set("titles", x=_LEFTS, y=np.full(len(titles), 1.04), text=titles)

    def draw_fit(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        if snapshot is None or not snapshot.has_draws:
            self._chart.clear(*_LAYERS.values(), "warmup", "verdicts", "scales", "lengths")
            return
        if snapshot.problem is not self._problem:
            self._problem = snapshot.problem
            self._spans = _usual_spans(snapshot.problem.sample)
        elif frame.moving and time.monotonic() < self._next_redraw:
            return  # The browser's work competes with the sampler for cores.
        self._next_redraw = time.monotonic() + _REDRAW_SECONDS
        length = self._draw_chains(snapshot)
        self._draw_numbers(length, snapshot.diagnostics)

    def _draw_chains(self, snapshot: Snapshot) -> int:
        """Draw the chains and their warm-up. Returns the iterations that a panel has room for."""
        iterations, draws = snapshot.trace(_POINTS)
        values = draws.scalars()
        chains = len(snapshot.chains)
        doublings = max(0, math.ceil(math.log2((iterations[-1] + 1) / _FIRST_LENGTH)))
        length = _FIRST_LENGTH * 2**doublings
        self._iterations.end = length
        x = [np.array(iterations, "f4")] * chains
        for name, (_, step) in _QUANTITIES.items():
            if snapshot.iterations > snapshot.warmup / 4:
                settled = values[name][:, len(draws) // 2 :]
                self._spans[name] = _grown(self._spans[name], settled, step)
            lo, hi = self._spans[name]
            self._heights[name].update(start=lo, end=hi)
            y = np.clip(values[name], lo, hi).astype("f4")  # Nothing else keeps it in its panel.
            self._chart.set(_LAYERS[name], x=x, y=list(y), colour=style.chain_colours(chains))
        warmup = _WIDTH * min(snapshot.warmup / length, 1)
        self._chart.set("warmup", left=_LEFTS, right=_LEFTS + warmup)
        return int(length)

    def _draw_numbers(self, length: int, diagnostics: Diagnostics | None) -> None:
        """Write the ends of each panel's axes, and its R̂ and ESS if they are known."""
        chart = self._chart
        count = len(_QUANTITIES)
        below = np.full(count, -0.05)
        ends = [f"{end:g} " for span in self._spans.values() for end in span]
        chart.set("scales", x=np.repeat(_LEFTS, 2), y=np.tile([0.04, 0.96], count), text=ends)
        chart.set("lengths", x=_LEFTS + _WIDTH, y=below, text=[f"{length:,} steps"] * count)
        if diagnostics is None:
            chart.clear("verdicts")
            return
        verdicts = [
            f"R̂ {diagnostics.rhat[name]:.2f}, ESS {diagnostics.ess[name]:,.0f}"
            for name in _QUANTITIES
        ]
        chart.set("verdicts", x=_LEFTS, y=below, text=verdicts)


def _usual_spans(sample: Sample) -> dict[str, Span]:
    """The range that each panel starts with. That of the luminosity is lower for a line's."""
    spans = {name: span for name, (span, _) in _QUANTITIES.items()}
    lo, hi = spans["log_l_at_pivot"]
    shift = round(2 * line_shift(sample)) / 2
    return spans | {"log_l_at_pivot": (lo + shift, hi + shift)}


def _grown(span: Span, values: Floats, step: float) -> Span:
    """The span, widened to multiples of `step` until it holds the central 90% of the values.

    So an axis moves only when the chains have settled outside it, and then only outwards.
    """
    lo, hi = np.percentile(values, [5, 95]) / step
    below, above = round(step * math.floor(lo), 6), round(step * math.ceil(hi), 6)
    return min(span[0], below), max(span[1], above)
