"""The state of the fit in plain words, the buttons that change it, and notices."""

from functools import partial

import panel as pn

from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._simulated import misleading
from bhmf_dash.settings._schema import FILE
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.shell._verdict import Verdict
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import Notice, TabState

_TONES = {Stage.CONVERGED: "converged", Stage.STOPPED: "trouble", Stage.FAILED: "trouble"}
_ADVICE = {Stage.STOPPED: " Ask for more draws, or try a smaller K.", Stage.FAILED: " Restart it."}


def describe(frame: DisplayFrame, *, armed: bool) -> tuple[str, str, str]:
    """The state of the fit: its tone (a CSS class), its name, and a sentence about it.

    `armed` says whether a fit starts by itself when the settings change.
    """
    setup, snapshot = frame.setup, frame.snapshot
    if setup.error and setup.sample is None and setup.settings.data.source == FILE:
        return "waiting", "Not ready", setup.error
    if setup.error:
        return "trouble", "Cannot fit", setup.error
    if snapshot is None and not armed:
        return "waiting", "Ready", 'Check the sources against the limits, then press "Fit".'
    if snapshot is None:
        return "waiting", "Waiting", "The fit starts when the settings come to rest."
    if snapshot.paused:
        return "waiting", "Paused", snapshot.describe()
    if snapshot.ran_away:
        return "trouble", "Ran away", snapshot.describe()
    text = snapshot.describe() + _ADVICE.get(snapshot.stage, "")
    return _TONES.get(snapshot.stage, "working"), snapshot.stage.capitalize(), text


def _progress_bar(snapshot: Snapshot | None) -> str:
    """The HTML of an unfinished fit's progress. While it compiles, the bar has no value."""
    if snapshot is None or snapshot.stage.finished:
        return ""
    value = "" if snapshot.stage == Stage.COMPILING else f' value="{snapshot.progress:.2f}"'
    return f'<progress aria-label="Progress"{value}></progress>'


class Status:
    """The rows above the plots: the fit's state and buttons, the model check, and banners."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._summary = style.html(align="center", styles={"flex": "1 1 300px"})
        self._banners = style.html(margin=(0, 10))
        button = partial(widgets.button, variant="text", compact=True)
        # The lambdas look up the controller at each click, since it changes with the data set.
        self._pause = button(
            "Pause",
            "hold the sampler, or let it go",
            lambda: tab_state.do(tab_state.controller.toggle_pause),
            icon="pause",
        )
        self._restart = button(
            "Restart",
            "run this fit from its start",
            lambda: tab_state.do(tab_state.controller.restart),
            icon="replay",
        )
        self._extend = button(
            "More draws",
            "double those of this fit",
            lambda: tab_state.do(tab_state.controller.extend),
            icon="add",
        )
        self._pin = button(
            "Pin", "keep this fit, for the Compare tab", tab_state.pin, icon="push_pin"
        )
        buttons = pn.Row(self._pause, self._restart, self._extend, self._pin, align="center")
        top = style.toolbar(self._summary, buttons, margin=(2, 10, 0, 10))
        top.styles = top.styles | {"gap": "0"}
        self._verdict = Verdict(tab_state)
        self.layout = pn.Column(
            top,
            self._verdict.layout,
            self._banners,
            sizing_mode="stretch_width",
            styles={"flex": "none"},
        )

    def draw(self, frame: DisplayFrame) -> None:
        self._draw_summary(frame)
        self._verdict.draw(frame)
        self._draw_banners(frame)
        self._draw_buttons(frame)

    def _draw_summary(self, frame: DisplayFrame) -> None:
        tone, stage, text = describe(frame, armed=self._tab_state.controller.armed)
        if self._tab_state.view.tab == "samplers":  # That view runs chains of its own.
            text = f"The main fit: {text}"
        self._summary.object = (
            f'<div class="status {tone}"><span class="stage" role="status">{stage}</span>'
            f"{_progress_bar(frame.snapshot)}{style.paragraph(text)}</div>"
        )

    def _draw_banners(self, frame: DisplayFrame) -> None:
        """Show what the fit has been told falsely, the latest notice, and any work on a file."""
        banners = []
        if falsehoods := frame.setup.settings.assumed.falsehoods():
            banners.append(Notice("false", misleading(falsehoods)))
        if self._tab_state.notice.text:
            banners.append(self._tab_state.notice)
        if busy := self._tab_state.user_files.busy:
            banners.append(Notice("news", busy))
        self._banners.object = "".join(
            f'<div class="banner {tone}" role="alert">{style.paragraph(text)}</div>'
            for tone, text in banners
        )

    def _draw_buttons(self, frame: DisplayFrame) -> None:
        snapshot = frame.snapshot
        running = snapshot is not None and not snapshot.stage.finished
        if snapshot is not None and snapshot.paused:
            widgets.relabel(self._pause, "Resume", icon="play_arrow", disabled=not running)
        else:
            widgets.relabel(self._pause, "Pause", icon="pause", disabled=not running)

        cannot_fit = bool(frame.setup.error)
        if snapshot or self._tab_state.controller.armed:
            widgets.relabel(self._restart, "Restart", icon="replay", disabled=cannot_fit)
        else:
            widgets.relabel(self._restart, "Fit", icon="play_arrow", disabled=cannot_fit)

        has_result = snapshot is not None and not running and snapshot.stage != Stage.FAILED
        self._extend.disabled = not has_result

        pinboard = self._tab_state.pinboard
        pinned = pinboard.holds(snapshot)
        can_pin = has_result and frame.draws is not None and not pinboard.locked and not pinned
        widgets.relabel(self._pin, "Pinned" if pinned else "Pin", disabled=not can_pin)
