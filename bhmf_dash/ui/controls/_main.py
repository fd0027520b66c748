"""The controls of the first screen: the cuts, K and the prior family, with the rest folded."""

import math
from functools import partial
from typing import Any

from bhmf_dash.sample._screening import SOFT_REACH
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui.controls._bound import WIDE, ControlPanel, column, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._components import IntSlider, Switch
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


class CutControls(ControlPanel):
    """The base of the panels that have the cuts on flux and line width."""

    def flux_limit(self) -> Any:
        """A slider for a simulated survey's faint limit, in magnitudes."""
        slider = self.slider("survey.faint_mag", start=15.0, end=24.0, step=0.1)
        return self.follow(
            slider, "label", lambda settings: f"Flux limit ({settings.survey.band} magnitude)"
        )

    def deep_field(self) -> list[Any]:
        """A switch that adds a deep field to a simulation, and then shows its depth and area."""
        declared = self.settings.declaration("deep.added")
        switch = widgets.tick(declared.label, declared.doc, Switch, **WIDE)
        sliders = column()

        def follow(settings: RunSettings) -> None:
            if settings.deep.added and not sliders.objects:
                depth = "Deep field's limit (mag)"
                sliders.objects = [
                    self.slider("deep.faint_mag", start=19.0, end=26.0, step=0.1, label=depth),
                    self.log_slider("deep.area", start=0, end=3, label="Deep field's area (deg²)"),
                ]
            sliders.visible = settings.deep.added

        self._followers.append(follow)
        return [self.bind(switch, "deep.added"), sliders]

    def extra_cut(self) -> Any:
        """A control that cuts a real catalogue at a brighter magnitude than its survey's limit."""
        key = "survey.faint_cut_mag"
        if self.settings.data.source == FILE:  # Its limit can be edited, so a slider has no end.
            return side_by_side(self.text_box(key, "Extra flux cut (mag)"))
        survey = self.settings.survey
        # The survey saw nothing beyond this, so the slider's end can mean no cut.
        end = math.ceil(10 * (survey.faint_mag + SOFT_REACH * survey.limit_scatter)) / 10
        label = f"Extra flux cut ({survey.band} magnitude)"
        return self.optional_slider(key, start=end - 4.8, end=end, none_at=end, label=label)

    def width_cut(self) -> list[Any]:
        """A switch for the cut on line width, and a slider for its range."""
        key = "survey.fwhm_range"
        slider = self.width_slider(key, "FWHM (km/s)")
        self.follow(slider, "disabled", lambda settings: settings[key] is None)
        help_text = "Drop the sources whose lines are all outside the range below."
        switch = widgets.tick("Cut on line width", help_text, Switch, **WIDE)
        self.bind(
            switch,
            key,
            read=lambda span: span is not None,
            write=lambda on: slider.value if on else None,
        )
        return [switch, slider]


class MainControls(CutControls):
    """The cuts, K and the prior family in front. The rest is folded, and built when opened."""

    def __init__(self, tab_state: TabState) -> None:
        super().__init__(tab_state)
        simulated = self.settings.simulated
        self.layout = column(
            self.flux_limit() if simulated else self.extra_cut(),
            *self.width_cut(),
            *(self.deep_field() if simulated else []),
            self.slider("model.components", kind=IntSlider, format="0"),
            self.choice(
                "model.prior", {"Weak": "weak", "Paper": "paper"}, "Priors", margin=(4, 14, 14, 14)
            ),
            self.fold("Relation and priors", "unfold the model's details", self._model_details),
        )
        if tab_state.look.large:
            return
        self.layout.append(
            self.fold("Sampler settings", "unfold its options and the seeds", self._sampler)
        )
        if simulated:
            open_lessons = partial(tab_state.toggle_sidebar, "lessons")
            invitation = widgets.button(
                "New here? Take a lesson", "open their list", open_lessons, margin=8, variant="text"
            )
            self.layout.append(invitation)

    def _sampler(self) -> list[Any]:
        """The controls of the sampler and the seeds."""
        seeds = ["sampler.seed"]
        if self.settings.simulated:
            seeds.append("data.universe_seed")
        return [
            self.choice("sampler.method", {"NUTS": "nuts", "Metropolis": "metropolis"}),
            side_by_side(*map(self.number, seeds)),
            *[side_by_side(self.number(f"sampler.{key}")) for key in _SAMPLER_KEYS],
            side_by_side(self.text_box("sampler.at_z", example="0.5, 1.5")),
        ]

    def _model_details(self) -> list[Any]:
        """The controls of the relation, of its priors, and of the lines' priors."""
        relations = {"Single": "single", "Flexible": "flexible"}
        relation = self.choice("model.relation", relations, "Relation")
        mass_centre = self.number("model.log_mass_centre")
        weak_only = [
            self._prior_row("α<sub>m</sub>", "slope", "model.alpha_m"),
            self._prior_row("σ<sub>l</sub>", "scatter", "model.sigma_l"),
        ]
        for row in weak_only:
            for box in row[1:]:  # The first is its label.
                self.follow(box, "disabled", lambda settings: settings.model.prior != "weak")
        return [relation, side_by_side(mass_centre), *weak_only, *self._line_priors()]

    def _line_priors(self) -> list[Any]:
        """The controls of the priors on the lines' calibrations, which show one line at a time."""
        lines = self.tab_state.controller.lines
        if not lines:
            return []
        help_text = "Whose calibration the four boxes below belong to."
        choices = {LINE_LABELS[line]: line for line in lines}
        which_line = widgets.choice("Line", help_text, choices, **WIDE)
        shown_rows = column()
        rows_by_line = {}

        def show_line(line: str) -> None:
            if line not in rows_by_line:
                rows_by_line[line] = [
                    self._prior_row("β<sub>0</sub>", "zero point", f"{line}.beta_0"),
                    self._prior_row("σ<sub>BL</sub>", "scatter", f"{line}.sigma_bl", width="dof"),
                ]
            shown_rows[:] = rows_by_line[line]

        which_line.param.watch(lambda event: show_line(event.new), "value")
        show_line(lines[0])
        breadths = {"Calibrated": "calibrated", "Broad": "broad"}
        breadth = self.choice("model.width_prior", breadths, "Width scatter")
        return [breadth, which_line, shown_rows]

    def _prior_row(self, symbol: str, meaning: str, stem: str, width: str = "width") -> Any:
        """A parameter's symbol, and boxes for the settings `{stem}_centre` and `{stem}_{width}`."""
        text = f'<p class="symbol">{symbol}<small>{meaning}</small></p>'
        label = style.html(
            text, width=54, height=30, sizing_mode="fixed", align="start", margin=(22, 0, 0, 6)
        )
        return side_by_side(
            label,
            self.number(f"{stem}_centre", "Centre"),
            self.number(f"{stem}_{width}", "Width, dof" if width == "dof" else "Width"),
        )
