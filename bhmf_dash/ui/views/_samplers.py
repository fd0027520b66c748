"""Metropolis beside NUTS, a step at a time."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash.inference._sampler_comparison import CHAINS, SamplerProgress
from bhmf_dash.settings._view import MOST_STEPS
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext

_LABELS = {"metropolis": "Metropolis", "nuts": "NUTS"}
_TRAIL = 25  # How many of a chain's latest steps are drawn in the plane.


class _SamplerPanel(NamedTuple):
    """One sampler's half of the tab."""

    caption: Any
    plane: Chart  # Its chains in (α_m, σ_l).
    trace: Chart  # Their α_m against the step.


class SamplersView(View):
    """Both samplers' chains on the same posterior, with buttons that advance them."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._drawn: object = None
        self._panels: dict[str, _SamplerPanel] = {}
        columns = []
        slope = display_name("alpha_m")
        for name in _LABELS:
            plane = self.chart(slope, display_name("sigma_l"), None)
            plane.dots("posterior", Colour.FAINT, 4, 0.5).lines("trail", width=1.5)
            heads = plane.plot.scatter(
                "x", "y", source=plane.source("heads", "x", "y", "colour"), fill_color="colour"
            )
            plane.paint(heads.glyph, size=11, line_color=Colour.INK)
            trace = self.chart("Step", slope, None).strips("early").lines("chains", width=1.5)
            caption = style.html()
            self._panels[name] = _SamplerPanel(caption, plane, trace)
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
            "Start again", "go back to step 0", lambda: self.tab_state.show("steps", 0)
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
        self.tab_state.show("steps", min(self.tab_state.view.steps + steps, MOST_STEPS))

    def update(self, frame: DisplayFrame) -> bool:
        stepper = self.tab_state.stepper
        working = stepper.follow(frame.snapshot, self.tab_state.view.steps)
        for button in self._buttons:
            button.disabled = frame.snapshot is None or self.tab_state.view.steps == MOST_STEPS
        words = self._count_words(frame, working)
        self._count.object = style.paragraph(words, "count")
        wanted = (stepper.turns, frame.converged)
        if wanted != self._drawn:
            self._drawn = wanted
            for name, panel in self._panels.items():
                sampler = stepper.progress[name] if stepper.progress else None
                panel.caption.object = _caption(name, sampler)
                _draw(panel.plane, panel.trace, sampler, frame)
        return working

    def _count_words(self, frame: DisplayFrame, working: bool) -> str:
        """The step that the chains have reached, or why they have none."""
        stepper = self.tab_state.stepper
        if stepper.error:
            return stepper.error
        if stepper.progress is None:
            if working:
                return "Preparing both samplers. The first time takes a while."
            return frame.absence
        words = f"Step {stepper.steps:,}"
        if stepper.steps == 0:
            words += ". Take one to begin."
        if frame.setup.settings.flexible:
            words += " (with the single relation: Metropolis has no other)"
        return words


def _caption(name: str, sampler: SamplerProgress | None) -> str:
    """The HTML above a sampler's plots: its name, R̂, ESS and cost so far."""
    facts = []
    if sampler and np.isfinite(sampler.rhat):
        facts.append(f"R̂ {sampler.rhat:.2f}")
        if sampler.path["alpha_m"].shape[1] > 50:  # With fewer steps, the ESS is noise.
            facts.append(f"ESS {sampler.ess:,.0f}")
    facts.append(f"{sampler.evaluations if sampler else 0:,} evaluations")
    words = style.paragraph(", ".join(facts), "count")
    return f'<div class="inline"><h2>{_LABELS[name]}</h2>{words}</div>'


def _draw(plane: Chart, trace: Chart, sampler: SamplerProgress | None, frame: DisplayFrame) -> None:
    """Draw one sampler's chains, over the main fit's draws if that has converged."""
    # The chains start inside these, and the axes only grow for the main fit's posterior.
    slopes = [0.4, 1.8]
    scatters = [0.1, 0.8]
    plane.clear()
    if frame.converged and frame.draws is not None and not frame.setup.settings.flexible:
        cloud = frame.draws.thinned(1000).parameters()
        plane.set("posterior", x=cloud["alpha_m"].ravel(), y=cloud["sigma_l"].ravel())
        slopes += np.percentile(cloud["alpha_m"], (0.2, 99.8)).tolist()
        scatters += np.percentile(cloud["sigma_l"], (0.2, 99.8)).tolist()
    plane.rescale(slopes, scatters, pad=(0.02, 0.02))
    steps = sampler.path["alpha_m"].shape[1] - 1 if sampler else 0
    axis_end = next(end for end in (20, 200, 1000, MOST_STEPS) if end >= steps)
    trace.rescale((0, axis_end), slopes)
    if sampler is None:
        trace.clear()
        return
    x, y = sampler.path["alpha_m"], sampler.path["sigma_l"]  # Each is (chains, steps + 1).
    colours = style.chain_colours(CHAINS)
    plane.set("trail", x=list(x[:, -_TRAIL:]), y=list(y[:, -_TRAIL:]), colour=colours)
    plane.set("heads", x=x[:, -1], y=y[:, -1], colour=colours)
    trace.set("chains", x=[np.arange(steps + 1.0)] * CHAINS, y=list(x), colour=colours)
    trace.set("early", left=[0], right=[steps // 2])
