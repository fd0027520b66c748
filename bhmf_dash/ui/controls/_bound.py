"""Widgets that are bound to settings, in both directions."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn

from bhmf_dash.settings._plain import from_plain, to_plain
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._components import RangeSlider
from bhmf_dash.ui.state._tab_state import TabState

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (2, 14)}  # Fills the sidebar.
_USUAL_FWHM = (1000, 18_000)  # km/s

Convert = Callable[[Any], Any]


def _unchanged(value: Any) -> Any:
    return value


def _rounded(value: Any) -> Any:
    """A slider's number, or pair of numbers, without the rounding error of its steps."""
    return tuple(map(_rounded, value)) if isinstance(value, tuple | list) else round(value, 6)


class ControlPanel:
    """The base of a panel of controls. Subclasses make widgets with its methods, and set `layout`.

    A `key` names a setting, as in "survey.area". Further `options` go to the widget.
    """

    layout: Any

    def __init__(self, tab_state: TabState) -> None:
        self.tab_state = tab_state
        self._followers: list[Callable[[RunSettings], Any]] = []  # Each updates one widget.
        self._refreshing = False

    @property
    def settings(self) -> RunSettings:
        """The settings to show. Of several surveys, they are those of the chosen one."""
        return self.tab_state.controller.chosen_settings

    def refresh(self) -> None:
        """Update the widgets from the settings, which a link, lesson or preset may have changed."""
        self._refreshing = True
        try:
            for follow in self._followers:
                follow(self.settings)
        finally:
            self._refreshing = False

    def follow(self, widget: Any, name: str, value: Callable[[RunSettings], Any]) -> Any:
        """Set the widget's parameter `name` to `value(settings)` at each refresh.

        Returns the widget.
        """
        self._followers.append(lambda settings: setattr(widget, name, value(settings)))
        return widget

    def edit(self, key: str, value: Any, *, final: bool = True) -> None:
        """Change a setting, unless the widget that asks is only being refreshed."""
        if not self._refreshing:
            self.tab_state.edit(key, value, final=final)

    def on_change(self, widget: Any, action: Callable[[Any], None]) -> Any:
        """Call `action` with each value that the user gives the widget. Returns the widget."""
        widget.param.watch(lambda event: None if self._refreshing else action(event.new), "value")
        return widget

    def bind(
        self, widget: Any, key: str, read: Convert = _unchanged, write: Convert = _unchanged
    ) -> Any:
        """Tie a widget's value to a setting in both directions, and return the widget.

        `read` turns the setting into the widget's value, and `write` turns that back.
        """
        widget.param.watch(lambda event: self.edit(key, write(event.new)), "value")
        return self.follow(widget, "value", lambda settings: read(settings[key]))

    def slider(
        self, key: str, read: Convert = _unchanged, write: Convert = _rounded, **options: Any
    ) -> Any:
        """A slider that changes a setting while it is dragged, and refits when it is released.

        `read` turns the setting into the slider's value, and `write` turns that back. If `read`
        gives None, the slider stays where it was.
        """
        declared = self.settings.declaration(key)
        lo, hi = declared.bounds
        defaults = {
            "label": declared.label,
            "help_text": declared.doc,
            "start": lo,
            "end": hi,
            "step": declared.step or 1,
            "format": "0.0[0]",
        }
        slider = widgets.slider(**WIDE, **(defaults | options))
        value = read(self.settings[key])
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
        """A logarithmic slider from 10^start to 10^end. Dragging gives two significant figures."""
        most = self.settings.declaration(key).bounds[1]
        return self.slider(
            key,
            read=math.log10,
            write=lambda exponent: min(float(f"{10**exponent:.2g}"), most),
            start=start,
            end=end,
            step=0.05,
            format="10^x",
            largest=most,
            **options,
        )

    def optional_slider(
        self, key: str, start: float, end: float, none_at: float, **options: Any
    ) -> Any:
        """A slider for a magnitude that is unset at `none_at`, which is one end of its track."""
        return self.slider(
            key,
            read=lambda mag: none_at if mag is None else mag,
            write=lambda mag: None if abs(mag - none_at) < 0.01 else round(mag, 2),
            start=start,
            end=end,
            step=0.1,
            format="0.0",
            none_at=none_at,
            **options,
        )

    def width_slider(self, key: str, label: str) -> Any:
        """A slider for a range of FWHM, in km/s."""
        return self.slider(
            key,
            kind=RangeSlider,
            value=_USUAL_FWHM,
            label=label,
            start=500,
            end=20_000,
            step=100,
            format="0,0",
        )

    def choice(self, key: str, choices: dict[str, Any], label: str = "", **options: Any) -> Any:
        """A row of buttons, from `choices` of {label: value}. With `several`, it sets a list."""
        declared = self.settings.declaration(key)
        help_text = options.pop("help_text", declared.doc)
        options = WIDE | {"margin": (4, 14)} | options
        widget = widgets.choice(label or declared.label, help_text, choices, **options)
        offered = list(choices.values())
        if options.get("several"):
            return self.bind(widget, key, read=lambda chosen: [x for x in offered if x in chosen])
        return self.bind(widget, key, read=lambda value: value if value in offered else None)

    def text_box(self, key: str, label: str = "", example: str = "") -> Any:
        """A box in which a setting is typed as in a link. Emptying it unsets an optional setting.

        `example` is shown while it is empty, and also in its help if it starts with a digit.
        """
        declared = self.settings.declaration(key)
        help_text = declared.doc
        if example[:1].isdigit():
            help_text += f" For example: {example}"

        def read(value: Any) -> str:
            return "" if value is None else to_plain(value).replace(",", ", ")

        def write(text: str) -> Any:
            if declared.allow_None and not text.strip():
                return None
            return from_plain(declared, text.strip())

        box = widgets.text_box(label or declared.label, help_text, placeholder=example)
        return self.bind_box(box, key, read, write)

    def menu(self, key: str, choices: list[str] | dict[str, Any]) -> Any:
        """A drop-down menu of a setting's values, which may be given as {label: value}."""
        declared = self.settings.declaration(key)
        return self.bind(widgets.menu(declared.label, declared.doc, options=choices), key)

    def number(self, key: str, label: str = "") -> Any:
        """A box for one number, which the up and down keys step."""
        declared = self.settings.declaration(key)
        box = widgets.text_box(label or declared.label, declared.doc, step=declared.step or 1)
        return self.bind_box(
            box,
            key,
            read=lambda value: to_plain(round(value, 6)),
            write=lambda text: from_plain(declared, text.strip()),
        )

    def bind_box(self, box: Any, key: str, read: Convert, write: Convert) -> Any:
        """Bind a text box. Text that is refused reverts, and the reason is written under it."""

        def typed(event: Any) -> None:
            if self._refreshing:
                return
            self.edit(key, write(event.new))
            if self.tab_state.notice.tone == "trouble":
                box.problem = self.tab_state.notice.text

        box.value = read(self.settings[key])
        box.param.watch(typed, "value")
        self.follow(box, "problem", lambda settings: "")
        return self.follow(box, "value", lambda settings: read(settings[key]))

    def fold(self, title: str, help_text: str, build: Callable[[], list[Any]]) -> pn.Column:
        """A heading that unfolds controls. `build` makes them when it is first opened."""
        content = column()

        def toggle() -> None:
            if not content.objects:
                controls = build()
                self.refresh()
                content.objects = controls
            heading.expanded = not heading.expanded
            content.visible = heading.expanded

        heading = widgets.button(
            title, help_text, toggle, variant="fold", icon="fold", expanded=False, **WIDE
        )
        return column(heading, content)


def side_by_side(*children: Any) -> pn.Row:
    return pn.Row(*children, sizing_mode="stretch_width", margin=(3, 14, 3, 8))


def column(*children: Any) -> pn.Column:
    return pn.Column(*children, sizing_mode="stretch_width")


def subheading(title: str) -> Any:
    return style.html(f"<h3>{title}</h3>", margin=(8, 14, 2, 14))


def remark(text: str) -> Any:
    return style.html(style.paragraph(text, "small-print"), margin=(4, 14))
