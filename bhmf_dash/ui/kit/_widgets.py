"""Widgets in the page's style. Each control needs its help text; `options` go on to the widget."""

from collections.abc import Callable
from typing import Any

from bhmf_dash.ui.kit._components import (
    Button,
    Checkbox,
    Choice,
    Menu,
    SeveralChoices,
    Slider,
    TabMenu,
    TextBox,
)


def px(size: float) -> str:
    """A CSS length of `size` pixels, which grows in presentation mode."""
    return f"calc({size}px * var(--scale))"


def button(label: str, help_text: str, action: Callable[[], Any], **options: Any) -> Any:
    """A button that calls `action`. Screen readers hear its label and then its help."""
    options = {"margin": 0, "align": "center"} | options
    return Button(action, label=label, description=help_text, **options)


def relabel(widget: Any, label: str, **changes: Any) -> None:
    """Change a button's label, and make any other `changes`."""
    widget.param.update(label=label, **changes)


def choice(
    label: str, help_text: str, choices: dict[str, Any], *, several: bool = False, **options: Any
) -> Any:
    """A row of buttons, from {label: value}. One is down, or with `several`, any number."""
    kind = SeveralChoices if several else Choice
    options = {"margin": (2, 0), "align": "center"} | options
    return kind(label=label, description=help_text, options=choices, **options)


def slider(label: str, help_text: str, kind: Any = Slider, **options: Any) -> Any:
    """A `Slider`, `IntSlider` or `RangeSlider`. With no `sizing_mode`, its width is fixed."""
    if "sizing_mode" not in options:
        width = px(options.pop("width", 230))
        options = {"margin": 0, "styles": {"width": width, "flex": "none"}} | options
    options.setdefault("value", options.get("start", 0))
    return kind(label=label, description=help_text, **options)


def tick(label: str, help_text: str, kind: Any = Checkbox, **options: Any) -> Any:
    """A `Checkbox` or a `Switch`."""
    options = {"margin": 0, "align": "center"} | options
    return kind(label=label, description=help_text, **options)


# What text boxes and menus share.
_BOX: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": (0, 0, 2, 6),
    "styles": {"flex": "1 1 0", "min-width": "0"},
}


def text_box(label: str, help_text: str, **options: Any) -> Any:
    return TextBox(label=label, description=help_text, **(_BOX | options))


def menu(label: str, help_text: str, **options: Any) -> Any:
    """A drop-down menu."""
    return Menu(label=label, description=help_text, **(_BOX | options))


def tab_menu(titles: list[str], **options: Any) -> Any:
    """A row of tabs with these titles. It only tells which is `active`, and holds no content."""
    styles = {"flex": "none", "min-width": "0"}
    return TabMenu(items=titles, sizing_mode="stretch_width", styles=styles, **options)


def move(widget: Any, value: Any) -> None:
    """Set a slider from the server, stretching its track if need be."""
    if value == widget.value:
        return
    ends = value if isinstance(value, tuple) else (value,)
    # Without `value_throttled`, a release at the last released value would send no event.
    widget.param.update(
        start=min(widget.start, *ends),
        end=max(widget.end, *ends),
        value=value,
        value_throttled=value,
    )
