"""Metropolis beside NUTS, a step at a time."""

from functools import partial

import numpy as np

from bhmf_dash.inference._sampler_comparison import CHAINS, SamplerProgress
from bhmf_dash.settings._view import MOST_STEPS
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View

_LABELS = {"metropolis": "Metropolis", "nuts": "NUTS"}
_TRAIL = 25


class SamplersView(View):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__()
        self._tab_state, self._drawn = tab_state, object()
        self._lanes, columns = {}, []
        slope = display_name("alpha_m")
        for name in _LABELS:
            plane = self.chart(slope, display_name("sigma_l"), None)
            plane.dots("posterior", Colour.FAINT, 4, 0.5).lines("trail", width=1.5)
            heads = plane.plot.scatter(
                "x", "y", source=plane.source("heads", "x", "y", "colour"), fill_color="colour"
            )
            plane.paint(heads.glyph, size=11, line_color=Colour.INK)
            trace = self.chart("Step", slope, None).strips("early").lines("chains", width=1.5)
            self._lanes[name] = (caption := style.html(), plane, trace)
            columns.append(style.card(caption, style.row(plane, grow=1.3), style.row(trace)))
        self._buttons = [
            widgets.button(label, help_text, partial(self._step, steps))
            for label, help_text, steps in (
                ("One step", "take a sweep of Metropolis, and a trajectory of NUTS", 1),
                ("10 steps", "advance every chain", 10),
                ("200 steps", "advance every chain", 200),
            )
        ]
        again = widgets.button(
            "Start again", "go back to step 0", lambda: tab_state.show("steps", 0)
        )
        self._count = style.html(sizing_mode=None, align="center")
        heading = style.heading(
            "Two samplers, one posterior",
            "Four chains each, from the same starts, over draws of the main fit (grey). R̂ is for "
            "the slope, over the unshaded steps: it falls to 1 when the chains overlap.",
        )
        self.layout = style.card(
            style.html(heading, margin=(0, 10)),
            style.toolbar(*self._buttons, again, self._count, margin=(4, 10)),
            style.row(*columns),
            margin=0,
        )

    def _step(self, steps: int) -> None:
        self._tab_state.show("steps", min(self._tab_state.view.steps + steps, MOST_STEPS))

    def update(self, frame: DisplayFrame) -> bool:
        stepper = self._tab_state.stepper
        working = stepper.follow(frame.snapshot, self._tab_state.view.steps)
        for button in self._buttons:
            button.disabled = frame.snapshot is None or self._tab_state.view.steps == MOST_STEPS
        progress = stepper.progress
        state = f"Step {stepper.steps:,}" + ". Take one to begin." * (stepper.steps == 0)
        if frame.setup.settings.flexible:
            state += " (with the single relation: Metropolis has no other)"
        if progress is None:
            state = "Preparing both samplers. The first time takes a while." * working
        self._count.object = style.paragraph(stepper.error or state or frame.absence, "count")
        if self._drawn != (drawn := (stepper.turns, frame.converged)):
            self._drawn = drawn
            for name, (caption, plane, trace) in self._lanes.items():
                caption.object = _caption(name, progress[name] if progress else None)
                _draw(plane, trace, progress[name] if progress else None, frame)
        return working


def _caption(name: str, sampler: SamplerProgress | None) -> str:
    words = f"{sampler.evaluations if sampler else 0:,} evaluations"
    if sampler and np.isfinite(sampler.rhat):
        ess = f"ESS {sampler.ess:,.0f}, " * (
            sampler.path["alpha_m"].shape[1] > 50
        )  # Else it is noise.
        words = f"R̂ {sampler.rhat:.2f}, {ess}{words}"
    return f'<div class="inline"><h2>{_LABELS[name]}</h2>{style.paragraph(words, "count")}</div>'


def _draw(plane: Chart, trace: Chart, sampler: SamplerProgress | None, frame: DisplayFrame) -> None:
    # The chains start inside these, and the axes only grow for the main fit's posterior.
    slopes, scatters = [0.4, 1.8], [0.1, 0.8]
    plane.clear()
    if frame.converged and frame.draws is not None and not frame.setup.settings.flexible:
        cloud = frame.draws.thinned(1000).parameters()
        plane.set("posterior", x=cloud["alpha_m"].ravel(), y=cloud["sigma_l"].ravel())
        slopes += np.percentile(cloud["alpha_m"], (0.2, 99.8)).tolist()
        scatters += np.percentile(cloud["sigma_l"], (0.2, 99.8)).tolist()
    plane.rescale(slopes, scatters, pad=(0.02, 0.02))
    steps = sampler.path["alpha_m"].shape[1] - 1 if sampler else 0
    trace.rescale((0, next(n for n in (20, 200, 1000, MOST_STEPS) if n >= steps)), slopes)
    if sampler is None:
        trace.clear()
        return
    x, y, colours = sampler.path["alpha_m"], sampler.path["sigma_l"], style.chain_colours(CHAINS)
    plane.set("trail", x=list(x[:, -_TRAIL:]), y=list(y[:, -_TRAIL:]), colour=colours)
    plane.set("heads", x=x[:, -1], y=y[:, -1], colour=colours)
    trace.set("chains", x=[np.arange(steps + 1.0)] * CHAINS, y=list(x), colour=colours)
    trace.set("early", left=[0], right=[steps // 2])
