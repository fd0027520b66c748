"""The state of the fit in plain words, the buttons that change it, and notices."""

from functools import partial

import panel as pn

from bhmf_dash.catalog._sample import misleading
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.settings._schema import FILE
from bhmf_dash.ui import _style as style
from bhmf_dash.ui import _widgets as widgets
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._verdict import Verdict

_TONES = {Stage.CONVERGED: "converged", Stage.STOPPED: "trouble", Stage.FAILED: "trouble"}


def describe(frame: Frame, *, armed: bool) -> tuple[str, str, str]:
    """The tone, the name of the state, and a sentence about it."""
    scene, snapshot = frame.scene, frame.snapshot
    if scene.error and scene.sample is None and scene.settings.data.source == FILE:
        return "waiting", "Not ready", scene.error
    if scene.error:
        return "trouble", "Cannot fit", scene.error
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
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._words, self._banners = style.html(align="center"), style.html(margin=(0, 10))
        button = partial(
            widgets.button, variant="text", sx={"@media (max-width: 1250px)": widgets.ICON_ONLY}
        )
        self._pause = button(
            "Pause", "hold the sampler, or let it go", lambda: desk.do(desk.session.toggle_pause),
            icon="pause",
        )  # fmt: skip
        self._restart = button(
            "Restart",
            "run this fit from its start",
            lambda: desk.do(desk.session.restart),
            icon="replay",
        )
        self._extend = button(
            "More draws",
            "double those of this fit",
            lambda: desk.do(desk.session.extend),
            icon="add",
        )
        self._pin = button("Pin", "keep this fit, for the Compare tab", desk.pin, icon="push_pin")
        top = pn.Row(
            self._words, self._pause, self._restart, self._extend, self._pin,
            sizing_mode="stretch_width", margin=(2, 10, 0, 10),
        )  # fmt: skip
        self._verdict = Verdict(desk)
        self.layout = pn.Column(
            top,
            self._verdict.layout,
            self._banners,
            sizing_mode="stretch_width",
            styles={"flex": "none"},
        )

    def draw(self, frame: Frame) -> None:
        desk, snapshot = self._desk, frame.snapshot
        tone, stage, text = describe(frame, armed=desk.session.armed)
        if desk.view.tab == "samplers":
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
        banners = [desk.notice] * bool(desk.notice[1])
        banners += [("news", desk.bench.busy)] * bool(desk.bench.busy)
        if falsehoods := frame.scene.settings.assumed.falsehoods():
            banners.insert(0, ("false", misleading(falsehoods)))
        self._banners.object = "".join(
            f'<div class="banner {tone}" role="alert">{style.paragraph(words)}</div>'
            for tone, words in banners
        )
        paused = snapshot is not None and snapshot.paused
        label, icon = ("Resume", "play_arrow") if paused else ("Pause", "pause")
        widgets.relabel(self._pause, label, icon=icon, disabled=not running)
        label, icon = (
            ("Restart", "replay") if snapshot or desk.session.armed else ("Fit", "play_arrow")
        )
        widgets.relabel(self._restart, label, icon=icon, disabled=bool(frame.scene.error))
        self._extend.disabled = snapshot is None or running or snapshot.stage == Stage.FAILED
        pinned = desk.pinboard.holds(snapshot)
        unfit = self._extend.disabled or frame.draws is None or desk.pinboard.locked
        widgets.relabel(self._pin, "Pinned" if pinned else "Pin", disabled=unfit or pinned)
