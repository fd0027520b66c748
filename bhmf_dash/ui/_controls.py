"""The controls at the side. Labels, bounds and help come from the settings' declarations."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import panel as pn
import panel_material_ui as mui
from bokeh.models import CustomJSTickFormatter

from bhmf_dash.catalog._screening import SOFT_REACH
from bhmf_dash.settings._schema import LINE_LABELS
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._session import Scene

_FWHM_SPAN, _USUAL_FWHM = (500, 20_000), (1000, 18_000)
_SIMULATED_MAGS = (15.0, 22.0)
_SAMPLER_KEYS = (
    "chains",
    "target_ess",
    "max_draws",
    "warmup",
    "target_accept",
    "max_depth",
    "sweeps",
)
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 14)}


class Edit(Protocol):
    def __call__(self, key: str, value: Any, *, final: bool = True) -> bool:
        """Apply a change; return whether it was accepted."""


class Controls:
    """The widgets for one data set."""

    def __init__(self, scene: Scene, edit: Edit) -> None:
        assert scene.sample is not None  # Every preset describes a survey.
        self._settings, self._edit = scene.settings, edit
        simulated, survey = scene.sample.universe is not None, scene.sample.survey
        self._count = style.html(height=22, margin=(0, 10, 6, 14))
        self._complaint = style.html(margin=(0, 14))
        self._notes = style.html(margin=(4, 14))
        band = survey.photometry.band.label
        seeds = [self._number("sampler.seed")]
        if simulated:
            seeds.append(self._number("data.universe_seed"))
        sampler: list[Any] = [_row(self._number(f"sampler.{key}")) for key in _SAMPLER_KEYS]
        method = style.choice({"NUTS": "nuts", "Metropolis": "metropolis"})
        method.param.watch(lambda event: edit("sampler.method", event.new), "value")
        sampler.insert(0, _row(method))
        self.layout = pn.Column(
            self._flux_limit(band) if simulated else self._extra_cut(band),
            *self._width_range(),
            self._count,
            self._slider(mui.IntSlider, "model.components", start=1, end=8, marks=True),
            *self._priors([line.name for line in survey.lines]),
            _row(*seeds),
            self._complaint,
            mui.Details(
                *sampler,
                title="Sampler settings",
                scrollable_height=None,
                fully_expanded=True,
                **_WIDE,
            ),
            self._notes,
            sizing_mode="stretch_width",
            margin=(8, 0),
        )

    def draw_scene(self, scene: Scene) -> None:
        sample, self._complaint.object = scene.sample, ""
        if sample is None:
            self._count.object = style.paragraph("No sources", "count")
            self._notes.object = ""
            return
        if sample.universe is None:
            rest = f"of {len(sample.catalog):,} in the catalogue"
            remarks = sample.remarks()
        else:
            rest = f"of {len(sample.universe.z):,} in this patch of sky"
            remarks = []
        self._count.object = f'<p class="count"><b>{len(sample):,} sources</b> {rest}</p>'
        self._notes.object = style.paragraph(" ".join(remarks))

    def complain(self, message: str) -> None:
        """Say why a typed value was refused, until the next change."""
        self._complaint.object = style.paragraph(message, "warning")

    def _slider(
        self, kind: Any, key: str, convert: Callable[[Any], Any] = lambda x: x, **options: Any
    ) -> Any:
        declared = self._settings.declaration(key)
        options = {"value": self._settings[key], "label": declared.label} | options
        slider = kind(
            description=declared.doc,
            size="small",
            tooltips=False,
            sx=style.SMALL_LABEL,
            **_WIDE,
            **options,
        )

        def moved(*events: Any) -> None:
            released = any(event.name == "value_throttled" for event in events)
            self._edit(key, convert(slider.value), final=released)

        slider.param.watch(moved, ["value", "value_throttled"])
        return slider

    def _flux_limit(self, band: str) -> Any:
        start, end = _SIMULATED_MAGS
        return self._slider(
            mui.FloatSlider, "survey.faint_mag", lambda mag: round(mag, 2),
            label=f"Flux limit ({band} magnitude)", start=start, end=end, step=0.1, format="0.0",
        )  # fmt: skip

    def _extra_cut(self, band: str) -> Any:
        """The slider's far end, beyond which the survey saw nothing anyway, means no cut."""
        own = self._settings.survey
        end = math.ceil(10 * (own.faint_mag + SOFT_REACH * own.limit_scatter)) / 10

        shown = CustomJSTickFormatter(code=f"return tick > {end - 0.05} ? 'none' : tick.toFixed(1)")
        return self._slider(
            mui.FloatSlider, "survey.faint_cut_mag",
            lambda mag: round(mag, 2) if round(mag, 2) < end else None, value=end, format=shown,
            label=f"Extra flux cut ({band} magnitude)", start=13.0, end=end, step=0.1,
        )  # fmt: skip

    def _width_range(self) -> list[Any]:
        key, (start, end) = "survey.fwhm_range", _FWHM_SPAN
        span = self._settings[key]
        slider = self._slider(
            mui.RangeSlider, key, value=span or _USUAL_FWHM, disabled=span is None,
            label="FWHM (km/s)", start=start, end=end, step=100, format="0,0",
        )  # fmt: skip
        switch = mui.Switch(
            label="Cut on line width",
            value=span is not None,
            size="small",
            sx=style.SMALL_LABEL,
            **_WIDE,
        )

        def switched(event: Any) -> None:
            slider.disabled = not event.new
            self._edit(key, slider.value if event.new else None)

        switch.param.watch(switched, "value")
        return [switch, slider]

    def _priors(self, lines: list[str]) -> list[Any]:
        declared = self._settings.declaration("model.prior")
        family = style.choice({name.capitalize(): name for name in declared.objects})
        weak_only: list[Any] = [
            self._prior_row(
                "α<sub>m</sub>", "slope", "model.alpha_m_centre", "model.alpha_m_width"
            ),
            self._prior_row(
                "σ<sub>l</sub>", "scatter", "model.sigma_l_centre", "model.sigma_l_width"
            ),
        ]
        which = style.choice({LINE_LABELS[name]: name for name in lines})
        by_line = {
            name: pn.Column(
                self._prior_row(
                    "β<sub>0</sub>", "zero point", f"{name}.beta_0_centre", f"{name}.beta_0_width"
                ),
                self._prior_row(
                    "σ<sub>BL</sub>", "scatter", f"{name}.sigma_bl_centre", f"{name}.sigma_bl_dof"
                ),
                sizing_mode="stretch_width",
                visible=name == which.value,
            )
            for name in lines
        }

        def choose_family(event: Any) -> None:
            for number in (number for row in weak_only for number in row.select(mui.FloatInput)):
                number.disabled = event.new != "weak"
            self._edit("model.prior", event.new)

        def choose_line(event: Any) -> None:
            for name, rows in by_line.items():
                rows.visible = name == event.new

        family.param.watch(choose_family, "value")
        which.param.watch(choose_line, "value")
        return [
            _row(style.html(f'<h3 title="{declared.doc}">Priors</h3>', align="center"), family),
            *weak_only,
            _row(style.html("<h3>Line</h3>", align="center"), which),
            *by_line.values(),
        ]

    def _prior_row(self, symbol: str, meaning: str, centre: str, width: str) -> pn.Row:
        name = f'<p class="symbol">{symbol}<small>{meaning}</small></p>'
        label = style.html(name, width=54, height=30, sizing_mode="fixed", align="center")
        return _row(label, self._number(centre), self._number(width))

    def _number(self, key: str) -> Any:
        declared, accepted = self._settings.declaration(key), [self._settings[key]]
        # Unbounded, and never an integer box: either would refuse a bad value without saying why.
        widget = mui.FloatInput(
            format="0[.][000]", label=declared.label, description=declared.doc, value=accepted[0],
            step=declared.step or 1, size="small", sizing_mode="stretch_width", margin=(4, 0, 2, 6),
            sx={"& input": {"fontSize": "14px", "textAlign": "center", "padding": "7px 0"},
                "& .MuiInputAdornment-root": {"margin": 0},
                "& .MuiIconButton-root": {"padding": "2px"}},
        )  # fmt: skip

        def typed(event: Any) -> None:
            if event.new == accepted[0]:
                return
            if self._edit(key, event.new):
                accepted[0] = event.new
            else:
                widget.value = accepted[0]

        widget.param.watch(typed, "value")
        return widget


def _row(*children: Any) -> pn.Row:
    return pn.Row(*children, **_WIDE)
