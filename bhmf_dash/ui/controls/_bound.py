"""Widgets that are bound to settings, in both directions."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui
from bokeh.models import CustomJSTickFormatter

from bhmf_dash.settings._plain import from_plain, to_plain
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (2, 14)}
_USUAL_FWHM = (1000, 18_000)

Convert = Callable[[Any], Any]


def _rounded(value: Any) -> Any:
    return tuple(map(_rounded, value)) if isinstance(value, tuple | list) else round(value, 6)


class ControlPanel:
    """Subclasses make their widgets with these methods, and set `layout`."""

    layout: Any

    def __init__(self, tab_state: TabState) -> None:
        self.tab_state, self._followers = tab_state, list[Callable[[RunSettings], Any]]()
        self._following = False

    @property
    def settings(self) -> RunSettings:
        return self.tab_state.controller.setup.settings

    def refresh(self) -> None:
        """Catch up with settings that a link, a lesson or a preset has changed."""
        self._following = True
        try:
            for follow in self._followers:
                follow(self.settings)
        finally:
            self._following = False

    def follow(self, widget: Any, name: str, value: Callable[[RunSettings], Any]) -> Any:
        """Keep one of a widget's parameters a function of the settings."""
        self._followers.append(lambda settings: setattr(widget, name, value(settings)))
        return widget

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        if not self._following:
            self.tab_state.edit(key, value, final=final)

    def bind(
        self, widget: Any, key: str, read: Convert = lambda x: x, write: Convert = lambda x: x
    ) -> Any:
        """`read` turns the setting into the widget's value, and `write` turns that back."""
        widget.param.watch(lambda event: self.edit(key, write(event.new)), "value")
        return self.follow(widget, "value", lambda settings: read(settings[key]))

    def slider(
        self, key: str, read: Convert = lambda x: x, write: Convert = _rounded, **options: Any
    ) -> Any:
        """A setting that is unset leaves the slider where it was, unless `read` says otherwise."""
        declared, value = self.settings.declaration(key), read(self.settings[key])
        lo, hi = declared.bounds
        given = {"start": lo, "end": hi, "step": declared.step or 1, "format": "0.0[0]"} | options
        slider = widgets.slider(
            given.pop("label", declared.label),
            given.pop("help_text", declared.doc),
            **WIDE,
            **given,
        )
        if value is not None:
            widgets.move(slider, value)

        def moved(*events: Any) -> None:
            released = any(event.name == "value_throttled" for event in events)
            self.edit(key, write(slider.value), final=released)

        def follow(settings: RunSettings) -> None:
            if settings[key] != write(slider.value) and read(settings[key]) is not None:
                widgets.move(slider, read(settings[key]))

        slider.param.watch(moved, ["value", "value_throttled"])
        self._followers.append(follow)
        return slider

    def log_slider(self, key: str, start: float, end: float, **options: Any) -> Any:
        """Its values have two significant figures, unless they were set from elsewhere."""
        most = self.settings.declaration(key).bounds[1]
        shown = CustomJSTickFormatter(
            code=f"""const x = 10 ** tick
            const dragged = Math.abs(tick * 20 - Math.round(tick * 20)) < 1e-9
            return Math.min({most}, Number(x.toPrecision(dragged ? 2 : 6))).toLocaleString("en")"""
        )
        return self.slider(
            key, math.log10, lambda x: min(float(f"{10**x:.2g}"), most), start=start, end=end,
            step=0.05, format=shown, **options,
        )  # fmt: skip

    def optional_slider(
        self, key: str, start: float, end: float, none_at: float, **options: Any
    ) -> Any:
        """One end of its track unsets the setting."""
        shown = CustomJSTickFormatter(
            code=f"return Math.abs(tick - {none_at}) < 0.01 ? 'none' : tick.toFixed(1)"
        )
        return self.slider(
            key, lambda mag: none_at if mag is None else mag,
            lambda mag: None if abs(mag - none_at) < 0.01 else round(mag, 2),
            start=start, end=end, step=0.1, format=shown, **options,
        )  # fmt: skip

    def width_slider(self, key: str, label: str) -> Any:
        return self.slider(
            key, kind=mui.RangeSlider, value=_USUAL_FWHM, label=label, start=500, end=20_000,
            step=100, format="0,0",
        )  # fmt: skip

    def choice(self, key: str, choices: dict[str, Any], label: str = "", **options: Any) -> Any:
        declared = self.settings.declaration(key)
        widget = widgets.choice(
            label or declared.label, options.pop("help_text", declared.doc), choices,
            **WIDE | {"margin": (4, 14)} | options,
        )  # fmt: skip
        offered = list(choices.values())
        if options.get("several"):
            return self.bind(widget, key, lambda values: [x for x in offered if x in values])
        return self.bind(widget, key, lambda value: value if value in offered else None)

    def text_box(self, key: str, label: str = "", example: str = "") -> Any:
        """Empty unsets the setting. Several numbers are written as in a link."""
        declared = self.settings.declaration(key)
        help_text = declared.doc + f" For example: {example}" * bool(example[:1].isdigit())

        def write(text: str) -> Any:
            return (
                None
                if declared.allow_None and not text.strip()
                else from_plain(declared, text.strip())
            )

        box = widgets.text_box(label or declared.label, help_text, placeholder=example)
        return self.bind(
            box, key, lambda x: "" if x is None else to_plain(x).replace(",", ", "), write
        )

    def menu(self, key: str, choices: list[str]) -> Any:
        declared = self.settings.declaration(key)
        return self.bind(widgets.menu(declared.label, declared.doc, options=choices), key)

    def number(self, key: str, label: str = "") -> Any:
        declared = self.settings.declaration(key)
        # Unbounded, and never an integer box: either would refuse a bad value without saying why.
        widget = mui.FloatInput(
            format="0[.][000]", label=label or declared.label, description=declared.doc,
            value=self.settings[key], step=declared.step or 1, size="small",
            sizing_mode="stretch_width", margin=(4, 0, 2, 6),
            sx={"& input": {"fontSize": "14px", "textAlign": "center", "padding": "7px 0"},
                "& .MuiInputAdornment-root": {"margin": 0},
                "& .MuiIconButton-root": {"padding": "2px"}},
        )  # fmt: skip
        return self.bind(widget, key)


def side_by_side(*children: Any) -> pn.Row:
    return pn.Row(*children, sizing_mode="stretch_width", margin=(3, 14, 3, 8))


def column(*children: Any) -> pn.Column:
    return pn.Column(*children, sizing_mode="stretch_width")


def subheading(title: str) -> Any:
    return style.html(f"<h3>{title}</h3>", margin=(8, 14, 2, 14))


def remark(text: str) -> Any:
    return style.html(style.paragraph(text, "small-print"), margin=(4, 14))
