"""The state of the fit in plain words, the buttons that change it, and notices."""

from functools import partial

import panel as pn

from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.sample._simulated import misleading
from bhmf_dash.settings._schema import FILE
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.shell._verdict import Verdict
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState

_TONES = {Stage.CONVERGED: "converged", Stage.STOPPED: "trouble", Stage.FAILED: "trouble"}


def describe(frame: DisplayFrame, *, armed: bool) -> tuple[str, str, str]:
    """The tone, the name of the state, and a sentence about it."""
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
    advice = {
        Stage.STOPPED: " Ask for more draws, or try a smaller K.",
        Stage.FAILED: " Restart it.",
    }
    text = snapshot.describe() + advice.get(snapshot.stage, "")
    return _TONES.get(snapshot.stage, "working"), snapshot.stage.capitalize(), text


class Status:
    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._words, self._banners = style.html(align="center"), style.html(margin=(0, 10))
        button = partial(
            widgets.button, variant="text", sx={"@media (max-width: 1250px)": widgets.ICON_ONLY}
        )
        self._pause = button(
            "Pause", "hold the sampler, or let it go", lambda: tab_state.do(tab_state.controller.toggle_pause),
            icon="pause",
        )  # fmt: skip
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
        top = pn.Row(
            self._words, self._pause, self._restart, self._extend, self._pin,
            sizing_mode="stretch_width", margin=(2, 10, 0, 10),
        )  # fmt: skip
        self._verdict = Verdict(tab_state)
        self.layout = pn.Column(
            top,
            self._verdict.layout,
            self._banners,
            sizing_mode="stretch_width",
            styles={"flex": "none"},
        )

    def draw(self, frame: DisplayFrame) -> None:
        tab_state, snapshot = self._tab_state, frame.snapshot
        tone, stage, text = describe(frame, armed=tab_state.controller.armed)
        if tab_state.view.tab == "samplers":
            text = f"The main fit: {text}"
        running = snapshot is not None and not snapshot.stage.finished
        bar = ""
        if running and snapshot:
            value = "" if snapshot.stage == Stage.COMPILING else f' value="{snapshot.progress:.2f}"'
            bar = f'<progress aria-label="Progress"{value}></progress>'
        self._words.object = (
            f'<div class="status {tone}"><span class="stage" role="status">{stage}</span>'
            f"{bar}{style.paragraph(text)}</div>"
        )
        self._verdict.draw(frame)
        banners = [tab_state.notice] * bool(tab_state.notice[1])
        banners += [("news", tab_state.user_files.busy)] * bool(tab_state.user_files.busy)
        if falsehoods := frame.setup.settings.assumed.falsehoods():
            banners.insert(0, ("false", misleading(falsehoods)))
        self._banners.object = "".join(
            f'<div class="banner {tone}" role="alert">{style.paragraph(words)}</div>'
            for tone, words in banners
        )
        paused = snapshot is not None and snapshot.paused
        label, icon = ("Resume", "play_arrow") if paused else ("Pause", "pause")
        widgets.relabel(self._pause, label, icon=icon, disabled=not running)
        label, icon = (
            ("Restart", "replay")
            if snapshot or tab_state.controller.armed
            else ("Fit", "play_arrow")
        )
        widgets.relabel(self._restart, label, icon=icon, disabled=bool(frame.setup.error))
        self._extend.disabled = snapshot is None or running or snapshot.stage == Stage.FAILED
        pinned = tab_state.pinboard.holds(snapshot)
        unfit = self._extend.disabled or frame.draws is None or tab_state.pinboard.locked
        widgets.relabel(self._pin, "Pinned" if pinned else "Pin", disabled=unfit or pinned)
