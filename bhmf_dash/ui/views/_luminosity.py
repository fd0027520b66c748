"""Mass against luminosity, that relation's parameters, and the Eddington ratio."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from astropy.table import Table

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.analysis._checks import true_parameters
from bhmf_dash.analysis._luminosity import (
    eddington_table,
    paper_correction,
    relation_table,
    true_luminosity_moments,
)
from bhmf_dash.inference._problem import Problem, mass_estimates
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import display_name, luminosity_axis
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import SKEW_NOTE, ComputedView
from bhmf_dash.ui.views.parts._axes import mass_span
from bhmf_dash.ui.views.parts._surveys import survey_key

# What the corner plot shows for each relation.
_SINGLE = ("alpha_0", "alpha_m", "sigma_l")
_FLEXIBLE = ("alpha_z", "mean_log_l", "sd_log_l")  # Its α_m and σ_l only centre a prior.


class _Result(NamedTuple):
    problem: Problem
    relation: Table
    ratios: Table
    log_mass: Floats  # (n,): each source's estimate.
    scalars: dict[str, Floats]  # Each quantity's draws.
    truth: dict[str, float]  # Empty for real data.


class LuminosityView(ComputedView):
    """The fitted relation over the sources, the Eddington ratios at one mass, and a corner plot."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        setup = context.setup
        assert setup.sample is not None
        shift = setup.settings.mass_shift
        relation = self._relation = self.chart(style.MASS_AXIS, display_name("log_l"))
        relation.survey_dots("sources", 3 if len(setup.sample) > 300 else 6, 0.45).band()
        for side in ("scatter_lo", "scatter_hi"):
            relation.line(side, Colour.POSTERIOR, "dotted", 1.5)
        relation.line("eddington_limit", Colour.INK, "dashed", 1.5).line("truth", Colour.TRUTH)
        self._ratios = self.chart("log₁₀ Eddington ratio", "Probability per dex")
        self._ratios.band().line("truth", Colour.TRUTH).marks("limit", Colour.INK, dashed=True)

        self._names = _FLEXIBLE if self.flexible else _SINGLE
        self._corner: dict[tuple[str, str], Chart] = {}  # By the names on the x and y axes.
        grid = self._corner_rows()
        mass = widgets.slider(
            "At log₁₀ mass (M☉)",
            "The mass at which the Eddington ratios are shown.",
            start=7 + shift,
            end=10 + shift,
            step=0.1,
            value=PIVOT_LOG_MASS + shift,
            format="0.0",
        )
        usual = paper_correction(setup.settings)
        correction = widgets.slider(
            "Bolometric correction",
            "The total luminosity over the fitted one. It does not enter the fit.",
            start=1,
            end=max(20, 2 * usual),
            step=0.5,
            value=usual,
            format="0.0",
            width=220,
        )
        left = pn.Column(style.row(relation), style.row(self._ratios), sizing_mode="stretch_both")
        self._key = self.text(min_height=18)
        self._share = self.text()
        advice = (
            "The detected sources lie above the fitted relation, because the faint ones were "
            "missed. "
        )
        if not self.flexible:
            advice += "α₀ trades against the slope."
        if self.simulated:
            advice += SKEW_NOTE
        self.arrange(
            "How luminosity depends on mass",
            advice,
            style.toolbar(self.option("log_mass", mass), self.option("correction", correction)),
            self._key,
            style.row(left, pn.Column(*grid, sizing_mode="stretch_both")),
            self._share,
        )

    def _corner_rows(self) -> list[pn.Row]:
        """Make the corner plot: histograms on the diagonal, and the draws of each pair below."""
        grid = []
        for i, y in enumerate(self._names):
            cells: list[Any] = [pn.Spacer(sizing_mode="stretch_both") for _ in self._names]
            for j, x in enumerate(self._names[: i + 1]):
                chart = self.chart(display_name(x), "" if i == j else display_name(y))
                chart.plot.xaxis.ticker.desired_num_ticks = 3
                chart.plot.update(min_border_left=6 if j else 48)
                chart.plot.yaxis.visible = j == 0 and i > 0
                cells[j] = chart.pane
                self._corner[x, y] = chart
                if i == j:
                    chart.bars().marks("truth", Colour.TRUTH)
                else:
                    chart.dots("fit", None, 2.5, 0.3).dots("truth", Colour.TRUTH, 9, 1)
            cells[0].styles = {"flex": "1 1 42px"}  # With room for its axis.
            grid.append(style.row(*cells))
        return grid

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> _Result:
        draws = snapshot.draws(500)
        problem = snapshot.problem
        z = problem.redshifts[0]
        log_mass = problem.stated_log_mass
        truth = true_parameters(problem.sample)
        if problem.sample.simulation:
            truth |= true_luminosity_moments(problem.sample.simulation, log_mass, z)
        return _Result(
            problem=problem,
            relation=relation_table(draws, options["correction"]),
            ratios=eddington_table(draws, **options),
            log_mass=mass_estimates(problem.sample, problem.model.prior),
            scalars=draws.scalars() | draws.luminosity_moments(z, log_mass),
            truth=truth,
        )

    def show(self, result: _Result, **options: Any) -> None:
        self._show_relation(result.problem, result.relation, result.log_mass)
        self._show_ratios(result.ratios)
        self._show_corner(result.scalars, result.truth)

    def _show_relation(self, problem: Problem, relation: Table, mass: Floats) -> None:
        sample = problem.sample
        log_l = sample.log_l
        numbers = np.array([part.number for part in sample.parts], "f4")[sample.part_index]
        self._key.object = self.fit_key(
            ("dotted", Colour.POSTERIOR, "±1 sd"),
            ("dashed", Colour.INK, "Eddington limit"),
            *survey_key(sample, "dot", "Sources"),
        )
        self._relation.plot.yaxis.axis_label = luminosity_axis(sample.photometry)
        stride = 1 + len(mass) // style.MOST_DRAWN
        self._relation.set("sources", x=mass[::stride], y=log_l[::stride], survey=numbers[::stride])
        words = "The sources stand at their estimated masses."
        if self.flexible:
            at = f"log M = {problem.stated_log_mass:g}, z = {problem.redshifts[0]:g}"
            words += f" The mean and scatter on the right are at {at}."
        self._share.object = style.paragraph(words) + style.share_drawn(stride)
        self._relation.set_band(relation["log_mass"], relation, "log_l")
        for name in ("scatter_lo", "scatter_hi", "eddington_limit"):
            self._relation.set(name, x=relation["log_mass"], y=relation[name])
        masses = mass_span(problem.settings, (6, 11))
        self._relation.rescale(masses, (log_l.min() - 1, log_l.max() + 0.3))

    def _show_ratios(self, ratios: Table) -> None:
        self._ratios.set_band(ratios["log_ratio"], ratios, "density")
        self._ratios.set("limit", x=[0.0])
        self._ratios.rescale((-3, 1), (0, ratios["density_hi95"].max()))
        typical, lo, hi = (ratios.meta[f"typical_ratio{edge}"] for edge in ("", "_lo68", "_hi68"))
        self._ratios.plot.title.text = (
            f"Typical ratio at this mass: {typical:.2g} (68%: {lo:.2g} to {hi:.2g})"
        )

    def _show_corner(self, scalars: dict[str, Floats], truth: dict[str, float]) -> None:
        values = {name: scalars[name].ravel() for name in self._names}
        spans: dict[str, Any] = {name: np.percentile(values[name], (0.2, 99.8)) for name in values}
        for (x, y), chart in self._corner.items():
            chart.plot.xaxis.axis_label = display_name(x, self.luminosity)
            if x != y:
                chart.plot.yaxis.axis_label = display_name(y, self.luminosity)
        for name, draws in values.items():
            density, edges = np.histogram(draws, 25, spans[name], density=True)
            if truth:  # The axis must hold the truth, above all when the fit misses it.
                spans[name] = np.r_[spans[name], truth[name]]
            self._corner[name, name].set("fit", left=edges[:-1], right=edges[1:], top=density)
            self._corner[name, name].rescale(spans[name], (0, density.max()), pad=(0.08, 0.06))
            if truth:
                self._corner[name, name].set("truth", x=[truth[name]])
                self._corner[name, name].plot.title.text = f"Truth: {truth[name]:.2f}"
        for x, y in combinations(self._names, 2):
            self._corner[x, y].set("fit", x=values[x], y=values[y])
            if truth:
                self._corner[x, y].set("truth", x=[truth[x]], y=[truth[y]])
            self._corner[x, y].rescale(spans[x], spans[y], pad=(0.08, 0.08))
