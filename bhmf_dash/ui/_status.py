"""The state of the fit in plain words, and the buttons that change it."""

from collections.abc import Callable

import panel_material_ui as mui

from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._frame import Frame

_TONES = {Stage.CONVERGED: "converged", Stage.STOPPED: "trouble", Stage.FAILED: "trouble"}


def describe(frame: Frame) -> tuple[str, str, str]:
    """The tone, the name of the state, and a sentence about it."""
    snapshot = frame.snapshot
    if frame.scene.error:
        return "trouble", "Cannot fit", frame.scene.error
    if snapshot is None:
        return "waiting", "Waiting", "The fit starts when the settings come to rest."
    if snapshot.paused:
        return "waiting", "Paused", snapshot.describe()
    advice = {
        Stage.STOPPED: " Ask for more draws, or try a smaller K.",
        Stage.FAILED: " Restart it.",
    }
    text = snapshot.describe() + advice.get(snapshot.stage, "")
    return _TONES.get(snapshot.stage, "working"), snapshot.stage.capitalize(), text


class StatusView:
    def __init__(
        self, *, pause: Callable[[], None], restart: Callable[[], None], extend: Callable[[], None]
    ) -> None:
        self.layout = style.html(height=36, margin=(2, 10, 0, 10))
        self._pause = _button("Pause", "pause", pause)
        self._restart = _button("Restart", "replay", restart)
        self._extend = _button("More draws", "add", extend)
        self.buttons = [self._pause, self._restart, self._extend]

    def draw(self, frame: Frame) -> None:
        self._restart.disabled = bool(frame.scene.error)
        snapshot, (tone, stage, text) = frame.snapshot, describe(frame)
        running = snapshot is not None and not snapshot.stage.finished
        bar = ""
        if snapshot is not None and tone != "trouble":
            value = "" if snapshot.stage == Stage.COMPILING else f' value="{snapshot.progress:.2f}"'
            bar = f'<progress aria-label="Progress"{value}></progress>'
        self.layout.object = (
            f'<div class="status {tone}"><span class="stage" role="status">{stage}</span>'
            f"{bar}{style.paragraph(text)}</div>"
        )
        paused = snapshot is not None and snapshot.paused
        label, icon = ("Resume", "play_arrow") if paused else ("Pause", "pause")
        self._pause.param.update(label=label, icon=icon, disabled=not running)
        self._extend.disabled = snapshot is None or running or snapshot.stage == Stage.FAILED


def _button(label: str, icon: str, action: Callable[[], None]) -> mui.Button:
    return mui.Button(
        label=label, icon=icon, variant="outlined", on_click=lambda _: action(),
        margin=(0, 4), align="center", width=138, sx=style.ON_HEADER,
    )  # fmt: skip
