"""The controls of the first screen: the cuts, K, the priors and the sampler."""

import math
from functools import partial
from typing import Any

import panel_material_ui as mui

from bhmf_dash.sample._screening import SOFT_REACH
from bhmf_dash.settings._schema import FILE
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui.controls._bound import WIDE, ControlPanel, column, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._tab_state import TabState

_SAMPLER_KEYS = (
    "chains",
    "target_ess",
    "max_draws",
    "warmup",
    "target_accept",
    "max_depth",
    "sweeps",
)


class Cuts(ControlPanel):
    """What a lecturer moves."""

    def flux_limit(self) -> Any:
        slider = self.slider("survey.faint_mag", start=15.0, end=24.0, step=0.1)
        return self.follow(slider, "label", lambda s: f"Flux limit ({s.survey.band} magnitude)")

    def extra_cut(self) -> Any:
        """The slider's far end, beyond which the survey saw nothing anyway, means no cut."""
        own = self.settings.survey
        if self.settings.data.source == FILE:  # Its limit can be edited, so a slider has no end.
            return side_by_side(self.text_box("survey.faint_cut_mag", "Extra flux cut (mag)"))
        end = math.ceil(10 * (own.faint_mag + SOFT_REACH * own.limit_scatter)) / 10
        label = f"Extra flux cut ({own.band} magnitude)"
        return self.optional_slider("survey.faint_cut_mag", end - 4.8, end, end, label=label)

    def width_cut(self) -> list[Any]:
        key = "survey.fwhm_range"
        slider = self.width_slider(key, "FWHM (km/s)")
        self.follow(slider, "disabled", lambda settings: settings[key] is None)
        help_text = "Drop the sources whose lines are all outside the range below."
        switch = widgets.tick("Cut on line width", help_text, mui.Switch, **WIDE)
        self.bind(
            switch, key, lambda span: span is not None, lambda on: slider.value if on else None
        )
        return [switch, slider]


class MainControls(Cuts):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        simulated = self.settings.simulated
        self.layout = column(
            self.flux_limit() if simulated else self.extra_cut(),
            *self.width_cut(),
            self.slider("model.components", kind=mui.IntSlider, marks=True, format="0"),
            self.choice("model.relation", {"Single": "single", "Flexible": "flexible"}, "Relation"),
        )
        if tab_state.look.large:
            return
        seeds = ["sampler.seed", *["data.universe_seed"] * simulated]
        sampler = mui.Details(
            title="Sampler settings", scrollable_height=None, fully_expanded=True,
            sx={"& .details-header": {"backgroundColor": Colour.GRID.css}}, **WIDE,
        )  # fmt: skip
        sampler.param.watch(lambda _: self._fill(sampler), "collapsed")
        self.layout.extend([*self._priors(), side_by_side(*map(self.number, seeds)), sampler])
        if simulated:
            start = partial(tab_state.toggle_side, "lessons")
            self.layout.append(
                widgets.button(
                    "New here? Take a lesson", "open their list", start, margin=8, variant="text"
                )
            )

    def _fill(self, details: Any) -> None:
        """Folded widgets wait until they are wanted, since each slows the page's first load."""
        if not details.objects:
            method = self.choice("sampler.method", {"NUTS": "nuts", "Metropolis": "metropolis"})
            numbers = [side_by_side(self.number(f"sampler.{key}")) for key in _SAMPLER_KEYS]
            numbers.append(side_by_side(self.text_box("sampler.at_z", example="0.5, 1.5")))
            self.refresh()
            details.objects = [method, *numbers]

    def _priors(self) -> list[Any]:
        family = self.choice("model.prior", {"Weak": "weak", "Paper": "paper"}, "Priors")
        weak_only = [
            self._prior_row(
                "α<sub>m</sub>", "slope", "model.alpha_m_centre", "model.alpha_m_width"
            ),
            self._prior_row(
                "σ<sub>l</sub>", "scatter", "model.sigma_l_centre", "model.sigma_l_width"
            ),
        ]
        for number in (number for row in weak_only for number in row[1:]):
            self.follow(number, "disabled", lambda settings: settings.model.prior != "weak")
        lines = self.tab_state.controller.lines
        if not lines:
            return [family, *weak_only]
        help_text = "Whose calibration the four boxes below belong to."
        which = widgets.choice("Line", help_text, {LINE_LABELS[x]: x for x in lines}, **WIDE)
        rows, made = column(), {}

        def choose(line: str) -> None:
            if line not in made:
                made[line] = [
                    self._prior_row(
                        "β<sub>0</sub>",
                        "zero point",
                        f"{line}.beta_0_centre",
                        f"{line}.beta_0_width",
                    ),
                    self._prior_row(
                        "σ<sub>BL</sub>",
                        "scatter",
                        f"{line}.sigma_bl_centre",
                        f"{line}.sigma_bl_dof",
                    ),
                ]
            rows[:] = made[line]

        which.param.watch(lambda event: choose(event.new), "value")
        choose(lines[0])
        breadths = {"Calibrated": "calibrated", "Broad": "broad"}
        breadth = self.choice("model.width_prior", breadths, "Width scatter")
        return [family, *weak_only, breadth, which, rows]

    def _prior_row(self, symbol: str, meaning: str, centre: str, width: str) -> Any:
        name = f'<p class="symbol">{symbol}<small>{meaning}</small></p>'
        label = style.html(
            name, width=54, height=30, sizing_mode="fixed", align="center", margin=(0, 0, 0, 6)
        )
        second = "Width, dof" if width.endswith("dof") else "Width"
        return side_by_side(label, self.number(centre, "Centre"), self.number(width, second))
