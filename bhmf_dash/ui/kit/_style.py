"""The text and the layout that all views share."""

from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from typing import Any

import panel as pn

from bhmf_dash._common import shipped_file
from bhmf_dash.ui.kit._look import Colour

KeyEntry = tuple[str, Colour, str]  # A shape (a class under .key in text.css), colour and label.

MOST_DRAWN = 8000  # Points of one kind, which a browser still draws quickly.
MASS_AXIS = "log₁₀ black hole mass (M☉)"
PHI_AXIS = "log₁₀ φ (quasars per Mpc³ per dex)"
_CHAINS = ("#56B4E9", "#E69F00", "#CC79A7", "#9C6B30")  # These suit both themes.
# In a narrow window, four plots in a row become two rows of two.
_TWO_BY_TWO = """@media (max-width: 1250px) {
  :host { display: grid !important; grid-template: 1fr 1fr / 1fr 1fr;
    min-height: 400px !important; }
}"""
# On a phone, cards and rows are stacked, and each plot has a height of its own.
_STACKED = """@media (max-width: 700px) {
  :host { display: flex !important; flex-direction: column !important; }
  :host, :host > div { flex: none !important; height: auto !important; max-height: none !important;
    min-width: 0 !important; }
  :host > .bk-Figure { width: 100% !important; height: min(300px, 45vh) !important; }
}"""
# But small plots, which have no tools, stay in pairs.
_IN_PAIRS = """@media (max-width: 700px) {
  :host { display: grid !important; grid-template: none / 1fr 1fr; grid-auto-rows: 160px;
    flex: none !important; height: auto !important; }
}"""


@cache
def _stylesheet() -> str:
    return shipped_file("assets/text.css").read_text(encoding="utf-8")


class _Text(pn.pane.HTML):
    """A pane that sends only its text when that changes.

    Panel's own sends its stylesheets too, which makes Bokeh list every model on the page again.
    """

    priority = False  # So that Panel never chooses it for other text.

    def _update(self, ref: str, model: Any) -> None:
        model.text = self._transform_object(self.object)["object"]


def html(markup: str = "", **options: Any) -> pn.pane.HTML:
    """A pane of the page's own markup. Text from elsewhere must go through `paragraph` first."""
    options["styles"] = {"min-width": "0", **options.get("styles", {})}
    options = {"sizing_mode": "stretch_width", "margin": 0} | options
    return _Text(markup, stylesheets=[_stylesheet()], **options)


def paragraph(text: str, kind: str = "") -> str:
    """The HTML of a paragraph of plain text, escaped. `kind` is its class in text.css."""
    return f'<p class="{kind}">{escape(text)}</p>'


def heading(title: str, advice: str) -> str:
    """The HTML of a plot's title, and of a sentence on what to look for."""
    return f"<h2>{escape(title)}</h2>{paragraph(advice, 'small-print')}"


def key(*entries: KeyEntry) -> str:
    """The HTML of a legend. It stands above a plot, where it can hide no data."""
    items = "".join(
        f'<span><i class="{shape}" style="--colour: {colour.css}"></i>{escape(label)}</span>'
        for shape, colour, label in entries
    )
    return f'<div class="key">{items}</div>'


def key_shape(dash: str) -> str:
    """The shape that stands in a key for a line with this dash."""
    return "line" if dash == "solid" else dash


def table(
    header: Sequence[str], rows: Iterable[Sequence[str | tuple[str, bool]]], kind: str = ""
) -> str:
    """The HTML of a table, escaped. `kind` is its class in text.css.

    A cell is its text, or a pair of its text and whether to mark it as a fault.
    """

    def cell(content: str | tuple[str, bool]) -> str:
        text, bad = (content, False) if isinstance(content, str) else content
        return f'<td class="{"bad" if bad else ""}">{escape(text)}</td>'

    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return f'<table class="{kind}"><tr>{head}</tr>{body}</table>'


def chain_colours(count: int) -> list[str]:
    """One colour for each of `count` chains. After four, they repeat."""
    return [_CHAINS[i % len(_CHAINS)] for i in range(count)]


def card(*children: Any, grow: float = 1, margin: Any = (4, 10)) -> pn.Column:
    """A column whose share of the room is in proportion to `grow`, whatever it holds."""
    styles = {"flex": f"{grow} 1 0", "min-width": "0", "min-height": "0"}
    return pn.Column(
        *children, sizing_mode="stretch_both", margin=margin, styles=styles, stylesheets=[_STACKED]
    )


def row(*children: Any, grow: float = 1, fold: bool = False) -> pn.Row:
    """Charts and panes side by side, sharing the width equally.

    The row's share of the height is in proportion to `grow`. With `fold`, a row of four becomes two
    rows of two in a narrow window.
    """
    panes = [getattr(child, "pane", child) for child in children]
    for pane in panes:
        pane.styles = {"flex": "1 1 0", "min-width": "0", **pane.styles}
    small = all(hasattr(child, "plot") and not child.plot.tools for child in children)
    stylesheets = [_TWO_BY_TWO] if fold and len(panes) == 4 else []
    stylesheets.append(_IN_PAIRS if small and len(panes) > 1 else _STACKED)
    return pn.Row(
        *panes,
        sizing_mode="stretch_both",
        styles={"flex": f"{grow} 1 0", "min-height": "0"},
        stylesheets=stylesheets,
    )


def toolbar(*children: Any, margin: Any = (2, 0)) -> pn.Row:
    """A row of widgets that is only as tall as they are, and wraps if they do not fit."""
    styles = {"flex-wrap": "wrap", "flex": "none", "align-items": "center", "gap": "0 14px"}
    return pn.Row(*children, sizing_mode="stretch_width", styles=styles, margin=margin)


def share_drawn(stride: int) -> str:
    """The HTML of a note that only one source in `stride` is drawn, or "" if all are."""
    return paragraph(f"One source in {stride} is drawn. All are fitted.") if stride > 1 else ""
