"""Widgets in the page's style. Each control needs its help text; `options` go on to the widget."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui
from param.parameterized import edit_constant

from bhmf_dash.ui.kit._look import Colour


def px(size: float) -> str:
    """A CSS length of `size` pixels, which grows in presentation mode."""
    return f"calc({size}px * var(--scale))"


_LABELS = f""".MuiFormLabel-root.MuiFormLabel-root, .MuiFormControlLabel-label.MuiTypography-root {{
  font-size: {px(14)}; color: {Colour.INK.css}; }}
.MuiFormLabel-root.Mui-disabled {{ color: {Colour.PROVISIONAL.css}; }}"""
# A button's tooltip is laid out inside the button, and would be as narrow.
_TOOLTIP = """.MuiTooltip-popper { width: max-content; pointer-events: none !important; }"""
# As a button's `sx`, this hides its label from the eye but not from screen readers.
ICON_ONLY = {
    "fontSize": 0,
    "& .MuiButton-startIcon": {"margin": 0, "& > *": {"fontSize": "22px !important"}},
}
_FOCUS = {"&.Mui-focusVisible, & .Mui-focusVisible": {"outline": "2px solid currentColor"}}


def button(label: str, help_text: str, action: Callable[[], Any], **options: Any) -> Any:
    """A button that calls `action`.

    Screen readers hear the help in place of the label, so the label is put before the help.
    """
    sx = {"fontSize": px(14), "whiteSpace": "nowrap", "lineHeight": 1.3, "minWidth": 0}
    options["sx"] = sx | _FOCUS | options.get("sx", {})
    options = {"variant": "outlined", "margin": 0, "align": "center", "size": "small"} | options
    return mui.Button(
        label=label,
        description=f"{label}: {help_text}",
        on_click=lambda _: action(),
        stylesheets=[_TOOLTIP],
        description_delay=900,
        **options,
    )


def relabel(widget: Any, label: str, **changes: Any) -> None:
    """Change a button's label, on it and in its help, and make any other `changes`."""
    help_text = widget.description.removeprefix(widget.label)
    widget.param.update(label=label, description=label + help_text, **changes)


def choice(
    label: str, help_text: str, choices: dict[str, Any], *, several: bool = False, **options: Any
) -> Any:
    """A row of buttons, from {label: value}. One is down, or with `several`, any number."""
    kind = mui.CheckButtonGroup if several else mui.RadioButtonGroup
    beside = """.MuiFormControl-root { flex-flow: row wrap !important; align-items: center;
      gap: 0 8px; }
    .MuiFormLabel-root { white-space: nowrap; }
    .MuiToggleButtonGroup-root { flex: 1; width: auto !important; }"""
    each = {"textTransform": "none", "padding": "2px 8px", "whiteSpace": "nowrap"}
    options = {"margin": (2, 0), "align": "center"} | options
    return kind(
        label=label,
        description=help_text,
        options=choices,
        size="small",
        sx={"& button": each | {"fontSize": px(13)}, **_FOCUS},
        stylesheets=[_LABELS, beside],
        **options,
    )


def slider(label: str, help_text: str, kind: Any = mui.FloatSlider, **options: Any) -> Any:
    """A slider of the class `kind`. Its width is fixed unless a `sizing_mode` is given."""
    if "sizing_mode" not in options:
        options = {
            "width": None,
            "margin": 0,
            "styles": {"width": px(215), "flex": "none"},
        } | options
    return kind(
        label=label,
        description=help_text,
        size="small",
        tooltips=False,
        stylesheets=[_LABELS],
        **options,
    )


def tick(label: str, help_text: str, kind: Any = mui.Checkbox, **options: Any) -> Any:
    """A tick box, or another on-or-off widget of the class `kind`."""
    options = {"margin": 0, "align": "center"} | options
    return kind(label=label, description=help_text, size="small", stylesheets=[_LABELS], **options)


# What text boxes and menus share.
_BOX: dict[str, Any] = {
    "size": "small",
    "sizing_mode": "stretch_width",
    "margin": (5, 0, 2, 6),
    "styles": {"flex": "1 1 0", "min-width": "0"},
    "sx": {"& input, & .MuiSelect-select": {"fontSize": "14px", "paddingBlock": "7px"}},
    "stylesheets": [".MuiInputLabel-root[data-shrink=false] { font-size: 13px; }"],
}


def text_box(label: str, help_text: str, **options: Any) -> Any:
    return mui.TextInput(label=label, description=help_text, **(_BOX | options))


def menu(label: str, help_text: str, **options: Any) -> Any:
    """A drop-down menu."""
    return mui.Select(label=label, description=help_text, **(_BOX | options))


def tab_menu(titles: list[str], **options: Any) -> Any:
    """A row of tabs with these titles. It only tells which is `active`, and holds no content."""
    tab = {"minHeight": px(32), "minWidth": 0, "padding": "0 8px", "fontSize": px(13.5)}
    sx = {"minHeight": px(32), "& .MuiTab-root": tab | {"letterSpacing": 0}, **_FOCUS}
    # The sliding underline does not follow a change in the size of the type.
    sx |= {"& .MuiTabs-indicator": {"display": "none"}}
    sx |= {"& .Mui-selected": {"boxShadow": "inset 0 -2px currentColor"}}
    return mui.TabMenu(
        items=titles,
        active=0,
        sizing_mode="stretch_width",
        sx=sx,
        styles={"flex": "none", "min-width": "0"},
        **options,
    )


def move(widget: Any, value: Any) -> None:
    """Set a slider from the server, stretching its track if need be."""
    if value == widget.value:
        return
    ends = value if isinstance(value, tuple) else (value,)
    # A release at the last released value would otherwise send no event.
    with edit_constant(widget):
        widget.param.update(
            start=min(widget.start, *ends),
            end=max(widget.end, *ends),
            value=value,
            value_throttled=value,
        )
