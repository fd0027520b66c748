"""The colours, type and plot furniture that all views share."""

from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui
from bokeh.models import Range1d
from bokeh.plotting import figure
from bokeh.themes import Theme

from bhmf_dash._common import Floats, Mask, shipped_file

# From the palette of Okabe & Ito, which is safe for colour-blind eyes.
TRUTH = "#D55E00"
POSTERIOR = "#0072B2"
NAIVE = "#009E73"
WIDTH_CUT = "#CC79A7"
_CHAINS = ("#56B4E9", "#E69F00", "#CC79A7", "#3B4552")
INK, MUTED, FAINT = "#1C2733", "#55616E", "#B4BCC6"
PROVISIONAL = "#7D93A6"

MASS_AXIS = "log₁₀ black hole mass (M☉)"
_FONT = "Roboto, Helvetica, Arial, sans-serif"

# As the document's theme, this also stops the Material page from restyling these models.
PLOT_THEME = Theme(
    json={
        "attrs": {
            "Axis": {
                "axis_label_text_font": _FONT,
                "axis_label_text_font_style": "normal",
                "axis_label_text_font_size": "13px",
                "axis_label_text_color": INK,
                "axis_label_standoff": 2,
                "major_label_text_font": _FONT,
                "major_label_text_font_size": "12px",
                "major_label_standoff": 3,
                "axis_line_color": FAINT,
                "major_tick_line_color": FAINT,
                "major_tick_in": 0,
                "major_tick_out": 3,
                "minor_tick_line_color": None,
            },
            "Grid": {"grid_line_color": "#EDF0F3"},
            "Label": {"text_font": _FONT, "text_color": MUTED, "text_font_size": "15px"},
            "Title": {"text_font": _FONT, "text_font_size": "12px", "text_font_style": "normal"},
        }
    }
)

SMALL_LABEL = {
    "& .MuiFormLabel-root, & .MuiTypography-root, & .MuiFormControlLabel-label": {
        "fontSize": "14px",
        "color": INK,
    }
}
TOOLBAR_SLIDER: dict[str, Any] = {
    "size": "small",
    "width": 220,
    "margin": (0, 20),
    "tooltips": False,
    "sx": SMALL_LABEL,
}
ON_HEADER = {
    "&, & button": {"color": "#fff", "borderColor": "#ffffff55", "textTransform": "none"},
    "&.Mui-disabled": {"color": "#ffffff55", "borderColor": "#ffffff22"},
    "&& button.Mui-selected, && button.Mui-selected:hover": {
        "color": INK,
        "backgroundColor": "#fff !important",
    },
}

Span = tuple[float, float]


@cache
def _stylesheet() -> str:
    return shipped_file("assets/text.css").read_text(encoding="utf-8")


def html(markup: str = "", **options: Any) -> pn.pane.HTML:
    """A pane of the page's own markup. Text from elsewhere goes through `paragraph`."""
    options = {"sizing_mode": "stretch_width", "margin": 0} | options
    return pn.pane.HTML(markup, stylesheets=[_stylesheet()], **options)


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def heading(title: str, advice: str) -> str:
    """A plot's title, and a sentence on what to look for."""
    return f"<h2>{escape(title)}</h2>{paragraph(advice)}"


def posterior_line(converged: bool) -> dict[str, Any]:
    """A fitted curve is grey and dashed until it can be trusted."""
    colour, dash = (POSTERIOR, []) if converged else (PROVISIONAL, [8, 5])
    return {"line_color": colour, "line_dash": dash}


def new_figure(x_label: str, y_label: str, x: Span, y: Span, *, zoom: bool = False) -> Any:
    """A plot whose axes stay where they are put."""
    plot: Any = figure(
        x_range=Range1d(*x, reset_start=x[0], reset_end=x[1]),
        y_range=Range1d(*y, reset_start=y[0], reset_end=y[1]),
        x_axis_label=x_label,
        y_axis_label=y_label,
        tools="pan,box_zoom,wheel_zoom,reset,save" if zoom else "",
        toolbar_location="above" if zoom else None,
        sizing_mode="stretch_both",
        min_border=6,
    )
    plot.toolbar.update(logo=None, autohide=True)
    plot.toolbar_inner = True
    return plot


def set_range(axis_range: Any, span: Span) -> None:
    """Move an axis, and the place that the reset tool returns to."""
    if (axis_range.reset_start, axis_range.reset_end) != span:
        axis_range.update(start=span[0], end=span[1], reset_start=span[0], reset_end=span[1])


def key(*entries: tuple[str, str, str]) -> str:
    """A legend of (shape, colour, label), as text above a plot, where it can hide no data."""
    items = "".join(
        f'<span><i class="{shape}" style="--colour: {colour}"></i>{escape(label)}</span>'
        for shape, colour, label in entries
    )
    return f'<div class="key">{items}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[str | tuple[str, bool]]]) -> str:
    """A cell is its text, or its text and whether that is a fault."""

    def cell(content: str | tuple[str, bool]) -> str:
        text, bad = (content, False) if isinstance(content, str) else content
        return f'<td class="{"bad" if bad else ""}">{escape(text)}</td>'

    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def error_bars(plot: Any, source: Any, colour: str, *, hollow: bool = False) -> None:
    """Points at the columns x and y, with bars from lo to hi."""
    plot.segment("x", "lo", "x", "hi", source=source, color=colour, line_width=1.5)
    fill = "white" if hollow else colour
    plot.scatter(
        "x", "y", source=source, size=7, line_color=colour, fill_color=fill, line_width=1.5
    )


def dashes(x: Floats, y: Floats, width: float, shown: Mask) -> dict[str, Floats]:
    """The columns of a line that is a level dash across each bin that is shown."""
    ends = np.array([-0.4, 0.4, np.nan])
    return {"x": (x[shown, None] + width * ends).ravel(), "y": (y[shown, None] + 0 * ends).ravel()}


def chain_colours(count: int) -> list[str]:
    return [_CHAINS[i % len(_CHAINS)] for i in range(count)]


def choice(options: dict[str, Any]) -> Any:
    return mui.RadioButtonGroup(
        options=options, size="small", margin=(2, 0), width=206,
        sx={"& button": {"textTransform": "none", "padding": "2px 8px"}},
    )  # fmt: skip


def plot_pane(plot: Any) -> pn.pane.Bokeh:
    return pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0, theme=PLOT_THEME)


def card(*children: Any, grow: float = 1) -> pn.Column:
    """A column that takes its share of the room, whatever it holds."""
    styles = {"flex": f"{grow} 1 0", "min-width": "0", "min-height": "0"}
    return pn.Column(*children, sizing_mode="stretch_both", margin=(4, 10), styles=styles)
