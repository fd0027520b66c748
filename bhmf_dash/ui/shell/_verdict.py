"""The model check on the page: its verdict beside that on convergence, and its remedies."""

from functools import partial
from html import escape
from typing import Any

import panel as pn

from bhmf_dash.analysis._model_check import NO_PROOF
from bhmf_dash.analysis._remedies import Remedy
from bhmf_dash.ui._names import for_page
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState


def _describe(frame: DisplayFrame) -> tuple[str, str, list[str]]:
    """The model check's tone (a CSS class), its verdict, and the sentences that go with it."""
    check = frame.check
    if check is None:
        label = "Checking the model…" if frame.checking else "Model not checked yet"
        return "waiting", label, []
    reasons = [for_page(reason.sentence) for reason in check.reasons]
    if check.passed is None:
        return "waiting", "Model not checked", reasons
    if check.passed:
        return "converged", "Model check: no fault found", [NO_PROOF]
    count = f" ({len(reasons)})" if len(reasons) > 1 else ""  # A long list scrolls.
    return "trouble", f"Model check failed{count}", reasons


class Verdict:
    """The model check's row. It is there before the verdict, so that a pass moves no plot."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._text = style.html(align="center", styles={"flex": "1 1 300px"})
        self._remedies = pn.Column(margin=0, align="center")
        self._actions = pn.Column(self._remedies, margin=0, align="center", styles={"flex": "none"})
        self._overlay_button: Any = None  # Made when first needed, since buttons slow the page.
        self._offered: list[Remedy] = []
        self.layout = style.toolbar(self._text, self._actions, margin=(0, 10, 2, 10))

    def draw(self, frame: DisplayFrame) -> None:
        tone, label, sentences = _describe(frame)
        items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
        scrolling = ' tabindex="0"' if tone == "trouble" else ""  # So that keys can scroll it.
        self._text.object = (
            f'<div class="model-check {tone}"><span class="check" role="status">{label}</span>'
            f"<ul{scrolling}>{items}</ul></div>"
        )
        self._draw_remedies(frame.check.remedies if frame.check else [])
        self._draw_overlay_button(frame)

    def _draw_overlay_button(self, frame: DisplayFrame) -> None:
        """Once the fit is checked, offer to overlay the other mass–luminosity relation."""
        if frame.check is not None and self._overlay_button is None:
            self._overlay_button = widgets.button(
                "Overlay",
                "the gap between the two fits is the best guide to the model's error",
                self._tab_state.toggle_other_relation,
                variant="text",
            )
            self._actions.append(self._overlay_button)
        if self._overlay_button is not None:
            other = "single" if frame.setup.settings.flexible else "flexible"
            verb = "Overlay" if frame.other is None else "Hide"
            label = f"{verb} the {other} relation"
            widgets.relabel(self._overlay_button, label, visible=frame.check is not None)

    def _draw_remedies(self, remedies: list[Remedy]) -> None:
        """Show a button for each change of settings that the check suggests."""
        if remedies == self._offered:
            return
        self._offered = remedies
        self._remedies[:] = [
            widgets.button(
                remedy.label,
                "change that setting, and fit again",
                partial(self._tab_state.apply, remedy),
                variant="contained",
                margin=(2, 0),
            )
            for remedy in remedies
        ]
